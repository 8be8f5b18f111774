"""Intel's forecasts and orders (Manary and Willems, doi:10.1287/msom.2020.0933)."""

import pandas as pd
import pytest
from plant import week

WEEKS = 187
NAMES = {"SKU": "item", "Distribution Center": "site"}


@pytest.fixture(scope="module")
def rows(public_data):
    rows = pd.read_csv(public_data("intel") / "forecasts_and_orders.csv").rename(columns=NAMES)
    return rows.assign(date=[week(number - WEEKS - 1) for number in rows["Week"]])


@pytest.fixture(scope="module")
def intel(rows, new_plant):
    """Each week's one forecast is filed as a snapshot taken on that week's Monday."""
    plant = new_plant()
    plant.settings["safety_stock.history_weeks"] = 200
    keys = rows[["item", "site", "date"]]
    for table, frame in {
        "items": rows[["item", "site"]].drop_duplicates().assign(lead_time_days=14),
        "demand": keys.assign(quantity=rows["Customer Orders"]),
        "forecast": keys.assign(quantity=rows["Forecasted Demand"], as_of=rows["date"]),
    }.items():
        plant.write(f"{table}.csv", frame.to_csv(index=False))
    return plant.run()


def test_the_run_reports_how_far_the_forecasts_exceed_the_orders(intel):
    assert "3.17 times" in " ".join(intel.last.stdout.split())


def test_the_errors_add_up_to_orders_less_forecasts(intel, rows):
    accuracy = intel.output("accuracy.parquet", lag_weeks=0)
    expected = rows["Customer Orders"].sum() - rows["Forecasted Demand"].sum()
    assert (accuracy.bias * accuracy.observations).sum() == pytest.approx(expected, rel=1e-3)


def test_the_hidden_buffer_is_reported(intel):
    assert len(intel.output("exceptions.csv", code="overdrive")) > 0
