"""End the night: archive it and hand over its results, or leave word of why it was refused."""

import shutil
from dataclasses import dataclass

import pandas as pd

from ..archive import durable, handover
from ..archive.database import replace_database
from ..archive.manifest import read_manifest
from ..archive.store import commit
from ..report.files import write_output
from ..report.page.render import render_refusal
from ..report.summary import SUMMED_UP, Summary, advice, stock_values, top_exceptions
from ..report.tables import quality_table
from ..schema.faults import DataRefused, Finding
from ..schema.outputs import QUALITY
from .check import Checked, write_data_docs
from .draft import Draft
from .night import Night
from .plan import Explosion, Results

DATA_DOCS = "data_docs"
REPORT = "report.html"


@dataclass(frozen=True)
class Passed:
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Reported:
    notes: list[Finding]


@dataclass(frozen=True)
class Archived:
    run: int
    notes: list[Finding]


def pass_gate(night: Night, *checked: Checked) -> Passed:
    """Refuse the night if any check stops it, leaving the findings in refused/."""
    findings = tuple(finding for each in checked for finding in each.findings)
    if not any(each.severity == "stop" for each in findings):
        return Passed(findings)
    shutil.rmtree(night.out, ignore_errors=True)
    write_output(QUALITY, quality_table(findings), night.out)
    keep_data_docs(night)
    (night.out / REPORT).write_bytes(render_refusal(night.as_of, findings).encode())
    durable.mirror(night.out, night.workspace.refused, prune=(DATA_DOCS,))
    raise DataRefused(findings)


def archive_night(night: Night, draft: Draft, results: Results, reported: Reported) -> Archived:
    """Store what is new, and hand over the results. From the commit on, the run is visible."""
    run = draft.run.model_copy(update={"batches": draft.run.batches + results.batches})
    workspace = night.workspace
    due = (run.number, len(read_manifest(workspace.archive).journal))
    handover.stage(workspace, night.out, run.number, due, prune=(DATA_DOCS, handover.UPLOAD))
    commit(workspace.archive, run, draft.staged)
    shutil.rmtree(workspace.refused, ignore_errors=True)
    handover.finish(workspace)
    return Archived(draft.run.number, reported.notes)


def write_results(
    night: Night,
    draft: Draft,
    explosion: Explosion,
    results: Results,
    passed: Passed,
    archived: Archived,
) -> Summary:
    """Replace the views, and sum the night up."""
    workspace = night.workspace
    notes = [each for each in passed.findings if each.severity != "ok"]
    notes += results.notes + archived.notes + replace_views(night)

    parameters = pd.read_parquet(results.parameters, columns=SUMMED_UP)
    exceptions = pd.read_parquet(results.exceptions)
    return Summary(
        night.as_of,
        {each.table: each.row_count for each in draft.extracts if each.sources},
        explosion.snapshots,
        explosion.forecast_to_orders,
        *stock_values(parameters),
        advice=results.advice + advice(parameters, exceptions, night.settings.safety_stock.budget),
        statuses={str(k): int(n) for k, n in parameters["status"].value_counts().items()},
        exception_count=len(exceptions),
        top_exceptions=top_exceptions(exceptions, parameters["site"].nunique() > 1),
        notes=notes,
        out=workspace.out,
    )


def replace_views(night: Night) -> list[Finding]:
    """The run is stored by now, so views that cannot be replaced do not fail it."""
    try:
        replace_database(night.workspace)
    except OSError as error:
        # Windows will not replace an open file.
        why = "It is open elsewhere, or protected" if isinstance(error, PermissionError) else error
        message = f"{night.workspace.database.name} lacks tonight's rows. {why}."
        cure = "once that is mended, run `buffercast verify --rebuild`."
        return [Finding("views", "views_replaced", "warn", 0, message, cure)]
    return []


def keep_data_docs(night: Night) -> None:
    if site := write_data_docs(night):
        shutil.copytree(site, night.out / DATA_DOCS, dirs_exist_ok=True)
