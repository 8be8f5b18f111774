"""Subtotals that look like any other row, such as `PUMP, Total, 30` under a pump's customers."""

from pathlib import Path

from ... import sql
from ...archive.connection import Database, parquet
from ...schema.faults import Example
from ..files.raw import RawTable
from .cells import unmarked
from .grid_headings import TOTAL

AMOUNTS = ("quantity", "on_hand")


def hidden_subtotals(db: Database, raw: RawTable, typed: Path, amount: str) -> list[Example]:
    """The rows with a cell that says Total, if one of them adds up the rows before it."""
    cells = ", ".join(unmarked(f"c{at}::varchar", raw.typed_mark) for at in range(len(raw.types)))
    word = sql.literal(rf"(?i)(?:grand )?{TOTAL}:?")
    db.execute(f"""create or replace temp table labelled as
        select distinct source_row,
            list_filter([{cells}], lambda cell: regexp_full_match(cell, {word}))[1] as label
        from ({raw.query}) where label is not null;
        create or replace temp view amounts as
        select source_row, sum({amount}) as amount from {parquet([typed])} group by all""")
    found = db.execute(sql.text("reading/subtotals")).fetchall()
    return [Example(raw.name, row, None, label) for row, label in found]
