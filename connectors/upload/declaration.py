"""What a format declares about itself."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...schema.changes import SENT_PARAMETERS
from ...schema.layouts import VALUES, Column, Layout
from ...schema.publish import Publish

# No preset reads the ERP's own values for these, so they could not be compared or restored.
UNREAD = ("order_up_to", "days_of_supply", "time_fence_days")
UNREAD_DAYS = UNREAD[1:]

Picker = Callable[[pd.DataFrame], pd.Series]


@dataclass(frozen=True)
class Sheet:
    """One kind of file. `rows` picks those that belong in it; `title` stands above a workbook's."""

    layout: Layout
    rows: Picker = lambda rows: pd.Series(True, rows.index)
    title: tuple[str, ...] = ()


@dataclass(frozen=True)
class Format:
    """`adapt` fits the rows to the system, and may give a row a `why` to leave it out.

    The parameters `on_request` go only when `publish.parameters` names them. `constants` are the
    defaults for `publish.constants`; None is one that the user should give.
    """

    system: str
    sheets: Callable[[dict[str, str]], list[Sheet]]
    load: str
    switches: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    unverified: tuple[str, ...] = ()
    on_request: tuple[str, ...] = UNREAD
    constants: dict[str, str | None] = field(default_factory=dict)
    adapt: Callable[[pd.DataFrame, Publish], pd.DataFrame] = lambda rows, publish: rows

    def sheets_for(self, publish: Publish) -> list[Sheet]:
        defaults = {name: text or "" for name, text in self.constants.items()}
        return self.sheets(defaults | publish.constants)

    @property
    def takes(self) -> tuple[str, ...]:
        columns = [each for sheet in self.sheets_for(Publish()) for each in sheet.layout.columns]
        taken = {name for each in columns for name in VALUES.get(each.source or "", ())}
        return tuple(name for name in SENT_PARAMETERS if name in taken)

    def sends(self, publish: Publish) -> tuple[str, ...]:
        wanted = publish.parameters or set(SENT_PARAMETERS) - set(self.on_request)
        return tuple(name for name in self.takes if name in wanted)


def sheet(
    file: str,
    *columns: Column,
    rows: Picker = Sheet.rows,
    title: tuple[str, ...] = (),
    **spelling: Any,
) -> Sheet:
    """Unless the system is known to keep a value for an empty cell, it is never sent one."""
    spelling = {"blank": "split", "decimal": "."} | spelling
    return Sheet(Layout(file=file, columns=list(columns), **spelling), rows, title)


def key(heading: str, source: str, max_length: int | None = None) -> Column:
    return Column(heading=heading, source=source, required=True, max_length=max_length)


def value(heading: str, source: str, **limits: Any) -> Column:
    return Column(heading=heading, source=source, **limits)


def days(heading: str, source: str, **limits: Any) -> Column:
    return value(heading, source, decimals=0, **limits)


def constant(heading: str, text: str) -> Column:
    return Column(heading=heading, constant=text)
