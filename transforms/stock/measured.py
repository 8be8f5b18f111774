"""What a night has measured: the input of every sizing method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..bill.explosion import Bill
from ..calibration.learning import Learned
from ..echelon.demand.model import DemandModel
from .lots import LotRule
from .textbook import Exposure

# An item's own errors take over from the textbook between these counts.
FEWEST_ERRORS, ENOUGH_ERRORS = 4, 12


@dataclass(frozen=True)
class Measured:
    """All that sizing needs. The frames have a row for each node."""

    items: pd.DataFrame
    policy: pd.DataFrame
    nodes: pd.DataFrame
    required: np.ndarray
    # For cycle service, and for fill rates.
    cycle: Learned
    fill: Learned
    # The nodes that customers buy, and [node, product]: the stocked nodes that each one needs.
    products: np.ndarray
    needs: csr_array
    budget: float | None
    bill: Bill
    # The nodes that have demand or a forecast of their own, and what to expect of each. A plant
    # without a bill has no use for that.
    sellers: np.ndarray
    demand: DemandModel | None
    # [node, quantile]: how many weeks late a receipt is.
    delay_weeks: np.ndarray

    @cached_property
    def cost(self) -> np.ndarray:
        return self.items["unit_cost"].fillna(0).to_numpy()

    @cached_property
    def holds(self) -> np.ndarray:
        return (self.policy["stocked"] & ~self.nodes["phase_out"]).to_numpy()

    @cached_property
    def history_weight(self) -> np.ndarray:
        """How far each node's past errors speak for it, from 0 to 1."""
        seen = (self.cycle.errors_seen - FEWEST_ERRORS) / (ENOUGH_ERRORS - FEWEST_ERRORS)
        measurable = (self.nodes["forecast_source"] != "judgement") & ~self.nodes["monthly"]
        return np.clip(seen, 0, 1) * measurable.to_numpy()

    @cached_property
    def by_cycle(self) -> np.ndarray:
        """In place of `by_fill_rate`, to ask for every node's cycle service."""
        return np.zeros(len(self.nodes), bool)

    @cached_property
    def by_fill_rate(self) -> np.ndarray:
        return (self.policy["service.measure"] == "fill_rate").to_numpy()

    @cached_property
    def exposure(self) -> Exposure:
        """With the lots that will really be ordered, whether or not they earn credit."""
        review = self.policy["review_weeks"].to_numpy()
        columns = ["weekly_forecast", "error_sd", "lead_time_sd_weeks", "lateness_weeks"]
        weekly, *errors = self.nodes[columns].to_numpy().T
        lot = LotRule.of(self.items).spread(weekly * review)
        return Exposure(self.nodes["protection_weeks"].to_numpy(), review, weekly, *errors, lot=lot)

    @cached_property
    def credited(self) -> np.ndarray:
        credit = LotRule.of(self.items).credit(self.exposure.weekly * self.exposure.review)
        return credit * self.policy["safety_stock.lot_credit"].to_numpy()
