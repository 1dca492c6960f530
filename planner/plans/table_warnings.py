"""Warnings that a plan gives of its table: what can be planned, but was probably not meant."""

from collections.abc import Iterator

from lotcycle.data.diagnostics import Diagnostic, Remedy
from lotcycle.data.errors import listing, name_rows, quote
from lotcycle.data.model.products import Floats, Products, year
from lotcycle.formulations.problem import TIME_OPTIONS, Problem

PLAUSIBLE_YEARS = 10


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
