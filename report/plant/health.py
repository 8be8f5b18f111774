"""How material flows: whether orders swing more than demand, and how long work takes."""

from ..sections import Section
from .facts import Facts
from .wording import (
    Columns,
    amount,
    counted,
    figures,
    in_view,
    item_columns,
    largest,
    name_of,
    ratio,
    table,
    total,
)


def bullwhip(facts: Facts) -> Section:
    section = Section(key="bullwhip", title="Bullwhip")
    rows = facts.view_of("receipts", "bullwhip")
    if rows.empty or rows["bullwhip"].isna().to_numpy().all():
        return section.lacking(
            "It needs 13 weeks of `receipts`, with `ordered` and `quantity`, of items whose "
            "demand varies."
        )
    rows = rows.dropna(subset="bullwhip")
    # A cheap part that is bought once a year has a huge ratio and does no harm.
    swing = (rows["order_cv"] - rows["demand_cv"]) * rows["weekly_value"]
    worse = largest(rows.assign(swing=swing)[rows["bullwhip"] > 1 + 1e-9], "swing", "bullwhip")
    median = rows["bullwhip"].median()
    section.text = (
        f"For the middle item of {len(rows):,}, the orders placed swing {amount(median)} times as "
        "much from week to week as the demand behind them."
    )
    section.figures = figures(
        ("Bullwhip", median, "number", "The median; at 1, orders swing as demand does"),
        ("Items above 2", (rows["bullwhip"] > 2).sum(), "number", f"Of {len(rows):,}"),
    )
    if len(worse):
        first = name_of(worse.iloc[0], facts.several_sites)
        section.text += f" Smaller, more regular orders would calm {first} most."
        columns: Columns = {
            **item_columns(facts.several_sites),
            "bullwhip": ("Bullwhip", "number"),
            "order_cv": ("Orders' spread / mean", "share"),
            "demand_cv": ("Demand's spread / mean", "share"),
            "swing": ("Extra swing (money a week)", "money"),
        }
        section.tables = [table("The largest swings", worse, columns, in_view("bullwhip"))]
    return section


def flow_time(facts: Facts) -> Section:
    section = Section(key="flow_time", title="Flow time")
    rows = facts.view_of("inventory", "flow_time")
    if rows.empty:
        return section.lacking("It needs work in process: `wip` in the `inventory` table.")
    value = total(rows["value"])
    days = ratio(value, rows["daily_value"].sum()) if value else None
    if days:
        said = [f"Work in process of {amount(value)} takes {counted(days, 'day')} to pass through."]
    else:
        said = ["Flow time is work in process divided by what is finished a day."]
    rows = rows.assign(beyond=rows["flow_days"] - rows["lead_time_days"])
    rows = largest(rows, "beyond", "value")
    if (top := rows.iloc[0])["beyond"] >= 1:
        said.append(
            f"{name_of(top, facts.several_sites)} takes {counted(top['flow_days'], 'day')} against "
            f"a lead time of {amount(top['lead_time_days'])}: clear its queue, or raise that."
        )
    elif rows["flow_days"].notna().any():
        said.append("No item takes a day longer than its lead time.")
    if stuck := int(rows["flow_days"].isna().sum()):
        said.append(f"In process with neither receipts nor demand: {counted(stuck, 'item')}.")
    if rows["counts"].max() == 1:
        said.append("This rests on a single count.")
    section.text = " ".join(said)
    section.figures = figures(
        ("Flow time (days)", days, "number", "Calendar days in one level of the bill, by value"),
        ("Work in process", value, "money", "On average, at the finished item's cost"),
    )
    columns: Columns = {
        **item_columns(facts.several_sites),
        "wip": ("In process (units)", "number"),
        "daily_throughput": ("Finished (units a day)", "number"),
        "flow_days": ("Flow time (days)", "number"),
        "lead_time_days": ("Lead time (days)", "number"),
    }
    section.tables = [table("Furthest beyond the lead time", rows, columns, in_view("flow_time"))]
    return section
