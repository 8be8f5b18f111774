"""`what-if`: size the latest night again with some inputs changed. It writes nothing."""

import tempfile
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from ..archive.handover import whole_run
from ..archive.manifest import Manifest, read_manifest
from ..archive.plant import load_plant
from ..archive.store import open_history
from ..archive.views import connect, create_staging, create_tables
from ..report.what_if import WhatIf, compare
from ..schema.faults import UsageError
from ..schema.levers import Change
from ..schema.settings import Settings
from ..schema.workspace import Workspace
from ..transforms.scenario import Scenario, linked, sized
from .choose import by_names
from .plan import Figures

# The settings that sizing reads. The others may name secrets that only the night's job has.
SIZING_SETTINGS = ("service", "safety_stock", "forecast", "lots", "review", "rules")


def what_if(
    workspace: Workspace, names: dict[str, list[str]], changes: dict[str, Change]
) -> WhatIf:
    manifest = read_manifest(workspace.archive)
    if not manifest.nights:
        raise UsageError(f"{workspace.root} has no run on record. Start with `buffercast run`.")
    run = manifest.nights[-1]
    settings = Settings.model_validate(
        {name: each for name, each in run.settings.items() if name in SIZING_SETTINGS}
    )
    before = _saved_figures(workspace, manifest)
    if before is not None:
        _chosen(before, names)  # A mistyped name is refused before the long work.
    with (
        tempfile.TemporaryDirectory(prefix="buffercast-") as spill,
        connect(spill=Path(spill)) as db,
    ):
        create_tables(db, open_history(workspace.archive, manifest))
        create_staging(db, run.as_of)
        plant = load_plant(db, run.as_of, settings.safety_stock.history_weeks)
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
