"""Read the extracts."""

from pathlib import Path

from ..archive.manifest import read_manifest
from ..connectors.extract.inbox import table_files
from ..connectors.extract.table import Extract, TableReader
from ..schema.tables import TABLES
from .night import Night


def is_delivered(night: Night, name: str) -> bool:
    return bool(table_files(night.workspace.inbox, name))


def read_table(night: Night, name: str, items: Extract | None = None) -> Extract:
    """`items` gives a site to the rows that have none."""
    inbox = night.workspace.inbox
    files = {path.relative_to(inbox).as_posix(): path for path in table_files(inbox, name)}
    return read_files(night, name, files, items)


def read_files(
    night: Night,
    name: str,
    files: dict[str, Path],
    items: Extract | None,
    reader: type[TableReader] = TableReader,
) -> Extract:
    return reader(
        TABLES[name],
        night.settings.source(name),
        night.as_of,
        read_manifest(night.workspace.archive).next_run,
        night.folder / "extracts" / name,
        items.path if items else None,
    ).read(files)
