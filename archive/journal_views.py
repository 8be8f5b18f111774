"""The record of review and publishing, as tables. The views in sql/marts/ put them in words."""

import json
from pathlib import Path

import pyarrow as pa

from .. import sql
from ..schema.changes import SENT
from ..schema.review import DECISIONS, OFFERS
from .manifest import Manifest
from .views import Database, parquet

_ENTRIES = pa.schema(
    {
        "entry": pa.int64(),
        "kind": pa.string(),
        "done_at": pa.timestamp("us", "UTC"),
        "done_by": pa.string(),
        "run": pa.int64(),
        "details": pa.string(),
    }
)


def create_journal_views(db: Database, archive: Path, manifest: Manifest) -> None:
    entries = [
        (each.number, each.kind, each.at, each.by, each.run, json.dumps(each.details))
        for each in manifest.journal
    ]
    rows = [dict(zip(_ENTRIES.names, each, strict=True)) for each in entries]
    db.register("entries", pa.Table.from_pylist(rows, _ENTRIES))
    db.execute("create table journal as from entries")
    db.unregister("entries")

    offers = [archive / each.rows.path for each in manifest.batches if each.table == "offers"]
    db.execute(f"create view record.offers as {_rows(db, OFFERS, offers)} select * from stored")
    entry = r"regexp_extract(parse_filename(filename), 'entry-(\d+)', 1)::bigint as entry"
    for name, schema in (("decisions", DECISIONS), ("sent", SENT)):
        files = [archive / e.tables[name].path for e in manifest.journal if name in e.tables]
        stored = _rows(db, schema, files, named=True)
        db.execute(f"""create view record.{name} as
            {stored} select * exclude (filename), {entry} from stored""")


def _rows(db: Database, schema: pa.Schema, files: list[Path], named: bool = False) -> str:
    """A `with` clause for the files' rows. A column that older files lack is null in them."""
    if named:
        schema = schema.append(pa.field("filename", pa.string()))
    empty = db.from_arrow(schema.empty_table())
    typed = zip(empty.columns, empty.types, strict=True)
    columns = ", ".join(f"null::{kind} as {sql.identifier(name)}" for name, kind in typed)
    rows = f"select {columns} where false"
    if files:
        rows += f" union all by name from {parquet(files, union_by_name=True, filename=named)}"
    return f"with stored as ({rows})"
