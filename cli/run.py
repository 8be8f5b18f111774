"""`run` and `check`."""

from pathlib import Path
from typing import Annotated

import typer

from ..schema.faults import refuse_if_stopped
from .options import (
    Accept,
    AsOf,
    Direct,
    Folder,
    accepted_checks,
    day,
    existing_workspace,
    now,
    open_workspace,
    plant_day,
    sigterm_raised,
    who,
)
from .terminal import progress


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
) -> None:
    """The nightly run: from the extracts in inbox/ to the parameters in out/.

    Example: buffercast run --workspace plant --as-of 2027-03-01
    """
    from ..flows.watch import watched
    from ..steps.operation.attempts import Attempt

    workspace = existing_workspace(folder)
    attempt = Attempt(as_of=day(as_of), started=now())
    said: list[str] = []
    try:
        with sigterm_raised(), watched(workspace, attempt, now), progress("Starting") as announce:
            _, settings = open_workspace(folder)
            attempt.as_of = plant_day(as_of, settings)
            accepted = accepted_checks(accept, settings)
            from ..flows.prefect_run import run_as_flow
            from ..flows.unattended import WholeNight, run_directly

            by = who(None) if publish else None
            WholeNight(
                workspace, settings, attempt, now, announce, said.append, accepted, by, 60 * wait
            ).run(run_directly if direct else run_as_flow)
    finally:  # The night's summary stands even if publishing fails.
        if said:
            print(*said, sep="\n\n")


def check(folder: Folder = Path(), as_of: AsOf = None, accept: Accept = None) -> None:
    """Read and check the extracts, say how each was read, and store nothing.

    Example: buffercast check --workspace plant
    """
    workspace, settings = open_workspace(folder)
    accepted = accepted_checks(accept, settings)
    with progress("Starting") as announce:
        from ..flows.nightly import read_and_check
        from ..flows.runner import DirectRunner
        from ..steps.night.context import reading_night

        with reading_night(workspace, plant_day(as_of, settings), settings, accepted) as night:
            draft, checked = read_and_check(night, DirectRunner(announce))
    for extract in draft.extracts:
        for name, facts in extract.facts.items():
            if facts.get("rows") == "0":
                print(f"{name} has no rows")
                continue
            print(f"{name}, read as {extract.table}")
            print(*(f"  {fact}: {value}" for fact, value in facts.items() if value), sep="\n")
    for finding in checked.findings:
        if finding.severity in ("warn", "accepted"):
            print(f"\nWarning in {finding}")
    refuse_if_stopped(checked.findings)
    passed = sum(each.severity == "ok" for each in checked.findings)
    print(f"\n{passed} checks passed, and none stops the run. Nothing was stored.")
