"""What the archive has on an item: the extracts behind it, and its decisions and uploads."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from ...archive.connection import parquet
from ...archive.manifest import damaged
from ...schema.tables import TABLES
from ...schema.weeks import monday_of
from .results import Results, Row


@dataclass(frozen=True)
class Extract:
    table: str
    file: str
    run: int
    as_of: date
    rows: int
    first_row: int | None


def extracts(results: Results, node: Row, history_weeks: int) -> list[Extract]:
    as_of = results.run.as_of
    stored = results.ask(
        "extracts",
        as_of=as_of,
        first_day=monday_of(as_of) - timedelta(weeks=history_weeks),
        consumed=node.frame == "consumption",
        borrowed=node.receipts_borrowed,
        supplier=node.supplier,
    )
    dates = {run.number: run.as_of for run in results.manifest.runs}
    return [
        Extract(row.source, row.source_file, row.run, dates[row.run], row.row_count, row.first_row)
        for row in sorted(stored, key=lambda row: (list(TABLES).index(row.source), row.run))
    ]


def on_record(results: Results, node: Row) -> list[Row]:
    """Its rows of the journal, oldest first, each with its entry's number, kind, time and user."""
    found = []
    for table in ("decisions", "sent"):
        entries = [entry for entry in results.manifest.journal if table in entry.tables]
        paths = [results.workspace.archive / entry.tables[table].path for entry in entries]
        by_name = {path.name: entry for path, entry in zip(paths, entries, strict=True)}
        if missing := [path for path in paths if not path.exists()]:
            raise damaged(f"{missing[0].name} is named in the manifest but is missing.")
        rows = results.of(node, parquet(paths, union_by_name=True, filename=True)) if paths else []
        for row in rows:
            entry = by_name[Path(vars(row).pop("filename")).name]
            when = {"entry": entry.number, "kind": entry.kind, "at": entry.at, "by": entry.by}
            found.append(Row(**when, upload=entry.details.get("upload"), **vars(row)))
    return sorted(found, key=lambda row: (row.entry, getattr(row, "parameter", "")))
