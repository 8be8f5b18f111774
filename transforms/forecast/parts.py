"""Demand and every vintage, exploded to the parts through the planning bill."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..arrays import first_true, ratio
from ..bill.explosion import Bill, explode_by_date
from ..plant import Plant
from .baseline import Baseline
from .history import History, prepare_history
from .vintages import Vintages

# A part's week is unknown if more of it than this had to be made up.
MADE_UP_SHARE = 0.1
# The baseline is judged once it has had this many weeks to learn from.
WARM_UP_WEEKS = 3


@dataclass(frozen=True)
class Consumed:
    """The parts whose plan is held against their issues to production."""

    nodes: np.ndarray
    history: History
    baseline: Baseline


def consumed_parts(plant: Plant, policy: pd.DataFrame, baseline: str) -> Consumed:
    issued = plant.consumption
    rows = policy["by_consumption"].to_numpy()[issued.nodes]
    nodes = issued.nodes[rows]
    actuals = type(issued)(*(each[rows] for each in vars(issued).values()))
    # What it sells as a spare is in its plan, and leaves its stock too.
    actuals.quantity[:] += plant.on_nodes(plant.demand.quantity)[nodes]
    history = prepare_history(actuals, np.zeros(actuals.quantity.shape), plant.months, "none")
    return Consumed(nodes, history, history.baseline(baseline, plant.months))


class PartSeries:
    """What each node's error is measured on. Matrices are [node, week]."""

    def __init__(
        self, plant: Plant, bill: Bill, lead_weeks: np.ndarray, own: Vintages, consumed: Consumed
    ) -> None:
        self.plant, self.bill, self.lead_weeks = plant, bill, lead_weeks
        self.own, self.consumed = own, consumed
        history, nodes = own.history, consumed.nodes

        # Sellers weigh by their volume; one that has neither sold nor a plan counts for nothing.
        self.weight = history.quantity.mean(axis=1) + own.plan.mean(axis=1)
        self.volume = self.explode(self.weight)
        self.forecast_volume = self.explode(self.weight * own.ever_forecast)
        self.actual = self.explode(history.quantity)
        self.started = self._share(history.started) > 0
        self.observed = self.started & (self._share(history.unknown) <= MADE_UP_SHARE)
        spread = self._share(history.spread) > 0.5

        self.actual[nodes] = consumed.history.quantity
        self.started[nodes] = consumed.history.started
        self.observed[nodes] = consumed.history.started & ~consumed.history.unknown
        spread[nodes] = False
        self.monthly = 2 * (spread & self.observed).sum(axis=1) > self.observed.sum(axis=1)
        self.observed &= self.monthly[:, None] | ~spread
        self.baseline_from = first_true(self.observed & (self.actual > 0)) + WARM_UP_WEEKS
        self._last_archived: tuple[np.ndarray, np.ndarray] | None = None

    @cached_property
    def total_usage(self) -> csr_array:
        """[node, seller]"""
        return self.bill.total_usage(self.plant.sellers)

    def explode(self, by_seller: np.ndarray) -> np.ndarray:
        return self.bill.explode(by_seller, self.plant.sellers)

    def archived(self, made: int) -> np.ndarray:
        """[node, lag]: most of the node's forecast volume had a real forecast for that week."""
        own, last = self.own.archived[made], self._last_archived
        if last is None or not np.array_equal(own, last[0]):
            volume = self.explode(own * self.weight[:, None])
            most = np.asfortranarray(volume > 0.5 * self.forecast_volume[:, None])
            last = self._last_archived = own, most
        return last[1]

    def vintages(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each vintage in turn, then the current plan. Another core explodes the next meanwhile."""
        with ThreadPoolExecutor(1) as other_core:
            coming = other_core.submit(self.vintage, 0)
            for made in range(1, self.plant.weeks + 1):
                ready, coming = coming.result(), other_core.submit(self.vintage, made)
                yield ready
            yield coming.result()

    def vintage(self, made: int) -> tuple[np.ndarray, np.ndarray]:
        """[node, lag]: the plan as it stood in the week `made`, and the baseline's."""
        own = self.own.forecast[made]
        lags = own.shape[1]
        forecast = self.explode(own)
        baseline = self.explode(self.own.baseline.made_in(made, lags))
        if len(nodes := self.consumed.nodes):
            day = 7 * (made - self.plant.weeks)
            needed = explode_by_date(
                self.plant.lines, self.plant.on_nodes(own), day, self.lead_weeks
            )
            baseline[nodes] = self.consumed.baseline.made_in(made, lags)
            planned = self.archived(made)[nodes].any(axis=1, keepdims=True)
            forecast[nodes] = np.where(planned, needed[nodes], baseline[nodes])
        return forecast, baseline

    def _share(self, flags: np.ndarray) -> np.ndarray:
        if not flags.any():
            return np.zeros((self.plant.size, flags.shape[1]))
        return ratio(self.explode(flags * self.weight[:, None]), self.volume[:, None])
