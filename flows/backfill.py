"""Loading old forecast snapshots."""

from pathlib import Path

from ..expectations.loading import import_meanwhile
from ..schema.faults import refuse_if_stopped
from ..steps import backfill as steps
from ..steps.night.context import Night
from ..steps.night.draft import draft_archive
from .runner import Runner


def backfill(night: Night, files: dict[str, Path], run: Runner, store: bool) -> steps.Filed:
    with import_meanwhile():
        items, units = run(steps.read_master, night, label="Reading the item master")
        old = run(steps.read_snapshots, night, files, items, label="Reading the snapshots")
        draft = run(draft_archive, night, items, units, old, label="Comparing with the archive")
    checked = run(steps.check_snapshots, night, draft, label="Checking the snapshots")
    refuse_if_stopped(checked.findings)
    filed = run(steps.survey, night, draft, checked, label="Looking for weeks without a vintage")
    return run(steps.archive_snapshots, night, draft, filed, label="Archiving") if store else filed
