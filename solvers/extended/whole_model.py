"""Give SCIP a user's extended model in one piece, once `flatten` has restated its rules."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables, replace_expressions

from lotcycle.data.errors import InputError
from lotcycle.formulations.bracketing import brackets
from lotcycle.formulations.extended.additions import parts
from lotcycle.formulations.problem_im.problem import LotProblem
from lotcycle.formulations.pyomo_table import Model
from lotcycle.solvers.backends import Outcome, run_scip
from lotcycle.solvers.lot_and_cycle import sweep
from lotcycle.solvers.solution import Clock

GAP = 4e-7  # SCIP can stall at 3e-7
# SCIP's presolve may substitute steps/D for T, which can leave a coefficient so small that SCIP
# takes it for 0. These options forbid such substitutions.
_KEEP_VARIABLES = {"presolving/donotaggr": True, "presolving/donotmultaggr": True}
_RESCALED_ABOVE = 10
_ENDLESS = 1e15  # a value this large means that SCIP was following an objective with no minimum


@dataclass(frozen=True)
class Values:
    """What a model's variables held, to put back after other solves."""

    held: list[tuple[Any, float | None]]

    @classmethod
    def of(cls, model: Model) -> "Values":
        return cls([(variable, variable.value) for variable in parts(model, pyo.Var)])

    def restore(self) -> None:
        for variable, value in self.held:
            variable.set_value(value, skip_validation=True)


def minimise(model: Model, objective: Any, seconds: float, gap: float, **options: Any) -> Outcome:
    """The model's own objective must not be active. `gap` is absolute."""
    model.lotcycle_objective = pyo.Objective(expr=objective)
    try:
        return run_scip(model, seconds, gap, _KEEP_VARIABLES | options)
    finally:
        model.del_component("lotcycle_objective")


def confine(variable: Any, low: float, high: float) -> None:
    """Tighten a variable's bounds."""
    low = max(low, -inf if variable.lb is None else variable.lb)
    high = min(high, inf if variable.ub is None else variable.ub)
    variable.bounds = (float(low), float(high) if high < inf else None)


def solve_own_objective(model: Model, objective: Any, clock: Clock) -> Outcome:
    """The outcome's bound is on the objective as one to minimise.

    SCIP's bounds are wrong for a very large or very small objective, and weak for large variables.
    So a rough solve first finds their sizes.
    """
    formula = objective.expr if objective.is_minimizing() else -objective.expr

    def solved(scale: float, seconds: float, gap: float) -> Outcome:
        with _rescaled(model, formula / scale) as restated:
            outcome = minimise(model, restated, seconds, 0, **{"limits/gap": gap})
        if outcome.unbounded or (outcome.found and _has_run_off(formula / scale)):
            raise InputError(
                f"The objective {objective.name!r} has no best value: it improves without end. "
                "Give its variables bounds, or check its sense."
            )
        return replace(outcome, bound=outcome.bound * scale)

    scale = _scale_for(_guessed_size(formula))
    if not (rough := solved(scale, clock.left / 2, 0.05)).found:
        return solved(scale, clock.left, GAP) if rough.bound < inf and clock.left else rough
    reached, start = pyo.value(formula), Values.of(model)
    exact = solved(_scale_for(abs(reached)) if reached else scale, clock.left, GAP)
    if not exact.found or pyo.value(formula) > reached:
        start.restore()
    return Outcome(True, exact.bound if exact.bound < inf else -inf, rough.nodes + exact.nodes)


@contextmanager
def _rescaled(model: Model, objective: Any) -> Iterator[Any]:
    """Restate the rules so that each large continuous variable is about 1. Yield the objective.

    SCIP's tolerance is absolute, and would be a thousandth of a term like T/P at a rate of 100,000.
    """
    large = [
        variable
        for variable in parts(model, pyo.Var)
        if variable.is_continuous()
        and not variable.fixed
        and abs(variable.value or 0) > _RESCALED_ABOVE
    ]
    if not large:
        yield objective
        return
    model.lotcycle_restated = block = pyo.Block()
    block.multiples, block.rules = pyo.Var(range(len(large))), pyo.ConstraintList()
    substitutes = {id(own): abs(own.value) * block.multiples[at] for at, own in enumerate(large)}
    for variable in large:
        block.rules.add(variable == substitutes[id(variable)])
    for rule in model.lotcycle_plain.values():
        block.rules.add(replace_expressions(rule.expr, substitutes))
    model.lotcycle_plain.deactivate()
    try:
        yield replace_expressions(objective, substitutes)
    finally:
        model.lotcycle_plain.activate()
        model.del_component(block)


def _scale_for(size: float) -> float:
    return 1.0 if 1e2 <= size <= 1e6 else size / 1e4


def _guessed_size(formula: Any) -> float:
    """With each variable as near to 1 as its bounds allow."""
    variables = [*identify_variables(formula, include_fixed=False)]
    for variable in variables:
        low, high = variable.bounds
        nearest = min(max(1, -inf if low is None else low), inf if high is None else high)
        variable.set_value(nearest, skip_validation=True)
    try:
        return float(abs(pyo.value(formula))) or 1.0
    except (ArithmeticError, ValueError):
        return 1.0
    finally:
        for variable in variables:
            variable.set_value(None)


def _has_run_off(formula: Any) -> bool:
    values = (pyo.value(formula), *(each.value for each in identify_variables(formula)))
    return bool(max(map(abs, values)) >= _ENDLESS)


def solve_whole(model: Model, cost: Any, least: float, clock: Clock) -> Outcome:
    """`least` is a bound on the cost: that of the best plan with nothing added."""
    scale = abs(least) / 1e3 or 1.0  # SCIP's tolerances suit an objective of about 1,000
    outcome = minimise(model, cost / scale, clock.left, 0, **{"limits/gap": GAP})
    return replace(outcome, bound=max(outcome.bound * scale, least))


def solve_lots(model: Model, problem: LotProblem, used: ComponentSet, clock: Clock) -> Outcome:
    """`used` are the variables that the user's own rules and bounds touch."""
    swept, costs = sweep.solve_lots(problem, clock), problem.costs
    free, least = swept.decisions, swept.bound
    assert least is not None
    for k, time, orders in zip(model.products, free.cycle_times, free.raw_orders, strict=True):
        steps = [model.steps[k]] if k in model.steps else []
        # A row that nothing touches is a problem of its own, and its optimum is known.
        if clock.left and not any(
            each in used for each in (model.cycle_time[k], model.raw_orders[k], *steps)
        ):
            model.cycle_time[k].fix(float(time), skip_validation=True)
            model.raw_orders[k].fix(float(orders))
    scale = abs(least) / 1e3 or 1.0
    first = minimise(model, model.cost.expr / scale, clock.left, 0, **{"limits/gap": 0.05})
    if not first.found:
        return first
    ceiling, start = pyo.value(model.cost.expr), Values.of(model)
    # Added rules only raise a row's cost. So in a better plan, no row can exceed its own optimum by
    # more than the first plan exceeds the sum of those optima.
    room = costs.variable(free.cycle_times, free.raw_orders) + max(ceiling - least, 0)
    lows, highs = brackets.bracket_each(
        costs, free.cycle_times, room, problem.shortest, problem.longest, rounds=16
    )
    for k, low, high in zip(model.products, lows, highs, strict=True):
        if costs.holding[k - 1] > 0:
            confine(model.cycle_time[k], low * (1 - 1e-6), high * (1 + 1e-6))
        if costs.ordering[k - 1] > 0:
            spare = room[k - 1] + max(-costs.setup[k - 1], 0) / low
            confine(model.raw_orders[k], 1, np.ceil(spare * high / costs.ordering[k - 1]))
    second = solve_whole(model, model.cost.expr, least, clock)
    if not second.found or pyo.value(model.cost.expr) > ceiling:
        start.restore()
    bound = max(first.bound * scale, second.bound if second.bound < inf else least)
    return Outcome(True, bound, first.nodes + second.nodes)
