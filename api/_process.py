"""Running the night's steps in a process that belongs to someone else."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from ..expectations.loading import PACKAGE, silence
from ..flows.nightly import LATER_STEPS

# Great Expectations' context, the warning filters and DuckDB's allowance are each one a process.
_TURN = threading.Lock()


@contextmanager
def as_guest() -> Iterator[None]:
    """One night at a time, which leaves the garbage collector and the log levels as they were."""
    logger = logging.getLogger(PACKAGE)
    with _TURN:
        level = logger.level
        try:
            with silence():  # A night that must import these itself freezes the collector.
                for name in (*LATER_STEPS, PACKAGE):
                    import_module(name)
            yield
        finally:
            logger.setLevel(level)
