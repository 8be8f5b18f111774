"""Measuring one block of items: the step that a cluster's workers can take."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...report.files import write_in_pieces
from ...report.page.series import SERIES, Charts, chart_batch, save_charts, saved_batches
from ...report.tables import accuracy_table
from ...schema.outputs import ACCURACY
from ...transforms.arrays import on_two_cores
from ...transforms.forecast.charts import chart_series
from ...transforms.forecast.errors import Errors
from ...transforms.forecast.track import TrackRecorder
from ...transforms.measuring import StripMeasured
from ...transforms.planning import Exploded
from .context import Saved

ACCURACY_FILE = f"{ACCURACY.name}.parquet"


@dataclass(frozen=True)
class Block:
    exploded: Saved[Exploded]
    on_hand: Saved[np.ndarray]
    # The nodes from `start` up to `stop`.
    start: int
    stop: int


@dataclass(frozen=True)
class BlockMeasured:
    # Holds its part of the accuracy table and of the charts.
    folder: Path
    strips: Saved[list[StripMeasured]]


def measure_block(block: Block) -> BlockMeasured:
    """Hold every vintage against demand, part by part."""
    exploded, rows = block.exploded.load(), slice(block.start, block.stop)
    plant, on_hand = exploded.plant, block.on_hand.load()[rows].copy()
    shown: dict[int, tuple[pa.Table, pa.RecordBatch]] = {}

    def keep(recorder: TrackRecorder, errors: Errors) -> None:
        nodes = errors.strip.nodes
        series = chart_series(recorder, errors, exploded.plan)
        series["on_hand"] = on_hand[nodes - block.start]
        charts = Charts(series, [plant.weeks - made for made in recorder.kept])
        shown[nodes[0]] = accuracy_table(plant.items, errors), chart_batch(charts, plant.size)

    strips = exploded.measuring.measure(rows, keep)
    # Each attempt has a folder of its own, since a worker that was given up on may still write.
    folder = Path(tempfile.mkdtemp(prefix="block-", dir=block.exploded.path.parent))
    accuracy, charts = zip(*(shown[first] for first in sorted(shown)), strict=True)
    writers = (
        lambda: write_in_pieces(ACCURACY, iter(accuracy), folder),
        lambda: save_charts(charts, folder),
    )
    on_two_cores(lambda write: write(), writers)
    return BlockMeasured(folder, Saved.in_file(strips, folder / "strips.pickle"))


def join_files(blocks: list[BlockMeasured], out: Path, figures: Path, by_workers: bool) -> None:
    """One accuracy table in `out`, and one file of charts in `figures`."""
    if len(blocks) > 1 or by_workers:  # A worker's files have its permissions, not the night's.
        write_in_pieces(ACCURACY, _accuracy_pieces(blocks), out)
        save_charts((batch for each in blocks for batch in saved_batches(each.folder)), figures)
        return
    for name, folder in ((ACCURACY_FILE, out), (SERIES, figures)):
        if (blocks[0].folder / name).exists():  # Else an earlier attempt has moved it.
            (blocks[0].folder / name).replace(folder / name)


def _accuracy_pieces(blocks: list[BlockMeasured]) -> Iterator[pa.Table]:
    texts = ["item", "site", "forecast_source"]
    for block in blocks:
        with pq.ParquetFile(block.folder / ACCURACY_FILE, read_dictionary=texts) as file:
            yield from map(file.read_row_group, range(file.num_row_groups))
