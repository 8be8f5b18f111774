"""A plant's own past as a scenario."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import first_true
from ..bill.explosion import explode_by_date
from ..forecast.archived import lay_out
from ..forecast.history import prepare_history
from ..planning import Exploded
from ..plant import Plant
from ..stock.deliveries import QUANTILES, delay_days
from .network import build_network
from .scenario import Scenario

SHORTEST_WARM_UP, LONGEST_WARM_UP = 4, 26


def weeks_on_record(exploded: Exploded) -> int:
    return exploded.plant.weeks - int(first_true(exploded.parts.observed).min())


def warm_up_weeks(exploded: Exploded) -> int:
    """Until the slowest item has used up its opening stock and lives on its own orders."""
    longest = (exploded.timing.lead_weeks + exploded.policy["review_weeks"]).max()
    return int(np.clip(np.ceil(longest), SHORTEST_WARM_UP, LONGEST_WARM_UP))


def first_snapshot_week(plant: Plant) -> float:
    """The first week of history that has a vintage; infinite if there is none."""
    taken = plant.snapshots.taken["taken_day"].to_numpy(float)
    return plant.weeks + np.ceil(taken.min(initial=np.inf) / 7)


def scenario_of(exploded: Exploded, bookings: pd.DataFrame, weeks: int, seed: int) -> Scenario:
    """The last `weeks` of history, after a warm-up.

    `bookings` has node, week, known_week and quantity: the orders that were placed ahead.
    """
    plant, consumed = exploded.plant, exploded.parts.consumed
    warm_up = warm_up_weeks(exploded)
    first = plant.weeks - weeks - warm_up
    first_day, made = 7 * (first - plant.weeks), range(first, plant.weeks)
    # Big deals happened, whether or not sizing leaves them out.
    sold = prepare_history(plant.demand, np.zeros_like(plant.demand.quantity), plant.months, "none")
    demand = plant.on_nodes(sold.quantity[:, first:])

    # A part that no order reaches stands alone, with its issues as its demand.
    alone = ~explode_by_date(plant.lines, demand, first_day)[consumed.nodes].any(axis=1)
    loose = consumed.nodes[alone]
    demand[loose] = consumed.history.quantity[alone, first:]
    lines = plant.lines
    lines = lines.where(~np.isin(lines.component, loose) & ~np.isin(lines.parent, loose))
    lines = replace(
        lines, first_day=lines.first_day - first_day, last_day=lines.last_day - first_day
    )
    late_days = delay_days(plant, QUANTILES[-1:, None])[0]
    network = build_network(plant.items, exploded.policy, exploded.timing, lines, late_days)

    sellers, lags = np.union1d(plant.sellers, loose), network.horizon_days // 7 + 2
    forecast = np.zeros((len(made), len(sellers), lags))
    plans = _plans_in_sight(exploded, bookings, made, lags)
    for week, plan in zip(made, map(plant.on_nodes, plans), strict=True):
        if len(loose) and week < first_snapshot_week(plant):
            plan[loose] = consumed.baseline.made_in(week, lags)[alone]
        elif len(loose):
            day = 7 * (week - plant.weeks)
            plan[loose] = explode_by_date(plant.lines, plan, day, exploded.parts.lead_weeks)[loose]
        forecast[week - first] = plan[sellers]

    rng = np.random.default_rng(seed)
    spare, luck = rng.random(plant.size), rng.random((len(made), plant.size))
    delays = np.rint(delay_days(plant, luck)).astype(int)
    return Scenario(network, sellers, demand[sellers], forecast, delays, spare, warm_up)


def _plans_in_sight(
    exploded: Exploded, bookings: pd.DataFrame, made: range, lags: int
) -> list[np.ndarray]:
    """[seller, lag] for each Monday: the greater of its vintage and the orders booked by then.

    The baseline stands in until the first snapshot. From then on MRP sees only what the snapshots
    say, since the published safety stock carries the rest as unplanned demand.
    """
    plant, own = exploded.plant, exploded.parts.own
    laid = lay_out(plant, lags, lags, {})
    is_product = ~exploded.policy["is_family"].to_numpy()[plant.sellers, None]
    bookings = bookings[bookings["node"].isin(plant.sellers)]
    node, due, known, quantity = (
        bookings[name].to_numpy() for name in ("node", "week", "known_week", "quantity")
    )
    seller, plans = np.searchsorted(plant.sellers, node), []
    for week in made:
        if week < first_snapshot_week(plant):
            plan = own.baseline.made_in(week, lags)
        else:
            plan = laid.forecast[week] * laid.inside_horizon(week)
            plan = (plan + own.family_mix @ plan) * is_product
        booked, is_open = np.zeros_like(plan), (known <= week) & (week <= due) & (due < week + lags)
        np.add.at(booked, (seller[is_open], due[is_open] - week), quantity[is_open])
        plans.append(np.maximum(plan, booked))
    return plans
