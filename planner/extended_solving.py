"""From a user's extended model to a plan: copy it, solve the copy, and check the answer."""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables

from lotcycle.data.errors import InputError, NoPlanError, NotFoundError, listing, quote
from lotcycle.data.products import Floats
from lotcycle.formulations.additions import check_components, flatten, parts
from lotcycle.formulations.compliance import broken_rules
from lotcycle.formulations.models import Model, allowed_times, cycle_model, lot_model
from lotcycle.formulations.problems import CycleProblem, LotProblem
from lotcycle.result import Result
from lotcycle.solvers import extended, extended_cycle
from lotcycle.solvers.backends import Outcome
from lotcycle.solvers.solution import Clock, Solution


def solve_extended(
    model: Model, problem: LotProblem | CycleProblem, own_cost: str, clock: Clock
) -> Result:
    """`own_cost` is the text of the objective as it was built."""
    check_components(model)
    copy = model.clone()
    kinds = (pyo.Var, pyo.BooleanVar)
    twins = list(zip(parts(model, kinds), parts(copy, kinds), strict=True))
    loosened = _restore_own_rules(copy, problem)
    outcome = _solve(copy, problem, own_cost, clock)
    if not outcome.found and outcome.bound == inf:
        raise NoPlanError("No plan meets the constraints that were added to the model. Relax one.")
    if not outcome.found:
        raise NotFoundError(
            f"SCIP found no plan in {clock.elapsed:.3g} s, though one may exist. Raise "
            "time_limit, or give the variables bounds."
        )
    times, orders = _decisions(copy, problem)
    for variable, twin in twins:
        if not variable.fixed:
            variable.set_value(_value(twin), skip_validation=True)
    if broken := list(broken_rules(model)):
        raise NotFoundError(
            f"SCIP's plan breaks {listing(map(quote, broken), len(broken))}, so it is not "
            "returned. Very large or very small numbers in a constraint can cause that: rescale it."
        )
    solution = Solution(times, orders, outcome.bound, nodes=outcome.nodes)
    result = Result(problem, solution, "scip", clock.elapsed, extended=True)
    if not loosened:
        return result
    warning = (
        f"The model loosens {listing(map(quote, loosened), len(loosened))}, but a plan must keep "
        "the table's own rules, so they were kept. Change the table instead."
    )
    return replace(result, saved_warnings=(*result.warnings, warning))


def _solve(copy: Model, problem: LotProblem | CycleProblem, own_cost: str, clock: Clock) -> Outcome:
    objectives = parts(copy, pyo.Objective)
    if len(objectives) != 1:
        raise InputError(f"The model has {len(objectives)} active objectives. Leave one active.")
    (objective,) = objectives
    objective.deactivate()
    used = _used_variables(copy, problem)
    flatten(copy)
    for variable in parts(copy, pyo.Var):
        if not variable.fixed:
            variable.set_value(None)  # an earlier solve's values must not pass for this one's
        if None not in variable.bounds and variable.lb > variable.ub:
            return Outcome(False, inf, 0)
    if not objective.is_minimizing() or str(objective.expr) != own_cost:
        return extended.solve_own_objective(copy, objective, clock)
    copy.cost.expr = objective.expr
    if isinstance(problem, LotProblem):
        return extended.solve_lots(copy, problem, used, clock)
    return extended_cycle.solve(copy, problem, clock)


def _restore_own_rules(copy: Model, problem: LotProblem | CycleProblem) -> list[str]:
    """Put back the bounds and rules of the table that were loosened, and name them."""
    loosened = []
    times = zip(copy.cycle_time.values(), *allowed_times(problem), strict=True)
    counts = [*copy.raw_orders.values(), *getattr(copy, "steps", {}).values()]
    for variable, low, high in (*times, *((each, 1, inf) for each in counts)):
        before = variable.bounds
        extended.confine(variable, low, high)
        if variable.bounds != before:
            loosened.append(variable.name)
    for variable in counts:
        if not variable.is_integer():
            variable.domain = pyo.Integers
            loosened.append(variable.name)
    for rule in getattr(copy, "whole_lots", {}).values():
        if not rule.active:
            rule.activate()
            loosened.append(rule.name)
    if loosened:
        check_components(copy)  # a fixed value may be outside them now
    return list(dict.fromkeys(loosened))


def _used_variables(copy: Model, problem: LotProblem | CycleProblem) -> ComponentSet:
    """Those that the user has bounded, fixed, or put in a rule."""
    fresh = lot_model(problem) if isinstance(problem, LotProblem) else cycle_model(problem)
    own_rules = {str(rule.expr) for rule in parts(fresh, pyo.Constraint)}
    own_bounds = {each.name: each.bounds for each in parts(fresh, pyo.Var)}
    used = ComponentSet(
        each
        for each in parts(copy, pyo.Var)
        if each.fixed or each.bounds != own_bounds.get(each.name)
    )
    for rule in parts(copy, (pyo.Constraint, pyo.LogicalConstraint)):
        if str(rule.expr) not in own_rules:
            used.update(identify_variables(rule.expr))
    for rule in parts(copy, pyo.SOSConstraint):
        used.update(rule.get_variables())
    return used


def _decisions(copy: Model, problem: LotProblem | CycleProblem) -> tuple[Floats, Floats]:
    """T and n, on their grids and inside their bounds. The model gets these exact values too."""
    orders = np.rint([_value(each) for each in copy.raw_orders.values()])
    times = np.array([_value(each) for each in copy.cycle_time.values()], dtype=float)
    if isinstance(problem, LotProblem):
        times = problem.grid.floor(times + problem.grid.step / 2)
    else:  # SCIP answers 0.249999999 to a rule that says 0.25
        short = float(f"{times[0]:.5g}")
        times = np.where(np.isclose(times, short, rtol=2e-8, atol=0), short, times)
    times = np.clip(times, *allowed_times(problem))
    if not times.min() > 0:
        raise InputError(
            "The objective is best at a cycle_time of 0, which is no plan. Give it a lower bound."
        )
    for variable, time in zip(copy.cycle_time.values(), times.tolist(), strict=True):
        variable.set_value(time, skip_validation=True)
    return np.broadcast_to(times, len(orders)), orders


def _value(variable: Any) -> Any:
    """A variable that appears in no rule has no value, and takes the allowed one nearest to 0."""
    if variable.ctype is pyo.BooleanVar:
        binary = variable.get_associated_binary()
        return bool(variable.value if binary is None else round(_value(binary)))
    if variable.value is not None:
        return variable.value
    low, high = variable.bounds
    if low is not None and low > 0:
        return np.ceil(low).item() if variable.is_integer() else low
    if high is not None and high < 0:
        return np.floor(high).item() if variable.is_integer() else high
    return 0
