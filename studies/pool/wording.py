"""Pools in words, and in a picture."""

import textwrap
from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...report.explain.spelling import counted, harmless, rough
from ...report.text_table import aligned
from ..answer import Answer
from ..picture import BLUE, GREEN, GREY, ORANGE
from .pools import Pools

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHOWN, NAMED = 10, 6
_AFTERWARDS = {
    "generic_value": ("After: the one buffer", BLUE),
    "specific_parts_value": ("After: variants' own parts", ORANGE),
    "late_step_value": ("After: finished stock", GREEN),
}


def answer(pools: Pools, late_days: float) -> Answer:
    tables = pools.tables(late_days)
    ranked, members = tables["pools"], tables["members"]
    step = "Shipping to the other sites" if pools.across_sites else "The late step"
    findings = [harmless(pools.opening)]
    if len(ranked) > 1:
        slower = ranked["saving_a_day_slower"].clip(lower=0).sum()
        findings.append(
            f"{total(ranked, 'pools.csv')} If {step.lower()} takes a day more, "
            f"{money(slower)} of the saving is left."
        )
        findings.append(_ranking(ranked.head(SHOWN), pools.across_sites))
    if len(ranked):
        findings += _best(ranked.iloc[0], members[members["rank"] == 1], pools.across_sites)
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
    labels = ranked["name"] + " at " + ranked["site"] if pools.across_sites else ranked["members"]
    draw = partial(draw_values, ranked, labels, _AFTERWARDS)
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
    rows = zip(*(map(harmless, values) for values in cells.values()), strict=True)
    return aligned([list(cells), *rows], range(texts))


def money(value: float) -> str:
    return f"{round(value):,}"


def verdict(saving: float) -> str:
    return f"saves {money(saving)}" if round(saving) >= 0 else f"costs {money(-saving)} more"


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
        axes.text(end, row + 0.2, f"  {verdict(saving)}", va="center", fontsize=9)
    axes.set_yticks(at, [_label(harmless(each)) for each in labels.head(SHOWN)])
    axes.set_xlim(0, 1.18 * max(left.max(), top["value_before"].max(), 1))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    figure.legend(loc="outside lower center", ncols=4)


def _label(text: str) -> str:
    return textwrap.fill(text, 34, max_lines=2, placeholder=" ...", break_on_hyphens=False)


def _ranking(top: pd.DataFrame, across_sites: bool) -> str:
    def change(name: str) -> list[str]:
        pairs = zip(top[f"{name}_before"], top[f"{name}_after"], strict=True)
        return [f"{share(before)} > {share(after)}" for before, after in pairs]

    cells = {
        "Item" if across_sites else "Main part": list(top["name"]),
        "Held at" if across_sites else "Site": list(top["site"]),
        "Shared": list(map(share, top["shared_cost_share"])),
        "Before": list(map(money, top["value_before"])),
        "After": list(map(money, top["value_after"])),
        "Saving": list(map(money, top["saving"])),
        "A day slower": list(map(money, top["saving_a_day_slower"])),
        "Joint service": change("joint_service"),
        "Flex": change("flex"),
    }
    if across_sites:
        del cells["Shared"]
    return columns(cells, texts=2)


def _best(pool: pd.Series, members: pd.DataFrame, across_sites: bool) -> list[str]:
    def side(when: str) -> list[str]:
        stock, value = rough(pool[f"stock_{when}"]), money(pool[f"value_{when}"])
        return [stock, value, share(pool[f"joint_service_{when}"], 1), share(pool[f"flex_{when}"])]

    def holding(member: dict[Hashable, Any]) -> str:
        whose = f"at {member['site']}" if across_sites else f"of {member['item']}"
        usage = "" if member["usage"] == 1 else f" ({rough(member['usage'])} of the generic each)"
        return f"{rough(member['safety_stock'])} {whose}{usage}"

    held = map(holding, members.head(NAMED).to_dict("records"))
    more = f" and {len(members) - NAMED:,} more" if len(members) > NAMED else ""
    what = f"{pool['name']} at {pool['site']}" if across_sites else "the generic"
    text = (
        f"One buffer of {rough(pool['generic_stock'])} of {what} {verdict(pool['saving'])} against "
        f"{', '.join(held)}{more}. Their errors have a mean correlation of "
        f"{round(pool['mean_correlation'], 2) + 0:.2f}."
    )
    if not across_sites and pool["shared_cost_share"] > 0:
        text += (
            f" The generic, mainly {pool['name']}, costs {rough(pool['generic_cost'])}: at least "
            f"{share(pool['shared_cost_share'])} of each."
        )
    if pool["specific_parts_value"]:
        text += f" The variants' own parts still take {money(pool['specific_parts_value'])}."
    if pool["late_step_value"]:
        text += f" Finished stock still takes {money(pool['late_step_value'])}."
    step = "shipping" if across_sites else "the late step"
    text += f" If {step} takes a day more, pooling {verdict(pool['saving_a_day_slower'])}."
    if pool["joint_service_after"] > pool["joint_service_before"]:
        same = rough(pool["generic_stock_at_same_service"])
        text += f" A buffer of {same} would keep the joint service of before."
    rows = {"": ["Stock", "Money", "Joint service", "Flex"]}
    return [harmless(text), columns(rows | {"Before": side("before"), "After": side("after")})]
