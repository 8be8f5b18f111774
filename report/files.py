"""Writing a result table as Parquet, and as CSV where people read it."""

import codecs
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.csv as csv
import pyarrow.parquet as pq

from ..schema.outputs import Output
from .spreadsheet import defuse, is_ascii

CSV_ROWS = 4096


def write_output(output: Output, table: pa.Table, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    table = table.select(list(output.columns))
    path = folder / f"{output.name}.parquet"
    repeating: Any = [each.name for each in table.schema if not pa.types.is_floating(each.type)]
    # Without Arrow's own schema, every reader sees plain text in place of dictionaries.
    pq.write_table(table, path, use_dictionary=repeating, store_schema=False)
    if output.as_csv:
        write_csv(defuse(table), path.with_suffix(".csv"))
    return path


def write_csv(table: pa.Table, path: Path) -> None:
    with path.open("wb") as file:
        # Excel needs the mark to read letters beyond ASCII; scripts are spared it otherwise.
        if not is_ascii(table):
            file.write(codecs.BOM_UTF8)
        csv.write_csv(table, file, csv.WriteOptions(quoting_header="none", batch_size=CSV_ROWS))
