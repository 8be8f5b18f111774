import json

import pytest
from plant import AS_OF, week


def shipments(plant):
    def ship(item, order, due, shipped, ordered, quantity):
        row = {"due": due, "shipped": shipped, "ordered_quantity": ordered, "quantity": quantity}
        plant.add("shipments", item=item, order_id=order, **row)

    for item in ("PUMP", "OWED", "MOVED"):
        plant.product(item, lead_time_days=7)
    # Two orders of 50: one ships 10 a week from its due week, and one whole on time.
    for number in range(5):
        ship("PUMP", "A", week(-10), week(number - 10), 50, 10)
    ship("PUMP", "B", week(-10), week(-10), 50, 50)
    # C is half shipped, D whole, and E, of two dozen, not at all. F is not due yet.
    ship("OWED", "C", week(-4), week(-4), 40, 20)
    ship("OWED", "D", week(-1), week(-1), 36, 36)
    ship("OWED", "F", week(1), week(-1), 99, 1)
    ship("OWED", "C", week(-4), week(1), 40, 20)
    for order, number, quantity in (("C", -4, 40), ("D", -1, 36)):
        plant.add("demand", item="OWED", order_id=order, date=week(number), quantity=quantity)
    plant.add("demand", item="OWED", order_id="E", date=week(-2), quantity=2, uom="dozen")
    # G was promised anew after its first half. H ships a surplus late.
    ship("MOVED", "G", week(-6), week(-6), 10, 5)
    ship("MOVED", "G", week(-5), week(-5), 10, 5)
    ship("MOVED", "H", week(-6), week(-6), 10, 10)
    ship("MOVED", "H", week(-6), week(-5), 10, 2)


def receipts(plant):
    # Over 50 weeks: the counts that a Poisson rate of 0.52 a week leads one to expect.
    plant.product("LUMPY", lambda n: 150 if n % 2 else 50, weeks=50, lead_time_days=0)
    for number, orders in enumerate([3] + [2] * 4 + [0] * 30 + [1] * 15, -50):
        for each in range(orders):
            day = week(number)
            row = {"ordered": day, "received": day, "order_id": f"{number}/{each}"}
            plant.add("receipts", item="LUMPY", quantity=200, **row)
    plant.product("CAST", lead_time_days=14, supplier="FOUNDRY")
    for number, late in enumerate((0, 0, 4, 8), -20):
        plant.add("receipts", item="CAST", ordered=week(number), received=week(number + 2, late))


def counts(plant):
    plant.product("SHOP", 128 * 7, 128 * 7, lead_time_days=70)
    plant.product("SAWTOOTH", 70, 70, lead_time_days=7)
    for day, on_hand in ((week(-10), 100), (week(-1), 300), (AS_OF, 0)):
        plant.add("inventory", item="SHOP", date=day, on_hand=90_000, wip=24_000)
        if on_hand:
            plant.add("inventory", item="SAWTOOTH", date=day, on_hand=on_hand)


def forecasts(plant):
    plant.product("HIGH", 100, 125, lead_time_days=21, family="Valves")
    # Errors of 30 and 40 a week, and one part in common.
    plant.product("SMALL", lambda n: 100 + (30 if n % 2 else -30), unit_cost=0, lead_time_days=7)
    plant.product(
        "LARGE", lambda n: 100 + (40 if n % 4 < 2 else -40), unit_cost=0, lead_time_days=7
    )
    plant.item("MOTOR", lead_time_days=56, unit_cost=1000)
    plant.line("SMALL", "MOTOR")
    plant.line("LARGE", "MOTOR")
    plant.item("MONTHLY", lead_time_days=7)
    for month in range(3, 6):
        row = {"date": f"2027-{month:02}-01", "period": "month", "as_of": AS_OF}
        plant.add("forecast", item="MONTHLY", quantity=55, **row)


@pytest.fixture(scope="package")
def worked(new_plant):
    """A plant with an item for each worked example."""
    plant = new_plant()
    plant.settings["safety_stock.method"] = "textbook"
    for add in (shipments, receipts, counts, forecasts):
        add(plant)
    return plant.run()


@pytest.fixture(scope="package")
def bare(new_plant):
    """Only items and demand, with no costs."""
    plant = new_plant()
    plant.add("items", item="it's", lead_time_days=7)
    plant.history("it's", lambda n: 100 + 7 * (n % 5))
    return plant.run()


@pytest.fixture(scope="package")
def sections():
    def saved(plant):
        found = json.loads((plant.root / "out/.figures/sections.json").read_text())
        return {each["key"]: each for each in found}

    return saved
