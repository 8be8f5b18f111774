"""What customers got: delivery on time, and how long the rest waited."""

from itertools import pairwise
from typing import Any

import pandas as pd

from ..sections import Axis, Chart, Section, Series
from .facts import Facts
from .wording import (
    Columns,
    counted,
    figures,
    in_view,
    item_columns,
    largest,
    mean,
    name_of,
    number,
    numbers,
    table,
)


def on_time_delivery(facts: Facts) -> Section:
    section = Section(key="on_time_delivery", title="On-time delivery")
    items = facts.view_of("shipments", "on_time_delivery")
    if items.empty:
        return section.lacking(_needs(facts))
    orders = facts.view("customer_orders")
    late = orders[orders["days_late"] > 0]
    by_order, (weights, basis) = 1 - len(late) / len(orders), _weights(items)
    section.figures = figures(
        ("By order", by_order, "share", "Orders shipped whole by the day promised"),
        ("By unit", mean(items["by_unit"], weights), "share", f"Fill rate, {basis}"),
        ("By shipment", mean(items["by_shipment"], items["shipments"]), "share", "Left on time"),
        ("Days late", late["days_late"].mean(), "number", "The mean over late orders"),
    )
    section.text = (
        f"Of {counted(len(orders), 'order')} due since {orders['due'].min()}, "
        f"{by_order:.1%} shipped whole and on time."
    )
    if len(late):
        worst = items[items["by_order"] < 1].assign(late=items["quantity"] * (1 - items["by_unit"]))
        worst = largest(worst, "late_value", "late")
        section.text += (
            f" The rest were {counted(late['days_late'].mean(), 'day')} late on average. Start "
            f"with {name_of(worst.iloc[0], facts.several_sites)}, which had the most go late."
        )
        columns: Columns = {
            **item_columns(facts.several_sites),
            "orders": ("Orders", "number"),
            "by_order": ("On time by order", "share"),
            "by_unit": ("By unit", "share"),
            "by_shipment": ("By shipment", "share"),
            "days_late": ("Days late", "number"),
            "late_value": ("Late (money)", "money"),
        }
        section.tables = [table("The most late", worst, columns, in_view("on_time_delivery"))]
    if owed := int((~orders["complete"]).sum()):
        section.text += f" Still open, and counted as late up to today: {counted(owed, 'order')}."
    return section


def order_aging(facts: Facts) -> Section:
    section = Section(key="order_aging", title="Order aging")
    items = facts.view_of("shipments", "on_time_delivery")
    if items.empty:
        return section.lacking(f"{_needs(facts)} A backtest shows the aging of a replay.")
    weights, basis = _weights(items)
    rows = facts.view("order_aging").merge(items[["item", "site"]].assign(weight=weights))
    filled = {
        int(each["within_weeks"].iloc[0]): mean(each["share_filled"], each["weight"])
        for _, each in rows.groupby("within_weeks")
    }
    if filled[0] is None:
        return section.lacking(_needs(facts))
    last = max(filled)
    reached = [f"{filled[0]:.1%} shipped on time"] + [
        f"{filled[weeks]:.1%} within {counted(weeks, 'week')}"
        for before, weeks in pairwise((0, 1, 4, last))
        if f"{filled[weeks]:.1%}" != f"{filled[before]:.1%}"
    ]
    section.text = f"Of what customers ordered, {basis}, {', '.join(reached)}."
    if (left := 1 - (number(filled[last]) or 0)) >= 0.0005:
        section.text += f" {left:.1%} took over {last} weeks or is still owed."
    section.charts = [
        aging_chart([Series(name="Shipped", mark="line", x=[*filled], y=numbers(filled.values()))])
    ]
    return section


def aging_chart(series: list[Series]) -> Chart:
    return Chart(
        title="Demand filled within a wait",
        x=Axis(title="Wait after the due date (weeks)"),
        y=Axis(title="Share of demand filled", unit="share"),
        series=series,
    )


def _weights(items: pd.DataFrame) -> tuple[Any, str]:
    """Money makes unlike units comparable, if every item has a cost."""
    costed = items["value"].notna().to_numpy().all()
    return (items["value"], "by value") if costed else (items["quantity"], "in units")


def _needs(facts: Facts) -> str:
    if "shipments" in facts.supplied:
        return "It needs `shipments` of orders that fell due in the last 52 weeks."
    return (
        "It needs the `shipments` table, with `item`, `order_id`, `due`, `shipped`, "
        "`ordered_quantity` and `quantity`."
    )
