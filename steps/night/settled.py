"""Forecast files that a night need not read again, since that could change nothing.

A file is settled once a good night has stored it and found no fault in the forecast's rows. It
stays so while it, the settings and its items are unchanged, and no other file has its snapshots.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from ... import sql
from ...archive.connection import connect, parquet, scalar
from ...archive.durable import checksum
from ...archive.history import open_history
from ...archive.manifest import Manifest, Settled, SourceFile, read_manifest
from ...archive.views.tables import UNTRIED, create_tables
from ...connectors.extract.reach import Reach, apart
from ...connectors.extract.table import Extract
from ...connectors.sources.supply import Delivery
from ...schema.faults import Finding
from ...schema.tables import FORECAST
from .context import Night
from .draft import Draft

# It judges the archive rather than tonight's rows, so it needs none of them.
AGE_CHECK = "forecast_age"


def still_settled(night: Night, delivery: Delivery, items: Path) -> dict[str, SourceFile]:
    """The last run's record of each file that it left settled, and that still is."""
    manifest = read_manifest(night.workspace.archive)
    if not manifest.runs or _needs_every_row(night, delivery):
        return {}
    terms = _terms(night)
    found = {
        each.name: each
        for each in manifest.runs[-1].sources
        if each.settled
        and each.settled.terms == terms
        and each.settled.last_day <= night.as_of
        and each.name in delivery.files
        and each.sha256 == checksum(delivery.files[each.name])
    }
    return found if found and not _items_moved(night, manifest, items) else {}


def with_unread(extract: Extract, settled: dict[str, SourceFile], names: Iterable[str]) -> Extract:
    """`extract` was read from the others of `names`."""
    sources = settled | {each.name: each for each in extract.sources}
    unread = {
        name: Reach(mark.row_count, [*mark.sites], mark.first_day, mark.last_day)
        for name, each in settled.items()
        if (mark := each.settled)
    }
    return replace(
        extract,
        row_count=extract.row_count + sum(each.row_count for each in unread.values()),
        sources=[sources[name] for name in names],
        reaches=extract.reaches | unread,
    )


def settle(night: Night, draft: Draft, findings: Iterable[Finding]) -> Draft:
    """The draft, with a note in its run of each file that tonight settles."""
    faults = {
        each.check for each in findings if each.table == FORECAST.name and each.severity != "ok"
    }
    forecast = next(each for each in draft.extracts if each.table == FORECAST.name)
    if faults - {AGE_CHECK}:
        return draft
    terms, alone = _terms(night), apart(forecast.reaches)

    def noted(source: SourceFile) -> SourceFile:
        if source.table != FORECAST.name or source.name not in alone:
            return source
        reach = forecast.reaches[source.name]
        if not reach.all_dated:
            return source
        mark = Settled.model_validate(vars(reach) | {"terms": terms})
        return source.model_copy(update={"settled": mark})

    sources = [noted(each) for each in draft.run.sources]
    return replace(draft, run=draft.run.model_copy(update={"sources": sources}))


def _needs_every_row(night: Night, delivery: Delivery) -> bool:
    """A user's own suite sees the whole table, and a filter can read the clock."""
    suites = (path.name.partition(".")[0].lower() for path in night.workspace.suites.glob("*"))
    return FORECAST.name in suites or bool(delivery.spelling.filter)


def _terms(night: Night) -> str:
    """A digest of all that decides how a file is read and judged, but for the items."""
    versions = [version(name) for name in ("buffercast", "duckdb")]
    settings = night.settings.model_dump_json(include={"sources", "erp", "quality"})
    return hashlib.sha256(repr((versions, settings)).encode()).hexdigest()[:16]


def _items_moved(night: Night, manifest: Manifest, items: Path) -> bool:
    with connect(spill=night.folder / "spill") as db:
        create_tables(db, open_history(night.workspace.archive, manifest), options=UNTRIED)
        db.execute(f"create view new_items as from {parquet([items])}")
        db.execute(f"create table moved as {sql.text('reading/moved_items')}")
        named = "select exists (from record.forecast semi join moved using (item))"
        return scalar(db, "select exists (from moved)") and scalar(db, named)
