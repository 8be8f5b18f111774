"""What `what-if` says: each item before and after, and the totals."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ..transforms.what_if.levers import Scenario
from .what_if_notes import notes_on, plural

LISTED = 20
FIGURES = (
    "safety_stock",
    "proposed_safety_stock",
    "average_on_hand",
    "expected_service",
    "safety_stock_value",
    "inventory_value",
)
TOTALLED = ("safety_stock_value", "inventory_value")
GROUPS = {"chosen": "Chosen", "linked": "Linked by the bill", "other": "Others that move"}


@dataclass(frozen=True)
class WhatIf:
    as_of: date
    changes: list[str]
    # The chosen items and then those that move with them, each with the most money first.
    rows: pd.DataFrame
    # A row for each group that has items, and one for the whole plant.
    totals: pd.DataFrame
    notes: list[str]
    several_sites: bool

    def heading(self) -> str:
        chosen = plural((self.rows["group"] == "chosen").sum())
        return f"As of {self.as_of}, for {chosen}: {', '.join(self.changes)}. Nothing is stored."

    def listed(self) -> tuple[pd.DataFrame, int]:
        """The largest rows in words, and how many are left out."""
        is_chosen = self.rows["group"] == "chosen"
        rows = pd.concat([self.rows[is_chosen][:LISTED], self.rows[~is_chosen][: LISTED // 2]])
        names = rows["item"] + " at " + rows["site"] if self.several_sites else rows["item"]
        table = {
            "Item": names.where(is_chosen, names + " (" + rows["group"] + ")"),
            "Safety stock": _pairs(rows, "safety_stock", "{:,.1f}"),
            "Average stock": _pairs(rows, "average_on_hand", "{:,.0f}"),
            "In stock": _pairs(rows, "expected_service", "{:.1%}"),
            "Safety stock value": _signed(rows["safety_stock_value_change"]),
            "Average stock value": _signed(rows["inventory_value_change"]),
        }
        return pd.DataFrame(table), len(self.rows) - len(rows)

    def summed(self) -> pd.DataFrame:
        totals = self.totals
        table = {
            "Total": totals["group"].map(GROUPS | {"plant": "Whole plant"}),
            "Items": totals["items"].map("{:,}".format),
            "Mean in stock": _pairs(totals, "expected_service", "{:.1%}"),
        }
        for name, heading in zip(TOTALLED, ("Safety", "Average"), strict=True):
            change = _signed(totals[f"{name}_change"])
            table[f"{heading} stock value"] = _pairs(totals, name, "{:,.0f}") + " (" + change + ")"
        return pd.DataFrame(table)


def compare(as_of: date, scenario: Scenario, after: pd.DataFrame, linked: np.ndarray) -> WhatIf:
    before, chosen = scenario.before, scenario.chosen
    old, new = _figures(before), _figures(after)
    moved = np.asarray(~np.isclose(old, new, rtol=1e-7, atol=1e-7, equal_nan=True).all(axis=1))
    new = new.where(pd.Series(moved), old, axis=0)
    rows = before[["item", "site", "description"]].assign(
        group=np.select([chosen, linked], ["chosen", "linked"], "other")
    )
    for name in FIGURES:
        rows[f"{name}_before"], rows[f"{name}_after"] = old[name], new[name]
        if name in TOTALLED:
            rows[f"{name}_change"] = new[name] - old[name]
    plant = rows[~before["phantom"]]
    order = pd.DataFrame(
        {
            "later": ~chosen,
            "money": -(new - old)[list(TOTALLED)].abs().max(axis=1),
            "units": -(new - old)["safety_stock"].abs(),
        }
    )[(chosen | moved) & ~before["phantom"]]
    rows = rows.loc[order.sort_values(["later", "money", "units"]).index].reset_index(drop=True)
    groups = {name: each for name in GROUPS if len(each := rows[rows["group"] == name])}
    totals = [_total(name, each) for name, each in (groups | {"plant": plant}).items()]
    return WhatIf(
        as_of,
        [str(each) for each in scenario.changes.values()],
        rows,
        pd.DataFrame(totals),
        notes_on(scenario, after, moved),
        before["site"].nunique() > 1,
    )


def _figures(nodes: pd.DataFrame) -> pd.DataFrame:
    moves = nodes["weekly_forecast"] + nodes["sigma"] > 0  # A dead item would count as 100%.
    return nodes.assign(
        inventory_value=nodes["average_on_hand"] * nodes["unit_cost"],
        expected_service=nodes["expected_service"].where(nodes["stocked"] & moves),
    )[list(FIGURES)]


def _total(group: str, rows: pd.DataFrame) -> dict[str, object]:
    money = rows.filter(like="_value_").sum()
    service = rows.filter(like="expected_service").mean()
    return {"group": group, "items": len(rows)} | dict(service) | dict(money)


def _pairs(rows: pd.DataFrame, name: str, form: str) -> pd.Series:
    old, new = (
        rows[f"{name}_{side}"].map(form.format, na_action="ignore").astype("str")
        for side in ("before", "after")
    )
    return old.where(old == new, old + " -> " + new).fillna("")


def _signed(money: pd.Series) -> pd.Series:
    return money.map("{:+,.0f}".format).astype("str").replace(["+0", "-0"], "0")
