"""The planner's sheet of lot terms: a row for each item, and one more for each price break."""

import tempfile
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

import pandas as pd

from ...connectors.extract.table import read_plain
from ...schema.faults import Finding, UsageError
from ...schema.fields import Field, Kind
from ...schema.names import plain_name
from ...schema.spelling import Spelling
from ..problem import refuse

EXAMPLE = """\
item,yearly_demand,unit_cost,order_cost,holding_rate,lot_size,min_order_qty,order_multiple,\
yield,max_lot,break_quantity,break_price,note
SHAFT,5200,10,50,25%,100,,,,,,,lot_size is the lot in use; order_cost is for one order or set-up
SEAL,12000,4,40,25%,500,500,250,,,2000,3.9,From 2000 units on the whole lot costs 3.9 each
SEAL,,,,,,,,,,10000,3.85,A further price break takes a row of its own
BOARD,2400,80,900,25%,100,,20,90%,400,,,Nine in ten are good; the oven takes 400 at most
HOUSING,600,120,30,25%,200,100,,,,,,The supplier's minimum is 100
"""

SHARES = ("holding_rate", "yield")
VALUES = (
    *("yearly_demand", "unit_cost", "order_cost", "lot_size"),
    *("min_order_qty", "order_multiple", "max_lot", *SHARES),
)
BREAKS = ("break_quantity", "break_price")
FIELDS = (
    Field("item", Kind.IDENTIFIER, "", required=True),
    Field("site", Kind.IDENTIFIER, ""),
    *(Field(name, Kind.SHARE if name in SHARES else Kind.NUMBER, "") for name in VALUES + BREAKS),
    Field("note", Kind.TEXT, ""),
)
_ADVICE = "save it as xlsx, with headings in row 1 as in the file that --example writes."


@dataclass(frozen=True)
class Sheet:
    rows: pd.DataFrame
    # What the reader left out or was unsure of.
    notes: list[str]


def read_sheet(path: Path, tab: str | None) -> Sheet:
    if not path.is_file():
        raise UsageError(f"There is no file {path}. --example writes one to start from.")
    with tempfile.TemporaryDirectory(prefix="buffercast-") as scratch:
        files, spelling = {path.name: path}, Spelling(sheet=tab)
        extract = read_plain("lots", FIELDS, files, spelling, Path(scratch), keep_others=False)
        if stops := [_worded(each) for each in extract.findings if each.severity == "stop"]:
            refuse("\n\n".join(stops))
        if not extract.path or not extract.row_count:
            refuse(f"{path.name} has no rows. Give a row for each item.")
        rows = pd.read_parquet(extract.path).astype({"site": "str"})
    notes = [each.message for each in extract.findings]
    if ignored := ", ".join(filter(None, (each.get("ignored") for each in extract.facts.values()))):
        _check_headings(path, ignored.split(", "), rows)
        notes.append(f"These columns of {path.name} are not used: {ignored}.")
    _check_cells(rows)
    return Sheet(rows, notes)


def refuse_rows(rows: pd.DataFrame, faulty: pd.Series, cause: str) -> None:
    """`cause` may name the first faulty row's cells, as in {item}."""
    if faulty.any():
        row = rows[faulty].iloc[0]
        more = f" ({faulty.sum():,} rows in all)" * int(faulty.sum() > 1)
        refuse(f"{row['source_file']}, row {row['source_row']}: {cause.format_map(row)}{more}")


def _check_headings(path: Path, ignored: list[str], rows: pd.DataFrame) -> None:
    """A misspelt heading would silently drop a cap or a yield."""
    empty = [name for name in VALUES + BREAKS if rows[name].isna().all()]
    for heading in ignored:
        name = plain_name(heading)
        if name.rstrip("0123456789_.") in BREAKS:
            refuse(f"{path.name} has a column '{heading}'. Give each price break a row instead.")
        meant = [each for each in empty if each in name] or get_close_matches(name, empty, 1, 0.8)
        if meant:
            refuse(
                f"{path.name} has a column '{heading}'. If it is {meant[0]}, name it so; "
                "if not, give it a name less like that."
            )


def _check_cells(rows: pd.DataFrame) -> None:
    for name in VALUES + BREAKS:
        cell = f"{name} is {{{name}:g}}."
        if name in SHARES:
            outside = (rows[name] <= 0) | (rows[name] > 1)
            refuse_rows(rows, outside, f"{cell} Give a share above 0 and up to 1, as 0.9 or 90%.")
        elif name in ("max_lot", "break_price"):
            refuse_rows(rows, rows[name] <= 0, f"{cell} Give a number above 0, or leave it blank.")
        else:
            refuse_rows(rows, rows[name] < 0, f"{cell} It cannot be below 0.")
    half = rows["break_quantity"].isna() != rows["break_price"].isna()
    refuse_rows(rows, half, "a price break needs both break_quantity and break_price.")


def _worded(finding: Finding) -> str:
    """No settings apply to this file, so a cure must not point to them."""
    cure = finding.cure.replace("set `sheet`", "set --sheet")
    if "--sheet" not in cure and ("`" in cure or "[sources." in cure):
        cure = _ADVICE
    return str(replace(finding, cure=cure)).removeprefix("lots: ")
