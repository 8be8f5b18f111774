"""Working out what tonight's extract adds to the archive.

A dated table is kept by site and day. Only the days whose rows differ are stored again, and a
day's latest batch is the one in force.
"""

import shutil
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from .. import sql
from ..schema.faults import Finding
from ..schema.fields import Keeping, Table
from ..schema.tables import FORECAST
from .connection import Database, parquet, scalar, write_parquet
from .durable import checksum
from .manifest import Batch, StoredFile
from .spans import covered_spans


@dataclass
class Merge:
    """Holds `tonight.TABLE` against `before.TABLE`, and writes what is new into `staged`."""

    db: Database
    staged: Path
    run: int
    as_of: date
    latest_as_of: date | None
    # The tables that have a batch already.
    archived: Collection[str]
    batches: list[Batch] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    spans: list[pd.DataFrame] = field(default_factory=list)

    def add(self, table: Table, extract: Path | None) -> None:
        """`extract` is the file behind `tonight.TABLE`."""
        if table.keeping is Keeping.WHOLE:
            self._add_whole(table, extract)
        elif extract and scalar(self.db, f"select exists (from tonight.{table.name})"):
            if table.keeping is Keeping.SNAPSHOT:
                self._offer_snapshots(table)
            else:
                self._offer_span(table)
            self._add_changed_days(table, extract)

    def _add_whole(self, table: Table, extract: Path | None) -> None:
        name = table.name
        if not extract and name not in self.archived:
            return
        if self._same(name, "count(*)") and self._same(name, _fingerprint(table.columns)):
            return
        if extract and self._storable(extract):
            self._add_batch(table, self._copy(table, extract))
        else:
            self._add_batch(table, self._write_rows(table, f"from tonight.{name}"))

    def _same(self, name: str, measure: str) -> bool:
        tonight, before = (f"select {measure} from {side}.{name}" for side in ("tonight", "before"))
        return scalar(self.db, f"select not exists ({tonight} except {before})")

    def _offer_snapshots(self, table: Table) -> None:
        name, day = table.name, table.dated_by
        new_sites = sql.literal(self._sites_with_new_undated_rows(table))
        self.db.execute(f"""
            create or replace temp view offered as
                select * replace (coalesce({day}, date '{self.as_of}') as {day})
                from tonight.{name}
                where site is not null and ({day} is not null or site in {new_sites}::varchar[]);
            create or replace temp table scope as
                select site, {day} as day, count(*) as row_count from offered group by all""")

    def _sites_with_new_undated_rows(self, table: Table) -> list[str]:
        name, day = table.name, table.dated_by
        if not scalar(self.db, f"select exists (from tonight.{name} where {day} is null)"):
            return []
        content = _fingerprint([each for each in table.columns if each != day])
        self.db.execute(f"""create or replace temp table undated as
            select site, {content} from tonight.{name} where {day} is null group by site""")
        # Stock can return to an earlier figure. A forecast that does is an old export.
        latest_only = "qualify day = max(day) over (partition by site)"
        sites = self.db.execute(f"""
            with kept as (
                select site, day, row_count from before_record.{name}_days where in_force
                {"" if table is FORECAST else latest_only}
            ),
            alike as (select * from kept semi join undated using (site, row_count)),
            seen as (
                select r.site, {content} from before.{name} as r
                semi join alike on r.site = alike.site and r.{day} = alike.day
                group by r.site, r.{day}
            )
            select site from undated anti join seen using (site, row_count, digest)
            where site is not null""").fetchall()
        sites = [site for (site,) in sites]
        if sites and table is FORECAST:
            self._check_dating(sites)
        return sites

    def _check_dating(self, sites: list[str]) -> None:
        clash = "select exists (from tonight.forecast where as_of = ? and site in ?)"
        if self.latest_as_of and self.as_of < self.latest_as_of:
            problem = f"is new, and cannot be filed before the latest run ({self.latest_as_of})"
        elif scalar(self.db, clash, self.as_of, sites):
            problem = f"would be filed under {self.as_of}, beside a snapshot that has that as_of"
        else:
            return
        message = f"A snapshot without as_of {problem}."
        cure = "give it an as_of column with the date on which it was taken."
        self.findings.append(Finding("forecast", "forecast_dating", "stop", 0, message, cure))

    def _offer_span(self, table: Table) -> None:
        name, day = table.name, table.dated_by
        today = max(self.as_of, self.latest_as_of or self.as_of)
        placed = f"select * from tonight.{name} where site is not null and {day} is not null"
        spans = covered_spans(self.db, table, placed, today)
        self.spans.append(spans.assign(table_name=name))
        self.db.register("span", spans)
        in_span = "r.site = span.site and r.day between span.first_day and span.last_day"
        offered = placed
        self.db.execute(
            "create or replace temp table scope as select site, day, row_count from dated_days"
        )
        stray_days = f"(select r.site, r.day as {day} from scope as r anti join span on {in_span})"
        if scalar(self.db, f"select exists {stray_days}"):
            # A stray row replaces only itself, so the rest of its day is carried over.
            same = " and ".join(f"r.{c} is not distinct from s.{c}" for c in ("site", *table.key))
            offered += " union all by name from carried"
            self.db.execute(f"""
                create or replace temp table strays as
                    from ({placed}) semi join {stray_days} using (site, {day});
                create or replace temp table carried as
                    select r.* exclude (run) from before.{name} as r
                    semi join strays using (site, {day})
                    anti join strays as s on {same};
                update scope set row_count = row_count + (
                    select count(*) from carried as c
                    where c.site = scope.site and c.{day} = scope.day
                )""")
        self.db.execute(f"""
            create or replace temp view offered as {offered};
            insert into scope
                select r.site, r.day, 0 from before_record.{name}_days as r
                semi join span on {in_span}
                anti join scope on r.site = scope.site and r.day = scope.day
                where r.in_force and r.row_count > 0""")

    def _add_changed_days(self, table: Table, extract: Path) -> None:
        name, day = table.name, table.dated_by
        # Only a day with as many rows as before can be unchanged.
        self.db.execute(f"""create or replace temp table held as
            select site, day, scope.row_count = was.row_count as alike
            from scope join before_record.{name}_days as was using (site, day)
            where was.in_force""")
        if scalar(self.db, "select exists (from held)"):
            prints = f"""select r.site, r.{day} as day, {_fingerprint(table.columns)} from {{}} as r
                semi join held on r.site = held.site and r.{day} = held.day and held.alike
                group by all""".format
            self.db.execute(f"""delete from scope where (site, day) in (
                select (site, day) from ({prints("offered")} intersect {prints(f"before.{name}")})
            )""")
        elif self._storable(extract, "site", day):
            return self._add_batch(table, self._copy(table, extract))
        if scalar(self.db, "select exists (from scope)"):
            rows = f"""select r.* from offered as r
                semi join scope on r.site = scope.site and r.{day} = scope.day"""
            self._add_batch(table, self._write_rows(table, rows))

    def _storable(self, extract: Path, *filled: str | None) -> bool:
        """Whether the file can be stored as it is, which costs far less than writing it again."""
        faults = [f"run != {self.run}", *(f"{name} is null" for name in ("run", *filled))]
        # One at a time, the file's statistics answer them.
        found = " or ".join(f"exists (from {parquet([extract])} where {fault})" for fault in faults)
        return not scalar(self.db, f"select {found}")

    def _copy(self, table: Table, extract: Path) -> Path:
        self._path(table).parent.mkdir(parents=True, exist_ok=True)
        return shutil.copyfile(extract, self._path(table))

    def _write_rows(self, table: Table, rows: str) -> Path:
        path = self._path(table)
        write_parquet(self.db, f"select *, {self.run}::integer as run from ({rows})", path)
        return path

    def _add_batch(self, table: Table, rows: Path) -> None:
        row_count, days = pq.read_metadata(rows).num_rows, None
        if table.dated_by:
            counted = f"select *, {self.run}::integer as run from scope order by all"
            write_parquet(self.db, counted, path := rows.with_suffix(".days.parquet"))
            days = self._stored(path)
        self.batches.append(
            Batch(table=table.name, row_count=row_count, rows=self._stored(rows), days=days)
        )

    def _path(self, table: Table) -> Path:
        return self.staged / table.name / f"{self.run:06}.parquet"

    def _stored(self, path: Path) -> StoredFile:
        return StoredFile(path=path.relative_to(self.staged).as_posix(), sha256=checksum(path))


def _fingerprint(columns: list[str]) -> str:
    """Equal for the same rows in any order. Never stored, since DuckDB's hash may change."""
    # The outer hash mixes the bits, so that two rows which swap a value do not cancel out.
    cells = ", ".join(f'hash({index}, "{name}")' for index, name in enumerate(columns))
    return f"count(*) as row_count, sum(hash(hash({cells}))) as digest"
