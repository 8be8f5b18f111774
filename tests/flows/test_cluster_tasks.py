"""Pieces as Prefect tasks on Dask workers: what is recorded, and what is sent."""

import os
from dataclasses import dataclass

import pytest
from buffercast.flows.local_server import prefect_server
from buffercast.flows.prefect_run import run_as_flow
from buffercast.schema.faults import UsageError
from buffercast.schema.settings import Settings
from buffercast.schema.workspace import Workspace
from buffercast.steps.night.context import Night
from dask_cluster import LocalDask, Square, refuse, square
from plant import AS_OF

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PREFECT_")]:
            patch.delenv(name)
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        with prefect_server(tmp_path_factory.mktemp("prefect")):
            from prefect import get_client

            with get_client(sync_client=True) as client:
                yield client


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with LocalDask(tmp_path_factory.mktemp("dask")) as cluster:
        cluster.add_workers()
        yield cluster


@dataclass(frozen=True)
class Squares:
    pieces: list

    def markdown(self):
        return "Done"


@pytest.fixture
def run_flow(client, cluster, tmp_path, monkeypatch):
    def run_flow(step):
        def pipeline(night, run):
            def cut():
                return Squares([Square(n, tmp_path / str(n)) for n in range(1, 3 + run.width())])

            squares = run.each(step, run(cut, label="Cutting").pieces, label="Squaring")
            return run(Squares, squares, label="Joining")

        monkeypatch.setattr("buffercast.flows.nightly.nightly", pipeline)
        settings = Settings.model_validate(
            {
                "resources": {"dask_scheduler": cluster.address},
                "notices": {"webhook": "${HUSH_SETTING}"},
            }
        )
        night = Night(Workspace(tmp_path), AS_OF, settings, (), tmp_path)
        return run_as_flow(night, lambda label: None)

    return run_flow


def last_tasks(client):
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.client.schemas.sorting import FlowRunSort

    [run] = client.read_flow_runs(sort=FlowRunSort.START_TIME_DESC, limit=1)
    return client.read_task_runs(flow_run_filter=FlowRunFilter(id={"any_": [run.id]}))


def test_each_piece_is_recorded_between_its_neighbours(run_flow, client):
    assert [each.number for each in run_flow(square).pieces] == [1, 4, 9]
    tasks = last_tasks(client)
    names = {task.id: task.name for task in tasks}
    upstream = [
        (task.name, [names[each.id] for inputs in task.task_inputs.values() for each in inputs])
        for task in tasks
    ]
    squaring = [("Squaring", ["Cutting"])] * 3
    assert sorted(upstream) == [("Cutting", []), ("Joining", ["Squaring"] * 3), *squaring]
    assert all(task.state.is_completed() for task in tasks)


def test_a_failing_piece_fails_the_night_with_its_own_error(run_flow, client):
    with pytest.raises(ValueError, match="will not do"):
        run_flow(refuse)
    tasks = last_tasks(client)
    assert "Joining" not in {task.name for task in tasks}
    assert any(task.name == "Squaring" and task.state.is_failed() for task in tasks)


def test_no_setting_or_key_reaches_a_worker(run_flow, cluster, tmp_path):
    from prefect.settings import get_current_settings, temporary_settings

    address = get_current_settings().api.url.replace("//", "//planner:hush-url@")
    with temporary_settings({"api.url": address, "api.key": "hush-key"}):
        run_flow(square)
    assert str(tmp_path).encode() in cluster.received()
    assert b"hush" not in cluster.received().lower()


def test_a_worker_that_cannot_reach_prefect(run_flow, client, monkeypatch):
    from listeners import webhook

    # What a worker on another machine may find at the address: something else.
    with webhook() as other:
        address = other.url.partition("/hooks")[0]
        monkeypatch.setattr("buffercast.flows.cluster.tasks._server_address", lambda: address)
        with pytest.raises(UsageError, match=r"Dask worker .* Set PREFECT_API_URL .* --direct"):
            run_flow(square)
    assert last_tasks(client) == []
