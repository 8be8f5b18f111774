import numpy as np
import pytest

PRESET = "sap"


def test_items(erp):
    erp.give(
        "marc",
        """
        matnr,werks,beskz,sobsl,plifz,dzeit,webaz,dismm,disls,bstfe,eisbe,minbe,lvorm
        000000000000004711,1000,F,,10,99,0,VB,FX,50,5,20,
        000000000000004711,2000,F,40,3,0,0,PD,EX,50,0,0,X
        007A,1000,E,50,99,10,5,PD,,0,0,0,""",
    )
    erp.give("mara", "matnr,meins\n4711,KG")
    erp.give("makt", "matnr,spras,maktx\n4711,D,Dichtung\n4711,E,Seal")
    erp.give(
        "mbew",
        """
        matnr,bwkey,bwtar,vprsv,stprs,verpr,peinh
        4711,1000,,S,250,9,100
        4711,1000,NEW,S,1,1,1
        4711,2000,,V,9,3,1""",
    )
    erp.give("t460a", "werks,sobsl,wrk02\n2000,40,1000")
    assert erp.rows("items", "item site erp_id lead_time_days procurement phantom stocked") == [
        ("007A", "1000", "007A", 21, "make", True, True),
        ("4711", "1000", "000000000000004711", 10, "buy", False, True),
        ("4711", "2000", "000000000000004711", 3, "buy", False, False),
    ]
    columns = "description uom unit_cost planning lot_size source_site safety_stock reorder_point"
    assert erp.rows("items", columns)[:2] == [
        ("Seal", "KG", 2.5, "reorder_point", 50, None, 5, 20),
        ("Seal", "KG", 3, "mrp", None, "1000", 0, 0),
    ]


def test_lead_time_is_the_mean_of_saps_own_scheduling(erp):
    """SAP's example: 1 working day to order, 10 calendar days to deliver, 2 working to receive."""
    erp.give("marc", "matnr,werks,beskz,plifz,webaz\nA,1000,F,10,2")
    erp.give("t399d", "werks,bztek\n1000,1")
    released = np.arange("2025-07-28", "2025-08-02", dtype="datetime64[D]")
    available = np.busday_offset(np.busday_offset(released, 1) + 10, 2, roll="backward")
    assert (str(released[-1]), str(available[-1])) == ("2025-08-01", "2025-08-18")
    ((days,),) = erp.rows("items", "lead_time_days")
    assert days == 14.2
    assert days == pytest.approx((available - released).astype(int).mean(), abs=0.25)


@pytest.fixture
def bill(erp):
    erp.give("mast", "matnr,werks,stlan,stlnr,stlal\n0001,1000,1,00000077,01")
    erp.give("stko", "stlty,stlnr,stlal,bmeng,stlst\nM,77,1,100,01")
    erp.give("stas", "stlty,stlnr,stlal,stlkn\n" + "\n".join(f"M,77,1,{n}" for n in range(1, 9)))
    return erp


@pytest.mark.parametrize(
    ("quantity", "line", "material_scrap", "needed"),
    [(200, "10,0,", 50, 242), (200, "0,0,", 10, 242), (1000, "0,1,X", 0, 1010)],
)
def test_scrap_as_in_saps_examples(bill, quantity, line, material_scrap, needed):
    bill.give("marc", f"matnr,werks,ausss,kausf\n1,1000,10,0\n2,1000,0,{material_scrap}")
    bill.give("stpo", f"stlty,stlnr,stlkn,idnrk,menge,ausch,avoau,netau\nM,77,1,002,100,{line}")
    ((used, base, scrap),) = bill.rows("bom", "quantity base_quantity scrap_rate")
    assert quantity * used / base * (1 + scrap) == pytest.approx(needed)


def test_bill_lines(bill):
    bill.give("stas", "stlty,stlnr,stlal,stlkn,datuv,lkenz\nM,77,1,3,2027-04-01,X")
    bill.give(
        "stpo",
        """
        stlty,stlnr,stlkn,idnrk,menge,postp,alpgr,ewahr,lkenz,schgt,datuv
        M,77,00000001,A,1,L,G,70,,,
        M,77,2,B,1,L,G,30,,,
        M,77,3,OLD,1,L,,0,,,
        M,77,4,NEW,1,L,,0,,,2027-04-01
        M,77,5,DELETED,1,L,,0,X,,
        M,77,6,BULK,1,L,,0,,X,
        M,77,7,,1,T,,0,,,
        M,77,8,SPARE,1,L,G,0,,,
        K,77,1,ORDER-BILL,1,L,,0,,,""",
    )
    assert bill.rows("bom", "parent component usage_share valid_from valid_to") == [
        ("1", "A", 0.7, None, None),
        ("1", "B", 0.3, None, None),
        ("1", "NEW", 1, "2027-04-01", None),
        ("1", "OLD", 1, None, "2027-03-31"),
    ]


def test_only_the_first_active_production_alternative_counts(erp):
    erp.give(
        "mast",
        """
        matnr,werks,stlan,stlnr,stlal
        P,1000,2,5,1
        P,1000,1,7,1
        P,1000,1,7,2
        P,1000,1,7,3
        P,1000,1,7,10""",
    )
    erp.give(
        "stko",
        """
        stlty,stlnr,stlal,bmeng,stlst,lkenz,datuv
        M,5,1,1,1,,
        M,7,1,1,1,,2020-01-01
        M,7,1,1,1,X,2026-01-01
        M,7,2,2,2,,
        M,7,3,3,1,,2020-01-01
        M,7,3,30,1,,2026-01-01
        M,7,3,300,1,,2028-01-01
        M,7,10,10,1,,""",
    )
    erp.give("stas", "stlty,stlnr,stlal,stlkn\nM,5,1,1\nM,7,1,1\nM,7,2,1\nM,7,3,1\nM,7,10,1")
    erp.give("stpo", "stlty,stlnr,stlkn,idnrk,menge\nM,5,1,DRAWN,1\nM,7,1,A,1")
    assert erp.rows("bom", "component base_quantity") == [("A", 30)]


def test_forecast(erp):
    erp.give(
        "pbim",
        """
        matnr,werks,bdzei,vervs,loevr
        01,1000,001,X,
        1,1000,2,X,
        1,1000,3,,
        1,1000,4,X,X""",
    )
    erp.give(
        "pbed",
        """
        bdzei,pdatu,entli,plnmg,entmg
        1,2027-03-01,2,60,40
        1,2027-05-03,3,400,0
        2,2027-05-01,M,5,0
        3,2027-03-01,2,999,0
        4,2027-03-01,2,999,0""",
    )
    assert erp.rows("forecast", "item date period quantity") == [
        ("1", "2027-03-01", "week", 100),
        ("1", "2027-05-01", "month", 405),
    ]


def test_demand(erp):
    erp.give("vbak", "vbeln,vbtyp,erdat\n01,C,2027-01-04\n2,B,2027-01-04\n3,H,2027-02-01")
    erp.give(
        "vbap",
        """
        vbeln,posnr,matnr,werks,abgru,umvkz,umvkn
        1,000010,A,1000,,24,1
        1,20,A,1000,Z1,1,1
        2,10,A,1000,,1,1
        3,10,A,1000,,1,1""",
    )
    erp.give(
        "vbep",
        """
        vbeln,posnr,edatu,wmeng
        1,10,2027-01-11,2
        1,10,2027-01-25,0
        1,20,2027-01-11,9
        2,10,2027-01-11,9
        3,10,2027-02-02,5""",
    )
    assert erp.rows("demand", "date quantity order_id booked") == [
        ("2027-01-11", 48, "1", "2027-01-04"),
        ("2027-02-02", -5, "3", "2027-02-01"),
    ]


def test_a_cancelled_issue_leaves_no_trace_and_a_return_is_negative(erp):
    erp.give(
        "mseg",
        """
        mblnr,mjahr,zeile,matnr,werks,bwart,shkzg,menge,budat_mkpf,smbln,sjahr,smblp
        1,2027,0001,A,1000,261,H,1000,2027-01-04,,,
        2,2027,1,A,1000,261,H,10,2027-01-04,,,
        3,2027,1,A,1000,262,S,1000,2027-01-18,01,2027,1
        4,2027,1,A,1000,262,S,3,2027-01-19,,,
        5,2027,1,A,1000,311,H,77,2027-01-19,,,""",
    )
    assert erp.rows("consumption", "date quantity") == [("2027-01-04", 10), ("2027-01-19", -3)]


def test_receipts(erp):
    erp.give("ekko", "ebeln,bedat,lifnr\n45,2027-01-04,0000000300")
    erp.give(
        "ekpo",
        """
        ebeln,ebelp,matnr,werks,umrez,umren,loekz
        45,00010,A,1000,12,1,
        45,20,B,1000,1,1,L""",
    )
    erp.give("eket", "ebeln,ebelp,eindt,menge\n45,10,2027-01-20,5\n45,10,2027-02-10,5")
    erp.give(
        "ekbe",
        """
        ebeln,ebelp,vgabe,belnr,lfbnr,bwart,shkzg,menge,budat
        45,10,1,501,501,101,S,5,2027-01-11
        45,10,1,502,502,101,S,5,2027-01-21
        45,10,1,503,501,102,H,5,2027-01-22
        45,10,2,901,,,S,5,2027-01-25
        45,10,1,504,504,101,S,5,2027-02-12
        45,10,1,505,,122,H,1,2027-02-15
        45,20,1,506,506,101,S,5,2027-02-12""",
    )
    erp.give("afko", "aufnr,ftrmi,gltrp\n007,2027-02-01,2027-02-05\n8,2027-02-01,")
    erp.give("afpo", "aufnr,matnr,dwerk,ltrmi,wemng\n7,P,1000,2027-02-08,9\n8,P,1000,,0")
    assert erp.rows("receipts", "item ordered received due quantity supplier") == [
        ("A", "2027-01-04", "2027-01-21", "2027-01-20", 60, "300"),
        ("A", "2027-01-04", "2027-02-12", "2027-02-10", 48, "300"),
        ("P", "2027-02-01", "2027-02-08", "2027-02-05", 9, None),
    ]


def test_stock_and_units(erp):
    erp.give("mard", "matnr,werks,labst,insme,diskz\n01,1000,5,2,\n1,1000,3,0,\n1,1000,9,0,1")
    erp.give("mara", "matnr,meins\n1,ST")
    erp.give("marm", "matnr,meinh,umrez,umren\n01,ST,1,1\n01,KAR,25,2")
    assert erp.rows("inventory", "item on_hand") == [("1", 10)]
    assert erp.rows("units", "item from_uom to_uom factor") == [("1", "KAR", "ST", 12.5)]
