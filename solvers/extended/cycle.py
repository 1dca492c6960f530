"""Prove an extended cycle by branching on T. docs/maths/solvers.md has the argument.

Over a range of T, the cost from `Costs.below` is least at one of the two ends. At an end it depends
only on the raw orders n. If the user's rules are linear, each end is then a MILP, which SCIP solves
far faster than the whole model.
"""

import heapq
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf, log, sqrt
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotcycle.data.model.products import Floats
from lotcycle.formulations.bracketing import brackets
from lotcycle.formulations.costs import Costs
from lotcycle.formulations.pyomo_table import Model
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.solvers.backends import Outcome, scip_without
from lotcycle.solvers.extended.whole_model import Values, confine, minimise, solve_whole
from lotcycle.solvers.lot_and_cycle import sweep
from lotcycle.solvers.solution import Clock

_NARROWEST = 1 + 1e-10
_GAP = 8e-7  # just inside what "optimal" allows
_FINE = {"numerics/feastol": 1e-9}  # a tighter tolerance, for the solves that set the plan's T
_NEAR = 3  # the MILP's stand-in for a/n is exact within this distance of each n seen lately
# A wide range's bound is loose anyway, so its MILP gets little effort. Each pair is the least share
# of the cost that the range's tangents lose, and the node limit from there up (-1 for none).
_NODES = ((1e-4, 1), (_GAP, 50), (0, -1))


@dataclass(order=True)
class _Range:
    bound: float
    low: float = field(compare=False)
    high: float = field(compare=False)


def solve(model: Model, problem: CycleProblem, _: object, clock: Clock) -> Outcome:
    free = sweep.solve_cycle(problem, clock)
    assert free.bound is not None
    if not np.any(problem.costs.holding):  # then no cost rules out long cycles
        return solve_whole(model, model.cost.expr, free.bound, clock)
    return _Search(model, problem.costs, free.bound, clock).run(
        float(free.decisions.cycle_times[0])
    )


class _Search:
    """All costs here are variable costs, except for `least` and the bound that is returned."""

    def __init__(self, model: Model, costs: Costs, least: float, clock: Clock) -> None:
        self.model, self.costs, self.least, self.clock = model, costs, least, clock
        self.constant = float(np.sum(costs.constant))
        self.time, self.orders = model.cycle_time, list(model.raw_orders.values())
        if self.time.fixed:
            self.time.bounds = (self.time.value, self.time.value)
        self.time.unfix()
        self.shortest, self.longest = self.time.lb, inf if self.time.ub is None else self.time.ub
        self.own_bounds = [each.bounds for each in self.orders]
        self.best: Values | None = None
        self.cost, self.best_time, self.nodes = inf, 0.0, 0
        self.seen: list[Floats] = []
        self.scale = 1.0

    @property
    def ceiling(self) -> float:
        """A plan must cost less than this to be worth finding."""
        return self.cost - _GAP * abs(self.cost + self.constant)

    def run(self, free_time: float) -> Outcome:
        start = float(np.clip(free_time, self.shortest, max(self.shortest, self.longest)))
        self.scale = float(self.costs.size(start, self.costs.best_orders(start)).sum()) / 1e3
        whole = (max(self.shortest, 1e-9 * start), self.longest)
        first = self._best_orders(self.costs, start, whole, self.clock.left, gap=1.0)
        if self.best is None:
            return first
        ends = brackets.bracket_sum(self.costs, self.best_time, self.cost, *whole)
        waiting, stuck = [_Range(self.least - self.constant, *ends)], inf
        while waiting and waiting[0].bound < self.ceiling and self.clock.left:
            part = heapq.heappop(waiting)
            bound = max(part.bound, self._bound(part))
            if bound >= self.ceiling or part.high <= part.low * _NARROWEST:
                stuck = min(stuck, bound)
                continue
            middle = sqrt(part.low * part.high)
            heapq.heappush(waiting, _Range(bound, part.low, middle))
            heapq.heappush(waiting, _Range(bound, middle, part.high))
        self.best.restore()
        bound = min(stuck, self.cost, waiting[0].bound if waiting else inf)
        return Outcome(True, bound + self.constant, self.nodes)

    def _bound(self, part: _Range) -> float:
        """The lesser of the two ends' bounds. Once one is too low, the other needs no MILP."""
        low, high = part.low, part.high
        below, found = self.costs.below(low, high), list[float]()
        for end in sorted({low, high}, key=lambda end: below.least(end).sum()):
            bound = float(below.least(end).sum())
            if bound < self.ceiling and min(found, default=inf) >= self.ceiling:
                bound = max(bound, self._bound_at(below, end, (low, high)))
            found.append(bound)
        return min(found)

    def _bound_at(self, below: Costs, end: float, times: tuple[float, float]) -> float:
        loss = log(times[1] / times[0]) ** 2 / 8
        nodes = next(nodes for least, nodes in _NODES if loss >= least)
        effort = {"limits/nodes": nodes} | (scip_without("separating") if nodes == 1 else {})
        gap = 1e3 * max(_GAP / 4, loss / 4)
        while True:
            known, seconds = len(self.seen), self.clock.left / (2 if loss else 1)
            bound = self._best_orders(below, end, times, seconds, gap, **effort).bound
            # A single T cannot be halved. Solve it again, with a/n exact at the n just found.
            if loss or bound >= self.ceiling or len(self.seen) == known:
                return min(bound, self.cost)

    def _best_orders(
        self,
        costs: Costs,
        time: float,
        times: tuple[float, float],
        seconds: float,
        gap: float,
        **options: Any,
    ) -> Outcome:
        """Minimise the cost at `time` over the n that are allowed with some T among `times`."""
        model, (fewest, most) = self.model, self._window(costs, time)
        stock = costs.raw_holding * time**costs.power / self.scale
        ordering = costs.ordering / time / self.scale
        met = np.array([costs.best_orders(time), *self.seen[-3:]])
        model.lotcycle_pieces = block = pyo.Block()
        block.lengths, block.sums, terms = pyo.VarList(), pyo.ConstraintList(), []
        for k, orders in enumerate(self.orders):
            orders.bounds = self.own_bounds[k]
            confine(orders, fewest[k], most[k])
            pieces = []
            for length, slope in _pieces(met[:, k], fewest[k], most[k]):
                pieces.append(piece := block.lengths.add())
                piece.bounds = (0, length if length < inf else None)
                terms.append(float(stock[k] * slope + ordering[k]) * piece)
            block.sums.add(orders == float(fewest[k]) + sum(pieces))
        self.time.bounds = (times[0], times[1] if times[1] < inf else None)
        start = float(costs.variable(time, fewest).sum())
        if self.best is not None:  # a bound past the ceiling is all that is needed
            options["limits/dual"] = (self.ceiling - start) / self.scale + 1e-6
        outcome = minimise(model, sum(terms), seconds, gap, **options)
        model.del_component(block)
        self.nodes += max(outcome.nodes, 1)
        if outcome.found:
            self._try(np.rint([each.value for each in self.orders]))
        return Outcome(outcome.found, outcome.bound * self.scale + start, self.nodes)

    def _window(self, costs: Costs, time: float) -> tuple[Floats, Floats]:
        """The fewest and most raw orders that each product can have in a better plan."""
        if self.best is None:
            return np.ones(len(self.orders)), np.full(len(self.orders), inf)
        stock, ordering = costs.raw_holding * time**costs.power, costs.ordering / time
        best = costs.best_orders(time)
        room = stock / best + ordering * best + max(self.cost - costs.least(time).sum(), 0)
        reach = room + np.sqrt(np.maximum(room**2 - 4 * stock * ordering, 0))
        with np.errstate(divide="ignore", invalid="ignore"):
            fewest, most = 2 * stock / reach, reach / (2 * ordering)
        return np.fmax(np.floor(fewest), 1), np.where(ordering > 0, np.ceil(most), inf)

    def _try(self, orders: Floats) -> None:
        """Keep the model's plan if it is the best yet, then look for a better T for its n."""
        merged = self.costs.merged(orders)
        if not any(np.array_equal(orders, each) for each in self.seen[-3:]):
            self.seen.append(orders)
        self._keep(merged)
        aim = float(np.clip(merged.best_time(1.0), self.shortest, self.longest))
        if not 0 < aim < inf or merged.variable(aim, 1.0) >= self.cost or not self.clock.left:
            return
        for variable, count in zip(self.orders, orders.tolist(), strict=True):
            variable.bounds = (count, count)
        # The cost falls toward `aim` from both sides, so the best T is the nearest on one of them.
        for bounds, sign in (((aim, self.time_limit), 1), ((self.shortest, aim), -1)):
            self.time.bounds = bounds
            if minimise(self.model, sign * self.time / aim, self.clock.left / 4, 0, **_FINE).found:
                self._keep(merged)
            if self.best_time == aim:
                break

    @property
    def time_limit(self) -> float | None:
        return self.longest if self.longest < inf else None

    def _keep(self, merged: Costs) -> None:
        low, high = self.time.lb, self.time.ub or inf
        # T has no value if no constraint mentions it.
        aim = merged.best_time(1.0) if self.time.stale else self.time.value
        time = float(np.clip(aim, low, high))
        if time > 0 and (cost := float(merged.variable(time, 1.0))) < self.cost:
            self.time.set_value(time)
            self.best, self.cost, self.best_time = Values.of(self.model), cost, time


def _pieces(met: Floats, fewest: float, most: float) -> list[tuple[float, float]]:
    """A piecewise linear stand-in for 1/n from n = `fewest` up, as each piece's length and slope.

    It is convex, and never above 1/n at a whole n. Its pieces lie on the chords of 1/n from n to
    n + 1, for each n near one in `met`, and for a few others spread between.
    """
    last = int(max(min(most - 1, met.max() + _NEAR), fewest))
    near = {int(n) + step for n in met.tolist() for step in range(-_NEAR, _NEAR)}
    between = {round(fewest * (last / fewest) ** (step / 6)) for step in range(7)}
    chords = sorted(n for n in near | between if fewest <= n <= last)
    # Where each chord crosses the next. The last one ends at 0, and the line is level from there.
    corners = [(2 * n * m + n + m + 1) / (n + m + 1) for n, m in pairwise(chords)]
    corners = [fewest, *corners, 2 * chords[-1] + 1, inf]
    slopes = [*(-1 / (n * (n + 1)) for n in chords), 0.0]
    return [
        (end - start, slope)
        for (start, end), slope in zip(pairwise(corners), slopes, strict=True)
        if start <= most
    ]
