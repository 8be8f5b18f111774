"""A Prefect server: the user's own if they have one, or else one that lives as long as we do.

Prefect reads its environment as it is imported, so this module imports it late.
"""

import logging
import os
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from ..schema.faults import BuffercastError, UsageError

LOOPBACK = "127.0.0.1"
USUAL_PORT = 4200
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

# One that keeps a schedule has every service, and a UI that no other site's page may call.
LASTING_SETTINGS = {
    **{name: value for name, value in SERVER_SETTINGS.items() if "_SERVICES_" not in name},
    "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "",
    "PREFECT_SERVER_UI_API_URL": "/api",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_UI_STATIC_DIRECTORY": "ui",
}


@contextmanager
def prefect_server(home: Path, meanwhile: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Point Prefect at a running server, and keep it off the terminal.

    A temporary server keeps its history in `home`, or in PREFECT_HOME if the user has set that.
    `meanwhile` is called while it starts.
    """
    users_home = os.environ.get("PREFECT_HOME")
    home = Path(users_home or home).expanduser().absolute()
    own = _started(home, [] if users_home else ["--disposable"], SERVER_SETTINGS)
    with _connected(own, home, meanwhile, WAY_OUT):
        yield


@contextmanager
def lasting_server(home: Path, port: int | None) -> Iterator[None]:
    """The same for `serve`. Without a port, its own server takes Prefect's usual one if it can."""
    ports = [USUAL_PORT, 0] if port is None else [port]
    settings = dict(LASTING_SETTINGS)
    if login := os.environ.get("PREFECT_API_AUTH_STRING"):
        settings["PREFECT_SERVER_API_AUTH_STRING"] = login
    own = _started(home, ["--disposable", "--lasting", *map(str, ports)], settings)
    with _connected(own, home, lambda: None, "or unset it, and `serve` starts its own."):
        yield


@contextmanager
def _connected(
    own: AbstractContextManager[subprocess.Popen[bytes]],
    home: Path,
    meanwhile: Callable[[], object],
    way_out: str,
) -> Iterator[None]:
    with ExitStack() as stack:
        scratch = stack.enter_context(TemporaryDirectory(prefix="buffercast-"))
        _import_prefect(scratch)
        from prefect.settings import get_current_settings, temporary_settings

        address = get_current_settings().api.url
        server = None if address else stack.enter_context(own)
        silence_prefect()
        # Prefect pickles the error of a failed flow even when it is told to keep no results.
        stack.enter_context(temporary_settings({"results.local_storage_path": scratch}))
        if server:
            meanwhile()
            bypass_proxies()
            stack.enter_context(temporary_settings({"api.url": _address(server, home)}))
        _require_answer(way_out)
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


def silence_prefect() -> None:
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
def _started(
    home: Path, options: list[str], settings: dict[str, str]
) -> Iterator[subprocess.Popen[bytes]]:
    home.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-P", "-m", f"{__package__}.server_process", *options]
    environment = dict(os.environ)
    if "--disposable" in options:
        # None of the user's settings may lead it to a database of theirs. The address is relative,
        # because not every folder name can stand in a URL.
        environment = {k: v for k, v in environment.items() if not k.startswith("PREFECT_")}
        environment["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = "sqlite+aiosqlite:///prefect.db"
    with (
        (home / "server.log").open("wb") as log,
        subprocess.Popen(
            command,
            cwd=home,
            env=environment | settings | {"PREFECT_HOME": str(home)},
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
    """Wait until the server listens."""
    assert server.stdout
    deadline = threading.Timer(START_TIMEOUT_SECONDS, server.kill)
    deadline.start()
    try:
        port = server.stdout.readline().strip()
    finally:
        deadline.cancel()
    if port == b"taken":
        raise UsageError("The port is in use. Give another with --port.")
    if not port.isdigit():
        raise BuffercastError(
            f"The Prefect server did not start. See {home / 'server.log'}. "
            "`run --direct` runs the same steps without Prefect."
        )
    return f"http://{LOOPBACK}:{int(port)}/api"


def bypass_proxies() -> None:
    """A company proxy cannot reach this machine's loopback address."""
    hosts = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if hosts != "*" and LOOPBACK not in hosts.split(","):
        os.environ["no_proxy"] = f"{hosts},{LOOPBACK}".lstrip(",")


def _require_answer(way_out: str) -> None:
    from prefect import get_client
    from prefect.settings import get_current_settings

    try:
        with get_client(sync_client=True) as client:
            client.hello()
    except Exception as error:
        server = urlsplit(get_current_settings().api.url or "").netloc.rpartition("@")[2]
        raise UsageError(
            f"The Prefect server at {server} cannot be used ({type(error).__name__}). Start it, "
            f"correct PREFECT_API_URL or the Prefect profile, {way_out}"
        ) from error
