"""`pool`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...schema.faults import UsageError
from ..filters import OneSite
from ..options import Folder, RowsFormat, existing_workspace
from .options import Example, OutputDir, ProblemFile, deliver

if TYPE_CHECKING:
    from ...studies.answer import Answer

SHARE = 0.6
# What each kind of question can be told.
_TAKES = {
    "--example": (),
    "--problem": ("--late-days", "--generic-cost"),
    "--in-series": ("ITEM", "--site"),
    "--across-sites": ("ITEM", "--late-days"),
    "ITEM": ("--site", "--late-days", "--generic-cost"),
    "a search for families": ("--site", "--late-days", "--share"),
}


def pool(
    items: Annotated[
        list[str] | None,
        typer.Argument(metavar="ITEM", help="The items to pool [families in the bill]."),
    ] = None,
    folder: Folder = Path(),
    across_sites: Annotated[
        bool, typer.Option("--across-sites", help="Hold each item at one site, not at several.")
    ] = False,
    in_series: Annotated[
        bool, typer.Option("--in-series", help="One buffer against two: an item and its component.")
    ] = False,
    site: OneSite = None,
    share: Annotated[
        float | None,
        typer.Option(
            "--share",
            metavar="SHARE",
            help=f"The least of its cost that a family shares [{SHARE}].",
        ),
    ] = None,
    late_days: Annotated[
        float | None,
        typer.Option(
            metavar="DAYS", help="How much longer the late step takes than customers wait [0]."
        ),
    ] = None,
    generic_cost: Annotated[
        float | None,
        typer.Option(metavar="MONEY", help="The generic's unit cost [what the items share]."),
    ] = None,
    problem: ProblemFile = None,
    example: Example = None,
    output_dir: OutputDir = None,
    format: RowsFormat = "table",
) -> None:
    """What one generic buffer would save over one for each variant, site or level.

    Example: buffercast pool CP25-EU CP25-US CP25-UK --workspace demo-factory
    """
    options = {
        "--example": example,
        "--problem": problem,
        "--in-series": in_series or None,
        "--across-sites": across_sites or None,
        "ITEM": items or None,
        "--site": site,
        "--share": share,
        "--late-days": late_days,
        "--generic-cost": generic_cost,
    }
    given = [name for name, value in options.items() if value is not None]
    question = next((each for each in _TAKES if each in given), "a search for families")
    if idle := [each for each in given if each not in (question, *_TAKES[question])]:
        raise UsageError(f"{idle[0]} does not go with {question}. Leave it out.")
    if share is not None and not 0 < share <= 1:
        raise UsageError(f"--share {share:g} must be above 0 and at most 1: write 60% as 0.6.")
    for name, value in (("--late-days", late_days), ("--generic-cost", generic_cost)):
        if value is not None and not (math.isfinite(value) and value >= 0):
            raise UsageError(f"{name} {value:g} must be a number from 0 up.")

    from ...studies.pool import candidates, series, wording
    from ...studies.pool.night import read_stocks
    from ...studies.pool.problem import EXAMPLE, solve
    from ...studies.problem import write_example

    def in_workspace(names: list[str]) -> "Answer":
        stocks = read_stocks(existing_workspace(folder))
        if in_series:
            return series.answer(series.pairs_in_bill(stocks, names, site))
        names = list(dict.fromkeys(names))
        if across_sites:
            pools = candidates.across_sites(stocks, names)
        elif names:
            pools = candidates.named(stocks, names, site, generic_cost)
        else:
            pools = candidates.families(stocks, share or SHARE, site)
        return wording.answer(pools, late_days or 0)

    if example:
        write_example(example, EXAMPLE, folder)
        print(f"Wrote {example}. Edit it, then: buffercast pool --problem {example}")
        return
    answer = solve(problem, late_days, generic_cost) if problem else in_workspace(items or [])
    deliver(answer, folder, output_dir, format, problem)
