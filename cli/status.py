"""`status`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ..schema.faults import BuffercastError, UsageError
from .options import Folder, Format, date_option, now, open_workspace, plant_day
from .reply import Reply, replying


def status(
    folder: Folder = Path(),
    as_of: Annotated[date | None, date_option("The date to judge by [today].")] = None,
    max_age_days: Annotated[
        int | None,
        typer.Option(min=0, metavar="DAYS", help="How old is too old [schedule.max_age_days]."),
    ] = None,
    notify: Annotated[
        bool, typer.Option("--notify", help="Send the notice that a killed run could not.")
    ] = False,
    test_notice: Annotated[
        bool, typer.Option("--test-notice", help="Only send a test notice, as [notices] says.")
    ] = False,
    format: Format = "table",
) -> None:
    """The last runs, missing vintages, and what awaits review or publishing.

    Exits 1 if the last good run is too old, or there is none.

    Example: buffercast status --workspace plant
    """
    with replying(format) as reply:
        workspace, settings = open_workspace(folder)
        today = plant_day(as_of, settings)
        if test_notice:
            from ..connectors.notices import Notice, send

            notice = Notice(
                "test", workspace.root, today, now(), "Word of a bad night will come here."
            )
            return _tell_what_was_sent(send(notice, settings.notices), reply)
        if notify:
            from ..flows.watch import report_killed

            report_killed(workspace, now)
        from ..steps.operation.status import status

        limit = settings.schedule.max_age_days if max_age_days is None else max_age_days
        found = status(workspace, settings, today, limit)
        reply.tell(found)
    raise typer.Exit(0 if found.ok else 1)


def _tell_what_was_sent(faults: dict[str, str | None], reply: Reply) -> None:
    if not faults:
        raise UsageError("There is nobody to tell. Set webhook or mail_to under [notices].")
    for name in (name for name, fault in faults.items() if not fault):
        reply.say(f"The {name} notice was sent.", {})
    if unsent := [f"The {name} notice failed. {fault}" for name, fault in faults.items() if fault]:
        raise BuffercastError("\n".join(unsent))
