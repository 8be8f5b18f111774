"""Demand history, made ready for measuring errors."""

from dataclasses import dataclass

import numpy as np

from ..arrays import first_true, ratio
from ..plant import Actuals
from .baseline import Baseline, replay_baseline
from .outliers import one_off_spikes


@dataclass(frozen=True)
class History:
    """[item, week], apart from `by_month`."""

    # Never negative. An unknown week holds the item's mean, so that it does not dent its parts.
    quantity: np.ndarray
    started: np.ndarray
    unknown: np.ndarray
    spread: np.ndarray
    by_month: np.ndarray
    spikes: np.ndarray
    usual_sale: np.ndarray

    def baseline(self, method: str, months: np.ndarray) -> Baseline:
        # A forecast of zero before the first sale says nothing about how the item sells.
        selling = self.started & (self.quantity.cumsum(axis=1) > 0)
        demand = np.where(selling & ~self.unknown, self.quantity, np.nan)
        made = np.arange(demand.shape[1] + 1)
        # A month's total is not known until the month is over.
        month_starts = np.append(0, first_true(months.T > 0))
        if months.size:
            month_starts = np.append(
                month_starts, len(months) - first_true(months.T[-1:, ::-1] == 1)
            )
        month_start = month_starts[np.searchsorted(month_starts, made, "right") - 1]
        by_month = np.pad(self.spread, [(0, 0), (0, 1)], "edge")
        return replay_baseline(demand, method, np.where(by_month, month_start, made))


def prepare_history(
    actuals: Actuals, forecast: np.ndarray, months: np.ndarray, leave_out: str
) -> History:
    """`forecast` [item, week] is the largest that any vintage said of the week."""
    week = np.arange(actuals.quantity.shape[1])
    start = np.minimum(actuals.first_week, first_true(forecast > 0))
    started = week >= start[:, None]
    unknown = started & (actuals.unknown | (week < _export_start(actuals.first_week)))

    ordinary = np.maximum(actuals.quantity - actuals.big_deals, 0)
    spikes, usual = one_off_spikes(np.where(actuals.spread, 0, ordinary), forecast)
    net = np.maximum(actuals.quantity, 0)
    quantity = net if leave_out == "none" else ordinary
    if leave_out == "all":
        quantity = np.where(spikes, usual[:, None], quantity)

    known = started & ~unknown
    mean = ratio((quantity * known).sum(axis=1), known.sum(axis=1))
    by_month = np.maximum(actuals.by_month - (net - quantity) @ months, 0)
    quantity = np.where(unknown, mean[:, None], quantity)
    return History(quantity, started, unknown, actuals.spread, by_month, spikes, usual)


def _export_start(first_week: np.ndarray) -> float:
    """Where several items start selling in the very first week, that is where the data starts."""
    first = first_week.min(initial=np.inf)
    return first if np.isinf(first) or (first_week == first).sum() > 1 else -np.inf
