"""The paper's modified Hooke-Jeeves search (section 2.4.1). It uses cost evaluations only."""

from itertools import product

import numpy as np

from lotcycle.data.model.products import Floats, year
from lotcycle.formulations.problem_im.problem import LotProblem
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.solvers.lot_and_cycle.pattern_search import PatternSearch
from lotcycle.solvers.solution import Clock, Decisions, Effort, Solution

_TOLERANCE = 0.025  # the paper's ε
_PATHS_KEPT = 12  # the plan keeps the search's path for only this many rows


def solve_lots(problem: LotProblem, clock: Clock) -> Solution[Decisions]:
    # A row that the time limit leaves unsearched keeps the starting point.
    times, orders = problem.shortest.copy(), np.ones(len(problem.products))
    ranges = zip(problem.lower.tightest(), problem.upper.tightest(), strict=True)
    evaluations, paths = 0, []
    for row, (shortest, longest) in enumerate(ranges):
        if not clock.left:
            break
        times[row], orders[row], search = _search_lot(problem, row, shortest, longest, clock)
        evaluations += search.evaluations
        if row < _PATHS_KEPT:
            demand = problem.products.demand[row]
            paths.append(np.array([(q / demand, n, cost) for (q, n), cost in search.path]))
    return Solution(Decisions(times, orders), effort=Effort(evaluations, paths=tuple(paths)))


def _search_lot(
    problem: LotProblem, row: int, shortest: float, longest: float, clock: Clock
) -> tuple[float, float, PatternSearch]:
    costs, grid, demand = problem.costs[row], problem.grid[row], problem.products.demand[row]
    start = np.array([shortest * demand, 1.0])
    search = PatternSearch(
        lambda point: float(costs.at(point[0] / demand, point[1])),
        lower=start,
        upper=np.array([max(shortest, longest) * demand, np.inf]),
        must_stop=lambda: not clock.left,
    )
    # The paper gives no first steps. Ours are a tenth of a year's demand, and one order.
    steps = np.array([demand * year(problem.products) / 10, 1.0])
    lot, real_orders = search.run(start, steps, np.full(2, _TOLERANCE))
    around = [grid.floor(lot / demand), grid.ceil(lot / demand)]
    times = np.clip(around, problem.shortest[row], problem.longest[row])
    corners = sorted(set(product(times, (np.floor(real_orders), np.ceil(real_orders)))))
    search.evaluations += len(corners)
    return *min(corners, key=lambda corner: costs.at(*corner)), search


def solve_cycle(problem: CycleProblem, clock: Clock) -> Solution[Decisions]:
    costs, ones = problem.costs, np.ones(len(problem.products))
    first = problem.shortest or min(0.01 * year(problem.products), problem.longest)

    def point(time: float, orders: float) -> Floats:
        return np.concatenate(([time], orders * ones))

    search = PatternSearch(
        lambda at: float(costs.at(at[0], at[1:]).sum()),
        lower=point(problem.shortest or first * 1e-12, 1),  # the cost has no value at T = 0
        upper=point(problem.longest, np.inf),
        must_stop=lambda: not clock.left,
    )
    # The first step in T is as large as T's starting value. T's tolerance is ε percent of that.
    end = search.run(point(first, 1), point(first, 1), _TOLERANCE * point(first / 100, 1))
    time, fewer, more = end[0], np.floor(end[1:]), np.ceil(end[1:])
    orders = np.where(costs.at(time, more) < costs.at(time, fewer), more, fewer)
    path = np.array([(at[0], at[1:].mean(), cost) for at, cost in search.path])
    return Solution(
        Decisions(time * ones, orders), effort=Effort(search.evaluations + 2, paths=(path,))
    )
