"""`run` and `check`."""

from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..schema.faults import Finding, refuse_if_stopped
from .options import (
    Accept,
    AsOf,
    Direct,
    Folder,
    Format,
    accepted_checks,
    now,
    open_workspace,
    plant_day,
    sigterm_raised,
    who,
    workspace_at,
)
from .reply import Outcome, replying
from .terminal import progress

if TYPE_CHECKING:
    from ..connectors.extract.table import Extract


def run(
    folder: Folder = Path(),
    as_of: AsOf = None,
    direct: Direct = False,
    accept: Accept = None,
    publish: Annotated[
        bool, typer.Option("--publish", help="After a good night, publish what is cleared.")
    ] = False,
    wait: Annotated[
        int, typer.Option(min=0, metavar="MINUTES", help="Wait this long for a busy workspace.")
    ] = 0,
    format: Format = "table",
) -> None:
    """The nightly run: from the extracts in inbox/ to the parameters in out/.

    Example: buffercast run --workspace plant --as-of 2027-03-01
    """
    from ..flows.watch import watched
    from ..steps.operation.attempts import Attempt

    with replying(format) as reply:
        reply.record["published"] = None
        workspace = workspace_at(folder)  # A newer archive is refused under watch, with a notice.
        attempt = Attempt(as_of=as_of or date.today(), started=now())
        with sigterm_raised(), watched(workspace, attempt, now), progress("Starting") as announce:
            _, settings = open_workspace(folder)
            attempt.as_of = plant_day(as_of, settings)
            accepted = accepted_checks(accept, settings)
            from ..flows.prefect_run import run_as_flow
            from ..flows.unattended import WholeNight, run_directly
            from ..report.summary import Summary

            def say(outcome: Outcome) -> None:
                record = outcome.record()
                reply.say(
                    outcome.text(),
                    record if isinstance(outcome, Summary) else {"published": record},
                )

            by = who(None) if publish else None
            WholeNight(
                workspace, settings, attempt, now, announce, say, accepted, by, 60 * wait
            ).run(run_directly if direct else run_as_flow)


def check(
    folder: Folder = Path(), as_of: AsOf = None, accept: Accept = None, format: Format = "table"
) -> None:
    """Read and check the extracts, say how each was read, and store nothing.

    Example: buffercast check --workspace plant
    """
    with replying(format) as reply:
        workspace, settings = open_workspace(folder)
        accepted = accepted_checks(accept, settings)
        with progress("Starting") as announce:
            from ..flows.nightly import read_and_check
            from ..flows.runner import DirectRunner
            from ..steps.night.context import reading_night

            with reading_night(workspace, plant_day(as_of, settings), settings, accepted) as night:
                draft, checked = read_and_check(night, DirectRunner(announce))
        warnings = [each for each in checked.findings if each.severity in ("warn", "accepted")]
        passed = sum(each.severity == "ok" for each in checked.findings)
        files = [
            {"table": extract.table, "file": name, "read_as": facts}
            for extract in draft.extracts
            for name, facts in extract.facts.items()
        ]
        account = "\n".join(_account(draft.extracts, warnings))
        reply.say(account, {"files": files, "warnings": warnings, "passed": passed})
        refuse_if_stopped(checked.findings)
        reply.say(f"{passed} checks passed, and none stops the run. Nothing was stored.", {})


def _account(extracts: Iterable["Extract"], warnings: list[Finding]) -> Iterator[str]:
    for extract in extracts:
        for name, facts in extract.facts.items():
            if facts.get("rows") == "0":
                yield f"{name} has no rows"
                continue
            yield f"{name}, read as {extract.table}"
            yield from (f"  {fact}: {value}" for fact, value in facts.items() if value)
    yield from (f"\nWarning in {finding}" for finding in warnings)
