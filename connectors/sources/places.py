"""Getting files onto this machine from wherever the settings say they are."""

from collections.abc import Callable, Collection
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ...schema.faults import UsageError
from ...schema.sources import Erp, Source
from ...schema.workspace import Workspace
from ..presets import Input
from .inbox import Inbox, oldest_first
from .paths import local_files
from .patience import NotFetched, Unreachable, patiently
from .secrets import Secrets

if TYPE_CHECKING:
    from .database import Server
    from .erp_database import ErpDatabase

T = TypeVar("T")
Files = dict[str, Path]


class AlreadyReported(Exception):
    """A source cannot be had because of a fault that is among tonight's findings."""


class Places:
    """The drivers are imported late, since most nights read only the inbox."""

    def __init__(self, workspace: Workspace, as_of: date, folder: Path) -> None:
        self.root, self.as_of, self.folder = workspace.root, as_of, folder
        self.inbox = Inbox(workspace.inbox)
        self.secrets = Secrets()
        self._downloads: dict[str, Files] = {}
        self._given_up: set[str] = set()

    def since(self, source: Source) -> date:
        return self.as_of - timedelta(days=source.lookback_days)

    def at_paths(self, name: str, source: Source) -> Files:
        files: Files = {}
        for path in source.path:
            if "://" in (filled := self.secrets.fill_url(path)):
                found = self._download(name, filled, source)
            else:
                found = local_files(self.secrets.fill(path), self.root)
            if not found:
                cure = "correct `path`, which starts from the workspace, or run the export."
                raise NotFetched(f"has no file at {path}", cure)
            files |= {self.secrets.hide(each): file for each, file in found.items()}
        return oldest_first(files)

    def by_query(self, name: str, source: Source) -> Files:
        from .database import own_query

        server = self._server(f"sources.{name}", source.url or "", source)
        query = own_query(source.query or "", self.as_of, self.since(source))
        path = self._from(server.url, lambda: server.pull(lambda _: query))
        return {f"sources.{name}.query": path}

    def erp_database(self, erp: Erp, source: Source) -> "ErpDatabase":
        from .erp_database import ErpDatabase

        server = self._server("erp", erp.url or "", source)
        return self._from(server.url, lambda: ErpDatabase(server, erp.database_schema))

    def erp_table(self, erp: "ErpDatabase", name: str, wanted: Input, source: Source) -> Files:
        columns = _headings(wanted, source)
        pull = partial(erp.pull, name, columns, wanted.dated_by, self.since(source))
        return {f"erp.{name}": self._from(erp.server.url, pull)}

    def tryton(self, erp: Erp, models: dict[str, Input], source: Source) -> Files:
        from ..tryton import client
        from ..tryton.pull import pull

        url = self.secrets.fill_url(erp.url or "")
        since, folder = self.since(source), self.folder / "tryton"
        patience = source.timeout_seconds, source.retries
        try:
            return self._from(url, lambda: pull(url, models, since, folder, *patience))
        except (client.Unreachable, client.Rejected) as error:
            raise NotFetched(f"could not be fetched: {error}".rstrip("."), "") from None

    def _server(self, label: str, url: str, source: Source) -> "Server":
        from .database import Server

        url, options = self.secrets.fill_url(url), self.secrets.fill(source.options)
        return Server(label, url, options, source, self.root, self.folder)

    def _download(self, name: str, url: str, source: Source) -> Files:
        """Tables that share a workbook get the same copy of it."""
        from .remote import download

        protocol, _, rest = url.partition("://")
        place = f"{protocol}://{rest.split('/')[0].rpartition('@')[2]}"
        options = self.secrets.fill(source.options)
        if (key := f"{url} {options}") not in self._downloads:
            work = partial(download, f"sources.{name}", url, options)
            copies = self._from(place, lambda: patiently(work, source, self.folder))
            self._downloads[key] = {_address(place, each): file for each, file in copies.items()}
        return self._downloads[key]

    def _from(self, server: str, fetch: Callable[[], T]) -> T:
        if server in self._given_up:
            raise AlreadyReported
        try:
            return fetch()
        except Unreachable:
            self._given_up.add(server)
            raise
        except UsageError as error:
            problem = self.secrets.hide(error)
        raise UsageError(problem)  # Out here, it is not chained to the driver's own error.


def _headings(wanted: Input, source: Source) -> Collection[str]:
    renamed = [heading for headings in source.columns.values() for heading in headings]
    return [*(field.name for field in wanted.fields), *renamed, *source.types]


def _address(place: str, path: str) -> str:
    if "://" in path:
        return path
    return place + path if path.startswith("/") else f"{place.partition('://')[0]}://{path}"
