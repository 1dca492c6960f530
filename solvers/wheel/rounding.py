"""A fast wheel: round each product's cycle to a power of two times W, pack, and try several W."""

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import NotFoundError
from lotcycle.data.model.products import Floats
from lotcycle.formulations.wheel.bounds import offers_at, period_range
from lotcycle.formulations.wheel.problem import WheelProblem
from lotcycle.solvers.solution import Clock, Effort, Solution
from lotcycle.solvers.wheel.basic_period import Wheel, cheaper, settle
from lotcycle.solvers.wheel.packing import Packing

_SPACING = 0.02  # each basic period tried is about this share longer than the one before
_MOST_PERIODS = 400
_MOST_PACKINGS = 60


def solve(problem: WheelProblem, clock: Clock) -> Solution[Wheel]:
    wheel, packings = round_wheel(problem, clock)
    if wheel is None:
        raise NotFoundError(
            "No wheel was found, though one may exist: rounding is a heuristic, and these limits "
            f"leave it little room. {option('solver', 'highs')} will find one, or prove that "
            "there is none."
        )
    return Solution(wheel, effort=Effort(packings))


def round_wheel(problem: WheelProblem, clock: Clock) -> tuple[Wheel | None, int]:
    """The best wheel found, which may be the common cycle, and the number of packings tried."""
    ones = np.ones(len(problem.products), dtype=np.intp)
    best = settle(problem, ones, ones - 1)
    promise: dict[float, float] = {}
    scouting = Clock(clock.left / 2)
    periods = _periods(problem, best.cost if best else np.inf)
    # A period's promise is its lower bound. Visit widely spaced periods first and then fill in, so
    # that a search which is cut short has still seen the whole range.
    steps = np.arange(1, len(periods) + 1)
    for period in periods[np.argsort(-(steps & -steps), kind="stable")].tolist():
        if promise and not scouting.left:
            break
        promise[period] = offers_at(problem, period, period, period).bound
    tried = 0
    for period in sorted(promise, key=lambda period: (promise[period], period)):
        enough = best is not None and (tried >= _MOST_PACKINGS or promise[period] >= best.cost)
        if enough or promise[period] == np.inf or not clock.left:
            break
        packing = Packing(offers_at(problem, period, period, period), problem.multiples, clock)
        packing.place()
        if packing.repair():
            packing.improve()
        # What overflows at this W may still fit at a longer one.
        best, tried = cheaper(best, settle(problem, *packing.choices)), tried + 1
    return best, tried


def _periods(problem: WheelProblem, ceiling: float) -> Floats:
    low, high = period_range(problem, ceiling)
    if low >= high:
        return np.array([high])
    count = min(int(np.log(high / low) / _SPACING) + 2, _MOST_PERIODS)
    # Tight limits may allow only a sliver of W, which the spacing could miss. So also try each W
    # at which a product just reaches its longest cycle.
    met = np.unique(problem.longest[:, None] / problem.multiples)
    met = met[(low <= met) & (met <= high)]
    return np.union1d(np.geomspace(low, high, count), met[:: len(met) // _MOST_PERIODS + 1])
