"""`lots`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from ...schema.faults import UsageError
from ..filters import Items
from ..options import Folder, RowsFormat, Sheet, existing_workspace
from .options import Example, OutputDir, ProblemFile, deliver


def lots(
    items: Items = None,
    folder: Folder = Path(),
    terms: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A sheet of yields, caps, price breaks and costs."),
    ] = None,
    problem: ProblemFile = None,
    sheet: Sheet = None,
    order_cost: Annotated[
        float | None, typer.Option(metavar="MONEY", help="For items that have no order_cost.")
    ] = None,
    example: Example = None,
    output_dir: OutputDir = None,
    format: RowsFormat = "table",
) -> None:
    """The best lot of each item, and the lots and set-ups most worth changing.

    --terms adds a sheet (CSV or workbook) to the latest run. --problem studies a sheet alone.

    Example: buffercast lots --workspace plant --terms terms.xlsx
    """
    if terms and problem:
        raise UsageError("Give --terms to add to the workspace, or --problem to do without it.")
    if sheet and not (terms or problem):
        raise UsageError("--sheet names a sheet of a workbook. Give the workbook with --terms.")
    if order_cost is not None and not 0 < order_cost < math.inf:
        raise UsageError(f"--order-cost is {order_cost:g}. Give a number above 0.")

    from ...steps.questions.latest import LatestNight
    from ...studies.lots.catalogue import from_night, from_sheet, with_sheet
    from ...studies.lots.sheet import EXAMPLE, read_sheet
    from ...studies.lots.study import study_lots
    from ...studies.problem import write_example

    if example:
        if example.suffix.lower() != ".csv":
            raise UsageError("The example is a CSV file. Give --example a name that ends in .csv.")
        write_example(example, EXAMPLE, folder)
        print(f"Wrote {example}. Next: buffercast lots --problem {example}")
        return
    if problem:
        catalogue = from_sheet(read_sheet(problem, sheet))
    else:
        catalogue = from_night(LatestNight.of(existing_workspace(folder)))
        if terms:
            catalogue = with_sheet(catalogue, read_sheet(terms, sheet))
    deliver(
        study_lots(catalogue, items or [], order_cost), folder, output_dir, format, problem or terms
    )
