"""Which week a row belongs to, and what counts as history."""

import random
from collections import Counter
from datetime import date

import pandas as pd
import pytest
from plant import AS_OF, week, zigzag
from pytest import approx

NEW_YEAR_WEEK = date(2026, 12, 28)


@pytest.fixture(scope="module")
def wednesday(new_plant):
    """A run on a Wednesday, in a plant that takes its snapshots on Fridays."""
    plant = new_plant()
    plant.settings["safety_stock.method"] = "textbook"
    for item in [
        "MONTH",
        "HOLIDAY",
        "QUARTER",
        "NEW_YEAR",
        "STEADY",
        "RETURNED",
        "NEGATIVE",
        "HINDSIGHT",
        "GAP",
    ]:
        plant.item(item, 7)

    latest = {"as_of": week(-1, 4)}
    plant.add("forecast", item="MONTH", date="2027-03-01", quantity=230, period="month", **latest)
    plant.add("forecast", item="HOLIDAY", date="2027-04-15", quantity=210, period="month", **latest)
    plant.add(
        "forecast", item="QUARTER", date="2027-04-01", quantity=640, period="quarter", **latest
    )
    plant.add("calendar", date="2027-04-09")

    for day, quantity in [("2026-12-31", 3), ("2027-01-01", 4), ("2027-01-03", 5)]:
        plant.add("demand", item="NEW_YEAR", date=day, quantity=quantity)

    plant.history("STEADY", 100)
    plant.add("demand", item="STEADY", date=week(0), quantity=20)
    plant.add("demand", item="STEADY", date=week(0, 1), quantity=20)

    for day, quantity in enumerate([10, -6, 6]):
        plant.add("demand", item="RETURNED", date=week(-1, day), quantity=quantity)
    plant.history("NEGATIVE", [5, 5, -40, 5, 5, -30])

    plant.history("GAP", 100)
    plant.keep("demand", lambda row: (row["item"], row["date"]) != ("GAP", week(-5)))

    plant.history("HINDSIGHT", zigzag())
    for taken in range(-48, 0):
        friday = week(taken, 4)
        plant.snapshot("STEADY", 100, taken, as_of=friday)
        plant.snapshot("GAP", 100, taken, as_of=friday)
        plant.snapshot("HINDSIGHT", zigzag(), taken, horizon=1, as_of=friday)
        plant.snapshot("HINDSIGHT", 100, taken + 1, horizon=12, as_of=friday)
    return plant.run(as_of=week(0, 2))


def test_a_month_is_spread_over_its_working_days(wednesday):
    plan = wednesday.part_forecast("MONTH")
    assert [plan[week(n)] for n in range(6)] == approx([50, 50, 50, 50, 30, 0])


def test_a_day_off_gets_no_share_of_the_month(wednesday):
    plan = wednesday.part_forecast("HOLIDAY")
    assert [plan[week(n)] for n in range(4, 9)] == approx([20, 40, 50, 50, 50])


def test_a_quarter_keeps_its_total(wednesday):
    plan = wednesday.part_forecast("QUARTER")
    assert sum(plan.values()) == approx(640)
    assert plan[week(6)] == approx(50)


def test_a_week_that_spans_new_year_is_one_week(wednesday):
    demand = wednesday.part_demand("NEW_YEAR")
    assert demand[NEW_YEAR_WEEK] == sum(demand.values()) == 12


def test_a_forecast_column_for_week_53_is_the_week_that_spans_new_year(plant):
    plant.item("A", 7)
    plant.history("A", 10, weeks=24)
    plant.write("forecast.csv", "item,2026-W52,2026-W53,2027-W01\nA,10,53,10\n")
    assert plant.run(as_of="2026-12-21").part_forecast("A")[NEW_YEAR_WEEK] == 53


def test_the_unfinished_week_is_not_history(wednesday):
    assert max(wednesday.part_demand("STEADY")) == week(-1)
    assert wednesday.parameters("STEADY").error_sd == 0


def test_a_return_and_its_reversal_cancel(wednesday):
    assert wednesday.part_demand("RETURNED")[week(-1)] == 10


def test_weeks_that_net_below_zero_give_no_negative_stock(wednesday):
    row = wednesday.parameters("NEGATIVE")
    for name in ["safety_stock", "reorder_point", "published_safety_stock", "weekly_forecast"]:
        assert row[name] >= 0, name


def test_a_week_without_rows_is_a_week_without_demand(wednesday):
    row = wednesday.accuracy("GAP")
    assert row.bias * row.observations == approx(-100)


def test_a_snapshot_taken_on_friday_is_not_that_weeks_vintage(wednesday):
    assert wednesday.accuracy("HINDSIGHT").error_sd == approx(20)


def test_a_stopped_export_is_refused_despite_an_order_for_next_month(plant):
    plant.item("A")
    plant.history("A", 100)
    plant.keep("demand", lambda row: row["date"] < week(-5))
    plant.add("demand", item="A", date=week(5), quantity=100, booked=week(-6))
    said = plant.refusal()
    assert "demand" in said
    assert str(week(-6)) in said


def test_a_shutdown_in_the_calendar_is_not_a_stopped_export(plant):
    plant.item("A")
    plant.history("A", 100)
    plant.keep("demand", lambda row: row["date"] <= week(-3))
    plant.add("demand", item="A", date=week(-3, 3), quantity=10)
    for day in pd.bdate_range(week(-3, 4), week(-1, 6)):
        plant.add("calendar", date=day.date())
    assert plant.attempt().code == 0, plant.last.stderr


class TestMonthlyTotals:
    FORECAST = tuple(f"F{number}" for number in range(12))
    BASELINE = tuple(f"B{number}" for number in range(12))
    MID_MONTH = week(2, 4)

    @pytest.fixture(scope="class")
    @classmethod
    def plants(cls, new_plant):
        weekly, monthly = new_plant(), new_plant()
        draw = random.Random(43)
        for item in cls.FORECAST + cls.BASELINE:
            months = Counter()
            for number in range(-104, 2):
                quantity = round(draw.gauss(100, 20))
                weekly.add("demand", item=item, date=week(number), quantity=quantity)
                for day in range(5):
                    months[week(number, day).replace(day=1)] += quantity / 5
            for month, total in months.items():
                if month < AS_OF:
                    row = {"date": month, "quantity": round(total), "period": "month"}
                    monthly.add("demand", item=item, **row)
            for plant in (weekly, monthly):
                plant.settings["safety_stock.method"] = "textbook"
                plant.item(item)
                for taken in range(-104, 3) if item in cls.FORECAST else ():
                    plant.snapshot(item, 100, taken)
        weekly.run(as_of=cls.MID_MONTH)
        monthly.attempt(as_of=cls.MID_MONTH)
        return weekly, monthly

    def test_are_not_stale_in_the_middle_of_the_next_month(self, plants):
        assert plants[1].last.code == 0, plants[1].last.stderr

    @pytest.mark.parametrize("items", [FORECAST, BASELINE], ids=["forecast", "baseline"])
    def test_give_about_the_stock_that_weekly_rows_give(self, plants, items):
        weekly, monthly = (sum(p.parameters(item).safety_stock for item in items) for p in plants)
        assert monthly == approx(weekly, rel=0.2)
