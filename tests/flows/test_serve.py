"""`serve` from an installed wheel, on its own real Prefect server, with a run every minute."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest
from listeners import KEY, webhook
from plant import AS_OF, command

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]


@pytest.fixture
def installed(tmp_path):
    """The command from a wheel. Its dependencies are borrowed, but not the checkout."""

    def call(*words, cwd=tmp_path):
        return subprocess.run(words, cwd=cwd, check=True, capture_output=True, text=True).stdout

    clone, venv = tmp_path / "clone", tmp_path / "venv"
    listed = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in (name for name in listed.split("\0") if (ROOT / name).is_file()):
        (clone / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, clone / name)
    call(sys.executable, "-m", "uv", "venv", "--python", sys.executable, venv)
    call(sys.executable, "-m", "uv", "pip", "install", "--python", venv, "--no-deps", clone)
    shutil.rmtree(clone)
    [packages] = venv.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = call(venv / "bin/python", "-c", "import buffercast; print(buffercast.__file__)")
    assert where.startswith(str(venv))
    return venv / "bin/buffercast"


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.5)
    return found


@contextmanager
def serving(program, plant, log, **variables):
    env = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "PYTHON"))}
    env |= {"HOME": str(log.parent), "PREFECT_RUNNER_POLL_FREQUENCY": "1", **variables}
    words = [program, "serve", "--port", "0", "--workspace", plant.root]
    with log.open("w") as file:
        serve = psutil.Popen(words, cwd=log.parent, env=env, stdout=file, stderr=file)
    try:
        until(lambda: "Prefect: " in log.read_text() or serve.poll() is not None)
        [address] = re.findall(r"Prefect: (http://127\.0\.0\.1:\d+)", log.read_text())
        with httpx.Client(base_url=address, timeout=60, trust_env=False) as client:
            yield serve, client
    finally:
        print(log.read_text())
        if serve.poll() is None:
            for process in [serve, *serve.children(recursive=True)]:
                process.kill()


def test_a_schedule_looks_after_itself(installed, plant, tmp_path):
    # A zone where it is not the same day as in UTC, and where midnight is not near.
    utc = datetime.now(ZoneInfo("UTC"))
    zone = "Etc/GMT+12" if utc.hour < 11 else "Pacific/Kiritimati"
    today = utc.astimezone(ZoneInfo(zone)).date()
    assert today != utc.date()
    plant.product("PUMP", lead_time_days=7, safety_stock=30)
    for row in (*plant.tables["demand"], *plant.tables["forecast"]):
        for column in {"date", "as_of"} & set(row):
            row[column] += today - timedelta(today.weekday()) - AS_OF
    plant.settings |= {
        "schedule.cron": "* * * * *",
        "schedule.timezone": zone,
        "schedule.publish": True,
        "publish.to": str(tmp_path / "erp"),
        "notices.webhook": "${HOOK}",
    }
    plant.save()
    log = tmp_path / "serve.log"

    with webhook() as hook, serving(installed, plant, log, HOOK=hook.url) as (serve, api):

        def ask(path, **body):
            # 503 means that its SQLite is busy. Prefect's own client also asks again.
            def answer():
                response = api.post(f"/api/{path}", json=body)
                return response.status_code != 503 and response

            response = until(answer).raise_for_status()
            return response.content and response.json()

        def ended(run):
            [run] = ask("flow_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
            state = run["state"]
            return state["type"] in ("COMPLETED", "FAILED", "CRASHED") and state["name"]

        def sent():
            files = (path for path in (tmp_path / "erp").rglob("*") if path.is_file())
            return {path: path.read_bytes() for path in files}

        assert "<html" in api.get("/").text
        assert command("serve", "--workspace", plant.root).code == 4
        [deployment] = ask("deployments/filter")
        assert deployment["entrypoint"] == "buffercast.flows.scheduled.night"
        assert deployment["global_concurrency_limit"]["limit"] == 1
        start = f"deployments/{deployment['id']}/create_flow_run"

        # The schedule fires. The later runs are started by hand, to save waiting for it.
        running = {"state": {"type": {"any_": ["RUNNING"]}}}
        [good] = until(lambda: ask("flow_runs/filter", flow_runs=running))
        ask(f"deployments/{deployment['id']}/pause_deployment")
        assert good["auto_scheduled"]
        assert until(lambda: ended(good)) == "Completed"
        steps = {task["name"] for task in ask("task_runs/filter")}
        assert {"Fetching the sources", "Sizing safety stock", "Publishing"} <= steps
        assert plant.value("select max(as_of)::varchar from runs") == str(today)
        assert plant.parameters("PUMP").published_safety_stock > 0
        delivered = sent()
        assert any(b"PUMP" in content for content in delivered.values())
        assert hook.received == []

        # Missed days ago, so it would file today's extracts under that day.
        due = {"scheduled_time": (utc - timedelta(days=3)).isoformat()}
        missed = ask(start, state={"type": "SCHEDULED", "state_details": due})
        assert until(lambda: ended(missed)) == "Skipped"

        before = plant.fingerprint()
        plant.line("PUMP", "PUMP")
        plant.settings["service.target"] = 0.99
        plant.save()
        refused = ask(start)
        assert until(lambda: ended(refused)) == "Failed"
        assert hook.events() == ["refused"]
        assert "PUMP" in hook.received[0]["text"]
        assert (sent(), plant.fingerprint()) == (delivered, before)

        def flows():
            return [each for each in serve.children() if "prefect.engine" in each.cmdline()]

        until(lambda: not flows())
        killed = ask(start)
        until(lambda: log.read_text().count("Fetching the sources") == 3)
        [flow] = flows()
        flow.kill()
        assert until(lambda: ended(killed)) == "Crashed"
        until(lambda: len(hook.received) > 1)

        children = serve.children(recursive=True)
        serve.send_signal(signal.SIGTERM)
        assert serve.wait(90) == 0
        assert psutil.wait_procs(children, 10)[1] == []
        assert hook.events() == ["refused", "crashed"]

    status = json.loads(plant.command("status", "--format", "json").stdout)
    assert [run["outcome"] for run in status["runs"]] == ["crashed", "refused", "ok"]
    assert (status["ok"], status["unpublished"]) == (True, 0)
    assert "Traceback" not in log.read_text()
    files = [log, *(path for path in plant.root.rglob("*") if path.is_file())]
    assert {"prefect.db", "manifest.json"} <= {path.name for path in files}
    assert [path for path in files if KEY.encode() in path.read_bytes()] == []
