"""One set of quantile regressions for each length of interval, pooled over the catalogue."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri
from threadpoolctl import threadpool_limits

from ..arrays import interpolate_rows, on_two_cores, ratio
from ..forecast.track import Track
from ..stock.curve import LEVELS
from .inputs import Inputs, Season, catalogue_season, describe
from .news import News, read_news
from .regression import draw, fit_quantile, pinball_loss
from .samples import STANDS_WEEKS, Cases, outcomes

FITTED = ndtri([0.2, 0.5, 0.8, 0.9, 0.95, 0.98, 0.995])
# Interval lengths, in weeks. A node lies between two, and learns a little from the rest.
RUNGS, DISTANT = np.log([1, 3, 9, 27]), 0.03
MOST_NODES, MOST_SAMPLES = 3000, 16000
# The regression and the textbook weigh the same when the regression's relative gain in loss,
# times the number of independent intervals, comes to this.
EVEN_PROOF = 6
PULL = 0.5
# The latest starts are held out of a trial fit, and this share of its miss is corrected.
HELD_OUT_WEEKS, CORRECTION, LARGEST_MISS = 8, 0.4, 0.7
# That miss is half believed when it rests on this many independent intervals.
EVEN_EVIDENCE = 30


@dataclass(frozen=True)
class Learned:
    # [node, one of LEVELS]: the stock above the forecast that reaches the level; may be negative.
    margin: np.ndarray
    # By node: how much of that was learned, the rest being the textbook's with the item's bias.
    trust: np.ndarray
    # [node, one of FITTED]: the service reached on held-out weeks; NaN if there were too few.
    held_out: np.ndarray
    errors_seen: np.ndarray
    # By node, as in `News`.
    plan_change: np.ndarray
    stopped: np.ndarray

    def held_out_service(self, target: np.ndarray) -> np.ndarray:
        reached = ndtri(np.clip(self.held_out, 1e-4, 1 - 1e-4))
        return ndtr(interpolate_rows(ndtri(target)[:, None], FITTED, reached))[:, 0]


@dataclass(frozen=True)
class _Rung:
    coefficients: np.ndarray
    # The level that each fitted quantile is taken to reach.
    levels: np.ndarray
    trust: float
    held_out: np.ndarray


@dataclass(frozen=True)
class Coming:
    """All that a prediction needs to know of some nodes' coming interval."""

    inputs: Inputs
    news: News
    plan: np.ndarray
    protection: np.ndarray
    review: np.ndarray


def draw_pool(evidence: np.ndarray) -> np.ndarray:
    """By node: its weight among those that are learned from, and 0 for the rest."""
    nodes, weight = draw(evidence, MOST_NODES)
    return np.bincount(nodes, weight, len(evidence)).astype(float)


def foresee(track: Track, season: Season) -> Coming:
    news, weeks = read_news(track), track.actual.shape[1]
    as_usual = replace(track, interval=np.column_stack([track.interval[:, :-1], news.usual_plan]))
    inputs = describe(as_usual, np.array([weeks]), season)
    return Coming(inputs, news, track.interval[:, [weeks]], track.protection, track.review)


def learn_from_pool(
    pool: Track, season: Season, coming: list[Coming], by_fill_rate: bool
) -> Learned:
    """The nodes of `coming`, one after another. How they were split makes no difference."""
    # These products are too small to gain from threads, and one thread always adds in one order.
    with threadpool_limits(1):
        inputs = describe(pool, np.arange(pool.actual.shape[1] + 1), season)
        teacher = _Teacher(pool, inputs, np.minimum(pool.review, pool.protection) * by_fill_rate)
        protection = np.concatenate([each.protection for each in coming])
        needed = np.flatnonzero(_rung_shares(protection).any(axis=0)).tolist()
        # Small fits hold the GIL, so two would only get in each other's way.
        each = on_two_cores if len(protection) > MOST_NODES else map
        rungs = dict(zip(needed, each(teacher.rung, needed), strict=True))
        predicted = on_two_cores(lambda some: _predict(some, by_fill_rate, rungs), coming)
    return Learned(*map(np.concatenate, zip(*predicted, strict=True)))


def learn(track: Track, by_fill_rate: bool) -> Learned:
    """The whole method, for a catalogue whose track record fits in memory."""
    weight = draw_pool(track.weight)
    pool = replace(track, weight=weight).of(np.flatnonzero(weight))
    with threadpool_limits(1):
        season = catalogue_season(pool.actual, pool.known, pool.weight)
        return learn_from_pool(pool, season, [foresee(track, season)], by_fill_rate)


def _rung_shares(protection: np.ndarray) -> np.ndarray:
    length = np.log(np.maximum(protection, 1))
    shares = [np.interp(length, RUNGS, each) for each in np.eye(len(RUNGS))]
    return np.stack(shares, axis=1).round(9)


class _Teacher:
    def __init__(self, pool: Track, inputs: Inputs, review: np.ndarray) -> None:
        self.inputs, self.review = inputs, review
        self.needed, self.weight = outcomes(pool, inputs, review)
        self.shares = _rung_shares(pool.protection)
        self.length = np.maximum(np.ceil(pool.protection), 1)[:, None]
        weeks = self.needed.shape[1]
        self.weeks_since_end = weeks - self.length - np.arange(weeks)

    def rung(self, number: int) -> _Rung:
        weight = self.weight * np.maximum(self.shares[:, [number]], DISTANT)
        coefficients, trust = self._fit(weight)
        # The trial knows only the intervals that were over before the first held-out one began.
        gap = HELD_OUT_WEEKS + STANDS_WEEKS + self.length - 2
        trial = self._fit(weight * (self.weeks_since_end >= gap))
        recent = weight * (self.weeks_since_end < HELD_OUT_WEEKS)
        evidence = self._evidence(recent)
        if evidence < EVEN_EVIDENCE / 10:
            return _Rung(coefficients, FITTED, trust, np.full(len(FITTED), np.nan))
        cases, needed, share = self._sample(recent)
        stock = np.maximum(_quantiles(cases, *trial), 0)
        reached = share @ (needed[:, None] <= stock + 1e-9)
        believed = (evidence * reached + EVEN_EVIDENCE * ndtr(FITTED)) / (evidence + EVEN_EVIDENCE)
        miss = np.clip(ndtri(believed) - FITTED, -LARGEST_MISS, LARGEST_MISS)
        # Below the median, service beyond the level only shows that stock cannot be negative.
        levels = FITTED + CORRECTION * trust * miss * (FITTED > 0)
        apart = 0.1 * np.arange(len(levels))
        return _Rung(coefficients, np.maximum.accumulate(levels - apart) + apart, trust, reached)

    def _evidence(self, weight: np.ndarray) -> float:
        """Intervals that overlap are not independent."""
        return float((weight / self.length).sum())

    def _sample(self, weight: np.ndarray) -> tuple[Cases, np.ndarray, np.ndarray]:
        chosen, share = draw(weight.ravel(), MOST_SAMPLES)
        at = np.divmod(chosen, weight.shape[1])
        cases = Cases.of(self.inputs, self.review, at)
        return cases, ratio(self.needed[at], cases.scale), ratio(share, share.sum())

    def _fit(self, weight: np.ndarray) -> tuple[np.ndarray, float]:
        cases, needed, share = self._sample(weight)
        evidence = self._evidence(weight)
        if evidence < 1:
            return np.tile(cases.prior, (len(FITTED), 1)), 0.0
        fitted = [
            fit_quantile(cases.matrix(z), needed, share, ndtr(z), cases.prior, PULL / evidence)
            for z in FITTED
        ]
        coefficients = np.array(fitted)
        # Any fit gains a little on its own samples, so a small gain earns little trust.
        learned, textbook = (
            pinball_loss(_quantiles(cases, coefficients, trust), needed, share, ndtr(FITTED))
            for trust in (1, 0)
        )
        proof = (evidence * max(1 - ratio(learned, textbook, 1)[FITTED > 1].mean(), 0)) ** 2
        return coefficients, proof / (proof + EVEN_PROOF**2)


def _quantiles(cases: Cases, coefficients: np.ndarray, trust: float) -> np.ndarray:
    """[case, one of FITTED], sorted so that stock rises with the target."""
    blended = trust * coefficients + (1 - trust) * cases.prior
    return np.sort([cases.matrix(z) @ each for z, each in zip(FITTED, blended, strict=True)], 0).T


def _predict(coming: Coming, by_fill_rate: bool, rungs: dict[int, _Rung]) -> tuple[np.ndarray, ...]:
    inputs, news, size = coming.inputs, coming.news, len(coming.plan)
    review = np.minimum(coming.review, coming.protection) * by_fill_rate
    cases = Cases.of(inputs, review, (np.arange(size), np.zeros(size, int)))
    shares = _rung_shares(coming.protection)
    # Past spreads hold the bias too, so where that was corrected only the textbook's view is left.
    corrected = np.minimum(ratio(np.abs(news.correction), 3 * inputs.sigma[:, 0]), 1)[:, None]
    margin, trust = np.zeros((size, len(LEVELS))), np.zeros(size)
    held_out = np.zeros((size, len(FITTED)))
    for number, rung in rungs.items():
        share = shares[:, [number]]
        fitted = _quantiles(cases, rung.coefficients, rung.trust)
        fitted += corrected * (_quantiles(cases, rung.coefficients, 0) - fitted)
        margin += share * _at_every_level(rung.levels, fitted)
        trust += share[:, 0] * rung.trust
        held_out += np.where(share > 0, share * rung.held_out, 0)
    # Demand is never below zero.
    margin = np.maximum(news.applied_to(margin * cases.scale[:, None]), -coming.plan)
    return margin, trust, held_out, inputs.errors_seen[:, 0], news.beyond, news.stopped


def _at_every_level(levels: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """The last two quantiles rest on few samples, so the tail takes its slope from four."""
    slope = (fitted[:, -1] - fitted[:, -4]) / (levels[-1] - levels[-4])
    further = np.column_stack([fitted, fitted[:, -1] + slope])
    return interpolate_rows(LEVELS, np.append(levels, levels[-1] + 1), further)
