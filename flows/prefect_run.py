"""The nightly run as a Prefect flow, with a task for each step.

Prefect and the steps are imported late: `prefect_server` must come first, and the server then
starts while they load.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar
from uuid import UUID

from ..schema.faults import BuffercastError
from .cluster import spread_as_tasks
from .local_server import FLUSH_TIMEOUT_SECONDS, flush_records, prefect_server
from .watch import secrets_hidden

if TYPE_CHECKING:
    from prefect import State, Task
    from prefect.client.schemas import TaskRun

    from ..report.summary import Summary
    from ..schema.workspace import Workspace
    from ..steps.night.context import Night
    from .unattended import Afterwards, Announce

P = TypeVar("P")
T = TypeVar("T")

FLOW_NAME = "buffercast-nightly"
ARTIFACT_KEY = "buffercast-summary"
RETRY_DELAYS_SECONDS: list[float] = [1, 5]


def run_as_flow(night: Night, announce: Announce, afterwards: Afterwards | None = None) -> Summary:
    """Run the night on a Prefect server, and tell `announce` the label of each step."""
    announce("Starting Prefect")
    with prefect_server(night.workspace.scratch / "prefect", meanwhile=_load_steps):
        from prefect import flow

        # Only the place and the date are parameters: the server records those, and settings can
        # hold secrets.
        @flow(
            name=FLOW_NAME,
            flow_run_name="night-{as_of}",
            description="From the extracts in a workspace to its MRP parameters.",
            retries=0,
            persist_result=False,
        )
        def recorded(workspace: str, as_of: str) -> Summary:
            return run_tasks(night, announce, afterwards)

        return recorded(str(night.workspace.root), night.as_of.isoformat())


def run_tasks(night: Night, announce: Announce, afterwards: Afterwards | None) -> Summary:
    """The body of a flow: the steps as tasks, and their outcome as an artifact."""
    from prefect.artifacts import create_markdown_artifact

    from .nightly import nightly

    def show(markdown: str) -> None:
        description = f"{night.workspace.root.absolute().name}, {night.as_of}"
        with suppress(Exception):  # A failing server must not hide how the night ended.
            _ = create_markdown_artifact(markdown, key=ARTIFACT_KEY, description=description)

    run = StepsAsTasks(night.workspace, announce)
    try:
        try:
            with spread_as_tasks(night, run) as spread:
                summary = nightly(night, spread)
        except BuffercastError as error:
            show(f"# No results for {night.as_of}\n\n```text\n{error}\n```\n")
            raise
        show(summary.markdown())
        if afterwards:
            afterwards(run, summary)
    finally:
        with suppress(Exception):
            _wait_until_recorded(run.begun)
    return summary


class Sealed:
    """A step's result, in a wrapper that Prefect follows from task to task but does not open.

    Left to look inside, it walks every collection, and draws an edge wherever two results happen
    to share a part.
    """

    def __init__(self, value: Any) -> None:
        self.value = value


class StepsAsTasks:
    """A runner that makes each step a task, downstream of the steps whose results it is given."""

    def __init__(self, workspace: Workspace, announce: Announce) -> None:
        self.workspace = workspace
        self.announce = announce
        self.begun = 0
        self._results: dict[int, Sealed] = {}

    def __call__(self, step: Callable[..., T], *args: Any, label: str) -> T:
        return self._task(step, args, label, given=args)

    def each(self, step: Callable[[P], T], pieces: Sequence[P], label: str) -> list[T]:
        return [self._task(step, [piece], label, given=pieces) for piece in pieces]

    def width(self) -> int:
        return 1

    def _task(self, step: Callable[..., T], args: Sequence[Any], label: str, given: object) -> T:
        def call(inputs: list[Sealed]) -> Sealed:
            with secrets_hidden(self.workspace):  # Prefect records a task's traceback.
                return Sealed(step(*args))

        self.announce(label)
        self.begun += 1
        sealed = as_task(call, step, label)(list(self.results_in(given)))
        self.remember(sealed)
        return sealed.value

    def remember(self, sealed: Sealed) -> None:
        """Note a result and the files and lists in it; not its numbers, which could be anyone's."""
        from ..steps.night.context import Saved

        result = sealed.value
        if is_dataclass(result):
            self._results[id(result)] = sealed
            for part in (getattr(result, field.name) for field in fields(result)):
                if isinstance(part, Path | Saved) or (isinstance(part, list | tuple) and part):
                    self._results.setdefault(id(part), sealed)

    def results_in(self, argument: object) -> Iterator[Sealed]:
        if id(argument) in self._results:
            yield self._results[id(argument)]
        elif isinstance(argument, dict | list | tuple):
            for each in argument.values() if isinstance(argument, dict) else argument:
                yield from self.results_in(each)


def as_task(call: Callable[..., Sealed], step: Callable[..., Any], label: str) -> Task[..., Sealed]:
    """The task that carries out `step` by way of `call`."""
    from prefect import Task
    from prefect.cache_policies import NO_CACHE

    call.__qualname__ = step.__name__  # Prefect makes the task's key from this.
    return Task(
        call,
        name=step.__name__,
        description=step.__doc__,
        task_run_name=lambda: label,
        retries=len(RETRY_DELAYS_SECONDS),
        retry_delay_seconds=RETRY_DELAYS_SECONDS,
        retry_condition_fn=_can_pass,
        cache_policy=NO_CACHE,
        persist_result=False,
    )


def _can_pass(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    """Whether a failure may be gone in a moment, like a locked file or a dropped connection."""
    import duckdb

    passing = (OSError, duckdb.IOException, duckdb.ConnectionException)
    return isinstance(state.data, passing) and not isinstance(state.data, BuffercastError)


def _wait_until_recorded(tasks: int) -> None:
    """A server records tasks a moment after they end, and a temporary one is about to stop."""
    from prefect import get_client
    from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId, TaskRunFilter
    from prefect.runtime import flow_run

    flush_records()
    this_run = FlowRunFilter(id=FlowRunFilterId(any_=[UUID(flow_run.id)]))
    final = ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]
    ended = TaskRunFilter.model_validate({"state": {"type": {"any_": final}}})
    deadline = time.monotonic() + FLUSH_TIMEOUT_SECONDS
    with get_client(sync_client=True) as client:
        while tasks and time.monotonic() < deadline:
            # Only the last is asked for, since an answer holds at most 200.
            if client.read_task_runs(
                flow_run_filter=this_run, task_run_filter=ended, offset=tasks - 1, limit=1
            ):
                return
            time.sleep(0.1)


def _load_steps() -> None:
    """Do the slow imports, above all that of Great Expectations."""
    from ..expectations.loading import import_meanwhile
    from .nightly import LATER_STEPS

    with import_meanwhile(*LATER_STEPS):
        pass
