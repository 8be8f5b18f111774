"""Loading Great Expectations, which takes longer than all that a night asks of it."""

import gc
import logging
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

PACKAGE = "great_expectations"
# A third of its import, though only a few statistical expectations and their charts use them.
SELDOM_USED = ("altair", "scipy.stats")
# How long a thread that returns from DuckDB may wait for one that imports. The usual is 5 ms.
SWITCH_SECONDS = 0.0002


@contextmanager
def import_meanwhile(*modules: str) -> Iterator[None]:
    """Import it, and `modules`, beside a block that mostly waits for DuckDB."""
    with silence(), ThreadPoolExecutor(1) as pool:
        if not all(name in sys.modules for name in (*modules, PACKAGE)):
            pool.submit(_import, modules)  # A failure shows when it is imported for use.
        yield


@contextmanager
def silence() -> Iterator[None]:
    # Whatever it would log is also in its results, and is reported from there.
    logging.getLogger(PACKAGE).setLevel(logging.CRITICAL)
    with warnings.catch_warnings(action="ignore"):
        yield


def _import(modules: tuple[str, ...]) -> None:
    """What an import makes lasts as long as the process, so looking for garbage in it is waste."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_SECONDS)
    gc.disable()
    try:
        for name in modules:
            import_module(name)
        with put_off(*SELDOM_USED):
            import_module(PACKAGE)
        gc.freeze()
    finally:
        gc.enable()
        sys.setswitchinterval(usual)


@contextmanager
def put_off(*names: str) -> Iterator[None]:
    """Within the block, importing one of `names` gives a module that loads on its first use."""
    waiting = [sys.modules.setdefault(name, _OnFirstUse(name)) for name in names]
    try:
        yield
    finally:
        for module in waiting:
            _withdraw(module.__name__)


class _OnFirstUse(ModuleType):
    """importlib's LazyLoader will not do: the import statement itself counts as a use."""

    def __getattr__(self, attribute: str) -> Any:
        _withdraw(self.__name__)
        return getattr(import_module(self.__name__), attribute)


def _withdraw(name: str) -> None:
    if isinstance(sys.modules.get(name), _OnFirstUse):
        del sys.modules[name]
