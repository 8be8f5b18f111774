"""The review in words: each item's reason, and the exceptions."""

import re
from operator import call

import numpy as np
import pandas as pd
import pyarrow as pa

from .. import sql
from ..archive.connection import connect
from ..transforms.arrays import on_two_cores


def in_words(
    nodes: pd.DataFrame, large: pd.DataFrame, products: pd.DataFrame
) -> tuple[pa.Table, pa.Table]:
    """Every figure of every node that is not a phantom, with its reason; and the exceptions.

    The nodes come in the order of site and item.
    """
    queries = {name: sql.text(f"report/{name}") for name in ("review", "reasons", "exceptions")}
    named = set(re.findall(r"\w+", " ".join(queries.values())))
    figures = pa.Table.from_pandas(nodes, preserve_index=False).replace_schema_metadata()
    read = [name for name in figures.column_names if name.rpartition(".")[2] in named]
    with connect() as db, db.cursor() as beside:
        db.execute("set global arrow_large_buffer_size = true")
        db.execute(sql.text("report/macros"))
        db.register("judged", figures.select(read))
        db.execute(f"create table sized as {queries['review']}")
        db.register("large_weeks", pa.Table.from_pandas(large))
        db.register("products", pa.Table.from_pandas(products))
        words, exceptions = on_two_cores(
            call,
            [
                lambda: beside.sql(queries["reasons"]).to_arrow_table(),
                lambda: db.sql(queries["exceptions"]).to_arrow_table(),
            ],
        )
    rows = pd.Index(nodes["node"]).get_indexer(words["node"].to_numpy())
    if not np.array_equal(rows, np.arange(len(nodes))):
        figures = figures.take(rows)
    for name in ("verdict", "reason"):
        figures = figures.append_column(name, words[name])
    return figures, exceptions
