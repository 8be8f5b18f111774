"""Finding a table's files."""

import os
import re
from pathlib import Path

from ...schema.faults import UsageError
from ...schema.names import plain_name

# Editors' locks and backups, and downloads in progress.
_DEBRIS = re.compile(
    r"^(\.|~\$)|(\.(bak|tmp|part|partial|crdownload)|~)$|\.(old|orig|bak|backup|copy)\.|"
    r"^(thumbs\.db|desktop\.ini)$"
)
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(w?\d\d)[-_.]?(\d\d)?(?!\d)")


def table_files(inbox: Path, table: str) -> list[Path]:
    """The table's files, oldest first: by a date in every name, else by when they were saved."""
    found: list[Path] = []
    for entry in inbox.iterdir() if inbox.is_dir() else []:
        if entry.is_dir() and plain_name(entry.name) == table:
            found += [path for path in entry.rglob("*") if path.is_file()]
        elif entry.is_file() and plain_name(entry.name.split(".")[0]) == table:
            found.append(entry)
    found = [path for path in found if not _DEBRIS.search(path.name.lower())]
    dates = {path: _DATE_IN_NAME.findall(path.name.lower()) for path in found}
    all_dated = all(dates.values())
    return sorted(found, key=lambda p: (all_dated and dates[p], p.stat().st_mtime_ns, p.name))


def given_files(paths: list[Path]) -> dict[str, Path]:
    """These files and all in these folders, by their name within the folder that holds them all."""
    paths = [path.resolve() for path in paths]
    found = {path for path in paths if path.is_file()} | {
        file
        for folder in paths
        for file in folder.rglob("*")
        if file.is_file()
        and not any(_DEBRIS.search(part.lower()) for part in file.relative_to(folder).parts)
    }
    if not found:
        raise UsageError(
            f"There are no files in {paths[0]}. Name a folder of CSV or Parquet files."
        )
    top = os.path.commonpath([path if path.is_dir() else path.parent for path in paths])
    return {file.relative_to(top).as_posix(): file for file in sorted(found)}


def unused_files(inbox: Path, used: set[str]) -> list[str]:
    """Files that no table reads, by their name within the inbox."""
    files = (path for path in inbox.rglob("*") if path.is_file() and path.name[0] not in ".~")
    return sorted({path.relative_to(inbox).as_posix() for path in files} - used)
