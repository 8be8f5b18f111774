"""Where to hold safety stock so that its value is least."""

from dataclasses import dataclass

import numpy as np

from .network import Network


@dataclass(frozen=True)
class Placement:
    """Arrays by stage. No placement is worth less than `lower_bound`."""

    service_time: np.ndarray
    net_time: np.ndarray
    safety_stock: np.ndarray
    value: np.ndarray
    lower_bound: float = 0.0

    @property
    def total(self) -> float:
        return float(self.value.sum())

    @property
    def proven(self) -> bool:
        return self.lower_bound >= self.total * (1 - 1e-6)


def everywhere(network: Network) -> Placement:
    """A buffer at every stage that may hold one."""
    return _quoting(network, network.service_range()[0])


def place(network: Network, seconds: float) -> Placement:
    return min((_quoting(network, s) for s in network.service_range()), key=lambda p: p.total)


def _quoting(network: Network, wanted: np.ndarray) -> Placement:
    service_time, net_time = network.quote(wanted)
    stock = network.safety_stock(net_time)
    return Placement(service_time, net_time, stock, stock * network.cost)
