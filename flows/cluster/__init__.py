"""Spreading a step's pieces over a Dask cluster. Only a night with a scheduler imports Dask."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ...schema.extras import missing_extra

if TYPE_CHECKING:
    from ...steps.night.context import Night
    from ..prefect_run import StepsAsTasks
    from ..runner import DirectRunner, Runner


@contextmanager
def spread_directly(night: Night, run: DirectRunner) -> Iterator[Runner]:
    """`run`, with its pieces on the cluster if the settings name one."""
    if address := _scheduler(night, run):
        from .direct import pieces_on_cluster

        with pieces_on_cluster(address, night.folder, run) as spread:
            yield spread
    else:
        yield run


@contextmanager
def spread_as_tasks(night: Night, run: StepsAsTasks) -> Iterator[Runner]:
    """The same inside a Prefect flow."""
    if address := _scheduler(night, run):
        from .tasks import tasks_on_cluster

        with tasks_on_cluster(address, night.folder, run) as spread:
            yield spread
    else:
        yield run


def _scheduler(night: Night, run: DirectRunner | StepsAsTasks) -> str | None:
    if address := night.settings.resources.dask_scheduler:
        run.announce("Checking the cluster")
        if not (find_spec("distributed") and find_spec("prefect_dask")):
            raise missing_extra("resources.dask_scheduler", "dask")
    return address
