"""Whether the night slows as the archive grows: a small factory, run every day in one process.

    python benchmarks/nights.py [--nights 365] [--items 200] [--workspace DIR]

A first run loads two years of history and pays for the imports, and is not counted. Each later
night gets the last four weeks of demand and receipts, a stock count, and an item master with one
cost changed; each Monday brings a new snapshot. The medians of the first and last four weeks are
compared. Exits 1 if the late nights take over 1.3 times as long.

A machine's speed drifts in so long a run. So the early nights are run again at the end, in a second
workspace and in turns with the late ones, and those are the times that count.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from large_plant import FIRST_NIGHT, START, LargePlant, item_count, level_starts
from stopwatch import WHOLE, Timing, folder_size, in_this_process

COMPARED, MOST_RATIO = 28, 1.3


class Factory:
    def __init__(self, items: int, workspace: Path) -> None:
        self.plant, self.workspace, self.day = LargePlant(items, workspace), workspace, FIRST_NIGHT
        self.plant.export_first_night()
        self.items = pd.read_parquet(self.plant.inbox / "items.parquet")
        self.export_movements(FIRST_NIGHT)
        in_this_process(workspace, str(START + self.day))

    def next_night(self) -> Timing:
        self.export_next()
        return in_this_process(self.workspace, str(START + self.day))

    def export_next(self) -> None:
        self.day += 1
        self.plant.export_night(self.day)
        self.items.loc[self.day % len(self.items), "unit_cost"] *= 1.02
        self.items.to_parquet(self.plant.inbox / "items.parquet")
        self.export_movements(28)

    def export_movements(self, receipt_days: int) -> None:
        on_hand = np.random.default_rng([5, self.day]).poisson(200, len(self.items))
        stock = self.items[["item"]].assign(on_hand=on_hand)
        stock.to_parquet(self.plant.inbox / "inventory.parquet")
        receipts = pd.concat(map(self.receipts, range(self.day - receipt_days, self.day)))
        receipts.to_parquet(self.plant.inbox / "receipts.parquet", index=False)

    def receipts(self, day: int) -> pd.DataFrame:
        """Each bought part arrives every four weeks, up to six days late."""
        parts = self.items[level_starts(len(self.items))[5] + day % 28 :: 28]
        late = np.random.default_rng([6, day]).integers(0, 7, len(parts))
        ordered = START + day - late - parts["lead_time_days"].to_numpy()
        return parts[["item"]].assign(ordered=ordered, received=START + day, quantity=100)

    def archive(self) -> str:
        return folder_size(self.workspace / "archive")


def print_growth(early: tuple[Timing, ...], late: tuple[Timing, ...]) -> float:
    print("\n| Step | Early, ms | Late, ms | Ratio |\n|---|--:|--:|--:|")
    ratios = {}
    for step in late[-1].seconds:
        before, after = (median(n.seconds.get(step, 0) for n in some) for some in (early, late))
        ratios[step] = after / before if before else float("inf")
        print(f"| {step} | {1000 * before:.0f} | {1000 * after:.0f} | {ratios[step]:.2f} |")
    return ratios[WHOLE]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=365)
    parser.add_argument("--items", type=item_count, default=200)
    parser.add_argument("--workspace", type=Path, help="a new folder, to keep the aged workspace")
    asked = parser.parse_args()
    if asked.nights < 2:
        parser.error("--nights must be at least 2")
    if asked.workspace and (asked.workspace / "inbox").exists():
        parser.error(f"{asked.workspace} has an inbox already. Name a new folder.")
    compared = min(COMPARED, asked.nights // 2)
    with tempfile.TemporaryDirectory() as scratch:
        old = Factory(asked.items, asked.workspace or Path(scratch) / "old")
        print(f"Archive after the first run: {old.archive()}", flush=True)
        seconds = []
        for night in range(1, asked.nights - compared + 1):
            seconds.append(old.next_night().seconds[WHOLE])
            if night % COMPARED == 0:
                usual = median(seconds[-COMPARED:])
                print(f"Up to night {night}: {usual:.2f} s a night, {old.archive()}", flush=True)
        young = Factory(asked.items, Path(scratch) / "young")
        turns = [(young.next_night(), old.next_night()) for _ in range(compared)]
        ratio = print_growth(*zip(*turns, strict=True))
        print(f"\nArchive after {asked.nights} nights: {old.archive()}")
    print(f"The last {compared} take {ratio:.2f} times the first {compared} (target {MOST_RATIO}).")
    return int(ratio > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
