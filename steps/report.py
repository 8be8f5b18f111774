"""Write report.html and review.xlsx: at night, and again whenever a decision changes them."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import TypeAdapter

from ..report.page.data import data_blocks
from ..report.page.render import render
from ..report.plant import backtest_section, overview, plant_sections
from ..report.sections import Section
from ..report.workbook import write_workbook
from ..report.workbook_filled import FILE_NAME as WORKBOOK
from ..schema.faults import Finding
from ..schema.workspace import Workspace
from .draft import Draft
from .finish import REPORT, Passed, Reported, write_quality
from .night import Night
from .plan import Figures, Results
from .previous import keep_previous

_SECTIONS_FILE, _SECTIONS = "sections.json", TypeAdapter(list[Section])


@dataclass(frozen=True)
class Morning:
    """A night as the planner gets it."""

    workspace: Workspace
    # The folder with the night's results.
    out: Path
    as_of: date
    nodes: pa.Table
    exceptions: pa.Table
    offered: bool

    def page(self, scope: str = "") -> bytes:
        """With a `scope`, the items are a part of the plant, and the plant's sections stay out."""
        figures = Figures.within(self.out).folder
        sections = (
            []
            if scope
            else [*_saved_sections(figures), backtest_section(self.workspace, self.as_of)]
        )
        first = overview(self.nodes, self.exceptions, self.out, self.as_of, sections)
        blocks = data_blocks(self.nodes, self.exceptions, self.as_of, figures, scope)
        return render(first, sections, blocks).encode()

    def write(self, folder: Path) -> list[Finding]:
        """Both files, into a folder that is on its way to out/."""
        (folder / REPORT).write_bytes(self.page())
        old = self.workspace.out / WORKBOOK
        kept = write_workbook(
            self.nodes, self.exceptions, self.as_of, folder / WORKBOOK, self.offered, old
        )
        if not kept:
            return []
        message = f"{WORKBOOK} had been filled in, and was replaced. Its copy is out/{kept}."
        cure = "if its decisions are not on record yet, give the copy to `approve --file`."
        return [Finding("review", "workbook_kept", "warn", 0, message, cure)]


def report_night(night: Night, draft: Draft, results: Results, passed: Passed) -> Reported:
    """Write the report and the workbook, which reach out/ together with the other results."""
    write_quality(night, passed.findings)
    keep_previous(night)
    with draft.connect(night) as db:
        sections = plant_sections(db, night.out)
    (Figures.within(night.out).folder / _SECTIONS_FILE).write_bytes(_SECTIONS.dump_json(sections))
    nodes, exceptions = results.nodes.load(), pq.read_table(results.exceptions)
    morning = Morning(night.workspace, night.out, night.as_of, nodes, exceptions, results.offered)
    return Reported(morning.write(night.out))


def _saved_sections(figures: Path) -> list[Section]:
    try:
        return _SECTIONS.validate_json((figures / _SECTIONS_FILE).read_bytes())
    except (FileNotFoundError, ValueError):  # Lost charts must not stop a decision.
        return []
