"""Closes the gap between the best times found and the lower bound, for as long as that pays."""

from bisect import bisect
from dataclasses import replace
from time import monotonic

import numpy as np

from .cut import switch
from .forest import improve
from .graph import Graph
from .program import columns, solve_program
from .relaxation import Relaxation

CLOSED = 5e-7  # a relative gap that counts as none
SWEEPS = 7  # a round; odd, so that times are read off in both directions in turn
PATIENCE, PROGRESS = 20, 0.05  # in so many rounds the gap must shrink by this share
SHAKES = 80  # in a row that may gain nothing
NOISE = (0.03, 0.3)  # the range of the sd of a shaken cost's logarithm
PROGRAM_COLUMNS = (5_000, 25_000, 125_000)


class Search:
    """`times` are always feasible and `bound` always holds, wherever the deadline falls."""

    def __init__(self, graph: Graph, deadline: float) -> None:
        self.graph, self.bound = graph, graph.fixed
        self._rng = np.random.default_rng(0)
        self._relaxation = Relaxation(graph)
        started = monotonic()
        self.times = graph.blend(graph.earliest, improve(graph, graph.latest, self._rng))
        # Finishing a round and writing out the answer take about as long as three such moves.
        self._deadline = deadline - 3 * (monotonic() - started)

    def run(self) -> None:
        # On a large plant a cut costs a twentieth of a sweep, and brings the quickest gains.
        self.times = self._descend(self.times, 200, patience=12)
        self.pass_messages()
        self.shake()
        for tried, most_columns in enumerate(PROGRAM_COLUMNS):
            gap = self._gap()
            if self._finished() or not self.branch(most_columns):
                return
            if tried and self._gap() > (1 - PROGRESS) * gap:
                return

    def pass_messages(self) -> None:
        gaps = []
        while not self._finished():
            self._round(self._relaxation, SWEEPS)
            self.bound = max(self.bound, self.graph.fixed + float(self._relaxation.bound.sum()))
            gaps.append(self._gap())
            if len(gaps) > PATIENCE and gaps[-1] > (1 - PROGRESS) * gaps[-1 - PATIENCE]:
                return

    def shake(self) -> None:
        """Where the bound stalls, the messages are torn between placements. Noise on the costs
        tips them one way or another, and the patches that prove cheaper are kept."""
        graph, rng, idle = self.graph, self._rng, 0
        while idle < SHAKES and not self._finished():
            noise, before = np.exp(rng.uniform(*np.log(NOISE))), graph.total(self.times)
            shaken = replace(
                graph,
                own=graph.own * rng.lognormal(0, noise, (len(graph), 1)),
                weight=graph.weight * rng.lognormal(0, noise, len(graph.weight)),
            )
            self._round(self._relaxation.resumed_on(shaken), 2 * SWEEPS + idle % 2)
            idle = 0 if graph.total(self.times) < before * (1 - CLOSED) else idle + 1

    def branch(self, most_columns: int) -> bool:
        """Solves over the times of least regret. Says whether a larger program could do better."""
        graph, relaxation = self.graph, self._relaxation
        costs = self._part_costs()
        unsolved = self._relaxation.bound < costs * (1 - CLOSED / 10)
        gap = (costs - relaxation.earlier_bound)[graph.part, None]
        # A time whose regret is above its component's gap is in no better placement.
        hopeful = unsolved[graph.part, None] & (relaxation.regret <= gap)
        present = np.arange(graph.width) == self.times[:, None]
        regrets = np.r_[np.unique(relaxation.regret[hopeful]), np.inf]

        def allowed(limit: float) -> np.ndarray:
            return present | hopeful & (relaxation.regret < limit)

        fitting = bisect(regrets, most_columns, key=lambda limit: columns(graph, allowed(limit)))
        limit = regrets[max(fitting - 1, 0)]
        # HiGHS looks at its clock only now and then.
        seconds = 0.8 * self._seconds_left()
        if seconds <= 0:
            return False
        found, within = solve_program(graph, allowed(limit), self.times, seconds)
        beyond = graph.fixed + relaxation.earlier_bound[unsolved].sum() + costs[~unsolved].sum()
        self.bound = max(self.bound, min(within, beyond + limit))
        self._adopt(found)
        return limit < np.inf

    def _round(self, relaxation: Relaxation, sweeps: int) -> None:
        for _ in range(sweeps):
            if self._seconds_left() > 0:
                relaxation.sweep()
        self._adopt(self._descend(relaxation.times(), 3))

    def _adopt(self, other: np.ndarray) -> None:
        times = self.graph.blend(self.times, other)
        for offer in (np.minimum, np.maximum):
            if self._seconds_left() > 0:
                times = switch(self.graph, times, offer(times, other), self._rng)
        self.times = self._descend(times, 12)

    def _descend(self, times: np.ndarray, most_shifts: int, patience: int = 2) -> np.ndarray:
        """A move along a forest, then shifts of sets of nodes until they stop gaining."""
        graph, rng, idle = self.graph, self._rng, 0
        if self._seconds_left() > 0:
            times = improve(graph, times, rng)
        for _ in range(most_shifts):
            if idle == patience or self._seconds_left() <= 0:
                break
            shift = int(graph.width ** rng.random()) * rng.choice([-1, 1])
            offer, before = np.clip(times + shift, graph.earliest, graph.latest), graph.total(times)
            times = switch(graph, times, offer, rng)
            idle = 0 if graph.total(times) < before * (1 - CLOSED) else idle + 1
        return times

    def _gap(self) -> float:
        return self.graph.total(self.times) - self.bound

    def _part_costs(self) -> np.ndarray:
        graph, (nodes, edges) = self.graph, self.graph.costs(self.times)
        return np.bincount(np.r_[graph.part, graph.part[graph.tail]], np.r_[nodes, edges])

    def _seconds_left(self) -> float:
        return self._deadline - monotonic()

    def _finished(self) -> bool:
        return self._gap() <= CLOSED * self.bound or self._seconds_left() <= 0
