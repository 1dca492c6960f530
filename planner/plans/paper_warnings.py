"""What a planner should know of a plan that was made under the paper's costs."""

from collections.abc import Iterator

from lotcycle.data.diagnostics import Diagnostic, Remedy
from lotcycle.data.errors import name_rows
from lotcycle.data.model.products import Floats, Products
from lotcycle.formulations.minimum import paper_assumptions
from lotcycle.plans.money import money

_WORTH_SAYING = 1.01  # times the physical optimum
_PHYSICAL = Remedy("costs", "physical")


def paper_warnings(
    products: Products, costs: Floats, physical_cost: float, physical_optimum: float | None
) -> Iterator[Diagnostic]:
    """`costs` are the products' own under the paper's formula."""
    yield from paper_assumptions(products)
    if (negative := costs < 0).any():
        yield Diagnostic(
            "paper-costs",
            f"The paper's formula gives a negative cost for {name_rows(products.names, negative)}, "
            "which no plant has. Use ",
            _PHYSICAL,
            ".",
        )
    if physical_optimum and physical_cost > physical_optimum * _WORTH_SAYING:
        saving = physical_cost - physical_optimum
        yield Diagnostic(
            "paper-costs",
            f"This plan's physical cost is {money(physical_cost)} per {products.time_unit}, and "
            f"the physical optimum is {money(physical_optimum)}. ",
            _PHYSICAL,
            f" would save {money(saving)} ({saving / physical_cost:.1%}).",
        )
