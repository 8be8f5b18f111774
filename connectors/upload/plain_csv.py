"""The `csv` format: buffercast's own column names, for any loader that maps columns."""

from pathlib import Path

import pyarrow as pa
import pyarrow.csv as csv

from .declaration import Format, key, sheet, value

VALUES = ("safety_stock", "reorder_point", "lot_size", "days_of_supply", "time_fence_days")

FORMAT = Format(
    "any loader that maps columns",
    lambda _: [
        sheet(
            "parameters.csv",
            key("item", "item"),
            value("site", "site"),
            *(value(name, name, decimals=6) for name in VALUES),
            blank="empty",
            line_end="lf",
        )
    ],
    load="Map the columns in your loader, and have it keep the old value for an empty cell.",
    notes=(
        "Days are calendar days.",
        "lot_size is the smallest order that the lot rule allows, or 0 without a rule. Loading it "
        "as a fixed lot would turn a minimum into one.",
    ),
    on_request=(),
)

COLUMNS = {
    "item": "item",
    "site": "site",
    "published_safety_stock": "safety_stock",
    "published_reorder_point": "reorder_point",
    "lot_size": "lot_size",
    "days_of_supply": "days_of_supply",
    "time_fence_days": "time_fence_days",
}


def write_upload(changes: pa.Table, folder: Path) -> None:
    """A machine reads this file, so identifiers go out exactly as they came in."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = changes.select(list(COLUMNS)).rename_columns(list(COLUMNS.values()))
    csv.write_csv(rows, folder / "parameters.csv", csv.WriteOptions(quoting_header="none"))
