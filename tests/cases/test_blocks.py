"""However little memory there is, and however the items are split, the figures are the same."""

import pickle

import numpy as np
import pandas as pd
import pytest
from buffercast.demo.factory import generate, write_inbox
from buffercast.report.page.series import read_charts
from buffercast.schema.resources import Resources
from buffercast.steps.night import explode, measure
from buffercast.steps.night.shelf import Shelf
from buffercast.transforms import measuring
from plant import AS_OF, command

SETTINGS = """
quality.data_docs = false
safety_stock.cover_revisions = true
rules = [
    { abc_class = "B", service.measure = "fill_rate" },
    { abc_class = "C", safety_stock.frame = "consumption" },
]
"""
TABLES = ("parameters", "workings", "accuracy", "part_demand", "part_forecast")


def planned(root):
    write_inbox(generate("small", 1, AS_OF), root / "inbox")
    (root / "buffercast.toml").write_text(SETTINGS)
    result = command("run", "--direct", "--as-of", AS_OF, "--workspace", root)
    assert result.code == 0, result.stderr
    return root / "out"


@pytest.mark.slow
def test_many_blocks_give_the_figures_of_one(tmp_path, monkeypatch):
    whole = planned(tmp_path / "whole")
    shelved, measure_block = [], measure.measure_block

    def watched(block):
        shelved.append(len(list((block.exploded.path.parent / "vintages").iterdir())))
        return measure_block(block)

    monkeypatch.setattr(measure, "measure_block", watched)
    monkeypatch.setattr(measuring, "STRIP_NODES", 16)
    monkeypatch.setattr(explode, "NODES_A_PIECE", 7)
    monkeypatch.setattr(Resources, "block_bytes", 600_000)
    split = planned(tmp_path / "split")

    assert len(shelved) >= 4
    assert min(shelved) > 50
    for name in (*TABLES, "safety_stock_by_week"):
        one, many = (pd.read_parquet(out / f"{name}.parquet") for out in (whole, split))
        pd.testing.assert_frame_equal(one, many, rtol=1e-12, atol=1e-10)
    nodes = np.array([100, 3, 17, 16, 64])
    one, many = (read_charts(out / ".figures", nodes).series for out in (whole, split))
    for name in one:
        np.testing.assert_array_equal(one[name], many[name])


def test_a_shelf_keeps_what_fits_in_memory_and_the_rest_in_files(tmp_path):
    shelf = Shelf(tmp_path / "shelf", most_bytes=2 * 8000)
    for key in range(5):
        shelf[key] = np.full(1000, key * 1.0)

    handed_on = pickle.dumps(shelf)
    assert 16_000 < len(handed_on) < 18_000
    assert [each.sum() for each in pickle.loads(handed_on).values()] == [0, 1e3, 2e3, 3e3, 4e3]
    shelf.clear()
    assert not list((tmp_path / "shelf").iterdir())
    with pytest.raises(KeyError):
        shelf[4]
