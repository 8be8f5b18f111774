"""Exploding every vintage to a block of nodes, one vintage at a time.

What lies above the block is exploded once. Its strips, which fit the processor's cache, each take
the last step down by themselves. A node's figures do not depend on the block that it is in.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..arrays import first_true
from ..bill.ancestry import Ancestry
from ..bill.explosion import Bill, explode_by_date
from .parts import PartSeries

STRIP_NODES = 2048
# The baseline is judged once it has had this many weeks to learn from.
WARM_UP_WEEKS = 3


@dataclass(frozen=True)
class Vintage:
    made: int
    # [node above the block, lag]; the forecast's lags, then the baseline's.
    plans: np.ndarray
    archived_volume: np.ndarray
    # [consumed part of the block, lag]: the plan by when the part is needed, and its own baseline.
    needed: np.ndarray
    own_baseline: np.ndarray


class Block:
    def __init__(self, parts: PartSeries, nodes: np.ndarray) -> None:
        """`nodes` are in rising order."""
        self.parts, plant, lines = parts, parts.plant, parts.bill.lines
        inside = np.zeros(plant.size, bool)
        inside[nodes] = True
        top = np.append(lines.parent[inside[lines.component]], plant.sellers[inside[plant.sellers]])
        self.above = Ancestry(plant, lines, top)
        self._bill = Bill(self.above.lines, len(self.above.members))
        self._consumed_rows = np.flatnonzero(inside[parts.consumed.nodes])
        self.consumed = parts.consumed.nodes[self._consumed_rows]
        self._dated = Ancestry(plant, plant.lines, self.consumed)
        self.demand = self._explode(parts.own.history.quantity)
        self.by_month = self._explode(parts.own.history.by_month * parts.monthly[nodes].any())

    def last_step(self, nodes: np.ndarray) -> csr_array:
        """[one of `nodes`, node above the block]. One that is itself above is simply taken."""
        above, usage = self.above, self.parts.bill.usage[nodes].tocoo()
        done = above.includes[nodes]
        below = ~done[usage.row]
        row = np.append(usage.row[below], np.flatnonzero(done))
        column = above.place[np.append(usage.col[below], nodes[done])]
        factor = np.append(usage.data[below], np.ones(done.sum()))
        return csr_array((factor, (row, column)), (len(nodes), len(above.members)))

    def archived_volumes(self) -> Iterator[np.ndarray]:
        """For each vintage, the volume with a real forecast: the same array until that changes."""
        before, volume = None, np.empty(0)
        for made in range(self.parts.plant.weeks + 1):
            archived = self.parts.own.archived(made)
            if before is None or not np.array_equal(archived, before):
                before, volume = archived, self._explode(archived * self.parts.weight[:, None])
            yield volume

    def vintages(self) -> Iterator[Vintage]:
        """Each in turn, then the current plan. The next one is exploded meanwhile."""
        volumes = self.archived_volumes()
        with ThreadPoolExecutor(1) as meanwhile:
            coming = meanwhile.submit(self._vintage, 0, volumes)
            for made in range(1, self.parts.plant.weeks + 1):
                ready, coming = coming.result(), meanwhile.submit(self._vintage, made, volumes)
                yield ready
            yield coming.result()

    def _vintage(self, made: int, volumes: Iterator[np.ndarray]) -> Vintage:
        parts, dated, own = self.parts, self._dated, self.parts.own.made_in(made)
        lags = own.shape[1]
        needed = own_baseline = np.zeros((0, lags))
        if len(self.consumed):
            day, lead = 7 * (made - parts.plant.weeks), parts.lead_weeks[dated.members]
            needed = explode_by_date(dated.lines, dated.on_members(own), day, lead)
            needed = needed[dated.place[self.consumed]]
            own_baseline = parts.consumed.baseline.made_in(made, lags)[self._consumed_rows]
        plans = self._explode(np.hstack([own, parts.own.baseline.made_in(made, lags)]))
        return Vintage(made, plans, next(volumes), needed, own_baseline)

    def _explode(self, by_seller: np.ndarray) -> np.ndarray:
        return self._bill.explode_in_place(self.above.on_members(by_seller))


class Strip:
    """Some nodes of a block. Matrices are [node, week of history], or [node, lag]."""

    def __init__(self, block: Block, nodes: np.ndarray) -> None:
        parts = block.parts
        self.nodes, self.weeks, self.lags = nodes, parts.plant.weeks, parts.own.laid.lags
        self._usage = block.last_step(nodes)
        self.actual = parts.with_issues(self._usage @ block.demand, nodes)
        self.observed, self.monthly = parts.observed[nodes], parts.monthly[nodes]
        self.months = parts.plant.months
        self.monthly_actual = self._usage[self.monthly] @ block.by_month
        self.baseline_from = first_true(self.observed & (self.actual > 0)) + WARM_UP_WEEKS
        self._forecast_volume = parts.forecast_volume[nodes, None]
        _, self.consumed, self._of_block = np.intersect1d(
            nodes, block.consumed, assume_unique=True, return_indices=True
        )
        self._archived: tuple[np.ndarray, np.ndarray] | None = None

    def archived(self, volume: np.ndarray) -> np.ndarray:
        """Most of the node's forecast volume had a real forecast for that week."""
        if self._archived is None or self._archived[0] is not volume:
            most = self._usage @ volume > 0.5 * self._forecast_volume
            self._archived = volume, np.asfortranarray(most)
        return self._archived[1]

    def plans(self, vintage: Vintage) -> tuple[np.ndarray, np.ndarray]:
        """The plan as it stood then, and the baseline's."""
        forecast, baseline = np.hsplit(self._usage @ vintage.plans, 2)
        if len(rows := self.consumed):
            baseline[rows] = vintage.own_baseline[self._of_block]
            planned = self.archived(vintage.archived_volume)[rows].any(axis=1, keepdims=True)
            forecast[rows] = np.where(planned, vintage.needed[self._of_block], baseline[rows])
        return forecast, baseline
