"""A product and two of its components, from the latest night."""

import numpy as np
import pandas as pd

from ...schema.faults import UsageError, suggestion
from ...schema.workspace import Workspace
from ...steps.decisions.choose import by_names
from ...steps.questions.latest import LatestNight
from ...transforms import planning
from ...transforms.policy import narrow
from ...transforms.review.proposal import figures
from ...transforms.studies.assembly.plans import Aim
from ...transforms.studies.assembly.system import Item, System
from ..problem import refuse
from .case import LARGEST_CV, LONGEST_LEAD_TIME, Case, fill_rate_aim

LONGEST_WEEKS = 52


def case_of_night(
    workspace: Workspace, product: str | None, site: str | None, wanted: list[str], aim: Aim | None
) -> Case:
    night = LatestNight.of(workspace)
    nodes, lines = _figures(night)
    rate = narrow(nodes, night.settings)["lots.holding_rate"]
    nodes = nodes.assign(holding_cost=nodes["unit_cost"] * rate / 52, weeks=_weeks_apart(nodes))
    parts = _stocked_parts(nodes, lines)
    names = {key: [value] for key, value in (("item", product), ("site", site)) if value}
    among = nodes[by_names(nodes, names)]
    if product:
        node, preface = _named(product, among, parts), []
    else:
        node, preface = _suitable(among, parts)

    own, its_parts = nodes.iloc[node], parts[parts["parent_node"] == node]
    two = _two(own["item"], its_parts, wanted)
    rows = pd.concat([nodes.iloc[[node]].assign(usage=1.0), two])
    _check(rows)
    assumptions = [
        f"Demand, its error, lead times and costs are those of the run of {night.run.as_of}. "
        f"Holding costs {own['holding_cost'] * 52 / own['unit_cost']:.0%} of value a year "
        "(lots.holding_rate).",
        "An interval is the longest of the review period, the days of supply and the time that a "
        "lot lasts, rounded to weeks, and for a component to a multiple of the product's. Lead "
        "times are rounded to weeks, and nothing arrives late.",
        *_what_is_left_out(rows, len(its_parts) - 2, named=bool(wanted)),
    ]
    if aim is None:
        aim = fill_rate_aim(float(own["service_target"]), f"{own['item']}'s service target")
        assumptions.append(
            f"The fill rate is {own['item']}'s service target. --fill-rate or --shortage-cost "
            "sets another aim."
        )
    system = System(float(own["weekly_forecast"]), float(own["error_sd"]), _items(rows))
    return Case(system, aim, (*rows["item"],), (*rows["usage"],), "week", preface, assumptions)


def _figures(night: LatestNight) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The nodes and the bill: as the night saved them, or else worked out again."""
    if saved := night.saved(lambda each: (each.read("nodes"), each.read("lines"))):
        return saved[0].set_index("node").sort_index(), saved[1][["node", "parent_node", "usage"]]
    exploded = planning.explode(night.plant(), night.settings)
    measured, bill = planning.measure(exploded), exploded.timing.bill.lines
    nodes = figures(measured.items, measured.policy, planning.size(measured))
    lines = {"node": bill.component, "parent_node": bill.parent, "usage": bill.usage}
    return nodes.set_index("node"), pd.DataFrame(lines)


def _weeks_apart(nodes: pd.DataFrame) -> pd.Series:
    days = nodes["override_days_of_supply"].fillna(nodes["current_days_of_supply"])
    days = np.maximum(days.fillna(nodes["days_of_supply"]), nodes["review_days"])
    lot_weeks = nodes["lot_size"] / nodes["weekly_forecast"].where(nodes["weekly_forecast"] > 0)
    return lot_weeks.fillna(0).clip(lower=days / 7).clip(1, LONGEST_WEEKS)


def _stocked_parts(nodes: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
    """Each parent's stocked components, seen through unstocked ones, the costliest first."""
    stocked, found, step = nodes["stocked"].to_numpy(), [], lines
    while True:
        found.append(step[stocked[step["node"]]])
        through = step[~stocked[step["node"]]].rename(columns={"node": "via", "usage": "above"})
        if through.empty:
            break
        step = through.merge(lines.rename(columns={"parent_node": "via"}), on="via")
        step = step.assign(usage=step["usage"] * step["above"])[list(lines)]
    usage = pd.concat(found).groupby(["parent_node", "node"])[["usage"]].sum().reset_index()
    shown = ["item", "unit_cost", "holding_cost", "weeks", "lead_weeks", "weekly_forecast"]
    parts = usage[usage["usage"] > 0].join(nodes[shown], on="node")
    parts = parts.assign(in_product=parts["usage"] * parts["holding_cost"])
    return parts.sort_values("in_product", ascending=False, kind="stable")


def _named(product: str, among: pd.DataFrame, parts: pd.DataFrame) -> int:
    if among.empty:
        raise UsageError(f"{product} is not at that site. Correct --site.")
    made = among[parts.groupby("parent_node").size().reindex(among.index) >= 2]
    if made.empty:
        refuse(f"{product} has fewer than two stocked components. Name an assembled product.")
    if len(made) > 1:
        raise UsageError(f"{product} is made at {', '.join(made['site'])}. Choose with --site.")
    return made.index[0]


def _suitable(among: pd.DataFrame, parts: pd.DataFrame) -> tuple[int, list[str]]:
    two = parts[parts["in_product"] > 0].groupby("parent_node").head(2).groupby("parent_node")
    products = among.assign(
        count=two.size(),
        parts=two["in_product"].sum(),
        rare=two["weeks"].max(),
        at_stake=among["error_sd"] * among["unit_cost"],
    ).query(
        "stocked and not phase_out and count == 2 and parts <= holding_cost "
        f"and 0 < error_sd <= {LARGEST_CV} * weekly_forecast"
    )
    if products.empty:
        refuse(
            "No product suits this study. It takes a stocked one with a forecast, an error and a "
            "unit_cost, and two stocked components that together cost less. --example writes a "
            "problem file to fill in instead."
        )
    uneven = products[products["rare"] >= 1.5 * _whole(products["weeks"])]
    pool = uneven if len(uneven) else products
    which = "with a main component that is made less often" if len(uneven) else "that suit"
    best = pool.sort_values("at_stake", ascending=False, kind="stable").head(1)
    return best.index[0], [
        f"{best['item'].item()} at {best['site'].item()} has the most money in its forecast error "
        f"({best['at_stake'].item():,.0f} a week) of the assemblies {which} ({len(pool):,}). "
        "`buffercast assembly PRODUCT` studies another."
    ]


def _two(product: str, parts: pd.DataFrame, wanted: list[str]) -> pd.DataFrame:
    known = list(parts["item"])
    for name in wanted:
        if name not in known:
            hint = suggestion(name, known) or f" Its costliest are {', '.join(known[:8])}."
            raise UsageError(f"--component: {product} has no stocked component '{name}'.{hint}")
    order = parts["item"].map({name: place for place, name in enumerate(wanted)})
    return parts.loc[order.sort_values(kind="stable").index[:2]]


def _check(rows: pd.DataFrame) -> None:
    own, parts = rows.iloc[0], rows.iloc[1:]
    for name in rows["item"][rows["holding_cost"] <= 0]:
        refuse(f"{name} has no unit_cost, so its stock cannot be weighed. Add it to the items.")
    for name in rows["item"][rows["lead_weeks"] > LONGEST_LEAD_TIME]:
        refuse(f"{name}'s lead_time_days is over {LONGEST_LEAD_TIME} weeks. Correct it.")
    if not 0 < own["error_sd"] <= LARGEST_CV * own["weekly_forecast"]:
        refuse(
            f"{own['item']} has a weekly forecast of {own['weekly_forecast']:.3g} and an error sd "
            f"of {own['error_sd']:.3g}. This study takes a product with an error, of at most "
            f"{LARGEST_CV} times its forecast."
        )
    if parts["in_product"].sum() > own["holding_cost"] * (1 + 1e-9):
        refuse(
            f"{own['item']} costs less to hold than the {' and '.join(parts['item'])} in it. "
            f"Its unit_cost is {own['unit_cost']:g} and theirs comes to "
            f"{parts['usage'] @ parts['unit_cost']:g}. Correct unit_cost or lots.holding_rate."
        )


def _items(rows: pd.DataFrame) -> tuple[Item, Item, Item]:
    base = _whole(rows["weeks"]).iloc[0]
    intervals = base * _whole(rows["weeks"] / base).clip(lower=1)
    holding = rows["holding_cost"] * rows["usage"]
    product, first, second = map(Item, intervals, _whole(rows["lead_weeks"]), holding)
    return product, first, second


def _whole(weeks: pd.Series) -> pd.Series:
    return (weeks + 0.5).astype(int)


def _what_is_left_out(rows: pd.DataFrame, others: int, named: bool) -> list[str]:
    own, parts = rows.iloc[0], rows.iloc[1:]
    notes = []
    if others:
        which = "" if named else " These two cost most; --component names others."
        notes.append(f"The rest of its components ({others}) are never short.{which}")
    shared = parts["item"][
        parts["weekly_forecast"] > 1.25 * parts["usage"] * own["weekly_forecast"]
    ]
    if len(shared):
        notes.append(
            f"Other demand for {' and '.join(shared)} is left out: the stock shown is for "
            f"{own['item']} alone. Shared stock goes further."
        )
    if not own["stocked"]:
        notes.append(f"{own['item']} is made to stock here, though the plant does not stock it.")
    if own["response_weeks"] > 0:
        notes.append("Demand is met at once: the time that its customers allow is not used.")
    return notes
