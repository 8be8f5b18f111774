"""The staging table, in SQLite and in a real PostgreSQL."""

import psycopg
import pytest
import sqlalchemy as sa
from buffercast.archive import journal
from buffercast.connectors.delivery import table

pytestmark = pytest.mark.slow

PASSWORD = "Zx9@q/r:%41 k#w"
NEW = [("00123", 10, 60), ("=1+1", 20, 70), ("O'RING", 30, 80)]


@pytest.fixture(scope="module")
def postgres(postgres_url):
    with psycopg.connect(postgres_url, autocommit=True) as db:
        db.execute(f"create role loader login password '{PASSWORD}'")
        yield db


@pytest.fixture(params=["sqlite", "postgresql"])
def ask(request, cleared, monkeypatch):
    """Points the plant at an empty database, and runs SQL there. `{}` stands for the table."""
    if request.param == "sqlite":
        to, name = "sqlite:///erp.db", "buffercast_changes"
        engine = sa.create_engine(f"sqlite:///{cleared.root}/erp.db")
    else:
        db = request.getfixturevalue("postgres")
        db.execute("drop schema if exists erp cascade; create schema erp authorization loader")
        monkeypatch.setenv("ERP_PASSWORD", PASSWORD)
        to = f"postgresql://loader:${{ERP_PASSWORD}}@/postgres?host={db.info.host}"
        name = cleared.settings["publish.table"] = "erp.staging"
        engine = sa.create_engine(f"postgresql://postgres@/postgres?host={db.info.host}")
    cleared.settings["publish.to"] = to

    def ask(statement="select item, old_safety_stock, safety_stock from {}"):
        with engine.begin() as db:
            result = db.exec_driver_sql(statement.format(name))
            return sorted(map(tuple, result)) if result.returns_rows else None

    yield ask
    engine.dispose()


def test_rows_arrive_once_and_a_rollback_adds_the_old_values(cleared, ask):
    assert [cleared.command("publish").code for _ in range(2)] == [0, 0], cleared.last.said
    assert ask() == NEW
    ask("delete from {}")
    assert [cleared.command("rollback").code for _ in range(2)] == [0, 0]
    assert ask() == [(item, new, old) for item, old, new in NEW]
    stored = (path.read_bytes() for path in cleared.root.rglob("*") if path.is_file())
    assert not any(b"Zx9" in each for each in stored)


def test_a_failure_on_the_last_row_leaves_none(cleared, ask, monkeypatch):
    monkeypatch.setattr(table, "BATCH_ROWS", 1)
    cleared.command("publish")
    ask("delete from {}")
    ask("create unique index few on {} ((safety_stock = 30 or safety_stock = 10))")
    result = cleared.command("rollback")
    assert (result.code, ask(), cleared.record("rollback")) == (1, [], [])
    assert "few" in result.complaint
    ask("drop table {}")
    assert cleared.command("rollback").code == 0
    assert len(ask()) == len(cleared.record("rollback")) == 3


def test_rows_that_a_loader_took_before_the_record_was_made_go_no_more(cleared, ask, monkeypatch):
    append = journal.append

    def only_the_intent(archive, kind, *rest):
        if kind != "intent":
            raise SystemExit(137)
        return append(archive, kind, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(journal, "append", only_the_intent)
        assert cleared.command("publish").code == 137
    assert (ask(), cleared.record()) == (NEW, [])
    ask("delete from {}")
    assert "3 of 3 items" in cleared.command("publish").said
    assert (ask(), cleared.record()) == ([], NEW)


def test_someone_elses_table_is_left_alone(cleared, ask):
    ask("create table {} (item text)")
    result = cleared.command("publish")
    assert (result.code, "has no column upload" in result.complaint) == (2, True)


@pytest.mark.parametrize("ask", ["postgresql"], indirect=True)
def test_a_wrong_password_is_not_shown(cleared, ask, monkeypatch):
    monkeypatch.setenv("ERP_PASSWORD", "wrong@battery/7")
    result = cleared.command("publish")
    assert (result.code, "authentication failed" in result.complaint) == (1, True)
    assert "battery" not in result.said
