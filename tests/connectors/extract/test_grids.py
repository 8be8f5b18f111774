import io
from datetime import date

import pytest
import xlsxwriter

MONTHS = [date(2027, 1, 1), date(2027, 2, 1)], "month"
WEEKS = [date(2027, 2, 1), date(2027, 2, 8)], "week"


@pytest.mark.parametrize(
    ("headings", "expected"),
    [
        ("Jan-27;Feb-27", MONTHS),
        ("M 01.2027; 02-2027", MONTHS),
        ("2027-01-01;2027-02-01", MONTHS),
        ("JAN96;FEB96", ([date(1996, 1, 1), date(1996, 2, 1)], "month")),
        ("2027-W05;W 06/2027", WEEKS),
        ("46419;08.02.2027", WEEKS),
        ("202652;202701", ([date(2026, 12, 21), date(2027, 1, 4)], "week")),
        ("202612;202701", ([date(2026, 12, 1), date(2027, 1, 1)], "month")),
        ("Q1 2027;2027-Q2", ([date(2027, 1, 1), date(2027, 4, 1)], "quarter")),
        ("2/12/2027;2/13/2027", ([date(2027, 2, 12), date(2027, 2, 13)], "day")),
    ],
)
def test_a_grid_is_its_long_form_without_totals_and_blanks(read, headings, expected):
    (one, two), period = expected
    text = (
        f"Item;Name;{headings};Total\nA;x;1,5;3.500;3.501,5\nB;y; ;0;0\nTotal;;1,5;3.500;3.501,5\n"
    )
    assert read("forecast", text).rows("item", "date", "quantity", "period") == [
        ("A", one, 1.5, period),
        ("A", two, 3500, period),
        ("B", two, 0, period),
    ]


def test_a_quarter_beside_its_months_is_a_subtotal(read):
    text = "item,Jan-27,Feb-27,Mar-27,Q1-27,Q2-27,2027\nA,1,2,3,6,9,15\n"
    assert read("forecast", text).column("quantity") == [1, 2, 3, 9]


@pytest.mark.parametrize(
    ("headings", "cause"),
    [
        ("202705,202706,202707", "week or a month"),
        ("01/02/2027,01/03/2027,01/04/2027", "`date_order`"),
        ("2027-W05,2027-W06,2027-W60", "2027-W60"),
        ("Jan-27,Febuary 27,Mar-27", "Febuary 27"),
        ("Jan-27,Feb-27,2027-01", "overlap"),
        ("Jan-27,Feb-27,Q1 2027", "overlap"),
        ("Jan-04,Jan-11,Jan-18", "days or months"),
        ("2027-01-18,2027-01-25,2027-03-03", "period"),
    ],
)
def test_doubtful_headings_are_refused(read, headings, cause):
    assert cause in read("forecast", f"item,{headings}\nA,1,2,3\n").refusal


def test_a_setting_says_what_numbered_columns_are(read):
    result = read("demand", "item,202705\nA,1\n", constants={"period": "month"})
    assert result.rows("date", "period") == [(date(2027, 5, 1), "month")]


def test_a_fault_names_the_grids_own_heading(read):
    refusal = read("forecast", "item,Jan-27,Feb-27\nA,1,2\nB,3,lots\n").refusal
    assert "forecast.csv, row 3, column Feb-27: 'lots'" in refusal


def test_a_workbooks_typed_cells_are_never_taken_for_a_local_spelling(read):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "mmm-yy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Item", *MONTHS[0]])
        sheet.write_row(1, 0, [4711, 3.125, 2])
        sheet.write_row(2, 0, ["007", "1.234,5", None])
    assert read("forecast", content.getvalue()).rows("item", "quantity", "period") == [
        ("4711", 3.125, "month"),
        ("4711", 2, "month"),
        ("007", 1234.5, "month"),
    ]
