"""Choose the home lines: fit the loads, search for the cheapest choice, and prove it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.model.products import Floats, Ints, Mask, select
from lotcycle.formulations.homes.problem import HomeLine, HomeProblem, home_products, making_cost
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.formulations.setups import forbidden_along, setups_along, with_setups
from lotcycle.solvers.homes.fitting import Fit, fit
from lotcycle.solvers.homes.search import search
from lotcycle.solvers.lot_and_cycle import sweep
from lotcycle.solvers.solution import Clock

_MOST_FOR_SCIP = 60  # routes. Past that it seldom improves on the quick bound within a few seconds.


@dataclass(frozen=True, eq=False)
class Homes:
    shares: Floats  # of each product's demand, with a row for each line
    fit: Fit
    cost: float | None  # of the lines' common cycles. None unless every line has one.
    bound: float | None  # on every choice of whole products. None if some product is split.
    cut_short: bool = False  # the clock ended the search before its steps did


def choose_homes(problem: HomeProblem, clock: Clock) -> Homes:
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
    loops = search(free, homes, clock)
    cost, bound, cut_short = cost_of(free, loops), None, not clock.left
    if is_whole.all() and cost < inf:
        loops, cost, bound = _proved(free, loops, cost, clock)
    whole = np.flatnonzero(is_whole)
    shares[:, whole] = 0
    for line, loop in zip(lines, loops, strict=True):
        shares[line, whole[loop[loop < len(whole)]]] = 1
    return Homes(shares, fitted, cost if cost < inf and is_open.all() else None, bound, cut_short)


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


def _proved(
    problem: HomeProblem, loops: list[Ints], cost: float, clock: Clock
) -> tuple[list[Ints], float, float]:
    bound = problem.quick_bound
    is_small = sum(len(line.rows) for line in problem.lines) <= _MOST_FOR_SCIP
    costs_to_hold = all(line.routes.holding_cost.all() for line in problem.lines)
    if is_small and costs_to_hold and not problem.has_changeovers and clock.left and bound < cost:
        from lotcycle.solvers.homes.scip import prove

        found, proved = prove(problem, cost, clock)
        if found and (lower := cost_of(problem, found)) < cost:
            loops, cost = found, lower
        bound = max(bound, proved)
    return loops, cost, min(bound, cost)


def cost_of(problem: HomeProblem, loops: Sequence[Ints]) -> float:
    """Of each line's best common cycle in this order. It is infinite if some line has none."""
    total = 0.0
    for line, loop in zip(problem.lines, loops, strict=True):
        if not len(loop):
            continue
        is_home = np.isin(line.rows, loop)
        products = home_products(line.routes, is_home.astype(float))
        order = np.array([line.rows[is_home].tolist().index(row) for row in loop.tolist()])
        if forbidden_along(products, order).any():
            return inf
        try:
            cycle = CycleProblem.of(
                with_setups(select(products, order), *setups_along(products, order)), "physical"
            )
        except (InputError, NoPlanError):
            return inf
        best = sweep.solve_cycle(cycle, Clock(inf)).decisions
        total += cycle.costs.total(best.cycle_times, best.raw_orders) + making_cost(products)
    return total
