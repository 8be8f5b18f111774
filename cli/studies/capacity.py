"""`capacity`."""

from pathlib import Path
from typing import Annotated

import typer

from ...schema.faults import UsageError
from ..filters import Families, Sites
from ..options import Folder, RowsFormat, existing_workspace
from .options import Example, OutputDir, ProblemFile, deliver


def capacity(
    folder: Folder = Path(),
    problem: ProblemFile = None,
    example: Example = None,
    from_workspace: Annotated[
        bool, typer.Option("--from-workspace", help="Put the plant's monthly plan in the example.")
    ] = False,
    site: Sites = None,
    family: Families = None,
    output_dir: OutputDir = None,
    format: RowsFormat = "table",
) -> None:
    """The cheapest monthly plan of workforce, output and stock, beside the level and chase plans.

    Start from a file that --example writes. --site and --family narrow --from-workspace.

    Example: buffercast capacity --problem plan.toml
    """
    names = {column: values for column, values in (("site", site), ("family", family)) if values}
    if (from_workspace and not example) or (names and not from_workspace):
        raise UsageError("--from-workspace needs --example FILE; --site and --family need both.")
    if bool(problem) == bool(example):
        raise UsageError(
            "Give either --example FILE or --problem FILE. The extracts say nothing of labour, so "
            "write a problem with `buffercast capacity --example plan.toml --from-workspace`, "
            "fill it in, and solve it with --problem plan.toml."
        )

    from ...steps.questions.latest import LatestNight
    from ...studies.capacity.example import plant_example, textbook_example
    from ...studies.capacity.problem import CapacityProblem
    from ...studies.capacity.study import study_capacity
    from ...studies.problem import read_problem, write_example

    if example:
        night = LatestNight.of(existing_workspace(folder)) if from_workspace else None
        write_example(example, plant_example(night, names) if night else textbook_example(), folder)
        first = "replace its placeholders, then " * from_workspace
        print(f"Wrote {example}. Next: {first}buffercast capacity --problem {example}")
    elif problem:
        answer = study_capacity(read_problem(problem, CapacityProblem))
        deliver(answer, folder, output_dir, format, problem)
