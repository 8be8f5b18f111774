"""Our own Prefect server, as a program: `local_server` starts it in its home folder.

It prints its port when it is ready, and ends when its standard input closes. The system closes
that pipe however the run ends, even on SIGKILL, so no server outlives its run.
"""

import asyncio
import gc
import os
import socket
import sqlite3
import sys
import threading
from contextlib import closing, suppress
from pathlib import Path


def main(disposable: bool, lasting: bool, ports: list[int]) -> None:
    threading.Thread(target=_exit_with_parent, args=[_take_input()], daemon=True).start()
    # Early requests wait in the queue of the socket until the server takes them.
    listener = _listen(ports)
    gc.disable()  # Collecting while Prefect builds its models takes a third of the start.

    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app

    # Runs that share a home take turns at preparing its database.
    with FileLock("start.lock"):
        if disposable:
            _reuse_or_replace(Path("prefect.db"))
        else:
            _migrate()
    app = create_app(ephemeral=not lasting)
    gc.freeze()
    gc.enable()

    os.write(sys.stdout.fileno(), b"%d\n" % listener.getsockname()[1])
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on")).run([listener])


def _listen(ports: list[int]) -> socket.socket:
    for port in ports:
        with suppress(OSError):
            return socket.create_server(("127.0.0.1", port))
    print("taken", flush=True)
    os._exit(1)


def _take_input() -> int:
    """On Windows, loading a library can hang while a thread waits on standard input itself."""
    pipe = os.dup(sys.stdin.fileno())
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    return pipe


def _exit_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(0)  # SQLite loses nothing that was committed.


def _migrate() -> None:
    """Make the tables, which takes ten seconds, or bring them up to date."""
    from prefect.server.database import provide_database_interface

    asyncio.run(provide_database_interface().create_db())


def _reuse_or_replace(database: Path) -> None:
    """A damaged history, or one that a later Prefect wrote, is not worth a night's run."""
    with suppress(Exception), closing(sqlite3.connect(database)) as connection:
        if connection.execute("pragma quick_check").fetchall() == [("ok",)]:
            return _migrate()
    for file in database.parent.glob(f"{database.name}*"):
        file.unlink()
    _migrate()


if __name__ == "__main__":
    ports = [int(each) for each in sys.argv if each.isdigit()] or [0]
    main("--disposable" in sys.argv, "--lasting" in sys.argv, ports)
