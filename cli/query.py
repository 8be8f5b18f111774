"""`query`."""

import json
import math
import sys
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..schema.faults import UsageError
from .options import Folder, open_workspace
from .terminal import print_table

TABLE_ROWS = 1000


def query(
    text: Annotated[str, typer.Argument(metavar="SQL", help="One SELECT, DESCRIBE or SHOW.")],
    folder: Folder = Path(),
    output: Annotated[
        Literal["table", "csv", "json"], typer.Option("--format", help="How to print the rows.")
    ] = "table",
) -> None:
    """Read-only SQL over the archive and the latest results.

    Example: buffercast query "select item, safety_stock from parameters limit 5"
    """
    from ..archive.views.query import query as answer
    from ..report.spreadsheet import defuse

    rows = answer(open_workspace(folder)[0], text)
    if output == "json":
        if len(set(rows.column_names)) < rows.num_columns:
            raise UsageError("JSON needs a different name for each column. Rename them with AS.")
        print(json.dumps(_plain(rows.to_pylist()), indent=1))
    elif output == "csv":
        frame = defuse(rows).to_pandas(integer_object_nulls=True)
        frame.to_csv(sys.stdout, index=False, lineterminator="\n")
    else:
        print_table(rows.slice(0, TABLE_ROWS))
        if len(rows) > TABLE_ROWS:
            note = f"The first {TABLE_ROWS:,} of {len(rows):,} rows. --format csv gives them all."
            print(note, file=sys.stderr)


def _plain(value: Any) -> Any:
    """`value` in the types that JSON has."""
    match value:
        case dict():
            return {key: _plain(each) for key, each in value.items()}
        case list() | tuple():
            return [_plain(each) for each in value]
        case Decimal():
            return int(value) if value == int(value) else float(value)
        case float():
            return value if math.isfinite(value) else None
        case None | int() | str():
            return value
        case _:
            return str(value)
