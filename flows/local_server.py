"""A Prefect server for one run: the user's own if they have one, or else a temporary one.

Prefect reads its environment as it is imported, so this module imports it late.
"""

import logging
import os
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from ..schema.faults import BuffercastError, UsageError

LOOPBACK = "127.0.0.1"
START_TIMEOUT_SECONDS = 600
FLUSH_TIMEOUT_SECONDS = 15
WAY_OUT = "or add --direct to run the same steps without Prefect."

# Recording runs is all that is asked of a temporary server.
SERVER_SETTINGS = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}


@contextmanager
def prefect_server(home: Path, meanwhile: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Point Prefect at a running server, and keep it off the terminal.

    A temporary server keeps its history in `home`, or in PREFECT_HOME if the user has set that.
    `meanwhile` is called while it starts.
    """
    users_home = os.environ.get("PREFECT_HOME")
    home = Path(users_home or home).expanduser().absolute()
    with ExitStack() as stack:
        scratch = stack.enter_context(TemporaryDirectory(prefix="buffercast-"))
        _import_prefect(scratch)
        from prefect.settings import get_current_settings, temporary_settings

        address = get_current_settings().api.url
        server = None if address else stack.enter_context(_started(home, not users_home))
        _silence_prefect()
        # Prefect pickles the error of a failed flow even when it is told to keep no results.
        stack.enter_context(temporary_settings({"results.local_storage_path": scratch}))
        if server:
            meanwhile()
            _bypass_proxies()
            stack.enter_context(temporary_settings({"api.url": _address(server, home)}))
        _require_answer()
        stack.callback(flush_records)
        yield


def flush_records() -> None:
    """Send the events and logs that Prefect still holds, which it would otherwise try at exit."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        _ = worker.drain_all(timeout=FLUSH_TIMEOUT_SECONDS)


def _import_prefect(spare_home: str) -> None:
    """Import Prefect without analytics, and without its making a ~/.prefect."""
    os.environ.setdefault("DO_NOT_TRACK", "1")
    with ExitStack() as stack:
        if "PREFECT_HOME" not in os.environ and not Path("~/.prefect").expanduser().exists():
            os.environ["PREFECT_HOME"] = spare_home
            stack.callback(os.environ.pop, "PREFECT_HOME")
        import_module("prefect.context")


def _silence_prefect() -> None:
    """Take Prefect's logs off the terminal. Those of a run still go to the server."""
    warnings.filterwarnings("ignore", module=r"prefect(\.|$)")
    import_module("prefect.main")  # This sets up the handlers.
    from prefect.logging.handlers import PrefectConsoleHandler

    logging.raiseExceptions = False
    # Its workers log under names of their own, so what reaches the root is dropped as well.
    root = logging.getLogger()
    others = [each for each in root.handlers if not isinstance(each, PrefectConsoleHandler)]
    root.handlers = others or [logging.NullHandler()]
    for name in ("prefect", "prefect._internal"):
        logger = logging.getLogger(name)
        logger.handlers = [logging.NullHandler()]
        logger.propagate = False


@contextmanager
def _started(home: Path, disposable: bool) -> Iterator[subprocess.Popen[bytes]]:
    home.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-P", "-m", f"{__package__}.server_process"]
    environment = dict(os.environ)
    if disposable:
        command.append("--disposable")
        # None of the user's settings may lead it to a database of theirs. The address is relative,
        # because not every folder name can stand in a URL.
        environment = {k: v for k, v in environment.items() if not k.startswith("PREFECT_")}
        environment["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = "sqlite+aiosqlite:///prefect.db"
    with (
        (home / "server.log").open("wb") as log,
        subprocess.Popen(
            command,
            cwd=home,
            env=environment | SERVER_SETTINGS | {"PREFECT_HOME": str(home)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,  # Out of reach of Ctrl-C, so that it can record the crash.
        ) as server,
    ):
        try:
            yield server
        finally:
            server.kill()
            server.wait()


def _address(server: subprocess.Popen[bytes], home: Path) -> str:
    """Wait until the temporary server listens."""
    assert server.stdout
    deadline = threading.Timer(START_TIMEOUT_SECONDS, server.kill)
    deadline.start()
    try:
        port = server.stdout.readline().strip()
    finally:
        deadline.cancel()
    if not port.isdigit():
        raise BuffercastError(
            f"The temporary Prefect server did not start. See {home / 'server.log'}, {WAY_OUT}"
        )
    return f"http://{LOOPBACK}:{int(port)}/api"


def _bypass_proxies() -> None:
    """A company proxy cannot reach this machine's loopback address."""
    hosts = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if hosts != "*" and LOOPBACK not in hosts.split(","):
        os.environ["no_proxy"] = f"{hosts},{LOOPBACK}".lstrip(",")


def _require_answer() -> None:
    from prefect import get_client
    from prefect.settings import get_current_settings

    try:
        with get_client(sync_client=True) as client:
            client.hello()
    except Exception as error:
        server = urlsplit(get_current_settings().api.url or "").netloc.rpartition("@")[2]
        raise UsageError(
            f"The Prefect server at {server} cannot be used ({type(error).__name__}). Start it, "
            f"correct PREFECT_API_URL or the Prefect profile, {WAY_OUT}"
        ) from error
