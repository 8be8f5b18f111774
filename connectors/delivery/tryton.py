"""The order points of a live Tryton.

In a prepared row, `safety_stock` is the minimal quantity and `order_up_to` the target. Tryton
requires a target, so a row without an old one creates a point, and without a new one removes it.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import ROUND_CEILING, Decimal
from itertools import groupby
from typing import Any

import pyarrow as pa

from ...schema.changes import CHANGES, SENT_PARAMETERS
from ...schema.faults import UsageError
from ...schema.publish import Publish
from ..tryton.client import Rejected, Tryton, connect
from ..tryton.order_points import MODEL, Finder, Levels, Place
from ..upload import sent_parameters
from ..upload.values import sources
from .rows import replaced
from .target import LEFT, Sorted

BATCH_ROWS = 200
Row = dict[str, Any]
Placed = list[tuple[Row, Place]]

_NO_VALUES = {prefix + name: None for name in SENT_PARAMETERS for prefix in ("", "old_")}
_UNKNOWN = "Tryton has no product and warehouse of these names, or several"


class OrderPoints:
    def __init__(self, tryton: Tryton, publish: Publish) -> None:
        self.tryton, self.publish, self.finder = tryton, publish, Finder(tryton)

    def prepare(self, rows: pa.Table, restoring: bool) -> Sorted:
        if not restoring:
            rows = self._as_levels(rows)
        going, left = [], []
        for row, place in (pair for batch in self._batches(rows) for pair in batch):
            if place is None:
                left.append(_left(row, _UNKNOWN, refused=True))
                continue
            ready = row if restoring else _fitted(row, place)
            if ready["safety_stock"] is None and not restoring:
                left.append(_left(row, "it has no minimal quantity to send"))
            elif place.levels == _new(ready):
                left.append(_left(row, "Tryton holds these values already"))
            elif not (place.levels == _old(row) if restoring else _is_as_pulled(row, place)):
                left.append(_left(row, _changed(place.levels)))
            else:
                going.append(ready)
        return _sorted(going, left)

    def stage(self, name: str, rows: pa.Table) -> None:
        """Tryton has no place for it."""

    def deliver(self, name: str, rows: pa.Table) -> Iterator[Sorted]:
        """Each batch is read once more just before it is written, and read back after."""
        for batch in self._batches(rows):
            placed, left = [], []
            for row, place in batch:
                if place and place.levels == _old(row):
                    placed.append((row, place))
                else:
                    left.append(_left(row, _changed(place.levels) if place else _UNKNOWN))
            for method, group in groupby(sorted(placed, key=_method), _method):
                left += self._change(method, list(group))
            failed = {(each["item"], each["site"]) for each in left}
            written = [row for row, _ in placed if (row["item"], row["site"]) not in failed]
            confirmed = []
            for row, place in self._placed(written):
                if place and place.levels == _new(row):
                    confirmed.append(row)
                else:
                    left.append(_left(row, "it was sent, but read back otherwise", refused=True))
            yield _sorted(confirmed, left)

    def arrived(self, name: str, rows: pa.Table) -> pa.Table:
        pairs = (pair for batch in self._batches(rows) for pair in batch)
        return _sorted([row for row, place in pairs if place and place.levels == _new(row)]).rows

    def _as_levels(self, rows: pa.Table) -> pa.Table:
        """The levels of the format `tryton`. A target that is not to be sent is null."""
        sent = sent_parameters(self.publish, "tryton")
        levels = sources(rows, self.publish, sent).sort_index()
        target = levels["maximum"].where(levels["order_up_to"].notna())
        new = {"safety_stock": levels["minimum"], "order_up_to": target}
        return replaced(rows, {name: pa.array(each, pa.float64()) for name, each in new.items()})

    def _batches(self, rows: pa.Table) -> Iterator[list[tuple[Row, Place | None]]]:
        for first in range(0, len(rows), BATCH_ROWS):
            yield self._placed(rows.slice(first, BATCH_ROWS).to_pylist())

    def _placed(self, rows: list[Row]) -> list[tuple[Row, Place | None]]:
        places = self.finder.places([(row["item"], row["site"]) for row in rows])
        return list(zip(rows, places, strict=True))

    def _change(self, method: str, placed: Placed) -> list[Row]:
        """Gives the refused rows. A call is all or nothing, so a refused one is halved."""
        try:
            self.tryton.call(MODEL, method, *_arguments(method, placed))
        except Rejected as error:
            if len(placed) == 1:
                return [_left(placed[0][0], f"Tryton refused it: {error.reason}", refused=True)]
            half = len(placed) // 2
            return self._change(method, placed[:half]) + self._change(method, placed[half:])
        return []


def _old(row: Row) -> Levels:
    return row["old_safety_stock"], row["old_order_up_to"]


def _new(row: Row) -> Levels:
    return row["safety_stock"], row["order_up_to"]


def _is_as_pulled(row: Row, place: Place) -> bool:
    """The night saw the order point's id and its minimum, and took a missing one as 0."""
    seen = row["old_reorder_point" if row["planning"] == "reorder_point" else "old_safety_stock"]
    if place.point is None:
        return not row["erp_id"]
    is_the_one = row["erp_id"] == str(place.point) if row["erp_id"] else bool(seen)
    return is_the_one and math.isclose(place.levels[0] or 0, seen or 0)


def _fitted(row: Row, place: Place) -> Row:
    least, target = (_rounded_up(each, place.rounding) for each in _new(row))
    new = least, max(least or 0.0, (place.levels[1] or 0.0) if target is None else target)
    names = ("safety_stock", "order_up_to", "old_safety_stock", "old_order_up_to")
    return row | _NO_VALUES | dict(zip(names, (*new, *place.levels), strict=True))


def _rounded_up(quantity: float | None, rounding: float) -> float | None:
    if quantity is None:
        return None
    step = Decimal(str(rounding))
    return float((Decimal(f"{quantity:.9f}") / step).to_integral_value(ROUND_CEILING) * step)


def _method(pair: tuple[Row, Place]) -> str:
    row, place = pair
    return "create" if place.point is None else "delete" if _new(row)[1] is None else "write"


def _arguments(method: str, placed: Placed) -> list[Any]:
    if method == "delete":
        return [[place.point for _, place in placed]]
    arguments = []
    for row, place in placed:
        fields = {"min_quantity": row["safety_stock"], "target_quantity": row["order_up_to"]}
        if method == "write":
            arguments += [[place.point], fields]
        else:
            kind = "production" if row["procurement"] == "make" else "purchase"
            point = {"product": place.product, "location": place.warehouse, "type": kind}
            arguments.append(point | fields)
    return arguments if method == "write" else [arguments]


def _changed(held: Levels) -> str:
    least, target = ("none" if each is None else f"{each:.12g}" for each in held)
    now = "has no order point" if held[1] is None else f"holds minimum {least}, target {target}"
    return f"changed by someone else meanwhile: Tryton {now}"


def _left(row: Row, why: str, refused: bool = False) -> Row:
    return {"item": row["item"], "site": row["site"], "why": why, "refused": refused}


def _sorted(rows: list[Row], left: list[Row] | None = None) -> Sorted:
    return Sorted(pa.Table.from_pylist(rows, CHANGES), pa.Table.from_pylist(left or [], LEFT))


@contextmanager
def open_tryton(url: str, publish: Publish, timeout_seconds: float) -> Iterator[OrderPoints]:
    with connect(url, timeout_seconds) as tryton:
        if tryton.context["company"] is None:
            raise UsageError(f"{tryton} has no current company for this user. Give the user one")
        if MODEL not in tryton.models():
            raise UsageError(f"{tryton} has no order points. Activate its module stock_supply")
        yield OrderPoints(tryton, publish)
