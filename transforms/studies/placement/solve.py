"""Where to hold safety stock so that its value is least."""

from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from .branches import Pruned
from .graph import build_graph
from .grid import in_steps, time_step
from .network import Network
from .search import Search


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
    """A buffer at every stage that may hold one: each serves other stages at once, and outside
    customers as late as they allow."""
    earliest, latest = network.service_range()
    supplies = np.bincount(network.supplier, minlength=len(network)) > 0
    return _quoting(network, np.where(supplies, earliest, latest))


def place(network: Network, seconds: float) -> Placement:
    """The best placement found in about `seconds`. A tree is solved exactly, however few."""
    deadline = monotonic() + seconds
    step = time_step(network)
    stepped = in_steps(network, step)
    graph, stages = build_graph(stepped)
    pruned = Pruned(graph)
    times, bound = pruned.core.latest, pruned.core.fixed
    if len(pruned.core):
        search = Search(pruned.core, deadline)
        search.run()
        times, bound = search.times, search.bound
    wanted = stepped.service_range()[1]
    wanted[stages] = pruned.regrow(times)[: len(stages)]
    best = min(
        _in_periods(network, stepped, wanted, step), everywhere(network), key=lambda p: p.total
    )
    return replace(best, lower_bound=min(bound, best.total))


def _in_periods(network: Network, stepped: Network, wanted: np.ndarray, step: int) -> Placement:
    """Keeps the buffers where they are. What rounding took off the lead times passes through the
    other stages, and then every stage quotes as late as its customers wait anyway."""
    latest = network.service_range()[1]
    service, net = stepped.quote(wanted)
    service, net = network.quote(np.minimum(np.where(net > 0, service * step, np.inf), latest))
    inbound = service + net - network.lead_time.astype(np.int64)
    np.minimum.at(latest, network.supplier, inbound[network.customer])
    return _quoting(network, latest)


def _quoting(network: Network, wanted: np.ndarray) -> Placement:
    service_time, net_time = network.quote(wanted)
    stock = network.safety_stock(net_time)
    return Placement(service_time, net_time, stock, stock * network.cost)
