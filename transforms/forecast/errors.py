"""Holding every vintage against what happened."""

import numpy as np

from ..arrays import ratio
from .accuracy import Tally, sd_about_zero
from .block import Strip, Vintage
from .parts import PartSeries

WEEKS_A_MONTH = 365.25 / 7 / 12


class Errors:
    """A strip's errors by lag. It is shown every vintage twice: to `survey`, then to `add`."""

    def __init__(self, strip: Strip) -> None:
        self.strip, size = strip, len(strip.nodes)
        self.tally = Tally(size, strip.lags)
        # By node: the tally holds errors of archived forecasts, not of the baseline.
        self.on_archive = np.zeros(size, bool)
        # [node, lag]: some snapshot reached that far.
        self.reached = np.zeros((size, strip.lags), bool, order="F")
        # Laid out as the tally is.
        self._actual, self._observed = map(np.asfortranarray, (strip.actual, strip.observed))
        self._months = _MonthlyForecasts(strip) if strip.monthly.any() else None
        self._before: tuple[np.ndarray, np.ndarray] | None = None

    def survey(self, made: int, archived: np.ndarray) -> None:
        seen = self._observed[:, made : made + self.strip.lags]
        self.on_archive |= (archived[:, : seen.shape[1]] & seen).any(axis=1)
        self.reached |= archived

    def add(self, vintage: Vintage) -> None:
        made, archived, plans = vintage.made, vintage.archived, (vintage.forecast, vintage.baseline)
        weeks = np.s_[:, made : made + self.strip.lags]
        seen = self._observed[weeks]
        over = np.s_[:, : seen.shape[1]]
        forecast, baseline = (np.asfortranarray(each[over]) for each in plans)
        warm = (made >= self.strip.baseline_from)[:, None]
        usable = archived[over] & self.on_archive[:, None]
        usable |= warm & ~self.on_archive[:, None]
        counted = seen & usable
        self.tally.add(self._actual[weeks], forecast, counted, baseline, seen & warm)
        if self._before:
            earlier, was_usable = self._before
            both = np.s_[:, : earlier.shape[1] - 1]
            moved = counted[both] & was_usable[:, 1:]
            self.tally.add_revision(forecast[both], earlier[:, 1:], moved)
        self._before = forecast, usable
        if self._months:
            self._months.add(made, forecast, usable, baseline, warm)
            if made == self.strip.weeks:
                self.tally.take_from_months(self._months.nodes, self._months.tally(), WEEKS_A_MONTH)


class _MonthlyForecasts:
    """For nodes whose demand is known only by month: the vintages, summed by month and lag."""

    def __init__(self, strip: Strip) -> None:
        self.strip, self.nodes = strip, np.flatnonzero(strip.monthly)
        self.sums = np.zeros((4, strip.months.shape[1], len(self.nodes), strip.lags))

    def add(self, made: int, *by_node: np.ndarray) -> None:
        shares = self.strip.months[made : made + self.strip.lags]
        for sums, values in zip(self.sums, by_node, strict=True):
            for month in np.flatnonzero(shares.any(axis=0)):
                sums[month, :, : len(shares)] += values[self.nodes] * shares[:, month]

    def tally(self) -> Tally:
        strip, tally = self.strip, Tally(*self.sums.shape[2:])
        weeks = strip.months.sum(axis=0)
        actual = strip.by_month[self.nodes] / weeks
        whole = strip.observed[self.nodes] @ strip.months > weeks - 1e-9
        for month, length in enumerate(weeks):
            forecast, usable, baseline, warm = self.sums[:, month] / length
            seen = whole[:, [month]]
            counted, baseline_counted = seen & (usable > 1 - 1e-9), seen & (warm > 1 - 1e-9)
            tally.add(actual[:, [month]], forecast, counted, baseline, baseline_counted)
        return tally


def own_variance(parts: PartSeries) -> np.ndarray:
    """[seller, lag]: the variance of its own error."""
    own, weeks = parts.own, parts.plant.weeks
    lags = own.laid.lags
    actual = np.pad(own.history.quantity, [(0, 0), (0, lags)])
    observed = np.pad(own.history.started & ~own.history.unknown, [(0, 0), (0, lags)])
    is_family = own.family_mix.sum(axis=0) > 0
    square, count = np.zeros((2, len(actual), lags))
    for made in range(weeks):
        forecast, archived = own.made_in(made), own.archived(made)
        forecast = forecast + own.family_mix @ forecast
        counted = observed[:, made : made + lags] & observed[:, [max(made - 1, 0)]]
        counted &= archived | ~archived.any(axis=1, keepdims=True)
        square += (actual[:, made : made + lags] - forecast) ** 2 * counted
        count += counted
    # Beyond the longest lag measured, that lag's figure stands.
    longest = np.maximum.accumulate(np.where(count > 0, np.arange(lags), 0), axis=1)
    variance = np.take_along_axis(sd_about_zero(square, count) ** 2, longest, 1)
    spread = ratio((own.history.spread * observed[:, :weeks]).sum(axis=1), observed.sum(axis=1))
    return variance * (np.where(spread > 0.5, WEEKS_A_MONTH, 1) * ~is_family)[:, None]
