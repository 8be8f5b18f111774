"""The calibrated method, and what is built on it, from the outside."""

import numpy as np
import pytest
from plant import week, zigzag

PARTS = {"SCREW": 0.05, "SEAL": 2, "BOARD": 40, "MOTOR": 400}


def noisy(seed, mean=100, sd=20):
    return np.random.default_rng(seed).normal(mean, sd, 80).round(1).tolist()


def assembled(plant):
    """A product that is assembled to order from four parts."""
    plant.settings["safety_stock.method"] = "calibrated"
    plant.product("PUMP", noisy(0), weeks=80, lead_time_days=0, stocked=False)
    for part, cost in PARTS.items():
        plant.item(part, unit_cost=cost)
        plant.line("PUMP", part)


@pytest.fixture(scope="module")
def catalogue(new_plant):
    plant = new_plant()
    plant.settings["service.shortage_cost"] = 300
    assembled(plant)
    for number in range(1, 9):
        plant.product(f"P{number}", noisy(number), weeks=80)
    plant.product("SHORT", noisy(9, mean=130), weeks=80)
    plant.product("EXACT", 100, weeks=80)
    plant.product("YOUNG", [90, 120, 95, 110], weeks=4, lead_time_days=0)
    for item, lead_time_days in {"LATE": 56, "PROMPT": 56, "LONGER": 60}.items():
        plant.product(item, noisy(10), weeks=80, lead_time_days=lead_time_days)
    for number in range(-30, -20):
        dates = {"ordered": week(number), "due": week(number + 8), "received": week(number + 10)}
        plant.add("receipts", item="LATE", **dates)
    plant.product(
        "RAMP", noisy(11), lambda number: 100 if number < 9 else 200, 80, lead_time_days=7
    )
    for item, before, tonight in [
        ("HIGH", 200, 100),
        ("LOW", 50, 100),
        ("TRIPLED", 100, 300),
        ("FLAT", 100, 100),
    ]:
        plant.item(item)
        plant.history(item, zigzag(), weeks=80)
        for taken in range(-80, 1):
            plant.snapshot(item, before if taken else tonight, taken)
    plant.item("STOPPED")
    plant.history("STOPPED", [*noisy(12)[:40], *[0] * 40])
    return plant.run()


def test_calibrated_stands_beside_the_textbook(catalogue):
    row = catalogue.parameters("P1")
    assert row.method == "calibrated"
    assert row.textbook_safety_stock == pytest.approx(1.6449 * row.error_sd * 3, rel=1e-4)
    assert "textbook" in row.reason
    assert "had not seen" in row.reason


def test_the_parts_of_every_figure_add_up(catalogue):
    gap = catalogue.value("""select max(abs(safety_stock - stock_for_error - stock_for_bias
        - stock_for_deliveries - stock_for_lots))
        from parameters join workings using (item, site)""")
    assert gap < 1e-9


def test_a_forecast_that_runs_low_is_made_up_over_the_whole_interval(catalogue):
    assert catalogue.parameters("SHORT").safety_stock == pytest.approx(9 * 30 + 98.7, rel=0.15)


def test_a_forecast_that_was_always_right_needs_no_stock(catalogue):
    assert catalogue.parameters("EXACT").safety_stock == 0


@pytest.mark.parametrize("item", ["HIGH", "LOW"])
def test_a_forecast_that_was_corrected_tonight_loses_its_old_bias(catalogue, item):
    assert catalogue.parameters(item).safety_stock == pytest.approx(98.69, rel=0.15)


def test_so_does_one_corrected_weeks_ago_whose_archive_is_younger_than_its_demand(plant):
    for item, usual in {"FIXED": 130, "CONTROL": 100}.items():
        plant.item(item, lead_time_days=28)
        plant.history(item, noisy(3))
        for taken in range(-45, 1):
            plant.snapshot(item, usual if taken < -3 else 100, taken)
    fixed, control = (plant.run().parameters(each).safety_stock for each in ("FIXED", "CONTROL"))
    # Its errors still hold the step between baseline and forecast, so it errs on the safe side.
    assert control < fixed < 1.5 * control


def test_a_plan_that_triples_raises_the_stock_and_is_reported(catalogue):
    rise = catalogue.parameters("TRIPLED").safety_stock / catalogue.parameters("FLAT").safety_stock
    assert rise == pytest.approx(3**0.5, rel=0.1)
    assert "plan_change" in catalogue.exceptions("TRIPLED")


def test_an_item_that_stopped_selling_gets_no_stock(catalogue):
    assert catalogue.parameters("STOPPED").safety_stock == 0
    assert "stopped" in catalogue.exceptions("STOPPED")


def test_a_short_history_falls_back_on_the_textbook_and_says_so(catalogue):
    row = catalogue.parameters("YOUNG")
    assert row.safety_stock == row.textbook_safety_stock > 0
    assert "too little history to calibrate" in row.reason


def test_late_deliveries_and_longer_lead_times_add_stock(catalogue):
    late, prompt, longer = map(catalogue.parameters, ["LATE", "PROMPT", "LONGER"])
    assert 200 <= late.safety_stock - prompt.safety_stock < 230
    assert longer.order_up_to > prompt.order_up_to


def test_stock_on_hand_has_a_band_of_two_sds(catalogue):
    row = catalogue.parameters("P1")
    assert row.average_on_hand == pytest.approx(row.safety_stock + 50, rel=0.1)
    assert row.on_hand_high - row.average_on_hand == pytest.approx(2 * 3 * row.error_sd, rel=0.15)


def test_safety_stock_by_week_starts_at_todays_and_follows_the_plan(catalogue):
    weekly = catalogue.output("safety_stock_by_week.parquet", item="RAMP").safety_stock.to_numpy()
    assert weekly[0] == pytest.approx(catalogue.parameters("RAMP").safety_stock)
    assert 2**0.5 <= weekly[-1] / weekly[0] <= 2.0001


def test_four_parts_at_95_percent_give_a_product_815_to_950_and_a_warning(catalogue):
    (row,) = catalogue.output("product_service.parquet", item="PUMP").itertuples()
    assert (row.lower_bound, row.upper_bound) == pytest.approx((0.815, 0.95), abs=0.001)
    assert "product_service" in catalogue.exceptions("PUMP")


def test_the_exchange_curve_rises_and_has_a_cheapest_point(catalogue):
    curve = catalogue.output("exchange_curve.parquet", policy="calibrated")
    assert curve.inventory_value.is_monotonic_increasing
    assert curve.expected_service.is_monotonic_increasing
    by_hand = 0.25 * curve.inventory_value + 300 * curve.shortages_a_year
    assert curve.cheapest.tolist() == (by_hand == by_hand.min()).tolist()


def test_a_product_target_puts_the_cheap_parts_highest(plant):
    assembled(plant)
    plant.settings["service.product_target"] = 0.95
    plant.run()
    targets = [plant.parameters(part).service_target for part in PARTS]
    assert targets == sorted(targets, reverse=True)
    assert targets[0] >= 0.999
    assert 0.95 <= np.prod(targets) < 0.956


def test_a_budget_is_kept(plant):
    assembled(plant)
    plant.settings["safety_stock.budget"] = 30000
    assert 28500 < plant.run().value("select sum(safety_stock_value) from parameters") <= 30000
    plant.tables["items"][-1]["service_target"] = 0.99
    assert "The budget of 30,000 is exceeded" in plant.run().last.said
