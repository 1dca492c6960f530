"""The search over loops: a fixed list of attempts on the canonical problem.

The time limit says only how far down the list it goes. So a table gives the same wheel however it
is written, and more time never gives a dearer one.
"""

from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import NotFoundError
from lotcycle.data.model.products import Ints
from lotcycle.formulations.varying_wheel.bound import flow_bound
from lotcycle.formulations.varying_wheel.problem import VaryingProblem
from lotcycle.formulations.wheel.bounds import capacity_bound
from lotcycle.solvers.kernels import Kernel, load
from lotcycle.solvers.solution import Clock, Effort, Solution
from lotcycle.solvers.varying_wheel import starts
from lotcycle.solvers.varying_wheel.attempts import Attempts
from lotcycle.solvers.varying_wheel.baselines import common_cycle, equal_wheel
from lotcycle.solvers.varying_wheel.estimate import Candidate, Estimator, OutOfTimeError
from lotcycle.solvers.varying_wheel.loop import Loop, VaryingWheel
from lotcycle.solvers.varying_wheel.timing import best_timing

_AS_GOOD = 9e-4  # a longer loop must save this much, since people have to run it
_WORK_A_SECOND = 2.5e7  # a unit of work is one run that is priced
_MOST_SECONDS, _MOST_TIMED = 30, 1_000
# The flow bound is not begun with less time than this, since it is slow to stop.
_BOUND_SECONDS_A_PRODUCT, _BOUND_SECONDS_A_PAIR = 1.5e-3, 1e-6
_NEAR_THE_BOUND = 0.015  # with no changeovers, the capacity bound is then good enough


def solve(problem: VaryingProblem, clock: Clock) -> Solution[VaryingWheel]:
    search = _Search(problem, clock)
    cycle, equal = (
        (None, None)
        if problem.round_length
        else (common_cycle(problem, clock), equal_wheel(problem, clock))
    )
    if problem.has_order:
        search.tighten_the_bound(Clock(clock.left / 3))
    with suppress(OutOfTimeError):
        search.try_the_short_loops(min((each.cost for each in (cycle, equal) if each), default=inf))
        search.make_attempts()
    best = min(filter(None, (cycle, equal, search.best)), key=_rank, default=None)
    if best is None:
        raise NotFoundError(
            "No wheel was found, though one may exist: the search proves nothing, and the limits "
            f"or bans leave it little room. Relax one, or raise {option('max_multiple')}."
        )
    if not problem.has_order and best.cost > search.bound * (1 + _NEAR_THE_BOUND):
        search.tighten_the_bound(Clock(clock.left))
    costs = [each.cost if each else None for each in (cycle, equal)]
    wheel = VaryingWheel(
        **vars(best),
        common_cycle_cost=costs[0],
        equal_wheel_cost=costs[1],
        bound_failed=search.bound_failed,
    )
    return Solution(wheel, search.bound, Effort(round(search.estimator.work)))


def retimed(
    problem: VaryingProblem, order: Ints, turn: float, in_rounds: Ints | None, clock: Clock
) -> Solution[VaryingWheel]:
    """One loop's best timing, with no search and no bound."""
    clock = replace(clock, start=clock.start + load([Kernel.VARYING_WHEEL]))
    estimator = Estimator(problem)
    if in_rounds is not None:  # the search's turn has all the rounds
        count = round(turn / (problem.round_length or turn))
        copies = problem.most_runs // count
        order, in_rounds = (
            np.tile(order, copies),
            (in_rounds + count * np.arange(copies)[:, None]).ravel(),
        )
    candidate = estimator.priced(np.argsort(estimator.canonical.rows)[order], in_rounds)
    if candidate.cost == inf or (loop := best_timing(estimator, candidate, clock)) is None:
        raise NotFoundError("This loop of runs does not keep to the limits.")
    return Solution(VaryingWheel(**vars(loop), common_cycle_cost=None, equal_wheel_cost=None))


def _rank(loop: Loop) -> float:
    """Costs that differ only by rounding are a tie, which goes to the simpler plan."""
    return float(f"{loop.cost:.9e}")


class _Search:
    def __init__(self, problem: VaryingProblem, clock: Clock) -> None:
        self.problem, self.clock, self.size = problem, clock, len(problem.products)
        self.constant = float(np.sum(problem.costs.constant))
        self.bound, self.bound_failed = capacity_bound(problem.eased) + self.constant, False
        self.estimator = Estimator(problem)
        self.best: Loop | None = None
        self.least_estimate = inf
        self.seen: set[bytes] = set()
        self.doubt = 0.03 * (self.size < 8)  # how far off an estimate may be, as a share

    def tighten_the_bound(self, clock: Clock) -> None:
        if clock.left > (_BOUND_SECONDS_A_PRODUCT + _BOUND_SECONDS_A_PAIR * self.size) * self.size:
            found = flow_bound(self.problem, self.estimator.canonical, lambda: clock.left)
            self.bound, self.bound_failed = (
                max(self.bound, found + self.constant),
                found == -inf and clock.left > 0,
            )

    @property
    def is_proved(self) -> bool:
        return self.best is not None and self.best.cost <= self.bound * (1 + 1e-5)

    def try_the_short_loops(self, ceiling: float) -> None:
        for bound, candidate in starts.short_loops(self.estimator)[:_MOST_TIMED]:
            least = min(ceiling, self.best.cost if self.best else inf)
            if self.is_proved or bound + self.constant > least * (
                1 - (1e-5 if self.problem.round_length else 2e-4)
            ):
                break
            self._time(candidate, is_listed=True)

    def make_attempts(self) -> None:
        """A small line needs little of its time."""
        limit = min(self.clock.limit, _MOST_SECONDS)
        seconds = limit * np.clip(self.size / 140, min(0.04 + 0.016 * limit, 0.2), 0.6)
        unit = np.clip(2e-4 * self.size**2, 0.02, 0.7)
        attempts = Attempts(self.estimator, self.clock).within(
            seconds * _WORK_A_SECOND, unit * _WORK_A_SECOND
        )
        while not self.is_proved and (found := next(attempts, None)):
            self._time(found)

    def _beats(self, one: Loop, other: Loop) -> bool:
        is_longer = len(one.order) > len(other.order) and not self.problem.round_length
        return one.cost < other.cost * (1 - (_AS_GOOD if is_longer else 1e-9))

    def _time(self, candidate: Candidate, is_listed: bool = False) -> None:
        """Time a loop exactly, unless that has been done, or its estimate is far off the best."""
        if not self.problem.round_length and candidate.cost < inf:
            candidate = self.estimator.priced(starts.one_turn(candidate.order))
        reach = 1 + self.doubt
        is_hopeful = is_listed or self.best is None or candidate.cost < self.least_estimate * reach
        self.least_estimate = min(self.least_estimate, candidate.cost)
        key = candidate.order.tobytes() + candidate.rounds.tobytes() * bool(
            self.problem.round_length
        )
        if candidate.cost == inf or not is_hopeful or key in self.seen:
            return
        self.seen.add(key)
        loop = best_timing(self.estimator, candidate, self.clock)
        form = self.estimator.canonical
        estimate = candidate.cost * form.money_unit / form.time_unit
        if not loop or estimate > (loop.cost - self.constant) * 1.01:
            self.doubt = 0.03
        is_near = loop and (self.best is None or loop.cost < self.best.cost * 1.005)
        if is_near and len(candidate.order) <= 12 and self.problem.costs.raw_holding.any():
            loop = best_timing(self.estimator, candidate, self.clock, thorough=True)
        if loop and self.best and not self.clock.left:
            raise OutOfTimeError
        if loop and (
            self.best is None
            or self._beats(loop, self.best)
            or loop.cost <= self.bound * (1 + 1e-4) < self.best.cost
        ):
            self.best = loop
            if self.clock.progress:
                self.clock.progress(loop.cost, self.bound)
