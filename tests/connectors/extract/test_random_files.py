import csv
import io
import random
import runpy
from datetime import date, timedelta
from pathlib import Path

import pytest

MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\u00a0")]
MINUS = ["-{}", "{}-", "({})", "\u2212{}"]
DAYS = ["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d-%b-%y"]
DAYS += ["%B %d, %Y", "%Y-%m-%dT23:30:00-05:00", "%d.%m.%y 08:15", "%Y/%m/%d"]
ITEMS = ["00123", "22E1", "NA", "1-2", "O'RING", "ÖL", 'A,"B"', "x;y", "=1+1", "3.500", "null"]


@pytest.mark.parametrize("seed", range(40))
def test_a_table_in_any_dialect_comes_back_the_same_or_a_setting_is_asked_for(read, seed):
    rng = random.Random(seed)
    (point, thousands), minus, days = rng.choice(MARKS), rng.choice(MINUS), rng.choice(DAYS)
    places, separator = rng.randint(0, 3), rng.choice(",;\t|")
    rows = [
        (
            rng.choice(ITEMS),
            date(2026, 1, 1) + timedelta(rng.randrange(rng.choice([10, 400]))),
            round(rng.uniform(-0.3, 1) * 10 ** rng.randint(1, 7), places),
        )
        for _ in range(rng.choice([1, 2, 30]))
    ]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=rng.choice(["\n", "\r\n"]))
    writer.writerow(map(rng.choice([str.upper, str.title]), ["item", "date", "quantity"]))
    for item, day, quantity in rows:
        digits = f"{abs(quantity):,.{places}f}".translate({ord(","): thousands, ord("."): point})
        writer.writerow([item, f"{day:{days}}", minus.format(digits) if quantity < 0 else digits])
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))

    # Between commas, a point that nothing contradicts is a decimal point.
    settings = {"decimal": point} if (separator, thousands, places) == (",", ".", 0) else {}
    result = read("demand", content, **settings)
    if result.refusal:
        cures = {"decimal": point, "date_order": "mdy" if days.startswith("%m") else "dmy"}
        settings |= {key: value for key, value in cures.items() if f"`{key}`" in result.refusal}
        result = read("demand", content, **settings)
    assert result.rows("item", "date", "quantity") == rows


def test_damaged_files_are_read_or_refused_with_a_cure():
    attempt = runpy.run_path(str(Path(__file__).with_name("fuzz.py")))["attempt"]
    assert {attempt(seed) for seed in range(20)} == {True, False}
