"""Reading a planner's decisions from changes.csv, review.xlsx, or a list of their own."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...connectors.extract.table import read_plain
from ...report.workbook.filled import decision_sheets
from ...schema.faults import Finding, UsageError, refuse_if_stopped
from ...schema.fields import Field, Kind
from ...schema.review import DECISIONS
from ...schema.spelling import Spelling
from ...transforms.review.memory import KEY

FIELDS = (
    Field("item", Kind.IDENTIFIER, "", required=True),
    Field("site", Kind.IDENTIFIER, ""),
    Field("decision", Kind.CHOICE, "", True, choices=("approve", "reject"), tolerates_blank=True),
    Field("note", Kind.TEXT, ""),
    *(Field(name, Kind.NUMBER, "") for name in DECISIONS.names if name not in (*KEY, "note")),
)


def read_decisions(path: Path, sheet: str | None, scratch: Path) -> pd.DataFrame:
    """The rows that have a decision: on the sheet named, or else on every sheet."""
    if not path.is_file():
        raise UsageError(
            f"There is no file {path}. Fill in out/review.xlsx or a copy of out/changes.csv, "
            "and give its path."
        )
    found = {} if sheet else decision_sheets(path)
    sheets = [name for name, filled in found.items() if filled] if found else [sheet]
    extracts = [
        read_plain(
            "changes",
            FIELDS,
            {path.name: path},
            Spelling(sheet=name),
            scratch / str(number),
            keep_others=False,
        )
        for number, name in enumerate(sheets)
    ]
    refuse_if_stopped(_with_own_cure(finding) for each in extracts for finding in each.findings)
    parts = [pd.read_parquet(each.path) for each in extracts if each.path]
    given = pd.concat(parts) if parts else pd.DataFrame({"decision": []})
    if given["decision"].isna().all():
        raise UsageError(
            f"{path.name} has no decision. Write approve or reject under `decision`, and save it."
        )
    return given[given["decision"].notna()].astype({"site": "str"}).reset_index(drop=True)


def _with_own_cure(finding: Finding) -> Finding:
    """No settings apply to this file, so a cure must not point to them."""
    cure = "fill in out/review.xlsx, leave its headings and figures as they are, and save as xlsx."
    return replace(finding, cure=cure) if "[sources." in finding.cure else finding
