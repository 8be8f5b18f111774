"""`approve` and `reject`."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from ..schema.faults import UsageError
from .filters import Classes, Families, Items, Planners, Sites, Suppliers, wanted_names
from .options import By, DryRun, Folder, Format, Sheet, now, open_workspace, who
from .reply import replying


def _command(kind: str, help_text: str) -> Callable[..., None]:
    def command(
        items: Items = None,
        folder: Folder = Path(),
        everything: Annotated[bool, typer.Option("--all", help="Every held change.")] = False,
        site: Sites = None,
        planner: Planners = None,
        family: Families = None,
        supplier: Suppliers = None,
        abc_class: Classes = None,
        increases: Annotated[bool, typer.Option("--increases", help="Only rises.")] = False,
        decreases: Annotated[bool, typer.Option("--decreases", help="Only cuts.")] = False,
        max_value: Annotated[
            float | None, typer.Option(min=0, metavar="MONEY", help="Only changes up to this.")
        ] = None,
        file: Annotated[
            Path | None,
            typer.Option(
                "--file", metavar="FILE", help="review.xlsx or changes.csv, with `decision` filled."
            ),
        ] = None,
        sheet: Sheet = None,
        note: Annotated[
            str | None, typer.Option(metavar="TEXT", help="Why, for the record.")
        ] = None,
        by: By = None,
        dry_run: DryRun = False,
        format: Format = "table",
    ) -> None:
        with replying(format) as reply:
            names = wanted_names(items, site, planner, family, supplier, abc_class)
            chooses = bool(names or increases or decreases or everything or max_value is not None)
            if chooses == bool(file):
                raise UsageError(
                    f"Say what to {kind}: either items, filters or --all, or else --file."
                )
            if increases and decreases:
                raise UsageError("Give --increases or --decreases, not both.")
            if sheet and not file:
                raise UsageError("--sheet names a sheet of a workbook. Give that with --file.")
            if max_value is not None and math.isnan(max_value):
                raise UsageError("--max-value must be an amount of money.")
            workspace, settings = open_workspace(folder)

            from ..report.workbook.filled import FILE_NAME, refuse_if_open
            from ..steps.decisions.choose import Choice
            from ..steps.decisions.decide import Request, decide

            if not dry_run:
                refuse_if_open(workspace.out / FILE_NAME)
            choice = Choice(names, (increases - decreases) or None, max_value)
            request = Request(kind, now(), who(by), choice, file, sheet, note, dry_run)
            decided = decide(workspace, settings.publish, request)
            if decided.refused and (items or file):
                raise UsageError(decided.text())
            reply.tell(decided)

    command.__name__, command.__doc__ = kind, help_text
    return command


approve = _command(
    "approve",
    """Let held changes out, and bring out/ and its upload files up to date.

    Example: buffercast approve --workspace plant --planner 101 --decreases --dry-run
    """,
)
reject = _command(
    "reject",
    """Keep the ERP's values, for as long as the proposals stay near tonight's.

    Example: buffercast reject SEAL-40 --workspace plant --note "one-off order"
    """,
)
