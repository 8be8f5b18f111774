"""How long each part's stock must last, and the bill as it will stand by then."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..plant import Lines, Plant
from .explosion import Bill
from .loops import in_cycle


@dataclass(frozen=True)
class Timing:
    bill: Bill
    # With the longest path of unstocked items below.
    lead_weeks: np.ndarray
    response_weeks: np.ndarray
    protection_weeks: np.ndarray


def time_items(plant: Plant, policy: pd.DataFrame) -> Timing:
    """protection = max(lead time + review period - response, 0)"""
    own_lead = policy["lead_weeks"].to_numpy()
    review = policy["review_weeks"].to_numpy()
    stocked = policy["stocked"].to_numpy()

    # Protection depends on the bill and the bill on protection, so start from plain lead times.
    bill = planning_bill(plant.lines, own_lead + review, stocked)
    lead = own_lead + _unstocked_weeks_below(bill, own_lead, stocked)
    response = _response_weeks(bill, policy)
    protection = np.maximum(lead + review - response, 0).round(9)
    return Timing(planning_bill(plant.lines, protection, stocked), lead, response, protection)


def planning_bill(lines: Lines, protection_weeks: np.ndarray, stocked: np.ndarray) -> Bill:
    """Each line as it will stand at the end of its component's protection interval."""
    size = len(stocked)
    # An unstocked kit has no interval of its own, and looks as far ahead as its parts do.
    ahead = protection_weeks.copy()
    below = lines.where(~stocked[lines.parent])
    np.maximum.at(ahead, below.parent, protection_weeks[below.component])
    day = np.floor(7 * ahead[lines.component] + 1e-6)
    # Lines that are never valid together must not meet: judge them all on one day.
    tangled = in_cycle(lines.parent, lines.component, size)
    day[tangled] = day[tangled].max(initial=0)
    return Bill(lines.where(lines.valid_on(day)), size)


def _unstocked_weeks_below(bill: Bill, lead: np.ndarray, stocked: np.ndarray) -> np.ndarray:
    lines = bill.lines.where(~stocked[bill.lines.component])
    below = np.zeros(bill.size)
    for _ in bill.levels:
        np.maximum.at(below, lines.parent, (lead + below)[lines.component])
    return below


def _response_weeks(bill: Bill, policy: pd.DataFrame) -> np.ndarray:
    """The least warning that a node gets over all of its uses."""
    own = policy["own_response_weeks"].to_numpy()
    lead, stocked = policy["lead_weeks"].to_numpy(), policy["stocked"].to_numpy()
    response = np.where(policy["sells"], own, np.inf)
    for _ in bill.levels:
        passed = np.where(stocked, 0, np.maximum(response - lead, 0))
        np.minimum.at(response, bill.lines.component, passed[bill.lines.parent])
    response = np.where(np.isinf(response), own, response)
    return np.where(policy["by_consumption"], 0, response)
