"""Each node's past and plan as a planner wants to see them. NaN is a week with nothing to show."""

import numpy as np

from ..arrays import ratio
from .accuracy import sd_about_zero
from .errors import Errors
from .plan import Plan
from .track import TrackRecorder

PLAN_WEEKS = 52


def chart_series(recorder: TrackRecorder, errors: Errors, plan: Plan) -> dict[str, np.ndarray]:
    """Matrices with a row for each node."""
    parts, tally = recorder.parts, errors.tally
    made = np.arange(parts.plant.weeks + 1)
    usable = recorder.archived.T | (made >= parts.baseline_from[:, None])
    then = made[:-1] - recorder.lag[:, None]
    # Where in a flattened [week made, node] each week's early forecast lies.
    at = np.maximum(then, 0) * parts.plant.size + np.arange(parts.plant.size)[:, None]
    forecast = (then >= 0) & usable.T.take(at)

    coming = plan.quantity[:, :PLAN_WEEKS].copy()
    # Issues to production are held against the plan as of when the part is needed.
    coming[parts.consumed.nodes] = plan.required[parts.consumed.nodes, : coming.shape[1]]
    kept = list(recorder.kept)
    series = {
        "demand": np.where(parts.observed, parts.actual, np.nan),
        "early": np.where(forecast, recorder.early.take(at), np.nan),
        "interval": np.where(usable, recorder.sums[0].T, np.nan)[:, :-1],
        "early_baseline": forecast & ~recorder.archived.take(at),
        "early_lag": recorder.lag[:, None],
        "plan": coming,
        "vintage_baseline": ~recorder.archived[kept].T,
        "error_sd": np.where(tally.count > 0, sd_about_zero(tally.square, tally.count), np.nan),
        "bias": ratio(tally.error, tally.count, np.nan),
        "wape": ratio(tally.absolute, tally.actual, np.nan),
    }
    for number, week in enumerate(kept):
        series[f"vintage_{number}"] = np.where(usable[:, [week]], recorder.kept[week], np.nan)
    return {name: matrix for name, matrix in series.items() if matrix.shape[1]}
