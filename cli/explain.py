"""`explain`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from .options import Folder, existing_workspace


def explain(
    item: Annotated[str, typer.Argument(metavar="ITEM", help="The item's number.")],
    site: Annotated[
        str | None, typer.Option("--site", metavar="SITE", help="One of its sites [all].")
    ] = None,
    folder: Folder = Path(),
    output: Annotated[
        Literal["text", "json"], typer.Option("--format", help="For a planner, or a program.")
    ] = "text",
) -> None:
    """Where an item's safety stock comes from, and why it moved.

    Example: buffercast explain MOTOR-CP25 --workspace demo-factory
    """
    from ..report.explain.facts import gather
    from ..report.explain.layout import as_json, as_text
    from ..report.explain.results import open_results

    with open_results(existing_workspace(folder)) as results:
        explained = gather(results, item, site)
    text = as_json(explained) if output == "json" else as_text(explained)
    # A pipe on Windows may not take every letter of a description.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
