"""`run` and `check`."""

from pathlib import Path

from ..schema.faults import refuse_if_stopped
from .options import Accept, AsOf, Direct, Folder, accepted_checks, day, open_workspace
from .terminal import progress


def run(
    folder: Folder = Path(), as_of: AsOf = None, direct: Direct = False, accept: Accept = None
) -> None:
    """The nightly run: from the extracts in inbox/ to the parameters in out/.

    Example: buffercast run --workspace plant --as-of 2027-03-01
    """
    workspace, settings = open_workspace(folder)
    accepted = accepted_checks(accept, settings)
    with progress("Starting") as announce:
        from ..steps.night import writing_night

        with writing_night(workspace, day(as_of), settings, accepted) as night:
            if direct:
                from ..flows import nightly

                summary = nightly.nightly(night, nightly.direct(announce))
            else:
                from ..flows.prefect_run import run_as_flow

                announce("Starting Prefect")
                summary = run_as_flow(night, announce)
    print(summary.text())


def check(folder: Folder = Path(), as_of: AsOf = None, accept: Accept = None) -> None:
    """Read and check the extracts, say how each was read, and store nothing.

    Example: buffercast check --workspace plant
    """
    workspace, settings = open_workspace(folder)
    accepted = accepted_checks(accept, settings)
    with progress("Starting") as announce:
        from ..flows.nightly import direct, read_and_check
        from ..steps.night import reading_night

        with reading_night(workspace, day(as_of), settings, accepted) as night:
            draft, checked = read_and_check(night, direct(announce))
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
