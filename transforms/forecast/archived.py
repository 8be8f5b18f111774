"""Laying the archived snapshots out as one vintage for each week."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import ratio
from ..plant import Plant

# A smooth forecast is extended from its last weeks, and a lumpy one from all of them.
EXTENDED_FROM_WEEKS = 4


@dataclass(frozen=True)
class Archived:
    """By week made (each week of history, then the current plan), seller and lag."""

    # Extended beyond the horizon.
    forecast: np.ndarray
    inside_horizon: np.ndarray
    # [week made, seller]: the snapshot had a row for it, and had not run out.
    mentioned: np.ndarray
    in_force: np.ndarray
    # [seller, week from now]: the current plan extended, and as the ERP holds it.
    plan: np.ndarray
    as_given: np.ndarray
    horizon_weeks: np.ndarray


def lay_out(plant: Plant, lags: int, plan_weeks: int) -> Archived:
    now, sellers = plant.weeks, len(plant.sellers)
    shape = (now + 1, sellers, lags)
    laid = Archived(
        np.zeros(shape),
        np.zeros(shape, bool),
        np.zeros(shape[:2], bool),
        np.zeros(shape[:2], bool),
        np.zeros((sellers, plan_weeks)),
        np.zeros((sellers, plan_weeks)),
        np.zeros(sellers, int),
    )
    site_of = plant.items["site"].to_numpy()[plant.sellers]
    for site, taken in plant.snapshots.taken.groupby("site"):
        _lay_out_site(plant, taken, np.flatnonzero(site_of == site), laid)
    return laid


def _lay_out_site(plant: Plant, taken: pd.DataFrame, rows: np.ndarray, laid: Archived) -> None:
    now, lags, plan_weeks = plant.weeks, laid.forecast.shape[2], laid.plan.shape[1]
    stored = plant.snapshots.quantity
    length = max(now + max(lags, plan_weeks), stored.shape[1])
    mondays = 7 * (np.arange(length) - now)
    vintage = np.searchsorted(taken["taken_day"], mondays[: now + 1], "right") - 1
    vintage[now] = len(taken) - 1

    given, cover = np.zeros((len(rows), length)), np.zeros(length)
    days = taken[["taken_day", "first_day", "last_day"]].to_numpy()
    for number, (taken_day, first_day, last_day) in enumerate(days):
        block = stored[number * len(plant.sellers) + rows]
        earlier, earlier_cover = given, cover
        given = np.zeros((len(rows), length), order="F")  # It is used a week at a time.
        np.maximum(block.toarray(order="F"), 0, out=given[:, : stored.shape[1]])
        # The share of each week's five working days that the snapshot has rows for.
        cover = np.clip(np.minimum(last_day - mondays + 1, 5), 0, 5) / 5
        leading = mondays < first_day
        # Many exports leave out the period in progress, where the snapshot before still holds.
        kept = leading & (earlier_cover == 1)
        given[:, kept] = earlier[:, kept]
        begun = leading & ~kept & (mondays < taken_day)
        cover[begun] *= np.clip(mondays[begun] + 5 - first_day, 0, 5) / 5

        made = np.flatnonzero(vintage == number)
        start = max(int(np.searchsorted(mondays, taken_day - 6)), 0)
        extended = _extend(given, cover, start)
        for week in made:
            laid.forecast[week, rows] = extended[:, week : week + lags]
            laid.inside_horizon[week, rows] = cover[week : week + lags] == 1
            laid.mentioned[week, rows] = np.diff(block.indptr) > 0
            laid.in_force[week, rows] = cover[week:].any()
        if now in made:
            laid.plan[rows] = extended[:, now : now + plan_weeks]
            laid.as_given[rows] = given[:, now : now + plan_weeks]
            laid.horizon_weeks[rows] = np.clip((last_day // 7) + 1, 0, plan_weeks)


def _extend(given: np.ndarray, cover: np.ndarray, start: int) -> np.ndarray:
    """Fill what the snapshot does not cover, before and after, at its nearest weekly rate."""
    inside = start + np.flatnonzero(cover[start:])
    if not len(inside):
        return given

    def rate(weeks: np.ndarray) -> np.ndarray:
        return ratio(given[:, weeks].sum(axis=1), cover[weeks].sum())

    bursts = (np.diff(given[:, inside] > 0, axis=1)).sum(axis=1)
    first, last = inside[:EXTENDED_FROM_WEEKS], inside[-EXTENDED_FROM_WEEKS:]
    extended, overall = given.copy(order="K"), rate(inside)
    for weeks, near in ((slice(start, inside[-1]), first), (slice(inside[-1], None), last)):
        weekly = np.where(bursts > 2, overall, rate(near))
        extended.T[weeks] += np.outer(1 - cover[weeks], weekly)
    return extended
