"""Look for good prices on a coarse grid, and then take the bound that they give on a fine one.

Any prices give a valid bound, so only that last step has to be right.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import sqrt

import numpy as np

from lotcycle.data.model.products import Floats
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.formulations.dated.layers import Layers, while_needed
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.compiling import seconds_compiling
from lotcycle.solvers.dated_bound.grids import Grid
from lotcycle.solvers.dated_bound.master import Master
from lotcycle.solvers.dated_bound.paths import GRAIN, MOMENT, STEP, WAY, Walk, cheapest
from lotcycle.solvers.dated_bound.products import Product
from lotcycle.solvers.dated_bound.rows import Rows
from lotcycle.solvers.solution import Clock

_MOST_PAIRS = 100_000  # of products, on all the lines of one problem
_COARSE, _FINE, _ROUGHEST = 32, 400, 4  # grains in a usual lot
_FEW_STATES, _COARSE_STATES, _FINE_STATES = 2e5, 2.5e6, 2.5e8
_STATES_A_RUN = 1e6  # so that a small problem gets its bound at once
_MOST_ROUNDS, _CLOSE_ENOUGH, _SMOOTHING = 150, 1e-3, 0.6
# What the work takes on a slow machine.
_STATES_A_SECOND, _SECONDS_A_PRODUCT, _SECONDS_A_PAIR = 7e7, 3e-3, 1e-5
_SPANS_A_WEEK, _SECONDS_A_SPAN = 10, 7e-4  # for each product
_MARGIN = 1e-6  # for rounding errors, and since orders are dated to the second
_FOR_PRICES, _QUICK_SHARE = 0.7, 0.03  # of the time, and of the fine grid's states
_USUAL_ROUNDS = 80


def load(on_compiling: Callable[[], None]) -> float:
    """Have the compiled code ready. Return the seconds that it took to compile, if it had to."""
    tables = np.zeros(1, GRAIN), np.zeros(1, MOMENT), np.zeros(0, WAY), np.zeros(0, STEP)
    walk = Walk(*tables, np.zeros(1), np.zeros(1), 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, False)
    return seconds_compiling(on_compiling, lambda: cheapest(walk))


def lower_bound(
    problem: DatedProblem, clock: Clock, watch: Callable[[], None] = lambda: None
) -> float | None:
    """On the cost with the penalties. None if the problem is too large for the time."""
    pairs = sum(len(line.rows) ** 2 for line in problem.lines if line.routes.changeovers)
    seconds = _SECONDS_A_PRODUCT * len(problem.products) + _SECONDS_A_PAIR * pairs
    if clock.left < seconds or pairs > _MOST_PAIRS:
        return None
    constant = sum(Layers(problem, row).opening_cost for row in range(len(problem.products)))
    rows, problem = Rows(), while_needed(problem)
    spans = _spans_a_week(problem, clock)
    lines = [rows.add_line(line, spans) for line in problem.lines]
    layers = [Layers(problem, row) for row in range(len(problem.products))]
    products = [Product(each, lines) for each in layers if each.needed > 0]
    if not products:
        return constant * (1 - _MARGIN)
    master = Master(rows, products, problem.typical_cost)
    prices = _good_prices(master, Clock(min(clock.left * _FOR_PRICES, clock.left - seconds)), watch)
    runs = sum(each.pace.layers.needed / each.pace.usual_lot for each in products)
    states = min(_FINE_STATES, _STATES_A_RUN * runs, clock.left * _STATES_A_SECOND)
    # A quick pass comes first, so that a product that the fine one does not reach still counts.
    # It also shows if the coarse grid has led to prices that are worse than the first.
    quick, first = (
        [*_grids(products, _FINE, _QUICK_SHARE * states, is_bound=True)],
        master.first_prices(),
    )
    constants = [each.constant for each in products]
    tried = [
        (each, _raised(constants, products, quick, each, clock, watch)) for each in (prices, first)
    ]
    prices, least = max(tried, key=lambda pair: master.of_the_lines(pair[0]) + sum(pair[1]))
    states = min(states, clock.left * _STATES_A_SECOND)
    least = _raised(
        least, products, _grids(products, _FINE, states, is_bound=True), prices, clock, watch
    )
    bound = max(master.of_the_lines(prices) + sum(least), sum(each.constant for each in products))
    return float(constant + bound) * (1 - _MARGIN)


def _raised(
    least: Sequence[float],
    products: Sequence[Product],
    grids: Iterable[Grid],
    prices: Floats,
    clock: Clock,
    watch: Callable[[], None],
) -> list[float]:
    """Each product's part of the bound, raised by its grid for as long as there is time."""
    raised = list(least)
    for at, grid in enumerate(grids if clock.left else ()):
        watch()
        if not clock.left:
            break
        raised[at] = max(raised[at], products[at].least_cost(grid, prices))
    return raised


def _spans_a_week(problem: DatedProblem, clock: Clock) -> int:
    """More spans take more rounds to price, and a few gain little."""
    weeks = problem.horizon / WEEK_HOURS
    affordable = clock.left / (_SECONDS_A_SPAN * (len(problem.products) + 1) * weeks)
    return int(min(affordable, _SPANS_A_WEEK)) if affordable >= _SPANS_A_WEEK / 2 else 1


def _grids(
    products: Sequence[Product], finest: float, states: float, is_bound: bool
) -> Iterator[Grid]:
    """As fine as so many states allow. The states grow with the square of the grains in a lot."""
    roughest = sum(Grid(each.pace, _ROUGHEST, is_bound).states for each in products)
    grains = max(min(finest, _ROUGHEST * sqrt(states / roughest)), _ROUGHEST)
    return (Grid(each.pace, grains, is_bound) for each in products)


def _good_prices(master: Master, clock: Clock, watch: Callable[[], None]) -> Floats:
    """Each round tries prices between the best so far and the linear programme's own."""
    best = master.first_prices()
    if clock.left < _SECONDS_A_PRODUCT * len(master.products):
        return best
    states = min(_COARSE_STATES, clock.left * _STATES_A_SECOND / _USUAL_ROUNDS)
    grids = [*_grids(master.products, _COARSE, states, is_bound=False)]
    if sum(each.states for each in grids) < (few := min(states, _FEW_STATES)):
        grids = [*_grids(master.products, _FINE / 2, few, is_bound=False)]

    def tried(prices: Floats) -> float:
        watch()
        found = [
            each.cheapest_column(grid, prices)
            for each, grid in zip(master.products, grids, strict=True)
        ]
        master.add([column for _, column in found])
        return master.of_the_lines(prices) + sum(value for value, _ in found)

    highest = tried(best)
    for factor in (3, 10):  # schedules with fewer runs keep the first prices within reason
        tried(best * factor)
    for _ in range(_MOST_ROUNDS):
        if not clock.left or (solved := master.solve(clock.left)) is None:
            break
        if solved[0] - highest <= _CLOSE_ENOUGH * abs(solved[0]):
            break
        prices = _SMOOTHING * best + (1 - _SMOOTHING) * solved[1]
        if (value := tried(prices)) > highest:
            best, highest = prices, value
    return best
