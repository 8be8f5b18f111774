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
    observed = _by_week(parts.observed, lags)
    on_archive, reached = np.zeros(size, bool), np.zeros((size, lags), bool, order="F")
    for made in range(weeks + 1):
        archived = parts.archived(made)
        on_archive |= (archived & observed[:, made : made + lags]).any(axis=1)
        reached |= archived

    blocks = [_Block(parts, slice(at, at + BLOCK), lags) for at in range(0, size, BLOCK)]
    months = _MonthlyForecasts(parts, lags)
    for made, (forecast, baseline) in enumerate(parts.vintages()):
        warm = (made >= parts.baseline_from)[:, None]
        usable = parts.archived(made) & on_archive[:, None]
        usable |= warm & ~on_archive[:, None]
        for block in blocks:
            block.add(made, forecast, usable, baseline, warm)
        recorder.add(made, forecast)
        months.add(made, forecast, usable, baseline, warm)
    tally = Tally.joined([block.tally for block in blocks])
    tally.take_from_months(months.nodes, months.tally(), WEEKS_A_MONTH)
    return Errors(tally, on_archive, reached, _own_variance(parts))


def _by_week(weekly: np.ndarray, lags: int) -> np.ndarray:
    """Laid out as a `Tally` is, with nothing in the weeks to come."""
    padded = np.zeros((len(weekly), weekly.shape[1] + lags), weekly.dtype, order="F")
    padded[:, : weekly.shape[1]] = weekly
    return padded


class _Block:
    """The tally of some rows."""

    def __init__(self, parts: PartSeries, rows: slice, lags: int) -> None:
        self.rows = rows
        self.actual = _by_week(parts.actual[rows], lags)
        self.observed = _by_week(parts.observed[rows], lags)
        self.tally = Tally(len(self.actual), lags)
        self.before: tuple[np.ndarray, np.ndarray] | None = None

    def add(self, made: int, *by_node: np.ndarray) -> None:
        forecast, usable, baseline, warm = (np.asfortranarray(each[self.rows]) for each in by_node)
        window = np.s_[:, made : made + forecast.shape[1]]
        seen = self.observed[window]
        counted = seen & usable
        self.tally.add(self.actual[window], forecast, counted, baseline, seen & warm)
        if self.before:
            earlier, was_usable = self.before
            self.tally.add_revision(forecast, earlier, counted[:, :-1] & was_usable[:, 1:])
        self.before = forecast, usable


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
            tally.add(actual[:, [month]], forecast, counted, baseline, baseline_counted)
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
