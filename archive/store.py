"""Adding a run to the archive, and clearing up after one that never finished."""

from dataclasses import dataclass
from pathlib import Path

from . import durable
from .manifest import FILE_NAME, Batch, Manifest, Run, damaged, read_manifest

# Holds the number of the run whose files are being put in place.
PENDING = ".pending"


@dataclass(frozen=True)
class History:
    """The batches that make up the archive, oldest first, each with the folder that holds it."""

    batches: tuple[tuple[Path, Batch], ...] = ()

    def plus(self, folder: Path, batches: list[Batch]) -> "History":
        return History((*self.batches, *((folder, batch) for batch in batches)))

    def row_files(self, table: str) -> list[Path]:
        return [folder / each.rows.path for folder, each in self.batches if each.table == table]

    def day_files(self, table: str) -> list[Path]:
        return [
            folder / each.days.path
            for folder, each in self.batches
            if each.table == table and each.days
        ]


def open_history(archive: Path, manifest: Manifest) -> History:
    for batch in manifest.batches:
        for file in batch.files:
            if not (archive / file.path).exists():
                raise damaged(f"{file.path} is named in {FILE_NAME} but is missing.")
    return History().plus(archive, manifest.batches)


def commit(archive: Path, run: Run, staged: Path) -> None:
    """Put the run's files in place, then name them in the manifest. Safe to repeat."""
    manifest = read_manifest(archive)
    if run not in manifest.runs:
        durable.write(archive / PENDING, str(run.number))
        for batch in run.batches:
            for file in batch.files:
                durable.put(staged / file.path, archive / file.path)
        manifest.runs.append(run)
        durable.write(archive / FILE_NAME, manifest.model_dump_json(indent=1))
    (archive / PENDING).unlink(missing_ok=True)


def clear_leftovers(archive: Path) -> None:
    """Remove the files of an interrupted run. Any other unlisted file may be someone's history."""
    listed = {archive / file.path for file in read_manifest(archive).files}
    pending = archive / PENDING
    interrupted = int(pending.read_text()) if pending.exists() else None
    unlisted = sorted(set(archive.glob("*/[0-9]*.parquet")) - listed)
    for path in unlisted:
        if interrupted is None or not path.name.startswith(f"{interrupted:06}."):
            raise damaged(
                f"{path.relative_to(archive)} is not named in {FILE_NAME}. Is that lost or old?",
                f"restore the latest {FILE_NAME}, or move the file out of archive/.",
            )
    for path in [*unlisted, *archive.rglob(".*.partial"), pending]:
        path.unlink(missing_ok=True)
