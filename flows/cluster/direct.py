"""Pieces on the cluster, without Prefect."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..runner import DirectRunner, P, Runner, T
from .connection import Cluster, connected


@dataclass(frozen=True)
class PiecesOnCluster(DirectRunner):
    cluster: Cluster

    def each(self, step: Callable[[P], T], pieces: Sequence[P], label: str) -> list[T]:
        return self(self.cluster.map, step, pieces, label=label)

    def width(self) -> int:
        return self.cluster.width()


@contextmanager
def pieces_on_cluster(address: str, folder: Path, run: DirectRunner) -> Iterator[Runner]:
    with connected(address, folder) as cluster:
        yield PiecesOnCluster(run.announce, cluster)
