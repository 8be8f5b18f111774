"""The latest night's results and its archive, opened to read one item's rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from types import SimpleNamespace
from typing import Any

import duckdb

from ... import sql
from ...archive.connection import Database, connect, exact_path, parquet
from ...archive.history import open_history
from ...archive.manifest import Manifest, Run, read_manifest
from ...archive.results import results_run
from ...archive.views.tables import UNTRIED, create_tables
from ...schema.faults import UsageError, no_run_on_record
from ...schema.workspace import Workspace

Row = SimpleNamespace
_FIGURES = ("nodes", "drivers", "lines")
_OUTPUTS = ("parameters", "workings", "exceptions")


@dataclass(frozen=True)
class Results:
    workspace: Workspace
    db: Database
    manifest: Manifest
    run: Run
    # The date of the view `previous`, if there is one.
    previous_as_of: date | None

    def rows(self, query: str, **parameters: Any) -> list[Row]:
        found = self.db.execute(query, parameters)
        names = [column[0] for column in found.description]
        return [Row(**dict(zip(names, row, strict=True))) for row in found.fetchall()]

    def ask(self, name: str, **variables: Any) -> list[Row]:
        """A query of sql/explain/. It also sees the variables that were set before."""
        self.remember(**variables)
        return self.rows(sql.text(f"explain/{name}"))

    def remember(self, **variables: Any) -> None:
        for name, value in variables.items():
            self.db.execute(f"set variable {name} = ?", [value])

    def turn_to(self, node: Row) -> None:
        """Make it the item that the queries are about."""
        self.remember(item=node.item, site=node.site)
        self.db.execute(f"create or replace table above as {sql.text('explain/items_above')}")

    def of(self, node: Row, view: str, order: str = "1") -> list[Row]:
        query = f"from {view} where item = $item and site = $site order by {order}"
        return self.rows(query, item=node.item, site=node.site)


@contextmanager
def open_results(workspace: Workspace) -> Iterator[Results]:
    manifest, out = read_manifest(workspace.archive), workspace.out
    if not manifest.nights:
        raise no_run_on_record(workspace.root)
    run = manifest.nights[-1]
    files = {name: out / ".figures" / f"{name}.parquet" for name in _FIGURES}
    files |= {name: out / f"{name}.parquet" for name in _OUTPUTS}
    not_whole = UsageError(
        f"{out} does not hold the whole results of the latest run, of {run.as_of}. "
        "Repeat `buffercast run`."
    )
    if results_run(workspace) != run.number:
        raise not_whole
    with connect() as db:
        try:
            for name, path in files.items():
                db.execute(f"create view {name} as from {parquet([path])}")
        except (duckdb.IOException, duckdb.InvalidInputException):
            raise not_whole from None
        # A later backfill has added rows that the figures have not seen.
        then = Manifest(runs=manifest.runs[: run.number])
        create_tables(db, open_history(workspace.archive, then), options=UNTRIED)
        yield Results(workspace, db, manifest, run, _open_previous(db, workspace, then))


def _open_previous(db: Database, workspace: Workspace, manifest: Manifest) -> date | None:
    path = workspace.out / ".figures" / "previous.parquet"
    dated = "select decode(value) from parquet_kv_metadata(?) where decode(key) = 'as_of'"
    try:
        db.execute(f"create view previous as from {parquet([path])}")
        ((text,),) = db.execute(dated, [exact_path(path)]).fetchall()
    except (duckdb.IOException, duckdb.InvalidInputException):
        return None
    # out/ may have outlived an archive that was started afresh.
    others = {run.as_of for run in manifest.nights} - {manifest.nights[-1].as_of}
    return day if (day := date.fromisoformat(text)) in others else None
