"""Holding every vintage against what happened."""

from dataclasses import dataclass

import numpy as np

from ..arrays import ratio
from .accuracy import Tally, sd_about_zero
from .parts import PartSeries
from .track import TrackRecorder

# Rows go through in blocks that fit the processor's cache.
BLOCK = 1024
WEEKS_A_MONTH = 365.25 / 7 / 12


@dataclass(frozen=True)
class Errors:
    tally: Tally
    # By node: the tally holds errors of archived forecasts, not of the baseline.
    on_archive: np.ndarray
    # [node, lag]: some snapshot reached that far.
    reached: np.ndarray
    # [seller, lag]: the variance of its own error.
    own_variance: np.ndarray


def measure_errors(parts: PartSeries, recorder: TrackRecorder) -> Errors:
    """Explode each vintage once, for the tally and for the `recorder`."""
    weeks, size, lags = parts.plant.weeks, parts.plant.size, parts.own.forecast.shape[2]
    actual = np.pad(parts.actual, [(0, 0), (0, lags)])
    observed = np.pad(parts.observed, [(0, 0), (0, lags)])
    on_archive, reached = np.zeros(size, bool), np.zeros((size, lags), bool)
    for made in range(weeks + 1):
        archived = parts.archived(made)
        on_archive |= (archived & observed[:, made : made + lags]).any(axis=1)
        reached |= archived

    tally, months = Tally(size, lags), _MonthlyForecasts(parts, lags)
    before = None
    for made, (forecast, baseline) in enumerate(parts.vintages()):
        window = slice(made, made + lags)
        warm = (made >= parts.baseline_from)[:, None]
        usable = np.where(on_archive[:, None], parts.archived(made), warm)
        for start in range(0, size, BLOCK):
            rows = slice(start, start + BLOCK)
            seen = observed[rows, window]
            counted = seen & usable[rows]
            happened = actual[rows, window].copy()
            tally.add(rows, happened, forecast[rows], counted, baseline[rows], seen & warm[rows])
            if before:
                both = counted[:, :-1] & before[1][rows, 1:]
                tally.add_revision(rows, forecast[rows], before[0][rows], both)
        recorder.add(made, forecast)
        months.add(made, forecast, usable, baseline, warm)
        before = forecast, usable
    tally.take_from_months(months.nodes, months.tally(), WEEKS_A_MONTH)
    return Errors(tally, on_archive, reached, _own_variance(parts))


class _MonthlyForecasts:
    """For nodes whose demand is known only by month: the vintages, summed by month and lag."""

    def __init__(self, parts: PartSeries, lags: int) -> None:
        self.parts, self.nodes = parts, np.flatnonzero(parts.monthly)
        self.shares = np.pad(parts.plant.months, [(0, lags), (0, 0)])
        self.sums = np.zeros((4, self.shares.shape[1], len(self.nodes), lags))

    def add(self, made: int, *by_node: np.ndarray) -> None:
        shares = self.shares[made : made + self.sums.shape[3]]
        for sums, values in zip(self.sums, by_node, strict=True):
            for month in np.flatnonzero(shares.any(axis=0)):
                sums[month] += values[self.nodes] * shares[:, month]

    def tally(self) -> Tally:
        tally = Tally(*self.sums.shape[2:])
        weeks = self.shares.sum(axis=0)
        actual = self.parts.explode(self.parts.own.history.by_month)[self.nodes] / weeks
        whole = self.parts.observed[self.nodes] @ self.parts.plant.months > weeks - 1e-9
        for month, length in enumerate(weeks):
            forecast, usable, baseline, warm = self.sums[:, month] / length
            seen = whole[:, [month]]
            counted, baseline_counted = seen & (usable > 1 - 1e-9), seen & (warm > 1 - 1e-9)
            tally.add(
                slice(None), actual[:, [month]], forecast, counted, baseline, baseline_counted
            )
        return tally


def _own_variance(parts: PartSeries) -> np.ndarray:
    own, weeks = parts.own, parts.plant.weeks
    lags = own.forecast.shape[2]
    actual = np.pad(own.history.quantity, [(0, 0), (0, lags)])
    observed = np.pad(own.history.started & ~own.history.unknown, [(0, 0), (0, lags)])
    is_family = own.family_mix.sum(axis=0) > 0
    square, count = np.zeros((2, len(actual), lags))
    for made in range(weeks):
        forecast = own.forecast[made] + own.family_mix @ own.forecast[made]
        counted = observed[:, made : made + lags] & observed[:, [max(made - 1, 0)]]
        counted &= own.archived[made] | ~own.archived[made].any(axis=1, keepdims=True)
        square += (actual[:, made : made + lags] - forecast) ** 2 * counted
        count += counted
    # Beyond the longest lag measured, that lag's figure stands.
    longest = np.maximum.accumulate(np.where(count > 0, np.arange(lags), 0), axis=1)
    variance = np.take_along_axis(sd_about_zero(square, count) ** 2, longest, 1)
    spread = ratio((own.history.spread * observed[:, :weeks]).sum(axis=1), observed.sum(axis=1))
    return variance * (np.where(spread > 0.5, WEEKS_A_MONTH, 1) * ~is_family)[:, None]
