"""Decisions and uploads: who did what, and when. The caller holds the workspace's lock."""

import tempfile
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from . import durable
from .manifest import FILE_NAME, Entry, StoredFile, read_manifest

FOLDER = "journal"


def append(
    archive: Path,
    kind: str,
    at: datetime,
    by: str,
    tables: Mapping[str, pa.Table],
    details: Mapping[str, Any] | None = None,
) -> Entry:
    """Put the tables in place, then name them in the manifest."""
    manifest = read_manifest(archive)
    number = len(manifest.journal) + 1
    entry = Entry(
        number=number,
        kind=kind,
        at=at,
        by=by,
        run=manifest.nights[-1].number,
        details=dict(details or {}),
    )
    with tempfile.TemporaryDirectory(prefix="buffercast-") as folder:
        for name, table in tables.items():
            path, finished = f"{FOLDER}/entry-{number:06}.{name}.parquet", Path(folder) / name
            pq.write_table(table, finished)
            durable.put(finished, archive / path)
            entry.tables[name] = StoredFile(path=path, sha256=durable.checksum(finished))
    manifest.journal.append(entry)
    durable.write(archive / FILE_NAME, manifest.model_dump_json(indent=1))
    return entry


def rows(archive: Path, entries: list[Entry], name: str, schema: pa.Schema) -> pa.Table:
    """One table of these entries, oldest first, with each row's `entry`, `kind`, `at` and `by`."""
    stamp = pa.schema(
        {
            "entry": pa.int64(),
            "kind": pa.string(),
            "at": pa.timestamp("s", "UTC"),
            "by": pa.string(),
        }
    )
    parts = [pa.unify_schemas([schema, stamp]).empty_table()]
    for entry in (each for each in entries if name in each.tables):
        part = pq.read_table(archive / entry.tables[name].path, schema=schema)
        values = (entry.number, entry.kind, entry.at.replace(microsecond=0), entry.by)
        for field, value in zip(stamp, values, strict=True):
            part = part.append_column(field, pa.repeat(pa.scalar(value, field.type), len(part)))
        parts.append(part)
    return pa.concat_tables(parts)
