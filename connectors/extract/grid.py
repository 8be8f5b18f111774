"""A grid with a column for each week, turned into rows."""

import re
from dataclasses import replace
from datetime import date

from ...schema.fields import Table
from ...schema.names import plain_name
from .formats import RawFile, Unreadable


def as_rows(raw: RawFile, table: Table) -> RawFile:
    weeks = {at: week for at, heading in enumerate(raw.headings) if (week := _iso_week(heading))}
    if not weeks or "period" not in table.columns or "date" in map(plain_name, raw.headings):
        return raw
    kept = [at for at in range(len(raw.headings)) if at not in weeks]
    added = {
        "date": f"unnest({[str(week) for week in weeks.values()]})",
        "quantity": f"unnest([{', '.join(f'c{at}::varchar' for at in weeks)}])",
        "period": "'week'",
    }
    columns = [f"c{at}" for at in kept] + list(added.values())
    named = ", ".join(f"{column} as c{at}" for at, column in enumerate(columns))
    return replace(
        raw,
        query=f"from (select {named}, source_row from ({raw.query})) where c{len(kept) + 1} != ''",
        headings=[raw.headings[at] for at in kept] + list(added),
        types=[raw.types[at] for at in kept] + ["VARCHAR"] * len(added),
    )


def _iso_week(heading: str) -> date | None:
    if not (match := re.fullmatch(r"(\d{4})-W(\d\d)", heading.strip().upper())):
        return None
    try:
        return date.fromisocalendar(int(match[1]), int(match[2]), 1)
    except ValueError:
        raise Unreadable(f"has a column {heading}, which is no week", "correct it.") from None
