"""`report`."""

from pathlib import Path
from typing import Annotated

import typer

from .filters import Classes, Families, Items, Planners, Sites, Suppliers, wanted_names
from .options import Folder, existing_workspace


def report(
    items: Items = None,
    folder: Folder = Path(),
    site: Sites = None,
    planner: Planners = None,
    family: Families = None,
    supplier: Suppliers = None,
    abc_class: Classes = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", dir_okay=False, help="Where to write it [out/report.html]."),
    ] = None,
) -> None:
    """Write the latest run's report again, or one for a part of the plant.

    Example: buffercast report --planner Ann --output ann.html
    """
    from ..steps.questions.reissue import reissue

    names = wanted_names(items, site, planner, family, supplier, abc_class)
    print(reissue(existing_workspace(folder), names, output).text())
