"""An explanation as text for a planner, and as data for a program."""

import json
import textwrap
from dataclasses import asdict
from datetime import date

from . import ledger, outcome
from .calculation import calculation
from .facts import Facts
from .movement import changed_inputs
from .spelling import harmless, number

WIDTH, MARGIN = 100, 12
_SUM = "The sum"


def as_text(explained: list[Facts]) -> str:
    pages = [_page(facts) for facts in explained]
    if len(pages) > 1:
        sites = ", ".join(facts.node.site for facts in explained)
        pages.insert(0, harmless(f"It is at {len(pages)} sites: {sites}. --site picks one."))
    return "\n\n".join(pages)


def as_json(explained: list[Facts]) -> str:
    return json.dumps([_data(facts) for facts in explained], indent=1, default=_iso)


def _page(facts: Facts) -> str:
    lines = [line for each in _heading(facts) for line in _wrapped(each, "", "  ")]
    lines.append("")
    for topic, paragraphs in _topics(facts).items():
        margins = [topic.ljust(MARGIN), *[" " * MARGIN] * (len(paragraphs) - 1)]
        if topic == _SUM:
            lines += ["", *map(str.__add__, margins, paragraphs), ""]
            continue
        for margin, paragraph in zip(margins, paragraphs, strict=True):
            hanging = 6 if paragraph[3:6] == "%  " else 0  # Under a product's name.
            lines += _wrapped(paragraph, margin, " " * (MARGIN + hanging))
    return "\n".join(lines)


def _wrapped(text: str, first: str, later: str) -> list[str]:
    return textwrap.wrap(
        harmless(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _heading(facts: Facts) -> list[str]:
    node = facts.node
    place = f" at {node.site}" if facts.several_sites else ""
    name = f"{node.item}{place}{f': {node.description}' if node.description else ''}"
    if node.phantom:
        return [name, f"No safety stock, as of {facts.as_of}."]
    unit = f" {node.uom}" if node.uom else ""
    name_of = "safety_stock" if node.planning == "mrp" else "reorder_point"
    published, proposed = (getattr(node, f"{side}_{name_of}") for side in ("published", "proposed"))
    held = "unknown" if published is None else f"{number(published, 9)}{unit}"
    figure = f"{name_of.replace('_', ' ').capitalize()} {held}, as of {facts.as_of}."
    if facts.back_dated:
        return [name, figure, "The run is back-dated, so nothing is sent."]
    return [name, figure, f"The proposal of {number(proposed, 9)} {outcome.verdict(node)}."]


def _topics(facts: Facts) -> dict[str, list[str]]:
    node, topics = facts.node, calculation(facts)
    if not node.phantom:
        topics |= {
            "On top": outcome.additions(node),
            _SUM: outcome.the_sum(facts),
            "Moved": outcome.moved(facts),
            "Ordering": outcome.parameters(node) if node.stocked else [],
        }
    topics |= {
        "Exceptions": outcome.exceptions(facts),
        "On record": outcome.record(facts),
        "Extracts": outcome.sources(facts),
    }
    return {topic: paragraphs for topic, paragraphs in topics.items() if paragraphs}


def _data(facts: Facts) -> dict[str, object]:
    node, previous = facts.node, None
    parts = None if node.phantom else ledger.published_parts(node)
    if parts and facts.previous:
        before = ledger.published_parts(facts.previous)
        previous = {
            "as_of": facts.previous_as_of,
            "parts": before,
            "change": {name: parts[name] - before[name] for name in parts},
            "inputs": [asdict(each) for each in changed_inputs(facts.previous, node)],
        }
    return {
        "item": node.item,
        "site": node.site,
        "as_of": facts.as_of,
        "phantom": node.phantom,
        "parts": parts,
        "previous": previous,
        "figures": facts.public,
        "products": [asdict(each) for each in facts.drivers],
        "past_intervals": [asdict(each) for each in facts.intervals],
        "exceptions": [vars(each) for each in facts.exceptions],
        "record": [vars(each) for each in facts.record],
        "extracts": [asdict(each) for each in facts.extracts],
        "words": _topics(facts),
    }


def _iso(value: date) -> str:
    return value.isoformat()
