"""Setting Python and the C library up for a command that works on large arrays."""

import ctypes
import gc
import os
import sys
from contextlib import suppress

# glibc's M_TRIM_THRESHOLD, M_MMAP_THRESHOLD and M_ARENA_MAX.
_MALLOC_OPTIONS = {-1: 2**28, -3: 2**25, -8: 1}


def tune_process() -> None:
    # The data is in arrays, and nearly all of Python's objects come from imports and last.
    gc.set_threshold(100_000)
    # The work is split over the cores already, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Left alone, glibc returns each freed array to the system, which must clear the next anew.
    if sys.platform == "linux":
        with suppress(AttributeError):  # Another C library.
            for option, value in _MALLOC_OPTIONS.items():
                ctypes.CDLL(None).mallopt(option, value)
