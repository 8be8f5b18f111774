"""Titles, totals and the other rows that are not data."""

import pytest

SAP_LIST = """04.01.2027\t\t\tDynamic List Display\t\t1


\t\tMaterial\t\tPstng Date\tQuantity\tEUn\tText

\t\t4711\t\t04.01.2027\t   3.500\tST\tfirst
\t\t4711\t\t05.01.2027\t      12\tST
\t*\t4711\t\t\t   3.512\tST
\t\t\t\t06.01.2027\t       1\tKG

\f04.01.2027\t\t\tDynamic List Display\t\t2

\t\tMaterial\t\tPstng Date\tQuantity\tEUn\tText
\t\t4712\t\t06.01.2027\t       2\tKG
\t*\t4712\t\t\t       2\tKG

\t**\t\t\t\t   3.512\tST
\t\t\t\t\t       3\tKG
"""

BAR_LIST = """Table:          MARC
Displayed Fields:  3 of  3
---------------------------------
| |MATNR   |MAKTX       |PLIFZ  |
|-------------------------------|
| |4711    |"Big" bolt  |    14 |
| |4712    |3" nut      |     7 |
|*|        |            |    21 |
---------------------------------
*** 2 records selected ***
"""


@pytest.mark.parametrize("known", [("material", "quantity"), ()])
def test_a_sap_list_named_xls_gives_its_detail_rows(read, known):
    opened = read(SAP_LIST.replace("\n", "\r\n").encode("utf-16"), known=known)
    assert opened.table.headings == ["Material", "Pstng Date", "Quantity", "EUn", "Text"]
    assert opened.rows == {
        6: ("4711", "04.01.2027", "3.500", "ST", "first"),
        7: ("4711", "05.01.2027", "12", "ST", None),
        9: (None, "06.01.2027", "1", "KG", None),
        14: ("4712", "06.01.2027", "2", "KG", None),
    }
    assert opened.table.facts["set aside"] == (
        "1 page title (row 11), 1 repeated header (row 13), 4 subtotals (rows 8, 15, 17, 18)"
    )


@pytest.mark.parametrize("known", [("matnr",), ()])
def test_a_list_between_bars(read, known):
    opened = read(BAR_LIST, known=known)
    assert opened.table.headings == ["MATNR", "MAKTX", "PLIFZ"]
    assert opened.rows == {6: ("4711", '"Big" bolt', "14"), 7: ("4712", '3" nut', "7")}


@pytest.mark.parametrize(
    "last",
    ["Total;;1.239,5", "Summe;;9", "A Total;;1.239,5", "*;;1", "(2 rows affected)", "Records: 2;;"],
)
def test_totals_and_footers_are_set_aside(read, last):
    opened = read(f"item;date;quantity\nA;04.01.2027;1.234,5\nA;11.01.2027;5\n{last}\n")
    assert list(opened.rows) == [2, 3]
    assert "(row 4)" in opened.table.facts["set aside"]


@pytest.mark.parametrize(
    ("rows", "kept"), [("A,1,2\nB,3,4\nTotal,4,6", [2, 3]), ("Total,4,6\nA,1,2\nB,3,4", [3, 4])]
)
def test_a_grids_total_is_known_by_its_sums(read, rows, kept):
    assert list(read(f"item,2027-01,2027-02\n{rows}\n").rows) == kept


@pytest.mark.parametrize(
    "content",
    [
        "item,date,quantity\nA,2027-01-04,5\nTOTAL,2027-01-04,5\n",
        "item,date,quantity\nTOTAL,2027-01-04,5\nTOTAL,,8\n",
        "item,description,lead_time_days\nA,Bolt,5\nTOTAL,Oil,5\n",
        "item,description,lead_time_days\nA,Bolt,5\nTOTAL,,7\n",
        "item,lead_time_days\nA,5\nSUM,7\n",
        "item,lead_time_days\nA,5\n*,7\n",
        "item\nA\nTOTAL\n",
    ],
)
def test_an_item_named_total_is_kept(read, content):
    assert list(read(content).rows) == [2, 3]


def test_header_row_decides(read, refusal):
    assert read("item,date\n\na,b\n1,2\n", header_row=3).rows == {4: ("1", "2")}
    assert "`header_row`" in refusal("a,b\n1,2\n", header_row=9)


def test_data_above_the_header_is_not_taken_for_a_title(refusal):
    assert "header_row = 2" in refusal("A,5\nitem,quantity\nB,7\n")


def test_a_wider_table_below_does_not_hide_the_first(refusal):
    assert "more cells" in refusal("item,quantity\nA,5\nitem,quantity,date\nB,7,2027-01-04\n")


def test_a_column_without_a_heading_is_named_after_its_place(read):
    assert read(",item,quantity\n0,A,5\n").table.headings == ["column 1", "item", "quantity"]


def test_a_header_alone_gives_no_rows(read):
    assert read("Title\nitem,quantity\n").rows == read("item,quantity").rows == {}
