"""Check a model's values against its rules as the user wrote them, with no solver."""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import SumExpression
from pyomo.gdp import Disjunction
from pyomo.repn import generate_standard_repn

from lotcycle.formulations.extended.additions import allows, enclosing_disjunct, parts
from lotcycle.formulations.pyomo_table import Model

_SLACK = 1e-6  # relative to the size of a rule's terms


def broken_rules(model: Model) -> Iterator[str]:
    """The names of the variables and active rules that the model's values break."""
    for variable in parts(model, pyo.Var):
        if variable.value is not None and not allows(variable, variable.value, _SLACK):
            yield variable.name
    for kind, holds in _TESTS.items():
        for rule in parts(model, kind):
            disjunct = enclosing_disjunct(rule)
            if (disjunct is None or disjunct.indicator_var.value) and not holds(rule):
                yield rule.name


def _constraint_holds(rule: Any) -> bool:
    try:
        value = float(pyo.value(rule.body))
    except (ArithmeticError, TypeError, ValueError):  # as for the root of a negative number
        return False
    terms = generate_standard_repn(rule.body, quadratic=False)
    if terms.is_linear():
        pairs = zip(terms.linear_coefs, terms.linear_vars, strict=True)
        size = sum(abs(factor) * max(abs(each.value), 0.01) for factor, each in pairs)
    else:
        summed = rule.body.args if isinstance(rule.body, SumExpression) else [rule.body]
        size = sum(abs(pyo.value(term)) for term in summed) if rule.lb or rule.ub else 1.0
    slack = _SLACK * max(size, abs(value))
    return (rule.lb is None or value >= rule.lb - slack) and (
        rule.ub is None or value <= rule.ub + slack
    )


def _disjunction_holds(rule: Any) -> bool:
    chosen = sum(bool(each.indicator_var.value) for each in rule.disjuncts)
    return chosen == 1 if rule.xor else chosen >= 1


def _ordered_set_holds(rule: Any) -> bool:
    members = sorted(rule.get_items(), key=lambda item: item[1])
    used = [at for at, (variable, _) in enumerate(members) if abs(variable.value) > _SLACK]
    return not used or used[-1] - used[0] < rule.level


_TESTS = {
    pyo.Constraint: _constraint_holds,
    pyo.LogicalConstraint: lambda rule: bool(pyo.value(rule.expr)),
    Disjunction: _disjunction_holds,
    pyo.SOSConstraint: _ordered_set_holds,
}
