"""The rules that a plan of lots or of a cycle must keep, whoever made it."""

from collections.abc import Callable, Iterator

import numpy as np

from lotcycle.data.errors import figure, quote
from lotcycle.data.model.products import Floats, Mask, Products, span
from lotcycle.data.model.schedule import Violation
from lotcycle.formulations.problem import Problem
from lotcycle.solvers.solution import Decisions

SLACK = 4e-10  # of a cycle time, for rounding. `verify` allows a little more.
RULE_NAMES = {"setup_time": "line_time", "one unit": "one_unit"}  # by the limits' causes


def violation(rule: str, product: str | None, amount: float, message: str) -> Violation:
    return Violation(rule, product, None, None, None, None, float(amount), message)


def of_products(
    rule: str, products: Products, broken: Mask, amounts: Floats, fault: Callable[[int], str]
) -> Iterator[Violation]:
    for row in np.flatnonzero(broken).tolist():
        name = products.names[row]
        yield violation(rule, name, amounts[row], f"{quote(name)} {fault(row)}.")


def table_violations(problem: Problem, decisions: Decisions) -> Iterator[Violation]:
    """Of each product's own limits. An amount is by how many units its lot is off."""
    products, times, orders = problem.products, decisions.cycle_times, decisions.raw_orders
    fractions = np.abs(orders - np.maximum(np.rint(orders), 1))
    yield from of_products(
        "raw_orders",
        products,
        fractions > 0,
        fractions,
        lambda row: f"has {orders[row]:.10g} raw orders a run, which is no whole number",
    )
    for limits, sign, words in ((problem.lower, -1, "at least"), (problem.upper, 1, "at most")):
        for cause, bounds in limits.bounds.items():

            def fault(
                row: int, cause: str = cause, bounds: Floats = bounds, words: str = words
            ) -> str:
                lot, limit = (
                    figure(own[row] * products.demand[row], 10) for own in (times, bounds)
                )
                length = span(products, times[row])
                return f"has a lot of {lot}, every {length}, but its {cause} allows {words} {limit}"

            excess = sign * (times - bounds)
            rule, amounts = RULE_NAMES.get(cause, cause), excess * products.demand
            yield from of_products(rule, products, excess > SLACK * times, amounts, fault)
