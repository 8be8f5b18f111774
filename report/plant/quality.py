"""What the night's checks found."""

from pathlib import Path

import pandas as pd

from ..sections import Section
from .facts import Facts, read_result
from .wording import counted, table

_RESULTS = {"accepted": "Failed, and accepted", "warn": "Warning"}


def findings(out: Path) -> tuple[int, pd.DataFrame]:
    """How many checks passed, and those that did not: accepted ones first."""
    checks = read_result(out, "quality")
    found = checks.query("severity != 'ok'").sort_values("severity", kind="stable")
    return len(checks) - len(found), found


def data_quality(facts: Facts) -> Section:
    section = Section(key="quality", title="Data quality")
    passed, found = findings(facts.out)
    if found.empty:
        section.text = f"All {passed} checks of the extracts and results passed."
        return section
    section.text = (
        f"{passed} checks passed, and {len(found)} found something. The night went on all "
        f"the same: pass the {counted(len(found), 'finding')} on to whoever makes the extracts."
    )
    found = found.assign(
        result=found["severity"].map(_RESULTS), rows=found["rows"].where(found["rows"] > 0)
    )
    section.tables = [
        table(
            "Findings",
            found,
            {
                "result": ("Result", "text"),
                "table": ("Table", "text"),
                "rows": ("Rows", "number"),
                "message": ("What was found", "text"),
            },
            "out/quality.csv",
        )
    ]
    return section
