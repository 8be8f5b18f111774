"""What is said of any placement."""

import numpy as np
import pandas as pd

from ...report.explain.spelling import harmless
from ...report.text_table import aligned
from ...transforms.studies.placement.solve import Placement

SHOWN = 8


def change(before: float, after: float) -> str:
    if before <= 0 or round(before - after) == 0:
        return "the same"
    step = abs(after - before)
    return f"{step:,.0f} ({step / before:.1%}) {'less' if after < before else 'more'}"


def gap(placement: Placement) -> str:
    if placement.proven:
        return "It is proven that no placement needs less."
    share = np.ceil(1e4 * (1 - placement.lower_bound / placement.total)) / 1e4
    return (
        f"No placement can need less than {placement.lower_bound:,.0f}, a gap of {share:.2%}. "
        "A longer --time-limit may narrow it."
    )


def listing(title: str, table: pd.DataFrame, rank: pd.Series) -> list[str]:
    """The rows with the highest `rank` above 0, if there are any."""
    top = table.loc[rank[rank > 0].nlargest(SHOWN).index]
    columns = [
        [str(name), *map(harmless if name == "stage" else _figure, values)]
        for name, values in top.items()
    ]
    texts = [at for at, name in enumerate(top) if name == "stage"]
    return [f"{title}\n{aligned(zip(*columns, strict=True), texts, '  ')}"] if len(top) else []


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 or value % 1 == 0 else f"{value:.1f}"
