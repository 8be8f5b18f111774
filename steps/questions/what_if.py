"""`what-if`: size the latest night again with some inputs changed. It writes nothing."""

import pandas as pd

from ...report.what_if import WhatIf, compare
from ...schema.faults import UsageError
from ...schema.levers import Change
from ...schema.workspace import Workspace
from ...transforms.what_if.levers import Scenario, linked, sized
from ..decisions.choose import by_names
from .latest import LatestNight


def what_if(
    workspace: Workspace, names: dict[str, list[str]], changes: dict[str, Change]
) -> WhatIf:
    night = LatestNight.of(workspace)
    settings, before = night.settings, night.saved_nodes()
    if before is not None:
        _chosen(before, names)  # A mistyped name is refused before the long work.
    plant = night.plant()
    if before is None:
        before = sized(plant, settings)
    scenario = Scenario(changes, _chosen(before, names).to_numpy(), before)
    after = sized(plant, settings, scenario)
    return compare(night.run.as_of, scenario, after, linked(plant, scenario.chosen))


def _chosen(nodes: pd.DataFrame, names: dict[str, list[str]]) -> pd.Series:
    chosen = by_names(nodes, names)
    if not chosen.any():
        raise UsageError("No item passes all of these filters. Leave one out.")
    return chosen
