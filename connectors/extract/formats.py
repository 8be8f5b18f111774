"""Opening a CSV or Parquet file as a DuckDB relation, without interpreting any cell."""

import codecs
import csv
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow.parquet as pq

from ... import sql
from ...archive.views import Database, exact_path, parquet

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
FALLBACK_ENCODING = "cp1252"


class Unreadable(Exception):
    """The cause and the cure."""


@dataclass(frozen=True)
class RawFile:
    """`query` gives the columns c0, c1... of the given types, and source_row."""

    query: str
    headings: list[str]
    types: list[str]
    facts: dict[str, str] = field(default_factory=dict)
    assumed_encoding: bool = False


def open_file(db: Database, path: Path, encoding: str | None, scratch: Path) -> RawFile:
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"PAR1":
        return _open_parquet(db, path)
    return _open_text(path, start, encoding, scratch)


def _open_parquet(db: Database, path: Path) -> RawFile:
    scan = parquet([path])
    described = db.execute(f"describe from {scan}").fetchall()
    headings, types = [row[0] for row in described], [row[1] for row in described]
    zones = {each.name: getattr(each.type, "tz", None) for each in pq.read_schema(path)}
    columns = ", ".join(
        f"{_local(sql.identifier(name), zones.get(name))} as c{i}"
        for i, name in enumerate(headings)
    )
    query = f"select {columns}, file_row_number + 1 as source_row from {scan}"
    return RawFile(query, headings, types, {"format": "Parquet"})


def _local(column: str, zone: str | None) -> str:
    """Midnight in Berlin is the day before in UTC."""
    if zone and zone[0] in "+-":
        return f"timezone('UTC', {column}) + interval {sql.literal(zone.lstrip('+'))}"
    return f"timezone({sql.literal(zone)}, {column})" if zone else column


def _refuse_swallowed_rows(text: Path, columns: int) -> None:
    """Two stray quotation marks turn all the rows between them into one cell."""
    with text.open(encoding="utf-8", newline="") as file:
        if not any('"' in block for block in iter(lambda: file.read(1 << 22), "")):
            return
        file.seek(0)
        for number, row in enumerate(csv.reader(file), 1):
            if any(
                "\n" in cell and cell.count(",") >= max(columns - 1, 1) * cell.count("\n")
                for cell in row
            ):
                raise Unreadable(
                    f"has a quotation mark in row {number} that swallows the rows after it",
                    "double the mark, and put the cell between quotation marks.",
                )


def _open_text(path: Path, start: bytes, declared: str | None, scratch: Path) -> RawFile:
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    copy = scratch / "text.csv"
    fallback = declared or FALLBACK_ENCODING
    encoding = _copy_as_utf8(path, copy, [marked] if marked else ["utf-8-sig", fallback])
    with copy.open(encoding="utf-8", newline="") as file:
        try:
            headings = next(csv.reader(file), [])
            _refuse_swallowed_rows(copy, len(headings))
        except csv.Error as error:
            raise Unreadable(f"is not a CSV file ({error})", "save it as CSV or Parquet.") from None
    if not headings:
        raise Unreadable("has no header row", "export it again, with the column names on top.")
    columns = ", ".join(f"c{i}: 'varchar'" for i in range(len(headings)))
    query = f"""select * exclude (ordinality), ordinality + 1 as source_row from read_csv(
        {sql.literal(exact_path(copy))}, columns = {{{columns}}}, header = true,
        auto_detect = false, delim = ',', quote = '"', escape = '"', store_rejects = true
    ) with ordinality"""
    facts = {"format": "CSV", "encoding": encoding.removesuffix("-sig")}
    assumed = encoding == fallback and not declared
    return RawFile(query, headings, ["VARCHAR"] * len(headings), facts, assumed)


def _copy_as_utf8(path: Path, copy: Path, encodings: list[str]) -> str:
    for encoding in encodings:
        try:
            with path.open(encoding=encoding) as text, copy.open("w", encoding="utf-8") as target:
                shutil.copyfileobj(text, target, 1 << 22)
        except UnicodeError:
            continue
        return encoding
    raise Unreadable(
        f"is neither Parquet nor text in {' or '.join(encodings)}",
        "save it as CSV in UTF-8, or set `encoding` under [sources.TABLE] in buffercast.toml.",
    )
