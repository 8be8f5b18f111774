"""The way from a plant to its parameters, one stage after another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..schema.settings import Settings
from .bill.timing import Timing, time_items
from .forecast.errors import Errors, measure_errors
from .forecast.parts import PartSeries, consumed_parts
from .forecast.plan import Plan, explode_plan
from .forecast.vintages import build_vintages
from .forecast.weekly_error import weekly_error
from .plant import Plant
from .policy import resolve_policy
from .stock.deliveries import delivery_record
from .stock.review import review_parameters
from .stock.sizing import size_stock


@dataclass(frozen=True)
class Exploded:
    plant: Plant
    policy: pd.DataFrame
    timing: Timing
    parts: PartSeries
    plan: Plan


@dataclass(frozen=True)
class Measured:
    """All that sizing needs. The frames have a row for each node."""

    items: pd.DataFrame
    policy: pd.DataFrame
    nodes: pd.DataFrame
    required: np.ndarray


def explode(plant: Plant, settings: Settings) -> Exploded:
    policy = resolve_policy(plant, settings)
    timing = time_items(plant, policy)
    vintages = build_vintages(plant, policy, timing, settings.forecast)
    consumed = consumed_parts(plant, policy, settings.forecast.baseline)
    parts = PartSeries(plant, timing.bill, policy["lead_weeks"].to_numpy(), vintages, consumed)
    return Exploded(plant, policy, timing, parts, explode_plan(parts, timing))


def measure(exploded: Exploded) -> tuple[Measured, Errors]:
    plant, policy, timing, parts, plan = vars(exploded).values()
    errors = measure_errors(parts)
    error = weekly_error(parts, errors, policy, timing, plan.totals)
    nodes = pd.concat([plan.totals, error, delivery_record(plant)], axis=1).assign(
        lead_weeks=timing.lead_weeks,
        response_weeks=timing.response_weeks,
        protection_weeks=timing.protection_weeks,
    )
    return Measured(plant.items, policy, nodes, plan.required), errors


def size(measured: Measured) -> pd.DataFrame:
    sized = size_stock(measured.items, measured.policy, measured.nodes)
    return review_parameters(measured.items, sized)
