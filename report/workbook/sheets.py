"""What review.xlsx holds: its sheets, their columns, and the page that says how to use it."""

import math
from dataclasses import dataclass
from datetime import date

import pandas as pd
import pyarrow as pa

from ..review import to_review

# Excel's limit, less the header.
SHEET_ROWS = 1_048_575
LISTED_EXCEPTIONS = 5_000


@dataclass(frozen=True)
class Column:
    name: str
    # `approve --file` finds its columns by these.
    heading: str
    style: str
    width: float
    # Left out where no row has a value.
    optional: bool = False
    printed: bool = True
    # Its numbers show their decimals, if they have any.
    exact: bool = False


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: list[Column]
    rows: pa.Table
    # Stands in place of rows if there are none.
    otherwise: str = ""


_ITEM = (
    Column("item", "Item", "name", 16),
    Column("site", "Site", "name", 8),
    Column("description", "Description", "prose", 30, optional=True),
    Column("planner", "Planner", "name", 10, optional=True),
)
_CHANGE = (
    *_ITEM,
    Column("current_safety_stock", "Current safety stock", "whole", 12, exact=True),
    Column("proposed_safety_stock", "Proposed safety stock", "whole", 12, exact=True),
    Column(
        "current_reorder_point", "Current reorder point", "whole", 12, exact=True, optional=True
    ),
    Column(
        "proposed_reorder_point", "Proposed reorder point", "whole", 12, exact=True, optional=True
    ),
    Column("uom", "Unit", "name", 7, optional=True),
    Column("value", "Change in money", "change", 12),
    Column("decision", "Decision", "entry", 11),
    Column("note", "Note", "entry", 22),
    Column("verdict", "Why", "prose", 56),
    Column("abc_class", "Class", "name", 8, printed=False),
    Column("family", "Family", "name", 10, optional=True, printed=False),
    Column("supplier", "Supplier", "name", 11, optional=True, printed=False),
    Column("calculation", "How it was sized", "line", 120, printed=False),
)
_EXCEPTION = (
    Column("rank", "Rank", "whole", 8),
    *_ITEM,
    Column("value", "Money at stake", "whole", 12),
    Column("code", "Kind", "name", 18),
    Column("message", "What to look at", "prose", 90),
)
_WITHOUT_VERDICT = {"override": "An override sets it.", "first_value": "The ERP has no value yet."}
_BACK_DATED = "This run is back-dated, so it offers nothing to decide or send."


def contents(
    nodes: pa.Table, exceptions: pa.Table, as_of: date, offered: bool
) -> tuple[list[Sheet], list[tuple[str, str]]]:
    """The lists, and the guide as pairs of a label and its text."""
    shown = ["review_rule", *(each.name for each in _CHANGE)]
    changes = _in_two_parts(to_review(nodes if offered else nodes[:0], shown))
    waiting = int((changes["status"] == "held").sum())
    held, going = changes.iloc[:waiting], changes.iloc[waiting:]
    listed = exceptions.slice(0, LISTED_EXCEPTIONS).to_pandas()
    items = nodes.select([each.name for each in _ITEM]).to_pandas()
    listed = listed.merge(items, "left", ["item", "site"])
    listed["code"] = listed["code"].str.replace("_", " ")
    cut = len(exceptions) > len(listed)
    name = f"Exceptions (top {len(listed):,})" if cut else "Exceptions"
    sheets = [
        *_sheets("Held", _CHANGE, held, "Nothing is held." if offered else _BACK_DATED),
        *_sheets("Changes", _CHANGE, going, "No change goes out." if offered else _BACK_DATED),
        *_sheets(name, _EXCEPTION, listed, "There is nothing to look at."),
    ]
    extent = f"The largest {len(listed):,} are here, and all in exceptions.csv." if cut else ""
    guide = [
        ("As of", str(as_of) if offered else f"{as_of}. {_BACK_DATED}"),
        ("Held", f"{_worth(held)}. These wait until you approve or reject them.{_split(held)}"),
        (
            "Changes",
            f"{_worth(going)}. These go to the ERP unless you reject them first.{_split(going)}",
        ),
        ("Exceptions", f"{len(exceptions):,}, the most money first. {extent}".strip()),
        ("1. Decide", "Choose approve or reject under Decision. Blank rows stay as they are."),
        ("", "Sort and filter freely. Decisions in rows that a filter hides count too."),
        ("2. Save and close", "Here, or as a copy anywhere."),
        ("3. Hand it in", "buffercast approve --file out/review.xlsx"),
        ("", "Run it in the workspace. It takes the rejections too. --dry-run shows the effect."),
        ("A figure of your own", "Put it in the overrides table. One typed here is not sent."),
        ("Your entries", "Before a run or decision replaces them, they go to out/filled-in/."),
    ]
    return sheets, guide


def _in_two_parts(changes: pd.DataFrame) -> pd.DataFrame:
    """A reason is the review's verdict, and then the calculation."""
    verdicts, reasons = changes["verdict"].fillna(""), changes["reason"].fillna("")
    rest = map(str.lstrip, map(str.removeprefix, reasons.tolist(), verdicts.tolist()))
    return changes.assign(
        calculation=pd.array(list(rest), "str"),
        verdict=verdicts.mask(verdicts == "", changes["review_rule"].map(_WITHOUT_VERDICT)),
    )


def _sheets(
    name: str, columns: tuple[Column, ...], rows: pd.DataFrame, otherwise: str
) -> list[Sheet]:
    shown = [each for each in columns if not each.optional or rows[each.name].notna().any()]
    table = pa.Table.from_pandas(rows[[each.name for each in shown]], preserve_index=False)
    starts = range(0, max(len(rows), 1), SHEET_ROWS)
    return [
        Sheet(
            f"{name} ({number} of {len(starts)})" if len(starts) > 1 else name,
            shown,
            table.slice(start, SHEET_ROWS),
            otherwise,
        )
        for number, start in enumerate(starts, 1)
    ]


def _worth(rows: pd.DataFrame) -> str:
    return f"{len(rows):,}, worth {rows['value'].sum():+,.0f}" if len(rows) else "None"


def _split(rows: pd.DataFrame) -> str:
    sheets = math.ceil(len(rows) / SHEET_ROWS)
    return f" They fill {sheets} sheets, as one holds too few rows." if sheets > 1 else ""
