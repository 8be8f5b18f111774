"""One writer at a time."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from ..schema.faults import WorkspaceBusy
from ..schema.workspace import Workspace


@contextmanager
def sole_writer(workspace: Workspace) -> Iterator[None]:
    """The system frees the lock when its process ends, so a crash leaves none behind."""
    workspace.scratch.mkdir(exist_ok=True)
    lock = FileLock(workspace.scratch / "lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise WorkspaceBusy(
            f"Another buffercast command is writing to {workspace.root}. Try again when it ends."
        ) from None
    try:
        yield
    finally:
        lock.release()
