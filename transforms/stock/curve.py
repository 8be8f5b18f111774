"""Stock against service, for every node at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import interpolate_rows
from .normal import backlog

# Service levels as normal quantiles, in which stock is nearly a straight line: 0.6% to 99.997%.
LEVELS = np.arange(-2.5, 4.01, 0.25)
# The probability between neighbouring levels, with the tails in the first and last.
STEPS = np.diff(ndtr(LEVELS[1:-1]), prepend=0, append=1)
BLOCK = 256


@dataclass(frozen=True)
class StockCurve:
    """`margin` [node, one of LEVELS] is the safety stock for each level, which may be negative."""

    margin: np.ndarray

    @classmethod
    def through(
        cls, points: np.ndarray, service: Callable[[np.ndarray], np.ndarray]
    ) -> "StockCurve":
        """The curve of a service function, from its values at the rising stocks [node, point]."""
        reached = np.stack([service(each) for each in points.T], axis=1)
        levels = np.maximum.accumulate(ndtri(np.clip(reached, 1e-9, 1 - 1e-9)), axis=1)
        margin = np.clip(interpolate_rows(LEVELS, levels, points), points[:, :1], points[:, -1:])
        return cls(margin)

    def stock(self, target: float | np.ndarray) -> np.ndarray:
        return self.stocks(np.reshape(target, (-1, 1)))[:, 0]

    def stocks(self, targets: np.ndarray) -> np.ndarray:
        """[node, target], never below zero."""
        return np.maximum(interpolate_rows(ndtri(targets), LEVELS, self.margin), 0)

    def service(self, stock: np.ndarray) -> np.ndarray:
        level = interpolate_rows(stock[:, None], self.margin, LEVELS)[:, 0]
        certain = stock >= self.margin[:, -1] - 1e-9
        return np.where(certain, 1, ndtr(np.minimum(level, LEVELS[-1])))

    def mean(self) -> np.ndarray:
        """Under cycle service: how far demand is expected to exceed the forecast."""
        return self._middles @ STEPS

    def sd(self) -> np.ndarray:
        """Under cycle service: the sd of net stock."""
        return np.sqrt((self._middles - self.mean()[:, None]) ** 2 @ STEPS)

    def left_over(self, stock: np.ndarray) -> np.ndarray:
        """Under cycle service: the mean stock on hand at the interval's end."""
        return stock - np.minimum(stock[:, None], self._middles) @ STEPS

    def widened(self, sd: np.ndarray, lot: np.ndarray) -> "StockCurve":
        """With an independent normal error added, and the position spread over a lot."""
        margin = self.margin.copy()
        (changed,) = np.nonzero((sd > 0) | (lot > 0))
        for start in range(0, len(changed), BLOCK):
            rows = changed[start : start + BLOCK]
            margin[rows] = _widen(self.margin[rows], sd[rows, None], lot[rows, None])
        return StockCurve(margin)

    def where(self, chosen: np.ndarray, other: "StockCurve") -> "StockCurve":
        """This curve for the share `chosen` of each node, which can be a flag; else the other."""
        share = chosen[:, None] * 1.0
        return StockCurve(share * self.margin + (1 - share) * other.margin)

    @cached_property
    def _middles(self) -> np.ndarray:
        return (self.margin[:, 1:] + self.margin[:, :-1]) / 2


def _widen(margin: np.ndarray, sd: np.ndarray, lot: np.ndarray) -> np.ndarray:
    # Between two levels the error is taken as even, where the chance of a shortage is the slope
    # of the backlog. A step that has no width is given a sliver.
    edges = margin + 1e-5 * (sd + lot + np.ptp(margin, axis=1, keepdims=True)) * LEVELS

    def service(stock: np.ndarray) -> np.ndarray:
        owed = backlog(stock[:, None] - edges, sd, lot)
        return 1 - (np.diff(owed) / np.diff(edges)) @ STEPS

    points = (margin + sd * LEVELS - lot * ndtr(-LEVELS))[:, ::2]
    return StockCurve.through(points, service).margin
