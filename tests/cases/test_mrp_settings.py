"""Lots, classes, narrowed settings, overrides and the upload file."""

import math

import pytest
from plant import week
from pytest import approx


@pytest.fixture(scope="module")
def mrp(new_plant):
    """Every part is used once in a product that sells 100 a week, with an error sd of 20."""
    plant = new_plant()
    plant.settings |= {"safety_stock.method": "textbook", "lots.holding_rate": 0.25}
    plant.product("PRODUCT", lead_time_days=10, unit_cost=1, family="pumps")

    def part(item, **columns):
        plant.item(item, **{"unit_cost": 1} | columns)
        plant.line("PRODUCT", item)

    part("DEAR", unit_cost=7900, family="pumps")
    part("MIDDLING", unit_cost=1200)
    part("MIDDLING_TOO", unit_cost=700)
    part("PLAIN")
    part("FORTNIGHTLY", review_days=14)
    part("COSTLY_ORDERS", unit_cost=10, order_cost=50)
    part("CHEAP_ORDERS", unit_cost=10, order_cost=0.1)
    part("HUGE_LOT", unit_cost=10, order_cost=50, lot_size=5000)
    part("RIGHT_LOT", unit_cost=10, order_cost=50, lot_size=450)
    plant.product("RARE", 3, 3, procurement="make", unit_cost=1)
    plant.product("LESS_RARE", 4, 4, procurement="make", unit_cost=1)

    part("IN_FAMILY", family="pumps")
    part("NAMED", family="pumps")
    part("OWN_TARGET", family="pumps", service_target=0.8)
    plant.product("MADE", procurement="make", unit_cost=1)
    plant.rules = [
        {"item": "NAMED", "service.target": 0.91},
        {"family": "pumps", "service.target": 0.92},
        {"abc_class": "A", "service.target": 0.93},
        {"procurement": "make", "service.target": 0.94},
    ]

    for item, parameter, value, until in [
        ("FIXED", "safety_stock", 500, None),
        ("LAST_DAY", "safety_stock", 500, week(0)),
        ("EXPIRED", "safety_stock", 500, week(-1, 6)),
        ("TARGET", "service_target", 0.99, None),
        ("QUICKER", "lead_time_days", 21, None),
    ]:
        part(item)
        row = {"parameter": parameter, "value": value, "until": until}
        plant.add("overrides", item=item, reason="Strike at the port", **row)

    part("RIGHT_ALREADY", safety_stock=99)
    part("TOO_LOW", safety_stock=5)
    part("TOO_HIGH", safety_stock=5000)
    return plant.run()


def test_days_of_supply_are_one_review_period(mrp):
    assert mrp.parameters("PLAIN").days_of_supply == 7
    assert mrp.parameters("FORTNIGHTLY").days_of_supply == 14
    assert mrp.parameters("CHEAP_ORDERS").days_of_supply == 7


def test_costly_orders_stretch_days_of_supply_to_the_economic_quantity(mrp):
    economic = math.sqrt(2 * 50 * 5200 / (0.25 * 10))
    assert mrp.parameters("COSTLY_ORDERS").days_of_supply == approx(economic / 100 * 7, abs=3.5)


def test_a_lot_far_from_the_economic_quantity_is_flagged(mrp):
    assert "lot_size" in mrp.exceptions("HUGE_LOT")
    assert "lot_size" not in mrp.exceptions("RIGHT_LOT")


def test_the_time_fence_is_the_items_own_lead_time(mrp):
    assert mrp.parameters("PRODUCT").time_fence_days == 10


def test_classes_follow_yearly_value(mrp):
    classes = [mrp.parameters(item).abc_class for item in ("DEAR", "MIDDLING_TOO", "PLAIN")]
    assert classes == ["A", "B", "C"]


def test_under_fifteen_units_a_month_make_to_order_is_advised(mrp):
    assert "make_to_order" in mrp.exceptions("RARE")
    assert "make_to_order" not in mrp.exceptions("LESS_RARE")


@pytest.mark.parametrize(
    ("item", "target"),
    [
        pytest.param("PLAIN", 0.95, id="no rule"),
        pytest.param("MADE", 0.94, id="procurement"),
        pytest.param("PRODUCT", 0.92, id="family before procurement"),
        pytest.param("IN_FAMILY", 0.92, id="family"),
        pytest.param("DEAR", 0.93, id="class before family"),
        pytest.param("NAMED", 0.91, id="item before family"),
        pytest.param("OWN_TARGET", 0.8, id="the item's own column before family"),
    ],
)
def test_the_narrowest_setting_wins(mrp, item, target):
    assert mrp.parameters(item).service_target == target


@pytest.mark.parametrize("item", ["FIXED", "LAST_DAY"])
def test_an_override_is_published_beside_the_calculated_figure(mrp, item):
    row = mrp.parameters(item)
    assert (row.published_safety_stock, row.status) == (500, "override")
    assert row.safety_stock == approx(98.69, abs=0.005)
    assert "Strike at the port" in row.reason


def test_an_expired_override_is_ignored(mrp):
    row = mrp.parameters("EXPIRED")
    assert (row.proposed_safety_stock, row.status) == (99, "held")


def test_an_overridden_input_goes_into_the_calculation(mrp):
    assert mrp.parameters("TARGET").safety_stock == approx(2.326348 * 20 * 3, abs=0.01)
    assert mrp.parameters("QUICKER").safety_stock == approx(1.644854 * 20 * 2, abs=0.01)


def test_a_figure_that_the_erp_already_holds_is_unchanged_and_not_uploaded(mrp):
    row = mrp.parameters("RIGHT_ALREADY")
    assert (row.current_safety_stock, row.status) == (99, "unchanged")
    uploaded = set(mrp.output("upload/csv/parameters.csv")["item"])
    assert "RIGHT_ALREADY" not in uploaded
    assert "FIXED" in uploaded
    assert "PLAIN" not in uploaded, "from a blank to 99 is a large change, so it is held"


def test_figures_far_from_the_erps_are_reported(mrp):
    assert "too_little_stock" in mrp.exceptions("TOO_LOW")
    assert "too_much_stock" in mrp.exceptions("TOO_HIGH")
