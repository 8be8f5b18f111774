"""The inputs that changed between two runs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .results import Row
from .spelling import counted, number, percent, rough


def _days(value: float) -> str:
    return counted(value, "day")


def _weeks_as_days(value: float) -> str:
    return f"{rough(7 * value)} days"


def _words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value).replace("_", " ")


# Column: its name for a planner, and its spelling. A change too small to show in that is none.
_INPUTS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "method": ("method", _words),
    "stocked": ("stocked", _words),
    "planning": ("planned by", _words),
    "phase_out": ("leaving the bill", _words),
    "frame": ("forecast held against", _words),
    "uom": ("unit", str),
    "service_measure": ("service measure", _words),
    "service_target": ("target", percent),
    "lead_time_days": ("lead time", _days),
    "review_days": ("review period", _days),
    "response_weeks": ("response time", _weeks_as_days),
    "protection_weeks": ("interval", lambda weeks: f"{rough(weeks)} weeks"),
    "weekly_forecast": ("forecast a week", rough),
    "forecast_source": ("source of the errors", _words),
    "error_sd": ("weekly error", rough),
    "bias": ("weekly bias", rough),
    "lead_time_sd_weeks": ("spread of deliveries", _weeks_as_days),
    "lateness_weeks": ("lateness", _weeks_as_days),
    "lot_size": ("smallest lot", number),
    "order_multiple": ("order multiple", number),
    "calibration_weight": ("share learned", lambda share: f"{share:.0%}"),
    "floor": ("floor", rough),
    "cap": ("cap", rough),
    "override_safety_stock": ("override", number),
    "current_safety_stock": ("the ERP's figure", number),
}
_PARTS = (
    *("stock_for_error", "stock_for_bias", "stock_for_deliveries", "stock_for_lots"),
    *("bill_adjustment", "safety_stock", "unplanned_added", "limited_by", "proposed_safety_stock"),
)
# What a night keeps of the one before.
KEPT = (*_INPUTS, *_PARTS, "own_history_weight")


@dataclass(frozen=True)
class Change:
    input: str
    previous: object
    now: object

    @property
    def in_words(self) -> str:
        name, spell = _INPUTS[self.input]
        before, now = (
            "none" if each is None else spell(each) for each in (self.previous, self.now)
        )
        return "" if before == now else f"{name} from {before} to {now}"


def changed_inputs(previous: Row, node: Row) -> list[Change]:
    pairs = (Change(name, getattr(previous, name), getattr(node, name)) for name in _INPUTS)
    return [change for change in pairs if change.in_words]
