"""Measuring a block of nodes. Blocks are independent, so they can go to other machines."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from .arrays import in_slices, on_two_cores, one_ahead
from .bill.timing import Timing
from .calibration.inputs import Season, catalogue_season
from .calibration.learning import Coming, draw_pool, foresee
from .forecast.block import Block, Strip, Vintage
from .forecast.errors import Errors
from .forecast.parts import PartSeries
from .forecast.track import Track, TrackRecorder, evidence, weeks_above
from .forecast.weekly_error import error_at_lead_time

STRIP_NODES = 2048
# What a node takes while its block is measured, for each week of history and each lag.
BYTES_A_WEEK, BYTES_A_LAG = 80, 200
# Gets to see a strip's record of the vintages, which is too large to keep.
Show = Callable[[TrackRecorder, Errors], None]


@dataclass(frozen=True)
class StripMeasured:
    error: pd.DataFrame
    coming: Coming
    # Of those of its nodes that the calibration learns from.
    pooled: Track


class _Records(NamedTuple):
    recorder: TrackRecorder
    errors: Errors


class Measuring:
    """All that is settled for the whole plant before any block is measured."""

    def __init__(self, parts: PartSeries, policy: pd.DataFrame, timing: Timing) -> None:
        self.parts, self.timing, self.review = parts, timing, policy["review_weeks"].to_numpy()
        revised = policy["safety_stock.cover_revisions"] & ~policy["by_consumption"]
        self.revised_weeks = weeks_above(parts) * revised.to_numpy()
        counts = policy["stocked"].to_numpy() & ~parts.monthly & (timing.protection_weeks > 0)
        self.pool_weight = draw_pool(evidence(parts, counts))
        self.season = self._season(np.flatnonzero(self.pool_weight))

    def blocks(self, memory_bytes: float, at_least: int = 1) -> list[slice]:
        """The fewest that fit the memory. They are whole strips, which keeps every digit."""
        parts, size = self.parts, self.parts.plant.size
        a_node = BYTES_A_WEEK * parts.plant.weeks + BYTES_A_LAG * parts.own.laid.lags
        a_node += 4 * 8 * parts.plant.months.shape[1] * parts.own.laid.lags * parts.monthly.mean()
        strips = -(-size // STRIP_NODES)
        fitting = max(int(memory_bytes / a_node / STRIP_NODES), 1)
        count = min(max(-(-strips // fitting), at_least), strips)
        edges = np.minimum(np.arange(count + 1) * strips // count * STRIP_NODES, size).tolist()
        return list(map(slice, edges[:-1], edges[1:]))

    def measure(self, rows: slice, show: Show | None = None) -> list[StripMeasured]:
        block = Block(self.parts, np.r_[rows])
        strips = in_slices(slice(0, len(block.nodes)), STRIP_NODES)
        records = {each.start: self._begin(block.strip(each)) for each in strips}
        for made, archived in enumerate(block.archived()):
            for each in strips:
                records[each.start].errors.survey(made, archived[each])

        def tracked(vintage: Vintage) -> Vintage:
            for each in strips:
                records[each.start].recorder.add(vintage.of(each))
            return vintage

        for vintage in one_ahead(map(tracked, block.vintages())):
            for each in strips:
                records[each.start].errors.add(vintage.of(each))
        with threadpool_limits(1):  # Each strip's memory is freed as it is finished.
            return on_two_cores(lambda at: self._finish(*records.pop(at), show), list(records))

    def _season(self, pool: np.ndarray) -> Season:
        actual, observed = Block(self.parts, pool).actual, self.parts.observed[pool]
        with threadpool_limits(1):
            return catalogue_season(actual, observed, self.pool_weight[pool])

    def _begin(self, strip: Strip) -> _Records:
        weeks = self.timing.protection_weeks, self.timing.lead_weeks, self.revised_weeks
        return _Records(TrackRecorder(strip, *(each[strip.nodes] for each in weeks)), Errors(strip))

    def _finish(self, recorder: TrackRecorder, errors: Errors, show: Show | None) -> StripMeasured:
        if show:
            show(recorder, errors)
        nodes = recorder.strip.nodes
        track = recorder.track(self.review[nodes], self.pool_weight[nodes])
        pooled = track.of(np.flatnonzero(track.weight))
        error = error_at_lead_time(errors, self.timing)
        return StripMeasured(error, foresee(track, self.season), pooled)
