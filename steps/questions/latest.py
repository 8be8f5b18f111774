"""The latest night's inputs, from the archive alone. Nothing is written, and no lock is taken."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ...archive.connection import Database, connect
from ...archive.handover import whole_run
from ...archive.history import open_history
from ...archive.manifest import Manifest, Run, read_manifest
from ...archive.plant import load_plant
from ...archive.views.tables import create_staging, create_tables
from ...schema.faults import no_run_on_record
from ...schema.settings import Settings
from ...schema.workspace import Workspace
from ...transforms.plant import Plant
from ..night.figures import Figures

T = TypeVar("T")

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
            raise no_run_on_record(workspace.root)
        return cls(workspace, manifest)

    @property
    def run(self) -> Run:
        return self.manifest.nights[-1]

    @property
    def settings(self) -> Settings:
        recorded = self.run.settings.items()
        return Settings.model_validate({k: each for k, each in recorded if k in SIZING_SETTINGS})

    def saved(self, read: Callable[[Figures], T]) -> T | None:
        """What `read` takes from the night's figures, if out/ holds them whole."""
        with suppress(OSError, ValueError, IndexError):
            whose = whole_run(self.workspace)
            found = read(Figures.within(self.workspace.out))
            # Without the lock, another night may be replacing them.
            if whose == whole_run(self.workspace) == self.run.number:
                return found
        return None

    def saved_nodes(self) -> pd.DataFrame | None:
        """The night's figures, if this program would get the same from the archive as it stands."""
        if self.run != self.manifest.runs[-1] or self.run.program_version != version("buffercast"):
            return None
        nodes = self.saved(lambda figures: figures.read("nodes"))
        # The first release knew no cumulative lead times, and had another default method.
        return None if nodes is None or nodes["cumulative_lead_weeks"].isna().all() else nodes

    def create_views(self, db: Database, as_of: date) -> None:
        """The archive's tables, and the staging views that `load_plant` reads."""
        create_tables(db, open_history(self.workspace.archive, self.manifest))
        create_staging(db, as_of)

    def plant(self) -> Plant:
        with (
            tempfile.TemporaryDirectory(prefix="buffercast-") as spill,
            connect(spill=Path(spill)) as db,
        ):
            self.create_views(db, self.run.as_of)
            return load_plant(db, self.run.as_of, self.settings.safety_stock.history_weeks)
