"""What customers should get from some safety stocks, and how much stock that takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csc_array
from threadpoolctl import threadpool_limits

from ..arrays import ratio
from ..review.proposal import buffer_of
from .curve import StockCurve
from .sizing import Sizing

TARGETS = (0.5, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.965, 0.98, 0.99, 0.995, 0.999)


def is_mostly_fill_rate(by_fill_rate: np.ndarray) -> bool:
    return bool(2 * by_fill_rate.sum() > len(by_fill_rate))


def plant_service(service: np.ndarray, by_fill_rate: np.ndarray, value: np.ndarray) -> float:
    """One figure from those of the products, as a backtest would give it.

    It is the mean cycle service, or the fill rate by `value` if most products are judged by that.
    """
    if not len(service):
        return np.nan
    if not is_mostly_fill_rate(by_fill_rate):
        return float(service[~by_fill_rate].mean())
    weight = value[by_fill_rate]
    return float(np.average(service[by_fill_rate], weights=weight if weight.any() else None))


@dataclass(frozen=True)
class _Expected:
    """By node."""

    service: np.ndarray
    on_hand: np.ndarray


class _ServiceEstimator:
    """Items in a bill are simulated, and the others are judged by their calibrated errors."""

    def __init__(self, sizing: Sizing, sized: pd.DataFrame) -> None:
        self.sizing, self.measured = sizing, sizing.measured
        measured, calibrated = self.measured, sizing.method("calibrated")
        self.cycle, self.own = (
            StockCurve(
                calibrated.curve(measured.exposure.lot, each).margin * measured.holds[:, None]
            )
            for each in (measured.by_cycle, measured.by_fill_rate)
        )
        nodes = sized.assign(planning=measured.items["planning"])
        self.proposed, current = (
            buffer_of(nodes, sized[f"{side}_safety_stock"], sized[f"{side}_reorder_point"])
            for side in ("proposed", "current")
        )
        blank = -sized["unplanned_added"].to_numpy()
        self.current = (
            None if np.isnan(current).all() else np.where(np.isnan(current), blank, current)
        )
        weekly = sized["weekly_sales"].to_numpy()
        self.value = (weekly * measured.cost)[measured.products]
        # A product that has stopped selling has no customers to speak of.
        self.is_active = (weekly > 0)[measured.products]

    def expect(self, stock: np.ndarray, roughly: bool = False) -> _Expected:
        measured, stock = self.measured, stock * self.measured.holds
        service, left_over = self.own.service(stock), self.cycle.left_over(stock)
        if chain := self.sizing.supply_chain:
            simulation = chain.for_judging.thinned if roughly else chain.for_judging
            found = chain.performance(chain.of(stock), simulation)
            service[chain.node], left_over[chain.node] = found.service, found.left_over
        half_period = measured.exposure.weekly * measured.exposure.review / 2
        return _Expected(service, (left_over + half_period) * measured.holds)

    def overall(self, service: np.ndarray) -> float:
        products = self.measured.products[self.is_active]
        by_fill_rate = self.measured.by_fill_rate[products]
        return plant_service(service[products], by_fill_rate, self.value[self.is_active])


def product_service(sizing: Sizing, sized: pd.DataFrame) -> pd.DataFrame:
    """By product: what its customers should get, and the chance that no item of it is short.

    That chance is at least the product of the items' services, if they fail independently, and at
    most the weakest one's, if they fail in step: 100 parts at 99% give between 36.6% and 99%.
    """
    measured, estimator = sizing.measured, _ServiceEstimator(sizing, sized)
    products, service = measured.products, sized["cycle_service"].to_numpy()
    needs = csc_array(measured.needs)
    risk = csc_array(needs.multiply(-np.log(np.maximum(service, 1e-9))[:, None] + 1e-300))
    weakest = np.where(np.diff(needs.indptr) > 0, risk.argmax(axis=0), products)
    goal = measured.policy["service.product_target"].fillna(measured.policy["service.target"])
    goal = sized["service_target"].where(sized["multi_echelon"], goal)
    proposed, current = (
        np.nan
        if stock is None
        else np.where(estimator.is_active, estimator.expect(stock).service[products], np.nan)
        for stock in (estimator.proposed, estimator.current)
    )
    return pd.DataFrame(
        {
            "node": products,
            "stocked_items": np.diff(needs.indptr),
            "target": goal.to_numpy()[products],
            "service_measure": sized["service_measure"].array[products],
            "customer_service": proposed,
            "current_customer_service": current,
            "weekly_demand_value": estimator.value,
            "lower_bound": np.exp(-risk.sum(axis=0)),
            "upper_bound": service[weakest],
            "weakest_item": measured.items["item"].array[weakest],
            "weakest_site": measured.items["site"].array[weakest],
        }
    )


def exchange_curve(
    sizing: Sizing, sized: pd.DataFrame, method: str, shortage_cost: float | None
) -> pd.DataFrame:
    """Money against service: each method at a range of targets, the ERP's values, and tonight's.

    `method` is the plant's own, which comes last.
    """
    measured, estimator = sizing.measured, _ServiceEstimator(sizing, sized)
    exposure = measured.exposure
    moving = measured.holds & (exposure.weekly + exposure.sigma > 0)
    holding = sizing.cost * measured.policy["lots.holding_rate"].to_numpy()
    reviews_a_year = 52 / np.maximum(exposure.review, 1)
    # Through the bill, parts are meant to run short, and only a customer's wait is expedited.
    counts = moving & (sized["sells"] | ~sized["multi_echelon"]).to_numpy()

    def point(policy: str, target: float | None, safety: np.ndarray) -> dict[str, object]:
        expected = estimator.expect(safety, roughly=target is not None)
        alone = estimator.cycle.service(safety)
        in_bill = sized["multi_echelon"].to_numpy() & ~measured.by_fill_rate
        shortages = float(
            (1 - np.where(in_bill, expected.service, alone)) @ (reviews_a_year * counts)
        )
        if measured.by_fill_rate.any():
            alone = estimator.own.service(safety)
        return {
            "policy": policy,
            "service_target": target,
            "customer_service": estimator.overall(expected.service),
            "expected_service": float(ratio(alone @ moving, moving.sum(), 1)),
            "safety_stock_value": safety @ sizing.cost,
            "inventory_value": expected.on_hand @ sizing.cost,
            "shortages_a_year": shortages,
            "yearly_cost": expected.on_hand @ holding + shortages * (shortage_cost or np.nan),
        }

    with threadpool_limits(1):
        points = [
            point(name, target, stock)
            for name in [*(each for each in ("calibrated", "textbook") if each != method), method]
            for target, stock in zip(TARGETS, sizing.method(name).sweep(TARGETS).T, strict=True)
        ]
        points.append(point("proposed", None, sized["safety_stock"].to_numpy()))
        if estimator.current is not None:
            points.append(point("current", None, estimator.current * measured.holds))
    curve = pd.DataFrame(points)
    cost = curve["yearly_cost"].where(curve["policy"].isin(["calibrated", "multi_echelon"]))
    return curve.assign(cheapest=cost == cost.groupby(curve["policy"]).transform("min"))
