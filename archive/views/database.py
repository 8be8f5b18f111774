"""The views that users query: the archive's tables, runs and journal, and the latest results."""

from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import duckdb
import pyarrow as pa

from ... import sql
from ...schema.faults import UsageError
from ...schema.outputs import OUTPUTS
from ...schema.workspace import Workspace
from .. import durable, handover
from ..connection import Database, connect, parquet
from ..history import whole_history
from ..manifest import FILE_NAME, read_manifest
from .health import VIEWS, create_health
from .journal import create_journal_views
from .tables import UNTRIED, create_staging, create_tables


def replace_database(workspace: Workspace) -> None:
    """A new file takes the old one's place, so whoever has the old one open blocks nothing."""
    fresh = workspace.scratch / workspace.database.name
    try:
        _remove(fresh, _log(fresh))
        with connect(fresh) as db:
            create_catalogue(db, workspace)
            db.execute("checkpoint")  # Closing would do it too, but say nothing of a full disk.
        # The old file's log of changes would be replayed into the new one.
        _remove(_log(workspace.database))
        durable.put(fresh, workspace.database)
        _shown(workspace).write_text(state(workspace))
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        raise OSError(str(error).splitlines()[0]) from error
    finally:
        _remove(fresh, _log(fresh))


def refresh_database(workspace: Workspace) -> None:
    if database_is_behind(workspace):
        with suppress(duckdb.Error):  # A damaged file is for `verify` to name.
            replace_database(workspace)


def database_is_behind(workspace: Workspace) -> bool:
    if not (workspace.archive / FILE_NAME).exists():
        return False
    shown = _shown(workspace)
    return not (
        workspace.database.exists() and shown.exists() and shown.read_text() == state(workspace)
    )


def state(workspace: Workspace) -> str:
    """Changes whenever the views would."""
    manifest = workspace.archive / FILE_NAME
    content = manifest.exists() and durable.checksum(manifest)
    return f"{content} {handover.whole_run(workspace)} {version('buffercast')}"


def shows_results(workspace: Workspace) -> bool:
    nights = read_manifest(workspace.archive).nights
    return bool(nights) and handover.whole_run(workspace) == nights[-1].number


def create_catalogue(db: Database, workspace: Workspace, health: Iterable[str] = VIEWS) -> None:
    archive, out = workspace.archive.resolve(), workspace.out.resolve()
    manifest = read_manifest(archive)
    if not manifest.runs:
        raise UsageError(f"{workspace.root} has no archive yet. Start with `buffercast run`.")
    db.execute("begin")
    create_tables(db, whole_history(archive, manifest), options=UNTRIED)
    create_staging(db, (manifest.nights or manifest.runs)[-1].as_of, UNTRIED)
    runs = [
        {"run": run.number}
        | run.model_dump(include={"kind", "as_of", "program_version"})
        | {"accepted": ", ".join(run.accepted), "sources": ", ".join(s.name for s in run.sources)}
        for run in manifest.runs
    ]
    db.register(FILE_NAME, pa.Table.from_pylist(runs))
    db.execute(f'create table runs as from "{FILE_NAME}"')
    db.unregister(FILE_NAME)
    create_journal_views(db, archive, manifest)
    results = shows_results(workspace)
    for name in OUTPUTS if results else ():
        if (path := out / f"{name}.parquet").exists():
            db.execute(f"create view {name} {UNTRIED} as from {parquet([path])}")
    create_health(db, out if results else None, health)
    db.execute("commit")
    for name in sql.names("marts"):
        try:
            db.execute(f"create view {name} as {sql.text(f'marts/{name}')}")
        except duckdb.CatalogException:
            continue  # It reads results, which out/ does not hold.


def _shown(workspace: Workspace) -> Path:
    """Holds the state for which the database was made."""
    return workspace.scratch / "views"


def _log(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def _remove(*files: Path) -> None:
    for file in filter(Path.exists, files):
        file.unlink()
