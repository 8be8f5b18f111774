"""`explain`."""

from pathlib import Path
from typing import Annotated

import typer

from .filters import OneSite
from .options import Folder, Format, existing_workspace


def explain(
    item: Annotated[str, typer.Argument(metavar="ITEM", help="The item's number.")],
    site: OneSite = None,
    folder: Folder = Path(),
    format: Format = "table",
) -> None:
    """Where an item's safety stock comes from, and why it moved.

    Example: buffercast explain MOTOR-CP25 --workspace demo-factory
    """
    from ..report.explain.facts import gather
    from ..report.explain.layout import as_json, as_text
    from ..report.explain.results import open_results

    with open_results(existing_workspace(folder)) as results:
        explained = gather(results, item, site)
    print(as_json(explained) if format == "json" else as_text(explained))
