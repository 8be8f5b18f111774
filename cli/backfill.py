"""`backfill`."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .options import Accept, DryRun, Folder, Format, accepted_checks, date_option, open_workspace
from .reply import replying
from .terminal import progress

if TYPE_CHECKING:
    from ..steps.backfill import Filed

Paths = Annotated[
    list[Path],
    typer.Argument(metavar="FOLDER", exists=True, help="Folders or files of old forecasts."),
]
Today = Annotated[date | None, date_option("No snapshot is later [today].")]


def backfill(
    paths: Paths,
    folder: Folder = Path(),
    as_of: Today = None,
    accept: Accept = None,
    dry_run: DryRun = False,
    format: Format = "table",
) -> None:
    """Load old forecast snapshots into the archive.

    Each is dated by its as_of column, or else by its file name: 2026-03-02, 20260302, 2026-W10 or
    2026-03.

    Example: buffercast backfill old-forecasts --workspace plant
    """
    with replying(format) as reply:
        workspace, settings = open_workspace(folder)
        accepted = accepted_checks(accept, settings)
        with progress("Starting") as announce:
            from ..archive.manifest import read_manifest
            from ..connectors.sources.inbox import given_files
            from ..flows.backfill import backfill
            from ..flows.runner import DirectRunner
            from ..steps.night.context import reading_night, writing_night

            files = given_files(paths)
            today = max(
                as_of or date.today(), read_manifest(workspace.archive).latest_as_of or date.min
            )
            start = reading_night if dry_run else writing_night
            with start(workspace, today, settings, accepted) as night:
                filed = backfill(night, files, DirectRunner(announce), store=not dry_run)
        account = _account(filed, settings.safety_stock.history_weeks, dry_run)
        reply.say("\n".join(account), _record(filed, dry_run))


def _record(filed: "Filed", dry_run: bool) -> dict[str, Any]:
    def named(keys: tuple[str, ...], rows: list) -> list[dict[str, Any]]:
        return [dict(zip(keys, row, strict=True)) for row in rows]

    return {
        "dry_run": dry_run,
        "loaded": named(("site", "as_of", "rows"), filed.new),
        "known": named(("site", "as_of", "rows"), filed.known),
        "missing_vintages": named(("site", "first_week", "last_week", "weeks"), filed.gaps),
        "warnings": filed.notes,
    }


def _account(filed: "Filed", history_weeks: int, dry_run: bool) -> Iterator[str]:
    yield f"{'Would load' if dry_run else 'Loaded'} {_count(len(filed.new), 'snapshot')}."
    for site in sorted({site for site, _, _ in filed.new}):
        days, rows = zip(*(each[1:] for each in filed.new if each[0] == site), strict=True)
        yield f"  {site}: {len(days)}, taken {_span(days[0], days[-1])}, {_count(sum(rows), 'row')}"
    if filed.known:
        yield f"The archive already had {_count(len(filed.known), 'snapshot')}."
    history = f"the {history_weeks} weeks of history before {filed.history_until}"
    yield f"\nOf {history}, {'these have no' if filed.gaps else 'each has a'} vintage."
    for site, first, last, weeks in filed.gaps:
        yield f"  {site}: {_span(first, last)} ({_count(weeks, 'week')})"
    yield from (f"\nWarning in {note}" for note in filed.notes)
    if dry_run:
        yield "\nNothing was stored."
    elif filed.new:
        yield "\nThe next `buffercast run` uses them."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _span(first: date, last: date) -> str:
    return str(first) if first == last else f"{first} to {last}"
