"""The two ways to size stock, each as a curve and as the parts of one figure."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..calibration.learning import Learned
from .curve import StockCurve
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

    @cached_property
    def holds(self) -> np.ndarray:
        return (self.policy["stocked"] & ~self.nodes["phase_out"]).to_numpy()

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


class Textbook:
    def __init__(self, measured: Measured) -> None:
        self.measured = measured
        self.sized = replace(measured.exposure, lot=measured.credited)
        self._curves: dict[bytes, StockCurve] = {}

    def curve(self, lot: np.ndarray, by_fill_rate: np.ndarray) -> StockCurve:
        key = lot.tobytes() + by_fill_rate.tobytes()
        if key not in self._curves:
            self._curves[key] = replace(self.sized, lot=lot).curve(by_fill_rate)
        return self._curves[key]

    def stages(self, target: np.ndarray) -> np.ndarray:
        """[stage, node]: the stock for error alone, then with bias, deliveries and lots."""
        none = np.zeros(len(target))
        bias = self.measured.nodes["bias"].to_numpy()
        delivered = replace(self.sized, lot=none)
        biased = replace(delivered, lead_time_sd=none, lateness=none)
        unbiased = replace(biased, error_sd=np.sqrt(np.maximum(biased.error_sd**2 - bias**2, 0)))
        exposures = (unbiased, biased, delivered, self.sized)
        return np.stack(
            [each.safety_stock(target, self.measured.by_fill_rate) for each in exposures]
        )


class Calibrated:
    def __init__(self, measured: Measured) -> None:
        self.measured, self.textbook = measured, Textbook(measured)
        nodes, exposure = measured.nodes, measured.exposure
        seen = (measured.cycle.errors_seen - FEWEST_ERRORS) / (ENOUGH_ERRORS - FEWEST_ERRORS)
        measurable = (nodes["forecast_source"] != "judgement") & ~nodes["monthly"]
        self.share = np.clip(seen, 0, 1) * (measurable & (nodes["protection_weeks"] > 0)).to_numpy()
        # What past errors do not show: deliveries, and products that are new.
        self.added_sd = np.sqrt(
            exposure.lateness * exposure.error_sd**2
            + (exposure.weekly * exposure.lead_time_sd) ** 2
            + exposure.protection * nodes["judged_sd"].to_numpy() ** 2
        )
        self._curves: dict[bytes, StockCurve] = {}

    def curve(self, lot: np.ndarray, by_fill_rate: np.ndarray) -> StockCurve:
        key = lot.tobytes() + by_fill_rate.tobytes()
        if key not in self._curves:
            widened = self._learned(by_fill_rate).widened(self.added_sd, lot)
            late = StockCurve(widened.margin + self.measured.exposure.late_demand[:, None])
            self._curves[key] = late.where(self.share, self.textbook.curve(lot, by_fill_rate))
        return self._curves[key]

    def stages(self, target: np.ndarray, textbook: np.ndarray) -> np.ndarray:
        """As `Textbook.stages`, which stand where the item has too little history."""
        measured = self.measured
        plain = self._learned(measured.by_fill_rate)
        centred = StockCurve(plain.margin - StockCurve(measured.cycle.margin).mean()[:, None])
        stages = np.stack([centred.stock(target), plain.stock(target)])
        stages = self.share * stages + (1 - self.share) * textbook[:2]
        lots = (np.zeros(len(target)), measured.credited)
        later = [self.curve(lot, measured.by_fill_rate).stock(target) for lot in lots]
        return np.where(self.share > 0, np.vstack([stages, *later]), textbook)

    def _learned(self, by_fill_rate: np.ndarray) -> StockCurve:
        fill, cycle = (
            StockCurve(each.margin) for each in (self.measured.fill, self.measured.cycle)
        )
        return fill.where(by_fill_rate, cycle)
