"""Pools in words, and in a picture."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...report.explain.spelling import counted, harmless, rough
from ..answer import Answer
from ..picture import BLUE, GREEN, GREY, ORANGE
from .pools import Pools

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHOWN = 10


def answer(pools: Pools, late_days: float) -> Answer:
    tables = pools.tables(late_days)
    ranked, members = tables["pools"], tables["members"]
    step = "Shipping to the other sites" if pools.across_sites else "The late step"
    findings = [harmless(pools.opening)]
    if len(ranked) > 1:
        findings += [total(ranked, "pools.csv"), _ranking(ranked.head(SHOWN))]
    if len(ranked):
        findings += _best(ranked.iloc[0], members[members["rank"] == 1], step)
    late = (
        f"{step} takes {counted(late_days, 'day')} more than customers wait. Finished stock covers "
        "that time, and is refilled as it sells."
        if late_days
        else f"{step} is done to order, within the time that customers wait. If not, give "
        "--late-days: the square root makes even one day dear."
    )
    meanings = (
        "Joint service is the chance that no member runs short in a cycle, with its parts at hand. "
        "Flex is safety stock as a share of the forecast over the protection interval."
    )
    parts = {"generic_value": ("After: the one buffer", BLUE)}
    parts["specific_parts_value"] = "After: variants' own parts", ORANGE
    parts["late_step_value"] = f"After: finished stock for {step.lower()}", GREEN
    labels = ranked["name"] + (" at " + ranked["site"]).where(ranked["site"] != "", "")
    draw = partial(draw_values, ranked, labels, parts)
    return Answer("pool", findings, [late, *pools.assumptions, meanings], tables, draw)


def total(ranked: pd.DataFrame, file: str) -> str:
    paying = ranked[ranked["saving"] > 0]
    if paying.empty:
        return "None of them saves money."
    saving, before = paying["saving"].sum(), paying["value_before"].sum()
    text = f"{len(paying):,} of {len(ranked):,} would save money: {saving:,.0f} in all, "
    text += f"of the {before:,.0f} that they hold ({saving / before:.0%})."
    return text + (f" The first {SHOWN} follow; {file} has all." if len(ranked) > SHOWN else "")


def columns(cells: dict[str, list[str]], texts: int = 1) -> str:
    """A table whose first `texts` columns are set to the left."""
    padded = []
    for place, (head, values) in enumerate(cells.items()):
        column = [head, *map(harmless, values)]
        pad = str.ljust if place < texts else str.rjust
        padded.append([pad(each, max(map(len, column))) for each in column])
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def money(value: float) -> str:
    return f"{round(value):,}"


def share(value: float, places: int = 0) -> str:
    return "-" if np.isnan(value) else f"{value:.{places}%}"


def draw_values(
    ranked: pd.DataFrame, labels: pd.Series, parts: dict[str, tuple[str, str]], figure: "Figure"
) -> None:
    top, axes = ranked.head(SHOWN), figure.subplots()
    axes.set(title="Safety stock before and after", xlabel="Value of safety stock")
    if top.empty:
        axes.set(title="Nothing to pool", xticks=[], yticks=[])
        return
    figure.set_figheight(2.4 + 0.42 * len(top))
    at, left = np.arange(len(top)), np.zeros(len(top))
    axes.barh(at - 0.2, top["value_before"], 0.38, color=GREY, label="Before")
    for column, (label, colour) in parts.items():
        if top[column].any():
            axes.barh(at + 0.2, top[column], 0.38, left, color=colour, label=label)
            left = left + top[column].to_numpy()
    for row, end, saving in zip(at, left, top["saving"], strict=True):
        verdict = f"saves {money(saving)}" if saving >= 0 else f"costs {money(-saving)} more"
        axes.text(end, row + 0.2, f"  {verdict}", va="center", fontsize=9)
    axes.set_yticks(at, [harmless(each)[:48] for each in labels.head(SHOWN)])
    axes.set_xlim(0, 1.18 * max(left.max(), top["value_before"].max(), 1))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    figure.legend(loc="outside lower center", ncols=4)


def _ranking(top: pd.DataFrame) -> str:
    def change(name: str) -> list[str]:
        pairs = zip(top[f"{name}_before"], top[f"{name}_after"], strict=True)
        return [f"{share(before)} > {share(after)}" for before, after in pairs]

    cells = {
        "Generic": list(top["name"]),
        "Site": list(top["site"]),
        "Shared": list(map(share, top["shared_cost_share"])),
        "Before": list(map(money, top["value_before"])),
        "After": list(map(money, top["value_after"])),
        "Saving": list(map(money, top["saving"])),
        "A day slower": list(map(money, top["saving_a_day_slower"])),
        "Joint service": change("joint_service"),
        "Flex": change("flex"),
    }
    return columns(cells, texts=2)


def _best(pool: pd.Series, members: pd.DataFrame, step: str) -> list[str]:
    def verdict(saving: float) -> str:
        return f"saves {money(saving)}" if saving >= 0 else f"costs {money(-saving)} more"

    def side(when: str) -> list[str]:
        return [
            rough(pool[f"stock_{when}"]),
            money(pool[f"value_{when}"]),
            share(pool[f"joint_service_{when}"], 1),
            share(pool[f"flex_{when}"]),
        ]

    held = [f"{rough(each.safety_stock)} of {each.item}" for each in members.head(6).itertuples()]
    if members["site"].nunique() > 1:
        held = [f"{rough(m.safety_stock)} at {m.site}" for m in members.head(6).itertuples()]
    more = f" and {len(members) - 6:,} more" if len(members) > 6 else ""
    name = pool["name"] + (f" at {pool['site']}" if pool["site"] else "")
    text = (
        f"One buffer of {rough(pool['generic_stock'])} ({name}, at {rough(pool['generic_cost'])} "
        f"each) in place of {', '.join(held)}{more} {verdict(pool['saving'])}. Their errors have "
        f"a mean correlation of {round(pool['mean_correlation'], 2) + 0:.2f}."
    )
    if pool["specific_parts_value"]:
        text += f" The variants' own parts still take {money(pool['specific_parts_value'])}."
    if pool["late_step_value"]:
        text += f" Finished stock still takes {money(pool['late_step_value'])}."
    text += f" If {step.lower()} takes a day more, it {verdict(pool['saving_a_day_slower'])}."
    if pool["joint_service_after"] > pool["joint_service_before"]:
        same = rough(pool["generic_stock_at_same_service"])
        text += f" A buffer of {same} would keep the joint service of before."
    rows = {"": ["Stock", "Money", "Joint service", "Flex"]}
    return [harmless(text), columns(rows | {"Before": side("before"), "After": side("after")})]
