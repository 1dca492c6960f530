"""The best order, cycle time and raw orders, proved as in docs/maths/wheels.md.

A plan's cost rises with its changeovers' money K and with their time S. Where the cheapest order
does not fit its best cycle the two trade, and the search is over ranges of S. In each, SCIP finds
the least K + λ·S, which puts every order of the range above a line.
"""

import heapq
from dataclasses import dataclass
from itertools import pairwise
from math import inf

import numpy as np
from scipy.optimize import brentq

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import NoPlanError, NotFoundError
from lotcycle.data.model.products import Floats
from lotcycle.formulations.sequenced_cycle.bans import why_no_order
from lotcycle.formulations.sequenced_cycle.problem import SequencedProblem
from lotcycle.solvers.sequenced_cycle import tours
from lotcycle.solvers.sequenced_cycle.branch_and_cut import Lightest, Window, lightest_tour
from lotcycle.solvers.sequenced_cycle.decisions import SequenceDecisions
from lotcycle.solvers.sequenced_cycle.local_search import good_order
from lotcycle.solvers.sequenced_cycle.timing import Timing
from lotcycle.solvers.solution import Clock, Effort, Solution

_GAP = 5e-7  # half of what "optimal" allows


@dataclass(frozen=True)
class _Line:
    """Every order of a range has K + price·S of at least `least`."""

    least: float
    price: float = 0.0


@dataclass(frozen=True, order=True)
class _Range:
    bound: float
    low: float
    high: float


def solve(problem: SequencedProblem, clock: Clock) -> Solution[SequenceDecisions]:
    search = _Search(problem, clock)
    bound = search.run()
    if search.best is not None:
        return Solution(search.best, bound + search.constant, Effort(nodes=search.nodes))
    if bound < inf:
        raise NotFoundError(
            f"No order was found in {clock.limit:g} s, though one may exist. Raise "
            f"{option('time_limit')}, or allow more changeovers."
        )
    quickest = search.quickest()
    if quickest == inf:
        raise NoPlanError(why_no_order(problem.products.names, problem.changeovers.allowed))
    raise NoPlanError(problem.why_too_slow(max(quickest, search.timing.most_time)))


class _Search:
    """All costs here are variable costs."""

    def __init__(self, problem: SequencedProblem, clock: Clock) -> None:
        self.timing, self.spare, self.clock, self.nodes = Timing(problem), problem.spare, clock, 0
        self.constant = float(np.sum(problem.costs.constant))
        kicks = len(problem.products) // 2
        self.best, _ = good_order(self.timing, kicks, Clock(clock.left / 2))
        self.closed = inf  # the least bound of the ranges that need no more search

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else inf

    @property
    def ceiling(self) -> float:
        return self.cost - _GAP * (self.cost + self.constant) if self.best else inf

    def run(self) -> float:
        timing = self.timing
        if len(timing.time) <= 2:  # then there is only one loop
            return self.cost
        if timing.sole_measure is not None:
            return self._without_trade(timing.sole_measure)
        cheapest, quickest = (max(tours.relax(each)[0], 0) for each in (timing.money, timing.time))
        slowest = float(np.where(np.isfinite(timing.time), timing.time, 0).max(axis=1).sum())
        waiting = self._open(_Line(cheapest), -inf, quickest, min(slowest, timing.most_time))
        while waiting and self.clock.left:
            part = heapq.heappop(waiting)
            if self.clock.progress:
                cost = self.cost + self.constant if self.best else None
                self.clock.progress(cost, part.bound + self.constant)
            for smaller in self._search(part):
                heapq.heappush(waiting, smaller)
        if self.best and not waiting:
            self._prefer_the_quickest(self.best)
        return min([self.cost, self.closed, *(part.bound for part in waiting)])

    def quickest(self) -> float:
        """A bound on every order's changeover time. It is infinite if the bans allow no order."""
        return self._lightest(self.timing.time, inf, None, self.clock).bound

    def _lightest(
        self, weights: Floats, cutoff: float, window: Window | None, clock: Clock
    ) -> Lightest:
        found = lightest_tour(weights, cutoff, window, clock)
        self.nodes += found.nodes
        if found.order is not None:
            self.best = self.timing.better(self.best, self.timing.settle(found.order))
        return found

    def _without_trade(self, measure: Floats) -> float:
        timing = self.timing
        cutoff = tours.length(measure, self.best.order) if self.best else inf
        found = self._lightest(measure, cutoff, None, self.clock)
        if found.bound == inf:
            return inf
        # Above what each product has in any order, money and time are in proportion to the measure.
        extra = max(found.bound - float(measure.min(axis=0).sum()), 0)
        money, time = (
            float(each.min(axis=0).sum()) + extra * _spread(each) / (_spread(measure) or 1)
            for each in (timing.money, timing.time)
        )
        return min(self.cost, timing.best(money, time / self.spare)[1])

    def _search(self, part: _Range) -> list[_Range]:
        """What is left open of a range, once its lightest tour is known."""
        timing, price, cutoff = self.timing, 0.0, inf
        if part.bound >= self.ceiling:
            self.closed = min(self.closed, part.bound)
            return []
        if self.best:
            # No quicker order can gain below the time that fits the best cycle anyway.
            money = tours.length(timing.money, self.best.order)
            unhurried = self.spare * timing.best(money, 0)[0]
            if tours.length(timing.time, self.best.order) > unhurried:
                price = timing.price_of_time(self.cost, max(part.low, unhurried), part.high)
            cutoff = self._cutoff(price, part)
        weights = timing.money + price * timing.time if price else timing.money
        found = self._lightest(
            weights, cutoff, Window(timing.time, part.low, part.high), self.clock
        )
        if found.bound == inf:
            return []
        ends = [part.low, part.high]
        if found.order is not None:
            ends.insert(1, min(max(tours.length(timing.time, found.order), part.low), part.high))
        line = _Line(found.bound, price)
        left = [each for pair in pairwise(ends) for each in self._open(line, part.bound, *pair)]
        if any((each.low, each.high) == (part.low, part.high) for each in left):
            # The time is up, or the tour is in the range only to SCIP's tolerance.
            self.closed = min(self.closed, *(each.bound for each in left))
            return []
        return left

    def _bound(self, line: _Line, low: float, high: float) -> float:
        """The least cost of a plan whose S is in the range, and whose K is on the line."""
        best, spare = self.timing.best, self.spare
        if not line.price:
            return best(line.least, low / spare)[1]
        # A cycle with no room for `high` holds K down most when its changeovers fill it.
        filled = best(line.least, low / spare, high / spare)[1] - line.price * spare
        return min(filled, best(line.least - line.price * high, high / spare)[1])

    def _cutoff(self, price: float, part: _Range) -> float:
        """The K + price·S above which no order of the range beats the best plan."""

        def excess(least: float) -> float:
            return self._bound(_Line(least, price), part.low, part.high) - self.cost

        high = self.cost * part.high / self.spare + price * part.high
        while excess(high) < 0:
            high *= 4
        return 0.0 if excess(0) >= 0 else float(brentq(excess, 0, high, xtol=1e-300, rtol=1e-13))

    def _open(self, line: _Line, known: float, low: float, high: float) -> list[_Range]:
        """The range without those of its ends that the line closes, if anything is left."""
        bound = max(known, self._bound(line, low, high)) if low <= high else inf
        if bound >= self.ceiling:
            self.closed = min(self.closed, bound)
            return []
        if not self.best:
            return [_Range(bound, low, high)]
        ends = [low, high]
        for side, (end, other) in enumerate(((low, high), (high, low))):

            def excess(time: float, end: float = end) -> float:
                return self._bound(line, min(time, end), max(time, end)) - self.ceiling

            if excess(end) > 0 > excess(other):
                ends[side] = float(brentq(excess, end, other, xtol=1e-300, rtol=1e-11))
                self.closed = min(self.closed, excess(ends[side]) + self.ceiling)
        return [_Range(bound, min(ends), max(ends))]

    def _prefer_the_quickest(self, best: SequenceDecisions) -> None:
        """Among orders that cost no more. The proof is done, so this gets little time."""
        money, time = (
            tours.length(each, best.order) for each in (self.timing.money, self.timing.time)
        )
        clock = Clock(min(self.clock.left, max(1.0, self.clock.elapsed)))
        self._lightest(
            self.timing.time, time, Window(self.timing.money, 0, money * (1 + 1e-12)), clock
        )


def _spread(table: Floats) -> float:
    """The most by which a changeover into a product exceeds the least one into it."""
    return float((table - table.min(axis=0))[np.isfinite(table)].max())
