"""From the calculated figures to the ones proposed: limits, rounding and overrides."""

import numpy as np
import pandas as pd

from ...schema.review import REVIEWED, RIDERS
from ..stock.lots import round_up

# Stock in these units can be a fraction. In any other, or none, it is counted in whole units.
MEASURED_UNITS = (
    *("mg", "g", "gram", "grams", "kg", "kilogram", "kilograms", "t", "tonne", "lb", "lbs", "oz"),
    *("mm", "cm", "m", "metre", "meter", "km", "in", "inch", "ft", "m2", "m3"),
    *("ml", "l", "litre", "liter", "gal"),
)
FINEST_STEP = 0.001


def propose(items: pd.DataFrame, policy: pd.DataFrame, sized: pd.DataFrame) -> pd.DataFrame:
    """Rounding goes up, but never through a cap."""
    usual = np.where(items["uom"].str.lower().isin(MEASURED_UNITS), FINEST_STEP, 1.0)
    step = policy["review.round_to"].fillna(pd.Series(usual)).to_numpy()
    # MRP orders nothing for demand that its forecast lacks, so the buffer has to hold it.
    added = sized["unplanned_demand"] * ((items["planning"] == "mrp") & sized["stocked"])

    def limits(side: str) -> tuple[np.ndarray, np.ndarray]:
        days = policy[f"review.{side}_days"] * sized["weekly_forecast"] / 7
        return policy[f"review.{side}_units"].to_numpy(), days.to_numpy()

    def rounded(quantity: np.ndarray) -> np.ndarray:
        return round_up(quantity, step).round(3)

    def decided(name: str, value: pd.Series | np.ndarray) -> pd.Series:
        return items[f"override_{name}"].fillna(pd.Series(value))

    cap = 0.0 - rounded(-np.fmin(*limits("cap")))
    floor = np.fmin(np.nan_to_num(np.fmax(*limits("floor"))) * sized["stocked"].to_numpy(), cap)
    wanted = (sized["safety_stock"] + added).to_numpy()
    limited = np.fmin(np.maximum(wanted, floor), cap)
    buffer = decided("safety_stock", np.maximum(limited - added, 0))
    return sized.assign(
        unplanned_added=added,
        floor=floor,
        cap=cap,
        limited_by=np.select([limited > wanted, limited < wanted], ["floor", "cap"], ""),
        **{f"current_{name}": items[name] for name in REVIEWED + RIDERS},
        proposed_safety_stock=decided("safety_stock", rounded(limited)),
        proposed_reorder_point=decided(
            "reorder_point", rounded((sized["required"] + buffer).to_numpy())
        ),
        days_of_supply=decided("days_of_supply", sized["days_of_supply"]),
        time_fence_days=decided("time_fence_days", sized["time_fence_days"]),
    )


def figures(items: pd.DataFrame, policy: pd.DataFrame, proposed: pd.DataFrame) -> pd.DataFrame:
    """All that the review needs to know of each node."""
    settings = policy.filter(regex=r"^review\.")
    nodes = proposed.join(items[items.columns.difference(proposed.columns)]).join(settings)
    return nodes.assign(node=nodes.index, unit_cost=items["unit_cost"].fillna(0))
