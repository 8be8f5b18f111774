"""The baseline forecast: what a simple forecaster would have said each week, from earlier weeks."""

from dataclasses import dataclass

import numpy as np

from ..arrays import in_slices, on_two_cores, ratio
from .forecasters import (
    WEEKS_A_YEAR,
    intermittent,
    linear_trend,
    moving_average,
    seasonal_index,
    smoothing,
)

# A trend is followed for a quarter and then held.
TREND_WEEKS = 13
# `auto` judges forecasters on the month ahead, and leaves the steady one only for a clear gain.
JUDGED_WEEKS, JUDGED_ALPHA, LEAST_TRIALS, CLEAR_GAIN = 4, 0.04, 6, 0.75
LOWEST_INDEX = 0.2
ITEMS_AT_ONCE = 1280


@dataclass(frozen=True)
class Baseline:
    """`level`, `slope` and `seasonal` are [item, week made]; `index` is [year made, item, week]."""

    level: np.ndarray
    slope: np.ndarray
    seasonal: np.ndarray
    index: np.ndarray

    def made_in(self, week: int, length: int) -> np.ndarray:
        """[item, lag]"""
        lag = np.arange(length)
        line = self.slope[:, week, None] * np.minimum(lag, TREND_WEEKS)
        line += self.level[:, week, None]
        (rows,) = np.nonzero(self.seasonal[:, week])
        line[rows] *= self.index[week // WEEKS_A_YEAR][np.ix_(rows, (week + lag) % WEEKS_A_YEAR)]
        return np.maximum(line, 0, out=line)


def replay_baseline(demand: np.ndarray, method: str, known_until: np.ndarray) -> Baseline:
    """`known_until` [item, week made] is the week before which demand was known by then."""
    some = on_two_cores(
        lambda rows: _replay(demand[rows], method, known_until[rows]),
        in_slices(slice(0, len(demand)), ITEMS_AT_ONCE),
    )
    parts = zip(*(vars(each).values() for each in some), strict=True)
    return Baseline(*(np.concatenate(part, axis=-2) for part in parts))


def _replay(demand: np.ndarray, method: str, known_until: np.ndarray) -> Baseline:
    index = _indexes_by_year(demand)
    candidates = [
        Baseline(
            np.take_along_axis(level, known_until, 1),
            np.take_along_axis(slope + np.zeros_like(level), known_until, 1),
            np.full(level.shape, seasonal),
            index,
        )
        for level, slope, seasonal in _candidates(demand, method, index)
    ]
    if len(candidates) == 1:
        return candidates[0]
    best = np.take_along_axis(_best_so_far(demand, candidates), known_until, 1)
    parts = (
        np.choose(best, [getattr(each, part) for each in candidates])
        for part in ("level", "slope", "seasonal")
    )
    level, slope, seasonal = parts
    # An item that has not sold for a year is not going to on the strength of an old average.
    sold = moving_average(demand, np.ones(WEEKS_A_YEAR).tolist()) > 0
    return Baseline(level * sold, slope * sold, seasonal, index)


def _candidates(
    demand: np.ndarray, method: str, index: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray | float, bool]]:
    match method:
        case "smoothing":
            return [(smoothing(demand, 0.1, settle=True), 0.0, False)]
        case "moving_average":
            return [(moving_average(demand, [1] * 13), 0.0, False)]
        case "weighted_average":
            return [(moving_average(demand, range(1, 14)), 0.0, False)]
        case "trend":
            return [(*linear_trend(demand, 26), False)]
        case "intermittent":
            return [(intermittent(demand, 0.1, 0.05), 0.0, False)]
        case "seasonal":
            week = np.arange(demand.shape[1] + 1)
            by_year = [
                smoothing(demand / each[:, week[:-1] % WEEKS_A_YEAR], 0.1, settle=True)
                for each in index
            ]
            return [(np.stack(by_year, axis=2)[:, week, week // WEEKS_A_YEAR], 0.0, True)]
    steady = [(smoothing(demand, alpha, settle=True), 0.0, False) for alpha in (0.04, 0.15, 0.4)]
    others = ("trend", "intermittent", "seasonal")
    return [*steady, *(_candidates(demand, each, index)[0] for each in others)]


def _indexes_by_year(demand: np.ndarray) -> np.ndarray:
    years = range(1, demand.shape[1] // WEEKS_A_YEAR + 1)
    earlier = (demand[:, : year * WEEKS_A_YEAR] for year in years)
    indexes = [np.maximum(seasonal_index(each, blur=3), LOWEST_INDEX) for each in earlier]
    return np.stack([np.ones((len(demand), WEEKS_A_YEAR)), *indexes])


def _best_so_far(demand: np.ndarray, candidates: list[Baseline]) -> np.ndarray:
    weeks = demand.shape[1]
    started = (~np.isnan(demand)).cumsum(axis=1) > 1
    losses, miss = [], np.full(demand.shape, np.nan)
    for candidate in candidates:
        # Filed under the last week judged, so that no week's choice sees that week.
        for made in range(weeks - JUDGED_WEEKS + 1):
            error = demand[:, made : made + JUDGED_WEEKS] - candidate.made_in(made, JUDGED_WEEKS)
            miss[:, made + JUDGED_WEEKS - 1] = np.where(started[:, made], error.sum(axis=1), np.nan)
        losses.append(smoothing(miss**2, JUDGED_ALPHA, settle=True))
    trials = np.pad((~np.isnan(miss)).cumsum(axis=1), [(0, 0), (1, 0)])
    relative = ratio(losses, losses[0], otherwise=1)
    relative[0] = CLEAR_GAIN
    return np.where(trials >= LEAST_TRIALS, relative.argmin(axis=0), 0)
