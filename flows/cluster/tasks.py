"""Pieces on the cluster as Prefect tasks, which the workers report to the server themselves."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from uuid import UUID

from prefect import Flow, State, get_client
from prefect.context import FlowRunContext, SettingsContext
from prefect.settings import get_current_settings, temporary_settings
from prefect.utilities.engine import collect_task_run_inputs_sync, link_state_to_task_run_result
from prefect_dask.task_runners import DaskTaskRunner

from ...schema.faults import UsageError
from ..local_server import bypass_proxies, flush_records
from ..prefect_run import Sealed, StepsAsTasks, as_task
from ..runner import P, Runner, T
from .connection import Cluster, connected


@dataclass(frozen=True)
class TasksOnCluster:
    here: StepsAsTasks
    dask: DaskTaskRunner
    cluster: Cluster

    def __call__(self, step: Callable[..., T], *args: Any, label: str) -> T:
        return self.here(step, *args, label=label)

    def each(self, step: Callable[[P], T], pieces: Sequence[P], label: str) -> list[T]:
        terms = self.cluster.terms  # The task is sent with what it refers to, so not `self`.

        def call(piece: Sealed) -> Sealed:
            return Sealed(terms.carry_out(step, piece.value))

        task = as_task(call, step, label)
        upstream: Any = {"piece": collect_task_run_inputs_sync([*self.here.results_in(pieces)])}
        self.here.announce(label)
        with self.cluster.watched():
            with _bare_context():
                runs = [
                    self.dask.submit(task, {"piece": Sealed(each)}, None, upstream)
                    for each in pieces
                ]
            results = self.cluster.gather([run.wrapped_future for run in runs], self._result)
        with suppress(Exception):  # This also ends their links to a server that may soon stop.
            self.cluster.client.run(_flush_records, on_error="ignore")
        return results

    def width(self) -> int:
        return self.cluster.width()

    def _result(self, state: State[Any]) -> Any:
        self.here.begun += 1
        sealed: Any = state.result()
        link_state_to_task_run_result(state, sealed)
        self.here.remember(sealed)
        return sealed.value


@contextmanager
def tasks_on_cluster(address: str, folder: Path, run: StepsAsTasks) -> Iterator[Runner]:
    with (
        DaskTaskRunner(address=address) as dask,
        connected(address, folder, lambda: dask.client) as cluster,
    ):
        flow_run = _flow_context().flow_run
        assert flow_run
        cluster.ask_workers(partial(_require_server, _server_address(), flow_run.id))
        yield TasksOnCluster(run, dask, cluster)


def _require_server(address: str, flow_run: UUID) -> None:
    """On a worker. Another machine may have a server at the same address, but not this run."""
    bypass_proxies()
    try:
        with temporary_settings({"api.url": address}), get_client(sync_client=True) as client:
            client.read_flow_run(flow_run)
    except Exception as error:
        raise UsageError(
            f"It cannot use the Prefect server at {urlsplit(address).netloc} "
            f"({type(error).__name__}). A server that buffercast starts is for its own machine "
            "only. Set PREFECT_API_URL to one that the workers reach, and give them its "
            "PREFECT_API_KEY or PREFECT_API_AUTH_STRING if it has one; or use `run --direct`."
        ) from None


async def _flush_records() -> None:
    """On a worker. Called from its event loop, Prefect would hand back work and not do it."""
    await asyncio.to_thread(flush_records)


class _AddressOnly(SettingsContext):
    def serialize(self, include_secrets: bool = True) -> dict[str, Any]:
        return {"profile": {"name": "worker"}, "settings": {"api": {"url": _server_address()}}}


@contextmanager
def _bare_context() -> Iterator[None]:
    """With each task, prefect-dask sends Prefect's settings, the flow and the flow's run.

    Those hold the server's keys, the night's settings and a deployment's environment.
    """
    context, settings = _flow_context(), SettingsContext.get()
    assert context.flow and context.flow_run and settings
    bare = {
        "flow": Flow(_elsewhere, name=context.flow.name, persist_result=False),
        "flow_run": context.flow_run.model_copy(update={"job_variables": {}}),
    }
    with (
        context.model_copy(update=bare),
        _AddressOnly(profile=settings.profile, settings=settings.settings),
    ):
        yield


def _elsewhere() -> None:
    """Stands for the flow on a worker, which never calls it."""


def _flow_context() -> FlowRunContext:
    context = FlowRunContext.get()
    assert context
    return context


def _server_address() -> str:
    url = urlsplit(get_current_settings().api.url or "")
    return url._replace(netloc=url.netloc.rpartition("@")[2]).geturl()
