"""Find a bracket: a range of the cycle time T that must hold the optimum.

Letting each number of raw orders n be real gives a lower bound on the cost, the "real-n bound". It
falls with T and then rises (docs/maths/solvers.md). So, going outward from a known plan, once the
bound is above that plan's cost it stays above, and no T beyond can be better.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lotcycle.data.model.products import Floats
from lotcycle.formulations.costs import Amount, Costs
from lotcycle.formulations.grid import Grid

# A T is ruled out only if its bound exceeds the known cost by this share, far above rounding error.
_MARGIN = 1e-9


def _edge(
    bound: Callable[[Floats], Floats], ceiling: Amount, start: Amount, far: Floats, rounds: int
) -> Floats:
    """A T between `start` and `far` beyond which `bound` is above `ceiling`, by bisection."""
    inside = np.asarray(start, dtype=float)
    factor = far / inside
    for _ in range(rounds):
        factor = np.sqrt(factor)
        trial = inside * factor
        inside = np.where(bound(trial) <= ceiling, trial, inside)
    return np.asarray(inside * factor)


def bracket_each(
    costs: Costs, time: Amount, ceiling: Amount, shortest: Amount, longest: Amount, rounds: int
) -> tuple[Floats, Floats]:
    """For each row, a finite range around `time` outside which the cost is above `ceiling`."""
    ceiling = ceiling + _MARGIN * costs.size(time, costs.best_orders(time))
    per_cycle = costs.setup + costs.ordering
    room = ceiling + np.maximum(-costs.setup, 0) / time
    with np.errstate(divide="ignore", invalid="ignore"):
        # No single term of the cost can be above the whole.
        low = np.fmax(shortest, np.where(per_cycle > 0, per_cycle / ceiling, 0))
        high = np.fmin(longest, room / costs.holding)
        if costs.power == 2:
            high = np.fmin(high, room**2 / (4 * costs.raw_holding * costs.ordering))
    low = _edge(costs.relaxed, ceiling, time, np.minimum(low, time), rounds)
    high = _edge(costs.relaxed, ceiling, time, np.maximum(high, time), rounds)
    return np.clip(low * (1 - 1e-14), shortest, time), np.clip(high * (1 + 1e-14), time, longest)


def better_neighbour(
    cost: Callable[[Floats], Floats], grid: Grid, time: Amount, shortest: Amount, longest: Amount
) -> tuple[Floats, Floats]:
    """The cheaper of the allowed times on either side of `time`, and its cost."""
    below = np.clip(grid.floor(np.clip(time, shortest, longest)), shortest, longest)
    above = np.minimum(below + grid.step, longest)
    cost_below, cost_above = cost(below), cost(above)
    return np.where(cost_above < cost_below, above, below), np.minimum(cost_below, cost_above)


def first_lots(
    costs: Costs, grid: Grid, shortest: Floats, longest: Floats
) -> tuple[Floats, Floats, Floats]:
    """A first plan for each row: the best T with a real n, rounded to an allowed lot.

    Returns that T, its variable cost, and a lower bound on the row's variable cost.
    """
    relaxed = np.clip(costs.relaxed_best_time(), shortest, longest)
    times, least = better_neighbour(costs.least, grid, relaxed, shortest, longest)
    return times, least, costs.relaxed(relaxed)


def bracket_lots(
    costs: Costs,
    grid: Grid,
    times: Floats,
    least: Floats,
    shortest: Floats,
    longest: Floats,
    rounds: int = 12,
) -> tuple[Floats, Floats]:
    """Each row's bracket around its first lot, with both ends on the grid."""
    low, high = bracket_each(costs, times, least, shortest, longest, rounds)
    return np.minimum(grid.ceil(low), times), np.maximum(grid.floor(high), times)


@dataclass(frozen=True, eq=False)
class Bracket:
    """A finite range for one T, and the costs of the products that share that T.

    A product whose best n is the same throughout the range leaves nothing to choose, so it is
    summed into `folded`. The products whose n is still open are `free`.

    All costs here are variable costs: `folded.constant` is not added.
    """

    shortest: float
    longest: float
    folded: Costs  # every term with no n to choose, summed as if of one product
    free: Costs  # the raw-material terms of each free product
    grid: Grid = field(default_factory=Grid)

    @classmethod
    def of(cls, costs: Costs, shortest: float, longest: float, grid: Grid | None = None) -> Bracket:
        return _fold(shortest, longest, costs.finished_goods(), costs, grid or Grid())

    def within(self, shortest: float, longest: float) -> Bracket:
        return _fold(shortest, longest, self.folded, self.free, self.grid)

    @cached_property
    def fewest(self) -> Floats:
        return self.free.best_orders(self.shortest)

    @cached_property
    def most(self) -> Floats:
        return self.free.best_orders(self.longest)

    def merged(self, orders: Floats) -> Costs:
        """The cost in T alone, once the free products have these n."""
        return replace(
            self.folded,
            raw_holding=self.folded.raw_holding + np.sum(self.free.raw_holding / orders),
            setup=self.folded.setup + np.sum(self.free.ordering * orders),
        )

    def cost(self, time: float) -> float:
        return float(self._cost(time))

    def _cost(self, time: Amount) -> Floats:
        return self.merged(self.free.best_orders(time)).variable(time, 1.0)

    def polish(self, time: float) -> float:
        """The best allowed T for the n that are best at `time`. It never costs more."""
        best = self.merged(self.free.best_orders(time)).best_time(1.0)
        return float(better_neighbour(self._cost, self.grid, best, self.shortest, self.longest)[0])

    @cached_property
    def _real_orders(self) -> float:
        return real_order_weight(self.free)

    def relaxed(self, time: Amount) -> Floats:
        """A bound on the cost at T: the free products take real n."""
        return self.folded.variable(time, 1.0) + self._real_orders * time ** (
            (self.folded.power - 1) / 2
        )

    @cached_property
    def lowest(self) -> float:
        """Where `relaxed` is least."""
        low, high = self.shortest, self.longest
        while True:  # it falls and then rises, so the least point is beside the least sample
            times = np.linspace(low, high, 257)
            best = int(np.argmin(self.relaxed(times)))
            if high <= low * (1 + 1e-9):
                return float(times[best])
            low, high = times[max(best - 1, 0)], times[min(best + 1, 256)]

    @property
    def bound(self) -> float:
        return float(self.relaxed(self.lowest))

    def size(self, time: float) -> float:
        return float(self.merged(self.free.best_orders(time)).size(time, 1.0))


def real_order_weight(costs: Costs) -> float:
    """S = Σ 2√(ab). Whatever their n, these products' raw terms sum to at least S·T^((p−1)/2)."""
    return 2 * float(np.sum(np.sqrt(costs.raw_holding * costs.ordering)))


def _fold(shortest: float, longest: float, folded: Costs, costs: Costs, grid: Grid) -> Bracket:
    orders = costs.best_orders(shortest)
    steps = orders * (orders + 1) < costs.orders_squared(longest)
    rows, stays = np.flatnonzero(steps), ~steps
    none = np.broadcast_to(0.0, len(rows))
    free = Costs(costs.raw_holding[rows], costs.ordering[rows], none, none, none, costs.power)
    folded = replace(
        folded,
        raw_holding=folded.raw_holding + np.einsum("i,i", costs.raw_holding, stays / orders),
        setup=folded.setup + np.einsum("i,i", costs.ordering, stays * orders),
    )
    return Bracket(float(shortest), float(longest), folded, free, grid)


def bracket_cycle(
    costs: Costs, shortest: float, longest: float, few: int = 0
) -> tuple[Bracket, float]:
    """The common cycle's bracket, and the T of the best plan seen while finding it.

    Narrowing stops once no more than `few` products still have an n to choose.
    """
    pooled = _pooled(costs)
    time = float(np.clip(pooled.relaxed_best_time(), shortest, longest))
    cost = float(costs.merged(costs.best_orders(time)).variable(time, 1.0))
    low, high = bracket_each(pooled, time, cost, shortest, longest, rounds=16)
    return _narrow(Bracket.of(costs, float(low), float(high)), time, cost, few)


def bracket_sum(
    costs: Costs, time: float, ceiling: float, shortest: float, longest: float
) -> tuple[float, float]:
    """Given a plan at `time` that costs `ceiling`, the range of T that holds any cheaper plan."""
    low, high = bracket_each(_pooled(costs), time, ceiling, shortest, longest, rounds=16)
    return float(low), float(high)


def _pooled(costs: Costs) -> Costs:
    """One product that stands for all. By Cauchy-Schwarz it costs no more than they do together."""
    ordering = np.sum(costs.ordering)
    raw_holding = real_order_weight(costs) ** 2 / (4 * ordering) if ordering else np.float64(0)
    terms = raw_holding, ordering, np.sum(costs.holding), np.sum(costs.setup), 0.0
    return Costs.single(*terms, power=costs.power, safety=costs.safety)


def _narrow(bracket: Bracket, time: float, cost: float, few: int) -> tuple[Bracket, float]:
    """Folding products raises the bound, which narrows the range, which folds more. Repeat."""
    while len(bracket.free.ordering) > few:
        if (trial := bracket.cost(bracket.lowest)) < cost:
            time, cost = bracket.lowest, trial
        ceiling = cost + _MARGIN * float(bracket.folded.size(time, 1.0) + abs(cost))
        ends = np.array([bracket.shortest, bracket.longest])
        low, high = np.clip(_edge(bracket.relaxed, ceiling, np.full(2, time), ends, 16), *ends)
        if np.log(high / low) >= 0.7 * np.log(ends[1] / ends[0]):
            break
        bracket = bracket.within(min(low, time), max(high, time))
    return bracket, time
