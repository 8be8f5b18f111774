"""The items of the report, within a size that can be mailed.

Every item has its main figures and its reason. The room that is left goes to the other figures,
then to the exceptions by rank, then to the charts of the items with the most money.
"""

from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ...schema.outputs import PARAMETERS, WORKINGS
from .blocks import Blocks, Columns, Kind, as_html, pack
from .series import Charts, read_charts

ROOM = 14_000_000
TABLE = (
    *("item", "site", "description", "planner", "family", "supplier", "abc_class", "status"),
    *("review_rule", "uom", "unit_cost", "current_safety_stock", "proposed_safety_stock"),
    *("published_safety_stock", "safety_stock", "service_target", "expected_service"),
    *("lead_time_days", "exception_count", "exception_value"),
)
MAIN = (
    *TABLE,
    *("stock_for_error", "stock_for_bias", "stock_for_deliveries", "stock_for_lots"),
    *("unplanned_added", "floor", "cap", "limited_by", "method", "service_measure", "stocked"),
    *("forecast_source", "frame", "planning", "monthly", "protection_weeks", "weekly_forecast"),
    *("error_sd", "on_hand", "average_on_hand", "on_hand_low", "on_hand_high"),
)
OTHER = tuple(
    name
    for name in dict.fromkeys([*PARAMETERS.columns, *WORKINGS.columns, "position"])
    if name not in (*MAIN, "reason")
)
# Up to here figures are exact, whatever that takes.
MOST_EXACT_ITEMS = 5000
# The share of the room that other figures leave to exceptions and charts.
KEPT_FREE = 0.1
ITEMS_A_BLOCK, EXCEPTIONS_A_BLOCK, CHARTS_A_BLOCK = 8192, 1024, 128
# No chart takes less, so there is no need to read more of them than this allows.
LEAST_CHART_BYTES = 150


def data_blocks(
    nodes: pa.Table,
    exceptions: pa.Table,
    as_of: date,
    figures: Path,
    scope: str = "",
    room: float = ROOM,
) -> str:
    """The script elements for data.js. `figures` is the folder of the night's saved series."""
    owner = _keys(nodes).get_indexer(_keys(exceptions))
    exceptions, owner = exceptions.filter(owner >= 0), owner[owner >= 0]
    at_stake = np.nan_to_num(exceptions["value"].to_numpy())
    nodes = nodes.append_column(
        "exception_count", pa.array(np.bincount(owner, minlength=len(nodes)))
    ).append_column("exception_value", pa.array(np.bincount(owner, at_stake, len(nodes))))

    parts = [pack(_figures(nodes, [*MAIN, "reason"]), ITEMS_A_BLOCK)]

    def left() -> float:
        return room - sum(part.size for part in parts)

    shown = list(MAIN)
    for name in OTHER:
        part = pack(_figures(nodes, [name]), ITEMS_A_BLOCK, left() - KEPT_FREE * room)
        if part.count == len(nodes):
            parts.append(part)
            shown.append(name)
    parts.append(pack(_exceptions(exceptions, owner), EXCEPTIONS_A_BLOCK, left() / 2))

    rows = _most_money_first(nodes)[: int(max(left(), 0) // LEAST_CHART_BYTES)]
    charts = read_charts(figures, nodes["node"].to_numpy()[rows]) if len(rows) else None
    charted = _charts(charts, rows, nodes, left()) if charts else Blocks()
    contents = {
        "count": len(nodes),
        "scope": scope,
        "monday": str(as_of - timedelta(as_of.weekday())),
        "table": TABLE,
        "figures": shown,
        "charted": charted.count,
        "series": [name.removeprefix("chart.") for name in charted.columns],
        "vintage_weeks_ago": charts.vintage_weeks_ago if charts else [],
    }
    return as_html(contents, [*parts, charted])


def _keys(table: pa.Table) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(table.select(["item", "site"]).to_pandas())


def _figures(nodes: pa.Table, names: Iterable[str]) -> Columns:
    def kind(name: str) -> Kind:
        stored = nodes[name].type
        if pa.types.is_boolean(stored):
            return "flag"
        if not (pa.types.is_floating(stored) or pa.types.is_integer(stored)):
            return "text"
        # A cost is multiplied by large numbers, so its last digits show.
        return "exact" if len(nodes) <= MOST_EXACT_ITEMS or name == "unit_cost" else "cut"

    return {name: (kind(name), nodes[name]) for name in names}


def _exceptions(exceptions: pa.Table, owner: np.ndarray) -> Columns:
    return {
        "exception.row": ("exact", owner),
        "exception.rank": ("exact", exceptions["rank"]),
        "exception.code": ("text", exceptions["code"]),
        "exception.message": ("text", exceptions["message"]),
        "exception.value": ("cut", exceptions["value"]),
    }


def _most_money_first(nodes: pa.Table) -> np.ndarray:
    def figure(name: str) -> np.ndarray:
        return np.nan_to_num(nodes[name].to_numpy())

    stock = np.maximum(figure("proposed_safety_stock"), figure("current_safety_stock"))
    money = stock * figure("unit_cost") + figure("exception_value")
    # Without costs, the exceptions and then the quantities decide.
    return np.lexsort((-stock, -figure("exception_count"), -money))


def _charts(charts: Charts, rows: np.ndarray, nodes: pa.Table, room: float) -> Blocks:
    """Exact if all of them fit so; else rounded, and as many as fit."""
    series = dict(charts.series)
    products = series.pop("product_node")
    found = pd.Index(nodes["node"].to_numpy()).get_indexer(np.nan_to_num(products, nan=-1).ravel())
    series |= {
        "row": rows,
        "product_row": np.where(found < 0, np.nan, found).reshape(-1, products.shape[1]),
    }

    def columns(exact: bool, count: int | None = None) -> Columns:
        def kind(name: str, values: np.ndarray) -> Kind:
            if values.dtype in (bool, object):
                return "flag" if values.dtype == bool else "text"
            if exact or name in ("row", "product_row", "early_lag", "usage"):
                return "exact"
            return "cut" if name in ("weekly_quantity", "share") else "coarse"

        return {f"chart.{name}": (kind(name, each), each[:count]) for name, each in series.items()}

    sample = pack(columns(True, CHARTS_A_BLOCK), CHARTS_A_BLOCK)
    if sample.size / sample.count * len(nodes) <= room:
        exact = sample if sample.count == len(nodes) else pack(columns(True), CHARTS_A_BLOCK, room)
        if exact.count == len(nodes):
            return exact
    return pack(columns(False), CHARTS_A_BLOCK, room)
