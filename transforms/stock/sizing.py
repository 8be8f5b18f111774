"""Every node's MRP parameters, with the workings behind them."""

import numpy as np
import pandas as pd

from ..arrays import ratio, rolling_sums
from .lots import LotRule, economic_quantity, round_up
from .textbook import Exposure, closed_form_stock, one_term_stock

LONGEST_SUPPLY_DAYS = 365


def size_stock(items: pd.DataFrame, policy: pd.DataFrame, measured: pd.DataFrame) -> pd.DataFrame:
    """`measured` holds each node's timing, plan, error and delivery record."""
    column = {name: values.to_numpy() for name, values in measured.items()}
    review, target = policy["review_weeks"].to_numpy(), policy["service.target"].to_numpy()
    by_fill_rate = (policy["service.measure"] == "fill_rate").to_numpy()
    holds = policy["stocked"].to_numpy() & ~column["phase_out"]
    weekly, lots = column["weekly_forecast"], LotRule.of(items)
    lot_credit = lots.credit(weekly * review)

    def exposure(lot: np.ndarray, **changed: np.ndarray) -> Exposure:
        given = {
            "error_sd": column["error_sd"],
            "lead_time_sd": column["lead_time_sd_weeks"],
            "lateness": column["lateness_weeks"],
        }
        return Exposure(column["protection_weeks"], review, weekly, lot=lot, **given | changed)

    def stock(of: Exposure) -> np.ndarray:
        return of.safety_stock(target, by_fill_rate) * holds

    none = np.zeros(len(items))
    actual = exposure(lot_credit)
    safety = stock(exposure(lot_credit * policy["safety_stock.lot_credit"].to_numpy()))
    unbiased_sd = np.sqrt(np.maximum(column["error_sd"] ** 2 - column["bias"] ** 2, 0))
    for_error = stock(exposure(none, error_sd=unbiased_sd, lead_time_sd=none, lateness=none))
    with_bias = stock(exposure(none, lead_time_sd=none, lateness=none))
    with_deliveries = stock(exposure(none))

    per_order = np.maximum(lots.smallest, weekly * review)
    compared = {
        f"{name}_safety_stock": np.where(
            by_fill_rate & holds, formula(actual.sigma, per_order, target) + actual.late_demand, 0
        )
        for name, formula in (("one_term", one_term_stock), ("closed_form", closed_form_stock))
    }
    cycle_stock = (lot_credit + weekly * review) / 2
    on_hand = safety - actual.late_demand + cycle_stock + actual.mean_backlog(safety)
    return measured.assign(
        method=policy["safety_stock.method"],
        service_measure=policy["service.measure"],
        service_target=target,
        weekly_service_target=np.where(by_fill_rate, target, target ** (1 / np.maximum(review, 1))),
        review_days=policy["service.review_days"],
        abc_class=policy["abc_class"],
        stocked=policy["stocked"],
        frame=np.where(policy["by_consumption"], "consumption", "orders"),
        sigma=actual.sigma,
        lot_credit=lot_credit,
        safety_stock=safety,
        stock_for_error=for_error,
        stock_for_bias=with_bias - for_error,
        stock_for_deliveries=with_deliveries - with_bias,
        stock_for_lots=safety - with_deliveries,
        bias_share=ratio(with_bias - for_error, with_deliveries),
        average_on_hand=np.maximum(on_hand, 0) * holds,
        **compared,
        **_ordering(items, policy, lots, weekly, safety, column["required"]),
    )


def _ordering(
    items: pd.DataFrame,
    policy: pd.DataFrame,
    lots: LotRule,
    weekly: np.ndarray,
    safety: np.ndarray,
    required: np.ndarray,
) -> dict[str, np.ndarray]:
    cost = items["unit_cost"].fillna(0).to_numpy()
    holding = cost * policy["lots.holding_rate"].to_numpy()
    order_cost = items["order_cost"].fillna(0).to_numpy()
    economic = economic_quantity(order_cost, 52 * weekly, holding)
    economic_days = np.minimum(ratio(7 * economic, weekly), LONGEST_SUPPLY_DAYS)
    reorder_point = required + safety
    position = items["position"].to_numpy()

    def yearly_cost(lot: np.ndarray) -> np.ndarray:
        return ratio(order_cost * 52 * weekly, lot) + holding * lot / 2

    in_use = np.maximum(lots.smallest, weekly * policy["review_weeks"].to_numpy())
    return {
        "safety_days": ratio(7 * safety, weekly),
        "safety_stock_value": safety * cost,
        "lot_size": lots.smallest,
        "reorder_point": reorder_point,
        "order_up_to": reorder_point + lots.smallest,
        "order_quantity": np.where(np.isnan(position), 0, lots.order(reorder_point - position)),
        "economic_quantity": round_up(economic, items["order_multiple"].fillna(0).to_numpy()),
        "lot_excess_cost": np.where(economic > 0, yearly_cost(in_use) - yearly_cost(economic), 0),
        "days_of_supply": np.maximum(policy["service.review_days"], economic_days.round()),
        "time_fence_days": items["lead_time_days"].to_numpy(),
    }


def stock_by_week(sized: pd.DataFrame, required: np.ndarray, weeks: int) -> np.ndarray:
    """[node, week]: safety stock that keeps its days of cover as the plan rises and falls."""
    span = np.maximum(sized["protection_weeks"].to_numpy(), 1)
    ahead = rolling_sums(required, span, weeks)
    return sized["safety_stock"].to_numpy()[:, None] * ratio(ahead, ahead[:, :1], otherwise=1)
