"""The date that a file's name gives to its snapshot."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import PurePosixPath

MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_YEAR, _GAP = r"(?P<year>(?:19|20)\d\d)", r"[-_. ]"
_WORD = rf"(?<![a-z])(?P<month>{'|'.join(f'{m[:3]}(?:{m[3:]})?' for m in MONTHS)})(?![a-z])"
# The fullest first: what one spelling has matched is hidden from those after it.
_SPELLINGS = (
    rf"{_YEAR}(?P<gap>{_GAP})(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:\d{{4}}|\d{{6}})?",
    rf"{_YEAR}{_GAP}?(?:w|wk|cw|kw|week){_GAP}?(?P<week>\d\d?)",
    rf"(?P<one>\d\d?)(?P<gap>{_GAP})(?P<other>\d\d?)(?P=gap){_YEAR}",
    rf"{_YEAR}{_GAP}?{_WORD}{_GAP}?(?P<day>\d\d?)",
    rf"(?P<day>\d\d?){_GAP}?{_WORD}{_GAP}?{_YEAR}",
    rf"{_WORD}{_GAP}?(?P<day>\d\d?),?{_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}(?P<month>\d\d)",
    rf"{_YEAR}{_GAP}?{_WORD}",
    rf"{_WORD}{_GAP}?{_YEAR}",
)


@dataclass(frozen=True, order=True)
class Named:
    """A day, week or month. A snapshot is filed under its first day."""

    first: date
    last: date


def dates_in(name: str) -> list[Named]:
    """Every reading of a file's name or, if that has none, of its nearest folder that has."""
    for part in reversed(PurePosixPath(name.lower()).parts):
        if found := set(_readings(part)):
            return sorted(found)
    return []


def _readings(text: str) -> Iterator[Named]:
    for spelling in _SPELLINGS:
        pattern = re.compile(rf"(?<!\d){spelling}(?!\d)")
        for match in pattern.finditer(text):
            for parts in _either_way(match.groupdict()):
                with suppress(ValueError):
                    yield _named(parts)
        text = pattern.sub("/", text)


def _either_way(parts: dict[str, str]) -> list[dict[str, str]]:
    """With the year last, nothing says whether the day or the month comes first."""
    if "one" not in parts:
        return [parts]
    pair = parts["one"], parts["other"]
    return [parts | {"day": day, "month": month} for day, month in (pair, pair[::-1])]


def _named(parts: dict[str, str]) -> Named:
    year = int(parts["year"])
    if "week" in parts:
        monday = date.fromisocalendar(year, int(parts["week"]), 1)
        return Named(monday, monday + timedelta(6))
    word = parts["month"]
    month = int(word) if word.isdigit() else [each[:3] for each in MONTHS].index(word[:3]) + 1
    first = date(year, month, int(parts.get("day", 1)))
    if "day" in parts:
        return Named(first, first)
    return Named(first, (first + timedelta(31)).replace(day=1) - timedelta(1))
