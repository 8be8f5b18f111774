"""The views that users query: the archive's tables, its runs, and the latest results."""

from pathlib import Path

import duckdb
import pyarrow as pa

from .. import sql
from ..schema.faults import UsageError
from ..schema.outputs import OUTPUTS
from ..schema.workspace import Workspace
from .manifest import FILE_NAME, read_manifest
from .store import open_history
from .views import Database, connect, create_staging, create_tables, exact_path, parquet


def write_database(workspace: Workspace, path: Path) -> None:
    path.unlink(missing_ok=True)
    with connect(path) as db:
        create_catalogue(db, workspace)


def create_catalogue(db: Database, workspace: Workspace) -> None:
    archive, out = workspace.archive.resolve(), workspace.out.resolve()
    manifest = read_manifest(archive)
    if not manifest.runs:
        raise UsageError(f"{workspace.root} has no archive yet. Start with `buffercast run`.")
    db.execute("begin")
    create_tables(db, open_history(archive, manifest))
    create_staging(db, (manifest.nights or manifest.runs)[-1].as_of)
    runs = [
        {"run": run.number}
        | run.model_dump(include={"kind", "as_of", "program_version"})
        | {"accepted": ", ".join(run.accepted), "sources": ", ".join(s.name for s in run.sources)}
        for run in manifest.runs
    ]
    db.register(FILE_NAME, pa.Table.from_pylist(runs))
    db.execute(f'create table runs as from "{FILE_NAME}"')
    db.unregister(FILE_NAME)
    for name in OUTPUTS:
        if (path := out / f"{name}.parquet").exists():
            db.execute(f"create view {name} as from {parquet([path])}")
    db.execute("commit")
    for name in sql.names("marts"):
        try:
            db.execute(f"create view {name} as {sql.text(f'marts/{name}')}")
        except duckdb.CatalogException:
            continue  # It reads results, and out/ has been cleared.


def query(workspace: Workspace, text: str) -> pa.Table:
    """Run one statement that only reads, and that sees no file outside the archive and out/."""
    with connect() as db:
        create_catalogue(db, workspace)
        open_to = (workspace.archive.resolve(), workspace.out.resolve())
        folders = [f"{spell(each)}/" for each in open_to for spell in (str, exact_path)]
        db.execute(f"""set allowed_directories = {sql.literal(folders)};
            set enable_external_access = false; set lock_configuration = true""")
        try:
            statements = db.extract_statements(text)
            if [each.type for each in statements] != [duckdb.StatementType.SELECT]:
                raise UsageError("`query` only reads. Give it one SELECT, DESCRIBE or SHOW.")
            return db.sql(text).to_arrow_table()
        except duckdb.Error as error:
            raise UsageError(f"{error}\n`show tables` lists the views.") from None
