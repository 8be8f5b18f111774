"""Shortages passing up the bill, and what one more unit of stock would do to them.

For the order that item i places in week t, in units:

    waiting(i, t)   = its recent orders * the largest delay(c, t) among its components c
    needed(i, t)    = shortfall(i, t) + waiting(i, t)
    delay(i, t + L) = max(needed(i, t) - safety stock(i), 0) / its recent weekly requirement

So a backlog is shared among its users by their recent orders, and an order waits for its scarcest
part. Item i is short whenever `needed` exceeds its safety stock. A scenario's weeks form a loop.
"""

import numpy as np

from .compiled import compiled
from .network import EchelonNetwork


@compiled
def pass_shortages_up(
    network: EchelonNetwork,
    planned: np.ndarray,
    stock: np.ndarray,
    needed: np.ndarray,
    delay: np.ndarray,
    scarcest: np.ndarray,
) -> None:
    """Fills `needed`, `delay` and the `scarcest` component (or -1), each [item, week].

    `planned` is one scenario from `measure_shortfalls`.
    """
    weeks = planned.shape[2]
    longest = np.zeros(weeks, np.float32)
    for i in range(len(stock) - 1, -1, -1):
        which, need, own_delay = scarcest[i], needed[i], delay[i]
        for t in range(weeks):
            longest[t], which[t] = 0, -1
        for line in range(network.component_start[i], network.component_start[i + 1]):
            component = np.int32(network.component[line])
            theirs = delay[component]
            for t in range(weeks):
                which[t] = component if theirs[t] > longest[t] else which[t]
                longest[t] = max(longest[t], theirs[t])
        shortfall, orders, per_unit = planned[0, i], planned[1, i], planned[2, i]
        available = stock[i] + np.float32(network.own_reserve[i])
        for t in range(weeks):
            need[t] = shortfall[t] + longest[t] * orders[t]
            longest[t] = max(need[t] - available, np.float32(0)) * per_unit[t]
        lead = network.lead[i] % weeks
        later, wrapped = own_delay[lead:], longest[weeks - lead :]
        for t in range(weeks - lead):
            later[t] = longest[t]
        for t in range(lead):
            own_delay[t] = wrapped[t]


@compiled
def marginal_benefit(
    network: EchelonNetwork,
    planned: np.ndarray,
    scarcest: np.ndarray,
    penalty_row: np.ndarray,
    penalty: np.ndarray,
    value_added: np.ndarray,
    slope: np.ndarray,
) -> np.ndarray:
    """By item: the money that one more unit of its stock saves above it, in a mean week.

    This is the reverse-mode derivative of `pass_shortages_up`. `penalty` [row, week] is the cost of
    one more unit `needed` of the items that have a `penalty_row`. An order that waits has not yet
    gained its `value_added`, so it costs that much less to hold. `slope` [item, week] is workspace,
    which must be zero and is left so.
    """
    size, weeks = scarcest.shape
    benefit = np.zeros(size)
    for i in range(size):
        row, due = penalty_row[i], network.lead[i] % weeks
        has_parts = network.component_start[i + 1] > network.component_start[i]
        for t in range(weeks):
            saved = slope[i, due] * planned[2, i, t]
            slope[i, due] = 0
            due = due + 1 if due + 1 < weeks else 0
            benefit[i] += saved / weeks
            if has_parts and scarcest[i, t] >= 0:
                cost = saved - value_added[i] + (penalty[row, t] if row >= 0 else 0)
                slope[scarcest[i, t], t] += cost * planned[1, i, t]
    return benefit
