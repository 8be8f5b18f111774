import duckdb
import pytest

PRESET = "business_central"


@pytest.fixture(autouse=True)
def _items(erp):
    erp.give(
        "item",
        """
        no.,type,base_unit_of_measure,replenishment_system,lead_time_calculation,\
production_bom_no.,scrap_%,reordering_policy,reorder_quantity,safety_stock_quantity
        PUMP,Inventory,PCS,Prod. Order,,B1,10,Lot-for-Lot,5,0
        SEAL,0,PCS,0,<2W+3D>,,0,1,50,8
        FITTING,Service,HOUR,Purchase,,,0,,0,0""",
    )


def test_items(erp):
    assert erp.rows("items", "item procurement lead_time_days planning lot_size safety_stock") == [
        ("PUMP", "make", 0, "mrp", None, 0),
        ("SEAL", "buy", 17, "reorder_point", 50, 8),
    ]


@pytest.mark.parametrize(
    ("cells", "complaint"), [("Purchase,10T", "'10T' is no length"), ("Einkauf,1D", "in English")]
)
def test_another_language_is_refused(erp, cells, complaint):
    erp.give("item", f"no.,replenishment_system,lead_time_calculation\nX,{cells}")
    with pytest.raises(duckdb.Error, match=complaint):
        erp.rows("items", "item")


def test_versions_phantoms_and_scrap(erp):
    erp.give("production_bom_header", "no.,status,unit_of_measure_code\nB1,1,BOX\nKIT,1,PCS")
    erp.give("item_unit_of_measure", "item_no.,code,qty._per_unit_of_measure\nPUMP,BOX,4")
    erp.give(
        "production_bom_version",
        """
        production_bom_no.,version_code,status,unit_of_measure_code,starting_date
        B1,V2,Certified,PCS,2027-04-01
        B1,V3,Under Development,PCS,2027-05-01""",
    )
    erp.give(
        "production_bom_line",
        """
        production_bom_no.,version_code,type,no.,quantity_per,scrap_%
        B1,,Item,SEAL,8,10
        B1,,Item,FITTING,1,0
        B1,V2,Production BOM,KIT,2,0
        B1,V3,Item,SEAL,99,0
        KIT,,Item,SEAL,3,0""",
    )
    assert erp.rows("bom", "component quantity base_quantity scrap_rate valid_from valid_to") == [
        ("SEAL", 6, 1, 0.1, "2027-04-01", None),
        ("SEAL", 8, 4, 0.21, None, "2027-03-31"),
    ]
    assert erp.rows("units", "item from_uom to_uom factor") == [("PUMP", "BOX", "PCS", 4)]
    erp.give("production_bom_line", "production_bom_no.,type,no.,quantity_per\nKIT,2,KIT,1")
    with pytest.raises(duckdb.Error, match="KIT contains itself"):
        erp.rows("bom", "component")


@pytest.mark.parametrize(
    ("second", "period"), [("2027-03-08", "week"), ("2027-04-01", "month"), ("2027-03-02", "day")]
)
def test_forecast_entries_add_up(erp, second, period):
    names = "production_forecast_name,item_no.,forecast_date,forecast_quantity_(base)\n"
    rows = f"F,PUMP,2027-03-01,100\nF,PUMP,2027-03-01,-20\nF,PUMP,{second},50"
    erp.give("production_forecast_entry", names + rows)
    assert erp.rows("forecast", "date period quantity") == [
        ("2027-03-01", period, 80),
        (second, period, 50),
    ]
    erp.give("production_forecast_entry", names + "RIVAL,SEAL,2027-03-01,1")
    with pytest.raises(duckdb.Error, match="several forecast names"):
        erp.rows("forecast", "quantity")


def test_demand_is_what_was_shipped_and_what_is_released(erp):
    erp.give(
        "sales_shipment_line",
        """
        type,no.,quantity_(base),correction,posting_date,requested_delivery_date
        Item,PUMP,6,false,2027-02-10,2027-02-01
        Item,PUMP,9,true,2027-02-10,
        Item,PUMP,-9,true,2027-02-11,
        Item,FITTING,1,false,2027-02-10,
        G/L Account,PUMP,1,false,2027-02-10,""",
    )
    erp.give(
        "sales_header",
        """
        document_type,no.,status,order_date
        Order,S1,Released,2027-01-04
        Order,S2,Open,2027-01-04
        Quote,S1,Released,2027-01-04""",
    )
    erp.give(
        "sales_line",
        """
        document_type,document_no.,type,no.,outstanding_qty._(base),shipment_date
        Order,S1,Item,PUMP,4,2027-03-08
        Order,S2,Item,PUMP,9,2027-03-08
        Quote,S1,Item,PUMP,9,2027-03-08""",
    )
    assert erp.rows("demand", "date quantity booked") == [
        ("2027-02-01", 6, None),
        ("2027-03-08", 4, "2027-01-04"),
    ]


def test_ledger_and_receipts(erp):
    erp.give(
        "item_ledger_entry",
        """
        item_no.,entry_type,posting_date,quantity
        SEAL,Purchase,2027-01-18,50
        SEAL,Consumption,2027-02-01,-12
        SEAL,5,2027-02-01,2""",
    )
    erp.give(
        "purch_rcpt_line",
        """
        type,no.,quantity_(base),correction,order_date,posting_date
        Item,SEAL,50,false,2027-01-04,2027-01-18
        Item,SEAL,9,true,2027-01-04,2027-01-05
        Item,SEAL,0,false,2027-01-04,2027-01-06""",
    )
    assert erp.rows("consumption", "date quantity") == [("2027-02-01", 10)]
    assert erp.rows("inventory", "item on_hand") == [("SEAL", 40)]
    assert erp.rows("receipts", "ordered received quantity") == [("2027-01-04", "2027-01-18", 50)]
