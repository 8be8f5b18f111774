"""`backtest`."""

import math
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..schema.faults import UsageError
from .options import Folder, open_workspace
from .terminal import progress


def backtest(
    folder: Folder = Path(),
    weeks: Annotated[
        int | None,
        typer.Option(min=4, max=520, help="How many to replay [52, or as many as there are]."),
    ] = None,
    as_of: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="Where to end [the latest run]."),
    ] = None,
    refresh_weeks: Annotated[int, typer.Option(min=1, help="How often stock is sized anew.")] = 4,
    cover_weeks: Annotated[
        float, typer.Option(min=0, max=104, help="The safety stock of the weeks-of-cover policy.")
    ] = 2,
    seed: Annotated[int, typer.Option(min=0, help="Another seed draws other late receipts.")] = 0,
    placement: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Try the placement in this file [the adopted one]."),
    ] = None,
    output: Annotated[
        Literal["table", "csv", "json"], typer.Option("--format", help="How to print the summary.")
    ] = "table",
) -> None:
    """Replay the archive through MRP: the service and stock that each policy would have given.

    Example: buffercast backtest --workspace plant --weeks 26
    """
    if math.isnan(cover_weeks):
        raise UsageError("--cover-weeks must be a number from 0 to 104.")
    workspace, settings = open_workspace(folder)
    with progress("Reading the archive") as announce:
        from ..steps.questions.backtest import run_backtest

        end = as_of.date() if as_of else None
        result = run_backtest(
            workspace, settings, end, weeks, refresh_weeks, cover_weeks, seed, announce, placement
        )
    if output == "json":
        print(result.summary.to_json(orient="records", indent=1))
    elif output == "csv":
        result.summary.to_csv(sys.stdout, index=False, lineterminator="\n")
    else:
        print(f"{result.text()}\n\nResults in {workspace.out / 'backtest'}")
        print("`buffercast report` adds them to report.html now; else the next night does.")
