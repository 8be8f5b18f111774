"""End the night: archive it, and hand over its results."""

import shutil
from dataclasses import dataclass

import pandas as pd

from ...archive import handover
from ...archive.manifest import read_manifest
from ...archive.store import commit
from ...archive.views.database import replace_database
from ...report.plant import backtest_section
from ...report.plant.service import CustomerService
from ...report.summary import SUMMED_UP, Summary, advice, stock_values, top_exceptions
from ...schema.faults import Finding
from .context import Night
from .draft import Draft
from .explode import Explosion
from .gate import DATA_DOCS, Passed
from .results import Results


@dataclass(frozen=True)
class Reported:
    notes: list[Finding]


@dataclass(frozen=True)
class Archived:
    run: int
    notes: list[Finding]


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
        CustomerService.of(results.parameters.parent, backtest_section(workspace, night.as_of)),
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
