"""The flow that a schedule starts: `buffercast.flows.scheduled.night`.

Like the command line, it is a way in, so it reads the clock. Its one parameter is the folder:
Prefect records parameters, and the settings are read afresh each night.
"""

import sys
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from prefect import Flow, State, flow, get_client
from prefect.client.schemas import FlowRun
from prefect.client.schemas.filters import FlowRunFilter
from prefect.context import FlowRunContext
from prefect.states import Completed

from ..schema.faults import BuffercastError, UsageError
from ..schema.operation import Schedule
from ..schema.settings_file import load_settings
from ..schema.workspace import Workspace
from ..steps.operation import attempts
from ..steps.operation.attempts import Attempt
from .local_server import silence_prefect
from .prefect_run import FLOW_NAME, run_tasks
from .unattended import WholeNight
from .watch import report, report_killed, watched

WAIT_FOR_WORKSPACE = timedelta(minutes=15)
# A run that is due just before midnight may start just after it.
GRACE = timedelta(hours=1)


def now() -> datetime:
    return datetime.now().astimezone()


def log(line: str) -> None:
    print(f"{now():%Y-%m-%d %H:%M:%S} {line}", file=sys.stderr, flush=True)


def is_past(due: datetime, moment: datetime, schedule: Schedule) -> bool:
    """Whether today's extracts would be filed under an earlier day."""
    return schedule.day(due) < schedule.day(moment) and moment - due > GRACE


def overdue(deployment_id: Any, moment: datetime) -> list[FlowRun]:
    """The runs that still wait though their time has come, oldest first."""
    wanted = {
        "deployment_id": {"any_": [deployment_id]},
        "state": {"type": {"any_": ["SCHEDULED"]}},
        "expected_start_time": {"before_": moment},
    }
    with get_client(sync_client=True) as client:
        runs = client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(wanted))
    return sorted(runs, key=_due)


def tell_of_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """Prefect may call this in the run's process, in the one that started it, or in both."""
    workspace = _workspace(flow_run.parameters["workspace"])
    log(f"The run crashed. {state.message}")
    if attempts.is_known(workspace, flow_run.id.hex):
        report_killed(workspace, now)
    else:
        attempt = _attempt(flow_run, _schedule(workspace))
        attempt.outcome, attempt.message = "crashed", state.message or attempts.KILLED
        report(workspace, attempt, now)


def _run_name() -> str:
    run = _this_run()
    return f"night-{_schedule(_workspace(run.parameters['workspace'])).day(_due(run))}"


@flow(
    name=FLOW_NAME,
    flow_run_name=_run_name,
    retries=0,
    persist_result=False,
    on_crashed=[tell_of_crash],
)
def night(workspace: str) -> State[Any] | None:
    """Extract, plan and publish, for the day on which the run was due."""
    silence_prefect()
    place, run = _workspace(workspace), _this_run()
    schedule = _schedule(place)
    if why := _why_skip(run, schedule):
        log(f"Skipped the run that was due at {_due(run).astimezone():%Y-%m-%d %H:%M}. {why}")
        return Completed(name="Skipped", message=why)
    if not place.root.is_dir():
        raise UsageError(f"There is no folder {place.root}.")

    attempt = _attempt(run, schedule)
    try:
        with watched(place, attempt, now):
            settings = load_settings(place.settings_file)
            WholeNight(
                place,
                settings,
                attempt,
                now,
                announce=log,
                say=lambda outcome: print(outcome.text(), flush=True),
                publish_by="schedule" if settings.schedule.publish else None,
                wait_seconds=WAIT_FOR_WORKSPACE.total_seconds(),
            ).run(run_tasks)
    finally:
        log(f"The run of {attempt.as_of}: {attempt.outcome}. {attempt.message}".strip())


def _why_skip(run: FlowRun, schedule: Schedule) -> str | None:
    if is_past(_due(run), now(), schedule):
        return "Its day is over."
    if run.deployment_id and any(_due(r) > _due(run) for r in overdue(run.deployment_id, now())):
        return "A later run is due."
    return None


def _attempt(run: FlowRun, schedule: Schedule) -> Attempt:
    return Attempt(id=run.id.hex, as_of=schedule.day(_due(run)), started=now())


def _schedule(workspace: Workspace) -> Schedule:
    """Settings that cannot be read fail the run a moment later, under watch."""
    with suppress(BuffercastError, OSError):
        return load_settings(workspace.settings_file).schedule
    return Schedule()


def _workspace(folder: str) -> Workspace:
    return Workspace(Path(folder).resolve())


def _this_run() -> FlowRun:
    context = FlowRunContext.get()
    assert context and context.flow_run
    return context.flow_run


def _due(run: FlowRun) -> datetime:
    return run.expected_start_time or now()
