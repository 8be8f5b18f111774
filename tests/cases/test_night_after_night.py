"""What the archive keeps, replaces and refuses as extracts come and go."""

import os
import random
import re

import pandas as pd
import pytest
from plant import week, zigzag

pytestmark = pytest.mark.slow

RESULTS = ["parameters.parquet", "accuracy.parquet", "part_forecast.parquet", "part_demand.parquet"]


def assert_same_results(one, other):
    for name in RESULTS:
        pd.testing.assert_frame_equal(one.output(name), other.output(name), obj=name)


def parquet_files(plant):
    return {k: v for k, v in plant.fingerprint(["archive"]).items() if k.endswith(".parquet")}


def accepting(said):
    names = dict.fromkeys(re.findall(r"--accept ([\w.:-]*\w)", said))
    assert names, said
    return [word for name in names for word in ("--accept", name)]


def test_a_repeated_run_gives_the_same_results_and_stores_nothing_new(planned, next_night):
    next_night.run()
    assert_same_results(planned, next_night)
    assert parquet_files(next_night) == parquet_files(planned)


def test_a_corrected_snapshot_replaces_the_first_which_stays_on_record(planned, next_night):
    next_night.keep("forecast", lambda row: row["as_of"] == week(0))
    for row in next_night.tables["forecast"]:
        row["quantity"] = 110
    next_night.run()

    today = f"where as_of = '{week(0)}' and item = 'PUMP1' and date = '{week(1)}'"
    assert next_night.query(f"select quantity from forecast {today}") == [{"quantity": 110}]
    on_record = next_night.query(f"select quantity from record.forecast {today} order by run")
    assert [row["quantity"] for row in on_record] == [100, 110]
    assert next_night.value("select count(*) from snapshots where in_force") == 41
    assert next_night.part_forecast("SEAL1")[week(1)] == 220
    assert parquet_files(planned).items() < parquet_files(next_night).items()


def test_one_snapshot_after_a_file_of_forty_passes(next_night):
    next_night.tables["forecast"].clear()
    for number in range(1, 7):
        next_night.snapshot(f"PUMP{number}", 100, as_of=week(0, 1))
    next_night.run(as_of=week(0, 1))
    assert next_night.value("select count(*) from snapshots where in_force") == 42


def shrink_forecast(plant):
    plant.tables["forecast"].clear()
    for item in ("PUMP1", "PUMP2"):
        plant.snapshot(item, 100, as_of=week(0, 1))


def shrink_bom(plant):
    del plant.tables["bom"][2:]


def thin_demand(plant):
    plant.keep("demand", lambda row: row["item"] != "PUMP6")


@pytest.mark.parametrize(
    ("table", "damage"),
    [("forecast", shrink_forecast), ("bom", shrink_bom), ("demand", thin_demand)],
)
def test_a_shrunken_extract_is_refused_until_accepted(next_night, table, damage):
    damage(next_night)
    said = next_night.refusal(as_of=week(0, 1))
    assert table in said
    next_night.run(*accepting(said), as_of=week(0, 1))
    assert len(next_night.output("quality.csv", table=table, severity="accepted")) == 1


class TestPartialExport:
    """Two years for two sites, then three months of one site with one stray old row."""

    @pytest.fixture(scope="class")
    @staticmethod
    def partial(new_plant):
        plant = new_plant()
        for site in ("S1", "S2"):
            plant.item("A", site=site)
            plant.history("A", 100, weeks=104, site=site)
        plant.run()
        plant.tables["demand"].clear()
        plant.history("A", 110, weeks=13, site="S1")
        plant.add("demand", item="A", site="S1", date=week(-100), quantity=100)
        return plant.run(as_of=week(0, 1))

    def test_replaces_the_weeks_that_it_covers(self, partial):
        demand = partial.part_demand("A", site="S1")
        assert [demand[week(n)] for n in range(-13, 0)] == [110] * 13

    def test_keeps_the_other_weeks_and_counts_the_stray_row_once(self, partial):
        demand = partial.part_demand("A", site="S1")
        assert [demand[week(n)] for n in range(-104, -13)] == [100] * 91

    def test_keeps_the_other_site(self, partial):
        assert sum(partial.part_demand("A", site="S2").values()) == 10_400

    def test_leaves_the_replaced_rows_on_record(self, partial):
        where = f"site = 'S1' and date = '{week(-1)}'"
        assert partial.value(f"select sum(quantity) from record.demand where {where}") == 210


def test_an_undated_forecast_left_for_six_weeks_is_one_snapshot_with_a_warning(plant):
    plant.item("A", 7)
    plant.history("A", zigzag())
    plant.snapshot("A", 100, as_of=None)
    assert plant.run().warnings("forecast").empty
    for number in range(6):
        plant.add("demand", item="A", date=week(number), quantity=100)
    plant.run(as_of=week(6))
    assert plant.query("select as_of::varchar as taken from snapshots") == [{"taken": "2027-03-01"}]
    assert len(plant.warnings("forecast")) > 0


class TestSeveralFilesForOneTable:
    @pytest.fixture(scope="class")
    @staticmethod
    def folders(new_plant):
        plant = new_plant()
        for item in ("A", "B", "C", "X", "Y", "Z", "DROPPED"):
            plant.item(item, 7)

        def bill(quantity, *parts):
            return [{"parent": "A", "component": part, "quantity": quantity} for part in parts]

        newer = plant.write("bom/bom_2027-02-28.csv", bill(3, "X", "Y", "Z"))
        plant.write("bom/bom_2027-02-21.csv", bill(2, "X", "Y", "Z", "DROPPED"))
        os.utime(newer, (1e9, 1e9))

        def orders(item):
            return [{"item": item, "date": week(n), "quantity": 10} for n in range(-12, 0)]

        plant.write("demand/home.csv", orders("A"))
        plant.write("demand/home (copy).csv", orders("A"))
        plant.write("demand/export.csv", orders("B"))

        def plan(quantity):
            return [{"item": "C", "date": week(n), "quantity": quantity} for n in range(13)]

        plant.write("forecast/a.csv", plan(70))
        os.utime(plant.write("forecast/b.csv", plan(50)), (1e9, 1e9))
        return plant.run()

    def test_this_weeks_bill_replaces_last_weeks(self, folders):
        assert folders.part_demand("X")[week(-1)] == 30
        assert folders.part_demand("DROPPED")[week(-1)] == 0

    def test_the_run_says_which_file_it_passed_over(self, folders):
        assert "bom_2027-02-21.csv" in folders.last.said

    def test_a_file_delivered_twice_counts_once(self, folders):
        assert folders.part_demand("A")[week(-1)] == 10

    def test_files_with_different_keys_are_parts_of_one_table(self, folders):
        assert folders.part_demand("B")[week(-1)] == 10

    def test_without_dates_in_the_names_the_file_written_last_wins(self, folders):
        assert folders.part_forecast("C")[week(1)] == 70


def test_back_filled_and_nightly_snapshots_give_the_same_history(new_plant):
    draw = random.Random(7)
    back_filled, nightly = new_plant(), new_plant()
    for plant in (back_filled, nightly):
        plant.item("A", 7)
        plant.item("X", 7)
        plant.line("A", "X", 2)
    back_filled.history("A", lambda _: draw.randint(50, 150), weeks=20)

    for taken in (-10, -9, -4, 0):
        plan = {number: draw.randint(50, 150) for number in range(taken, taken + 13)}
        back_filled.snapshot("A", plan.get, taken)
        nightly.tables["forecast"].clear()
        nightly.snapshot("A", plan.get, taken, as_of=None)
        nightly.tables["demand"] = [
            row for row in back_filled.tables["demand"] if row["date"] < week(taken)
        ]
        nightly.run(as_of=week(taken))
    back_filled.run()

    history = "select as_of, item, date, quantity from forecast order by all"
    assert nightly.query(history) == back_filled.query(history)
    assert nightly.accuracy("X").observations == 10
    assert_same_results(nightly, back_filled)
