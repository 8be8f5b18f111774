"""The way from a plant to its parameters, one stage after another."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..schema.settings import Settings
from .bill.service_times import pass_deliveries_up
from .bill.timing import Timing, time_items
from .calibration.learning import learn
from .forecast.errors import Errors, measure_errors
from .forecast.parts import PartSeries, consumed_parts
from .forecast.plan import Plan, explode_plan
from .forecast.track import TrackRecorder
from .forecast.vintages import build_vintages
from .forecast.weekly_error import weekly_error
from .plant import Plant
from .policy import resolve_policy
from .review.proposal import propose
from .stock.curve import StockCurve
from .stock.deliveries import delivery_record
from .stock.methods import Measured
from .stock.sizing import Sizing


@dataclass(frozen=True)
class Exploded:
    plant: Plant
    policy: pd.DataFrame
    timing: Timing
    parts: PartSeries
    plan: Plan
    budget: float | None


def explode(plant: Plant, settings: Settings) -> Exploded:
    policy = resolve_policy(plant, settings)
    timing = time_items(plant, policy)
    vintages = build_vintages(plant, policy, timing, settings.forecast)
    consumed = consumed_parts(plant, policy, settings.forecast.baseline)
    parts = PartSeries(plant, timing.bill, policy["lead_weeks"].to_numpy(), vintages, consumed)
    plan = explode_plan(parts, timing)
    return Exploded(plant, policy, timing, parts, plan, settings.safety_stock.budget)


def measure(
    exploded: Exploded, show: Callable[[TrackRecorder, Errors], None] | None = None
) -> tuple[Measured, Errors]:
    """`show` gets to see the record of the vintages, which is too large to keep."""
    plant, policy, timing = exploded.plant, exploded.policy, exploded.timing
    parts, plan = exploded.parts, exploded.plan
    revised = (policy["safety_stock.cover_revisions"] & ~policy["by_consumption"]).to_numpy()
    recorder = TrackRecorder(parts, timing.protection_weeks, timing.lead_weeks, revised)
    errors = measure_errors(parts, recorder)
    if show:
        show(recorder, errors)
    error = weekly_error(parts, errors, policy, timing, plan.totals)
    stocked, unbuffered = policy["stocked"].to_numpy(), timing.service.unbuffered
    deliveries = pass_deliveries_up(delivery_record(plant), timing.bill, stocked, unbuffered)
    nodes = pd.concat([plan.totals, error, deliveries], axis=1).assign(
        lead_weeks=timing.lead_weeks,
        response_weeks=timing.response_weeks,
        protection_weeks=timing.protection_weeks,
        service_days=(7 * timing.service.weeks).round(6),
        placed_wait_days=(7 * timing.placed_wait_weeks).round(6),
        unbuffered=unbuffered,
    )
    track = recorder.track(policy["review_weeks"].to_numpy(), stocked)
    del recorder  # Its sums are as large as the track.
    cycle = learn(track, by_fill_rate=False)
    any_fill_rate = (policy["service.measure"] == "fill_rate").any()
    fill = learn(track, by_fill_rate=True) if any_fill_rate else cycle
    measured = Measured(
        plant.items, policy, nodes, plan.required, cycle, fill, *_needs(exploded), exploded.budget
    )
    return measured, errors


def size(measured: Measured) -> pd.DataFrame:
    return propose(measured.items, measured.policy, Sizing(measured).parameters())


def curves(measured: Measured) -> dict[str, StockCurve]:
    """Each node's safety stock at any target, by method."""
    return Sizing(measured).sized_by


def _needs(exploded: Exploded) -> tuple[np.ndarray, csr_array]:
    sellers, policy, parts = exploded.plant.sellers, exploded.policy, exploded.parts
    (sold,) = np.nonzero(policy["sells"].to_numpy()[sellers] & (parts.weight > 0))
    needs = csr_array((parts.total_usage[:, sold] > 0).multiply(policy[["stocked"]].to_numpy()))
    needs.eliminate_zeros()
    return sellers[sold], needs
