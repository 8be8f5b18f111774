"""What history says of each product's coming demand, and of how its forecast will miss it."""

from dataclasses import dataclass

import numpy as np

from ...arrays import ratio
from ...forecast.vintages import Vintages
from .bias import estimate_bias
from .levels import estimate_levels
from .patterns import Patterns, build_patterns
from .record import HALF_YEAR, SUM_WEEKS, ForecastRecord, mean_over

# A larger catalogue lends an even sample of its histories.
MOST_PATTERNS = 1000
# Errors grow with this power of demand: between 0.5 for random orders and 1 for a moving market.
ERROR_GROWTH = 0.75
# The size of errors is their power mean: between the MAD's 1 and the sd's 2, so one spike moves
# it less than it would move the sd.
SIZE_POWER = 1.5


@dataclass(frozen=True)
class DemandModel:
    """Arrays are by seller, and quantities are units a week."""

    # The demand to expect while tonight's stock is in use, and how far the forecast runs above it.
    level: np.ndarray
    overforecast: np.ndarray
    # The standard error of that bias, which matters more the longer the lead time.
    bias_sd: np.ndarray
    error_size: np.ndarray
    history_weeks: np.ndarray
    # The share of those weeks that had a sale.
    selling_share: np.ndarray
    # The sd of log(future error size / past error size), across the catalogue.
    size_uncertainty: float
    # [seller, week]: errors over `SUM_WEEKS`, with mean 0 and sd 1; 0 where they are unknown.
    standard_errors: np.ndarray
    patterns: Patterns


def fit_demand_model(own: Vintages, sells: np.ndarray, weeks_ahead: np.ndarray) -> DemandModel:
    """`sells` marks the sellers to learn from, and `weeks_ahead` is their cumulative lead time.

    error = bias + size * level^ERROR_GROWTH * a pattern that all similar sellers share
    """
    record = ForecastRecord.of(own, sells)
    demand, known, whole = record.demand, record.known, record.whole
    bias = estimate_bias(record)
    levels = estimate_levels(record, own, bias.remaining - bias.usual, weeks_ahead)

    mean = record.mean_demand[:, None]
    unit = np.where(mean > 0, np.maximum(levels.past, mean / 4), 1) ** ERROR_GROWTH
    past_bias = bias.usual[:, None] * ratio(levels.past, mean, otherwise=1)
    weekly = (demand - record.latest[:, :-1] + past_bias) / unit
    summed = (past_bias - record.surplus) / unit * np.sqrt(SUM_WEEKS)
    size, weeks = _size(weekly, known), known.sum(axis=1)
    # Errors that run on for weeks matter more over a long lead time than their weekly size says.
    size = np.where(weeks > 2 * SUM_WEEKS, np.sqrt(size * _size(summed, whole)), size)
    size[size < 1e-9 * record.mean_demand ** (1 - ERROR_GROWTH)] = 0

    lends = (weeks >= HALF_YEAR) & (size > 0) & (record.mean_demand > 0)
    lenders = np.flatnonzero(lends & ~own.history.spread.any(axis=1, where=known))
    lenders = lenders[:: -(-len(lenders) // MOST_PATTERNS) or 1]
    centred = (summed - mean_over(summed, whole)[:, None]) * whole
    growth = ratio(levels.for_errors, record.mean_demand, otherwise=1)
    return DemandModel(
        levels.coming,
        bias.remaining * np.minimum(growth, ratio(levels.coming, record.mean_demand, otherwise=1)),
        bias.standard_error * growth**ERROR_GROWTH,
        size * np.where(record.mean_demand > 0, levels.for_errors**ERROR_GROWTH, 1),
        weeks,
        ratio(((demand > 0) & known).sum(axis=1), weeks, otherwise=1),
        _size_uncertainty(weekly[lenders], known[lenders]),
        ratio(centred, np.sqrt(mean_over(centred**2, whole))[:, None]).astype(np.float32),
        build_patterns(
            own, lenders, record.first_week, levels.past, past_bias, unit * size[:, None]
        ),
    )


def _size_uncertainty(errors: np.ndarray, known: np.ndarray) -> float:
    """How far the size of errors in the first half of a history missed that in the second."""
    early = known & (2 * known.cumsum(axis=1) <= known.sum(axis=1, keepdims=True))
    # A launch or a run-out says little of the future, so no change counts as more than twofold.
    change = np.clip(ratio(_size(errors, known & ~early), _size(errors, early), 2), 0.5, 2)
    # One more history, of normal errors, stands in where there are few.
    by_chance = 2 / max(known.sum(axis=1).max(initial=0), HALF_YEAR)
    return float(np.sqrt(((np.log(change) ** 2).sum() + by_chance) / (len(change) + 1)))


def _size(errors: np.ndarray, counted: np.ndarray) -> np.ndarray:
    return mean_over(np.abs(errors) ** SIZE_POWER, counted) ** (1 / SIZE_POWER)
