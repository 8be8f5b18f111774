import json
import re
from decimal import Decimal

import pytest
from plant import command

TOTALS = ("= Calculated", "= Proposed", "= Published")


class Explained:
    """What `explain` prints, read as a planner would."""

    def __init__(self, root, item, *options):
        self.asked = ("explain", item, "--workspace", root, *options)
        result = command(*self.asked)
        assert result.code == 0, result.stderr
        self.text, self.said = result.stdout, result.said

    @property
    def data(self):
        (only,) = json.loads(command(*self.asked, "--format", "json").stdout)
        return only


def read_sum(text):
    """The table's numbers by label: now, and then the earlier run's and the change."""
    table = text.split("\nThe sum")[1].split("\n\n")[0].splitlines()[1:]
    rows = (re.split(r"\s{2,}", line.strip()) for line in table)
    return {
        label: [Decimal(c.replace(",", "")) for c in cells if re.fullmatch(r"[-+]?[\d,.]+", c)]
        for label, *cells in rows
    }


def add_up(text):
    """Check each column of the printed sum, and return it."""
    table = read_sum(text)
    rows = {k: [*v, Decimal(0)] if len(v) == 2 else v for k, v in table.items()}
    assert set(TOTALS) <= set(rows)
    for column in range(len(rows["= Published"])):
        running = 0
        for label, cells in rows.items():
            if label in TOTALS:
                assert cells[column] == running, text
            else:
                running += cells[column]
    assert all(cells[0] - cells[1] == cells[2] for cells in rows.values() if len(cells) == 3)
    return {label: [float(cell) for cell in cells] for label, cells in rows.items()}


@pytest.fixture(scope="session")
def explain():
    return Explained


@pytest.fixture(scope="session")
def added_up():
    return add_up
