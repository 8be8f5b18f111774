"""Solving the plans, and what to say of them."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...report.plant.wording import amount
from ...transforms.studies.capacity.factory import Factory
from ...transforms.studies.capacity.plans import Plan, chase, cheapest, level, under_demand
from ...transforms.studies.capacity.program import SECONDS, Conflict
from ...transforms.studies.capacity.promotions import promote
from ..answer import Answer
from ..problem import refuse
from ..text_table import text_table
from .conflicts import explain
from .drawing import draw_plans
from .problem import CapacityProblem
from .timing import promotion_timing, timing_findings

# A plan's quantities: their headings in print, and the names of their costs.
QUANTITIES = {
    "workers": ("workers", "wages"),
    "hires": ("hires", "hiring"),
    "layoffs": ("layoffs", "layoffs"),
    "overtime_hours": ("overtime", "overtime"),
    "production": ("made", "material"),
    "subcontracted": ("bought in", "subcontracting"),
    "stock": ("stock", "holding"),
    "backlog": ("backlog", "backlog"),
}


def study_capacity(problem: CapacityProblem) -> Answer:
    factory = problem.factory()
    demand, discount = promote(factory.demand, problem.scheduled())
    factory = replace(factory, demand=demand)
    best = cheapest(factory)
    if isinstance(best, Conflict):
        refuse(f"No plan is possible: {explain(best, problem)}. Ease one of these.")
    tried = {"cheapest": best, "level": level(factory), "chase": chase(factory)}
    plans = {name: plan for name, plan in tried.items() if isinstance(plan, Plan)}

    months = pd.concat(
        pd.DataFrame({"plan": name, "month": problem.month_names, "demand": demand})
        .join(plan.quantities)
        .assign(cost=plan.costs.sum(axis=1))
        for name, plan in plans.items()
    )
    costs = pd.DataFrame({name: plan.costs.sum() for name, plan in plans.items()})
    costs = costs.rename(index={name: cost for name, (_, cost) in QUANTITIES.items()})
    costs.loc["total"] = costs.sum()
    if problem.price is not None:
        costs.loc["margin"] = demand @ (problem.price - discount) - costs.loc["total"]
    swings, timing = _swings(problem, factory, best), promotion_timing(problem)

    findings = [
        _headline(problem, tried),
        _months_listed(months[months["plan"] == "cheapest"]),
        text_table("The plans' costs", {"": costs.index} | {n: costs[n].round() for n in plans}),
        *_swing_findings(swings),
        *timing_findings(problem, timing),
    ]
    tables = {
        "plans": months,
        "costs": costs.rename_axis("cost").reset_index(),
        "demand_swing": swings,
        "promotions": timing,
    }
    tables = {name: table.round(4) for name, table in tables.items()}
    draw = partial(draw_plans, months)
    return Answer("capacity", findings, _assumptions(problem, plans), tables, draw)


def _headline(problem: CapacityProblem, tried: dict[str, Plan | Conflict]) -> str:
    said, least = [], None
    for name, plan in tried.items():
        if isinstance(plan, Conflict):
            said.append(f"There is no {name} plan: {explain(plan, problem)}.")
        elif least is None:
            least = plan.cost
            said.append(f"The {name} plan costs {amount(least)}.")
        else:
            rate = f", at {amount(plan.quantities['production'][0])} a month," * (name == "level")
            extra = round(plan.cost - least)
            more = f"{extra:,} more" if extra else "the same"
            said.append(f"The {name} plan{rate} costs {more}.")
    return " ".join(said)


def _months_listed(rows: pd.DataFrame) -> str:
    columns = {"month": rows["month"], "demand": rows["demand"]}
    columns |= {heading: rows[name] for name, (heading, _) in QUANTITIES.items()}
    return text_table("The cheapest plan", columns | {"cost": rows["cost"].round()})


def _swings(problem: CapacityProblem, factory: Factory, best: Plan) -> pd.DataFrame:
    swing = problem.demand_swing
    rows = [
        (case, factor, response, plan.cost, "")
        if isinstance(plan, Plan)
        else (case, factor, response, np.nan, explain(plan, problem))
        for case, factor in ({"low": 1 - swing, "high": 1 + swing} if swing else {}).items()
        for response, plan in under_demand(factory, best, factor).items()
    ]
    return pd.DataFrame(rows, columns=["demand", "factor", "response", "cost", "impossible"])


def _swing_findings(swings: pd.DataFrame) -> list[str]:
    if swings.empty:
        return []
    replanned, fixed = swings[::2], swings[1::2]
    cases = zip(fixed["demand"], fixed["factor"], strict=True)
    columns = {
        "demand": [f"{case} ({100 * (factor - 1):+.3g}%)" for case, factor in cases],
        "planned again": replanned["cost"].round(),
        "workforce fixed": fixed["cost"].round(),
    }
    how = {"replanned": "even if planned again", "fixed_workforce": "with the workforce fixed"}
    failed = swings[swings["impossible"] != ""].drop_duplicates("demand").to_dict("records")
    return [
        text_table("Cost under other demand", columns),
        *(
            f"There is no plan for {row['demand']} demand {how[row['response']]}: "
            f"{row['impossible']}."
            for row in failed
        ),
    ]


def _assumptions(problem: CapacityProblem, plans: dict[str, Plan]) -> list[str]:
    said = {
        "Costs are linear and not discounted. Overtime is in hours. Stock and backlog are counted "
        "at each month's end, and no order is lost.": True,
        "Workers may be fractions; whole_workers = true forbids that.": not problem.whole_workers,
        "The level plan keeps one workforce and the lowest steady rate that meets the limits, and "
        "buys nothing in. The chase plan supplies each month's need in that month, in the "
        "cheapest way.": True,
        "Other demand is known from the first month. With the workforce fixed, only output, "
        "overtime, subcontracting, stock and backlog adapt.": problem.demand_swing,
        "High demand may use up the safety stock and safety capacity.": (
            problem.demand_swing and np.any([*problem.safety_stock, *problem.safety_capacity])
        ),
        "Margin is revenue less the plan's cost.": problem.price is not None,
        "A promotion pulls demand only from months inside the plan, which flatters the last "
        "ones.": problem.promotions,
        f"The search for whole workers stopped after {SECONDS} s, so a slightly cheaper plan may "
        "exist.": not all(plan.proven for plan in plans.values()),
    }
    return [text for text, applies in said.items() if applies]
