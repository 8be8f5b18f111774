"""Draft the archive as it will be if tonight is accepted."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from importlib.metadata import version
from pathlib import Path

import pyarrow as pa

from ...archive.connection import Database, connect, rows_or_none
from ...archive.history import History, open_history
from ...archive.manifest import Manifest, Run, read_manifest
from ...archive.merge import Merge
from ...archive.sifting import sifted
from ...archive.views.tables import UNTRIED, create_staging, create_tables
from ...connectors.extract.table import Extract
from ...schema.faults import Finding
from ...schema.settings import Settings
from ...schema.tables import TABLES
from .context import Night

# The health views look back a year, however short the history.
HEALTH_WEEKS = 52
# The sections whose defaults go on record, since a later release may have others.
SHAPING = {"service", "safety_stock", "forecast", "lots", "quality", "review"}
SPANS = pa.schema(
    {
        "table_name": pa.string(),
        "site": pa.string(),
        "first_day": pa.date32(),
        "last_day": pa.date32(),
    }
)


@dataclass(frozen=True)
class Draft:
    run: Run
    staged: Path
    before: History
    after: History
    extracts: tuple[Extract, ...]
    spans: pa.Table
    findings: tuple[Finding, ...]
    # Remarks on the date, which concern only a night.
    notes: tuple[Finding, ...]

    def connect(self, night: Night, every_snapshot: bool = False) -> Database:
        """Views of each table: `tonight.T` as read, `before.T` as archived, and `T` merged.

        `T` may lack the forecasts and counts that were outdated before the history began.
        """
        weeks = max(night.settings.safety_stock.history_weeks, HEALTH_WEEKS) + 1
        since = date.min if every_snapshot else night.as_of - timedelta(weeks=weeks)
        db = connect(spill=night.folder / "spill")
        _create_sides(db, self.before, self.extracts)
        create_tables(db, self.after.since(since), options=UNTRIED)
        # Nearly every query joins the factors, which are few and slow to plan.
        create_staging(db, night.as_of, UNTRIED, held="unit_factors")
        db.register("spans", self.spans)
        return db


def draft_archive(night: Night, *extracts: Extract) -> Draft:
    """A table without an extract stays as it is."""
    manifest = read_manifest(night.workspace.archive)
    before = open_history(night.workspace.archive, manifest)
    number, staged = manifest.next_run, night.folder / "archive"
    with connect(spill=night.folder / "spill") as db:
        before = sifted(db, before, TABLES)
        _create_sides(db, before, extracts)
        merge = Merge(db, staged, number, night.as_of, manifest.latest_as_of, set(before.rows))
        for extract in extracts:
            merge.add(TABLES[extract.table], extract.path)
        run = Run(
            number=number,
            as_of=night.as_of,
            at=datetime.now(UTC).replace(microsecond=0),
            program_version=version("buffercast"),
            settings=night.settings.model_dump(mode="json", exclude_unset=True),
            defaults=Settings().model_dump(mode="json", include=SHAPING),
            accepted=list(night.accepted),
            sources=[source for extract in extracts for source in extract.sources],
            batches=merge.batches,
        )
        after = sifted(db, before.plus(staged, [run]), [batch.table for batch in run.batches])
    spans = pa.Table.from_pylist([r for s in merge.spans for r in s.to_dict("records")], SPANS)
    notes = tuple(_notes(night, manifest))
    return Draft(run, staged, before, after, extracts, spans, tuple(merge.findings), notes)


def _notes(night: Night, manifest: Manifest) -> Iterator[Finding]:
    if manifest.latest_as_of and night.as_of < manifest.latest_as_of:
        message = f"The results are as of {night.as_of}, before a run of {manifest.latest_as_of}."
        yield Finding("run", "run_back_dated", "warn", 0, message, "do not upload them.")


def _create_sides(db: Database, before: History, extracts: tuple[Extract, ...]) -> None:
    create_tables(db, before, "before", UNTRIED)
    db.execute("create schema tonight")
    files = {extract.table: [extract.path] for extract in extracts if extract.path}
    for name, table in TABLES.items():
        rows = rows_or_none(files.get(name, []), table.stored_types | {"run": "integer"})
        db.execute(f"create view tonight.{name} {UNTRIED} as select * exclude (run) from ({rows})")
