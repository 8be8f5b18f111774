import duckdb
import pytest

PRESET = "odoo"


@pytest.fixture(autouse=True)
def _products(erp):
    erp.give("uom_uom", 'id,name,factor\n1,{"en_US": "Units"},1\n2,Tens,0.1')
    erp.give(
        "product_template",
        """
        id,uom_id,type,name
        1,1,product,'{"de_DE": "Pumpe", "en_US": "Pump"}'
        2,1,consu,Seal
        3,1,service,Fitting""",
    )
    erp.give(
        "product_product",
        """
        id,product_tmpl_id,default_code,standard_price
        10,1,PUMP,{"1": 2.5}
        11,1,,
        20,2,SEAL,4
        30,3,FITTING,""",
    )
    erp.give(
        "mrp_bom",
        """
        id,product_tmpl_id,product_id,product_uom_id,product_qty,type,sequence,active,produce_delay
        1,1,,1,1,normal,0,false,9
        2,1,,2,1,normal,1,true,3
        3,1,,1,1,phantom,2,true,9""",
    )
    erp.give("stock_location", "id,usage\n1,internal\n2,supplier\n3,production")


def test_items(erp):
    erp.give(
        "product_supplierinfo",
        """
        id,product_tmpl_id,partner_id,sequence,delay,date_end
        1,2,7,1,99,2026-01-01
        2,2,8,2,14,
        3,2,9,3,99,""",
    )
    erp.give(
        "stock_warehouse_orderpoint",
        """
        id,product_id,product_min_qty,active
        5,20,40,true
        6,20,99,false""",
    )
    assert erp.rows("items", "item description uom unit_cost lead_time_days erp_id") == [
        ("PUMP", "Pump", "Units", 2.5, 3, None),
        ("SEAL", "Seal", "Units", 4, 14, "5"),
        ("product-11", "Pump", "Units", None, 3, None),
    ]
    assert ("SEAL", 40) in erp.rows("items", "item reorder_point")


def test_units_that_count_the_other_way_are_refused(erp):
    erp.db.execute("update uom_uom set relative_factor = 1")
    with pytest.raises(duckdb.Error, match="Odoo 19"):
        erp.rows("items", "item")


def test_a_line_can_be_for_some_variants(erp):
    erp.give(
        "mrp_bom_line",
        """
        id,bom_id,product_id,product_uom_id,product_qty
        1,2,20,2,3
        2,2,20,1,5
        3,3,20,1,99""",
    )
    erp.give("product_template_attribute_value", "id,attribute_id\n100,1\n101,1")
    value = "product_template_attribute_value_id"
    erp.give("product_variant_combination", f"product_product_id,{value}\n10,100\n11,101")
    erp.give("mrp_bom_line_product_template_attribute_value_rel", f"mrp_bom_line_id,{value}\n2,101")
    assert erp.rows("bom", "parent component quantity base_quantity") == [
        ("PUMP", "SEAL", 30, 10),
        ("product-11", "SEAL", 30, 10),
        ("product-11", "SEAL", 5, 10),
    ]


def test_demand(erp):
    erp.give(
        "sale_order",
        """
        id,name,state,date_order,commitment_date
        1,S1,sale,2027-01-04,2027-01-18
        2,S2,sale,2027-01-04,
        3,S3,cancel,2027-01-04,
        4,S4,draft,2027-01-04,""",
    )
    erp.give(
        "sale_order_line",
        """
        order_id,product_id,product_uom,product_uom_qty,customer_lead
        1,10,2,2,3
        1,30,1,1,0
        2,10,1,5,3
        3,10,1,9,0
        4,10,1,9,0""",
    )
    assert erp.rows("demand", "date quantity") == [("2027-01-07", 5), ("2027-01-18", 20)]


def test_moves_and_stock(erp):
    erp.give("purchase_order", "id,name,date_approve\n1,P1,2027-01-04")
    erp.give("purchase_order_line", "id,order_id\n1,1")
    erp.give(
        "stock_move",
        """
        id,product_id,state,location_id,location_dest_id,date,product_qty,purchase_line_id,\
origin_returned_move_id,raw_material_production_id
        1,20,done,2,1,2027-01-18,50,1,,
        2,20,done,1,2,2027-01-20,5,1,1,
        3,20,cancel,2,1,2027-01-25,9,1,,
        4,20,done,1,3,2027-02-01,12,,,7
        5,20,done,3,1,2027-02-01,2,,,7
        6,20,assigned,1,3,2027-02-01,9,,,8""",
    )
    erp.give("stock_quant", "product_id,location_id,quantity\n20,1,35\n20,2,-45")
    assert erp.rows("receipts", "ordered received quantity") == [("2027-01-04", "2027-01-18", 45)]
    assert erp.rows("consumption", "date quantity") == [("2027-02-01", 10)]
    assert erp.rows("inventory", "item on_hand") == [("SEAL", 35)]
