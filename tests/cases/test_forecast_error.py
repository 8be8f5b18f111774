"""How wrong the forecast was, measured on the part."""

import random

import pandas as pd
import pytest
from plant import HISTORY_WEEKS, week, zigzag
from pytest import approx

ACTUALS = [1200, 1000, 800, 900, 1400, 1200, 1100, 700, 1000, 900]


def step(at):
    return lambda number: 200 if number >= at else 100


@pytest.fixture(scope="module")
def errors(new_plant):
    plant = new_plant()
    plant.settings |= {"safety_stock.method": "textbook", "forecast.leave_out_big_deals": "flagged"}
    plant.product("WORKED", ACTUALS, 1000, weeks=10)

    for item, days in [("LAG3", 17), ("LAG_BEYOND", 182)]:
        plant.item(item, days)
        plant.history(item, 100)
        for taken in range(-HISTORY_WEEKS, 1):
            plant.snapshot(item, lambda number, taken=taken: 100 + 5 * (number - taken), taken)

    plant.product("UP")
    plant.product("ALSO_UP")
    plant.product("DOWN", zigzag(error=-20))
    for part, parents in [("IN_STEP", ["UP", "ALSO_UP"]), ("OFFSET", ["UP", "DOWN"])]:
        plant.item(part)
        for parent in parents:
            plant.line(parent, part)

    plant.product("HIGH", 100, 130)
    plant.product("LOW", 100, 70)
    plant.product("BLANK", lambda number: None if number == -5 else 100)

    plant.product("DEAL")
    plant.add("demand", item="DEAL", date=week(-6, 2), quantity=2000, big_deal=True)
    plant.item("TYPO")
    plant.history("TYPO", [25, 21, 23, 2321, 21])
    plant.product("RECURRING", lambda number: 2000 if number % 4 == 0 else 20 + number % 3, 515)

    plant.product("SIBLING", family="valves", forecast_error_cv=0.2)
    plant.product("SEASONED", forecast_error_cv=0.6)
    plant.product("RAMP", forecast_error_cv=0.6)
    plant.rules.append({"item": "RAMP", "forecast.judgement_overrules_history": True})
    plant.item("NEW", forecast_error_cv=0.3)
    plant.item("NEW_IN_FAMILY", family="valves")
    plant.snapshot("NEW", 100)
    plant.snapshot("NEW_IN_FAMILY", 100)

    plant.product("BOOKED")
    plant.item("BOOKED_PART")
    plant.line("BOOKED", "BOOKED_PART", 2)
    for number, quantity, booked in [
        (1, 150, week(-1)),
        (2, 60, week(-1)),
        (3, 500, week(0, 1)),
        (4, 500, None),
        (5, 170, week(0)),
    ]:
        plant.add("demand", item="BOOKED", date=week(number, 2), quantity=quantity, booked=booked)

    plant.product("STEPPED", step(-10), step(-10), lead_time_days=28)
    for part, issued in [("ISSUED", step(-14)), ("WASTED", lambda number: step(-14)(number) + 10)]:
        plant.item(part, 14)
        plant.line("STEPPED", part)
        plant.history(part, issued, table="consumption")
    plant.item("BELOW_WASTED", 14)
    plant.line("WASTED", "BELOW_WASTED")
    plant.rules.append({"item": ["ISSUED", "WASTED"], "safety_stock.frame": "consumption"})

    plant.product("RISING", 100, step(6), lead_time_days=28)
    plant.item("EARLY", 21)
    plant.line("RISING", "EARLY")
    return plant.run()


def test_accuracy_of_a_flat_forecast_against_ten_weeks(errors):
    row = errors.accuracy("WORKED")
    assert (row.observations, row.bias, row.mad, row.hit_rate) == approx((10, 20, 160, 0.5))
    assert row.error_sd == approx(210.8, abs=0.05)
    assert row.wape == approx(1600 / sum(ACTUALS))
    assert row.mape == approx(sum(abs(each - 1000) / each for each in ACTUALS) / 10)


def test_error_is_taken_at_the_lead_time_rounded_up(errors):
    assert errors.parameters("LAG3").error_sd == approx(15)
    assert errors.parameters("LAG3").forecast_source == "archive"


def test_error_is_taken_at_the_longest_lag_if_the_lead_time_is_longer(errors):
    assert errors.parameters("LAG_BEYOND").error_sd == approx(60)


def test_a_shared_part_sees_how_its_products_move_together(errors):
    assert errors.parameters("IN_STEP").error_sd == approx(40)
    assert errors.parameters("OFFSET").error_sd == approx(0, abs=1e-6)


def test_a_forecast_that_runs_high_is_reported_as_overdrive(errors):
    assert errors.accuracy("HIGH").bias == approx(-30)
    assert "overdrive" in errors.exceptions("HIGH")
    assert "overdrive" not in errors.exceptions("UP")


def test_a_forecast_that_runs_low_is_reported(errors):
    assert "under_forecast" in errors.exceptions("LOW")


def test_an_empty_quantity_is_missing_and_not_zero(errors):
    assert errors.accuracy("BLANK").observations == HISTORY_WEEKS - 1
    assert errors.parameters("BLANK").error_sd == 0


def test_a_flagged_big_deal_is_left_out_and_listed(errors):
    assert errors.parameters("DEAL").error_sd == approx(20)
    assert "big_deal" in errors.exceptions("DEAL")


def test_a_likely_typing_error_is_reported(errors):
    assert "2321" in errors.exceptions("TYPO")["outlier"].replace(",", "")


def test_large_orders_that_recur_are_ordinary_demand(errors):
    assert not {"outlier", "big_deal"} & set(errors.exceptions("RECURRING"))


@pytest.mark.parametrize(
    ("item", "error_sd", "source"),
    [
        pytest.param("NEW", 30, "judgement", id="a new product uses its own figure"),
        pytest.param("NEW_IN_FAMILY", 20, "judgement", id="or else its family's"),
        pytest.param("SEASONED", 20, "archive", id="history beats judgement"),
        pytest.param("RAMP", 60, "judgement", id="unless a setting says otherwise"),
    ],
)
def test_judged_error(errors, item, error_sd, source):
    row = errors.parameters(item)
    assert (row.error_sd, row.forecast_source) == (approx(error_sd), source)


def test_a_new_product_is_reported(errors):
    assert "new_product" in errors.exceptions("NEW")


def test_the_plan_is_the_greater_of_forecast_and_orders_booked_by_now(errors):
    product, part = errors.part_forecast("BOOKED"), errors.part_forecast("BOOKED_PART")
    assert [product[week(n)] for n in range(1, 6)] == [150, 100, 100, 100, 170]
    assert [part[week(n)] for n in range(1, 6)] == [300, 200, 200, 200, 340]


def test_a_perfectly_executed_step_under_a_four_week_parent_is_no_error(errors):
    assert errors.parameters("ISSUED").error_sd == approx(0, abs=1e-6)


def test_the_consumption_frame_takes_in_yield_loss(errors):
    assert errors.parameters("WASTED").error_sd == approx(10)


def test_consumption_is_not_exploded_again(errors):
    assert errors.part_demand("BELOW_WASTED")[week(-1)] == 200
    assert errors.parameters("BELOW_WASTED").error_sd == approx(0, abs=1e-6)


def test_a_part_is_required_earlier_than_its_product(errors):
    sold, required = errors.part_forecast("EARLY"), errors.part_forecast("EARLY", "required")
    assert (sold[week(5)], sold[week(6)]) == (100, 200)
    assert (required[week(1)], required[week(2)]) == (100, 200)


def test_the_reorder_point_covers_what_is_required(errors):
    row = errors.parameters("EARLY")
    assert row.reorder_point - row.safety_stock == approx(100 + 100 + 200 + 200)


def test_without_a_forecast_table_the_baseline_is_the_plan_and_nothing_is_added(plant):
    plant.item("A")
    plant.history("A", zigzag())
    row = plant.run().parameters("A")
    assert row.forecast_source == "baseline"
    assert row.weekly_forecast == approx(100, rel=0.1)
    assert row.published_safety_stock == approx(row.safety_stock, abs=1)
    assert "forecast" in plant.last.said


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_what_comes_after_the_run_date_changes_no_estimate_of_error(new_plant, tmp_path, seed):
    draw = random.Random(seed)
    as_of = week(0, draw.randrange(7))
    plant = new_plant()
    products, parts = [f"P{n}" for n in range(8)], [f"X{n}" for n in range(6)]
    for item in products + parts:
        plant.item(item, draw.randrange(70))
    for item in products:
        plant.history(item, lambda _: draw.choice([0, draw.randrange(200)]), draw.randint(3, 40))
        for part in draw.sample(parts, 2):
            plant.line(item, part, draw.randint(1, 4))
    for item in products[:5]:
        plant.vintages(item, lambda _: draw.randrange(150), draw.randint(1, 30))
    plant.history("X0", lambda _: draw.randrange(400), 30, table="consumption")
    plant.rules.append({"item": "X0", "safety_stock.frame": "consumption"})

    def receive(plant, item, received):
        due = received - pd.Timedelta(days=draw.randrange(20))
        ordered = due - pd.Timedelta(days=60)
        plant.add("receipts", item=item, ordered=ordered, due=due, received=received)

    for item in parts:
        for number in range(-12, 0):
            receive(plant, item, week(number))

    knowing = plant.copy(tmp_path / "knowing")
    for _ in range(60):
        later = as_of + pd.Timedelta(days=draw.randint(1, 60))
        row = {"date": later, "quantity": draw.randrange(5000)}
        knowing.add("demand", item=draw.choice(products), booked=draw.choice([None, later]), **row)
        knowing.add("consumption", item="X0", **row)
        receive(knowing, draw.choice(parts), later)
    for days in (1, 9):
        for item in products:
            taken = as_of + pd.Timedelta(days=days)
            knowing.snapshot(item, lambda _: draw.randrange(5000), -3, 20, as_of=taken)

    plant.run(as_of=as_of)
    knowing.run(as_of=as_of)
    for name in ["accuracy.parquet", "part_demand.parquet", "parameters.parquet"]:
        pd.testing.assert_frame_equal(plant.output(name), knowing.output(name), obj=name)
