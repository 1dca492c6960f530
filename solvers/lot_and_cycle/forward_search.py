"""The paper's divide and conquer, then its forward search (section 3.5)."""

from itertools import count
from math import ceil, inf

import numpy as np

from lotcycle.data.model.products import year
from lotcycle.formulations.limits import ROUNDING
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.solvers.solution import Clock, Decisions, Effort, Solution


def solve_cycle(problem: CycleProblem, clock: Clock) -> Solution[Decisions]:
    costs, step = problem.costs, 0.01 * year(problem.products)
    best = float(np.clip(finished_goods_cycle(problem), problem.shortest, problem.longest))
    if not 0 < best < inf:  # eq. 35 has no answer, so start where the forward search does
        best = float(np.clip(step, problem.shortest, problem.longest))
    # The paper raises n by 1 until the cost stops falling. The cost is convex in n, so eq. 37 gives
    # that same n directly.
    least, evaluations, last_bound = costs.least(best).sum(), 1, inf
    for multiple in count(max(1, ceil(problem.shortest / step * (1 - ROUNDING)))):
        if multiple * step > problem.longest * (1 + ROUNDING) or not clock.left:
            break
        time = float(np.clip(multiple * step, problem.shortest, problem.longest))
        # Letting n be real gives a lower bound that falls and then rises. Once it is rising and
        # above the best cost, no later T can be cheaper.
        bound = costs.relaxed(time).sum()
        if bound >= max(least, last_bound):
            break
        last_bound, evaluations = bound, evaluations + 1
        if (cost := costs.least(time).sum()) < least:
            best, least = time, cost
    return Solution(Decisions.on_cycle(costs, best), effort=Effort(evaluations))


def finished_goods_cycle(problem: CycleProblem) -> float:
    """Eq. 35: the best T if raw material is ignored. 0 if the sum under its root is negative."""
    return float(problem.costs.finished_goods().best_time(1.0))
