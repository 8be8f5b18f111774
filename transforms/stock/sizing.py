"""Every node's MRP parameters, with the workings behind them."""

from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import ratio
from .curve import StockCurve
from .lots import LotRule
from .methods import Calibrated, Measured
from .ordering import ordering
from .targets import targets_for_budget, targets_for_products
from .textbook import closed_form_stock, one_term_stock

BAND_SDS = 2


class Sizing:
    def __init__(self, measured: Measured) -> None:
        self.measured = measured
        self.calibrated = Calibrated(measured)
        self.textbook = self.calibrated.textbook
        self.is_calibrated = (measured.policy["safety_stock.method"] == "calibrated").to_numpy()
        self.cost = measured.items["unit_cost"].fillna(0).to_numpy()
        self.by_cycle = np.zeros(len(self.cost), bool)

    def curves(self, lot: np.ndarray, by_fill_rate: np.ndarray) -> dict[str, StockCurve]:
        """By method; `chosen` is each node's own. A node that holds no stock needs none."""
        textbook, calibrated = (
            StockCurve(method.curve(lot, by_fill_rate).margin * self.measured.holds[:, None])
            for method in (self.textbook, self.calibrated)
        )
        chosen = calibrated.where(self.is_calibrated, textbook)
        return {"textbook": textbook, "calibrated": calibrated, "chosen": chosen}

    @cached_property
    def sized_by(self) -> dict[str, StockCurve]:
        return self.curves(self.measured.credited, self.measured.by_fill_rate)

    @cached_property
    def cycle(self) -> dict[str, StockCurve]:
        """What will happen: cycle service, with all the lots that are ordered."""
        return self.curves(self.measured.exposure.lot, self.by_cycle)

    @cached_property
    def achieved(self) -> dict[str, StockCurve]:
        """The same by each node's own measure."""
        return self.curves(self.measured.exposure.lot, self.measured.by_fill_rate)

    @cached_property
    def targets(self) -> np.ndarray:
        measured, curve = self.measured, self.sized_by["chosen"]
        given = measured.policy["service.target"].to_numpy()
        free = measured.holds & ~measured.policy["has_own_target"].to_numpy()
        if measured.budget is not None:
            free &= self.cost > 0
            products = np.maximum(measured.needs.sum(axis=1), 1)
            return targets_for_budget(curve, self.cost, products, measured.budget, free, given)
        goal = measured.policy["service.product_target"].to_numpy()[measured.products]
        needs = measured.needs[:, np.flatnonzero(~np.isnan(goal))]
        if not needs.nnz:
            return given
        free &= needs.sum(axis=1) > 0
        return targets_for_products(curve, self.cost, needs, goal[~np.isnan(goal)], free, given)

    def parameters(self) -> pd.DataFrame:
        measured, target = self.measured, self.targets
        policy, exposure, by_fill_rate = measured.policy, measured.exposure, measured.by_fill_rate
        textbook = self.textbook.stages(target)
        calibrated = self.calibrated.stages(target, textbook)
        stages = np.where(self.is_calibrated, calibrated, textbook) * measured.holds
        for_error, with_bias, with_deliveries, safety = stages
        learned = self.calibrated.share * self.is_calibrated * measured.holds
        held_out = np.where(
            by_fill_rate,
            *(each.held_out_service(target) for each in (measured.fill, measured.cycle)),
        )
        weekly_target = target ** (1 / np.maximum(exposure.review, 1))
        goal = "product_target" if measured.budget is None else "budget"
        return measured.nodes.assign(
            method=policy["safety_stock.method"],
            service_measure=policy["service.measure"],
            service_target=target,
            weekly_service_target=np.where(by_fill_rate, target, weekly_target),
            expected_service=self.achieved["chosen"].service(safety),
            cycle_service=self.cycle["chosen"].service(safety),
            review_days=policy["service.review_days"],
            abc_class=policy["abc_class"],
            stocked=policy["stocked"],
            frame=np.where(policy["by_consumption"], "consumption", "orders"),
            sigma=exposure.sigma,
            lot_credit=measured.credited,
            safety_stock=safety,
            textbook_safety_stock=textbook[-1] * measured.holds,
            plan_change=measured.cycle.plan_change,
            stopped=measured.cycle.stopped,
            target_source=np.where(target == policy["service.target"], "set", goal),
            own_history_weight=learned,
            calibration_weight=learned * measured.cycle.trust,
            recent_service=np.where(learned > 0, held_out, np.nan),
            stock_for_error=for_error,
            stock_for_bias=with_bias - for_error,
            stock_for_deliveries=with_deliveries - with_bias,
            stock_for_lots=safety - with_deliveries,
            bias_share=ratio(np.maximum(with_bias - for_error, 0), with_deliveries),
            **self._on_hand(safety, learned > 0),
            **self._usual_formulas(target),
            **ordering(
                measured.items,
                policy,
                exposure.weekly,
                safety,
                measured.nodes["required"].to_numpy(),
            ),
        )

    def _on_hand(self, safety: np.ndarray, learned: np.ndarray) -> dict[str, np.ndarray]:
        exposure, holds = self.measured.exposure, self.measured.holds
        half_period = exposure.weekly * exposure.review / 2
        left, learned_sd = self.cycle["chosen"].left_over(safety), self.cycle["chosen"].sd()
        normal = safety - exposure.late_demand + exposure.lot / 2 + exposure.mean_backlog(safety)
        mean = np.maximum(np.where(learned, left, normal) + half_period, 0) * holds
        sd = np.where(learned, learned_sd, np.sqrt(exposure.sigma**2 + exposure.lot**2 / 12))
        return {
            "average_on_hand": mean,
            "on_hand_low": np.maximum(mean - BAND_SDS * sd, 0),
            "on_hand_high": (mean + BAND_SDS * sd) * holds,
        }

    def _usual_formulas(self, target: np.ndarray) -> dict[str, np.ndarray]:
        exposure = self.measured.exposure
        rows = self.measured.by_fill_rate & self.measured.holds
        lot = LotRule.of(self.measured.items).smallest
        given = exposure.sigma, np.maximum(lot, exposure.weekly * exposure.review), target
        found = {}
        for name, formula in (("one_term", one_term_stock), ("closed_form", closed_form_stock)):
            found[f"{name}_safety_stock"] = stock = exposure.late_demand * rows
            stock[rows] += formula(*(each[rows] for each in given))
        return found
