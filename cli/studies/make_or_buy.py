"""`make-or-buy`."""

from pathlib import Path

from ...schema.faults import UsageError
from ..options import Folder, RowsFormat
from .options import Example, OutputDir, ProblemFile, deliver


def make_or_buy(
    folder: Folder = Path(),
    problem: ProblemFile = None,
    example: Example = None,
    output_dir: OutputDir = None,
    format: RowsFormat = "table",
) -> None:
    """Whether to make a part or buy it, by avoidable cost, with the break-even price and volume.

    Start from a file that --example writes.

    Example: buffercast make-or-buy --problem bracket.toml
    """
    if bool(problem) == bool(example):
        raise UsageError(
            "Give either --example FILE or --problem FILE. The extracts do not say which costs "
            "are avoidable, so write a problem with `buffercast make-or-buy --example part.toml`, "
            "fill it in, and solve it with --problem part.toml."
        )

    from ...studies.make_or_buy import EXAMPLE, SourcingProblem, study_sourcing
    from ...studies.problem import read_problem, write_example

    if example:
        write_example(example, EXAMPLE, folder)
        print(f"Wrote {example}. Next: buffercast make-or-buy --problem {example}")
    elif problem:
        deliver(
            study_sourcing(read_problem(problem, SourcingProblem)),
            folder,
            output_dir,
            format,
            problem,
        )
