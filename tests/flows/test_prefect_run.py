"""The flow, on one shared server: small pipelines first, and then the real night."""

import os
import socket
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import duckdb
import pandas as pd
import pytest
from buffercast.flows import prefect_run
from buffercast.flows.local_server import prefect_server
from buffercast.schema.faults import DataRefused, Finding, UsageError
from buffercast.schema.operation import Schedule
from buffercast.schema.settings import Settings
from buffercast.schema.workspace import Workspace
from buffercast.steps.night.context import Night
from plant import AS_OF

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        # Keep clear of any server or profile that the developer has.
        for name in [name for name in os.environ if name.startswith("PREFECT_")]:
            patch.delenv(name)
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        with prefect_server(tmp_path_factory.mktemp("prefect")):
            from prefect import get_client

            with get_client(sync_client=True) as client:
                yield client


@pytest.fixture
def run_flow(client, monkeypatch, tmp_path):
    def run_flow(pipeline, announce=lambda label: None):
        monkeypatch.setattr("buffercast.flows.nightly.nightly", pipeline)
        monkeypatch.setattr(prefect_run, "RETRY_DELAYS_SECONDS", [0, 0])
        night = Night(Workspace(tmp_path), date(2025, 1, 6), Settings(), (), tmp_path)
        return prefect_run.run_as_flow(night, announce)

    return run_flow


def last_run(client):
    """What the server knows of the latest flow run."""
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.client.schemas.sorting import FlowRunSort

    [run] = client.read_flow_runs(sort=FlowRunSort.START_TIME_DESC, limit=1)
    only = FlowRunFilter(id={"any_": [run.id]})
    tasks = client.read_task_runs(flow_run_filter=only)
    names = {task.id: task.name for task in tasks}
    return SimpleNamespace(
        run=run,
        flow=client.read_flow(run.flow_id),
        tasks={task.name: task for task in tasks},
        upstream={
            task.name: {names[each.id] for inputs in task.task_inputs.values() for each in inputs}
            for task in tasks
        },
        markdown=[each.data for each in client.read_artifacts(flow_run_filter=only) if each.key],
    )


@dataclass(frozen=True)
class Result:
    parts: tuple

    def markdown(self):
        return "# All is well"


def combine(*parts):
    return Result(parts)


def diamond(night, run):
    items = run(combine, night, label="Reading items")
    demand = run(combine, night, label="Reading {demand}")
    checked = run(combine, night, {"tables": [items, demand]}, label="Checking")
    stock = run(combine, night, checked, None, (), label="Sizing")
    return run(combine, night, stock, items, label="Writing")


def failing(error, times):
    """A pipeline whose one step fails so many times, and the list of its attempts."""
    attempts = []

    def step():
        attempts.append(error)
        if len(attempts) <= times:
            raise error
        return Result(())

    return lambda night, run: run(step, label="Trying"), attempts


def test_the_graph_has_the_real_dependencies_and_no_others(run_flow, client):
    run_flow(diamond)
    assert last_run(client).upstream == {
        "Reading items": set(),
        "Reading {demand}": set(),
        "Checking": {"Reading items", "Reading {demand}"},
        "Sizing": {"Checking"},
        "Writing": {"Sizing", "Reading items"},
    }


def test_a_piece_follows_the_step_that_listed_it(run_flow, client):
    def pipeline(night, run):
        listed = run(combine, "a block", label="Cutting")
        return run(combine, run.each(combine, listed.parts, label="Measuring"), label="Joining")

    assert run_flow(pipeline) == Result(([Result(("a block",))],))
    wanted = {"Cutting": set(), "Measuring": {"Cutting"}, "Joining": {"Measuring"}}
    assert last_run(client).upstream == wanted


def test_a_good_night_is_announced_and_recorded(run_flow, client):
    labels = []
    summary = run_flow(diamond, labels.append)
    last = last_run(client)
    assert labels[1:] == ["Reading items", "Reading {demand}", "Checking", "Sizing", "Writing"]
    assert (last.flow.name, last.run.name) == ("buffercast-nightly", "night-2025-01-06")
    assert last.run.state.is_completed()
    assert all(task.state.is_completed() for task in last.tasks.values())
    assert all(task.task_key.startswith("combine-") for task in last.tasks.values())
    assert last.markdown == [summary.markdown()]


@pytest.mark.parametrize("error", [PermissionError("in use"), duckdb.IOException("locked")])
def test_a_passing_fault_is_retried(run_flow, client, error):
    pipeline, _ = failing(error, times=2)
    assert run_flow(pipeline) == Result(())
    assert last_run(client).tasks["Trying"].run_count == 3


def test_a_lasting_fault_is_given_up(run_flow):
    pipeline, attempts = failing(OSError("gone"), times=99)
    with pytest.raises(OSError, match="gone"):
        run_flow(pipeline)
    assert len(attempts) == 3


@pytest.mark.parametrize("error", [KeyError("item"), duckdb.BinderException("no such column")])
def test_a_programming_error_is_not_retried(run_flow, error):
    pipeline, attempts = failing(error, times=1)
    with pytest.raises(type(error)):
        run_flow(pipeline)
    assert len(attempts) == 1


def test_a_refusal_is_not_retried_and_is_recorded(run_flow, client):
    refusal = DataRefused([Finding("bom", "loop", "stop", 2, "A contains itself")])
    pipeline, attempts = failing(refusal, times=1)
    with pytest.raises(DataRefused) as raised:
        run_flow(pipeline)
    last = last_run(client)
    assert raised.value is refusal
    assert len(attempts) == 1
    assert last.run.state.is_failed()
    assert last.tasks["Trying"].state.is_failed()
    assert [str(refusal) in each for each in last.markdown] == [True]


def test_a_server_that_is_down_is_named_with_a_way_out(run_flow):
    from prefect.settings import temporary_settings

    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{deaf.getsockname()[1]}"
        with (
            temporary_settings({"api.url": f"http://planner:hush@{place}/api"}),
            pytest.raises(UsageError, match=f"{place}.*--direct") as raised,
        ):
            run_flow(diamond)
    assert "hush" not in str(raised.value)


@pytest.fixture
def pump(plant):
    plant.product("PUMP", lead_time_days=7)
    plant.item("SEAL", lead_time_days=14)
    plant.line("PUMP", "SEAL", 2)
    return plant


def test_the_flow_gives_what_a_direct_run_gives(client, pump, tmp_path):
    direct = pump.copy(tmp_path / "direct").run()
    flow = pump.command("run", "--as-of", AS_OF)
    last = last_run(client)

    assert flow.code == 0, flow.stderr
    assert flow.stdout == direct.last.stdout.replace(str(direct.root), str(pump.root))
    assert pump.fingerprint(["out"]).keys() == direct.fingerprint(["out"]).keys()
    for file in (direct.root / "out").glob("*.parquet"):
        pd.testing.assert_frame_equal(pump.output(file.name), direct.output(file.name))

    assert set(last.tasks) < set(flow.stderr.splitlines())
    assert [name for name, upstream in last.upstream.items() if not upstream] == [
        "Fetching the sources"
    ]
    assert set(last.tasks) - set().union(*last.upstream.values()) == {"Writing results"}
    assert last.upstream["Checking the parameters"] == {"Reviewing the changes"}
    assert len(last.markdown) == 1


def test_the_flow_refuses_what_a_direct_run_refuses(client, pump):
    pump.line("SEAL", "PUMP")
    flow = pump.command("run", "--as-of", AS_OF)
    last = last_run(client)

    assert flow.code == 3
    assert pump.refusal() in flow.complaint
    assert {task.run_count for task in last.tasks.values()} == {1}
    assert "Archiving" not in last.tasks


@pytest.mark.parametrize("kind", [ValueError, OSError, UsageError])
def test_a_secret_in_an_error_is_not_recorded(run_flow, client, tmp_path, monkeypatch, kind):
    from prefect.client.schemas.filters import LogFilter

    (tmp_path / "buffercast.toml").write_text('erp.url = "${ERP}"')
    monkeypatch.setenv("ERP", "postgresql://mrp:hush-hush@erp/live")
    error = kind("hush-hush was turned down")
    error.__cause__ = KeyError(os.environ["ERP"])
    with pytest.raises(Exception, match=r"\$\{ERP\} was turned down"):
        run_flow(failing(error, times=9)[0])
    last = last_run(client)
    logs = client.read_logs(LogFilter(flow_run_id={"any_": [last.run.id]}))
    said = [last.run.state.message, last.tasks["Trying"].state.message, *last.markdown]
    recorded = "\n".join([*said, *(each.message for each in logs)])
    assert "Traceback" in recorded and "hush-hush" not in recorded


def test_downtime_leaves_one_run_to_make_up_and_frees_the_slot(client, tmp_path):
    from buffercast.flows import serve
    from prefect.states import Running, Scheduled

    now = datetime.now(UTC)
    ours, theirs = (
        serve._deployment(Workspace(tmp_path / name / "plant"), "0 2 * * *", "UTC").apply()
        for name in "ab"
    )

    def due(deployment, days_ago):
        state = Scheduled(scheduled_time=now - timedelta(days_ago))
        return client.create_flow_run_from_deployment(deployment, state=state).id

    runs = [due(ours, 4), due(ours, 3), due(ours, 2), due(ours, 0), due(ours, -1), due(theirs, 3)]
    client.set_flow_run_state(runs[0], Running(), force=True)
    limit = client.read_deployment(ours).global_concurrency_limit
    client.increment_concurrency_slots([limit.name], 1, "concurrency")
    assert client.read_deployment(ours).global_concurrency_limit.active_slots == 1

    serve._clear_downtime(ours, lambda: now)
    states = [client.read_flow_run(run).state.name for run in runs]
    assert states == ["Crashed", "Skipped", "Skipped", "Scheduled", "Scheduled", "Scheduled"]
    assert client.read_deployment(ours).global_concurrency_limit.active_slots == 0


@pytest.mark.parametrize(
    ("due", "begun", "past"),
    [
        ("01T02:00", "01T23:00", False),
        ("01T23:50", "02T00:10", False),
        ("01T22:00", "02T00:10", True),
    ],
)
def test_a_late_run_counts_only_on_its_day_or_just_after(client, due, begun, past):
    from buffercast.flows.scheduled import is_past

    times = (datetime.fromisoformat(f"2027-03-{each}+09:00") for each in (due, begun))
    assert is_past(*times, Schedule(timezone="Asia/Tokyo")) == past
