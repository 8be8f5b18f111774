import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "dead_band.py"


@pytest.mark.long
def test_the_default_band_halves_the_changes_for_under_half_a_point_of_service():
    command = [sys.executable, BENCHMARK, "--seeds", "4", "--csv"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    without, banded = pd.read_csv(io.StringIO(printed)).to_dict("records")
    assert 0 < banded["changes"] <= without["changes"] / 2
    for service in ("customer_service", "customer_fill_rate", "cycle_service"):
        assert without[service] - banded[service] < 0.005
