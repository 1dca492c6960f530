"""Settle a wheel: given its multiples and offsets, find its best basic period W."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lotcycle.data.model.products import Floats, Ints, load_shares
from lotcycle.formulations.costs import Costs
from lotcycle.formulations.limits import ROUNDING, conflicts, forgiven
from lotcycle.formulations.wheel.problem import WheelProblem
from lotcycle.solvers.lot_and_cycle import sweep
from lotcycle.solvers.solution import Clock, Decisions


@dataclass(frozen=True, eq=False)
class Wheel(Decisions):
    """A product runs in the basic periods offset, offset + multiple, offset + 2·multiple, ..."""

    multiples: Ints
    offsets: Ints
    cost: float = np.nan  # the variable cost, by which a solver compares wheels

    @property
    def period(self) -> float:
        return float(self.cycle_times[0] / self.multiples[0])

    def periods(self) -> Iterator[Ints]:
        """The products of each basic period, the most frequent first.

        A product then always follows the same others, so its runs are evenly spaced.
        """
        multiples, offsets = self.multiples, self.offsets
        order = np.argsort(multiples, kind="stable")
        for number in range(multiples.max()):
            yield order[number % multiples[order] == offsets[order]]


def period_sums(amounts: Floats, multiples: Ints, offsets: Ints) -> Floats:
    """For each basic period of a full turn, the sum over the products that run in it."""
    periods = np.arange(multiples.max())
    return amounts @ (periods % multiples[:, None] == offsets[:, None])  # type: ignore[no-any-return]


def settle(problem: WheelProblem, multiples: Ints, offsets: Ints) -> Wheel | None:
    """The cheapest wheel with these multiples and offsets, or None if no W lets them fit."""
    if problem.fixed_period is None:
        # If no product runs in every period, merge periods until one does. The cost is the same.
        common = multiples.min()
        multiples, offsets = multiples // common, offsets // common
    _, low, high = fitting_periods(problem, multiples, offsets)
    low, high = max(low, problem.shortest_period), min(high, problem.longest_period)
    if conflicts(low, high):
        return None
    costs, period = in_periods(problem.costs, multiples), high
    if low < high:
        period = sweep.best_cycle(costs, low, high, Clock(1.0)).time
    times, cost = multiples.astype(float) * period, float(costs.least(period).sum())
    return Wheel(times, problem.costs.best_orders(times), multiples, offsets, cost)


def fitting_periods(
    problem: WheelProblem, multiples: Ints, offsets: Ints
) -> tuple[float, float, float]:
    """The least W at which the runs fit, then the least and greatest that also meet the limits."""
    setups = period_sums(problem.products.setup_time, multiples, offsets)
    free = 1 - period_sums(load_shares(problem.products) * multiples, multiples, offsets)
    if np.any((free < -ROUNDING) | ((free <= 0) & (setups > 0))):
        return np.inf, np.inf, 0.0
    high = float(np.min(problem.longest / multiples))
    latest, timed = min(high, problem.fixed_period or np.inf), setups > 0
    needs = zip(setups[timed].tolist(), free[timed].tolist(), strict=True)
    fits_from = max((forgiven(setup / spare, spare, latest) for setup, spare in needs), default=0.0)
    return fits_from, max(fits_from, float(np.max(problem.shortest / multiples))), high


def in_periods(costs: Costs, multiples: Ints) -> Costs:
    """In terms of W, a wheel is a common cycle with other coefficients."""
    return replace(
        costs,
        raw_holding=costs.raw_holding * multiples,
        ordering=costs.ordering / multiples,
        holding=costs.holding * multiples,
        setup=costs.setup / multiples,
        safety=None if costs.safety is None else costs.safety * np.sqrt(multiples),
    )


def cheaper(one: Wheel | None, other: Wheel | None) -> Wheel | None:
    return other if one is None or (other is not None and other.cost < one.cost) else one
