"""Every expected figure here was worked by hand."""

import subprocess
import sys

import pytest
from plant import command, week, zigzag

NASTY = 'O\'RING "[b]x[/b]"; --'


@pytest.fixture(scope="module")
def worked(new_plant):
    plant = new_plant()
    plant.settings["safety_stock.method"] = "textbook"
    plant.product("PLAIN", description="Plain booster pump")
    plant.product("UNEVEN")
    # Delays of -7, 0 x 7 and +7 days have an sd of 3.5 days, or half a week.
    for number, delay in enumerate([-7, 7, *[0] * 7]):
        ordered, received = week(-20 + number), week(-12 + number, delay)
        plant.add("receipts", item="UNEVEN", ordered=ordered, received=received)
    plant.item("UNPLANNED")
    plant.history("UNPLANNED", 100)
    plant.product("FILL", service_measure="fill_rate", service_target=0.99)
    plant.product("CAPPED")
    plant.product("FLOORED")
    plant.rules += [
        {"item": "CAPPED", "review.cap_units": 60, "service.target": 0.95},
        {"item": "FLOORED", "review.floor_units": 120},
    ]
    plant.product("PINNED")
    plant.add("overrides", item="PINNED", parameter="safety_stock", value=70, reason="Moving")

    plant.product("PUMP", lead_time_days=7)
    plant.item("KIT", phantom=True)
    plant.item("HOUSING", lead_time_days=14, stocked=False)
    plant.item("000123", lead_time_days=14)
    plant.line("PUMP", "KIT", 2)
    plant.line("KIT", "000123", 3)
    plant.line("PUMP", "000123", 1)
    plant.line("KIT", "HOUSING")
    plant.item("OLD")
    plant.line("PUMP", "OLD", valid_to=week(2))
    plant.item("GLUE")
    plant.history("GLUE", zigzag(50, 5), table="consumption")
    plant.product("NEW", weeks=0, forecast_error_cv=0.3)
    plant.item(NASTY, description="\x1b[2J<b>bold</b>\u202e\x9b")
    return plant.run().root


def test_the_textbook_example(worked, explain, added_up):
    plain = explain(worked, "PLAIN")
    assert "Stock must last 9 weeks: lead time 56 + review 7 = 63 days" in plain.said
    assert "Your forecast was typically off by 20 a week (sd, 8 weeks ahead, over 40 " in plain.said
    assert "sigma = root(9 x 20^2) = 60 stock = 1.6449 x 60 = 98.691" in plain.said
    assert added_up(plain.text) == {
        "Forecast error": [98.69],
        "= Calculated": [98.69],
        "Rounding up": [0.31],
        "= Proposed": [99],
        "= Published": [99],
    }
    assert "Reorder point 998.69 = 900.00 needed in the interval + 98.69" in plain.said
    assert "no run of another date" in plain.said


def test_uneven_deliveries(worked, explain, added_up):
    uneven = explain(worked, "UNEVEN")
    assert "root(9 x 20^2 + 100^2 x 0.5^2) = 78.102" in uneven.said
    table = added_up(uneven.text)
    assert (table["Late and uneven deliveries"], table["= Calculated"]) == ([29.78], [128.47])


def test_an_item_that_sells_with_no_forecast(worked, explain, added_up):
    unplanned = explain(worked, "UNPLANNED")
    assert "900 of the 900 needed in the interval is unplanned" in unplanned.said
    assert "A baseline forecast" in unplanned.said
    table = added_up(unplanned.text)
    assert table["Unplanned demand"] == table["= Published"] == [900]


def test_a_fill_rate_leaves_the_shortage_that_it_allows(worked, explain):
    said = explain(worked, "FILL").said
    assert ") = 1 allowed = 0.01 x 100 x 1 = 1 " in said
    assert "short = 60 x G(" in said
    assert " - 56.569 x G(" in said  # 20 x root(8)
    assert "99% fill rate (units there on time): from its row in items" in said


@pytest.mark.parametrize(
    ("item", "label", "part", "published"),
    [
        ("CAPPED", "Floor or cap", -38.69, 60),
        ("FLOORED", "Floor or cap", 21.31, 120),
        ("PINNED", "Override", -28.69, 70),
    ],
)
def test_limits_and_overrides(worked, explain, added_up, item, label, part, published):
    table = added_up(explain(worked, item).text)
    assert (table[label], table["= Published"]) == ([part], [published])


def test_the_way_through_the_bill(worked, explain):
    part = explain(worked, "000123")
    assert "100% PUMP > 2 x KIT > 3 x 000123, and 1 other way: 7 for each" in part.said
    assert "700 a week is planned" in part.said
    assert "off by 140 a week" in part.said
    assert part.data["products"][0]["way_usage"] == 6


def test_past_intervals_can_be_added_up_by_hand(worked, explain):
    # 48 weeks hold 40 intervals of nine. One that starts with 120 has five of 120, four of 80.
    plain = explain(worked, "PLAIN")
    assert "would have sufficed in 40 of its last 40 intervals" in plain.said
    assert f"from {week(-9)}, demand was 920 against 900" in plain.said
    assert {each["demand"] for each in plain.data["past_intervals"]} == {880, 920}


@pytest.mark.parametrize(
    ("item", "words"),
    [
        ("PUMP", "lead time 7 + unstocked HOUSING 14 + review 7 = 28 days"),
        ("KIT", "It is a phantom"),
        ("KIT", "Its demand passes to 000123 x 3, HOUSING x 1."),
        ("HOUSING", "made or bought to order"),
        ("OLD", "leaves the bill before a new order would be used"),
        ("GLUE", "of its issues to production"),
        ("NEW", "judged at 30 a week: its forecast_error_cv of 0.3"),
        (NASTY, "no demand and no forecast"),
        ("CAPPED", "from the rule for item CAPPED"),
        ("FLOORED", "the default of service.target"),
        ("PINNED", "safety stock is 70: Moving"),
        ("PLAIN", f"Stored by the run of {week(0)}: items.csv (row 2), forecast.csv (637 rows), "),
        ("PLAIN", "demand.csv (48 rows)."),
    ],
)
def test_it_says(worked, explain, item, words):
    assert words in explain(worked, item).said


def test_users_text_cannot_steer_the_terminal(worked, explain):
    nasty = explain(worked, NASTY)
    assert nasty.text.startswith(NASTY + r": \x1b[2J<b>bold</b>\u202e\x9b")
    assert nasty.data["figures"]["description"] == "\x1b[2J<b>bold</b>\u202e\x9b"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("plain", "PLAIN"),
        ("123", "000123"),
        ("0123 ", "000123"),
        ("PLIAN", "PLAIN"),
        ("HOUS", "HOUSING"),
        ("pump booster", "PLAIN"),
    ],
)
def test_a_mistyped_item_gets_suggestions(worked, typed, meant):
    result = command("explain", typed, "--workspace", worked)
    assert (result.code, result.stdout) == (2, "")
    assert result.stderr.splitlines()[2].split()[0] == meant


@pytest.mark.parametrize("typed", ["", "' or true --", "%", "\x1b[7m", "\udcff", "z" * 5000])
def test_an_item_like_no_other(worked, typed):
    result = command("explain", typed, "--workspace", worked)
    assert result.code == 2
    assert "out/parameters.csv lists the items" in result.stderr
    assert "\x1b" not in result.stderr


def test_it_loads_none_of_the_heavy_libraries(worked):
    heavy = {"pandas", "scipy", "prefect", "great_expectations"}
    code = f"""import atexit, sys
from buffercast.cli import main
atexit.register(lambda: print(sorted({heavy} & set(sys.modules))))
main(["explain", "PUMP", "--workspace", sys.argv[1]])"""
    done = subprocess.run([sys.executable, "-c", code, worked], capture_output=True, text=True)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "[]")
