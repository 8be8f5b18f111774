"""The ways through the bill: from an item's products down to it, and on to what it waits for."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

from .results import Results, Row

Key = tuple[str, str]


@dataclass(frozen=True)
class Step:
    item: str
    site: str
    # For one of the item above it.
    usage: float


@dataclass(frozen=True)
class Driver:
    product: str
    site: str
    # Over all ways.
    usage: float
    weekly_quantity: float
    share: float
    # The way that takes the most, from below the product down to the item; and how many there are.
    way: tuple[Step, ...]
    way_usage: float
    ways: int


def drivers(results: Results, node: Row) -> list[Driver]:
    below = _by_parent(results.ask("ways"))

    @cache
    def main_way(start: Key) -> tuple[tuple[Step, ...], float, int]:
        if start == (node.item, node.site):
            return (), 1.0, 1
        onward = [(line, *main_way((line.item, line.site))) for line in below[start]]
        ways = [
            ((Step(line.item, line.site, line.usage), *steps), line.usage * usage)
            for line, steps, usage, _ in onward
        ]
        steps, usage = max(ways, key=lambda way: way[1], default=((), 0.0))
        return steps, usage, sum(count for *_, count in onward)

    return [
        Driver(
            row.product,
            row.product_site,
            row.usage,
            row.weekly_quantity,
            row.share,
            *main_way((row.product, row.product_site)),
        )
        for row in results.of(node, "drivers", order="share desc, product, product_site")
    ]


def longest_wait(results: Results, node: Row) -> list[Row]:
    """The unstocked items whose lead times add to the item's own."""
    if node.lead_weeks <= node.lead_time_days / 7 + 1e-9:
        return []
    below = _by_parent(results.ask("waits"))

    @cache
    def slowest(start: Key) -> list[Row]:
        paths = ([line, *slowest((line.item, line.site))] for line in below[start])
        return max(paths, key=lambda path: sum(line.days for line in path), default=[])

    return [line for line in slowest((node.item, node.site)) if line.days]


def _by_parent(lines: list[Row]) -> dict[Key, list[Row]]:
    below = defaultdict(list)
    for line in lines:
        below[line.parent, line.parent_site].append(line)
    return below
