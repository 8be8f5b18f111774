"""`assembly`."""

from pathlib import Path
from typing import Annotated

import typer

from ...schema.faults import UsageError
from ..filters import OneSite
from ..options import Folder, RowsFormat, existing_workspace
from .options import Example, OutputDir, ProblemFile, deliver


def assembly(
    product: Annotated[
        str | None, typer.Argument(metavar="PRODUCT", help="Without it, one that suits.")
    ] = None,
    folder: Folder = Path(),
    site: OneSite = None,
    component: Annotated[
        list[str] | None, typer.Option(metavar="ITEM", help="Once or twice [the costliest].")
    ] = None,
    fill_rate: Annotated[
        str | None, typer.Option(metavar="SHARE", help="The target: 0.98 or 98%.")
    ] = None,
    shortage_cost: Annotated[
        float | None, typer.Option(metavar="MONEY", help="Instead: the cost of a unit short.")
    ] = None,
    problem: ProblemFile = None,
    example: Example = None,
    output_dir: OutputDir = None,
    format: RowsFormat = "table",
) -> None:
    """Split safety stock between a product and two components made at fixed intervals.

    Example: buffercast assembly WETEND-CP25 --workspace plant --fill-rate 0.98
    """
    components = component or []
    if (problem or example) and (product or site or components):
        raise UsageError("PRODUCT, --site and --component are for a workspace, not a problem file.")
    if problem and example:
        raise UsageError("Give --example to write a problem, then --problem to solve it.")
    if components and not product:
        raise UsageError("Name the product that --component belongs to.")
    if len(components) > 2 or len(set(components)) < len(components):
        raise UsageError("Give --component for at most two different items.")

    from ...studies.assembly.answer import study
    from ...studies.assembly.case import EXAMPLE, aim_of_flags, read_case
    from ...studies.problem import write_example

    if example:
        write_example(example, EXAMPLE, folder)
        print(f"Wrote {example}. Solve it with `buffercast assembly --problem {example}`.")
        return
    aim = aim_of_flags(fill_rate, shortage_cost)
    if problem:
        case = read_case(problem, aim)
    else:
        from ...studies.assembly.night import case_of_night

        case = case_of_night(existing_workspace(folder), product, site, components, aim)
    deliver(study(case), folder, output_dir, format, problem)
