"""A generated plant of any size: six levels, a tenth products, and about 4.3 bill lines an item.

    python benchmarks/large_plant.py WORKSPACE [--items 50000]

writes the extracts of a first night, on 2027-01-04. Days and weeks count from `START`. A week's
rows depend only on its number, so exports that overlap agree. They are written a week at a time.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

START = np.datetime64("2025-01-06")
WEEKS, HORIZON, SELLING_DAYS = 104, 26, 4
FIRST_NIGHT = 7 * WEEKS
# Where each level ends, in fiftieths of the items: products, four levels of assemblies, and parts.
LEVEL_ENDS = np.cumsum([0, 5, 4, 4, 3, 2, 32])
LEAST_ITEMS = 50


def level_starts(items: int) -> np.ndarray:
    return LEVEL_ENDS * items // LEVEL_ENDS[-1]


def random_bill(items: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Component, parent and quantity of each line."""
    first = level_starts(items)
    parent = np.repeat(np.arange(first[5]), 12)
    level = np.searchsorted(first, parent, side="right")
    level[rng.random(len(parent)) >= 0.17] = 5  # most components are bought parts
    component, parent = np.unique([rng.integers(first[level], first[level + 1]), parent], axis=1)
    return component, parent, rng.integers(1, 4, len(parent))


def item_count(text: str) -> int:
    if int(text) < LEAST_ITEMS:
        raise argparse.ArgumentTypeError(f"six levels need at least {LEAST_ITEMS} items")
    return int(text)


class LargePlant:
    def __init__(self, items: int, workspace: Path) -> None:
        self.size, self.products = items, level_starts(items)[1]
        self.names = pa.array([f"M{number:07}" for number in range(items)])
        self.inbox = workspace / "inbox"
        self._rates = [np.random.default_rng(1).lognormal(3, 1, self.products)]

    def export_first_night(self) -> None:
        """Items and bill, the demand and snapshots of `WEEKS` past weeks, and the current plan."""
        self.inbox.mkdir(parents=True)
        rng = np.random.default_rng(7)
        component, parent, quantity = random_bill(self.size, rng)
        bill = {"parent": self.names.take(parent), "component": self.names.take(component)}
        self._write("bom", [bill | {"quantity": quantity}])
        days, cost = 7 * rng.integers(1, 17, self.size), rng.lognormal(1, 1.5, self.size)
        self._write("items", [{"item": self.names, "lead_time_days": days, "unit_cost": cost}])
        self._write("forecast", map(self._snapshot, range(WEEKS + 1)))
        self._write("demand", (self._sales(week, 0, FIRST_NIGHT) for week in range(WEEKS)))

    def export_night(self, day: int, demand_days: int = 28) -> None:
        """Replace the forecast with the latest snapshot, and the demand with its last days."""
        self._write("forecast", [self._snapshot(day // 7)])
        weeks = range((day - demand_days) // 7, day // 7 + 1)
        self._write("demand", (self._sales(week, day - demand_days, day) for week in weeks))

    def _rate(self, week: int) -> np.ndarray:
        """Each product's weekly sales wander."""
        while len(self._rates) <= week:
            rng = np.random.default_rng([2, len(self._rates)])
            self._rates.append(self._rates[-1] * rng.lognormal(0, 0.04, self.products))
        return self._rates[week]

    def _snapshot(self, week: int) -> dict:
        item, lag = np.indices((self.products, HORIZON)).reshape(2, -1)
        noise = np.random.default_rng([3, week]).lognormal(0, 0.1, len(item))
        return {
            "item": self.names.take(item),
            "as_of": np.full(len(item), START + 7 * week),
            "date": START + 7 * (week + lag),
            "quantity": (self._rate(week)[item] * noise).round(1),
        }

    def _sales(self, week: int, from_day: int, before_day: int) -> dict:
        item, weekday = np.indices((self.products, SELLING_DAYS)).reshape(2, -1)
        sold = np.random.default_rng([4, week]).poisson(self._rate(week)[item] / SELLING_DAYS) + 1
        day = 7 * week + weekday
        kept = (from_day <= day) & (day < before_day)
        return {
            "item": self.names.take(item[kept]),
            "date": START + day[kept],
            "quantity": sold[kept],
        }

    def _write(self, name: str, blocks: Iterable[dict]) -> None:
        tables = map(pa.table, blocks)
        first = next(tables)
        with pq.ParquetWriter(self.inbox / f"{name}.parquet", first.schema) as file:
            file.write_table(first)
            for table in tables:
                file.write_table(table)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("--items", type=item_count, default=50_000)
    asked = parser.parse_args()
    if (asked.workspace / "inbox").exists():
        parser.error(f"{asked.workspace} has an inbox already. Name a new folder.")
    LargePlant(asked.items, asked.workspace).export_first_night()
