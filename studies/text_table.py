"""A table in a study's printed answer."""

from collections.abc import Iterable, Mapping

import pandas as pd

from ..report.plant.wording import amount


def text_table(title: str, columns: Mapping[str, Iterable[object]]) -> str:
    """Text stands to the left and numbers to the right. What is unknown is blank."""
    laid_out = [_column(heading, list(cells)) for heading, cells in columns.items()]
    lines = ("  " + "  ".join(row).rstrip() for row in zip(*laid_out, strict=True))
    return "\n".join([title, *lines])


def _column(heading: str, cells: list) -> list[str]:
    texts = ["" if pd.isna(c) else c if isinstance(c, str) else amount(c) for c in cells]
    width = max(map(len, [heading, *texts]))
    align = str.ljust if any(isinstance(cell, str) for cell in cells) else str.rjust
    return [align(each, width) for each in (heading, *texts)]
