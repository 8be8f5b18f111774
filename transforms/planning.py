"""The way from a plant to its parameters, one stage after another."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from ..schema.settings import Settings
from .bill.service_times import pass_deliveries_up
from .bill.timing import Timing, cumulative_lead_weeks, time_items
from .calibration.learning import learn_from_pool
from .echelon.demand.model import fit_demand_model
from .forecast.archived import Shelf
from .forecast.parts import PartSeries, consumed_parts
from .forecast.plan import Plan, explode_plan
from .forecast.track import Track
from .forecast.vintages import build_vintages
from .forecast.weekly_error import weekly_error
from .measuring import Measuring, StripMeasured
from .plant import Plant
from .policy import resolve_policy
from .review.proposal import propose
from .stock.deliveries import QUANTILES, delay_days, delivery_record
from .stock.measured import Measured
from .stock.sizing import Sizing


@dataclass(frozen=True)
class Exploded:
    plant: Plant
    policy: pd.DataFrame
    timing: Timing
    parts: PartSeries
    plan: Plan
    measuring: Measuring
    budget: float | None
    block_bytes: float


def explode(plant: Plant, settings: Settings, shelf: Shelf | None = None) -> Exploded:
    """`shelf` gets the sellers' vintages; without one they stay in memory."""
    policy = resolve_policy(plant, settings)
    timing = time_items(plant, policy)
    vintages = build_vintages(
        plant, policy, timing, settings.forecast, {} if shelf is None else shelf
    )
    consumed = consumed_parts(plant, policy, settings.forecast.baseline)
    parts = PartSeries(plant, timing.bill, policy["lead_weeks"].to_numpy(), vintages, consumed)
    with ThreadPoolExecutor(1) as other_core:
        exploding = other_core.submit(explode_plan, parts, timing)
        measuring, plan = Measuring(parts, policy, timing), exploding.result()
    memory = settings.resources.block_bytes
    return Exploded(
        plant, policy, timing, parts, plan, measuring, settings.safety_stock.budget, memory
    )


def measure(exploded: Exploded) -> Measured:
    """Every block in turn, on this machine."""
    blocks = map(exploded.measuring.measure, exploded.measuring.blocks(exploded.block_bytes))
    return calibrate(exploded, [strip for strips in blocks for strip in strips])


def calibrate(exploded: Exploded, strips: list[StripMeasured]) -> Measured:
    """Join the strips of all blocks, in order, and learn across them."""
    plant, policy, timing, plan = exploded.plant, exploded.policy, exploded.timing, exploded.plan
    shown = pd.concat([each.error for each in strips], ignore_index=True)
    error = weekly_error(exploded.parts, shown, policy, timing, plan.totals)
    stocked, unbuffered = policy["stocked"].to_numpy(), timing.service.unbuffered
    deliveries = pass_deliveries_up(delivery_record(plant), timing.bill, stocked, unbuffered)
    nodes = pd.concat([plan.totals, error, deliveries], axis=1).assign(
        lead_weeks=timing.lead_weeks,
        response_weeks=timing.response_weeks,
        protection_weeks=timing.protection_weeks,
        service_days=(7 * timing.service.weeks).round(6),
        placed_wait_days=(7 * timing.placed_wait_weeks).round(6),
        unbuffered=unbuffered,
        cumulative_lead_weeks=cumulative_lead_weeks(timing.bill, policy["lead_weeks"].to_numpy()),
    )
    pool, coming = Track.joined([each.pooled for each in strips]), [each.coming for each in strips]
    learn = partial(learn_from_pool, pool, exploded.measuring.season, coming)
    cycle = learn(by_fill_rate=False)
    fill = learn(by_fill_rate=True) if (policy["service.measure"] == "fill_rate").any() else cycle
    demand = None
    if len(timing.bill.lines.parent) and len(plant.sellers):
        sells, ahead = (
            each.to_numpy()[plant.sellers]
            for each in (policy["sells"], nodes["cumulative_lead_weeks"])
        )
        with threadpool_limits(1):  # One thread always adds in one order.
            demand = fit_demand_model(exploded.parts.own, sells, ahead)
    return Measured(
        plant.items,
        policy,
        nodes,
        plan.required,
        cycle,
        fill,
        *_needs(exploded),
        exploded.budget,
        timing.bill,
        plant.sellers,
        demand,
        delay_days(plant, QUANTILES[:, None]).T / 7,
    )


def size(measured: Measured) -> pd.DataFrame:
    return proposed(Sizing(measured))


def proposed(sizing: Sizing) -> pd.DataFrame:
    """As `size`, for a caller that goes on to use the sizing's curves."""
    return propose(sizing.measured.items, sizing.measured.policy, sizing.parameters())


def _needs(exploded: Exploded) -> tuple[np.ndarray, csr_array]:
    sellers, policy, parts = exploded.plant.sellers, exploded.policy, exploded.parts
    (sold,) = np.nonzero(policy["sells"].to_numpy()[sellers] & (parts.weight > 0))
    needs = csr_array((parts.total_usage[:, sold] > 0).multiply(policy[["stocked"]].to_numpy()))
    needs.eliminate_zeros()
    return sellers[sold], needs
