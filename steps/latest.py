"""The latest night's inputs, from the archive alone. Nothing is written, and no lock is taken."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from ..archive.manifest import Manifest, Run, read_manifest
from ..archive.plant import load_plant
from ..archive.store import open_history
from ..archive.views import connect, create_staging, create_tables
from ..schema.faults import UsageError
from ..schema.settings import Settings
from ..schema.workspace import Workspace
from ..transforms.plant import Plant

# The settings that sizing reads. The others may name secrets that only the night's job has.
SIZING_SETTINGS = ("service", "safety_stock", "forecast", "lots", "review", "rules")


@dataclass(frozen=True)
class LatestNight:
    workspace: Workspace
    manifest: Manifest

    @classmethod
    def of(cls, workspace: Workspace) -> "LatestNight":
        manifest = read_manifest(workspace.archive)
        if not manifest.nights:
            raise UsageError(f"{workspace.root} has no run on record. Start with `buffercast run`.")
        return cls(workspace, manifest)

    @property
    def run(self) -> Run:
        return self.manifest.nights[-1]

    @property
    def settings(self) -> Settings:
        recorded = self.run.settings.items()
        return Settings.model_validate({k: each for k, each in recorded if k in SIZING_SETTINGS})

    def plant(self) -> Plant:
        with (
            tempfile.TemporaryDirectory(prefix="buffercast-") as spill,
            connect(spill=Path(spill)) as db,
        ):
            create_tables(db, open_history(self.workspace.archive, self.manifest))
            create_staging(db, self.run.as_of)
            return load_plant(db, self.run.as_of, self.settings.safety_stock.history_weeks)
