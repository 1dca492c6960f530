"""Choose the home lines: fit the loads, search for the cheapest choice, and prove it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.formulations.homes.problem import HomeLine, HomeProblem, home_products
from lotcycle.solvers.homes.fitting import Fit, fit
from lotcycle.solvers.homes.pricing import priced
from lotcycle.solvers.homes.search import search
from lotcycle.solvers.solution import Clock


@dataclass(frozen=True, eq=False)
class Homes:
    shares: Floats  # of each product's demand, with a row for each line
    fit: Fit
    cost: float | None  # of the lines' common cycles. None unless every line has one.
    bound: float | None  # on every choice of whole products. None if some product is split.
    cut_short: bool = False  # the clock ended the search before its steps did


def choose_homes(
    problem: HomeProblem, clock: Clock, with_proof: bool = True, searches: bool = True
) -> Homes:
    """Unless it `searches`, the first choice that fits is taken."""
    fitted = fit(problem.loads, clock.left / 4)
    shares, is_open = fitted.shares.copy(), np.ones(len(problem.lines), dtype=bool)
    is_whole = np.count_nonzero(shares, axis=0) == 1
    for bottleneck in fitted.bottlenecks:
        is_open &= ~bottleneck.lines
        is_whole &= ~bottleneck.products
    lines = [
        at
        for at in np.flatnonzero(is_open).tolist()
        if shares[at].any() or is_whole[problem.lines[at].rows].any()
    ]
    if not lines:
        return Homes(shares, fitted, None, None)
    free, homes = _what_is_left(problem, lines, shares, is_whole)
    loops, cut_short = search(free, homes, clock if searches else Clock(0))
    cut_short &= searches
    choice, bound = priced(free, loops), None
    if is_whole.all() and choice.cost < inf:
        bound = min(free.quick_bound, choice.cost)
        if with_proof and not free.has_changeovers:
            from lotcycle.solvers.homes.scip import prove

            choice, bound = prove(free, choice, clock)
    whole = np.flatnonzero(is_whole)
    shares[:, whole] = 0
    for line, loop in zip(lines, choice.loops, strict=True):
        shares[line, whole[loop[loop < len(whole)]]] = 1
    return Homes(
        shares,
        fitted,
        choice.cost if choice.cost < inf and is_open.all() else None,
        bound,
        cut_short,
    )


def _what_is_left(
    problem: HomeProblem, lines: Sequence[int], shares: Floats, is_whole: Mask
) -> tuple[HomeProblem, Ints]:
    """The problem of the whole products on these lines, and a first choice.

    Each share of a split product comes after them, as a product with one route.
    """
    numbers, homes, left = np.cumsum(is_whole) - 1, [*shares[lines][:, is_whole].argmax(axis=0)], []
    for number, at in enumerate(lines):
        line = problem.lines[at]
        portions = np.where(is_whole[line.rows], 1, shares[at, line.rows])
        rows = line.rows[portions > 0]
        own, split = numbers[rows], ~is_whole[rows]
        own[split] = len(homes) + np.arange(split.sum())
        homes += [number] * int(split.sum())
        left.append(HomeLine(home_products(line.routes, portions), own))
    return HomeProblem(left), np.array(homes)
