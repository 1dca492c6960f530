"""What a planner should know of a plan that was made under the paper's costs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from lotcycle.data.errors import InputError, NoPlanError, name_rows
from lotcycle.formulations.minimum import paper_assumptions
from lotcycle.plans.money import money

if TYPE_CHECKING:
    from lotcycle.plans.details import AnyPlan

_WORTH_SAYING = 1.01  # times the physical optimum
_SECONDS = 10.0  # to prove that optimum


def paper_warnings(plan: AnyPlan) -> Iterator[str]:
    yield from paper_assumptions(plan.products)
    if (negative := plan.product_costs < 0).any():
        yield (
            "The paper's formula gives a negative cost for "
            f"{name_rows(plan.products.names, negative)}, which no plant has. "
            "Use --costs physical."
        )
    least = None if plan.extended else _physical_optimum(plan)
    if least and plan.physical_cost > least * _WORTH_SAYING:
        saving = plan.physical_cost - least
        yield (
            f"This plan's physical cost is {money(plan.physical_cost)} per "
            f"{plan.products.time_unit}, and the physical optimum is {money(least)}. "
            f"--costs physical would save {money(saving)} ({saving / plan.physical_cost:.1%})."
        )


def _physical_optimum(plan: AnyPlan) -> float | None:
    try:
        problem = plan.problem.of(plan.products, **plan.problem.options | {"costs": "physical"})
        best = plan.solve(problem, plan.quick_solver, _SECONDS)
    except (InputError, NoPlanError):
        return None
    return best.cost if best.status == "optimal" else None
