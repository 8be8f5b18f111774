import re

import pandas as pd
import pytest
from buffercast import api
from plant import AS_OF, week

pytestmark = pytest.mark.filterwarnings("error::buffercast.api.DataWarning")


def frame(columns, *rows):
    return pd.DataFrame(list(rows), columns=columns.split())


def frames(plant):
    return {name: pd.DataFrame(rows) for name, rows in plant.tables.items() if rows}


TEN = frame("item quantity", ("A", 10))
LINE = frame("parent component quantity", ("A", "X", 2))


def test_bases_scrap_shares_repeated_lines_spares_and_by_products():
    bom = frame(
        "parent component quantity base_quantity scrap_rate usage_share",
        ("A", "NA", 3, 2, None, None),
        ("NA", "00123", 8, 4, None, None),
        ("A", "O", 1, None, "10%", 0.3),
        ("A", 4711, 2, None, 0, None),
        ("A", "4711", 3, None, None, None),
        ("A", "SWARF", -1, None, None, None),
    )
    wanted = frame("Item Quantity", ("A", 10), ("00123", 4)).set_index("Item")
    with pytest.warns(api.DataWarning, match=r"(?s)by-products.*bom\.iloc\[5\]") as warned:
        needs = api.explode(wanted, bom)
    assert warned[0].filename == __file__
    assert list(needs.columns) == ["item", "site", "week", "quantity"]
    assert needs.set_index("item")["quantity"].to_dict() == pytest.approx(
        {"A": 10, "NA": 15, "00123": 34, "O": 3.3, "4711": 50}
    )


def test_units_phantoms_sites_validity_and_months():
    items = frame(
        "item site uom phantom source_site",
        ("A", "S2", None, False, None),
        ("K", "S2", None, True, None),
        ("X", "S2", "kg", False, "S1"),
        ("X", "S1", "kg", False, None),
        ("Y", "S2", None, False, None),
    )
    bom = frame(
        "parent component quantity uom valid_from valid_to",
        ("A", "K", 2, None, None, None),
        ("K", "X", 125, "g", None, "2027-02-28"),
        ("K", "Y", 1, "box", "2027-03-01", None),
    )
    wanted = frame(
        "item date quantity period", ("A", week(-200), 10, "day"), ("A", AS_OF, 230, "month")
    )
    units = frame("from_uom to_uom factor", ("box", "each", 3))
    needs = api.explode(wanted, bom, items=items, units=units)
    by_week = needs.set_index(["item", "site", "week"])["quantity"].sort_index()
    old = pd.Timestamp(week(-200))
    assert by_week["X"].to_dict() == {("S1", old): 2.5, ("S2", old): 2.5}
    assert by_week["Y"].tolist() == pytest.approx([300, 300, 300, 300, 180])


def test_explode_gives_the_nights_part_demand(planned):
    tables = frames(planned)
    pd.testing.assert_frame_equal(
        api.explode(tables["demand"], tables["bom"], items=tables["items"]),
        api.read(planned.root, "part_demand"),
    )


def test_explode_refuses_every_fault_at_once_by_argument():
    bom = frame("parent component quantity scrap_rate", ("A", "B", 1, 5), ("B", "A", 1, 0))
    wanted = frame("item quantity", ("A", 1), ("B", None), ("C", 1))
    with pytest.raises(api.DataRefused) as refused:
        api.explode(wanted, bom, items=frame("item", "A", "B"))
    for words in ("A > B > A", "bom.iloc[0]", "quantities.iloc[1]", "quantities.iloc[2]"):
        assert words in str(refused.value)
    assert not re.search("parquet|inbox|--accept", str(refused.value))


@pytest.mark.parametrize(
    ("wanted", "bom", "words"),
    [
        ({"A": 10}, LINE, "quantities must be a pandas DataFrame"),
        (TEN[:0], LINE, "quantities has no rows"),
        (TEN, LINE.rename(columns={"component": "components"}), "bom has no column component"),
        (TEN, LINE.assign(Quantity=1), "bom has two columns quantity"),
        (TEN, LINE.assign(uom="g"), "Give `items`"),
        (TEN.assign(date=pd.Period("2027-03")), LINE, "quantities: date .* .dt.start_time"),
        (TEN.assign(quantity=pd.Timedelta(days=1)), LINE, ".dt.days"),
    ],
)
def test_wrong_frames(wanted, bom, words):
    with pytest.raises(api.UsageError, match=words):
        api.explode(wanted, bom)


def test_an_unknown_column_is_not_ignored_in_silence():
    with pytest.raises(api.DataWarning, match="bom: these columns are not used: scrap"):
        api.explode(TEN, LINE.assign(scrap=0.1))


def test_an_item_that_lost_its_zeros_is_not_left_unexploded_in_silence():
    bom = frame("parent component quantity", ("00123", "X", 2))
    with pytest.raises(api.DataWarning, match="'123' and '00123' count as different items"):
        api.explode(frame("item quantity", (123, 5)), bom)


def test_sizing_gives_the_commands_parameters(planned):
    sized = api.size_safety_stock(**frames(planned), as_of=AS_OF)
    pd.testing.assert_frame_equal(sized, planned.output("parameters.parquet"))


def test_sizing_by_the_textbook(plant):
    """1.645 x 20 x the root of 8 + 1 weeks; and 2.326 for 99%."""
    plant.product("PUMP")
    plant.product("FAN")
    settings = {
        "safety_stock": {"method": "textbook"},
        "rules": [{"item": "FAN", "service": {"target": 0.99}}],
    }
    sized = api.size_safety_stock(**frames(plant), settings=settings, as_of=pd.Timestamp(AS_OF))
    stock = sized.set_index("item")["safety_stock"].to_dict()
    assert stock == pytest.approx({"PUMP": 98.69, "FAN": 139.58}, abs=0.01)


def test_sizing_refuses_by_argument(plant):
    plant.item("PUMP", lead_time_days=-1)
    plant.history("PUMP", 100)
    with pytest.raises(api.DataRefused, match=r"(?s)items\.iloc\[0\].*`as_of`") as refused:
        api.size_safety_stock(**frames(plant), as_of=week(9))
    assert not re.search("parquet|inbox|--accept", str(refused.value))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"service": {"target": 95}}, "settings: service.target = 95"),
        ({"service": {"targt": 0.9}}, "Did you mean 'target'"),
        ({"notices": {}}, "notices holds only for a workspace"),
        ("buffercast.toml", "settings must be a dict"),
    ],
)
def test_wrong_settings(settings, words):
    with pytest.raises(api.UsageError, match=words):
        api.size_safety_stock(TEN, settings=settings)
