"""The part of a bill that leads to some nodes, so that they can be exploded without the rest."""

from dataclasses import replace

import numpy as np

from ..plant import Lines, Plant


def reached(nodes: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """By node: it is one of `nodes`, or steps from `start` to `end` lead from those to it."""
    nodes = nodes.copy()
    while (new := nodes[start] & ~nodes[end]).any():
        nodes[end[new]] = True
    return nodes


class Ancestry:
    """Some nodes and all above them, numbered anew in the same order, so sums stay the same."""

    def __init__(self, plant: Plant, lines: Lines, nodes: np.ndarray | slice) -> None:
        chosen = np.zeros(plant.size, bool)
        chosen[nodes] = True
        self.includes = reached(chosen, lines.component, lines.parent)
        self.members = np.flatnonzero(self.includes)
        # By node: its new number.
        self.place = self.includes.cumsum() - 1
        kept = lines.where(self.includes[lines.component])
        self.lines = replace(
            kept, parent=self.place[kept.parent], component=self.place[kept.component]
        )
        self._selling = np.flatnonzero(self.includes[plant.sellers])
        self._sellers = self.place[plant.sellers[self._selling]]

    def on_members(self, by_seller: np.ndarray) -> np.ndarray:
        spread = np.zeros((len(self.members), *by_seller.shape[1:]))
        spread[self._sellers] = by_seller[self._selling]
        return spread
