"""Closes the gap between the best times found and the lower bound, for as long as that pays."""

from bisect import bisect
from time import monotonic

import numpy as np

from .forest import improve
from .graph import Graph
from .program import columns, solve_program
from .relaxation import Relaxation

CLOSED = 5e-7  # a relative gap that counts as none
SWEEPS = 7  # a round; odd, so that times are read off in both directions in turn
PATIENCE = 20  # rounds in which the gap must shrink by PROGRESS
PROGRESS = 0.03
PROGRAM_COLUMNS = (5_000, 25_000, 125_000)


class Search:
    """`times` are always feasible and `bound` always holds, wherever the deadline falls."""

    def __init__(self, graph: Graph, deadline: float) -> None:
        self.graph, self._deadline = graph, deadline
        self._rng = np.random.default_rng(0)
        self._relaxation = Relaxation(graph)
        self.times = improve(graph, graph.latest, self._rng)
        parts = len(self._relaxation.bound)
        edges = np.bincount(graph.part[graph.tail], minlength=parts)
        self._is_tree = edges < np.bincount(graph.part)
        self.bound = graph.fixed + float(self._part_bounds().sum())

    def run(self) -> None:
        self.pass_messages()
        for most_columns in PROGRAM_COLUMNS:
            if self._finished() or not self.branch(most_columns):
                return

    def pass_messages(self) -> None:
        graph, gaps = self.graph, []
        while not self._finished():
            for _ in range(SWEEPS):
                if self._seconds_left() > 0:
                    self._relaxation.sweep()
            self.bound = max(self.bound, graph.fixed + float(self._part_bounds().sum()))
            fresh = improve(graph, self._relaxation.times(), self._rng)
            self.times = improve(graph, graph.blend(self.times, fresh), self._rng)
            gaps.append(graph.total(self.times) - self.bound)
            if len(gaps) > PATIENCE and gaps[-1] > (1 - PROGRESS) * gaps[-1 - PATIENCE]:
                return

    def branch(self, most_columns: int) -> bool:
        """Solves over the times of least regret. Says whether a larger program could do better."""
        graph, relaxation = self.graph, self._relaxation
        costs = self._part_costs()
        unsolved = self._part_bounds() < costs * (1 - CLOSED / 10)
        gap = (costs - relaxation.earlier_bound)[graph.part, None]
        # A time whose regret is above its component's gap is in no better placement.
        hopeful = unsolved[graph.part, None] & (relaxation.regret <= gap)
        present = np.arange(graph.width) == self.times[:, None]
        regrets = np.r_[np.unique(relaxation.regret[hopeful]), np.inf]

        def allowed(limit: float) -> np.ndarray:
            return present | hopeful & (relaxation.regret < limit)

        fitting = bisect(regrets, most_columns, key=lambda limit: columns(graph, allowed(limit)))
        limit = regrets[max(fitting - 1, 0)]
        if self._seconds_left() <= 0:
            return False
        found, within = solve_program(graph, allowed(limit), self.times, self._seconds_left())
        beyond = graph.fixed + relaxation.earlier_bound[unsolved].sum() + costs[~unsolved].sum()
        self.bound = max(self.bound, min(within, beyond + limit))
        self.times = improve(graph, graph.blend(self.times, found), self._rng)
        return limit < np.inf

    def _part_costs(self) -> np.ndarray:
        graph, (nodes, edges) = self.graph, self.graph.costs(self.times)
        return np.bincount(np.r_[graph.part, graph.part[graph.tail]], np.r_[nodes, edges])

    def _part_bounds(self) -> np.ndarray:
        return np.where(self._is_tree, self._part_costs(), self._relaxation.bound)

    def _seconds_left(self) -> float:
        return self._deadline - monotonic()

    def _finished(self) -> bool:
        closed = self.bound >= self.graph.total(self.times) * (1 - CLOSED)
        return closed or self._seconds_left() <= 0
