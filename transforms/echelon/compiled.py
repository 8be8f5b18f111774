"""Compiling the inner loops with numba."""

import hashlib
from collections.abc import Callable
from importlib.resources import files
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

# An unsigned index spares numba the test for a negative one, and lets it vectorise a loop.
index = np.uint64
# No value is NaN and sums may be taken in any order, which lets the compiler vectorise the loops.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"nnan", "nsz", "reassoc"}}
# numba notices a change in a function's own file, but not in the files that define its arguments.
_SOURCES = ("compiled.py", "network.py", "demand/scenarios.py")
_VERSION = hashlib.sha256(
    b"".join(files(str(__package__)).joinpath(each).read_bytes() for each in _SOURCES)
)


def compiled(function: F) -> F:
    """The function as machine code, which is kept on disk if there is a folder to write to."""
    function.__qualname__ += f"_{_VERSION.hexdigest()[:12]}"  # The cache's files are named by this.
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))
