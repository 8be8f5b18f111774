"""Why a plan is impossible, in the problem's own keys."""

from itertools import groupby

from ...report.plant.wording import amount
from ...transforms.studies.capacity.program import Conflict
from .problem import CapacityProblem

# Limits that come from a cost being left out.
_IMPLIED = {
    "max_subcontract": ("subcontract_cost", "having no subcontract_cost"),
    "max_backlog": ("backlog_cost", "demand, with no backlog_cost to let it wait,"),
}


def explain(conflict: Conflict, problem: CapacityProblem) -> str:
    names = [problem.spoken(each) for each in problem.month_names]

    def key(name: str) -> str:
        cost, instead = _IMPLIED.get(name, (None, name))
        return instead if cost and getattr(problem, cost) is None else name

    against = [f"{key(name)} ({_spans(at, names)})" for name, at in conflict.against.items()]
    start = "the workers, stock and backlog at the start"
    return (
        f"{key(conflict.name)} is missed by {amount(conflict.missed_by)} {conflict.unit} in "
        f"{names[conflict.month]}, because of {', '.join(against) or start}"
    )


def _spans(months: list[int], names: list[str]) -> str:
    numbered = enumerate(sorted(set(months)))
    runs = [[month for _, month in run] for _, run in groupby(numbered, lambda x: x[1] - x[0])]
    return ", ".join(names[run[0]] + f" to {names[run[-1]]}" * (len(run) > 1) for run in runs)
