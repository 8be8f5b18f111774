"""DuckDB's share of `resources.memory_gb`. Like the setting, it holds for the whole process."""

import re

from ..schema.faults import BuffercastError
from ..schema.resources import Resources

# Python holds what the queries return.
SHARE = 0.5
# With less than this for each of its threads, DuckDB fails instead of spilling.
THREAD_MB = 250

_allowed_gb = Resources().memory_gb


def allow(resources: Resources) -> None:
    """For every connection that is opened from now on."""
    global _allowed_gb
    _allowed_gb = resources.memory_gb


def limits() -> str:
    megabytes = round(1000 * SHARE * _allowed_gb)
    return f"""set memory_limit = '{megabytes}MB';
        set threads = least(current_setting('threads'), {max(megabytes // THREAD_MB, 1)})"""


def memory_fault(error: BaseException | None) -> str | None:
    """One line for the user, if a lack of memory is behind `error`."""
    if isinstance(error, BuffercastError):  # It says more itself, such as what was sent.
        return None
    while error:
        if isinstance(error, MemoryError):
            return (
                f"The machine ran out of memory. Lower resources.memory_gb (now {_allowed_gb:g}) "
                "in buffercast.toml, or use a larger machine."
            )
        # DuckDB says the same of a disk that has no room to spill to.
        if found := re.match(r"Out of Memory Error: (?!failed to offload)(.*)", str(error)):
            return (
                f"A query needs more memory than resources.memory_gb = {_allowed_gb:g} allows "
                f"({found[1].strip()}). Raise it in buffercast.toml, and run the command again."
            )
        error = error.__cause__ or error.__context__
    return None
