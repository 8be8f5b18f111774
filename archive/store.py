"""Adding to the archive, and clearing up after a commit that never finished."""

from dataclasses import dataclass
from pathlib import Path

from ..schema.faults import DataRefused, Finding
from . import durable
from .manifest import FILE_NAME, Batch, Manifest, Run, damaged, read_manifest, write_manifest

# Names the files that are being put in place, one to a line.
PENDING = ".pending"
# The names that runs and journal entries give their files.
_OWN_FILES = ("*/[0-9]*.parquet", "journal/entry-*.parquet")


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
    for file in manifest.files:
        if not (archive / file.path).exists():
            raise damaged(f"{file.path} is named in {FILE_NAME} but is missing.")
    return History().plus(archive, manifest.batches)


def commit(archive: Path, run: Run, staged: Path) -> None:
    """Add a run, whose files are under `staged`. Safe to repeat."""
    manifest = read_manifest(archive)
    if run not in manifest.runs:
        manifest.runs.append(run)
        extend(archive, manifest, [f.path for batch in run.batches for f in batch.files], staged)


def extend(archive: Path, manifest: Manifest, files: list[str], staged: Path) -> None:
    """Put new files in place, then write the manifest that names them."""
    clear_leftovers(archive)
    durable.write(archive / PENDING, "\n".join(files))
    for file in files:
        durable.put(staged / file, archive / file)
    write_manifest(archive, manifest)
    (archive / PENDING).unlink()


def pending_files(archive: Path) -> set[str]:
    try:
        return set((archive / PENDING).read_text("utf-8", errors="replace").splitlines())
    except FileNotFoundError:
        return set()


def unlisted(name: str) -> Finding:
    message = f"{name} is not named in {FILE_NAME}. Is that lost or old?"
    cure = f"restore the latest {FILE_NAME}, or move the file out of archive/."
    return Finding("archive", "archive_listed", "stop", 0, message, cure)


def clear_leftovers(archive: Path) -> None:
    """Remove what an interrupted commit left. Any other unlisted file may be someone's history."""
    found = {path.relative_to(archive).as_posix() for f in _OWN_FILES for path in archive.glob(f)}
    extra = found - {file.path for file in read_manifest(archive).files}
    if strangers := sorted(extra - pending_files(archive)):
        raise DataRefused([unlisted(strangers[0])])
    for path in [*(archive / name for name in extra), *archive.rglob(".*.partial")]:
        path.unlink()
        durable.sync_folder(path.parent)  # It must not outlive the note that excuses it.
    if (archive / PENDING).exists():
        (archive / PENDING).unlink()
