"""The best wheel, proved: branch on ranges of the basic period W, with a HiGHS MILP in each.

Every wheel in a range costs at least what the MILP gives at one of the range's two ends
(`offers_at`). The method is in docs/maths/wheels.md.
"""

import heapq
from dataclasses import dataclass, field
from math import inf, log, sqrt

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import NoPlanError, NotFoundError
from lotcycle.data.model.products import span
from lotcycle.formulations.wheel.bounds import (
    MultipleOffers,
    capacity_bound,
    offers_at,
    period_range,
)
from lotcycle.formulations.wheel.model import open_offers, packing_model
from lotcycle.formulations.wheel.problem import WheelProblem
from lotcycle.solvers.backends import run_highs
from lotcycle.solvers.solution import Clock, Effort, Solution
from lotcycle.solvers.wheel.basic_period import Wheel, cheaper, settle
from lotcycle.solvers.wheel.rounding import round_wheel

_GAP = 9e-5  # just inside what "optimal" allows
_NARROW = 1.025  # over this range of W the tangent loses under 1e-4 of the cost
_NARROWEST = 1 + 1e-9
_FIRST_SECONDS = 0.5  # for a MILP's first try. It gets more if its range comes up again.
_MOST_ENTRIES, _ENTRIES_A_SECOND = 200_000, 10_000  # the largest matrix, and how fast one is built
_NARROW_ENOUGH = 1.001  # a range whose MILP is too large is halved only down to this ratio


@dataclass(order=True)
class _Range:
    bound: float
    low: float
    high: float
    ends: dict[float, float] = field(compare=False)  # the bound at each end
    seconds: float = field(default=_FIRST_SECONDS, compare=False)


def solve(problem: WheelProblem, clock: Clock) -> Solution[Wheel]:
    search = _Search(problem, clock)
    bound = search.run()
    if search.best is None:
        if bound == inf:
            raise NoPlanError(_why_none(problem))
        raise NotFoundError(
            f"No wheel was found in {clock.limit:g} s, though one may exist. "
            f"Raise {option('time_limit')}, or relax a limit."
        )
    return Solution(search.best, bound + search.constant, Effort(nodes=search.nodes))


class _Search:
    def __init__(self, problem: WheelProblem, clock: Clock) -> None:
        self.problem, self.clock, self.nodes = problem, clock, 0
        self.too_large = False  # whether the last range's MILP could not be built in time
        self.constant = float(np.sum(problem.costs.constant))
        self.best, _ = round_wheel(problem, Clock(clock.left / 2))

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else inf

    @property
    def ceiling(self) -> float:
        """A wheel must cost less than this to be worth finding."""
        return self.cost - _GAP * (self.cost + self.constant) if self.best else inf

    def run(self) -> float:
        """Search until the gap closes or time is up. Return a bound on the variable cost."""
        low, high = period_range(self.problem, self.cost)
        waiting = [self._range(min(low, high), high, capacity_bound(self.problem))]
        stuck = inf
        while waiting and waiting[0].bound < self.ceiling and self.clock.left:
            part = heapq.heappop(waiting)
            if self.clock.progress:
                cost = self.cost + self.constant if self.best else None
                self.clock.progress(cost, min(part.bound, stuck) + self.constant)
            self.too_large = False
            narrow = part.high <= part.low * _NARROW
            finished = self._pack(part) if narrow or self._needs_packing(part) else True
            if (narrow and not finished) or part.bound >= self.ceiling:
                heapq.heappush(waiting, part)
            elif part.high > part.low * (_NARROW_ENOUGH if self.too_large else _NARROWEST):
                middle = sqrt(part.low * part.high)
                heapq.heappush(waiting, self._range(part.low, middle, part.bound))
                heapq.heappush(waiting, self._range(middle, part.high, part.bound))
            else:
                stuck = min(stuck, part.bound)  # too narrow to halve, yet not ruled out
        # Not capped at the cost: a bound above it would be a fault, and must not pass for a proof.
        return min(stuck, waiting[0].bound if waiting else inf)

    def _range(self, low: float, high: float, known: float) -> _Range:
        ends = {
            end: self._quick_bound(offers_at(self.problem, end, low, high)) for end in (low, high)
        }
        return _Range(max(known, min(ends.values())), low, high, ends)

    def _quick_bound(self, offers: MultipleOffers) -> float:
        # Unless W is fixed, some product can be assumed to run in every period (see `settle`). So
        # the bound rises by the least regret that any product has at multiple 1.
        free = self.problem.fixed_period is None
        return offers.bound + (float(offers.regrets[:, 0].min()) if free else 0.0)

    def _needs_packing(self, part: _Range) -> bool:
        """Whether the range needs a MILP, as no narrowing would let the quick bound close it."""
        if part.high > 2 * part.low:
            return False
        middle = sqrt(part.low * part.high)
        bound = self._quick_bound(offers_at(self.problem, middle, middle, middle))
        return bound * (1 + log(part.high / part.low) ** 2 / 2) < self.ceiling

    def _pack(self, part: _Range) -> bool:
        """Solve the MILP at each end that may hold a better wheel. False if one ran out of time."""
        finished = True
        for end in sorted(part.ends, key=part.ends.__getitem__):
            if part.ends[end] < self.ceiling:
                finished &= bool(self.clock.left) and self._pack_end(part, end)
        part.bound = max(part.bound, min(part.ends.values()))
        part.seconds *= 3
        return finished

    def _pack_end(self, part: _Range, end: float) -> bool:
        problem, ceiling = self.problem, self.ceiling
        offers = offers_at(problem, end, part.low, part.high)
        scale = abs(offers.bound) / 1e3 or 1.0
        free = problem.fixed_period is None
        # Building a model and handing it over is outside HiGHS's time limit.
        entries = open_offers(offers, ceiling).sum() * problem.multiples[-1]
        if entries > min(_MOST_ENTRIES, self.clock.left * _ENTRIES_A_SECOND):
            self.too_large = True
            return True
        model = packing_model(offers, problem.multiples, ceiling, scale, free)
        seconds = self.clock.left if part.low == part.high else min(part.seconds, self.clock.left)
        outcome = run_highs(model, seconds, _GAP * 1e3 / 10, {})
        self.nodes += max(outcome.nodes, 1)  # so that 0 means that no MILP was needed
        part.ends[end] = max(part.ends[end], min(outcome.bound * scale, ceiling))
        if outcome.found:
            chosen = np.array(sorted(key for key, runs in model.runs.items() if runs.value > 0.5))
            wheel = settle(problem, problem.multiples[chosen[:, 1]], chosen[:, 2])
            self.best = cheaper(self.best, wheel)
        return not outcome.stopped


def _why_none(problem: WheelProblem) -> str:
    products, multiples = problem.products, f"multiples up to {problem.multiples[-1]}"
    _, strict = problem.upper.on_one_cycle()
    tightest = (
        f" The tightest limit: {problem.upper.claim(strict)}." if problem.upper.bounds else ""
    )
    if problem.fixed_period is None:
        return (
            f"No wheel exists with {multiples}: at no basic period do the setups and runs fit "
            f"within the limits.{tightest} Relax a limit, or raise {option('max_multiple')}."
        )
    return (
        f"No wheel exists with a basic period of {span(products, problem.fixed_period)} and "
        f"{multiples}: the setups and runs do not fit.{tightest} Leave out "
        f"{option('basic_period')} to find the best one."
    )
