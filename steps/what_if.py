"""`what-if`: size the latest night again with some inputs changed. It writes nothing."""

from contextlib import suppress
from importlib.metadata import version

import pandas as pd

from ..archive.handover import whole_run
from ..archive.manifest import Manifest
from ..report.what_if import WhatIf, compare
from ..schema.faults import UsageError
from ..schema.levers import Change
from ..schema.workspace import Workspace
from ..transforms.scenario import Scenario, linked, sized
from .choose import by_names
from .latest import LatestNight
from .plan import Figures


def what_if(
    workspace: Workspace, names: dict[str, list[str]], changes: dict[str, Change]
) -> WhatIf:
    night = LatestNight.of(workspace)
    manifest, run, settings = night.manifest, night.run, night.settings
    before = _saved_figures(workspace, manifest)
    if before is not None:
        _chosen(before, names)  # A mistyped name is refused before the long work.
    plant = night.plant()
    if before is None:
        before = sized(plant, settings)
    scenario = Scenario(changes, _chosen(before, names).to_numpy(), before)
    after = sized(plant, settings, scenario)
    return compare(run.as_of, scenario, after, linked(plant, scenario.chosen))


def _saved_figures(workspace: Workspace, manifest: Manifest) -> pd.DataFrame | None:
    """The night's own figures, if this program would get the same from the archive as it stands."""
    run = manifest.nights[-1]
    if run == manifest.runs[-1] and run.program_version == version("buffercast"):
        with suppress(OSError, ValueError):
            whose = whole_run(workspace)
            nodes = Figures.within(workspace.out).read("nodes")
            # Without the lock, another night may be replacing them.
            if whose == whole_run(workspace) == run.number:
                return nodes
    return None


def _chosen(nodes: pd.DataFrame, names: dict[str, list[str]]) -> pd.Series:
    chosen = by_names(nodes, names)
    if not chosen.any():
        raise UsageError("No item passes all of these filters. Leave one out.")
    return chosen
