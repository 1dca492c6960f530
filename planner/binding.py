"""Which limits a plan has reached."""

import numpy as np

from lotcycle.data.products import Floats, Mask, load_shares
from lotcycle.formulations.problems import CycleProblem, LotProblem, Problem
from lotcycle.solvers.solution import Solution
from lotcycle.solvers.wheel import period_sums

LINE_TIME = "line_time"
_NEAR = 1e-7
_NAMES = {"setup_time": LINE_TIME, "one unit": "one_unit"}


def reached_limits(problem: Problem, solution: Solution) -> list[str | None]:
    """For each product, the limit that stops its cycle from moving on, if there is one."""
    times = solution.cycle_times
    reached: list[str | None] = [None] * len(times)
    for side, sign in ((problem.lower, -1), (problem.upper, 1)):
        beyond = times * (1 + sign * _NEAR)
        if isinstance(problem, LotProblem):
            beyond = np.where(problem.grid.step > 0, times + sign * problem.grid.step, beyond)
        stopped = sign * (beyond - side.tightest()) > times * _NEAR / 2
        if isinstance(problem, LotProblem):
            stopped &= _is_cheaper_lot(problem, times, beyond)
        for row in np.flatnonzero(stopped).tolist() if side.bounds else ():
            reached[row] = _NAMES.get(side.cause(row), side.cause(row))
    return reached


def _is_cheaper_lot(problem: LotProblem, times: Floats, others: Floats) -> Mask:
    exists = others > problem.grid.origin + problem.grid.step / 2
    others = np.where(exists, others, times)
    return np.asarray(problem.costs.least(others) < problem.costs.least(times))


def period_loads(problem: Problem, solution: Solution) -> Floats:
    """The share of each basic period that its setups and runs take. A cycle is one period."""
    products, times = problem.products, solution.cycle_times
    busy = products.setup_time + load_shares(products) * times
    if solution.multiples is None or solution.offsets is None:
        return np.array([busy.sum() / times[0]])
    period = times[0] / solution.multiples[0]
    return period_sums(busy / period, solution.multiples, solution.offsets)


def binding_limits(problem: Problem, solution: Solution, reached: list[str | None]) -> list[str]:
    """The kinds of limit that the plan has reached, the line's time among them."""
    kinds = set(filter(None, reached))
    if isinstance(problem, CycleProblem):
        full = solution.cycle_times[0] <= problem.setup_cycle * (1 + _NEAR)
    else:
        full = problem.name == "wheel" and period_loads(problem, solution).max() > 1 - _NEAR
    return sorted(kinds | {LINE_TIME} if full else kinds)
