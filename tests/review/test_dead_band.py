import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "dead_band.py"


def without_and_with_the_band(*options):
    command = [sys.executable, BENCHMARK, "--csv", *options]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return pd.read_csv(io.StringIO(printed)).to_dict("records")


@pytest.mark.slow
def test_with_an_unchanged_forecast_under_a_tenth_of_the_items_change_in_a_median_week():
    _, banded = without_and_with_the_band("--seeds", "1", "--weeks", "9", "--unchanged-forecast")
    assert 0 < banded["median_share"] < 0.1


@pytest.mark.long
def test_the_default_band_halves_the_changes_for_under_half_a_point_of_service():
    without, banded = without_and_with_the_band("--seeds", "4")
    assert 0 < banded["changes"] <= without["changes"] / 2
    for service in ("customer_service", "customer_fill_rate", "cycle_service"):
        assert without[service] - banded[service] < 0.005
