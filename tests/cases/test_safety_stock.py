"""Textbook safety stock and reorder points, from extracts to parameters.

Unless a test says otherwise, an item sells 100 a week with an error sd of 20, has a lead time of
8 weeks, is reviewed weekly and has a cycle service target of 95%.
"""

import math
from datetime import timedelta
from itertools import product

import numpy as np
import pytest
from plant import week, zigzag
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import norm

Z = norm.ppf(0.95)
LEAD_TIMES = (0, 3, 7, 10, 28, 56, 84, 91, 140)
TARGETS = (0.3, 0.5, 0.8, 0.95, 0.999)
POLICIES = list(product(["cycle", "fill_rate"], [None, 250]))
DEGENERATE = ["NO_LEAD_TIME", "FREE", "NO_COST", "NEVER_SOLD", "CONSTANT", "NO_PROTECTION"]


def backlog(stock, weeks):
    sigma = 20 * math.sqrt(weeks)
    return sigma * (norm.pdf(stock / sigma) - stock / sigma * norm.sf(stock / sigma))


def receive(plant, item, days_late, promised_days=56, **columns):
    for index, late in enumerate(days_late):
        due = week(-8) - timedelta(days=index * 7 % 200)
        ordered, received = due - timedelta(days=promised_days), due + timedelta(days=int(late))
        row = {"ordered": ordered, "due": due, "received": received, "order_id": f"{item}-{index}"}
        plant.add("receipts", item=item, **row | columns)


@pytest.fixture(scope="module")
def stock(new_plant):
    plant = new_plant()
    plant.settings["safety_stock.method"] = "textbook"
    plant.product("NOISY", lead_time_days=0)
    plant.product("STEADY", 100, lead_time_days=0)

    def part(item, parent="NOISY", **columns):
        plant.item(item, **columns)
        plant.line(parent, item)

    part("PLAIN")
    part("PERCENT", service_target="97.5%")
    part("FRACTIONAL", lead_time_days=10, review_days=1)

    # Normal, with a mean of 0 and an sd of half a week.
    scatter = np.round(3.49 * norm.ppf((np.arange(400) + 0.5) / 400))
    part("SCATTER95", supplier="erratic")
    part("SCATTER99", service_target=0.99)
    part("NO_DUE")
    part("BORROWER", supplier="erratic")
    part("ONE_OFF")
    receive(plant, "SCATTER95", scatter, supplier="erratic")
    receive(plant, "SCATTER99", scatter)
    receive(plant, "NO_DUE", scatter, due=None)
    receive(plant, "ONE_OFF", [-1, 0, 1] * 10 + [50])

    part("LATE")
    part("CORRECTED", lead_time_days=70)
    part("UNTIDY")
    receive(plant, "LATE", [14] * 20)
    receive(plant, "CORRECTED", [14] * 20)
    receive(plant, "UNTIDY", [0] * 20)
    plant.add("receipts", item="UNTIDY", ordered=week(-3), due=week(5), received=week(-9))
    plant.add("receipts", item="UNTIDY", ordered="Date Not Captured", received=week(-9))

    fill = {"service_measure": "fill_rate", "service_target": 0.9, "review_days": 0}
    part("FILL50", lot_size=50, **fill)
    part("FILL400", lot_size=400, **fill)
    part("FILL_WEEKLY", service_measure="fill_rate", service_target=0.99)
    part("MIN80", min_order_qty=80)
    part("MIN300", min_order_qty=300)
    part("LOT300", lot_size=300)
    part("MULTIPLE300", order_multiple=300)
    part("NO_CREDIT", lot_size=300)
    plant.rules.append({"item": "NO_CREDIT", "safety_stock.lot_credit": False})

    plant.product("WAITED_FOR", response_days=28)
    part("UNDER_STOCKED", "WAITED_FOR")
    plant.product("NO_PROTECTION", lead_time_days=7, response_days=70)
    plant.product("TO_ORDER", lead_time_days=7, response_days=42, stocked=False)
    part("UNDER_TO_ORDER", "TO_ORDER")
    part("SLOW_STEP", "TO_ORDER", lead_time_days=35, stocked=False)
    part("UNDER_SLOW_STEP", "SLOW_STEP")
    part("TWO_USES", "TO_ORDER")
    plant.line("NOISY", "TWO_USES")

    part("TOP", lead_time_days=14)
    part("MIDDLE", "TOP", lead_time_days=21, stocked=False)
    part("LOWER", "MIDDLE", lead_time_days=7, stocked=False)
    part("BESIDE", "TOP", lead_time_days=14, stocked=False)
    part("GHOST", "TOP", lead_time_days=70, phantom=True)
    part("RAW", "LOWER")
    plant.line("GHOST", "RAW")

    part("NO_LEAD_TIME", lead_time_days=0)
    part("FREE", unit_cost=0, order_cost=50)
    part("NO_COST", unit_cost=None, order_cost=50)
    part("CONSTANT", "STEADY")
    plant.item("NEVER_SOLD")

    for item, on_hand in [("ABOVE", 901), ("AT", 900), ("BELOW", 899), ("FAR_BELOW", 450)]:
        part(item, "STEADY", order_multiple=400)
        plant.add("inventory", item=item, on_hand=on_hand)
    part("POSITION", "STEADY")
    plant.add("inventory", item="POSITION", on_hand=500, on_order=300, backorder=50)
    plant.item("THREE_NEEDS", 0, min_order_qty=100)
    plant.add("inventory", item="THREE_NEEDS", on_hand=0)
    for day in (0, 2, 4):
        row = {"date": week(0, day), "quantity": 20, "period": "day", "as_of": week(0)}
        plant.add("forecast", item="THREE_NEEDS", **row)

    plant.product("LONG", lead_time_days=182)
    for item, planning in [("UNFORECAST", "mrp"), ("BY_REORDER_POINT", "reorder_point")]:
        plant.item(item, planning=planning)
        plant.history(item, zigzag())

    for (measure, lot), days, target in product(POLICIES, LEAD_TIMES, TARGETS):
        columns = {"service_measure": measure, "service_target": target, "lot_size": lot}
        part(f"{measure}/{lot}/{days}/{target}", lead_time_days=days, **columns)
    return plant.run()


def test_cycle_service(stock):
    row = stock.parameters("PLAIN")
    assert (row.method, row.service_measure, row.service_target) == ("textbook", "cycle", 0.95)
    assert (row.protection_weeks, row.weekly_forecast, row.error_sd) == approx((9, 100, 20))
    assert row.safety_stock == approx(98.69, abs=0.005)


def test_what_follows_from_the_safety_stock(stock):
    row = stock.parameters("PLAIN")
    assert row.reorder_point == row.order_up_to == approx(998.69, abs=0.005)
    assert (row.lot_size, row.unplanned_demand, row.published_safety_stock) == (0, 0, 99)
    assert row.safety_stock_value == approx(986.9, abs=0.05)
    assert row.average_on_hand == approx(98.69 + 50 + backlog(98.69, 9), abs=1)


def test_weeks_can_be_fractions(stock):
    row = stock.parameters("FRACTIONAL")
    assert row.safety_stock == approx(Z * 20 * math.sqrt(11 / 7))
    assert row.reorder_point - row.safety_stock == approx(100 * 11 / 7)


def test_a_target_may_have_a_percent_sign(stock):
    assert stock.parameters("PERCENT").service_target == approx(0.975)


def test_a_target_of_97_point_5_is_refused_with_a_hint(plant):
    plant.item("A", service_target=97.5)
    plant.history("A", 100)
    said = plant.refusal()
    assert "service_target" in said
    assert "0.975" in said or "97.5%" in said


@pytest.mark.parametrize(
    ("item", "expected"), [("SCATTER95", 128.47), ("SCATTER99", 181.69), ("NO_DUE", 128.47)]
)
def test_scattered_deliveries(stock, item, expected):
    assert stock.parameters(item).lead_time_sd_weeks == approx(0.5, rel=0.01)
    assert stock.parameters(item).safety_stock == approx(expected, rel=0.005)


def test_an_item_without_receipts_borrows_its_suppliers_scatter(stock):
    assert stock.parameters("BORROWER").lead_time_sd_weeks == approx(0.5, rel=0.01)


def test_one_very_late_delivery_does_not_set_the_scatter(stock):
    assert stock.parameters("ONE_OFF").lead_time_sd_weeks < 2 / 7


def test_a_supplier_who_is_always_two_weeks_late_needs_two_weeks_of_stock(stock):
    assert stock.parameters("LATE").safety_stock == approx(Z * 20 * math.sqrt(11) + 200)
    assert "late_supplier" in stock.exceptions("LATE")


def test_that_stock_goes_once_the_lead_time_is_corrected(stock):
    assert stock.parameters("CORRECTED").safety_stock == approx(Z * 20 * math.sqrt(11))
    assert "late_supplier" not in stock.exceptions("CORRECTED")


def test_impossible_receipts_are_set_aside(stock):
    assert stock.parameters("UNTIDY").safety_stock == approx(98.69, abs=0.005)


def test_impossible_receipts_are_counted_and_listed(stock):
    warnings = stock.warnings("receipts")
    assert warnings["rows"].astype(int).sum() == 2
    listed = warnings.to_csv()
    last_row = len(stock.tables["receipts"]) + 1
    assert f"row {last_row - 1}" in listed
    assert f"row {last_row}" in listed


def test_fill_rate_with_lots_uses_the_exact_form(stock):
    assert stock.parameters("FILL50").safety_stock == approx(49.84, abs=0.005)


def test_a_large_lot_meets_a_fill_rate_with_no_safety_stock(stock):
    assert stock.parameters("FILL400").safety_stock == 0


def test_fill_rate_under_weekly_review_counts_only_new_backorders(stock):
    expected = brentq(lambda s: backlog(s, 9) - backlog(s + 100, 8) - 0.01 * 100, 0, 500)
    assert stock.parameters("FILL_WEEKLY").safety_stock == approx(expected, abs=0.01)


@pytest.mark.parametrize("item", ["LOT300", "MULTIPLE300"])
def test_a_fixed_lot_lowers_the_need_under_cycle_service(stock, item):
    expected = brentq(lambda s: (backlog(s, 9) - backlog(s + 300, 9)) / 300 - 0.05, 0, 500)
    row = stock.parameters(item)
    assert row.safety_stock == approx(expected, abs=0.01)
    assert row.order_up_to == approx(row.reorder_point + 300)


def test_a_minimum_below_a_weeks_demand_earns_no_credit(stock):
    assert stock.parameters("MIN80").safety_stock == approx(98.69, abs=0.005)


def test_a_large_minimum_earns_less_credit_than_a_lot_of_its_size(stock):
    assert stock.parameters("LOT300").safety_stock < stock.parameters("MIN300").safety_stock < 98


def test_the_lot_credit_can_be_turned_off(stock):
    assert stock.parameters("NO_CREDIT").safety_stock == approx(98.69, abs=0.005)


@pytest.mark.parametrize(
    ("item", "weeks", "error_sd"),
    [
        pytest.param("WAITED_FOR", 7, 20, id="half of the response time counts"),
        pytest.param("NO_PROTECTION", 0, 20, id="never below zero"),
        pytest.param("UNDER_STOCKED", 9, 20, id="response stops at a stocked item"),
        pytest.param("UNDER_TO_ORDER", 7, 20, id="response passes an unstocked item"),
        pytest.param("UNDER_SLOW_STEP", 9, 20, id="response is used up on the way"),
        pytest.param("TWO_USES", 9, 40, id="a part gets the least response of its uses"),
        pytest.param("TOP", 7, 20, id="the longest unstocked path adds to the lead time"),
    ],
)
def test_protection_interval(stock, item, weeks, error_sd):
    row = stock.parameters(item)
    assert row.protection_weeks == approx(weeks)
    assert row.safety_stock == approx(Z * error_sd * math.sqrt(weeks))


@pytest.mark.parametrize("item", ["TO_ORDER", "MIDDLE", "LOWER"])
def test_unstocked_items_hold_nothing(stock, item):
    row = stock.parameters(item)
    assert row.safety_stock == row.published_safety_stock == 0


@pytest.mark.parametrize("item", DEGENERATE)
def test_a_degenerate_item_gets_finite_figures_and_a_reason(stock, item):
    row = stock.parameters(item)
    for name in [
        *("safety_stock", "safety_days", "published_safety_stock", "safety_stock_value"),
        *("reorder_point", "order_up_to", "order_quantity", "lot_size", "days_of_supply"),
        *("error_sd", "weekly_forecast", "average_on_hand"),
    ]:
        assert 0 <= row[name] < math.inf, name
    assert row.reason.strip()


def test_no_lead_time_still_needs_cover_for_the_review_period(stock):
    assert stock.parameters("NO_LEAD_TIME").safety_stock == approx(Z * 20)


@pytest.mark.parametrize("item", ["NEVER_SOLD", "CONSTANT"])
def test_no_error_needs_no_stock(stock, item):
    assert stock.parameters(item).published_safety_stock == 0


@pytest.mark.parametrize("item", ["FREE", "NO_COST"])
def test_a_missing_cost_is_reported_and_changes_no_stock(stock, item):
    assert stock.parameters(item).safety_stock == approx(98.69, abs=0.005)
    assert "no_cost" in stock.exceptions(item)


@pytest.mark.parametrize(
    ("item", "quantity"),
    [
        pytest.param("ABOVE", 0, id="none just above the reorder point"),
        pytest.param("AT", 0, id="none at the reorder point"),
        pytest.param("BELOW", 400, id="one multiple just below it"),
        pytest.param("FAR_BELOW", 800, id="as many multiples as the shortfall takes"),
        pytest.param("POSITION", 150, id="orders and backorders count in the position"),
        pytest.param("THREE_NEEDS", 100, id="three needs in a week make one minimum order"),
    ],
)
def test_order_quantity(stock, item, quantity):
    assert stock.parameters(item).order_quantity == approx(quantity)


def test_a_forecast_shorter_than_the_lead_time_is_extended_and_flagged(stock):
    row = stock.parameters("LONG")
    assert row.reorder_point - row.safety_stock == approx(2700, rel=0.05)
    assert row.unplanned_demand == approx(1400, rel=0.1)
    assert "short_horizon" in stock.exceptions("LONG")


def test_demand_that_the_forecast_lacks_is_added_to_the_published_figure(stock):
    row = stock.parameters("UNFORECAST")
    assert row.forecast_source == "baseline"
    assert row.unplanned_demand == approx(900, rel=0.05)
    assert row.published_safety_stock == math.ceil(row.safety_stock + row.unplanned_demand)
    assert "forecast" in row.reason
    assert "no_forecast" in stock.exceptions("UNFORECAST")


def test_it_is_not_added_where_a_reorder_point_covers_it(stock):
    row = stock.parameters("BY_REORDER_POINT")
    assert row.published_safety_stock == math.ceil(row.safety_stock)
    assert row.reorder_point - row.safety_stock == approx(900, rel=0.05)


@pytest.mark.parametrize(("measure", "lot"), POLICIES)
def test_a_longer_lead_time_or_higher_target_never_lowers_the_level(stock, measure, lot):
    level = stock.output("parameters.parquet").set_index("item").order_up_to
    grid = np.array([[level[f"{measure}/{lot}/{d}/{t}"] for t in TARGETS] for d in LEAD_TIMES])
    assert (np.diff(grid, axis=0) >= -1e-6).all()
    assert (np.diff(grid, axis=1) >= -1e-6).all()


def test_exceptions_are_ranked(stock):
    ranks = list(stock.output("exceptions.csv")["rank"])
    assert ranks == list(range(1, len(ranks) + 1))
