"""Explode demand and the current plan through the bill, and lay out every vintage."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import timedelta

import pandas as pd
import pyarrow as pa

from ...archive.plant import load_plant
from ...report.files import write_in_pieces
from ...report.page.series import counted_stock, save_bill
from ...report.tables import large_weeks, weekly_table
from ...schema import outputs
from ...transforms import planning
from ...transforms.arrays import in_slices
from ...transforms.forecast.plan import explode_demand
from ...transforms.plant import Plant
from .context import Night, Saved
from .draft import Draft
from .figures import Figures
from .measure import Block

NODES_A_PIECE = 8192


@dataclass(frozen=True)
class Explosion:
    exploded: Saved[planning.Exploded]
    blocks: tuple[Block, ...]
    large_weeks: Saved[pd.DataFrame]
    horizon_weeks: int
    snapshots: int
    forecast_to_orders: float | None


def explode(night: Night, draft: Draft, least_blocks: int, *_passed: object) -> Explosion:
    """Explode demand and the current plan through the bill, and lay out every vintage."""
    weeks, memory = night.settings.safety_stock.history_weeks, night.settings.resources.block_bytes
    with draft.connect(night) as db:
        plant = load_plant(db, night.as_of, weeks, night.shelf("snapshots"), memory)
        on_hand = night.save("on_hand", counted_stock(db, plant.size, plant.weeks))
    with ThreadPoolExecutor(1) as other_core:
        history = other_core.submit(
            write_in_pieces, outputs.PART_DEMAND, part_demand(plant, memory), night.out
        )
        exploded = planning.explode(plant, night.settings, night.shelf("vintages"))
        plant.snapshots.rows.clear()  # They are laid out, and need not be handed on.
        bill = other_core.submit(save_bill, exploded, Figures.within(night.out).folder)
        write_in_pieces(outputs.PART_FORECAST, _part_forecast(exploded), night.out)
        history.result()
        bill.result()

    saved = night.save("exploded", exploded)
    large = large_weeks(exploded, night.settings.forecast.leave_out_big_deals)
    rows = exploded.measuring.blocks(memory, least_blocks)
    return Explosion(
        saved,
        tuple(Block(saved, on_hand, each.start, each.stop) for each in rows),
        night.save("large_weeks", large),
        exploded.plan.quantity.shape[1],
        plant.snapshots.taken["as_of"].nunique(),
        exploded.parts.own.forecast_to_orders,
    )


def part_demand(plant: Plant, memory_bytes: float) -> Iterator[pa.Table]:
    first_monday = plant.monday - timedelta(weeks=plant.weeks)
    # A node's weeks are held several times over, and so are those of the nodes above it.
    for block in in_slices(slice(0, plant.size), int(memory_bytes / (200 * plant.weeks)) + 1):
        demand, items = explode_demand(plant, block), plant.items[block]
        for rows in in_slices(slice(0, len(items)), NODES_A_PIECE):
            yield weekly_table(items[rows], first_monday, demand[rows] != 0, quantity=demand[rows])


def _part_forecast(exploded: planning.Exploded) -> Iterator[pa.Table]:
    plant, plan = exploded.plant, exploded.plan
    for rows in in_slices(slice(0, plant.size), NODES_A_PIECE):
        quantity, required = plan.quantity[rows], plan.required[rows, : plan.quantity.shape[1]]
        planned = (quantity > 0) | (required > 0)
        yield weekly_table(
            plant.items[rows], plant.monday, planned, quantity=quantity, required=required
        )
