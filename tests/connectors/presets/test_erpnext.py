import pytest

PRESET = "erpnext"


@pytest.fixture(autouse=True)
def _items(erp):
    erp.give(
        "tabItem",
        """
        name,stock_uom,lead_time_days,is_stock_item,safety_stock,min_order_qty
        PUMP,Nos,3,1,0,0
        SEAL,Nos,14,1,8,10
        KIT,Nos,0,0,0,0
        FITTING,Hour,0,0,0,0""",
    )
    erp.give(
        "tabBOM",
        """
        name,item,docstatus,is_active,is_default,quantity,process_loss_percentage,is_phantom_bom
        B1,PUMP,1,1,1,10,20,0
        B2,PUMP,1,1,0,1,0,0
        B3,PUMP,2,1,1,1,0,0
        B4,KIT,1,1,1,1,0,1""",
    )


def test_items(erp):
    erp.give("tabItem Reorder", "parent,warehouse_reorder_level,warehouse_reorder_qty\nSEAL,30,50")
    columns = "erp_id procurement phantom lead_time_days safety_stock reorder_point min_order_qty"
    assert erp.rows("items", columns) == [
        ("KIT", "make", True, 0, 0, None, None),
        ("PUMP", "make", False, 3, 0, None, None),
        ("SEAL", "buy", False, 14, 8, 30, 50),
    ]


def test_process_loss_is_a_yield(erp):
    erp.give(
        "tabBOM Item",
        """
        parent,item_code,stock_qty
        B1,SEAL,20
        B1,FITTING,1
        B2,SEAL,9
        B3,SEAL,9""",
    )
    assert erp.rows("bom", "parent component quantity base_quantity scrap_rate") == [
        ("PUMP", "SEAL", 20, 10, 0.25)
    ]


def test_demand(erp):
    erp.give(
        "tabSales Order",
        """
        name,docstatus,status,transaction_date
        S1,1,To Deliver,2027-01-04
        S2,1,Closed,2027-01-04
        S3,2,Cancelled,2027-01-04
        S4,0,Draft,2027-01-04""",
    )
    erp.give(
        "tabSales Order Item",
        """
        parent,item_code,delivery_date,stock_qty,delivered_qty,conversion_factor
        S1,PUMP,2027-01-18,24,0,12
        S2,PUMP,2027-01-25,24,1,12
        S3,PUMP,2027-01-18,9,0,1
        S4,PUMP,2027-01-18,9,0,1""",
    )
    assert erp.rows("demand", "date quantity") == [("2027-01-18", 24), ("2027-01-25", 12)]


def test_consumption_and_stock(erp):
    erp.give(
        "tabStock Entry",
        """
        name,docstatus,purpose,posting_date
        E1,1,Material Transfer for Manufacture,2027-02-01
        E2,1,Manufacture,2027-02-02
        E3,2,Manufacture,2027-02-02""",
    )
    erp.give(
        "tabStock Entry Detail",
        """
        parent,item_code,s_warehouse,transfer_qty
        E1,SEAL,Stores,20
        E2,SEAL,Floor,20
        E2,PUMP,,8
        E3,SEAL,Floor,9""",
    )
    erp.give("tabBin", "item_code,actual_qty,ordered_qty\nSEAL,5,10\nSEAL,2,0")
    assert erp.rows("consumption", "item date quantity") == [("SEAL", "2027-02-02", 20)]
    assert erp.rows("inventory", "item on_hand on_order") == [("SEAL", 7, 10)]


def test_receipts(erp):
    erp.give("tabPurchase Order", "name,transaction_date\nP1,2027-01-04")
    erp.give(
        "tabPurchase Receipt",
        """
        name,docstatus,posting_date,is_return
        R1,1,2027-01-18,0
        R2,1,2027-01-20,1
        R3,2,2027-01-05,0""",
    )
    erp.give(
        "tabPurchase Receipt Item",
        """
        name,parent,item_code,purchase_order,purchase_receipt_item,stock_qty
        a,R1,SEAL,P1,,50
        b,R2,SEAL,P1,a,-5
        c,R3,SEAL,P1,,9""",
    )
    assert erp.rows("receipts", "ordered received quantity") == [("2027-01-04", "2027-01-18", 45)]
