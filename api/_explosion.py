"""Quantities through a bill: the night's `part_demand`, with the quantities as its history."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pyarrow as pa

from ..archive import memory
from ..archive.plant import load_plant
from ..expectations.catalogue import Check, suite
from ..schema.faults import UsageError, refuse_if_stopped
from ..schema.fields import DEFAULT_SITE
from ..schema.settings import Settings
from ..schema.tables import TABLES
from ..steps.night.check import check_draft
from ..steps.night.context import Night, reading_night
from ..steps.night.draft import draft_archive
from ..steps.night.explode import part_demand
from ..steps.night.read import read_table
from ._arguments import accepted_checks
from ._inbox import declared_columns, deliver, temporary_workspace
from ._process import as_guest
from ._results import as_frame
from ._wording import accept_as_argument, files_as_arguments, warn, warn_of

ARGUMENTS = {"demand": "quantities"}
# The other columns of `items` have no bearing on a quantity.
ITEM_COLUMNS = ["item", "site", "uom", "source_site", "phantom"]
# How far a month's row can reach from its date, to either side.
MARGIN = timedelta(weeks=6)


def explode_frames(
    quantities: object, bom: object, items: object, units: object, calendar: object, accept: object
) -> pd.DataFrame:
    frames = _frames(quantities, bom, items, units, calendar)
    settings = Settings()
    accepted = accepted_checks(accept, settings)
    with (
        as_guest(),
        accept_as_argument(),
        files_as_arguments(ARGUMENTS),
        temporary_workspace() as workspace,
        reading_night(workspace, date.today(), settings, accepted) as night,
    ):
        memory.allow(settings.resources)
        for name, frame in frames.items():
            deliver(workspace, name, frame)
        wanted = _as_read(night, "demand")
        if items is None:
            deliver(workspace, "items", _items_named(wanted, _as_read(night, "bom")))
        first, last = wanted["date"].min() - MARGIN, wanted["date"].max() + MARGIN
        night, weeks = replace(night, as_of=last), (last - first).days // 7 + 1

        master = read_table(night, "items")
        others = (read_table(night, name, master) for name in frames if name != "items")
        draft = draft_archive(night, master, *others)
        findings = check_draft(night, draft, _checks(), own_for=()).findings
        refuse_if_stopped(findings)
        with draft.connect(night) as db:
            plant = load_plant(db, night.as_of, weeks)
        rows = pa.concat_tables(part_demand(plant, settings.resources.block_bytes))
    warn_of(findings, ARGUMENTS)
    return as_frame(rows)


def _frames(
    quantities: object, bom: object, items: object, units: object, calendar: object
) -> dict[str, pd.DataFrame]:
    """By table."""
    wanted = declared_columns(quantities, "demand", "quantities", optional=["date"])
    if wanted.empty:
        raise UsageError("quantities has no rows. Give it an item and a quantity.")
    frames = {"demand": wanted if "date" in wanted else wanted.assign(date=date.today())}
    frames["bom"] = declared_columns(bom, "bom")
    if items is not None:
        master = declared_columns(items, "items", optional=["lead_time_days"])
        frames["items"] = master.filter(ITEM_COLUMNS).assign(lead_time_days=0)
    elif any(each.filter(["uom"]).notna().any(axis=None) for each in frames.values()):
        raise UsageError(
            "Rows have a uom, but the units in which items are stocked are unknown. "
            "Give `items`, with the columns item and uom."
        )
    others = {"units": units, "calendar": calendar}
    return frames | {n: declared_columns(f, n) for n, f in others.items() if f is not None}


def _as_read(night: Night, table: str) -> pd.DataFrame:
    extract = read_table(night, table)
    refuse_if_stopped(extract.findings)
    if not extract.path:
        return pd.DataFrame(columns=TABLES[table].columns)
    return pd.read_parquet(extract.path)


def _items_named(wanted: pd.DataFrame, bom: pd.DataFrame) -> pd.DataFrame:
    """Every item that is named, at every site that is."""
    names = pd.concat([wanted["item"], bom["parent"], bom["component"]]).unique()
    _warn_of_lookalikes(pd.Series(names, dtype="str"))
    sites = list(pd.concat([wanted["site"], bom["site"]]).dropna().unique()) or [DEFAULT_SITE]
    pairs = pd.MultiIndex.from_product([list(names), sites], names=["item", "site"])
    return pairs.to_frame(index=False).assign(lead_time_days=0)


def _warn_of_lookalikes(names: pd.Series) -> None:
    """With no item master to refuse it, a misspelt item would just not explode."""
    bare = names.str.lstrip("0").str.lower()
    if (alike := bare.duplicated(keep=False)).any():
        first = " and ".join(map(repr, names[bare == bare[alike].iloc[0]]))
        warn(
            f"{first} count as different items, though only leading zeros or letter case differ. "
            "If they are one, load the column with dtype=str and spell it alike."
        )


def _checks() -> dict[str, list[Check]]:
    """The quantities are no history: they may be old or few, but none may be unknown."""
    checks = {name: list(suite(name)) for name in TABLES}
    demand = {check.name: check for check in checks["demand"]}
    blanks = demand["demand_blanks"]
    stop = blanks.expectation | {"severity": "critical"}
    no_blanks = replace(blanks, expectation=stop, message="Rows have a blank quantity.")
    return checks | {"demand": [demand["demand_orphans"], demand["demand_week_start"], no_blanks]}
