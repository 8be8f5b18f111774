"""The report of a large plant: its size, and how soon it can be used in headless Chromium.

    python benchmarks/report.py [--items 50000] [--workspace DIR] [--browser chromium]

The plant is hard to compress: descriptions are 40 random characters, and the ERP's safety stocks
are random, so that most items have an exception. A workspace that has had its night is measured as
it is. The best of three loads counts.
"""

import argparse
import shutil
import string
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

AS_OF = np.datetime64("2027-01-04")
WEEKS, HORIZON = 104, 13
MOST_BYTES, MOST_SECONDS = 15e6, 3


def write_plant(inbox: Path, count: int) -> None:
    rng = np.random.default_rng(0)
    inbox.mkdir(parents=True)
    names, products = pa.array([f"P{n:07}" for n in range(count)]), count // 25

    def write(name: str, **columns: object) -> None:
        pq.write_table(pa.table(columns), inbox / f"{name}.parquet")

    letters = np.array(list(string.ascii_uppercase + string.digits))
    write(
        "items",
        item=names,
        description=rng.choice(letters, (count, 40)).view("U40").ravel(),
        planner=np.char.add("Planner ", rng.integers(0, 30, count).astype(str)),
        supplier=np.char.add("V", rng.integers(0, 900, count).astype(str)),
        lead_time_days=7 * rng.integers(1, 17, count),
        unit_cost=rng.lognormal(1, 1.5, count).round(2) + 0.01,
        safety_stock=rng.lognormal(5, 2, count).round(),
        lot_size=rng.lognormal(4, 1, count).round() + 1,
    )
    # Products use assemblies, and assemblies use parts.
    parent = np.repeat(np.arange(5 * products), 12)
    first, last = np.where(
        parent < products, [[products], [5 * products]], [[5 * products], [count]]
    )
    parent, component = np.unique([parent, rng.integers(first, last)], axis=1)
    usage = rng.integers(1, 4, len(parent))
    write("bom", parent=names.take(parent), component=names.take(component), quantity=usage)

    rate = rng.lognormal(3, 1, products)
    item, week = np.indices((products, WEEKS)).reshape(2, -1)
    sold = rng.poisson(rate[item]) + 1
    write("demand", item=names.take(item), date=AS_OF + 7 * (week - WEEKS), quantity=sold)
    made, item, lag = np.indices((WEEKS + 1, products, HORIZON)).reshape(3, -1)
    planned = (rate[item] * rng.lognormal(0, 0.1, len(item))).round(1)
    taken = AS_OF + 7 * (made - WEEKS)
    write("forecast", item=names.take(item), as_of=taken, date=taken + 7 * lag, quantity=planned)
    item, week = np.indices((count, 13)).reshape(2, -1)
    held = rng.lognormal(6, 1, len(item)).round()
    write("inventory", item=names.take(item), date=AS_OF - 7 * week, on_hand=held)


def seconds_to_use(report: Path, browser: str) -> tuple[float, float]:
    """Until the table has rows, and then until the figures of the last item are at hand."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver, driver.chromium.launch(executable_path=browser) as chromium:
        page = chromium.new_page()
        start = time.perf_counter()
        page.goto(report.as_uri())
        page.evaluate("Data.load().then(() => null)")
        page.wait_for_selector("#item-table tbody tr", state="attached")
        usable = time.perf_counter()
        reason = page.evaluate(
            "Data.load().then(d => Data.detail(d.count - 1)).then(d => d.reason)"
        )
        opened = time.perf_counter()
        assert reason, "the last item has no reason"
        print(
            "Items, and those with charts:",
            page.evaluate("Data.load().then(d => [d.count, d.charted])"),
        )
    return usable - start, opened - usable


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=50_000)
    parser.add_argument("--workspace", type=Path)
    parser.add_argument("--browser", default="chromium")
    options = parser.parse_args()
    if not (browser := shutil.which(options.browser)):
        parser.error(f"{options.browser} is not installed")
    with tempfile.TemporaryDirectory() as scratch:
        root = (options.workspace or Path(scratch)).resolve()
        report = root / "out" / "report.html"
        if not (root / "inbox").exists():
            write_plant(root / "inbox", options.items)
        if not report.exists():
            night = ["run", "--direct", "--as-of", str(AS_OF), "--workspace", str(root)]
            subprocess.run([sys.executable, "-m", "buffercast", *night], check=True)
        size = report.stat().st_size
        usable, opened = min(seconds_to_use(report, browser) for _ in range(3))
    print(f"{size / 1e6:.1f} MB; usable after {usable:.2f} s; a first item takes {opened:.2f} s")
    return int(size >= MOST_BYTES or usable >= MOST_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
