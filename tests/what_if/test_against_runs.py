"""A what-if equals a real run on extracts that were edited to say the same."""

import json
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from plant import AS_OF, command, week

WEEKS = 30
FIGURES = ["safety_stock", "proposed_safety_stock", "average_on_hand", "expected_service"]


def factory(plant):
    """The same factory twice, at a site for each method, so that one run tests both."""
    rng = np.random.default_rng(6)
    plant.rules.append({"site": "textbook", "safety_stock.method": "textbook"})
    for site in ("calibrated", "textbook"):
        for item in ("PUMP", "FAN"):
            demand = rng.integers(60, 150, WEEKS).tolist()
            plant.product(item, demand, weeks=WEEKS, site=site, lead_time_days=14)
        # Its interval reaches beyond the snapshots' horizon.
        plant.item("SEAL", site=site, lead_time_days=98, lot_size=50)
        plant.item("BLADE", site=site, lead_time_days=28)
        plant.line("PUMP", "SEAL", 2, site=site)
        plant.line("FAN", "BLADE", 3, site=site)
        plant.item("NEW", site=site, lead_time_days=21)
        plant.snapshot("NEW", 40, site=site)
        deliveries(plant, site, [3, 11] * 4)
    return plant


def deliveries(plant, site, delays):
    for number, delay in enumerate(delays):
        due = week(-20 + 2 * number)
        dates = {"ordered": due - timedelta(28), "due": due, "received": due + timedelta(delay)}
        plant.add("receipts", item="BLADE", site=site, **dates)


def items(*names, **columns):
    def edit(plant):
        for row in plant.tables["items"]:
            row |= columns if row["item"] in names else {}

    return edit


def setting(name, value):
    return lambda plant: plant.settings.update({name: value})


def delays(*days):
    def edit(plant):
        plant.tables["receipts"] = []
        for site in ("calibrated", "textbook"):
            deliveries(plant, site, list(days) * 4)

    return edit


def forecasts(item, factor):
    def edit(plant):
        sold = {(r["site"], r["item"], r["date"]): r["quantity"] for r in plant.tables["demand"]}
        for row in plant.tables["forecast"]:
            if row["item"] == item and row["date"] < AS_OF:
                demand = sold[row["site"], item, row["date"]]
                row["quantity"] = max(demand + factor * (row["quantity"] - demand), 0)

    return edit


CASES = {
    "--service-target 99%": [setting("service.target", 0.99)],
    "BLADE --lead-time +50%": [items("BLADE", lead_time_days=42)],
    "SEAL --forecast-error -50%": [forecasts("PUMP", 0.5)],
    "BLADE --delivery-spread -50%": [delays(5, 9)],
    "BLADE --lateness +3": [delays(6, 14)],
    "--review-days +7": [setting("service.review_days", 14)],
    "PUMP --response-days 10": [items("PUMP", response_days=10)],
    "SEAL --lot-size 900": [items("SEAL", lot_size=900)],
    "NEW --new-product-cv 0.2": [items("NEW", forecast_error_cv=0.2)],
}
EVERY_LEVER = (
    "FAN BLADE NEW --forecast-error 4 --lead-time +4 --service-target 0.9 --review-days 14 "
    "--response-days 4 --lot-size 30 --new-product-cv 20% --delivery-spread -50%"
)
COMMON = {"service_target": 0.9, "review_days": 14, "response_days": 4, "lot_size": 30}
CASES[EVERY_LEVER] = [
    forecasts("FAN", 4),
    delays(5, 9),
    items("FAN", "BLADE", "NEW", forecast_error_cv=0.2, **COMMON),
    items("FAN", lead_time_days=18),
    items("BLADE", lead_time_days=32),
    items("NEW", lead_time_days=25),
]


@pytest.fixture(scope="module")
def night(new_plant):
    return factory(new_plant()).run()


def figures(plant):
    return plant.output("parameters.parquet").set_index(["site", "item"])[FIGURES]


@pytest.mark.parametrize(
    "arguments",
    [pytest.param(each, marks=[] if each == EVERY_LEVER else pytest.mark.long) for each in CASES],
)
def test_it_equals_a_real_run(night, plant, arguments):
    result = command("what-if", *arguments.split(), "--format", "json", "--workspace", night.root)
    assert result.code == 0, result.said
    rows = pd.DataFrame(json.loads(result.stdout)["items"]).set_index(["site", "item"])
    before, after = (
        rows[[f"{name}_{side}" for name in FIGURES]].set_axis(FIGURES, axis=1)
        for side in ("before", "after")
    )
    factory(plant)
    for edit in CASES[arguments]:
        edit(plant)
    real = figures(plant.run())

    assert np.allclose(before, figures(night).loc[rows.index])
    # An item that is not listed must not have moved.
    assert np.allclose(after.combine_first(figures(night)).loc[real.index], real, rtol=1e-6)
    moved = (after - before)["safety_stock"].abs().groupby("site").max()
    assert list(moved > 1) == [True, True]
