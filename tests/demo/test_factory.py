import datetime as dt
from functools import cache

import numpy as np
import pandas as pd
import pytest
from buffercast.demo.factory import generate, write_inbox
from buffercast.schema.tables import TABLES

AS_OF = dt.date(2026, 3, 11)
TODAY, MONDAY = pd.Timestamp(AS_OF), pd.Timestamp("2026-03-09")
KEY = ["item", "site"]
FACTS = ["forecast", "demand", "consumption", "receipts", "shipments", "inventory"]


@cache
def factory(size="small", seed=1, as_of=AS_OF):
    return generate(size, seed, as_of)


def table(name):
    return factory()[name]


def plant_items():
    return table("items").query("site == 'PLANT'").set_index("item")


def pairs(frame, item="item", site="site"):
    return set(frame[[item, site]].drop_duplicates().itertuples(index=False, name=None))


def usage(bom):
    factor = np.select([bom.uom == "g", bom.uom == "box"], [0.001, 200], 1)
    return factor * bom.quantity / bom.base_quantity * (1 + bom.scrap_rate) * bom.usage_share


@cache
def forecast_and_actual():
    demand = table("demand").query("not big_deal")
    weeks = demand.assign(date=demand.date - pd.to_timedelta(demand.date.dt.day_of_week, "D"))
    actual = weeks.groupby([*KEY, "date"]).quantity.sum().rename("actual")
    past = table("forecast").query("date < @MONDAY").join(actual, on=[*KEY, "date"])
    past = past.fillna({"actual": 0}).merge(table("items")[[*KEY, "family"]])
    return past.assign(lag=(past.date - past.as_of).dt.days // 7, error=past.actual - past.quantity)


@pytest.mark.parametrize(
    ("size", "seed", "as_of"),
    [
        ("small", 1, AS_OF),
        ("small", 2, dt.date(2024, 1, 1)),  # a Monday and a holiday
        ("small", 3, dt.date(2027, 12, 26)),  # a Sunday
        ("plant", 1, AS_OF),
    ],
)
def test_every_row_is_valid(size, seed, as_of):
    tables, today = factory(size, seed, as_of), pd.Timestamp(as_of)
    assert tables.keys() == TABLES.keys()
    for name, frame in tables.items():
        fields = TABLES[name].fields
        assert len(frame) and set(frame) <= {field.name for field in fields}
        assert frame[[field.name for field in fields if field.required]].notna().all(axis=None)
        assert not frame.duplicated(list({*TABLES[name].key, "site"} & set(frame))).any()
        assert not (frame.select_dtypes("number") < 0).any(axis=None)

    items, bom = tables["items"], tables["bom"]
    supplied = items.dropna(subset="source_site")
    assert pairs(bom, "parent") == pairs(items.query("procurement == 'make'"))
    assert pairs(bom, "component") | pairs(supplied, site="source_site") <= pairs(items)
    for name in [*FACTS, "overrides"]:
        assert pairs(tables[name]) <= pairs(items.query("not phantom"))

    receipts = tables["receipts"]
    assert (receipts.ordered <= receipts.received).all()
    for dates in (
        tables["demand"].booked,
        tables["consumption"].date,
        tables["shipments"].shipped,
        receipts.ordered,
        receipts.received,
    ):
        assert dates.max() <= today
        assert not (dates.isin(tables["calendar"].date) | (dates.dt.day_of_week > 4)).any()
    assert not tables["demand"].date.isin(tables["calendar"].date).any()
    assert tables["forecast"].as_of.max() == today - pd.Timedelta(days=as_of.weekday())
    assert tables["inventory"].date.max() == today


def test_the_seed_decides_everything():
    for name, frame in generate("small", 1, AS_OF).items():
        pd.testing.assert_frame_equal(frame, table(name))
    assert not factory(seed=2)["demand"].equals(table("demand"))


def test_small_is_csv_that_a_spreadsheet_can_open(tmp_path):
    write_inbox(factory(), tmp_path / "inbox")
    files = list((tmp_path / "inbox").iterdir())
    assert {file.name for file in files} == {f"{name}.csv" for name in TABLES}
    assert sum(file.stat().st_size for file in files) < 8e6
    assert 120 <= len(table("items")) <= 160
    bom = pd.read_csv(tmp_path / "inbox/bom.csv")
    assert set(bom.valid_to.dropna()) == {"2026-03-27"}


def test_plant_is_parquet(tmp_path):
    write_inbox(factory("plant", 1, AS_OF), tmp_path)
    assert {file.name for file in tmp_path.iterdir()} == {f"{name}.parquet" for name in TABLES}
    assert 4500 < pd.read_parquet(tmp_path / "items.parquet").item.nunique() < 5500


def test_variants_differ_by_one_cheap_part_on_top_of_four_levels():
    parts = table("bom").groupby("parent").component.agg(set)

    def depth(item):
        return 1 + max(map(depth, parts[item])) if item in parts else 0

    assert max(map(depth, parts.index)) == 4
    assert parts["CP25-EU"] ^ parts["CP25-US"] == {"CORD-EU", "CORD-US"}
    cost = plant_items().unit_cost
    assert 0.8 < cost["BASE-CP25"] / cost["CP25-EU"] < 1


def test_the_special_items_are_there():
    items, lines = plant_items(), table("bom").groupby("component").first()
    forecast, sold = set(table("forecast").item), set(table("demand").query("date < @TODAY").item)
    assert sold - forecast == {"SERVICE-DP"}
    assert forecast - sold == set(items.forecast_error_cv.dropna().index) == {"CP25-SMART"}
    assert sold & set(lines.index) == {"SEAL-CP", "SEAL-BP", "SEAL-DP", "SEAL-IP"}
    assert items.phantom["KIT-FIT"] and not items.stocked["SKID-TWIN"]
    assert items.response_days["SKID-TWIN"] > 0
    assert items.lead_time_days["MAGNET-R"] > 26 * 7
    assert lines.usage_share["SENSOR-P"] < 1
    assert (lines.uom["PAINT-BLUE"], items.uom["PAINT-BLUE"]) == ("g", "kg")
    assert lines.valid_from["CTRL-2"] - lines.valid_to["CTRL-1"] == pd.Timedelta(days=1)
    assert table("demand").big_deal.sum() == 1
    assert len(table("demand").query("date > @TODAY")) > 50


def test_two_years_of_weekly_snapshots():
    forecast = table("forecast")
    assert list(forecast.as_of.unique()) == list(pd.date_range(end=MONDAY, periods=107, freq="7D"))
    assert set((forecast.date - forecast.as_of).dt.days) == set(range(0, 26 * 7, 7))


def test_one_family_is_forecast_too_high():
    totals = forecast_and_actual().query("lag == 4").groupby("family")[["quantity", "actual"]].sum()
    ratio = totals.quantity / totals.actual
    assert ratio["Booster"] > 1.15
    assert ratio[["Circulator", "Drainage", "Irrigation"]].between(0.85, 1.15).all()


def test_errors_grow_with_lag_last_and_move_together():
    past = forecast_and_actual().query("family == 'Circulator'")
    mad = past.error.abs().groupby(past.lag).mean()
    assert mad[0] < mad[6] < mad[25]
    errors = past.query("lag == 8").pivot(index="date", columns=KEY, values="error")
    assert errors.apply(pd.Series.autocorr).mean() > 0.2
    assert 0.1 < errors.corr().to_numpy()[np.triu_indices(errors.shape[1], 1)].mean() < 0.7


def test_irrigation_pumps_sell_in_summer():
    demand = table("demand").query("item.str.startswith('IP')")
    by_month = demand.groupby(demand.date.dt.month).quantity.sum()
    assert by_month[[5, 6, 7]].sum() > 1.5 * by_month[[11, 12, 1]].sum()


def test_one_supplier_is_late_and_one_erratic():
    receipts = table("receipts")
    delay = (receipts.received - receipts.due).dt.days.groupby(receipts.supplier)
    mean, sd = delay.mean(), delay.std()
    assert 13 < mean.pop("FOUNDRY-B") < 16 and mean.max() < 4
    assert sd.pop("ELECTRONICS-A") > 7 and sd.max() < 3


def test_consumption_adds_up_to_demand_through_the_bill():
    bom = table("bom").query("valid_from.isna()")
    sold = table("demand").query("date <= @TODAY").groupby("item").quantity.sum()

    @cache
    def dependent(item):
        lines = bom[bom.component == item]
        totals = [sold.get(parent, 0) + dependent(parent) for parent in lines.parent]
        return (usage(lines) * totals).sum()

    for item, used in table("consumption").groupby("item").quantity.sum().items():
        assert used == pytest.approx(dependent(item), rel=0.12), item


def test_stock_moves_by_receipts_and_issues():
    stock = table("inventory").query("item == 'MOTOR-CP25'").set_index("date")
    start = stock.index[0]
    received = table("receipts").query("item == 'MOTOR-CP25' and received > @start").quantity
    issued = table("consumption").query("item == 'MOTOR-CP25' and date > @start").quantity
    assert TODAY - start >= pd.Timedelta(weeks=26)
    assert stock.on_hand[TODAY] - stock.on_hand[start] == received.sum() - issued.sum()
    assert stock.on_order.min() > 0 and table("inventory").wip.any()


def test_some_shipments_are_late_or_split():
    shipments = table("shipments")
    orders = shipments.groupby("order_id")
    assert 0.02 < (shipments.shipped > shipments.due).mean() < 0.2
    assert (orders.size() > 1).any()
    assert (orders.quantity.sum() <= orders.ordered_quantity.first()).all()
    assert set(shipments.order_id) <= set(table("demand").order_id)


def test_current_safety_stock_is_uneven_and_mostly_generous():
    weekly = table("consumption").groupby("item").quantity.sum() / 106
    cover = (plant_items().safety_stock / weekly).dropna()
    assert cover.min() < 0.5 and cover.max() > 5 and cover.mean() > 2.5
