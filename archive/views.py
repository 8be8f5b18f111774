"""DuckDB connections, and the views that show the archive as tables."""

import shutil
import tempfile
import weakref
from datetime import date
from pathlib import Path
from typing import Any
from uuid import uuid4

import duckdb

from .. import sql
from ..schema.fields import Table
from ..schema.tables import TABLES
from . import memory
from .store import History

Database = duckdb.DuckDBPyConnection
PARQUET_OPTIONS = "format parquet, compression zstd, parquet_version v2"

# Each reads only from the tables and from the views before it.
STAGING = ("conversions", "unit_factors", "site_lines", "period_weeks", "usable_receipts")
# Spares DuckDB a trial of each view, which costs as much as a small query. A fault shows on use.
UNTRIED = "with (defer_binding)"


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


def exact_path(path: Path) -> str:
    """DuckDB would read [, * and ? in a folder's name as a glob."""
    return "".join(f"[{c}]" if c in "[*?" else c for c in str(path))


def parquet(files: list[Path], **options: bool) -> str:
    names = [exact_path(file) for file in files]
    others = "".join(f", {name} = {value}" for name, value in options.items())
    return f"read_parquet({sql.literal(names)}, hive_partitioning = false{others})"


def write_parquet(db: Database, query: str, path: Path) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return scalar(db, f"copy ({query}) to {sql.literal(path)} ({PARQUET_OPTIONS})")


def rows_or_none(files: list[Path], types: dict[str, str]) -> str:
    """A column that was declared after a file was stored is blank in its rows."""
    columns = ", ".join(f'null::{kind} as "{name}"' for name, kind in types.items())
    none = f"select {columns} where false"
    if not files:
        return none
    return f"{none} union all by name select * from {parquet(files, union_by_name=True)}"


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
    name, files = table.name, history.row_files(table.name)
    types = table.stored_types | {"run": "integer"}
    every_row = f"create view {record}.{name} {options} as {rows_or_none(files, types)};"
    if not table.dated_by:
        latest = rows_or_none(files[-1:], types)
        return f"{every_row} create view {schema}.{name} {options} as {latest}"
    day_types = {"site": "varchar", "day": "date", "row_count": "bigint", "run": "integer"}
    in_force = f"""
        semi join {record}.{name}_days as d
        on r.run = d.run and r.site = d.site and r.{table.dated_by} = d.day and d.in_force"""
    return f"""{every_row}
        create view {record}.{name}_days {options} as
            select *, run = max(run) over (partition by site, day) as in_force
            from ({rows_or_none(history.day_files(name), day_types)});
        create view {schema}.{name} {options} as
            select r.* from {record}.{name} as r {in_force if len(files) > 1 else ""}"""
