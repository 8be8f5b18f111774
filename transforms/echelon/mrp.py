"""One scenario through weekly MRP, as if every item got its parts on time.

MRP's orders do not depend on shortages, since an order that waits for parts is still an open order.
Nor do they depend on a constant safety stock, which is bought once. So a scenario is planned once,
and any safety stocks can then be tried on the result. With C the cumulative requirement and X the
cumulative orders of an item:

    X(t)         = max(X(t - 1), C(t + cover) as forecast in week t), raised to the lot rule
    shortfall(t) = C(t + cover) as it turned out - X(t) + what suppliers deliver late
"""

import numpy as np

from .compiled import compiled
from .network import EchelonNetwork
from .scenarios import Scenario

# A scarce item is shared by its users' recent orders: this much of their weight lasts a week.
CLAIM_MEMORY = 0.7
# A shortfall below this share of a week's requirement is rounding.
ROUNDING = 1e-4


@compiled
def plan_orders(
    network: EchelonNetwork,
    scenario: Scenario,
    seed: int,
    required: np.ndarray,
    ordered: np.ndarray,
) -> None:
    """Fills `required` and `ordered`, the cumulative C and X [week, item]."""
    size, weeks = len(network.node), scenario.demand.shape[1]
    plan = np.zeros(network.plan_start[-1])
    longest = 0
    for i in range(size):
        own = network.plan_start[i + 1] - network.plan_start[i]
        longest = max(longest, own + int(network.cover[i]) + 2)
    need, sold = np.zeros(longest), np.zeros((len(scenario.demand), weeks + 1))
    for seller in range(len(sold)):
        for t in range(weeks):
            sold[seller, t + 1] = sold[seller, t] + scenario.demand[seller, t]
    # What each item has firmly asked of its parts, and the weekly plan that it passes to them.
    firm, weekly, own_plan = np.zeros(size), np.zeros(size), np.zeros(longest + 1)

    for t in range(weeks):
        for i in range(size):
            start, length = network.plan_start[i], network.plan_start[i + 1] - network.plan_start[i]
            # A reorder point sees nothing of its parents' plans.
            ahead = 0.0 if network.by_reorder_point[i] else network.cover[i]
            whole, part = int(ahead), ahead - int(ahead)
            actual, firmly, planned = 0.0, 0.0, 0.0
            for h in range(length):
                need[h] = 0.0
            for line in range(network.parent_start[i], network.parent_start[i + 1]):
                parent, usage = network.parent[line], network.usage[line]
                actual += usage * ordered[t, parent]
                firmly += usage * firm[parent]
                planned += usage * weekly[parent]
                orders = plan[network.plan_start[parent] + whole :]
                for h in range(length):
                    need[h] += usage * (1 - part) * orders[h]
                if part > 0:
                    for h in range(length):
                        need[h] += usage * part * orders[h + 1]

            seller = network.seller[i]
            if seller >= 0:
                lags = length + int(network.cover[i]) + 1
                _cumulative_forecast(scenario, seller, t, lags, own_plan)
                for h in range(length):
                    due = h + 1 + ahead - network.warning[i]
                    need[h] += _at(sold[seller], t + min(due, 0.0)) + _at(own_plan, due)
                actual += _at(sold[seller], t + 1 - network.warning[i])
                firmly += sold[seller, t]
                planned += own_plan[lags] / lags
            required[t, i], weekly[i] = actual, planned

            if not network.stocked[i]:
                for h in range(length):
                    plan[start + h] = need[h]
                ordered[t, i], firm[i] = actual, firmly
                continue
            shift = 0.0
            if network.by_reorder_point[i]:
                shift = firmly + planned * network.protection[i] - need[0]
            minimum, multiple = network.minimum[i], network.multiple[i]
            total = ordered[t - 1, i] if t else uniform(seed, i, -1) * max(minimum, multiple)
            for h in range(length):
                short = need[h] + shift - total
                if short > 1e-9 * total:
                    short = max(short, minimum)
                    total += np.ceil(short / multiple - 1e-9) * multiple if multiple > 0 else short
                plan[start + h] = total
            ordered[t, i] = firm[i] = plan[start]


@compiled
def measure_shortfalls(
    network: EchelonNetwork,
    required: np.ndarray,
    ordered: np.ndarray,
    seed: int,
    first: int,
    out: np.ndarray,
) -> None:
    """Fills `out` [3, item, week] for the orders from week `first` on, from C and X [item, week].

    Its layers are the shortfall in units, the item's recent weekly orders, and the reciprocal of
    its recent weekly requirement when the order is due.
    """
    weeks = required.shape[1]
    recent, late = np.zeros(weeks), np.zeros(weeks)
    for i in range(len(network.node)):
        need, orders, rate = required[i], ordered[i], network.rate[i]
        recent[0] = claim = rate
        for t in range(1, weeks):
            step = need[t] - need[t - 1] + ROUNDING * rate
            recent[t], late[t] = CLAIM_MEMORY * recent[t - 1] + (1 - CLAIM_MEMORY) * step, 0.0
        # Without credit, the stock that lots bring on average is not counted on.
        uncounted = 0.0 if network.lot_credit[i] else max(network.minimum[i], network.multiple[i])
        for t in range(1, first + out.shape[2]):
            order = orders[t] - orders[t - 1]
            claim = CLAIM_MEMORY * claim + (1 - CLAIM_MEMORY) * (order + ROUNDING * rate)
            delay = network.delays[i, int(uniform(seed, i, t) * network.delays.shape[1])]
            whole = int(delay)
            for week in range(t, min(t + whole, weeks)):
                late[week] += order
            if delay > whole and t + whole < weeks:
                # An order that is days late matters only if the stock runs out in those days.
                end = t + whole + network.cover[i]
                that_week = _at(need, end) - _at(need, end - 1)
                late[t + whole] += max(
                    order - that_week + (delay - whole) * min(that_week, rate), 0
                )
            if t >= first:
                short = _at(need, t + network.cover[i]) - orders[t] + late[t] + uncounted / 2
                out[0, i, t - first] = short if abs(short) > ROUNDING * rate else 0.0
                out[1, i, t - first] = claim
                out[2, i, t - first] = 1 / recent[t + network.lead[i]]


@compiled
def uniform(seed: int, item: int, week: int) -> float:
    """A random number in [0, 1) that depends on its arguments alone: the SplitMix64 hash."""
    x = np.uint64(seed) + np.uint64(item * 4096 + week + 1) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((x ^ (x >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@compiled
def _cumulative_forecast(
    scenario: Scenario, seller: int, week: int, lags: int, out: np.ndarray
) -> None:
    """out[n] is the forecast for the next n weeks. The pattern's last lag stands for all later."""
    pattern, last = scenario.pattern[seller], scenario.forecast.shape[2] - 1
    for lag in range(lags):
        forecast = scenario.base[seller]
        if pattern >= 0:
            made = scenario.source_week[pattern, week]
            forecast += scenario.scale[seller] * scenario.forecast[pattern, made, min(lag, last)]
        out[lag + 1] = out[lag] + max(forecast, 0.0)


@compiled
def _at(cumulative: np.ndarray, position: float) -> float:
    """Linear between whole positions, and level beyond both ends."""
    position = min(max(position, 0.0), len(cumulative) - 1.0)
    whole = min(int(position), len(cumulative) - 2)
    return cumulative[whole] + (position - whole) * (cumulative[whole + 1] - cumulative[whole])
