"""The cheapest, level and chase plans, and how a plan fares under other demand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .factory import Factory
from .program import Conflict, Limit, Program, Solution


@dataclass(frozen=True)
class Plan:
    # Both have a row for each month and a column for each quantity.
    quantities: pd.DataFrame
    costs: pd.DataFrame
    proven: bool

    @property
    def cost(self) -> float:
        return float(self.costs.to_numpy().sum())


def cheapest(factory: Factory) -> Plan | Conflict:
    return _plan(factory, Program(factory).solve())


def level(factory: Factory) -> Plan | Conflict:
    """One workforce and one rate, the lowest that keeps the limits, with nothing bought in."""
    program = Program(factory)
    made, workers = program.pick["production"], program.pick["workers"]
    rules = [
        *_fixed("one rate", made - made[0], 0),
        *_fixed("one workforce", workers - workers[0], 0),
        Limit("no subcontracting", program.pick["subcontracted"], 0),
    ]
    slowest = program.solve(rules, objective=made[0])
    if isinstance(slowest, Conflict):
        return slowest
    rate = slowest.values["production"][0]
    return _plan(factory, program.solve([*rules, Limit("one rate", made, rate * (1 + 1e-12))]))


def chase(factory: Factory) -> Plan | Conflict:
    """Each month supplies just what it needs, staffed or bought in at the least cost."""
    f, program = factory, Program(factory)
    waiting = np.full(f.months, min(f.start_backlog, f.end_backlog), float)
    waiting[-1] = f.end_backlog
    floor = f.safety_stock.copy()
    floor[-1] = max(floor[-1], f.end_stock)
    position = np.where(floor > 0, floor, -np.minimum(waiting, f.max_backlog))
    needed = np.maximum.accumulate(np.maximum(f.owed + position, 0))
    rules = [
        Limit("no building ahead", program.supplied, needed),
        Limit("demand", -program.supplied, -needed, "units"),
    ]
    return _plan(factory, program.solve(rules))


def under_demand(factory: Factory, plan: Plan, factor: float) -> dict[str, Plan | Conflict]:
    """With demand times `factor`. Above 1, safety stock and capacity may be used up."""
    other = replace(factory, demand=factory.demand * factor)
    if factor > 1:
        none = np.zeros(factory.months)
        other = replace(other, safety_stock=none, safety_capacity=none)
    program = Program(other)
    workers = plan.quantities["workers"].to_numpy()
    fixed = program.solve(_fixed("the plan's workforce", program.pick["workers"], workers))
    return {"replanned": cheapest(other), "fixed_workforce": _plan(other, fixed)}


def _fixed(name: str, rows: np.ndarray, value: np.ndarray | float) -> Sequence[Limit]:
    return Limit(name, rows, value), Limit(name, -rows, -value)


def _plan(factory: Factory, solution: Solution | Conflict) -> Plan | Conflict:
    if isinstance(solution, Conflict):
        return solution
    values = solution.values
    workers = values["workers"].round() if factory.whole_workers else values["workers"]
    # Where a quantity costs nothing, the solver may hire and lay off, or hold and owe, at once.
    change = np.diff(workers, prepend=factory.workers)
    position = values["stock"] - values["backlog"]
    overtime = factory.hours_per_unit * values["production"] - factory.regular_hours * workers
    net = {"hires": change, "layoffs": -change, "stock": position, "backlog": -position}
    quantities = pd.DataFrame(values | net | {"workers": workers, "overtime_hours": overtime})
    quantities = quantities.clip(lower=0)
    return Plan(quantities, quantities * pd.DataFrame(factory.unit_costs), solution.proven)
