"""Each item on its own, by what past intervals of similar items needed."""

import numpy as np

from ..curve import StockCurve
from . import SizingMethod


class Calibrated(SizingMethod):
    title = "Calibrated"

    @property
    def history_weight(self) -> np.ndarray:
        return self.measured.history_weight * (self.measured.exposure.protection > 0)

    def build_curve(self, lot: np.ndarray, by_fill_rate: np.ndarray) -> StockCurve:
        exposure = self.measured.exposure
        # What past errors do not show: deliveries, and products that are new.
        added_sd = np.sqrt(
            exposure.lateness * exposure.error_sd**2
            + (exposure.weekly * exposure.lead_time_sd) ** 2
            + exposure.protection * self.measured.nodes["judged_sd"].to_numpy() ** 2
        )
        widened = self._learned(by_fill_rate).widened(added_sd, lot)
        late = StockCurve(widened.margin + exposure.late_demand[:, None])
        textbook = self.sizing.method("textbook").curve(lot, by_fill_rate)
        return late.where(self.history_weight, textbook)

    def stages(self, target: np.ndarray) -> np.ndarray:
        """The textbook's stages stand where the item has too little history."""
        measured, share = self.measured, self.history_weight
        textbook = self.sizing.stages("textbook")
        plain = self._learned(measured.by_fill_rate)
        centred = StockCurve(plain.margin - StockCurve(measured.cycle.margin).mean()[:, None])
        stages = np.stack([centred.stock(target), plain.stock(target)])
        stages = share * stages + (1 - share) * textbook[:2]
        lots = (np.zeros(len(target)), measured.credited)
        later = [self.curve(lot, measured.by_fill_rate).stock(target) for lot in lots]
        return np.where(share > 0, np.vstack([stages, *later]), textbook)

    def _learned(self, by_fill_rate: np.ndarray) -> StockCurve:
        fill, cycle = (
            StockCurve(each.margin) for each in (self.measured.fill, self.measured.cycle)
        )
        return fill.where(by_fill_rate, cycle)


METHOD = Calibrated
