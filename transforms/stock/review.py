"""From the calculated figures to the ones that go to the ERP."""

import numpy as np
import pandas as pd

from ...schema.tables import OVERRIDDEN_RESULTS
from .lots import round_up

# Stock in these units can be a fraction. In any other, or none, it is counted in whole units.
MEASURED_UNITS = (
    *("mg", "g", "gram", "grams", "kg", "kilogram", "kilograms", "t", "tonne", "lb", "lbs", "oz"),
    *("mm", "cm", "m", "metre", "meter", "km", "in", "inch", "ft", "m2", "m3"),
    *("ml", "l", "litre", "liter", "gal"),
)
FINEST_STEP = 0.001


def review_parameters(items: pd.DataFrame, sized: pd.DataFrame) -> pd.DataFrame:
    step = np.where(items["uom"].str.lower().isin(MEASURED_UNITS), FINEST_STEP, 1.0)
    by_mrp = items["planning"] == "mrp"
    # MRP orders nothing for demand that its forecast lacks, so the buffer has to hold it.
    added = sized["unplanned_demand"] * (by_mrp & sized["stocked"])

    def decided(name: str, value: pd.Series | np.ndarray) -> pd.Series:
        return items[f"override_{name}"].fillna(pd.Series(value))

    def rounded(quantity: pd.Series) -> np.ndarray:
        return round_up(quantity.to_numpy(), step).round(3)

    safety = decided("safety_stock", rounded(sized["safety_stock"] + added))
    buffer = decided("safety_stock", sized["safety_stock"])
    reorder_point = decided("reorder_point", rounded(sized["required"] + buffer))
    differs = ~np.isclose(safety, items["safety_stock"].fillna(0), rtol=0, atol=FINEST_STEP / 2)
    differs |= ~by_mrp & (reorder_point != items["reorder_point"].fillna(0))
    overridden = items[[f"override_{name}" for name in OVERRIDDEN_RESULTS]].notna().any(axis=1)
    return sized.assign(
        unplanned_added=added,
        current_safety_stock=items["safety_stock"],
        current_reorder_point=items["reorder_point"],
        published_safety_stock=safety,
        published_reorder_point=reorder_point,
        days_of_supply=decided("days_of_supply", sized["days_of_supply"]),
        time_fence_days=decided("time_fence_days", sized["time_fence_days"]),
        status=np.select([overridden, differs], ["override", "changed"], "unchanged"),
        to_upload=differs | overridden & items["override_safety_stock"].isna(),
    )
