"""Reading all the files of one table."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import duckdb

from ... import sql
from ...archive.durable import checksum
from ...archive.manifest import SourceFile
from ...archive.views import Database, connect, parquet, scalar, write_parquet
from ...schema.faults import Example, Finding, suggestion
from ...schema.fields import DEFAULT_SITE, Field, Table
from ...schema.names import plain_name
from ...schema.spelling import Spelling
from ...schema.tables import ITEMS
from .cells import Column
from .formats import FALLBACK_ENCODING, RawFile, Unreadable, open_file
from .grid import as_rows
from .successive import rows_that_stand

EXAMPLES = 5


@dataclass
class Extract:
    """One table as read tonight. `path` is its typed rows, if it has any.

    They have the archive's columns, so that they can be stored as they are. A row with a faulty
    cell, which is never stored, has no `run`.
    """

    table: str
    path: Path | None = None
    row_count: int = 0
    sources: list[SourceFile] = field(default_factory=list)
    # How each file was read, by its name.
    facts: dict[str, dict[str, str]] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    # False if a whole file could not be read, so that checks against this table would mislead.
    complete: bool = True


@dataclass
class TableReader:
    table: Table
    spelling: Spelling
    as_of: date
    run: int
    folder: Path
    items: Path | None

    def read(self, files: dict[str, Path]) -> Extract:
        """`files` are by name, oldest first."""
        self.extract = Extract(self.table.name)
        self.folder.mkdir(parents=True, exist_ok=True)
        parts: dict[str, Path] = {}
        for number, (name, path) in enumerate(files.items()):
            part = self.folder / f"{number}.parquet"
            if self._read_file(path, name, part):
                parts[name] = part
        if parts:
            self._gather(parts)
        return self.extract

    def _read_file(self, path: Path, name: str, part: Path) -> int:
        self.extract.sources.append(
            SourceFile(table=self.table.name, name=name, sha256=checksum(path))
        )
        try:
            with connect(spill=self.folder) as db:
                raw = open_file(db, path, self.spelling.encoding, self.folder)
                row_count = self._type_rows(db, as_rows(raw, self.table), name, part)
        except Unreadable as error:
            cause, cure = error.args
        except (duckdb.InvalidInputException, duckdb.ConversionException) as error:
            cause = f"is damaged or cut short ({str(error).splitlines()[0]})"
            cure = "export it again."
        else:
            self.extract.row_count += row_count
            return row_count
        self.extract.complete = False
        self._find("readable", "stop", 0, f"{name} {cause}.", cure)
        return 0

    def _type_rows(self, db: Database, raw: RawFile, name: str, part: Path) -> int:
        columns = self._match_columns(raw)
        db.execute(sql.text("reading/cells"))
        cells = ", ".join(f"{each.cell} as {each.raw}" for each in columns)
        values = ", ".join(f"{each.value(each.raw)} as v{each.raw}" for each in columns)
        filled = " or ".join(f"{each.raw} is not null" for each in columns)
        db.execute(f"""create view cells as
            select *, {values} from (select {cells}, source_row from ({raw.query}))
            where {filled}""")
        faulty = " or ".join(each.faulty(each.raw, f"v{each.raw}") for each in columns)
        found = {each.field.name: f"v{each.raw}" for each in columns}
        fields = ", ".join(_with_default(each, found) for each in self.table.fields)
        typed = f"""select {fields}, {_constant(name)} as source_file, source_row,
            if({faulty}, null, {self.run})::integer as run from cells"""
        row_count = write_parquet(db, self._with_sites(db, typed, "site" in found), part)
        self._report_broken_lines(db, name)
        if scalar(db, f"select exists (from {parquet([part])} where run is null)"):
            for column in columns:
                self._report_cells(db, column, name)
        if raw.assumed_encoding:
            message = f"{name} is not UTF-8, and was read as {FALLBACK_ENCODING}."
            cure = f"if letters look wrong, set `encoding` under [sources.{self.table.name}]."
            self._find("encoding", "warn", 0, message, cure)
        used = [each.heading for each in columns]
        self.extract.facts[name] = raw.facts | {
            "rows": f"{row_count:,}",
            "columns": ", ".join(used),
            "ignored": ", ".join(each for each in raw.headings if each not in used),
        }
        return row_count

    def _match_columns(self, raw: RawFile) -> list[Column]:
        names = [plain_name(heading) for heading in raw.headings]
        columns, missing = [], []
        for each in self.table.fields:
            if names.count(each.name) > 1:
                raise Unreadable(f"has two columns named {each.name}", "remove or rename one.")
            if each.name in names:
                at = names.index(each.name)
                columns.append(Column(each, raw.headings[at], f"c{at}", raw.types[at]))
            elif each.required:
                missing.append(each.name)
        if missing:
            spare = [name for name in names if name not in self.table.columns]
            hint = suggestion(missing[0], spare).replace("Did you mean", "Is it")
            raise Unreadable(
                f"has no column {', '.join(missing)}; it has {', '.join(raw.headings)[:300]}",
                f"add or rename the column, and separate columns with commas.{hint}",
            )
        return columns

    def _with_sites(self, db: Database, rows: str, has_sites: bool) -> str:
        """A dated row without a site belongs to its item's only site."""
        if self.table is ITEMS:
            sites = [DEFAULT_SITE]
        elif self.table.dated_by and self.items:
            sites = scalar(db, f"select list(distinct site) from {parquet([self.items])}")
        else:
            return rows
        if len(sites) == 1:
            site = f"coalesce(site, {sql.literal(sites[0])})" if has_sites else _constant(sites[0])
            return f"select * replace ({site} as site) from ({rows})"
        return f"""select r.* replace (coalesce(r.site, only_site) as site) from ({rows}) as r
            left join (
                select item, any_value(site) as only_site from {parquet([self.items or Path()])}
                group by item having count(distinct site) = 1
            ) as i on r.item = i.item"""

    def _report_broken_lines(self, db: Database, name: str) -> None:
        if not scalar(db, "select exists (from duckdb_tables where table_name = 'reject_errors')"):
            return
        lines = db.execute("""select line, any_value(trim(csv_line, chr(10)))[:80],
            lower(any_value(error_type)::varchar) from reject_errors group by 1 order by 1""")
        examples = [Example(name, row, None, text, why) for row, text, why in lines.fetchall()]
        if examples:
            self.extract.complete = False
            message = f"{name} has lines that do not fit its header."
            cure = "put quotation marks around text that holds a comma, or export it again."
            self._find("readable", "stop", len(examples), message, cure, examples)

    def _report_cells(self, db: Database, column: Column, name: str) -> None:
        groups = db.execute(f"""
            select {column.raw} is null, count(*),
                min_by((source_row, {column.raw}::varchar), source_row, {EXAMPLES})
            from cells where {column.faulty(column.raw, f"v{column.raw}")} group by 1 order by 1
        """).fetchall()
        for blank, count, cells in groups:
            expected, cure = ("filled in", "fill it in.") if blank else column.expected
            examples = [
                Example(name, row, column.heading, cell and cell[:80]) for row, cell in cells
            ]
            message = f"{column.field.name} must be {expected}."
            self._find(f"{column.field.name}_readable", "stop", count, message, cure, examples)

    def _gather(self, parts: dict[str, Path]) -> None:
        if len(parts) == 1:
            (self.extract.path,) = parts.values()
            return
        self.extract.path = self.folder / "all.parquet"
        with connect(spill=self.folder) as db:
            rows, findings = rows_that_stand(db, self.table, parts, self.as_of)
            self.extract.row_count = write_parquet(db, rows, self.extract.path)
        self.extract.findings += findings

    def _find(
        self,
        check: str,
        severity: str,
        rows: int,
        message: str,
        cure: str,
        examples: list[Example] | None = None,
    ) -> None:
        shown = tuple((examples or [])[:EXAMPLES])
        name = self.table.name
        self.extract.findings.append(
            Finding(name, f"{name}_{check}", severity, rows, message, cure, shown)
        )


def read_plain(
    name: str,
    fields: tuple[Field, ...],
    files: dict[str, Path],
    spelling: Spelling,
    folder: Path,
    keep_others: bool,
) -> Extract:
    """A table that is none of ours, for SQL to read."""
    return TableReader(Table(name, "a row", fields), spelling, date.min, 0, folder, None).read(files)


def _constant(text: str) -> str:
    """An enum is stored as text too, but spares the writer a dictionary look-up in every row."""
    return f"{sql.literal(text)}::enum({sql.literal(text)})"


def _with_default(field: Field, found: dict[str, str]) -> str:
    if field.name not in found and isinstance(field.default, str):
        return f'{_constant(field.default)} as "{field.name}"'
    kind = field.kind.sql_type
    default = f"{sql.literal(field.default)}::{kind}"
    return f'coalesce({found.get(field.name, "null")}::{kind}, {default}) as "{field.name}"'
