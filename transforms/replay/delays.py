"""Late and early receipts, drawn from the record."""

import numpy as np
import pandas as pd

from ..plant import Plant
from ..stock.deliveries import delivery_record, receipt_delays


def draw_delays(plant: Plant, weeks: int, rng: np.random.Generator) -> np.ndarray:
    """[week, node], in days: one of the node's receipts, or its supplier's where it has few.

    As in sizing, the spread is that of received - due, and the mean that of received - max(due,
    ordered + lead time). Unlike there, one-off delays stay in, and early suppliers stay early.
    """
    receipts, items = plant.receipts, plant.items
    luck = rng.random((weeks, plant.size))
    if receipts.empty:
        return np.zeros(luck.shape, int)
    delays, supplier, usual_supplier = receipt_delays(plant)
    own = _draw(delays, receipts["node"], items.index.to_series(), luck)
    shared = _draw(delays, supplier, usual_supplier, luck)
    return np.rint(np.where(delivery_record(plant)["receipts_borrowed"], shared, own)).astype(int)


def _draw(delays: pd.DataFrame, of: pd.Series, wanted: pd.Series, luck: np.ndarray) -> np.ndarray:
    """For each node, draws among the delays whose key `of` is the node's `wanted`."""
    group, names = pd.factorize(of)
    mean = delays.groupby(group).transform("mean")
    # Rush orders beat the lead time because they were asked to, which no replayed order is.
    usual = np.maximum(mean["late"], mean["delay"].clip(upper=0))
    centred = (delays["delay"] - mean["delay"] + usual).to_numpy()
    order = np.argsort(group, kind="stable")
    pool = names.get_indexer(pd.Index(wanted))
    first, end = (np.searchsorted(group[order], pool, side) for side in ("left", "right"))
    drawn = np.append(centred[order], 0)[first + (luck * (end - first)).astype(int)]
    # One receipt is an anecdote.
    return np.where((pool >= 0) & (end - first > 1), drawn, 0)
