"""The usual way to the same figures: pandas' merge and groupby, then stockpyl item by item."""

from pathlib import Path

import numpy as np
import pandas as pd
from stockpyl.newsvendor import newsvendor_normal

TARGET = 0.95
SETTINGS = f'service.target = {TARGET}\nsafety_stock.method = "textbook"\n'


def explode(own: pd.DataFrame, bill: pd.DataFrame) -> pd.Series:
    """Own and dependent quantity by item and week. `bill` lists its lines by the parent's level."""
    need = own.groupby(["item", "week"], as_index=False)["quantity"].sum()
    for _, lines in bill.groupby("level"):
        drawn = need.merge(lines, left_on="item", right_on="parent")
        drawn = drawn.assign(item=drawn["component"], quantity=drawn["quantity"] * drawn["usage"])
        both = pd.concat([need, drawn[need.columns]])
        need = both.groupby(["item", "week"], as_index=False)["quantity"].sum()
    return need.set_index(["item", "week"])["quantity"]


def with_levels(bill: pd.DataFrame) -> pd.DataFrame:
    """Each parent's low-level code, so that it is exploded once, when all its need is known."""
    bill, below = bill.rename(columns={"quantity": "usage"}).assign(level=0), bill
    while (deeper := bill["parent"].isin(below["component"])).any():
        bill["level"] += deeper
        below = bill[deeper]
    return bill


def forecast_errors(inbox: Path) -> tuple[pd.DataFrame, pd.Series, pd.Series]:
    """Items with the error at their lead time, and the exploded demand and current plan."""
    items = pd.read_parquet(inbox / "items.parquet").set_index("item")
    items["lead_weeks"] = items["lead_time_days"] // 7
    bill = with_levels(pd.read_parquet(inbox / "bom.parquet"))
    demand = explode(_by_week(inbox / "demand.parquet"), bill)
    errors = []
    for taken, snapshot in _by_week(inbox / "forecast.parquet").groupby("as_of"):
        plan = explode(snapshot, bill)
        due = pd.Timestamp(taken) + pd.to_timedelta(7 * items["lead_weeks"], "D")
        judged = pd.MultiIndex.from_arrays([items.index, due], names=["item", "week"])
        errors.append(demand.reindex(judged) - plan.reindex(judged))
    items["error_sd"] = (pd.concat(errors) ** 2).groupby("item").mean() ** 0.5
    return items.fillna({"error_sd": 0}), demand, plan


def safety_stocks(items: pd.DataFrame) -> pd.Series:
    """A base stock less its mean demand. Any mean will do; a part that nothing uses needs none."""
    stock = pd.Series(0.0, items.index)
    for item in items[items["error_sd"] > 0].itertuples():
        level, _ = newsvendor_normal(1 - TARGET, TARGET, 1, item.error_sd, item.lead_weeks)
        stock[item.Index] = level - (item.lead_weeks + 1)
    return stock


def differences(
    out: Path, items: pd.DataFrame, demand: pd.Series, plan: pd.Series
) -> dict[str, float]:
    """For each kind of figure, the largest relative difference from buffercast's results."""
    parameters = pd.read_parquet(out / "parameters.parquet").set_index("item")
    pairs = {name: (parameters[name], items[name]) for name in ("error_sd", "safety_stock")}
    for name, theirs in {"part_demand": demand, "part_forecast": plan}.items():
        ours = pd.read_parquet(out / f"{name}.parquet").astype({"item": str, "week": "M8[s]"})
        pairs[name] = ours.set_index(["item", "week"])["quantity"], theirs
    return {name: _largest_difference(*pair) for name, pair in pairs.items()}


def _largest_difference(ours: pd.Series, theirs: pd.Series) -> float:
    left, right = (each.to_numpy(float) for each in ours.align(theirs, fill_value=0))
    return (abs(left - right) / np.maximum(abs(right), 1)).max()


def _by_week(path: Path) -> pd.DataFrame:
    rows = pd.read_parquet(path, to_pandas_kwargs={"date_as_object": False})
    return rows.assign(week=rows["date"] - pd.to_timedelta(rows["date"].dt.weekday, "D"))
