"""The result tables, from the arrays of the mathematics."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from ..schema.faults import Finding
from ..schema.outputs import QUALITY
from ..transforms.forecast.errors import Errors
from ..transforms.planning import Exploded


def weekly_table(
    items: pd.DataFrame, first_monday: date, keep: np.ndarray, **matrices: np.ndarray
) -> pa.Table:
    """A row for each [node, week] that `keep` marks."""
    node, week = np.nonzero(keep)
    mondays = np.datetime64(first_monday) + 7 * week
    return pa.table(
        _keys(items, node) | {"week": mondays} | {k: m[keep] for k, m in matrices.items()}
    )


def with_keys(items: pd.DataFrame, by_node: pd.DataFrame) -> pa.Table:
    return pa.Table.from_pandas(by_node.join(items[["item", "site"]], on="node"))


def accuracy_table(items: pd.DataFrame, errors: Errors) -> pa.Table:
    keep = errors.tally.count > 0
    node, lag = np.nonzero(keep)
    measures = {k: pa.array(m[keep], from_pandas=True) for k, m in errors.tally.measures().items()}
    source = pa.DictionaryArray.from_arrays(
        errors.on_archive[node].astype(np.int8), ["baseline", "archive"]
    )
    return pa.table(
        _keys(items, node) | {"lag_weeks": lag} | measures | {"forecast_source": source}
    )


def large_weeks(exploded: Exploded, left_out: str) -> pd.DataFrame:
    """Each flagged big deal, and each spike that looks like one."""
    plant, history = exploded.plant, exploded.parts.own.history
    flagged = plant.demand.big_deals > 0
    seller, week = np.nonzero(flagged | history.spikes)
    is_deal = flagged[seller, week]
    mondays = np.datetime64(plant.monday) + 7 * (week - plant.weeks)
    return pd.DataFrame(
        {
            "node": plant.sellers[seller],
            "week": pd.array(mondays.astype(str), "str"),
            "code": pd.array(np.where(is_deal, "big_deal", "outlier"), "str"),
            "quantity": np.where(flagged, plant.demand.big_deals, plant.demand.quantity)[
                seller, week
            ],
            "usual": history.usual_sale[seller],
            "left_out": (left_out == "all") | (is_deal & (left_out == "flagged")),
        }
    )


def quality_table(findings: Iterable[Finding]) -> pa.Table:
    rows = [
        (each.table, each.check, each.severity, each.rows, _with_examples(each))
        for each in findings
    ]
    return pa.table(list(map(list, zip(*rows, strict=True))), names=list(QUALITY.columns))


def _with_examples(finding: Finding) -> str:
    examples = "; ".join(map(str, finding.examples))
    parts = [
        finding.message,
        examples and f"At {examples}.",
        finding.cure and f"To fix: {finding.cure}",
    ]
    return " ".join(filter(None, parts))


def _keys(items: pd.DataFrame, node: np.ndarray) -> dict[str, pa.Array]:
    def encoded(name: str) -> pa.Array:
        codes, names = pd.factorize(items[name])
        return pa.DictionaryArray.from_arrays(
            codes.astype(np.int32)[node], pa.array(names, pa.string())
        )

    return {"item": encoded("item"), "site": encoded("site")}
