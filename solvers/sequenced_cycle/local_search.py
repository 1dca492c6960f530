"""A fast order with no proof: light tours, with the line's time priced where it is scarce."""

from math import inf

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import NotFoundError
from lotcycle.data.model.products import Floats
from lotcycle.formulations.sequenced_cycle.problem import SequencedProblem
from lotcycle.solvers.sequenced_cycle import tours
from lotcycle.solvers.sequenced_cycle.decisions import SequenceDecisions
from lotcycle.solvers.sequenced_cycle.timing import Timing
from lotcycle.solvers.solution import Clock, Effort, Solution

_KICKS = 600
_PRICES = 6  # that are tried for changeover time


def solve(problem: SequencedProblem, clock: Clock) -> Solution[SequenceDecisions]:
    best, tried = good_order(Timing(problem), _KICKS, clock)
    if best is None:
        raise NotFoundError(
            "No order was found, though one may exist: local-search is a heuristic, and the bans "
            f"or limits leave it little room. {option('solver', 'scip')} will find one, or prove "
            "that there is none."
        )
    return Solution(best, effort=Effort(tried))


def good_order(timing: Timing, kicks: int, clock: Clock) -> tuple[SequenceDecisions | None, int]:
    """The best plan found, the table's own order among them, and the number of tours tried."""
    best, tried = timing.settle(np.arange(len(timing.time))), 1

    def attempt(weights: Floats, kicks: int) -> tuple[float, float]:
        nonlocal best, tried
        order = tours.search(tours.relax(weights)[1], kicks, clock)
        best, tried = timing.better(best, timing.settle(order)), tried + 1 + kicks
        return tours.length(timing.money, order), tours.length(timing.time, order)

    if len(timing.time) <= 2:  # then there is only one loop
        return best, tried
    if timing.sole_measure is not None:
        attempt(timing.sole_measure, kicks)
        return best, tried
    # So small a price only breaks ties between orders that cost the same.
    scale = tours.finite(timing.money).mean() / tours.finite(timing.time).mean()
    cheap = attempt(timing.money + 1e-7 * scale * timing.time, kicks)
    if (
        cheap[1] <= timing.problem.spare * timing.best(tours.finite(np.array(cheap))[0], 0)[0]
        or not clock.left
    ):
        return best, tried
    quick = attempt(timing.time + 1e-7 / scale * timing.money, kicks)
    for _ in range(_PRICES):
        if not (quick[0] > cheap[0] and quick[1] < cheap[1] < inf and clock.left):
            break
        # At this price the two weigh the same, so any order between them weighs less.
        price = (quick[0] - cheap[0]) / (cheap[1] - quick[1])
        middle = attempt(timing.money + price * timing.time, kicks // 3)
        if not quick[1] < middle[1] < cheap[1]:
            break
        cost = timing.best(middle[0], middle[1] / timing.problem.spare)[1]
        too_slow = cost == inf or timing.price_of_time(cost, 0.999 * middle[1], middle[1]) > price
        cheap, quick = (middle, quick) if too_slow else (cheap, middle)
    return best, tried
