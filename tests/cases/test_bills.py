"""Demand and forecasts reach the parts in the right amounts."""

import re

import pytest
from plant import week, zigzag
from pytest import approx


def sell(plant, item, quantity=10, lead_time_days=7, **row):
    plant.item(item, lead_time_days)
    plant.history(item, quantity, weeks=12, **row)
    plant.snapshot(item, quantity, **row)


def uses(plant, parent, component, quantity=1, item=None, **line):
    if not any(row["item"] == component for row in plant.tables["items"]):
        plant.item(component, 7, **item or {})
    plant.line(parent, component, quantity, **line)


@pytest.fixture(scope="module")
def bills(new_plant):
    plant = new_plant()

    sell(plant, "DIAMOND")
    uses(plant, "DIAMOND", "LEFT")
    uses(plant, "DIAMOND", "RIGHT")
    uses(plant, "LEFT", "SHARED", 2)
    uses(plant, "RIGHT", "SHARED", 3)

    sell(plant, "BATCH")
    uses(plant, "BATCH", "MIX", 3, base_quantity=2)
    uses(plant, "MIX", "POWDER", 8, base_quantity=4)

    sell(plant, "KITTED", lambda number: 20 if number >= 6 else 10)
    uses(plant, "KITTED", "KIT1", item={"phantom": True})
    uses(plant, "KIT1", "KIT2", 2, item={"phantom": True})
    uses(plant, "KIT2", "SCREW", 2)
    uses(plant, "KITTED", "SCREW")

    sell(plant, "COATED")
    uses(plant, "COATED", "RESIN", 250, item={"uom": "kg"}, uom="g")
    uses(plant, "COATED", "OPTION", usage_share=0.3, scrap_rate=0.1)
    uses(plant, "COATED", "OPTION%", usage_share="30%", scrap_rate="10%")
    uses(plant, "COATED", "TWICE", 2)
    uses(plant, "COATED", "TWICE", 3)
    uses(plant, "COATED", "ALIKE", 2)
    uses(plant, "COATED", "ALIKE", 2)
    uses(plant, "COATED", "SWARF", -1)
    uses(plant, "COATED", "SPARE", 2)
    plant.history("SPARE", 4, weeks=12)
    plant.snapshot("SPARE", 4)

    for item, unit in [("EGG", "dozen"), ("CAN", "case"), ("JAR", "case")]:
        plant.item(item, 7, uom="each")
        plant.history(item, 5, weeks=12, uom=unit)
        plant.snapshot(item, 5, uom=unit)
    plant.add("units", from_uom="case", to_uom="each", factor=24)
    plant.add("units", from_uom="case", to_uom="each", factor=6, item="JAR")

    sell(plant, "INNER")
    uses(plant, "INNER", "OUTER", valid_from=week(-4))
    plant.line("OUTER", "INNER", valid_to=week(-5, 6))

    plant.item("FAMILY", 0, phantom=True)
    plant.snapshot("FAMILY", 200)
    for model, share in [("SMALL", 0.75), ("LARGE", 0.25)]:
        uses(plant, "FAMILY", model, usage_share=share)
        plant.history(model, 200 * share, weeks=12)
    uses(plant, "SMALL", "BOLT", 2)
    uses(plant, "LARGE", "BOLT", 4)

    sell(plant, "INCLUSIVE")
    uses(plant, "INCLUSIVE", "ONE_DAY", valid_from=week(2), valid_to=week(2))
    uses(plant, "INCLUSIVE", "FROM_TUESDAY", valid_from=week(2, 1))
    return plant.run()


@pytest.mark.parametrize(
    ("item", "quantity"),
    [
        pytest.param("SHARED", 50, id="two paths to one part add up"),
        pytest.param("MIX", 15, id="a line is per base quantity"),
        pytest.param("POWDER", 30, id="base quantities multiply through levels"),
        pytest.param("SCREW", 50, id="nested phantoms pass demand on"),
        pytest.param("RESIN", 2.5, id="grams on the line and kilograms in stock"),
        pytest.param("EGG", 60, id="dozens become pieces"),
        pytest.param("CAN", 120, id="a conversion for all items"),
        pytest.param("JAR", 30, id="an item's own conversion wins"),
        pytest.param("SPARE", 24, id="spares add to dependent demand"),
        pytest.param("OPTION", 3.3, id="usage share and scrap"),
        pytest.param("OPTION%", 3.3, id="shares with a percent sign"),
        pytest.param("TWICE", 50, id="two lines for one pair add up"),
        pytest.param("ALIKE", 40, id="identical lines in one file add up"),
        pytest.param("SWARF", 0, id="a by-product has no demand"),
        pytest.param("OUTER", 10, id="lines never valid together are no loop"),
        pytest.param("SMALL", 150, id="a family forecast splits by mix"),
        pytest.param("BOLT", 500, id="a family forecast reaches the parts"),
    ],
)
def test_weekly_quantity_of_a_part(bills, item, quantity):
    assert bills.part_demand(item)[week(-1)] == approx(quantity)
    assert bills.part_forecast(item)[week(1)] == approx(quantity)


def test_every_item_but_the_phantoms_has_one_row_of_parameters(bills):
    real = [row["item"] for row in bills.tables["items"] if not row.get("phantom")]
    assert sorted(bills.output("parameters.parquet")["item"]) == sorted(real)


def test_phantoms_take_no_time(bills):
    required = bills.part_forecast("SCREW", "required")
    assert (required[week(4)], required[week(5)]) == approx((50, 100))


def test_a_by_product_gets_a_warning_and_no_stock(bills):
    assert len(bills.warnings("bom")) > 0
    assert bills.parameters("SWARF").safety_stock == 0


def test_a_model_forecast_through_its_family_is_not_unplanned(bills):
    assert "no_forecast" not in bills.exceptions("SMALL")
    assert bills.parameters("SMALL").unplanned_demand == 0


def test_a_week_uses_the_lines_valid_on_its_monday(bills):
    one_day, from_tuesday = bills.part_forecast("ONE_DAY"), bills.part_forecast("FROM_TUESDAY")
    assert [one_day[week(n)] for n in (1, 2, 3)] == [0, 10, 0]
    assert [from_tuesday[week(n)] for n in (1, 2, 3)] == [0, 0, 10]


def test_a_unit_with_no_conversion_is_refused_naming_both_units(plant):
    sell(plant, "A")
    uses(plant, "A", "X", 250, item={"uom": "kg"}, uom="drum")
    said = plant.refusal()
    assert "drum" in said
    assert re.search(r"\bkg\b", said)


def test_a_loop_in_the_bill_is_refused_and_spelled_out(plant):
    sell(plant, "A")
    uses(plant, "A", "B")
    uses(plant, "B", "C")
    uses(plant, "C", "A")
    uses(plant, "C", "BELOW")
    assert "A > B > C > A" in plant.refusal()


class TestEngineeringChange:
    @pytest.fixture(scope="class")
    @staticmethod
    def change(new_plant):
        plant = new_plant()
        plant.settings["safety_stock.method"] = "textbook"
        plant.product("A", lead_time_days=0)
        uses(plant, "A", "X", valid_to="2027-02-28")
        uses(plant, "A", "Y", valid_from="2027-03-01")
        return plant.run(as_of="2027-02-22")

    def test_the_forecast_moves_to_the_new_part(self, change):
        old, new = change.part_forecast("X"), change.part_forecast("Y")
        assert (old[week(-1)], old[week(0)]) == (100, 0)
        assert (new[week(-1)], new[week(0)]) == (0, 100)

    def test_demand_history_stays_with_the_old_part(self, change):
        assert change.part_demand("X")[week(-2)] == 80
        assert sum(change.part_demand("Y").values()) == 0

    def test_the_new_part_inherits_its_parents_errors(self, change):
        assert change.parameters("Y").error_sd == approx(20)
        assert change.parameters("Y").safety_stock == approx(1.644854 * 20 * 2**0.5, abs=0.01)

    def test_the_old_part_gets_no_stock(self, change):
        assert change.parameters("X").safety_stock == 0
        assert "phase_out" in change.exceptions("X")


class TestTwoSites:
    @pytest.fixture(scope="class")
    @staticmethod
    def sites(new_plant):
        plant = new_plant()
        plant.settings["safety_stock.method"] = "textbook"
        plant.product("X", site="S1", lead_time_days=56)
        plant.product("X", zigzag(30, 10), 30, site="S2", lead_time_days=7, source_site="S1")
        plant.product("OWN", site="S1")
        plant.product("OWN", site="S2")
        plant.rules = [{"site": "S2", "service.target": 0.99}]
        return plant.run()

    def test_the_supplying_site_covers_both(self, sites):
        assert sites.part_demand("X", site="S1")[week(-1)] == 160
        assert sites.part_forecast("X", site="S1")[week(1)] == 130
        assert sites.parameters("X", site="S1").safety_stock == approx(1.644854 * 30 * 3, abs=0.01)

    def test_the_supplied_site_covers_itself_over_the_transfer_time(self, sites):
        row = sites.parameters("X", site="S2")
        assert (row.weekly_forecast, row.protection_weeks) == approx((30, 2))
        assert row.safety_stock == approx(2.326348 * 10 * 2**0.5, abs=0.01)

    def test_sites_without_a_link_stay_apart(self, sites):
        assert sites.part_demand("OWN", site="S1")[week(-1)] == 120

    def test_a_rule_for_one_site_leaves_the_other_alone(self, sites):
        assert sites.parameters("OWN", site="S1").service_target == 0.95
        assert sites.parameters("OWN", site="S2").service_target == 0.99
