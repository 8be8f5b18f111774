"""Finding the order point of an item at a site, as sql/presets/tryton does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .client import Tryton

MODEL = "stock.order_point"
Record = dict[str, Any]
# The minimal and the target quantity. An order point that does not exist has neither.
Levels = tuple[float | None, float | None]
ABSENT: Levels = (None, None)

_POINT_FIELDS = (
    "product",
    "type",
    "min_quantity",
    "target_quantity",
    "location.warehouse",
    "provisioning_location.warehouse",
)


@dataclass(frozen=True)
class Place:
    """A product at a warehouse, and the order point that fills it."""

    product: int
    warehouse: int
    rounding: float
    point: int | None
    levels: Levels


def look_up(tryton: Tryton, keys: Sequence[tuple[str, str]]) -> list[Place | None]:
    """For each item and site, its place; None unless one product and one warehouse are so named."""
    products = _products(tryton, [item for item, _ in keys])
    found = _all(tryton, "stock.location", [("type", "=", "warehouse")], ["code", "name"])
    warehouses = _unique([(each["code"] or each["name"], each) for each in found])
    points = _points(tryton, [each["id"] for each in products.values()])
    places: list[Place | None] = []
    for item, site in keys:
        if item not in products or site not in warehouses:
            places.append(None)
            continue
        product, warehouse = products[item]["id"], warehouses[site]["id"]
        point = points.get((product, warehouse), {})
        levels = point.get("min_quantity"), point.get("target_quantity")
        rounding = products[item]["default_uom."]["rounding"]
        places.append(Place(product, warehouse, rounding, point.get("id"), levels))
    return places


def _products(tryton: Tryton, items: list[str]) -> dict[str, Record]:
    ids = [int(item[1:]) for item in items if item[:1] == "#" and item[1:].isdecimal()]
    named = ["OR", ("code", "in", items), ("id", "in", ids)]
    found = _all(tryton, "product.product", named, ["code", "default_uom.rounding"])
    return _unique([(each["code"] or f"#{each['id']}", each) for each in found])


def _points(tryton: Tryton, products: list[int]) -> dict[tuple[int, int], Record]:
    ours = [("company", "=", tryton.context["company"]), ("product", "in", products)]
    points: dict[tuple[int, int], Record] = {}
    found = _all(tryton, MODEL, ours, _POINT_FIELDS)
    for point in sorted(found, key=lambda each: each["type"] == "internal"):
        warehouse = point["location."]["warehouse"]
        source = (point["provisioning_location."] or {}).get("warehouse")
        if point["type"] != "internal" or source not in (None, warehouse):
            points.setdefault((point["product"], warehouse), point)
    return points


def _all(tryton: Tryton, model: str, domain: list[Any], fields: Sequence[str]) -> list[Record]:
    return [record for page in tryton.pages(model, domain, fields) for record in page]


def _unique(named: list[tuple[str, Record]]) -> dict[str, Record]:
    last = dict(named)
    shared = {name for name, record in named if record is not last[name]}
    return {name: record for name, record in last.items() if name not in shared}
