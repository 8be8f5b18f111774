"""Choosing each part's service target: for its products' sake, or for a sum of money."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr

from ..arrays import pick, ratio
from .curve import StockCurve

# Up to 99.99%. Those below 50% let a small budget do without the stock that bias calls for.
CHOICES = ndtr(np.append([-2.5, -1.5, -1, -0.5], np.arange(0, 3.73, 0.04)))
RISKS = -np.log(CHOICES)
ROUNDS, REPAIR_ROUNDS = 60, 200


class _Menu:
    """What each choice costs each node. Chances of being short add up as logarithms."""

    def __init__(
        self, curve: StockCurve, cost: np.ndarray, free: np.ndarray, given: np.ndarray
    ) -> None:
        self.free, self.given = free, given
        self.money = curve.stocks(CHOICES[None]) * cost[:, None]
        self.given_money = curve.stock(given) * cost
        self.given_risk = -np.log(np.maximum(curve.service(curve.stock(given)), 1e-9))

    def choose(self, price: np.ndarray) -> np.ndarray:
        """Each node's cheapest choice, where risk has a price."""
        return (self.money + price[:, None] * RISKS).argmin(axis=1)

    def targets(self, choice: np.ndarray) -> np.ndarray:
        return np.where(self.free, CHOICES[choice], self.given)


def targets_for_products(
    curve: StockCurve,
    cost: np.ndarray,
    needs: csr_array,
    goal: np.ndarray,
    free: np.ndarray,
    given: np.ndarray,
) -> np.ndarray:
    """The cheapest targets whose product reaches each product's `goal`; only `free` ones move.

    Each product bids a price for risk, raised while it falls short and lowered while it has slack,
    and a part takes the target that is cheapest at the sum of its products' bids.
    """
    menu = _Menu(curve, cost, free, given)
    left = -np.log(goal) - needs.T @ (menu.given_risk * ~free)
    # Where fixed parts alone miss the goal, no money makes up for it, so the rest aim at it anyway.
    allowed = np.where(left > 0, left, -np.log(goal))
    allowed = np.maximum(allowed, needs.T @ (free * RISKS[-1]) * (1 + 1e-9))
    bid = ratio(needs.T @ (menu.money[:, -1] * free), 10 * allowed) + 1e-9
    choice = menu.choose(needs @ bid)
    for number in range(ROUNDS + REPAIR_ROUNDS):
        load = ratio(needs.T @ (RISKS[choice] * free), allowed)
        if number < ROUNDS:
            bid *= np.clip(load, 0.25, 4) ** (0.8 if number < ROUNDS / 2 else 0.3)
        elif (load > 1).any():
            bid *= np.where(load > 1, np.clip(load, 1.01 ** (number - ROUNDS + 1), None), 1)
        else:
            break
        choice = menu.choose(needs @ bid)
    return menu.targets(choice)


def targets_for_budget(
    curve: StockCurve,
    cost: np.ndarray,
    importance: np.ndarray,
    budget: float,
    free: np.ndarray,
    given: np.ndarray,
) -> np.ndarray:
    """The targets with the least total of importance * risk whose stock costs at most `budget`."""
    menu = _Menu(curve, cost, free, given)

    def spent(choice: np.ndarray) -> float:
        return float(np.where(free, pick(menu.money, choice), menu.given_money).sum())

    low, high = -30.0, 50.0  # The logarithm of the price of risk.
    for _ in range(30):
        middle = (low + high) / 2
        if spent(menu.choose(importance * np.exp(middle))) <= budget:
            low = middle
        else:
            high = middle
    return menu.targets(menu.choose(importance * np.exp(low)))
