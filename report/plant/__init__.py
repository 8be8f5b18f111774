"""What the report says about the plant: the first screen, and a section for each subject."""

from pathlib import Path

from ...archive.connection import Database
from ..sections import Section
from . import forecasts, health, inventory, orders, quality, suppliers
from .backtest import backtest_section
from .facts import Facts
from .first_screen import overview

__all__ = ["backtest_section", "overview", "plant_sections"]

_SECTIONS = (
    inventory.exchange_curve,
    inventory.outside_band,
    inventory.average_inventory,
    orders.on_time_delivery,
    orders.order_aging,
    forecasts.priority,
    forecasts.accuracy,
    forecasts.overdrive,
    suppliers.lateness,
    health.bullwhip,
    health.flow_time,
    quality.data_quality,
)


def plant_sections(db: Database, out: Path) -> list[Section]:
    """`db` holds the archive with tonight merged in, and `out` tonight's results."""
    db.execute("set threads = 1")  # Sums in one order, so that a rerun gives the same bytes.
    try:
        facts = Facts(db, out)
        return [make(facts) for make in _SECTIONS]
    finally:
        db.execute("reset threads")
