"""Changes that only work together: a cut on one level of the bill, and a rise on another."""

import numpy as np
import pandas as pd


def rise_waited_for(nodes: pd.DataFrame, lines: pd.DataFrame, is_stopped: np.ndarray) -> np.ndarray:
    """By row: the row of the largest stopped rise that its cut depends on, or -1.

    `nodes` have their `old_level`, `new_level` and `change`, and `lines` has `parent_node` and
    `node`. Any cut counts on the parts below it. A cut to less than the item needs on its own also
    counts on the items above it.
    """
    together = (nodes["multi_echelon"] | nodes["settled_multi_echelon"]) & nodes["due"]
    is_cut = (together & (nodes["new_level"] < nodes["old_level"])).to_numpy()
    is_rise = (together & (nodes["new_level"] > nodes["old_level"])).to_numpy() & is_stopped
    if not (is_cut.any() and is_rise.any()):
        return np.full(len(nodes), -1)
    by_money = np.argsort(nodes["change"].to_numpy(), kind="stable")
    rank = np.where(is_rise, by_money.argsort(), -1)
    row_of = pd.Index(nodes["node"])
    parent, component = (row_of.get_indexer(pd.Index(lines[k])) for k in ("parent_node", "node"))
    above = np.where(nodes["bill_adjustment"] < 0, _highest(rank, parent, component), -1)
    largest = np.maximum(above, _highest(rank, component, parent))
    return np.where(is_cut & (largest >= 0), by_money[largest], -1)


def _highest(rank: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """By row: the highest rank among the rows from which steps from `start` to `end` lead to it."""
    while True:
        passed = rank.copy()
        np.maximum.at(passed, end, rank[start])
        if np.array_equal(passed, rank):
            return rank
        rank = passed
