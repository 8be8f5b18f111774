"""The `csv` format: buffercast's own column names, for any loader that maps columns."""

from pathlib import Path

import pyarrow as pa
import pyarrow.csv as csv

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
