"""What every step of one run shares."""

import pickle
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Generic, TypeVar

from ...archive.lock import sole_writer
from ...archive.manifest import read_manifest
from ...schema.settings import Settings
from ...schema.workspace import Workspace
from .shelf import Shelf

T = TypeVar("T")


@dataclass(eq=False)
class Saved(Generic[T]):
    """A step's large result: `kept` in memory, or else in a file that lasts as long as the run."""

    path: Path
    kept: T | None = None

    @classmethod
    def in_file(cls, value: T, path: Path) -> "Saved[T]":
        with path.open("wb") as file:
            pickle.dump(value, file, protocol=5)
        return cls(path)

    def load(self) -> T:
        if self.kept is not None:
            return self.kept
        with self.path.open("rb") as file:
            return pickle.load(file)

    def release(self) -> None:
        """The last step that needs it calls this, once it can no longer fail and be repeated."""
        self.kept = None


@dataclass(frozen=True)
class Night:
    workspace: Workspace
    as_of: date
    settings: Settings
    accepted: tuple[str, ...]
    folder: Path

    @property
    def out(self) -> Path:
        """Results wait here until the night is accepted."""
        return self.folder / "out"

    def save(self, name: str, value: T) -> Saved[T]:
        """In a file if there is a cluster, whose workers get only file references."""
        path = self.folder.absolute() / f"{name}.pickle"
        shared = self.settings.resources.dask_scheduler
        return Saved.in_file(value, path) if shared else Saved(path, value)

    def shelf(self, name: str) -> Shelf[Any]:
        return Shelf(self.folder.absolute() / name, self.settings.resources.block_bytes / 8)


@contextmanager
def writing_night(
    workspace: Workspace, as_of: date, settings: Settings, accepted: tuple[str, ...] = ()
) -> Iterator[Night]:
    """A night that holds the workspace's lock, and starts from its last good state."""
    read_manifest(workspace.archive)  # An archive of a newer format is refused untouched.
    with sole_writer(workspace):
        folder = workspace.scratch / "night"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(mode=0o700)
        try:
            yield Night(workspace, as_of, settings, accepted, folder)
        finally:
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def reading_night(
    workspace: Workspace, as_of: date, settings: Settings, accepted: tuple[str, ...] = ()
) -> Iterator[Night]:
    """A night that writes nothing into the workspace."""
    with tempfile.TemporaryDirectory(prefix="buffercast-") as folder:
        yield Night(workspace, as_of, settings, accepted, Path(folder))
