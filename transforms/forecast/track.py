"""Each node's track record over its own protection interval."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..arrays import along_rows, interval_weights, ratio
from .block import Strip, Vintage
from .parts import PartSeries

# The vintages that are kept whole to be shown, by their age, and how far ahead.
KEPT_WEEKS_AGO, KEPT_LAGS = (26, 13, 8, 4), 26


@dataclass(frozen=True)
class Track:
    """Matrices are [node, week of history]; `interval` also has the planning week."""

    actual: np.ndarray
    known: np.ndarray
    # The week's demand is known, and so is a forecast that was made for it.
    judged: np.ndarray
    # What was forecast for the week on its Monday, and a lead time before.
    latest: np.ndarray
    early: np.ndarray
    # What was forecast for the interval that starts that week.
    interval: np.ndarray
    # What MRP added during that interval, to refill the lead times above as forecasts moved.
    revision: np.ndarray
    # By node.
    protection: np.ndarray
    review: np.ndarray
    weight: np.ndarray

    def of(self, nodes: np.ndarray | slice) -> "Track":
        return Track(*(getattr(self, each.name)[nodes] for each in fields(self)))

    @classmethod
    def joined(cls, tracks: list["Track"]) -> "Track":
        return cls(
            *map(np.concatenate, zip(*(vars(each).values() for each in tracks), strict=True))
        )


class TrackRecorder:
    """Takes a strip's vintages one by one, and keeps only the sums that a `Track` needs."""

    def __init__(
        self, strip: Strip, protection: np.ndarray, lead: np.ndarray, revised: np.ndarray
    ) -> None:
        """`revised` are the weeks beyond the interval whose revisions the node has to cover."""
        self.strip, self.protection = strip, protection
        weeks, size, lags = strip.weeks, len(strip.nodes), strip.lags
        self.lag = np.minimum(np.ceil(lead.round(9)), lags - 1).astype(int)
        self._at_lag = np.arange(size), self.lag
        above = np.clip(revised, 0, np.maximum(lags - protection, 0))
        inside = interval_weights(protection, lags)
        inside[:, -1] += np.maximum(protection - lags, 0)
        self.spans = [inside]
        if above.any():
            beyond = interval_weights(protection + above, lags) - interval_weights(protection, lags)
            self.spans += [interval_weights(above, lags), beyond]
        self.sums = np.zeros((len(self.spans), weeks + 1, size))
        self.latest, self.early = np.zeros((2, weeks + 1, size))
        self.archived = np.zeros((weeks + 1, size), bool)
        # By week made.
        self.kept: dict[int, np.ndarray] = {}

    def add(self, vintage: Vintage) -> None:
        made, forecast = vintage.made, vintage.forecast
        self.archived[made] = vintage.archived[:, 0]
        for sums, span in zip(self.sums, self.spans, strict=True):
            sums[made] = np.einsum("ij,ij->i", forecast, span)
        self.latest[made], self.early[made] = forecast[:, 0], forecast[self._at_lag]
        if self.strip.weeks - made in KEPT_WEEKS_AGO:
            self.kept[made] = forecast[:, :KEPT_LAGS].copy()

    @property
    def usable(self) -> np.ndarray:
        """[week made, node]: there was a real forecast, or a baseline that had warmed up."""
        return self.archived | (np.arange(len(self.archived))[:, None] >= self.strip.baseline_from)

    @cached_property
    def _made_early(self) -> np.ndarray:
        """[node, week]: the vintage of a lead time before, in a flattened [week made, node]."""
        size = len(self.lag)
        return (np.arange(self.strip.weeks) - self.lag[:, None]) * size + np.arange(size)[:, None]

    def a_lead_time_before(self, by_vintage: np.ndarray) -> np.ndarray:
        """[node, week], from [week made, node]; zero where that is before the first vintage."""
        return by_vintage.take(self._made_early, mode="clip") * (self._made_early >= 0)

    def track(self, review: np.ndarray, weight: np.ndarray) -> Track:
        strip, usable, latest = self.strip, self.usable, self.latest[:-1].T.copy()
        revision = np.zeros(latest.shape)
        if len(self.sums) > 1:
            pipeline, foreseen = self.sums[1:].mT
            end = np.arange(strip.weeks) + np.ceil(self.protection).astype(int)[:, None]
            revision = along_rows(pipeline, np.minimum(end, strip.weeks)) - foreseen[:, :-1]
        return Track(
            strip.actual,
            strip.observed,
            strip.observed & usable[:-1].T,
            latest,
            np.where(self.a_lead_time_before(usable), self.a_lead_time_before(self.early), latest),
            self.sums[0].T.copy(),
            revision,
            self.protection,
            review,
            weight,
        )


def weeks_above(parts: PartSeries) -> np.ndarray:
    """The lead times between a node and its customers, averaged over its uses by volume."""
    waited = parts.bill.explode(parts.bill.usage @ (parts.lead_weeks * parts.volume))
    return ratio(waited, parts.volume)


def evidence(parts: PartSeries, counts: np.ndarray) -> np.ndarray:
    """A seller is one sample, however many parts it has: they share its weight among them."""
    per_volume = ratio(counts, parts.volume)
    nodes_reached = parts.weight * (parts.total_usage.T @ per_volume)
    shared = parts.explode(ratio(parts.weight, nodes_reached)) * per_volume
    return np.where(parts.volume > 0, np.minimum(shared, 1), counts & parts.observed.any(axis=1))
