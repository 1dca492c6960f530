"""The best start times and raw orders for a given loop of runs."""

from math import inf

import numpy as np

from lotcycle.data.model.products import Floats, Ints, load_shares
from lotcycle.formulations.conic import Programme, times
from lotcycle.formulations.setups import setups_along
from lotcycle.formulations.varying_wheel.problem import VaryingProblem, longest_spans
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.varying_wheel.estimate import Candidate, Estimator
from lotcycle.solvers.varying_wheel.loop import Loop, fits, next_runs

_ROUNDS = 8


def best_timing(
    estimator: Estimator, candidate: Candidate, clock: Clock, thorough: bool = False
) -> Loop | None:
    """None if the loop cannot keep to the limits. `thorough` also tries other raw orders."""
    problem, (starts, spans, turn) = estimator.problem, estimator.timed(candidate)
    order, in_rounds = estimator.canonical.rows[candidate.order], None
    if length := problem.round_length:
        order, in_rounds, turn = _fewest_rounds(order, candidate.rounds, problem.most_runs, length)
    else:  # a turn begins with the table's first product
        first = int(order.argmin())
        order, starts, spans = (
            np.roll(order, -first),
            np.roll(starts, -first),
            np.roll(spans, -first),
        )
        starts = (starts - starts[0]) % turn + setups_along(problem.products, order)[0][0]
    starts, spans = starts[: len(order)], spans[: len(order)]
    best = Loop.of(problem, order, starts, turn) if fits(problem, order, starts, turn) else None
    spans = np.clip(spans, 1e-6 * turn, problem.eased.longest[order])
    timer, costs = _Timer(problem, order, turn, clock, in_rounds), problem.costs[order]
    best = cheaper_loop(best, timer.settle(spans, costs.best_orders(spans)))
    improved = thorough
    while best and improved and clock.left:
        before = best
        for orders in _other_orders(problem, before):
            best = cheaper_loop(best, timer.settle(before.spans, orders))
        improved = best is not None and best.cost < before.cost * (1 - 1e-5)
    return best


def _fewest_rounds(
    order: Ints, in_rounds: Ints, count: int, length: float
) -> tuple[Ints, Ints, float]:
    """One turn, with its length, of rounds that may repeat sooner."""
    count //= int(np.bincount(order).min())
    return order[in_rounds < count], in_rounds[in_rounds < count], count * length


def _other_orders(problem: VaryingProblem, loop: Loop) -> list[Floats]:
    """Raw orders to start from, since a loop's orders and lots can hold each other in place.

    These suit a shorter or a longer turn, or have one more or one fewer for a product or a run.
    """
    order, costs = loop.order, problem.costs[loop.order]
    trials = [costs.best_orders(loop.spans * factor) for factor in (0.7, 0.85, 1.2, 1.4)]
    changes = [(order == product) * step for product in np.unique(order) for step in (1, -1)]
    if len(order) > len(problem.products):
        changes += [*np.eye(len(order)), *-np.eye(len(order))]
    trials += [loop.orders + each * (costs.raw_holding > 0) for each in changes]
    return [each for each in trials if each.min() >= 1 and not np.array_equal(each, loop.orders)]


def cheaper_loop(one: Loop | None, other: Loop | None) -> Loop | None:
    return other if one is None or (other is not None and other.cost < one.cost) else one


class _Timer:
    """With the raw orders fixed, a turn costs K + Σ w·L², and the spans L are linear in the starts.

    The cost per unit of time is that over the turn's length H. Dinkelbach's method finds its least
    value θ by minimising K + Σ w·L² − θ·H, a quadratic programme, for better and better θ.
    """

    def __init__(
        self,
        problem: VaryingProblem,
        order: Ints,
        turn: float,
        clock: Clock,
        in_rounds: Ints | None,
    ) -> None:
        self.problem, self.order, self.clock, count = problem, order, clock, len(order)
        self.unit = turn * len(problem.products) / count  # times are counted in usual spans
        self.setups, self.money = setups_along(problem.products, order)
        hedged = problem.costs.safety is not None
        self.programme = programme = Programme(count + 1, len(problem.products) * hedged)
        marks, self.longest = programme.variables  # the last mark is the first run's next start
        self.starts, self.turn = marks[:count], marks[[count]] - marks[[0]]
        following = next_runs(order)
        wraps = (following <= np.arange(count)).astype(float)
        self.spans = marks[following] - self.starts + times(wraps, self.turn[[0] * count])
        lengths = times(load_shares(problem.products)[order], self.spans)
        self.fixed_turn = None if in_rounds is None else turn
        if in_rounds is None:
            programme.zero(marks[[0]])
        else:
            opens, length = in_rounds * (problem.round_length or 0), problem.round_length or 0
            programme.zero(self.turn - programme.constant(np.array([turn / self.unit])))
            programme.not_negative(
                self.starts - programme.constant((opens + self.setups) / self.unit),
                programme.constant((opens + length) / self.unit) - self.starts - lengths,
            )
        next_setups = programme.constant(np.roll(self.setups, -1) / self.unit)
        idle = marks[1:] - self.starts - lengths - next_setups
        shortest, longest = (
            each[order] / self.unit for each in (problem.eased.shortest, problem.eased.longest)
        )
        capped = np.flatnonzero(longest < inf)
        programme.not_negative(
            idle,
            self.spans - programme.constant(np.maximum(shortest, 1e-6)),
            programme.constant(longest[capped]) - self.spans[capped],
            *([self.longest[order] - self.spans] if hedged else []),
        )

    def settle(self, spans: Floats, orders: Floats) -> Loop | None:
        """From these spans and raw orders, improve each for the other until neither gains."""
        problem, order, costs, best = self.problem, self.order, self.problem.costs[self.order], None
        for _ in range(_ROUNDS):
            if not self.clock.left:
                break
            weights = costs.holding + costs.raw_holding / orders
            turn = spans[order == order[0]].sum()
            # With `@`, the last bit would depend on the processor, and so would the orders.
            whole = float(self.money.sum() + (costs.ordering * orders + weights * spans**2).sum())
            scale = len(order) / whole if whole else 1.0
            linear = -whole / turn * self.unit * self.turn
            if (safety := problem.costs.safety) is not None:  # by its tangent, which lies above it
                slopes = safety / (2 * np.sqrt(longest_spans(order, spans))) * turn * self.unit
                linear = linear + (slopes[None] @ self.longest)
            squares = times(np.sqrt(weights * scale) * self.unit, self.spans)
            self.programme.minimise(linear * scale, self.clock.left, squares, tolerance=1e-11)
            starts, (turn,) = (
                self.programme.value(each) * self.unit for each in (self.starts, self.turn)
            )
            starts += 0 if self.fixed_turn else self.setups[0] - starts[0]
            turn = self.fixed_turn or turn
            if not fits(problem, order, starts, turn):
                break
            loop, before = Loop.of(problem, order, starts, turn), best
            best, spans, orders = cheaper_loop(best, loop), loop.spans, loop.orders
            if before and loop.cost > before.cost * (1 - 1e-6):
                break
        return best
