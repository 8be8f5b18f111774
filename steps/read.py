"""Read the extracts."""

from ..connectors.extract.table import Extract, TableReader
from ..schema.settings import Source
from ..schema.tables import TABLES
from .night import Night


def read_table(night: Night, name: str, items: Extract | None = None) -> Extract:
    """`items` gives a site to the rows that have none."""
    return TableReader(
        TABLES[name],
        night.settings.sources.get(name, Source()),
        night.workspace.inbox,
        night.as_of,
        night.folder / "extracts" / name,
        items.path if items else None,
    ).read()
