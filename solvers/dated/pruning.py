"""Take out token runs: those that make next to nothing, and are there only for the loop's sake."""

from math import inf

import numpy as np

from lotcycle.data.model.products import Ints, Mask
from lotcycle.formulations.dated.problem import DatedProblem, Slots
from lotcycle.solvers.dated.timing import NOTICEABLE, Timed

_TOKEN = 0.06  # of the plan's lot


def without_token_runs(problem: DatedProblem, timed: Timed, *, at_any_cost: bool) -> Slots | None:
    """None if there is none to take out.

    A token run stays if it gets the line round a ban. Unless `at_any_cost`, it also stays if the
    way through it is quicker than the direct changeover.
    """
    slots, tokens = timed.slots, _tokens(problem, timed)
    products, lots = slots.products.copy(), slots.lots.copy()
    kept: list[int] = []
    for slot, product in enumerate(products.tolist()):
        before = int(products[kept[-1]]) if kept else problem.running
        if kept and before == product and _hours(problem, product, product) == inf:
            continue  # what stood between these two runs is gone, so they are one
        if tokens[slot]:
            after = int(products[slot + 1])
            if before is None or before == after:
                continue
            direct = _hours(problem, before, after)
            through = _hours(problem, before, product) + _hours(problem, product, after)
            if direct <= through or (at_any_cost and direct < inf):
                continue
            # The line would stand still until there is room for this run, so try another bridge.
            if timed.is_short and _overfull(problem)[product]:
                for bridge in _bridges(problem, before, after)[:1]:
                    products[slot], lots[slot] = bridge, problem.least_lot[bridge]
        kept.append(slot)
    if np.array_equal(products[kept], slots.products):
        return None
    return problem.in_order(products[kept], lots[kept], slots.next_runs)


def _tokens(problem: DatedProblem, timed: Timed) -> Mask:
    """For each slot, whether it makes the least that it may, and starts with stock to spare."""
    products, lots = timed.slots.products, timed.lots
    stock = problem.on_hand[products] + timed.made - lots - timed.starts
    spare = stock - (problem.floor - timed.dips)[products]
    is_least = lots <= problem.least_lot[products] + NOTICEABLE
    is_useless = (lots < _TOKEN * timed.slots.lots) | (
        _overfull(problem)[products] & (spare > lots)
    )
    tokens = is_least & is_useless & (spare > NOTICEABLE)
    tokens[-1] = False  # the waits for the next runs are measured from the last slot
    return tokens


def _overfull(problem: DatedProblem) -> Mask:
    return problem.on_hand > problem.most_stock


def _bridges(problem: DatedProblem, before: int, after: int) -> Ints:
    """The products with room for stock that may run between two others, the least stocked first."""
    every = np.argsort(problem.on_hand, kind="stable")
    hours = problem.changeover(np.full_like(every, before), every)
    hours = hours + problem.changeover(every, np.full_like(every, after))
    return every[(hours < inf) & ~_overfull(problem)[every]]


def _hours(problem: DatedProblem, before: int, after: int) -> float:
    return float(problem.changeover(np.array([before]), np.array([after]))[0])
