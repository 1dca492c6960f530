"""From a user's extended model to a plan: copy it, solve the copy, and check the answer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import inf, isclose, isfinite
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_mutable_parameters, identify_variables, replace_expressions

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError, NoPlanError, NotFoundError, listing, quote
from lotcycle.formulations.extended.additions import BLOCKS, check_components, flatten, parts
from lotcycle.formulations.extended.compliance import broken_rules
from lotcycle.formulations.extended.free_columns import add_table_rules, with_solved_columns
from lotcycle.formulations.problem import Problem
from lotcycle.formulations.problem_im.model import problem_im
from lotcycle.formulations.pyomo_table import SYMBOLS, Model
from lotcycle.formulations.rotational_cycle.model import rotational_cycle
from lotcycle.kinds import kind_of
from lotcycle.plans.details import AnyPlan, Objective
from lotcycle.plans.gaps import contradicts
from lotcycle.solvers.backends import Outcome
from lotcycle.solvers.extended import cycle, whole_model
from lotcycle.solvers.solution import Clock, Decisions, Effort, Solution


@dataclass(frozen=True)
class Origin:
    problem: Problem
    free: tuple[str, ...] = ()  # the columns that are variables

    def build(self) -> Model:
        model = MODELS[self.problem.name].build(self.problem, self.free)
        if self.free:
            add_table_rules(model, self.problem)
        return model

    def __deepcopy__(self, _: object) -> "Origin":
        return self  # a clone of the model comes from the same problem


@dataclass(frozen=True)
class PaperModel:
    build: Callable[[Any, tuple[str, ...]], Model]
    # Takes the flattened model, the problem, the variables that the user touched, and the clock.
    solve: Callable[[Model, Any, ComponentSet, Clock], Outcome]


MODELS = {
    "lot": PaperModel(problem_im, whole_model.solve_lots),
    "cycle": PaperModel(rotational_cycle, cycle.solve),
}


def solve_extended(model: Model, origin: Origin, clock: Clock) -> AnyPlan:
    copy, fresh, problem = model.clone(), origin.build(), origin.problem
    kinds = (pyo.Var, pyo.BooleanVar)
    every = (each.component_data_objects(kinds, descend_into=BLOCKS) for each in (model, copy))
    twins = list(zip(*every, strict=True))
    check_components(copy)
    _check_table(copy, fresh)
    _check_built_parts(copy, fresh)
    loosened = _restore_own_rules(copy, fresh)
    objectives = parts(copy, pyo.Objective)
    if len(objectives) != 1:
        raise InputError(f"The model has {len(objectives)} active objectives. Leave one active.")
    (objective,) = objectives
    is_changed = not objective.is_minimizing() or _text(objective.expr) != _text(fresh.cost.expr)
    outcome = _solve(copy, fresh, origin, objective, is_changed, clock)
    if not outcome.found and outcome.bound == inf:
        raise NoPlanError("No plan meets the constraints that were added to the model. Relax one.")
    if not outcome.found:
        raise NotFoundError(
            f"SCIP found no plan in {clock.elapsed:.3g} s, though one may exist. Raise "
            "time_limit, or give the variables bounds."
        )
    if origin.free:
        problem = problem.of(
            with_solved_columns(problem.products, copy, origin.free), **problem.options
        )
        fresh = Origin(problem).build()
    decisions = _decisions(copy, fresh)
    for variable, twin in twins:
        if not variable.fixed:
            variable.set_value(_value(twin), skip_validation=True)
    if broken := list(broken_rules(model)):
        raise NotFoundError(
            f"SCIP's plan breaks {listing(map(quote, broken), len(broken))}, so it is not "
            "returned. Very large or very small numbers in a constraint can cause that: rescale it."
        )
    solution = Solution(
        decisions, None if is_changed else outcome.bound, Effort(nodes=outcome.nodes)
    )
    plan = kind_of(problem).plan(problem, solution, "scip", clock.elapsed, extended=True)
    if is_changed:
        plan = replace(plan, objective=_reached(parts(model, pyo.Objective)[0], outcome.bound))
    if not (warnings := [*_warnings(copy, loosened)]):
        return plan
    return replace(plan, saved_warnings=(*plan.warnings, *warnings))


def _warnings(copy: Model, loosened: list[str]) -> Iterator[Diagnostic]:
    if loosened:
        yield Diagnostic(
            "loosened-model",
            f"The model loosens {listing(map(quote, loosened), len(loosened))}, but a plan must "
            "keep the table's own rules, so they were kept. Change the table instead.",
        )
    if named := [name for name in SYMBOLS if copy.component(f"table_{name}") is not None]:
        yield Diagnostic(
            "renamed-column",
            f"The model has its own {listing(named)}, but the cost's terms still have the table's "
            "figures. To change those, change the table.",
        )


def _reached(objective: Any, bound: float) -> Objective:
    """`bound` is SCIP's, on the objective as one to minimise."""
    sign, value = 1 if objective.is_minimizing() else -1, float(pyo.value(objective.expr))
    holds = isfinite(bound) and not contradicts(bound, sign * value)
    return Objective(value, sign * min(bound, sign * value) if holds else None, sign < 0)


def _solve(
    copy: Model, fresh: Model, origin: Origin, objective: Any, is_changed: bool, clock: Clock
) -> Outcome:
    problem = origin.problem
    objective.deactivate()
    used = _used_variables(copy, fresh)
    flatten(copy)
    for variable in parts(copy, pyo.Var):
        if not variable.fixed:
            variable.set_value(None)  # an earlier solve's values must not pass for this one's
        if None not in variable.bounds and variable.lb > variable.ub:
            return Outcome(False, inf, 0)
    if is_changed or origin.free:  # the brackets hold only for the table's own cost
        return whole_model.solve_own_objective(copy, objective, clock)
    copy.cost.expr = objective.expr
    return MODELS[problem.name].solve(copy, problem, used, clock)


def _text(formula: Any) -> str:
    """A formula with each parameter's value in place of its name."""
    values = {id(each): pyo.value(each) for each in identify_mutable_parameters(formula)}
    return str(replace_expressions(formula, values))


def _check_table(copy: Model, fresh: Model) -> None:
    for column in fresh.component_objects(pyo.Param):
        named = copy.component(column.name)
        if named is not None and named.ctype is pyo.Var and {*named} == {*column}:
            raise InputError(
                f"{column.name} was made a variable, but the cost still has the table's figures. "
                f"Give build_model free=[{column.name!r}], or give your variable another name."
            )
        kept = copy.column(column.name)
        if (
            kept is None
            or kept.ctype is not pyo.Param
            or kept.extract_values() != column.extract_values()
        ):
            raise InputError(
                f"The parameter {column.name} was changed, but the model's bounds and the plan "
                "come from the table. Change the table, and build the model again."
            )


def _check_built_parts(copy: Model, fresh: Model) -> None:
    """A plan is made of these, so they must still mean what they did."""

    def meaning(part: Any) -> object:
        formulas = [_text(own.expr) for own in part.values() if hasattr(own, "expr")]
        return part.ctype, [*part], formulas

    for own in fresh.component_objects((pyo.Var, pyo.Constraint, pyo.Expression)):
        is_replaced = copy.component(f"table_{own.name}") is not None
        part = copy.component(own.name)
        # A term of the cost may be changed in place. A new one of its name is not in the objective.
        if own.name.startswith("cost_of") and (part is None or part.doc != own.doc):
            raise InputError(
                f"{own.name} was replaced or deleted, but the objective still has the old one. "
                f"Build the model again, and set model.{own.name}[k].expr."
            )
        if not own.name.startswith("cost_of") and (
            part is None or is_replaced or meaning(part) != meaning(own)
        ):
            raise InputError(
                f"{own.name} was changed or deleted, but a plan depends on it. Build the model "
                "again, and add variables or constraints of your own."
            )
    stated = [*copy.component_data_objects(pyo.Objective), *copy.lot_size.values()]
    for variable in (own for part in stated for own in identify_variables(part.expr)):
        if variable.model() is not copy:
            raise InputError(
                f"The variable {variable.name} was replaced, but the formulas still have the old "
                "one. Build the model again, and change that variable's bounds or domain."
            )


def _restore_own_rules(copy: Model, fresh: Model) -> list[str]:
    """Put back the bounds and rules of the table that were loosened, and name them."""
    loosened = []
    for own in parts(fresh, pyo.Var):
        variable = copy.component(own.parent_component().name)[own.index()]
        before = variable.bounds, variable.is_integer()
        if variable.is_binary():  # SCIP refuses a binary variable whose bounds are tightened
            variable.domain, variable.bounds = pyo.Integers, before[0]
        whole_model.confine(variable, own.lb, inf if own.ub is None else own.ub)
        if own.is_integer() and not variable.is_integer():
            variable.domain = pyo.Integers
        if (variable.bounds, variable.is_integer()) != before:
            loosened.append(variable.name)
    for own in parts(fresh, pyo.Constraint):
        if not (rule := copy.component(own.parent_component().name)[own.index()]).active:
            rule.activate()
            loosened.append(rule.name)
    if loosened:
        check_components(copy)  # a fixed value may be outside them now
    return loosened


def _used_variables(copy: Model, fresh: Model) -> ComponentSet:
    """Those that the user has bounded, fixed, or put in a rule."""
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


def _decisions(copy: Model, fresh: Model) -> Decisions:
    """T and n, exactly on their grids and inside their bounds. The model gets these values too."""
    for k, variable in copy.cycle_time.items():
        time, (shortest, longest) = _value(variable), fresh.cycle_time[k].bounds
        if isclose(time, short := float(f"{time:.5g}"), rel_tol=2e-8):
            time = short  # SCIP answers 0.249999999 to a rule that says 0.25
        variable.set_value(time, skip_validation=True)
        if k in getattr(copy, "whole_lots", ()):
            copy.steps[k].set_value(round(_value(copy.steps[k])))
            variable.set_value(pyo.value(copy.whole_lots[k].expr.args[1] / fresh.demand[k]), True)
        variable.set_value(min(max(variable.value, shortest), longest or inf), skip_validation=True)
    times = np.array([each.value for each in copy.cycle_time.values()], dtype=float)
    if not times.min() > 0:
        raise InputError(
            "The objective is best at a cycle_time of 0, which is no plan. Give it a lower bound."
        )
    orders = np.rint([_value(each) for each in copy.raw_orders.values()])
    return Decisions(np.broadcast_to(times, len(orders)), orders)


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
