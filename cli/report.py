"""`report`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Folder, existing_workspace
from .review import Only


def report(
    items: Annotated[
        list[str] | None, typer.Argument(metavar="[ITEM]...", help="Only these items.")
    ] = None,
    folder: Folder = Path(),
    planner: Only = None,
    site: Only = None,
    family: Only = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", dir_okay=False, help="Where to write it [out/report.html]."),
    ] = None,
) -> None:
    """Write the latest run's report again, or one for a part of the plant.

    Example: buffercast report --planner Ann --output ann.html
    """
    from ..steps.questions.reissue import reissue

    given = {"item": items, "planner": planner, "site": site, "family": family}
    names = {column: values for column, values in given.items() if values}
    print(reissue(existing_workspace(folder), names, output).text())
