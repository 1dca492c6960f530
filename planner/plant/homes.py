"""Give each product of a group of lines its home, and say what is known of that choice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy
from lotcycle.data.errors import figure, listing, name_rows, quote
from lotcycle.data.model.plant import Line, product_rows
from lotcycle.data.model.products import Floats, Products, load_shares, select
from lotcycle.data.model.read_back import ReadBack, read_back
from lotcycle.formulations.homes.problem import GAP, HomeLine, HomeProblem
from lotcycle.solvers.solution import Clock

if TYPE_CHECKING:
    from lotcycle.solvers.homes.fitting import Bottleneck


@dataclass(frozen=True, eq=False)
class Routing:
    """Of a line that shares products with others."""

    routes: Products  # all that it can make
    shares: Floats  # of each one's demand, that its wheel makes

    def read_back(self) -> ReadBack:
        """Of its home products, each with its whole demand. A line with none shows its routes."""
        homes = np.flatnonzero(self.shares)
        shown = read_back(select(self.routes, homes) if len(homes) else self.routes)
        return replace(shown, load=float(self.shares @ load_shares(self.routes)))


@dataclass(frozen=True)
class HomeChoice:
    lines: Sequence[str]
    cost: float | None  # of their common cycles and their making, if each has such a cycle
    bound: float | None  # on that cost, for every choice. None if a product is split.

    @property
    def gap(self) -> float | None:
        if self.cost is None or self.bound is None:
            return None
        return 1 - self.bound / self.cost if self.cost else 0.0

    @property
    def status(self) -> str:
        return "optimal" if self.gap is not None and self.gap <= GAP else "feasible"


@dataclass(frozen=True)
class GroupHomes:
    choice: HomeChoice
    routings: Sequence[Routing]
    overloads: Sequence[str | None]  # why each line can have no plan, if it is in a bottleneck
    warnings: Sequence[Diagnostic]


def home_problem(lines: Sequence[Line]) -> HomeProblem:
    routes = [line.products for line in lines]
    return HomeProblem([*map(HomeLine, routes, product_rows(routes))])


def choose_home_lines(lines: Sequence[Line], clock: Clock, searches: bool = True) -> GroupHomes:
    from lotcycle.solvers.homes.choosing import choose_homes

    problem, names = home_problem(lines), [str(line.name) for line in lines]
    homes = choose_homes(problem, clock, with_proof=searches, searches=searches)
    products = [*dict.fromkeys(name for line in lines for name in line.products.names)]
    overloads: list[str | None] = [None] * len(lines)
    for bottleneck in homes.fit.bottlenecks:
        for at in np.flatnonzero(bottleneck.lines).tolist():
            overloads[at] = _overload(bottleneck, lines, products)
    is_split = np.count_nonzero(homes.shares, axis=0) > 1
    for bottleneck in homes.fit.bottlenecks:
        is_split &= ~bottleneck.products
    warnings = [*_split_warnings(homes.shares * is_split, homes.fit.is_proved, names, products)]
    if homes.cut_short:
        why = "The search for home lines was cut short by the clock, so another run may differ. "
        warnings.append(Diagnostic("cut-short", why, "Give a longer ", Remedy("time_limit"), "."))
    return GroupHomes(
        HomeChoice(names, homes.cost, homes.bound),
        [
            Routing(line.routes, shares[line.rows])
            for line, shares in zip(problem.lines, homes.shares, strict=True)
        ],
        overloads,
        warnings,
    )


def _overload(bottleneck: "Bottleneck", lines: Sequence[Line], products: Sequence[str]) -> str:
    full_lines, load = [*compress(lines, bottleneck.lines)], bottleneck.load
    names = listing((quote(str(line.name)) for line in full_lines), len(full_lines))
    weekly = sum(line.products.calendar.ratio("week", "hour") for line in full_lines)
    over = (load - 1) * weekly
    excess = (
        f"is {figure(over, 3)} hours a week too many" if over > 0.01 else "leaves no time for one"
    )
    loaded = (
        "Shared out at best, they leave each of those lines" if full_lines[1:] else "They leave it"
    )
    return (
        f"No plan exists: only {names} can make {name_rows(products, bottleneck.products)}. "
        f"{loaded} loaded to {load:.0%} before any setup, which {excess}. Add hours, lower a "
        "demand, or give a product another line."
    )


def _split_warnings(
    shares: Floats, is_proved: bool, lines: Sequence[str], products: Sequence[str]
) -> Iterator[Diagnostic]:
    why = "no choice of whole products " + ("fits" if is_proved else "was found to fit")
    for row in np.flatnonzero(shares.any(axis=0)).tolist():
        parts = (
            f"{figure(100 * share, 3)}% on {quote(line)}"
            for line, share in zip(lines, shares[:, row].tolist(), strict=True)
            if share
        )
        yield Diagnostic(
            "split-product", f"{quote(products[row])} is split, as {why}: {listing(parts)}."
        )
