"""The manual's example of a sizing method, in a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import buffercast
import pytest
from plant import AS_OF, Plant
from pytest import approx


@pytest.mark.slow
def test_a_new_method_is_one_file(tmp_path):
    source, copy = Path(buffercast.__file__).parent, tmp_path / "lib" / "buffercast"
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns(".*", "tests", "docs", "demo-*"))
    manual = (source / "docs" / "extending.md").read_text().partition("## A sizing method")[2]
    code = manual.partition("```python\n")[2].partition("```")[0]
    (copy / "transforms" / "stock" / "methods" / "two_weeks.py").write_text(code)
    plant = Plant(tmp_path / "plant")
    plant.product("PUMP", lead_time_days=7)
    plant.settings["safety_stock.method"] = "two_weeks"
    plant.save()

    def printed(*argv):
        command = [sys.executable, "-P", "-m", "buffercast", *argv, "--workspace", plant.root]
        found = os.environ | {"PYTHONPATH": str(copy.parent)}
        return subprocess.run(command, env=found, check=True, capture_output=True, text=True).stdout

    printed("run", "--direct", "--as-of", str(AS_OF))
    assert plant.parameters("PUMP").safety_stock == approx(200)
    assert "The method two_weeks gives 200" in printed("explain", "PUMP")
    assert "two_weeks" in printed("backtest", "--weeks", "4")
    assert "Two weeks of cover" in (plant.root / "out" / "report.html").read_text()
