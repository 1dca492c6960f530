"""What a plan warns of: a table that was probably not meant, and the paper's costs."""

from collections.abc import Iterator

from lotcycle.data.diagnostics import Diagnostic, Remedy
from lotcycle.data.errors import listing, name_rows, quote
from lotcycle.data.model.products import Floats, Products, year
from lotcycle.formulations.minimum import paper_assumptions
from lotcycle.formulations.problem import TIME_OPTIONS, Problem
from lotcycle.plans.money import money

PLAUSIBLE_YEARS = 10
_WORTH_SAYING = 1.01  # times the physical optimum
_PHYSICAL = Remedy("costs", "physical")


def table_warnings(products: Products, shares_a_line: bool) -> Iterator[str]:
    lines = dict.fromkeys(products.lines or ())
    if len(lines) > 1 and shares_a_line:
        yield Diagnostic(
            "several-lines",
            f"The table has the lines {listing(map(quote, lines), len(lines))}, but all its "
            "products are planned here on one. Choose one with ",
            Remedy("line"),
            ", or plan them all with `lotcycle plant`.",
        )
    pairs = products.changeovers
    if pairs and products.priced and not pairs.cost.any():
        yield Diagnostic(
            "free-changeovers",
            "The changeovers cost only their time, so the plan changes over as often as the "
            "line allows. If their hours cost money, give ",
            Remedy("changeover_rate"),
            ".",
        )


def unit_warnings(problem: Problem, cycle_times: Floats) -> Iterator[str]:
    fixed = any(map(problem.options.get, TIME_OPTIONS))
    suspects = "the time that was fixed" if fixed else "demand, setup_time and holding_cost"
    if (slow := cycle_times > PLAUSIBLE_YEARS * year(problem.products)).any():
        yield Diagnostic(
            "implausible",
            f"A lot of {name_rows(problem.products.names, slow)} lasts over {PLAUSIBLE_YEARS} "
            f"years. Check the units of {suspects}.",
        )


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
