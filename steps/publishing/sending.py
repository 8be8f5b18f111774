"""Sending rows so that the journal knows of each, wherever the process stops.

An interrupted try is never sent again. The destination is asked what has arrived, that goes on
record, and the rest is worked out afresh: a night or a decision may have come in between.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import pyarrow as pa

from ...archive import journal
from ...archive.manifest import read_manifest
from ...connectors.delivery import Route, kind_of, opened
from ...connectors.delivery.rows import values, without
from ...connectors.delivery.target import LEFT, Sorted, Target
from ...schema.changes import CHANGES
from ...schema.faults import BuffercastError, UsageError
from ...schema.settings import Settings
from ...schema.sources import EVERY_SOURCE
from ...schema.workspace import Workspace
from .published import Published
from .uploads import INTENT, PUBLISH, ROLLBACK, Try, read_uploads, stored_route


def route_of(settings: Settings) -> Route | None:
    publish, erp = settings.publish, settings.erp
    if publish.to is None:
        return None
    kind, address = kind_of(publish.to, "table" in publish.model_fields_set), publish.to
    if kind == "tryton":
        if erp.preset != "tryton" or not erp.url:
            raise UsageError(
                'publish.to = "tryton" needs preset = "tryton" and a url under [erp]. '
                'For a folder of that name, write "./tryton".'
            )
        address = erp.url
    return Route(publish, kind, address, settings.source(EVERY_SOURCE).timeout_seconds)


@dataclass
class Sender:
    """The caller holds the workspace's lock."""

    workspace: Workspace
    at: datetime
    by: str
    dry_run: bool

    def __post_init__(self) -> None:
        self.notes: list[str] = []
        self.uploads = read_uploads(self.workspace)
        # What a dry run has found to have arrived, and may not put on record.
        self._unrecorded = CHANGES.empty_table()

    def settle(self, current: Route | None) -> None:
        """Put on record what an interrupted try delivered."""
        if not (self.uploads and (last := self.uploads[-1].tries[-1]).is_open):
            return
        number = self.uploads[-1].number
        unsure = without(without(last.intended(), last.sent()), last.left())
        try:
            with opened(last.route, self.workspace.root) as target:
                arrived = target.arrived(last.intent.details["name"], unsure)
        except BuffercastError as error:
            if current is None or str(current) == str(last.route):
                raise
            arrived = unsure.slice(0, 0)
            self.notes.append(f"The former destination cannot say what it has received: {error}")
        self.notes.append(
            f"Upload {number} was interrupted: "
            f"{len(last.delivered()) + len(arrived):,} of {len(last.intended()):,} items are "
            "known to have arrived."
        )
        if self.dry_run:
            self._unrecorded = arrived
        else:
            self._record(last, [Sorted(arrived)], incomplete=len(arrived) < len(unsure))
            self.uploads = read_uploads(self.workspace)

    def send(
        self, route: Route, rows: pa.Table, left: Sequence[pa.Table] = (), undoes: int | None = None
    ) -> Published:
        rows, number, went = without(rows, self._unrecorded), None, Sorted()
        if len(rows):
            with opened(route, self.workspace.root) as target:
                went = target.prepare(rows, restoring=undoes is not None)
                if len(went.rows) and not self.dry_run:
                    number = self._number(undoes)
                    name = self._name(number)
                    target.stage(name, rows)
                    went = self._deliver(target, route, went, number, name, undoes)
        if not (number or self.dry_run):
            self._give_up_the_rest(undoes)
        return Published(
            upload=number,
            undoes=undoes,
            to=str(route),
            dry_run=self.dry_run,
            items=len(went.rows),
            values=values(went.rows, removals=route.kind == "tryton"),
            left=pa.concat_tables([went.left, *left]),
            notes=self.notes,
        )

    def _deliver(
        self,
        target: Target,
        route: Route,
        ready: Sorted,
        number: int,
        name: str,
        undoes: int | None,
    ) -> Sorted:
        archive = self.workspace.archive
        details = {"upload": number, "name": name, "undoes": undoes, "route": stored_route(route)}
        intent = journal.append(archive, INTENT, self.at, self.by, {"rows": ready.rows}, details)
        attempt, parts = Try(archive, intent), [Sorted(left=ready.left)]
        try:
            for part in target.deliver(name, ready.rows):
                parts.append(part)
        except Exception:
            self._record(attempt, parts, closed=False)
            raise
        self._record(attempt, parts)
        return _joined(parts)

    def _number(self, undoes: int | None) -> int:
        """The rest of an interrupted upload keeps its number, so one rollback undoes it all."""
        if not self.uploads:
            return 1
        last, night = self.uploads[-1], read_manifest(self.workspace.archive).nights[-1].number
        is_same = last.undoes == undoes and (undoes or last.run == night)
        has_rest = last.is_unfinished or True in last.tries[-1].left()["refused"].to_pylist()
        return last.number if is_same and has_rest else last.number + 1

    def _name(self, number: int) -> str:
        """Sorts by time, and differs between tries and between workspaces."""
        sender = hashlib.sha256(bytes(self.workspace.root)).hexdigest()[:6]
        tries = 1 + sum(len(each.tries) for each in self.uploads if each.number == number)
        return f"{self.at.astimezone(UTC):%Y%m%dT%H%M%SZ}-{number:06}.{tries}-{sender}"

    def _give_up_the_rest(self, undoes: int | None) -> None:
        """Nothing is left to send, so an interrupted upload no longer awaits resuming."""
        if self.uploads and (last := self.uploads[-1]).is_unfinished and last.undoes == undoes:
            self._record(last.tries[-1], [])

    def _record(
        self, attempt: Try, parts: list[Sorted], closed: bool = True, incomplete: bool = False
    ) -> None:
        intent, went = attempt.intent, _joined(parts)
        tables = {"sent": values(went.rows, attempt.route.kind == "tryton"), "left": went.left}
        details = {name: intent.details[name] for name in ("upload", "name", "undoes")}
        details |= {"items": len(went.rows), "closed": closed, "incomplete": incomplete}
        kind = ROLLBACK if intent.details["undoes"] else PUBLISH
        filled = {name: table for name, table in tables.items() if len(table)}
        journal.append(attempt.archive, kind, intent.at, intent.by, filled, details)


def _joined(parts: list[Sorted]) -> Sorted:
    return Sorted(
        pa.concat_tables([CHANGES.empty_table(), *(each.rows for each in parts)]),
        pa.concat_tables([LEFT.empty_table(), *(each.left for each in parts)]),
    )
