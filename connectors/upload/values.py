"""From the review's changes to the values that an ERP's fields should get."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa

from ...schema.changes import SENT_PARAMETERS
from ...schema.publish import Publish
from ...transforms.stock.lots import LotRule


def sources(changes: pa.Table, publish: Publish, sent: Collection[str]) -> pd.DataFrame:
    """Every source that a column can name, and `why`, which is blank until a row is left out."""
    given = changes.to_pandas(date_as_object=False).sort_values(["item", "site"], kind="stable")
    rows = given.assign(**{name: np.nan for name in SENT_PARAMETERS if name not in sent})
    site = _or_else(rows["site"], publish.default_site or "")
    minimum = rows["reorder_point"].where(by_reorder_point(rows), rows["safety_stock"])
    return rows.assign(
        erp_id=rows["erp_id"].fillna(""),
        erp_item=_or_else(rows["erp_id"], rows["item"]),
        erp_site=site.map(publish.sites).fillna(site).astype("str"),
        minimum=minimum,
        maximum=_maximum(given, minimum, "order_up_to" in sent),
        fixed_lot=rows["lot_size"].where(~np.isclose(given["lot_size"], _smallest_order(given))),
        why="",
    )


def by_reorder_point(rows: pd.DataFrame) -> pd.Series:
    return rows["planning"].eq("reorder_point")


def in_effect(rows: pd.DataFrame, publish: Publish) -> pd.DataFrame:
    """Without the levels that MRP does not use, and the lot rules that the ERP holds already."""
    levels = ["reorder_point", "order_up_to", "maximum"]
    return rows.assign(
        **{name: rows[name].where(by_reorder_point(rows)) for name in levels},
        **{
            name: rows[name].where(~np.isclose(rows[name], rows[f"old_{name}"].fillna(0)))
            for name in ("min_order_qty", "order_multiple")
        },
    )


def leave_out(rows: pd.DataFrame, which: pd.Series, why: str) -> pd.DataFrame:
    """A row keeps the first reason that it is given."""
    return rows.assign(why=rows["why"].mask(which & rows["why"].eq(""), why))


def _or_else(text: pd.Series, other: pd.Series | str) -> pd.Series:
    return text.where(text.fillna("").ne(""), other)


def _maximum(given: pd.DataFrame, minimum: pd.Series, is_sent: bool) -> pd.Series:
    """One lot above the minimum. If none is given, the ERP's own stays unless it may be too low."""
    reordered = by_reorder_point(given)
    lot = (given["order_up_to"] - given["reorder_point"]).fillna(given["lot_size"]).fillna(0)
    top = given["order_up_to"].where(reordered, minimum + lot)
    known = given["order_up_to"].notna() & is_sent
    old_minimum = given["old_reorder_point"].where(reordered, given["old_safety_stock"])
    return top.clip(lower=minimum).where(known, minimum.mask(minimum <= old_minimum))


def _smallest_order(given: pd.DataFrame) -> np.ndarray:
    """Under the ERP's rule. A lot size that equals it is no request for a fixed lot."""
    fixed = given["old_lot_size"].fillna(0).to_numpy()
    least, multiple = (
        given[f"old_{name}"].fillna(given[name]).fillna(0).to_numpy()
        for name in ("min_order_qty", "order_multiple")
    )
    return LotRule(least, np.where(fixed > 0, fixed, multiple)).smallest
