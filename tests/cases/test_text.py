"""Names and descriptions come out as they went in, and as plain text."""

import pytest
from plant import week

ITEMS = ["O'RING", "=1+1", "@SUM(A1)", "<b>x</b>", "[red]x[/red]", 'A,"B"', "00123", "NA"]


@pytest.fixture(scope="module")
def odd(new_plant):
    plant = new_plant()
    for item in ITEMS:
        plant.item(item, description="=1+1", unit_cost=None)
        plant.history(item, [10, 30] * 6)
    return plant.run()


def test_parquet_holds_the_exact_text(odd):
    assert sorted(odd.output("parameters.parquet")["item"]) == sorted(ITEMS)


@pytest.mark.parametrize("name", ["parameters.csv", "exceptions.csv"])
def test_csv_for_people_defuses_formulas_and_nothing_else(odd, name):
    frame = odd.output(name)
    assert set(frame["item"]) == {f"'{item}" if item[0] in "=@" else item for item in ITEMS}
    assert not any(str(cell).startswith(("=", "@")) for cell in frame.to_numpy().flat)


def test_a_query_gives_the_exact_text(odd):
    assert {row["item"] for row in odd.query("select item from parameters")} == set(ITEMS)
    assert odd.value("select description from items where item = 'O''RING'") == "=1+1"


def test_a_table_on_screen_does_not_read_text_as_markup(odd):
    shown = odd.command("query", "select item from items").stdout
    assert all(item in shown for item in ITEMS)


def test_upper_case_names_and_cp1252_read_like_a_clean_file(plant):
    plant.write("ITEMS.CSV", "ITEM, LEAD TIME DAYS ,Remark\r\nÖL,14,x\r\n".encode("cp1252"))
    orders = [{"Item": "ÖL", "Date": week(n), "QUANTITY": 10} for n in range(-12, 0)]
    plant.write("Demand.Csv", orders)
    plant.run()
    assert plant.parameters("ÖL").lead_time_days == 14
    assert plant.part_demand("ÖL")[week(-1)] == 10
    assert "encoding" in plant.warnings("items").to_csv()
