"""The best cycle time for an order, or for bounds on an order's changeovers."""

from dataclasses import replace
from functools import cached_property
from math import inf, isclose

import numpy as np

from lotcycle.data.model.products import Floats, Ints, year
from lotcycle.formulations.limits import INEXACT, conflicts, forgiven
from lotcycle.formulations.sequenced_cycle.problem import SequencedProblem
from lotcycle.solvers.lot_and_cycle import sweep
from lotcycle.solvers.sequenced_cycle import tours
from lotcycle.solvers.sequenced_cycle.decisions import SequenceDecisions
from lotcycle.solvers.solution import Clock, Decisions


class Timing:
    """All costs here are variable costs. `time` and `money` are infinite for a forbidden pair."""

    def __init__(self, problem: SequencedProblem) -> None:
        self.problem, pairs = problem, problem.changeovers
        size = len(problem.products)
        allowed = pairs.allowed & ~np.eye(size, dtype=bool) | (size == 1)
        self.time, self.money = (np.where(allowed, each, inf) for each in (pairs.time, pairs.cost))
        self.most_time = problem.longest * (problem.spare + INEXACT)  # that changeovers may take

    def best(self, money: float, shortest: float, longest: float = inf) -> tuple[float, float]:
        """The best T in a range if changeovers cost `money` a cycle, and the plan's cost there."""
        problem = self.problem
        # A bound may have neither a cost nor a time, and its T must still be above 0.
        shortest = max(shortest, problem.shortest, 1e-12 * year(problem.products))
        longest = min(longest, problem.longest)
        shortest = forgiven(shortest, problem.spare, longest)
        if conflicts(shortest, longest):
            return longest, inf
        each = np.full(len(problem.products), money / len(problem.products))
        costs, time = replace(problem.costs, setup=each), longest
        if shortest < longest:
            time = sweep.best_cycle(costs, shortest, longest, Clock(inf)).time
        return time, float(costs.least(time).sum())

    def settle(self, order: Ints) -> SequenceDecisions | None:
        """The cheapest plan in this order, from the table's first product, if it has one."""
        order = np.roll(order, -int(order.argmin()))
        money, time = tours.length(self.money, order), tours.length(self.time, order)
        if money == inf:
            return None
        cycle, cost = self.best(money, time / self.problem.spare)
        if cost == inf:
            return None
        if money == time == 0:
            self.problem.in_order(order)  # refuses the table if that leaves no cheapest cycle
        plain = Decisions.on_cycle(self.problem.costs, cycle)
        return SequenceDecisions(plain.cycle_times, plain.raw_orders, order, cost)

    def better(
        self, one: SequenceDecisions | None, other: SequenceDecisions | None
    ) -> SequenceDecisions | None:
        """The cheaper plan. Of two that cost the same, the one with the quicker changeovers."""
        if one is None or other is None:
            return one or other
        if isclose(one.cost, other.cost, rel_tol=1e-12):
            return min(one, other, key=lambda plan: tours.length(self.time, plan.order))
        return one if one.cost < other.cost else other

    @cached_property
    def sole_measure(self) -> Floats | None:
        """Time or money, if the order that has least of it also has least of the other.

        So it is when money follows the hours, apart from what each product pays in any order.
        """
        allowed = np.isfinite(self.time)
        time, money = ((each - each.min(axis=0))[allowed] for each in (self.time, self.money))
        if not time.any():
            return self.money
        rate = money.max() / time.max()
        return (
            self.time if np.allclose(money, rate * time, rtol=0, atol=1e-13 * money.max()) else None
        )

    def price_of_time(self, cost: float, low: float, high: float) -> float:
        """How much more changeovers may cost for each unit of time less, at an equal total cost.

        It is the mean as their time goes from `low` to `high`.
        """
        problem = self.problem
        cycles = [max(time / problem.spare, problem.shortest) for time in (low, high)]
        money = [at * (cost - problem.costs.least(at).sum()) for at in cycles]
        return max(float(money[0] - money[1]) / (high - low), 0.0) if high > low else 0.0
