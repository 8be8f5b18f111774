"""What carries out the steps of a flow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

P = TypeVar("P")
T = TypeVar("T")


class Runner(Protocol):
    def __call__(self, step: Callable[..., T], *args: Any, label: str) -> T: ...

    def each(self, step: Callable[[P], T], pieces: Sequence[P], label: str) -> list[T]:
        """Pieces are independent, safe to repeat, and hold only references to files."""
        ...

    def width(self) -> int:
        """How many pieces can run at once."""
        ...


@dataclass(frozen=True)
class DirectRunner:
    """Runs the steps in this process, without Prefect."""

    announce: Callable[[str], None]

    def __call__(self, step: Callable[..., T], *args: Any, label: str) -> T:
        self.announce(label)
        return step(*args)

    def each(self, step: Callable[[P], T], pieces: Sequence[P], label: str) -> list[T]:
        return [self(step, piece, label=label) for piece in pieces]

    def width(self) -> int:
        return 1
