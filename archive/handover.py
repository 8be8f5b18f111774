"""Handing results over to out/. The caller of anything that writes holds the workspace's lock.

Results are copied and synced into out/.incoming/ before the manifest changes. The manifest then
decides their fate: if it has what they belong to they are renamed into place, and if not they are
dropped. Users keep files of their own in out/, so the folder itself is never swapped.
"""

import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

from ..schema.faults import UsageError, WorkspaceBusy
from ..schema.workspace import Workspace
from . import durable
from .manifest import read_manifest

INCOMING = ".incoming"
# Holds the number of the night whose results are in out/. It is absent while they change.
MARKER = ".run"
UPLOAD = "upload"
_PLAN = "plan.json"
_SPREADSHEETS = (".csv", ".xlsx")


class Plan(BaseModel):
    # The results are due once the manifest has this many runs and journal entries.
    runs: int
    entries: int
    # Folders that are replaced whole, and those that go without a successor.
    replaced: list[str]
    removed: list[str]


def stage(
    workspace: Workspace, staged: Path, night: int, due: tuple[int, int], prune: Sequence[str]
) -> None:
    """Do all of the writing, so that a full disk shows before anything has changed."""
    for path in (workspace.out / name for name in prune):
        if path.is_symlink() or os.path.ismount(path):
            raise UsageError(
                f"{path} is a link or a mount, and each run replaces it whole. Remove it: "
                "`publish.to` in the settings delivers uploads to another folder."
            )
    with suppress(WorkspaceBusy):  # These then wait behind the earlier ones.
        finish(workspace)
    number = max((int(each.name) for each in _waiting(workspace)), default=0) + 1
    folder = workspace.out / INCOMING / f"{number:06}"
    durable.copy_folder(staged, folder / "new")
    durable.write(folder / MARKER, f"{night}\n")
    replaced = [name for name in prune if (folder / "new" / name).exists()]
    removed = [name for name in prune if name not in replaced]
    plan = Plan(runs=due[0], entries=due[1], replaced=replaced, removed=removed)
    durable.write(folder / _PLAN, plan.model_dump_json())


def finish(workspace: Workspace) -> None:
    """Put in place the results that are due, and drop the others. Safe to repeat."""
    due = _due(workspace)
    for folder in _waiting(workspace):
        if folder not in due:
            _drop(folder)
    for folder, plan in due.items():
        durable.sync_folder(workspace.archive)  # Its writer may have died before this.
        try:
            _move_in(folder, plan, workspace.out)
        except PermissionError as error:  # Windows will not replace an open file.
            raise WorkspaceBusy(
                f"{error.filename2 or error.filename} cannot be replaced: it is open in another "
                "program, or protected. Nothing is lost: the new results are stored, and wait. "
                "Close the file, and `buffercast verify --rebuild` or the next run puts them in "
                "place."
            ) from None
        _drop(folder)
    if (workspace.out / INCOMING).exists():
        shutil.rmtree(workspace.out / INCOMING)


def unfinished(workspace: Workspace) -> bool:
    """Whether the archive has moved on, and out/ has yet to follow."""
    return bool(_due(workspace))


def whole_run(workspace: Workspace) -> int | None:
    """The night whose results out/ holds whole. This only looks."""
    if unfinished(workspace):
        return None
    try:
        return int((workspace.out / MARKER).read_text())
    except (FileNotFoundError, ValueError):
        return None


def _waiting(workspace: Workspace) -> list[Path]:
    try:
        return sorted(each for each in (workspace.out / INCOMING).iterdir() if each.name.isdigit())
    except FileNotFoundError:
        return []


def _due(workspace: Workspace) -> dict[Path, Plan]:
    plans = {}
    for folder in _waiting(workspace):
        with suppress(FileNotFoundError, ValueError):
            plans[folder] = Plan.model_validate_json((folder / _PLAN).read_bytes())
    if not plans:
        return {}
    runs, entries = read_manifest(workspace.archive).length
    return {f: plan for f, plan in plans.items() if plan.runs <= runs and plan.entries <= entries}


def _move_in(folder: Path, plan: Plan, out: Path) -> None:
    """The old uploads leave first and the new come last, so none sits beside the wrong results."""
    if not (folder / MARKER).exists():
        return
    new = folder / "new"
    arriving = [name for name in plan.replaced if (new / name).exists()]
    leaving = [name for name in (*arriving, *plan.removed) if (out / name).exists()]
    touched = [out / file for file in durable.files_under(new)]
    touched += [path for name in leaving for path in (out / name).rglob("*")]
    for path in sorted(set(touched)):
        if path.suffix in _SPREADSHEETS and path.exists():
            path.replace(path)  # Fails if Excel has it open, while out/ is still whole.

    (out / MARKER).unlink(missing_ok=True)
    for name in leaving:
        shutil.rmtree(folder / f"old-{name}", ignore_errors=True)
        (out / name).replace(folder / f"old-{name}")
    durable.sync_folder(out)
    _merge(new, out, last=arriving)
    (folder / MARKER).replace(out / MARKER)
    durable.sync_folder(out)


def _merge(new: Path, target: Path, last: Sequence[str] = ()) -> None:
    for path in sorted(new.iterdir(), key=lambda each: (each.name in last, each.name)):
        if path.is_dir() and (target / path.name).is_dir():
            _merge(path, target / path.name)
        else:
            path.replace(target / path.name)
    durable.sync_folder(target)


def _drop(folder: Path) -> None:
    # The plan goes first, and for good: a later run must not make half a folder due.
    (folder / _PLAN).unlink(missing_ok=True)
    durable.sync_folder(folder)
    shutil.rmtree(folder)
