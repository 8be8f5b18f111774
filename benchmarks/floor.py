"""The least that a night could do: read the extracts and explode every vintage.

Nothing is checked, stored or estimated, and the plant's levels and dates are taken as known.
"""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from large_plant import HORIZON, START, WEEKS, level_starts
from scipy.sparse import csr_array

ROWS_AT_ONCE = 15_000_000


def explode_vintages(inbox: Path) -> Iterator[np.ndarray]:
    """For each snapshot, the need by item and lag."""
    items, bill, _ = (
        pq.read_table(inbox / f"{name}.parquet") for name in ("items", "bom", "demand")
    )
    names, first = items["item"].combine_chunks(), level_starts(len(items))
    lines = _numbers(bill["component"], names), _numbers(bill["parent"], names)
    usage = csr_array((bill["quantity"].to_numpy().astype(float), lines), (len(items),) * 2)
    levels = [(slice(*ends), usage[slice(*ends)]) for ends in pairwise(first[1:])]
    for plan in _plans(inbox / "forecast.parquet", names[: first[1]]):
        need = np.zeros((len(items), HORIZON))
        need[: len(plan)] = plan
        for level, uses in levels:
            need[level] = uses @ need
        yield need


def _plans(path: Path, products: pa.Array) -> np.ndarray:
    plans, file = np.zeros((WEEKS + 1, len(products), HORIZON)), pq.ParquetFile(path)
    blocks = -(-file.metadata.num_rows // ROWS_AT_ONCE)
    for groups in np.array_split(np.arange(file.num_row_groups), blocks):
        rows = file.read_row_groups(groups.tolist())
        made, week = ((rows[day].to_numpy() - START).astype(int) // 7 for day in ("as_of", "date"))
        plans[made, _numbers(rows["item"], products), week - made] = rows["quantity"].to_numpy()
    return plans


def _numbers(column: pa.ChunkedArray, names: pa.Array) -> np.ndarray:
    return pc.index_in(column, names).to_numpy()
