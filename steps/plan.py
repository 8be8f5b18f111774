"""Explode, measure the error, and size the stock. Result files gather in the night's folder."""

from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ..archive.manifest import Batch
from ..archive.plant import load_plant
from ..report import tables
from ..report.files import write_output
from ..report.page.series import Charts, counted_stock, save_bill, save_charts
from ..schema import outputs
from ..schema.faults import Finding
from ..schema.placement import NO_PLACEMENT
from ..transforms import planning
from ..transforms.forecast.charts import chart_series
from ..transforms.forecast.errors import Errors
from ..transforms.forecast.plan import explode_demand
from ..transforms.forecast.track import TrackRecorder
from ..transforms.review.proposal import figures, propose
from ..transforms.stock.outlook import exchange_curve, product_service, stock_by_week
from ..transforms.stock.sizing import Sizing
from .draft import Draft
from .night import Night, Saved


@dataclass(frozen=True)
class Explosion:
    exploded: Saved[planning.Exploded]
    large_weeks: Saved[pd.DataFrame]
    on_hand: Saved[np.ndarray]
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


def explode(night: Night, draft: Draft, *_passed: object) -> Explosion:
    """Explode demand and the current plan through the bill, and lay out every vintage."""
    with draft.connect(night) as db:
        plant = load_plant(db, night.as_of, night.settings.safety_stock.history_weeks)
        on_hand = night.save("on_hand", counted_stock(db, plant.size, plant.weeks))
    exploded = planning.explode(plant, night.settings)

    quantity = exploded.plan.quantity
    required = exploded.plan.required[:, : quantity.shape[1]]
    planned = (quantity > 0) | (required > 0)
    table = tables.weekly_table(
        plant.items, plant.monday, planned, quantity=quantity, required=required
    )
    write_output(outputs.PART_FORECAST, table, night.out)
    demand = explode_demand(exploded.parts)
    first_monday = plant.monday - timedelta(weeks=plant.weeks)
    table = tables.weekly_table(plant.items, first_monday, demand != 0, quantity=demand)
    write_output(outputs.PART_DEMAND, table, night.out)

    large = tables.large_weeks(exploded, night.settings.forecast.leave_out_big_deals)
    return Explosion(
        night.save("exploded", exploded),
        night.save("large_weeks", large),
        on_hand,
        quantity.shape[1],
        plant.snapshots.taken["as_of"].nunique(),
        exploded.parts.own.forecast_to_orders,
    )


def measure_error(night: Night, explosion: Explosion) -> Saved[planning.Measured]:
    """Hold every vintage against demand, part by part."""
    exploded, folder = explosion.exploded.load(), Figures.within(night.out).folder
    save_bill(exploded, folder)

    def keep_charts(recorder: TrackRecorder, errors: Errors) -> None:
        series = chart_series(recorder, errors, exploded.plan)
        ago = [exploded.plant.weeks - made for made in recorder.kept]
        save_charts(Charts(series | {"on_hand": explosion.on_hand.load()}, ago), folder)

    measured, errors = planning.measure(exploded, keep_charts)
    write_output(outputs.ACCURACY, tables.accuracy_table(measured.items, errors), night.out)
    return night.save("measured", measured)


def size_stock(night: Night, explosion: Explosion, saved: Saved[planning.Measured]) -> Figures:
    """Size safety stock and the other parameters, and save the figures for the review."""
    measured = saved.load()
    items, sizing = measured.items, Sizing(measured)
    sized = propose(items, measured.policy, sizing.parameters())
    curve = exchange_curve(sizing, sized, night.settings.service.shortage_cost)
    write_output(outputs.EXCHANGE_CURVE, pa.Table.from_pandas(curve), night.out)
    products = product_service(measured, sized)
    write_output(outputs.PRODUCT_SERVICE, tables.with_keys(items, products), night.out)
    by_week = stock_by_week(measured, sized, explosion.horizon_weeks)
    listed = np.broadcast_to(~items[["phantom"]].to_numpy(), by_week.shape)
    monday = night.as_of - timedelta(night.as_of.weekday())
    table = tables.weekly_table(items, monday, listed, safety_stock=by_week)
    write_output(outputs.STOCK_BY_WEEK, table, night.out)

    saved_figures = Figures.within(night.out)
    saved_figures.write(
        nodes=figures(items, measured.policy, sized),
        large_weeks=explosion.large_weeks.load(),
        products=products,
    )
    return saved_figures
