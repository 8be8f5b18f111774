"""What history says of each product's coming demand, and of how its forecast will miss it.

One product has too few separate lead times behind it to show its own bad spells. So each history
is reduced to a pattern of errors and revisions with a size of 1, which similar products borrow.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import first_true, in_slices, ratio
from ..forecast.block import WARM_UP_WEEKS
from ..forecast.vintages import Vintages

# Bias and revisions are judged on sums over this many weeks, in which weekly noise averages out.
SUM_WEEKS = 6
# A history can be lent once it is this long. A larger catalogue lends an even sample.
LEAST_PATTERN_WEEKS, MOST_PATTERNS = 26, 1000
# Errors grow with this power of demand: between 0.5 for random orders and 1 for a moving market.
ERROR_GROWTH = 0.75
# The size of errors is their power mean: between the MAD's 1 and the sd's 2, so one spike moves
# it less than it would move the sd.
SIZE_POWER = 1.5
LEVEL_HALF_LIFE = 26
# A mean error, a revision or a plan is believed once it is this many sds from the usual.
SIGNIFICANT_SDS = 3


@dataclass(frozen=True)
class Patterns:
    """Histories of demand and forecasts without bias, season or trend, with errors of size 1.

    Each is a loop from its `first_week` to the end: its last forecasts lead into its first weeks.
    """

    # The row of `DemandModel` that each was taken from.
    seller: np.ndarray
    first_week: np.ndarray
    # [pattern, week] and [pattern, week made, lag], both less the pattern's mean demand.
    demand: np.ndarray
    forecast: np.ndarray


@dataclass(frozen=True)
class DemandModel:
    """Arrays are by seller, and quantities are units a week."""

    # The demand to expect while tonight's stock is in use, and how far the forecast runs above it.
    level: np.ndarray
    overforecast: np.ndarray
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
    """`sells` marks the sellers to learn from, and `weeks_ahead` is their cumulative lead time."""
    demand, weeks = own.history.quantity, own.history.quantity.shape[1]
    latest, ahead, before = _forecast_sums(own)
    first_week = _first_usable_week(own)
    known = (np.arange(weeks) >= first_week[:, None]) & sells[:, None]
    whole = known & (np.arange(weeks) <= weeks - SUM_WEEKS)
    actual = demand @ _window(weeks, 0, SUM_WEEKS)[:, :weeks]

    surplus = ahead[:, :weeks] - actual
    usual_bias = _significant_mean(surplus, whole)
    bias = _remaining_bias(usual_bias, surplus, whole, ahead - before, known)
    past_level, level = _levels(own, known, whole, actual, ahead, bias - usual_bias, weeks_ahead)

    mean_level = _mean(demand, known)[:, None]
    unit = np.where(mean_level > 0, np.maximum(past_level, mean_level / 4), 1) ** ERROR_GROWTH
    past_bias = usual_bias[:, None] * ratio(past_level, mean_level, otherwise=1)
    weekly = (demand - latest[:, :weeks] + past_bias) / unit
    summed = (past_bias - surplus) / unit * np.sqrt(SUM_WEEKS)
    size, summed_size = _size(weekly, known), _size(summed, whole)
    # Errors that run on for weeks matter more over a long lead time than their weekly size says.
    size = np.where(known.sum(axis=1) > 2 * SUM_WEEKS, np.sqrt(size * summed_size), size)
    size[size < 1e-9 * mean_level[:, 0] ** (1 - ERROR_GROWTH)] = 0

    lends = (known.sum(axis=1) >= LEAST_PATTERN_WEEKS) & (size > 0) & (mean_level[:, 0] > 0)
    lends &= ~own.history.spread.any(axis=1, where=known)
    lenders = np.flatnonzero(lends)
    lenders = lenders[:: -(-len(lenders) // MOST_PATTERNS) or 1]
    centred = (summed - _mean(summed, whole)[:, None]) * whole
    growth = ratio(level, mean_level[:, 0], otherwise=1)
    return DemandModel(
        level,
        bias * growth,
        size * level**ERROR_GROWTH,
        known.sum(axis=1),
        ratio(((demand > 0) & known).sum(axis=1), known.sum(axis=1), otherwise=1),
        _size_uncertainty(weekly[lenders], known[lenders]),
        ratio(centred, np.sqrt(_mean(centred**2, whole))[:, None]).astype(np.float32),
        _patterns(own, lenders, first_week, past_level, past_bias, unit * size[:, None]),
    )


def _forecast(own: Vintages, made: int) -> np.ndarray:
    """[seller, lag], with each product's share of its family's forecast."""
    forecast = own.made_in(made)
    return forecast + own.family_mix @ forecast


def _forecast_sums(own: Vintages) -> np.ndarray:
    """Three of [seller, week made]: the forecast for that week, its mean over `SUM_WEEKS`, and
    what the vintage before had said of those same weeks."""
    sums = np.zeros((3, len(own.on_archive), own.on_archive.shape[1]))
    for made in range(len(own.on_archive)):
        forecast = _forecast(own, made)
        sums[:2, made] = forecast[:, 0], forecast[:, :SUM_WEEKS].mean(axis=1)
        sums[2, made + 1 : made + 2] = forecast[:, 1 : SUM_WEEKS + 1].mean(axis=1)
    return sums.mT


def _first_usable_week(own: Vintages) -> np.ndarray:
    """The baseline counts once it has warmed up, and only until real forecasts can replace it."""
    history, weeks = own.history, own.history.quantity.shape[1]
    observed = history.started & ~history.unknown
    archived = first_true(own.on_archive[:weeks].T & observed)
    baseline = first_true(observed & (history.quantity > 0)) + WARM_UP_WEEKS
    is_enough = weeks - archived >= LEAST_PATTERN_WEEKS
    return np.where(is_enough, archived, np.minimum(archived, baseline))


def _significant_mean(surplus: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """mean * max(1 - (k * standard error / mean)^2, 0), so a mean within k errors counts as 0."""
    mean = _mean(surplus, counted)
    variance = _mean((surplus - mean[:, None]) ** 2, counted)
    independent = counted.sum(axis=1) / SUM_WEEKS - 1
    doubt = ratio(SIGNIFICANT_SDS**2 * variance, independent * mean**2, otherwise=1)
    return mean * np.clip(1 - doubt, 0, 1)


def _remaining_bias(
    usual: np.ndarray,
    surplus: np.ndarray,
    whole: np.ndarray,
    revision: np.ndarray,
    known: np.ndarray,
) -> np.ndarray:
    """The usual bias, less what recent errors or an unusually large revision show to be over."""
    recent = np.arange(revision.shape[1]) >= revision.shape[1] - LEAST_PATTERN_WEEKS
    # A vintage has a revision if the one before it was usable.
    counted = np.pad(known, [(0, 0), (1, 0)])
    usual_revision = np.sqrt(_mean(revision**2, counted))[:, None]
    is_jump = counted & recent & (np.abs(revision) > SIGNIFICANT_SDS * usual_revision)
    change = _significant_mean(surplus - usual[:, None], whole & recent[:-1])
    changes = np.stack([(revision * is_jump).sum(axis=1), change])
    left = 1 + ratio(changes * np.sign(usual), np.abs(usual)).min(axis=0)
    return usual * np.clip(left, 0, 1)


def _levels(
    own: Vintages,
    known: np.ndarray,
    whole: np.ndarray,
    actual: np.ndarray,
    ahead: np.ndarray,
    correction: np.ndarray,
    weeks_ahead: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The level of demand [seller, week] in the past, and by seller in the weeks to come.

    level = smoothed demand + skill * (forecast without its bias - smoothed demand). The skill is
    the slope of that regression over the catalogue: near 1 for a forecast that knows the season,
    and near 0 for one that only chases noise. A plan unlike any before is believed anyway.
    """
    demand, weeks = own.history.quantity, known.shape[1]
    age = np.arange(weeks + 1) - np.arange(weeks)[:, None]
    fading = 0.5 ** (np.abs(age) / LEVEL_HALF_LIFE)
    so_far, around = (
        ratio((demand * known) @ each, known @ each) for each in (fading * (age > 0), fading)
    )
    mean, mean_forecast = _mean(demand, known), _mean(ahead[:, :weeks], known)
    unbiased = np.clip(ratio(mean, mean_forecast, otherwise=1), 0.25, 4)[:, None]
    settled = whole & (known.cumsum(axis=1) > SUM_WEEKS)
    said, came = (
        ratio(each - so_far[:, :weeks], mean[:, None]) * settled
        for each in (ahead[:, :weeks] * unbiased, actual)
    )
    # Each seller counts the same, however erratic it is.
    weight = ratio(1, _mean(said**2 + came**2, settled))
    skill = np.clip(ratio(weight @ (said * came).sum(1), weight @ (said**2).sum(1), 1), 0, 1)
    centred = _window(weeks, -SUM_WEEKS, SUM_WEEKS)
    planned = ratio((ahead[:, :weeks] * unbiased * known) @ centred, known @ centred)
    past = around + skill * (np.where(mean_forecast[:, None] > 0, planned, around) - around)

    plan = (_coming_plan(own, weeks_ahead) - correction) * unbiased[:, 0]
    gap = np.where((mean_forecast > 0) | (plan > 0), plan - so_far[:, -1], 0)
    usual_gap = SIGNIFICANT_SDS * mean * np.sqrt(_mean(said**2, settled))
    novelty = ratio(gap**4, gap**4 + usual_gap**4)
    return past[:, :weeks], np.maximum(so_far[:, -1] + (skill + (1 - skill) * novelty) * gap, 0)


def _coming_plan(own: Vintages, weeks_ahead: np.ndarray) -> np.ndarray:
    """The mean plan over the cumulative lead time and the half year after it, or over the part of
    that which a rise ordered tonight would just reach, if that is higher."""
    plan = own.plan + own.family_mix @ own.plan
    week = np.arange(plan.shape[1])
    reached = np.minimum(weeks_ahead, plan.shape[1] - 1)[:, None]
    whole = week < reached + LEAST_PATTERN_WEEKS
    return np.maximum(_mean(plan, whole), _mean(plan, np.abs(week - reached) <= 2 * SUM_WEEKS))


def _size_uncertainty(errors: np.ndarray, known: np.ndarray) -> float:
    """How far the size of errors in the first half of a history missed that in the second."""
    early = known & (2 * known.cumsum(axis=1) <= known.sum(axis=1, keepdims=True))
    change = np.clip(ratio(_size(errors, known & ~early), _size(errors, early), 4), 0.25, 4)
    return float(np.sqrt(ratio((np.log(change) ** 2).sum(), len(change))))


def _patterns(
    own: Vintages,
    lenders: np.ndarray,
    first_week: np.ndarray,
    level: np.ndarray,
    bias: np.ndarray,
    unit: np.ndarray,
) -> Patterns:
    """Demand and all forecasts of one week are shifted and scaled alike, so errors stay errors."""
    weeks, lags, first = level.shape[1], own.laid.lags, first_week[lenders]
    made_for = np.arange(weeks + 1)[:, None] + np.arange(lags)
    level, bias, unit = (each[lenders] for each in (level, bias, unit))
    demand = (own.history.quantity[lenders] - level) / unit
    forecast = np.stack([_forecast(own, made)[lenders] for made in range(weeks + 1)], axis=1)
    for rows in in_slices(slice(0, len(lenders)), MOST_PATTERNS // 10):
        forecast[rows] -= (level + bias)[rows].take(made_for, axis=1, mode="clip")
        forecast[rows] /= unit[rows].take(made_for, axis=1, mode="clip")

    # Close the loop: the first weeks are shifted to where the last vintage expects them.
    rows, seam = np.arange(len(lenders)), np.zeros((len(lenders), weeks + lags))
    seam[rows[:, None], first[:, None] + np.arange(lags)] = forecast[:, -1] - forecast[rows, first]
    demand += seam[:, :weeks]
    mean = _mean(demand, np.arange(weeks) >= first[:, None])[:, None]
    forecast = forecast[:, :weeks] + (seam - mean)[:, made_for[:weeks]]
    return Patterns(lenders, first, demand - mean, np.ascontiguousarray(forecast, np.float32))


def _window(weeks: int, start: int, stop: int) -> np.ndarray:
    """[week, week + 1]: weights for the mean over `start` to `stop` weeks from each column."""
    distance = np.arange(weeks)[:, None] - np.arange(weeks + 1)
    return ((start <= distance) & (distance < stop)) / (stop - start)


def _mean(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    return ratio((values * counted).sum(axis=1), counted.sum(axis=1))


def _size(errors: np.ndarray, counted: np.ndarray) -> np.ndarray:
    return _mean(np.abs(errors) ** SIZE_POWER, counted) ** (1 / SIZE_POWER)
