"""Finding, once for a night, which files hold only rows in force, and which hold none."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from .. import sql
from ..schema.fields import Keeping
from ..schema.tables import TABLES
from .connection import Database
from .history import History, Part
from .views.tables import days_on_record


def sifted(db: Database, history: History, tables: Iterable[str]) -> History:
    rows = dict(history.rows)
    for name in tables:
        if TABLES[name].dated_by and sum(len(part.runs) for part in rows.get(name, [])) > 1:
            db.execute(f"create or replace temp view days as {days_on_record(history.days[name])}")
            by_run = {
                run: rest for run, *rest in db.execute(sql.text("archive/standing")).fetchall()
            }
            snapshots = TABLES[name].keeping is Keeping.SNAPSHOT
            rows[name] = [_judged(part, by_run, snapshots) for part in rows[name]]
    return replace(history, rows=rows)


def _judged(part: Part, by_run: dict[int, list], snapshots: bool) -> Part:
    standing, superseded, outlived_on = zip(*(by_run[run] for run in part.runs), strict=True)
    return replace(
        part,
        in_force="none" if not any(standing) else "some" if any(superseded) else "all",
        outlived_on=max(outlived_on) if snapshots else date.max,
    )
