"""A loop of runs with its start times: the decisions of a wheel whose lots may vary."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.model.products import Floats, Ints, load_shares
from lotcycle.formulations.setups import setups_along
from lotcycle.formulations.varying_wheel.problem import VaryingProblem, round_numbers
from lotcycle.solvers.solution import Decisions

_SLACK = 2e-10  # how far a solver's answer may pass a limit, or one run into the next


@dataclass(frozen=True, eq=False)
class Loop(Decisions):
    """One turn, run by run. Each product's `cycle_times` and `raw_orders` are its means."""

    order: Ints  # each run's product
    starts: Floats
    spans: Floats  # until its product's next run
    orders: Floats
    turn: float
    cost: float

    @classmethod
    def of(
        cls,
        problem: VaryingProblem,
        order: Ints,
        starts: Floats,
        turn: float,
        orders: Floats | None = None,
    ) -> "Loop":
        """With no `orders`, each run takes the best for its lot."""
        spans = _spans(order, starts, turn)
        orders = problem.costs[order].best_orders(spans) if orders is None else orders
        cost, counts = float(problem.product_costs(order, spans, orders).sum()), np.bincount(order)
        means = turn / counts, np.bincount(order, orders) / counts
        return cls(*means, order, starts, spans, orders, turn, cost)


@dataclass(frozen=True, eq=False)
class VaryingWheel(Loop):
    """A loop, with the costs of the simpler plans that the search started from."""

    common_cycle_cost: float | None
    equal_wheel_cost: float | None
    bound_failed: bool = False  # the solver could not finish the flow bound


def _spans(order: Ints, starts: Floats, turn: float) -> Floats:
    following = next_runs(order)
    return np.asarray(starts[following] - starts + turn * (following <= np.arange(len(order))))


def fits(problem: VaryingProblem, order: Ints, starts: Floats, turn: float) -> bool:
    """Whether runs that start at these times keep to the line's time and to the limits."""
    spans = _spans(order, starts, turn)
    ends = starts + load_shares(problem.products)[order] * spans
    setup_starts = starts - setups_along(problem.products, order)[0]
    if (length := problem.round_length) and not _in_rounds(
        order, setup_starts / length, ends / length, turn / length
    ):
        return False
    return bool(
        np.all(ends <= np.append(setup_starts[1:], setup_starts[0] + turn) + _SLACK * turn)
        and np.all(spans > problem.eased.shortest[order] * (1 - _SLACK))
        and np.all(spans <= problem.eased.longest[order] * (1 + _SLACK))
    )


def _in_rounds(order: Ints, setup_starts: Floats, ends: Floats, turn: float) -> bool:
    """Each run lies within a round, and each product's runs are equally many rounds apart."""
    numbers, count = round_numbers(setup_starts), round(turn)
    apart = _spans(order, numbers.astype(float), count) * np.bincount(order)[order]
    return bool(
        abs(turn - count) < 1e-9
        and np.all(ends <= numbers + 1 + 1e-8)
        and np.all(apart == count)
        and 0 <= numbers.min() <= numbers.max() < count
    )


def next_runs(order: Ints) -> Ints:
    """For each run, the place of its product's next run, which may be in the next turn."""
    places, following = order.argsort(kind="stable"), np.empty(len(order), np.intp)
    firsts = np.flatnonzero(np.diff(order[places], prepend=-1))
    following[places[:-1]] = places[1:]
    following[places[np.append(firsts[1:], len(order)) - 1]] = places[firsts]
    return following
