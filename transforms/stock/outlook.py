"""What the stock will do: week by week, for whole products, and at other service levels."""

import numpy as np
import pandas as pd
from scipy.sparse import csc_array
from threadpoolctl import threadpool_limits

from ..arrays import on_two_cores, ratio, rolling_sums
from .methods import Measured
from .sizing import Sizing

TARGETS = (0.5, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.965, 0.98, 0.99, 0.995, 0.999)
LEAST_ITEMS_FOR_SLOPE = 20


def stock_by_week(measured: Measured, sized: pd.DataFrame, weeks: int) -> np.ndarray:
    """[node, week]: safety stock as the requirement ahead of each week rises and falls."""
    span = np.maximum(measured.exposure.protection, 1)
    ahead = rolling_sums(measured.required, span, weeks)
    change = ratio(ahead, ahead[:, :1], otherwise=1)
    safety = sized["safety_stock"].to_numpy()
    # Stock for deliveries is days of demand. Error grows more slowly than demand does.
    for_deliveries = np.clip(sized["stock_for_deliveries"].to_numpy(), 0, safety)[:, None]
    for_error = safety[:, None] - for_deliveries
    return for_deliveries * change + for_error * change ** _error_growth(measured)


def _error_growth(measured: Measured) -> float:
    """The power of demand that error follows across the catalogue: 0.5 for random orders, to 1."""
    nodes = measured.nodes.iloc[measured.products]
    points = np.log(
        nodes.loc[
            (nodes["mean_demand"] > 0) & (nodes["error_sd"] > 0), ["mean_demand", "error_sd"]
        ].to_numpy()
    )
    if len(points) < LEAST_ITEMS_FOR_SLOPE or points[:, 0].std() < 0.3:
        return 1.0
    return float(np.clip(np.polyfit(points[:, 0], points[:, 1], 1)[0], 0.5, 1))


def product_service(measured: Measured, sized: pd.DataFrame) -> pd.DataFrame:
    """The chance that neither a product nor any stocked part of it is short.

    It is at least the product of their services, if they fail independently, and at most the
    weakest one's, if they fail in step: 100 parts at 99% give between 36.6% and 99%.
    """
    service = sized["cycle_service"].to_numpy()
    needs = csc_array(measured.needs)
    risk = csc_array(needs.multiply(-np.log(np.maximum(service, 1e-9))[:, None] + 1e-300))
    weakest = np.where(np.diff(needs.indptr) > 0, risk.argmax(axis=0), measured.products)
    goal = measured.policy["service.product_target"].fillna(measured.policy["service.target"])
    return pd.DataFrame(
        {
            "node": measured.products,
            "stocked_items": np.diff(needs.indptr),
            "target": goal.to_numpy()[measured.products],
            "lower_bound": np.exp(-risk.sum(axis=0)),
            "upper_bound": service[weakest],
            "weakest_item": measured.items["item"].array[weakest],
            "weakest_site": measured.items["site"].array[weakest],
        }
    )


def exchange_curve(
    sizing: Sizing, sized: pd.DataFrame, shortage_cost: float | None
) -> pd.DataFrame:
    """Money against service: each method at a range of targets, the ERP's values, and tonight's.

    All are judged by the calibrated errors, so each shows the service that it would give.
    """
    measured = sizing.measured
    exposure, cycle = measured.exposure, sizing.cycle["calibrated"]
    own = sizing.achieved["calibrated"]
    moving = measured.holds & (exposure.weekly + exposure.sigma > 0)
    holding = sizing.cost * measured.policy["lots.holding_rate"].to_numpy()
    reviews_a_year = 52 / np.maximum(exposure.review, 1)

    def point(policy: str, target: float | None, safety: np.ndarray) -> dict[str, object]:
        on_hand = (cycle.left_over(safety) + exposure.weekly * exposure.review / 2) * measured.holds
        service = cycle.service(safety)
        shortages = float((1 - service) @ (reviews_a_year * moving))
        if measured.by_fill_rate.any():
            service = own.service(safety)
        return {
            "policy": policy,
            "service_target": target,
            "expected_service": float(ratio(service @ moving, moving.sum(), 1)),
            "safety_stock_value": safety @ sizing.cost,
            "inventory_value": on_hand @ sizing.cost,
            "shortages_a_year": shortages,
            "yearly_cost": on_hand @ holding + shortages * shortage_cost
            if shortage_cost
            else np.nan,
        }

    curves = sizing.sized_by
    with threadpool_limits(1):
        points = on_two_cores(
            lambda at: point(*at, curves[at[0]].stock(at[1])),
            [(method, target) for method in ("calibrated", "textbook") for target in TARGETS],
        )
    points.append(point("proposed", None, sized["safety_stock"].to_numpy()))
    if sized["current_safety_stock"].notna().any():
        current = sized["current_safety_stock"].fillna(0) - sized["unplanned_added"]
        points.append(point("current", None, current.to_numpy() * measured.holds))
    curve = pd.DataFrame(points)
    cost = curve["yearly_cost"].where(curve["policy"] == "calibrated")
    return curve.assign(cheapest=cost == cost.min())
