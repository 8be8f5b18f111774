"""Writes that leave the old file or the new one, whenever the power fails."""

import hashlib
import os
import shutil
from pathlib import Path


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def put(finished: Path, target: Path) -> None:
    """Copy a finished file into place in one step. The source stays, so a retry can use it."""
    partial = _partial(target)
    shutil.copyfile(finished, partial)
    _swap(partial, target)


def mirror(finished: Path, target: Path, prune: tuple[str, ...] = ()) -> None:
    """Put each file of a folder in place. In the subfolders `prune`, no older file stays."""
    files = sorted(path.relative_to(finished) for path in finished.rglob("*") if path.is_file())
    for file in files:
        put(finished / file, target / file)
    for path in (path for name in prune for path in (target / name).rglob("*")):
        if path.is_file() and path.relative_to(target) not in files:
            path.unlink()


def write(target: Path, content: str) -> None:
    partial = _partial(target)
    partial.write_text(content, encoding="utf-8")
    _swap(partial, target)


def _partial(target: Path) -> Path:
    _make_folder(target.parent)
    return target.with_name(f".{target.name}.partial")


def _make_folder(folder: Path) -> None:
    if not folder.exists():
        _make_folder(folder.parent)
        folder.mkdir()
        _sync_folder(folder.parent)


def _swap(partial: Path, target: Path) -> None:
    with partial.open("r+b") as file:
        os.fsync(file.fileno())
    partial.replace(target)
    _sync_folder(target.parent)


def _sync_folder(folder: Path) -> None:
    if os.name == "nt":  # Windows cannot open a folder.
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
