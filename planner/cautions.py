"""Warnings about a plan, as opposed to those about its table."""

from collections.abc import Iterator

from lotcycle.data.errors import name_rows
from lotcycle.data.products import year
from lotcycle.formulations.limits import conflicts, shortest_alone
from lotcycle.formulations.minimum import paper_assumptions
from lotcycle.formulations.problems import LotProblem, Problem, choices
from lotcycle.solvers.solution import Solution

_PLAUSIBLE_YEARS = 10


def cautions(problem: Problem, solution: Solution) -> Iterator[str]:
    products, times = problem.products, solution.cycle_times
    if problem.cost_model != "physical":
        yield from paper_assumptions(products)
        if (negative := problem.costs.at(times, solution.raw_orders) < 0).any():
            yield (
                f"The paper's formula gives a negative cost for "
                f"{name_rows(products.names, negative)}, which no plant has. Use --costs physical."
            )
    if isinstance(problem, LotProblem):
        rushed = conflicts(shortest_alone(products), times)
        if rushed.any():
            yield (
                f"The lot of {name_rows(products.names, rushed)} leaves no time for its setup. "
                "The paper's model allows that, and --costs physical does not."
            )
    fixed = choices(problem).get("cycle_time") or choices(problem).get("basic_period")
    suspects = "the time that was fixed" if fixed else "demand, setup_time and holding_cost"
    if (slow := times > _PLAUSIBLE_YEARS * year(products)).any():
        yield (
            f"A lot of {name_rows(products.names, slow)} lasts over {_PLAUSIBLE_YEARS} years. "
            f"Check the units of {suspects}."
        )
