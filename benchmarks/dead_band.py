"""What the dead band saves and costs, over a year of the demo factory.

    python benchmarks/dead_band.py [--seeds 1 2 3] [--bands 0.05 0.2]

Stock is sized anew every Monday from what was known then, and reviewed against what the ERP holds
by then. A planner approves every hold at once, so that only the band differs between the replays.
"""

import argparse
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from buffercast.archive.connection import connect
from buffercast.archive.manifest import Manifest
from buffercast.archive.record import load_record
from buffercast.schema.review import REVIEWED, Review
from buffercast.schema.settings_file import load_settings
from buffercast.schema.workspace import Workspace
from buffercast.steps.questions.backtest import open_past
from buffercast.transforms import planning
from buffercast.transforms.replay.measures import measures
from buffercast.transforms.replay.scenario import Policy
from buffercast.transforms.replay.tally import replay
from buffercast.transforms.review.memory import recall
from buffercast.transforms.review.proposal import figures
from buffercast.transforms.review.verdict import judge

AS_OF, WEEKS = date(2027, 3, 1), 52
SERVICES = ["customer_service", "customer_fill_rate", "cycle_service", "inventory_value"]


@dataclass(frozen=True)
class Year:
    """By week."""

    levels: np.ndarray
    sent: np.ndarray
    held: np.ndarray


def reviewed_weekly(weekly: list[pd.DataFrame], lines: pd.DataFrame, band: float) -> Year:
    nothing = load_record(Path(), Manifest(), 1)
    erp = {f"current_{name}": weekly[0][f"current_{name}"] for name in REVIEWED}
    levels, sent, held = [], [], []
    for proposed in weekly:
        tonight = proposed.assign(**erp, **{"review.dead_band": band})
        nodes = recall(tonight, nothing, 1, AS_OF).copy()  # Or pandas warns of its many pieces.
        waits = judge(nodes, lines, Review()).nodes["status"] == "held"
        after = judge(nodes.assign(decision=np.where(waits, "approve", "")), lines, Review()).nodes
        erp = {f"current_{name}": after[f"published_{name}"] for name in REVIEWED}
        levels.append(after["new_level"].where(after["goes"], after["old_level"]))
        sent.append(after["goes"].sum())
        held.append(waits.sum())
    return Year(np.stack(levels), np.array(sent), np.array(held))


def compare_bands(seed: int, bands: list[float]) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder, connect() as db:
        demo = ["demo", "--direct", f"--seed={seed}", f"--as-of={AS_OF}", f"--workspace={folder}"]
        subprocess.run([sys.executable, "-m", "buffercast", *demo], check=True, capture_output=True)
        workspace = Workspace(Path(folder))
        past = open_past(db, workspace, load_settings(workspace.settings_file), None, WEEKS, seed)
        weeks = past.refreshes(1)
        weekly = [
            figures(each.items, each.policy, planning.size(each))
            for each in map(past.measured, weeks)
        ]
    bill = past.exploded.timing.bill.lines
    lines = pd.DataFrame({"parent_node": bill.parent, "node": bill.component})
    years = [reviewed_weekly(weekly, lines, band) for band in bands]
    tallies = replay(past.scenario, [Policy(weeks, year.levels) for year in years])
    cost = weekly[0]["unit_cost"].to_numpy()
    return pd.concat([measures(tally, cost)[SERVICES] for tally in tallies]).assign(
        seed=seed,
        band=bands,
        changes=[year.sent[-WEEKS:].sum() for year in years],
        held_median=[np.median(year.held[-WEEKS:]) for year in years],
        held_most=[year.held[-WEEKS:].max() for year in years],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--bands", type=float, nargs="+", default=[Review().dead_band])
    parser.add_argument("--csv", action="store_true")
    given = parser.parse_args()
    found = pd.concat([compare_bands(seed, [0, *given.bands]) for seed in given.seeds])
    found = found.set_index(["seed", "band"])
    print(found.to_csv() if given.csv else found.round(4).to_string())


if __name__ == "__main__":
    main()
