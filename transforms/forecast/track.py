"""Each node's track record over its own protection interval."""

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import interval_weights, pick, ratio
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


class TrackRecorder:
    """Takes the vintages one by one, and keeps only the sums that a `Track` needs."""

    def __init__(
        self, parts: PartSeries, protection: np.ndarray, lead: np.ndarray, revised: np.ndarray
    ) -> None:
        self.parts, self.protection = parts, protection
        weeks, size, lags = parts.plant.weeks, parts.plant.size, parts.own.forecast.shape[2]
        self.lag = np.minimum(np.ceil(lead.round(9)), lags - 1).astype(int)
        above = np.clip(_weeks_above(parts) * revised, 0, np.maximum(lags - protection, 0))
        inside = interval_weights(protection, lags)
        inside[:, -1] += np.maximum(protection - lags, 0)
        beyond = interval_weights(protection + above, lags) - interval_weights(protection, lags)
        self.spans = inside, interval_weights(above, lags), beyond
        self.sums = np.zeros((3, weeks + 1, size))
        self.latest, self.early = np.zeros((2, weeks + 1, size))
        self.archived = np.zeros((weeks + 1, size), bool)
        # By week made.
        self.kept: dict[int, np.ndarray] = {}

    def add(self, made: int, forecast: np.ndarray) -> None:
        self.archived[made] = self.parts.archived(made)[:, 0]
        for sums, span in zip(self.sums, self.spans, strict=True):
            sums[made] = np.einsum("ij,ij->i", forecast, span)
        self.latest[made], self.early[made] = forecast[:, 0], pick(forecast, self.lag)
        if self.parts.plant.weeks - made in KEPT_WEEKS_AGO:
            self.kept[made] = forecast[:, :KEPT_LAGS].copy()

    def track(self, review: np.ndarray, takes_part: np.ndarray) -> Track:
        parts = self.parts
        week = np.arange(parts.plant.weeks)
        usable = self.archived[:-1].T | (week >= parts.baseline_from[:, None])
        interval, pipeline, pipeline_foreseen = (each.T for each in self.sums)
        end = np.minimum(week + np.ceil(self.protection).astype(int)[:, None], len(week))
        made = week - self.lag[:, None]
        made_then = (made >= 0) & np.take_along_axis(usable, np.maximum(made, 0), 1)
        latest = self.latest[:-1].T
        return Track(
            parts.actual,
            parts.observed,
            parts.observed & usable,
            latest.copy(),
            np.where(made_then, np.take_along_axis(self.early.T, np.maximum(made, 0), 1), latest),
            interval.copy(),
            np.take_along_axis(pipeline, end, 1) - pipeline_foreseen[:, :-1],
            self.protection,
            review,
            _evidence(parts, takes_part & ~parts.monthly & (self.protection > 0)),
        )


def _weeks_above(parts: PartSeries) -> np.ndarray:
    """The lead times between a node and its customers, averaged over its uses by volume."""
    waited = parts.bill.explode(parts.bill.usage @ (parts.lead_weeks * parts.volume))
    return ratio(waited, parts.volume)


def _evidence(parts: PartSeries, counts: np.ndarray) -> np.ndarray:
    """A seller is one sample, however many parts it has: they share its weight among them."""
    per_volume = ratio(counts, parts.volume)
    nodes_reached = parts.weight * (parts.total_usage.T @ per_volume)
    shared = parts.explode(ratio(parts.weight, nodes_reached)) * per_volume
    return np.where(parts.volume > 0, np.minimum(shared, 1), counts & parts.observed.any(axis=1))
