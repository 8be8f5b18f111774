"""A large plant's first night and the next, by step, beside a floor and the usual way.

    make benchmark [OPTIONS="--items 500000"]

Each night is `buffercast run --direct` with default settings, in a fresh process. The next night is
a week later, and its extracts hold one new snapshot and four weeks of demand. Exits 1 if the usual
way gives other figures.
"""

import argparse
import sys
import tempfile
from collections import deque
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from time import monotonic
from typing import Any

import pyarrow.parquet as pq
from floor import explode_vintages
from large_plant import FIRST_NIGHT, START, LargePlant, item_count
from stopwatch import WHOLE, Timing, folder_size, in_fresh_process

TOLERANCE = 1e-6


def timed(work: Callable, *args: Any) -> tuple[Any, float]:
    start = monotonic()
    return work(*args), monotonic() - start


def floor_seconds(inbox: Path) -> float:
    return median(timed(deque, explode_vintages(inbox), 0)[1] for _ in range(3))


def print_steps(floor: float, first: Timing, following: Timing) -> None:
    print("\n| Step | First night, s | x floor | GB | Next night, s | x floor | GB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for step in first.seconds | following.seconds:
        cells = [step]
        for night in (first, following):
            seconds, peak = night.seconds.get(step, 0), night.gigabytes.get(step, 0)
            cells += [f"{seconds:.1f}", f"{seconds / floor:.1f}", f"{peak:.2f}" if peak > 0 else ""]
        print("|", " | ".join(cells), "|")


def two_nights(items: int, workspace: Path) -> None:
    plant = LargePlant(items, workspace)
    plant.export_first_night()
    rows = (f"{pq.read_metadata(p).num_rows:,} {p.stem}" for p in sorted(plant.inbox.iterdir()))
    floor = floor_seconds(plant.inbox)
    print(f"Rows: {', '.join(rows)}. The floor is {floor:.2f} s.", flush=True)
    first = in_fresh_process(workspace, str(START + FIRST_NIGHT))
    stored = folder_size(workspace / "archive")
    plant.export_night(FIRST_NIGHT + 7)
    print_steps(floor, first, in_fresh_process(workspace, str(START + FIRST_NIGHT + 7)))
    print(f"\nArchive: {stored}, then {folder_size(workspace / 'archive')}.", flush=True)


def beside_the_usual_way(items: int, workspace: Path) -> bool:
    import baseline

    plant = LargePlant(items, workspace)
    plant.export_first_night()
    (workspace / "buffercast.toml").write_text(baseline.SETTINGS)
    ours = in_fresh_process(workspace, str(START + FIRST_NIGHT)).seconds[WHOLE]
    (sized, demand, plan), exploding = timed(baseline.forecast_errors, plant.inbox)
    sized["safety_stock"], sizing = timed(baseline.safety_stocks, sized)
    print(
        f"\nAt {items:,} items, pandas takes {exploding:.1f} s and stockpyl {sizing:.1f} s: "
        f"{(exploding + sizing) / ours:.1f} times a whole first night with the textbook method "
        f"({ours:.1f} s)."
    )
    differences = baseline.differences(workspace / "out", sized, demand, plan)
    for name, difference in differences.items():
        print(f"  {name} differs by at most {difference:.0e}")
    return all(difference <= TOLERANCE for difference in differences.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=item_count, default=50_000)
    parser.add_argument("--baseline-items", type=item_count, default=5_000)
    asked = parser.parse_args()
    if find_spec("stockpyl") is None:
        parser.error("stockpyl is not on the path. `make benchmark` installs it and runs this.")
    with tempfile.TemporaryDirectory() as scratch:
        two_nights(asked.items, Path(scratch) / "large")
        return int(not beside_the_usual_way(asked.baseline_items, Path(scratch) / "baseline"))


if __name__ == "__main__":
    sys.exit(main())
