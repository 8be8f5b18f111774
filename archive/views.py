"""DuckDB connections, and the views that show the archive as tables."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any
from uuid import uuid4

import duckdb

from .. import sql
from ..schema.fields import Table
from ..schema.tables import TABLES
from . import memory
from .history import History

Database = duckdb.DuckDBPyConnection
PARQUET_OPTIONS = "format parquet, compression zstd, parquet_version v2"

# Each reads only from the tables and from the views before it.
STAGING = ("conversions", "unit_factors", "site_lines", "period_weeks", "usable_receipts")
# Spares DuckDB a trial of each view, which costs as much as a small query. A fault shows on use.
UNTRIED = "with (defer_binding)"
# With more files than this, DuckDB is told their columns, and need not open each to find them.
FEW_FILES = 32
_GLOB = re.compile(r"[\[*?]")
_DAY_TYPES = {"site": "varchar", "day": "date", "row_count": "bigint", "run": "integer"}


def connect(path: Path | None = None, spill: Path | None = None) -> Database:
    """What outgrows its memory goes to a folder of its own, in `spill` or the temporary one."""
    folder = spill or Path(tempfile.mkdtemp(prefix="buffercast-"))
    folder.mkdir(parents=True, exist_ok=True)
    # Plant networks block extension downloads, and all that is used here is built in.
    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "python_enable_replacements": False,
        "temp_directory": str(folder / f"spill-{uuid4().hex}"),
    }
    db = duckdb.connect(str(path or ":memory:"), config=config)
    if not spill:
        weakref.finalize(db, shutil.rmtree, folder, ignore_errors=True)
    db.execute(f"set enable_progress_bar = false; set TimeZone = 'UTC'; {memory.limits()}")
    return db


def scalar(db: Database, query: str, *parameters: object) -> Any:
    return db.execute(query, parameters).fetchall()[0][0]


def exact_path(path: Path | str) -> str:
    """DuckDB would read [, * and ? in a folder's name as a glob."""
    return _GLOB.sub(r"[\g<0>]", str(path))


def parquet(files: Sequence[Path | str], **options: bool | str) -> str:
    names = [exact_path(file) for file in files]
    others = "".join(f", {name} = {value}" for name, value in options.items())
    return f"read_parquet({sql.literal(names)}, hive_partitioning = false{others})"


def write_parquet(db: Database, query: str, path: Path) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return scalar(db, f"copy ({query}) to {sql.literal(path)} ({PARQUET_OPTIONS})")


def rows_or_none(files: Sequence[Path | str], types: dict[str, str], **options: bool) -> str:
    """A column that was declared after a file was stored is blank in its rows."""
    columns = ", ".join(f'null::{kind} as "{name}"' for name, kind in types.items())
    none = f"select {columns} where false"
    if not files:
        return none
    if len(files) > FEW_FILES:
        named = {name: sql.literal(name) for name in types}
        fields = ", ".join(
            f"{named[name]}: {{name: {named[name]}, type: '{kind}', default_value: null}}"
            for name, kind in types.items()
        )
        return f"select * from {parquet(files, schema=f'map {{{fields}}}', **options)}"
    return f"{none} union all by name select * from {parquet(files, union_by_name=True, **options)}"


def days_on_record(files: Sequence[str]) -> str:
    return f"""select *, run = max(run) over (partition by site, day) as in_force
        from ({rows_or_none(files, _DAY_TYPES)})"""


def create_tables(db: Database, history: History, schema: str = "main", options: str = "") -> None:
    """A view of the rows in force for each table; `SCHEMA_record` also has the superseded ones."""
    record = "record" if schema == "main" else f"{schema}_record"
    db.execute(f"create schema if not exists {schema}; create schema if not exists {record}")
    for table in TABLES.values():
        db.execute(_table_views(table, history, schema, record, options))


def create_staging(db: Database, as_of: date, options: str = "", held: str = "") -> None:
    """The views that convert units and spread periods, as of one night. `held` becomes a table."""
    db.execute(f"create view night as select date '{as_of}' as as_of")
    db.execute("create schema staging")
    db.execute(sql.text("staging/macros"))
    for name in STAGING:
        made = f"table staging.{name}" if name == held else f"view staging.{name} {options}"
        db.execute(f"create {made} as {sql.text(f'staging/{name}')}")


def _table_views(table: Table, history: History, schema: str, record: str, options: str) -> str:
    name, parts = table.name, history.rows.get(table.name, [])
    types = table.stored_types | {"run": "integer"}
    files = [part.path for part in parts]
    views = {f"{record}.{name}": rows_or_none(files, types)}
    if table.dated_by:
        views[f"{record}.{name}_days"] = days_on_record(history.days.get(name, []))
    if not table.dated_by or sum(len(part.runs) for part in parts) <= 1:
        views[f"{schema}.{name}"] = rows_or_none(files[-1:], types)
    else:
        whole, mixed = ([p.path for p in parts if p.in_force == how] for how in ("all", "some"))
        rows = f"{record}.{name}" if mixed == files else f"({rows_or_none(mixed, types)})"
        picked = f"""select r.* from {rows} as r semi join {record}.{name}_days as d
            on r.run = d.run and r.site = d.site and r.{table.dated_by} = d.day and d.in_force"""
        sources = [rows_or_none(whole, types)] if whole or not mixed else []
        views[f"{schema}.{name}"] = " union all by name ".join(sources + [picked] * bool(mixed))
    return ";".join(f"create view {view} {options} as {query}" for view, query in views.items())
