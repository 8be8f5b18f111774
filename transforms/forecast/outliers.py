"""Weeks whose demand is too large to believe."""

import numpy as np

from ..arrays import pick

LEAST_SALES = 4
TIMES_USUAL = 8
RARE = 0.02


def one_off_spikes(demand: np.ndarray, forecast: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[item, week] flags, and each item's usual sale (the median of the weeks with one).

    A spike is many times the usual sale, was not forecast, and does not recur: few other weeks
    reach a third of it. In 25, 21, 23, 2321, 21 it is the fourth.
    """
    ordered = -np.sort(-np.nan_to_num(demand), axis=1)
    sales = (ordered > 0).sum(axis=1)
    usual = pick(ordered, sales // 2)
    allowed = np.maximum(1, RARE * sales).astype(int)
    recurring = pick(np.pad(ordered, [(0, 0), (0, 1)]), allowed)
    limit = np.maximum(TIMES_USUAL * usual, 3 * recurring)[:, None]
    spikes = (demand > limit) & (demand > 2 * forecast) & (sales >= LEAST_SALES)[:, None]
    return spikes, usual
