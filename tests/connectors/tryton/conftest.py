import pytest
from buffercast.connectors.tryton import client
from tryton_factory import Factory
from tryton_server import serving


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(client, "FIRST_PAUSE_SECONDS", 0)


@pytest.fixture(scope="session")
def factory(tmp_path_factory):
    """A running Tryton with the small factory in it. Put back whatever a test changes."""
    with serving(tmp_path_factory.mktemp("tryton")) as url, client.connect(url, 120) as tryton:
        yield Factory(url, tryton)
