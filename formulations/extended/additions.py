"""Restate what a user added to a model as plain constraints, or refuse it.

Pyomo hands SCIP only the components that it knows, and drops the others without a word.
"""

from collections.abc import Iterator
from math import inf
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.errors import InvalidConstraintError
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import expr as nodes
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn import generate_standard_repn

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.formulations.pyomo_table import Model

BLOCKS = (pyo.Block, Disjunct)
_RULES = (pyo.Constraint, pyo.SOSConstraint, pyo.LogicalConstraint, Disjunction, pyo.Objective)
_INERT = (
    *(pyo.Var, pyo.BooleanVar, pyo.Param, pyo.Expression, pyo.Suffix, pyo.ExternalFunction),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.BuildAction, pyo.BuildCheck),
)
_FUNCTIONS = ("abs", "cos", "exp", "log", "log10", "sin", "sqrt", "tan", "tanh")
_OPERATORS = (
    *(nodes.SumExpression, nodes.ProductExpression, nodes.DivisionExpression),
    *(nodes.NegationExpression, nodes.PowExpression),
)


def parts(model: Model, kind: Any) -> list[Any]:
    """The active components of one kind, including those inside disjuncts."""
    return list(model.component_data_objects(kind, active=True, descend_into=BLOCKS))


def enclosing_disjunct(component: Any) -> Any:
    block = component.parent_block()
    while block is not None and block.ctype is not Disjunct:
        block = block.parent_block()
    return block


def allows(variable: Any, value: float, slack: float) -> bool:
    """Whether a value is within the variable's bounds and domain."""
    low, high = variable.bounds
    slack *= max(abs(value), 1)
    whole = not variable.is_integer() or abs(value - round(value)) <= slack
    return (
        whole and (low is None or value >= low - slack) and (high is None or value <= high + slack)
    )


def check_components(model: Model) -> None:
    """Refuse whatever would be dropped or misread on its way to SCIP."""
    for component in model.component_objects(active=True, descend_into=BLOCKS):
        if component.ctype not in (*BLOCKS, *_RULES, *_INERT):
            raise InputError(
                f"{quote(component.name)} is a {component.ctype.__name__}, which cannot be solved. "
                "State it with constraints or disjunctions, or deactivate it."
            )
    for variable in parts(model, pyo.Var):
        _check_variable(variable)
    offered = ComponentSet(each for one in parts(model, Disjunction) for each in one.disjuncts)
    for disjunct in parts(model, Disjunct):
        if disjunct not in offered and not disjunct.indicator_var.fixed:
            raise InputError(
                f"The disjunct {quote(disjunct.name)} is in no active Disjunction, so nothing "
                "would enforce it. Add it to one, fix its indicator_var, or deactivate it."
            )
    for rule in parts(model, (pyo.SOSConstraint, pyo.Objective)):
        if enclosing_disjunct(rule) is not None:
            raise InputError(f"{quote(rule.name)} cannot be inside a disjunct. Move it out.")
    for rule in parts(model, pyo.SOSConstraint):
        if rule.level > 2:
            raise InputError(f"{quote(rule.name)} has sos={rule.level}. SCIP takes only 1 and 2.")
    for rule in parts(model, pyo.Constraint):
        try:
            formula = rule.to_bounded_expression()[1]
        except (ValueError, InvalidConstraintError):
            raise InputError(
                f"{quote(rule.name)} is a range with a variable at an end, or is marked "
                "Infeasible. State it as ordinary inequalities."
            ) from None
        _check_formula(model, rule, formula)
    for rule in parts(model, pyo.Objective):
        _check_formula(model, rule, rule.expr)


def _check_variable(variable: Any) -> None:
    name, (low, high) = quote(variable.name), variable.bounds
    if not (variable.is_continuous() or variable.is_integer()):
        raise InputError(f"{name} has a domain that SCIP does not take. Use reals or integers.")
    if variable.fixed and variable.value is None:
        raise InputError(f"{name} is fixed, but has no value. Give it one, as in fix(1).")
    if variable.fixed and not allows(variable, variable.value, 1e-12):
        kind = "a whole number " if variable.is_integer() else ""
        raise InputError(
            f"{name} is fixed at {variable.value:.9g}, but must be {kind}from "
            f"{-inf if low is None else low:.9g} to {inf if high is None else high:.9g}. "
            "Fix it within those bounds, or change what sets them."
        )


def _check_formula(model: Model, rule: Any, formula: Any) -> None:
    waiting, name = [formula], quote(rule.name)
    while waiting:
        node = waiting.pop()
        if not hasattr(node, "is_potentially_variable") or not node.is_potentially_variable():
            continue
        if node.is_variable_type():
            if node.model() is not model:
                raise InputError(
                    f"{name} uses {quote(node.name)} of another model. Use this model's own."
                )
            continue
        if not _is_supported(node):
            raise InputError(
                f"{name} uses {quote(node.getname())}, which SCIP cannot take. Use arithmetic, "
                f"powers of a positive base, {listing(_FUNCTIONS, joint='or')}, or a Disjunction."
            )
        if enclosing_disjunct(rule) is not None and not _has_a_value_everywhere(model, node):
            raise InputError(
                f"{name} uses {quote(node)}, which has no value in part of its variables' range. "
                "Inside a disjunct that would rule out good plans. Give the variables bounds."
            )
        waiting += node.args


def _is_supported(node: Any) -> bool:
    if isinstance(node, nodes.UnaryFunctionExpression):
        return node.getname() in _FUNCTIONS
    if isinstance(node, nodes.PowExpression) and not nodes.is_constant(node.args[1]):
        return not nodes.is_potentially_variable(node.args[1]) or _extent(node.args[0])[0] > 0
    return isinstance(node, _OPERATORS) or node.is_named_expression_type()


def _has_a_value_everywhere(model: Model, node: Any) -> bool:
    if isinstance(node, nodes.DivisionExpression):
        operand, may_be_zero, may_be_negative = node.args[1], False, True
    elif isinstance(node, nodes.PowExpression) and nodes.is_fixed(node.args[1]):
        power = float(pyo.value(node.args[1]))
        operand, may_be_zero, may_be_negative = node.args[0], power >= 0, power.is_integer()
    elif node.getname() in ("sqrt", "log", "log10"):
        operand, may_be_zero, may_be_negative = node.args[0], node.getname() == "sqrt", False
    else:
        return True
    low, high = _extent(operand)
    if any(operand is time for time in model.cycle_time.values()):
        return True  # no plan has a cycle of 0
    return (may_be_negative or low >= 0) and (may_be_zero or low > 0 or high < 0)


def _extent(formula: Any) -> tuple[float, float]:
    low, high = compute_bounds_on_expr(formula)
    return -inf if low is None else low, inf if high is None else high


def flatten(model: Model) -> None:
    """Restate the rules in place as one list of ordinary constraints. Special ordered sets stay."""
    for rule in parts(model, pyo.LogicalConstraint):
        try:
            pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(
                model, targets=rule
            )
        except Exception as error:  # Pyomo raises several kinds for what it cannot restate
            raise InputError(
                f"The logical constraint {quote(rule.name)} cannot be solved ({error}). State it "
                "over Boolean variables, such as the indicator_var of a Disjunct."
            ) from None
    rules = list(_plain_rules(model))
    for boolean in parts(model, pyo.BooleanVar):
        if boolean.fixed and (binary := boolean.get_associated_binary()) is not None:
            rules.append(binary == int(boolean.value))
    for rule in parts(model, (pyo.Constraint, Disjunction)):
        rule.deactivate()
    model.lotcycle_plain = pyo.ConstraintList()
    for rule in rules:
        model.lotcycle_plain.add(rule)


def _plain_rules(model: Model) -> Iterator[Any]:
    def chosen(component: Any) -> Any:
        disjunct = enclosing_disjunct(component)
        return 1 if disjunct is None else disjunct.binary_indicator_var

    for rule in parts(model, pyo.Constraint):
        # Multiplying by the disjunct's binary switches the rule off when it is not chosen. Unlike
        # a big-M constraint, this needs no bounds on the variables.
        factor = _weight(rule) * chosen(rule)
        if rule.lb is not None and rule.lb == rule.ub:
            yield (rule.body - rule.lb) * factor == 0
            continue
        # State each side by itself. When a two-sided constraint is handed to SCIP, the constant in
        # its body is not taken off its lower end.
        if rule.lb is not None:
            yield (rule.body - rule.lb) * factor >= 0
        if rule.ub is not None:
            yield (rule.body - rule.ub) * factor <= 0
    for disjunction in parts(model, Disjunction):
        binaries = [each.binary_indicator_var for each in disjunction.disjuncts]
        count = sum(binaries)
        yield count == chosen(disjunction) if disjunction.xor else count >= chosen(disjunction)
        yield from (binary <= chosen(disjunction) for binary in binaries)
    for disjunct in model.component_data_objects(Disjunct, descend_into=BLOCKS):
        if not disjunct.active:
            yield disjunct.binary_indicator_var == 0
        yield disjunct.binary_indicator_var <= chosen(disjunct)


def _weight(rule: Any) -> float:
    """A factor that scales up a constraint whose terms are all tiny.

    SCIP's tolerance is absolute, so it would otherwise take such a constraint as always met.
    """
    terms = generate_standard_repn(rule.body, quadratic=False)
    factors = [abs(each) for each in terms.linear_coefs if each]
    sizes = factors if terms.is_linear() else [abs(end) for end in (rule.lb, rule.ub) if end]
    weight = 1 / float(min(max(sizes, default=1), 1))
    if min(factors, default=1) * weight <= 1e-9:
        raise InputError(
            f"{quote(rule.name)} has a coefficient of {min(factors):g} beside far larger ones, and "
            "SCIP would take it for 0. State its variable in a larger unit."
        )
    return weight
