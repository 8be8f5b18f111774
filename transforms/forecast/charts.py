"""Each node's past and plan as a planner wants to see them. NaN is a week with nothing to show."""

import numpy as np

from ..arrays import ratio
from .accuracy import sd_about_zero
from .errors import Errors
from .plan import Plan
from .track import TrackRecorder

PLAN_WEEKS = 52


def chart_series(recorder: TrackRecorder, errors: Errors, plan: Plan) -> dict[str, np.ndarray]:
    """Matrices with a row for each node of a strip."""
    strip, tally, usable = recorder.strip, errors.tally, recorder.usable
    forecast = recorder.a_lead_time_before(usable)
    coming = plan.quantity[strip.nodes, :PLAN_WEEKS]
    # Issues to production are held against the plan as of when the part is needed.
    coming[strip.consumed] = plan.required[strip.nodes[strip.consumed], : coming.shape[1]]
    kept = list(recorder.kept)
    series = {
        "demand": np.where(strip.observed, strip.actual, np.nan),
        "early": np.where(forecast, recorder.a_lead_time_before(recorder.early), np.nan),
        "interval": np.where(usable, recorder.sums[0], np.nan)[:-1].T,
        "early_baseline": forecast & ~recorder.a_lead_time_before(recorder.archived),
        "early_lag": recorder.lag[:, None],
        "plan": coming,
        "vintage_baseline": ~recorder.archived[kept].T,
        "error_sd": np.where(tally.count > 0, sd_about_zero(tally.square, tally.count), np.nan),
        "bias": ratio(tally.error, tally.count, np.nan),
        "wape": ratio(tally.absolute, tally.actual, np.nan),
    }
    for number, week in enumerate(kept):
        series[f"vintage_{number}"] = np.where(usable[week, :, None], recorder.kept[week], np.nan)
    return {name: matrix for name, matrix in series.items() if matrix.shape[1]}
