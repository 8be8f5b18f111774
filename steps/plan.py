"""Explode, measure the error, and size the stock. Result files gather in the night's folder."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ..archive.manifest import Batch
from ..archive.plant import load_plant
from ..report.array_tables import large_weeks, weekly_table, with_keys, write_in_pieces
from ..report.files import write_output
from ..report.page.series import counted_stock, save_bill
from ..schema import outputs
from ..schema.faults import Finding
from ..schema.placement import NO_PLACEMENT
from ..transforms import planning
from ..transforms.arrays import in_slices
from ..transforms.forecast.plan import explode_demand
from ..transforms.plant import Plant
from ..transforms.review.proposal import figures, propose
from ..transforms.stock.outlook import exchange_curve, product_service, stock_by_week
from ..transforms.stock.sizing import Sizing
from .draft import Draft
from .measure import Block, BlockMeasured, join_files
from .night import Night, Saved

NODES_A_PIECE = 8192


@dataclass(frozen=True)
class Explosion:
    exploded: Saved[planning.Exploded]
    blocks: tuple[Block, ...]
    large_weeks: Saved[pd.DataFrame]
    horizon_weeks: int
    snapshots: int
    forecast_to_orders: float | None


@dataclass(frozen=True)
class Figures:
    """What sizing found. It stays with the results, so that a decision can redo the review."""

    folder: Path

    @classmethod
    def within(cls, out: Path) -> "Figures":
        return cls(out / ".figures")

    @property
    def complete(self) -> bool:
        return all(self._path(name).exists() for name in ("nodes", "large_weeks", "products"))

    def write(self, **frames: pd.DataFrame) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        for name, frame in frames.items():
            frame.to_parquet(self._path(name), index=False)

    def read(self, name: str) -> pd.DataFrame:
        frame = pd.read_parquet(self._path(name))
        # A night that was run before there were placements had none.
        return (
            frame.assign(**NO_PLACEMENT) if name == "nodes" and "unbuffered" not in frame else frame
        )

    def _path(self, name: str) -> Path:
        return self.folder / f"{name}.parquet"


@dataclass(frozen=True)
class Results:
    parameters: Path
    exceptions: Path
    # Every figure of every item, with its reason.
    nodes: Saved[pa.Table]
    offered: bool
    batches: list[Batch] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)


def explode(night: Night, draft: Draft, least_blocks: int, *_passed: object) -> Explosion:
    """Explode demand and the current plan through the bill, and lay out every vintage."""
    weeks, memory = night.settings.safety_stock.history_weeks, night.settings.resources.block_bytes
    with draft.connect(night) as db:
        plant = load_plant(db, night.as_of, weeks, night.shelf("snapshots"), memory)
        on_hand = night.save("on_hand", counted_stock(db, plant.size, plant.weeks))
    with ThreadPoolExecutor(1) as other_core:
        history = other_core.submit(
            write_in_pieces, outputs.PART_DEMAND, _part_demand(plant, memory), night.out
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


def _part_demand(plant: Plant, memory_bytes: float) -> Iterator[pa.Table]:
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


def calibrate(
    night: Night, explosion: Explosion, blocks: list[BlockMeasured]
) -> Saved[planning.Measured]:
    """Join the blocks, and learn from the errors of the whole catalogue."""
    with ThreadPoolExecutor(1) as other_core:
        files = other_core.submit(join_files, blocks, night.out, Figures.within(night.out).folder)
        strips = [strip for block in blocks for strip in block.strips.load()]
        measured = planning.calibrate(explosion.exploded.load(), strips)
        files.result()
    saved = night.save("measured", measured)
    explosion.exploded.release()
    explosion.blocks[0].on_hand.release()
    return saved


def size_stock(night: Night, explosion: Explosion, saved: Saved[planning.Measured]) -> Figures:
    """Size safety stock and the other parameters, and save the figures for the review."""
    measured = saved.load()
    items, sizing = measured.items, Sizing(measured)
    sized = propose(items, measured.policy, sizing.parameters())

    def by_week() -> Iterator[pa.Table]:
        stock = stock_by_week(measured, sized, explosion.horizon_weeks)
        listed = np.broadcast_to(~items[["phantom"]].to_numpy(), stock.shape)
        monday = night.as_of - timedelta(night.as_of.weekday())
        for rows in in_slices(slice(0, len(items)), NODES_A_PIECE):
            yield weekly_table(items[rows], monday, listed[rows], safety_stock=stock[rows])

    with ThreadPoolExecutor(1) as other_core:
        weekly = other_core.submit(write_in_pieces, outputs.STOCK_BY_WEEK, by_week(), night.out)
        curve = exchange_curve(sizing, sized, night.settings.service.shortage_cost)
        products = product_service(measured, sized)
        weekly.result()
    write_output(outputs.EXCHANGE_CURVE, pa.Table.from_pandas(curve), night.out)
    write_output(outputs.PRODUCT_SERVICE, with_keys(items, products), night.out)

    saved_figures = Figures.within(night.out)
    saved_figures.write(
        nodes=figures(items, measured.policy, sized),
        large_weeks=explosion.large_weeks.load(),
        products=products,
    )
    saved.release()
    return saved_figures
