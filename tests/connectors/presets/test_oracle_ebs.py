import duckdb
import pytest

PRESET = "oracle_ebs"


@pytest.fixture(autouse=True)
def _items(erp):
    erp.give("mtl_parameters", "organization_id,organization_code\n7,M1")
    erp.give(
        "mtl_system_items_b",
        """
        inventory_item_id,organization_id,segment1,primary_uom_code,planning_make_buy_code,\
wip_supply_type,preprocessing_lead_time,full_lead_time,postprocessing_lead_time,shrinkage_rate
        1,7,PUMP,Ea,1,6,0,5,3,0.2
        2,7,SEAL,Ea,2,1,1,7,2,""",
    )


def test_items(erp):
    erp.give(
        "mtl_safety_stocks",
        """
        inventory_item_id,organization_id,effectivity_date,safety_stock_quantity
        2,7,2026-01-01,10
        2,7,2027-01-01,20
        2,7,2028-01-01,30""",
    )
    erp.give(
        "cst_item_costs",
        """
        inventory_item_id,organization_id,cost_type_id,item_cost
        2,7,1,4
        2,7,3,9""",
    )
    assert erp.rows("items", "item site lead_time_days phantom safety_stock unit_cost erp_id") == [
        ("PUMP", "M1", 7, True, None, None, "1"),
        ("SEAL", "M1", 14, False, 20, 4, "2"),
    ]


def test_yields_become_scrap(erp):
    """A yield of a half and a shrinkage of a fifth: 1 / 0.5 / 0.8 = 2.5 for each one."""
    erp.give(
        "bom_structures_b",
        """
        bill_sequence_id,organization_id,assembly_item_id,alternate_bom_designator,\
common_bill_sequence_id
        10,7,1,,9
        11,7,1,ALT,11""",
    )
    erp.give(
        "bom_components_b",
        """
        bill_sequence_id,component_item_id,component_quantity,component_yield_factor,\
planning_factor,implementation_date,disable_date
        9,2,3,0.5,40,2020-01-01,2027-04-01
        9,2,4,1,100,,
        11,2,5,1,100,2020-01-01,""",
    )
    assert erp.rows("bom", "parent component quantity scrap_rate usage_share valid_to") == [
        ("PUMP", "SEAL", 3, 1.5, 0.4, "2027-03-31")
    ]


def test_a_rate_repeats_in_every_bucket(erp):
    names = "forecast_designator,organization_id,forecast_set,disable_date\n"
    erp.give("mrp_forecast_designators", names + "F,7,SET,\nSET,7,,\nOLD,7,GONE,2026-01-01")
    erp.give(
        "mrp_forecast_dates",
        """
        inventory_item_id,organization_id,forecast_designator,bucket_type,forecast_date,\
rate_end_date,original_forecast_quantity
        1,7,F,1,2027-03-05,2027-03-08,2
        1,7,F,2,2027-03-15,2027-03-22,10
        1,7,F,3,2027-05-03,2027-06-01,40
        1,7,OLD,2,2027-03-15,,99""",
    )
    assert erp.rows("forecast", "date period quantity") == [
        ("2027-03-05", "day", 2),
        ("2027-03-08", "day", 2),
        ("2027-03-15", "week", 10),
        ("2027-03-22", "week", 10),
        ("2027-05-01", "month", 40),
        ("2027-06-01", "month", 40),
    ]
    erp.give("mrp_forecast_designators", names + "G,7,RIVAL,")
    with pytest.raises(duckdb.Error, match="several forecast sets"):
        erp.rows("forecast", "quantity")


def test_demand(erp):
    erp.give(
        "oe_order_lines_all",
        """
        inventory_item_id,ship_from_org_id,line_category_code,booked_flag,cancelled_flag,\
ordered_quantity,order_quantity_uom
        1,7,ORDER,Y,N,2,DZ
        1,7,RETURN,Y,N,1,Ea
        1,7,ORDER,N,N,9,Ea
        1,7,ORDER,Y,Y,9,Ea""",
    )
    assert erp.rows("demand", "quantity uom") == [(-1, None), (2, "DZ")]


def test_a_receipt_counts_once_with_its_corrections(erp):
    erp.give("po_headers_all", "po_header_id,segment1\n1,PO1")
    erp.give("po_lines_all", "po_line_id,po_header_id,item_id\n5,1,2")
    erp.give("po_line_locations_all", "line_location_id,po_line_id,creation_date\n8,5,2027-01-04")
    erp.give(
        "rcv_transactions",
        """
        transaction_id,parent_transaction_id,transaction_type,organization_id,\
po_line_location_id,transaction_date,primary_quantity
        1,-1,RECEIVE,7,8,2027-01-18,10
        2,1,DELIVER,7,8,2027-01-19,10
        3,1,CORRECT,7,8,2027-01-20,-2
        4,2,CORRECT,7,8,2027-01-20,-2
        5,-1,RECEIVE,7,8,2027-01-25,4
        6,5,RETURN TO VENDOR,7,8,2027-01-26,4""",
    )
    assert erp.rows("receipts", "item ordered received quantity order_id") == [
        ("SEAL", "2027-01-04", "2027-01-18", 8, "PO1")
    ]


def test_consumption_stock_and_units(erp):
    erp.give(
        "mtl_material_transactions",
        """
        inventory_item_id,organization_id,transaction_type_id,primary_quantity,transaction_date
        2,7,35,-10,2027-01-04
        2,7,43,3,2027-01-04
        2,7,18,50,2027-01-04""",
    )
    erp.give(
        "mtl_onhand_quantities_detail",
        """
        inventory_item_id,organization_id,primary_transaction_quantity
        2,7,4
        2,7,5""",
    )
    erp.give("mtl_units_of_measure_tl", "uom_code,uom_class,base_uom_flag\nEa,Q,Y\nEa,Q,Y\nBX,Q,N")
    erp.give(
        "mtl_uom_conversions",
        """
        inventory_item_id,uom_code,uom_class,conversion_rate
        0,Ea,Q,1
        0,BX,Q,10
        2,BX,Q,24""",
    )
    assert erp.rows("consumption", "item quantity") == [("SEAL", 7)]
    assert erp.rows("inventory", "item on_hand") == [("SEAL", 9)]
    assert erp.rows("units", "item from_uom to_uom factor") == [
        ("SEAL", "BX", "Ea", 24),
        (None, "BX", "Ea", 10),
    ]
