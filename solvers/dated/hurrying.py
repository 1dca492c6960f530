"""The earliest that a line can get through its slots: never idle, and with the least lots."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.model.products import Floats
from lotcycle.formulations.dated.problem import DatedProblem, Slots
from lotcycle.solvers.varying_wheel.loop import next_runs

_PASSES = 60


@dataclass(frozen=True, eq=False)
class Hurried:
    late: Floats  # by how many hours each product's first run misses its stock
    made: Floats  # of each slot's product, up to the end of that slot


def hurry(
    problem: DatedProblem, slots: Slots, floor: Floats | float = 0.0, at_least: Floats | float = 0.0
) -> Hurried:
    """Each lot just keeps its product at `floor` until its next run.

    Longer lots delay the later runs, which then need longer lots before them, so this repeats until
    it settles. Upper limits are passed over. So if some product is late here, it is late in every
    schedule of these slots. Lots are whole multiples, and make `at_least` so much by each slot.
    """
    products, stock = slots.products, problem.on_hand - floor
    following = next_runs(products[None])[0]
    is_last = following <= np.arange(len(products))
    shares, least = problem.shares[products], problem.least_lot[products]
    # Each slot is its product's nth run.
    by_product, nth = np.argsort(products, kind="stable"), np.empty(len(products), np.intp)
    sorted_products = products[by_product]
    nth[by_product] = np.arange(1, len(products) + 1) - np.searchsorted(
        sorted_products, sorted_products
    )
    size = problem.multiple[products]

    waits = slots.next_runs * problem.pace
    lots, extra = least, np.zeros((len(stock), nth.max() + 1))
    for _ in range(_PASSES):
        starts = np.cumsum(slots.setups + shares * lots) - shares * lots
        until = np.where(is_last, starts[-1] + waits[products], starts[following])
        needed = np.maximum(until - stock[products], at_least)
        if size.any():
            whole = np.ceil(needed / np.where(size > 0, size, 1) - 1e-6) * size
            needed = np.where(size > 0, whole, needed)
        # What a product has made beyond its least lots can never fall.
        extra[products, nth] = needed - nth * least
        extra = np.maximum.accumulate(extra, axis=1)
        before, lots = lots, least + extra[products, nth] - extra[products, nth - 1]
        if np.abs(lots - before).max() < 1e-4:
            break
    late, firsts = starts[-1] + waits - stock, following[is_last]
    late[products[firsts]] = starts[firsts] - stock[products[firsts]]
    return Hurried(np.maximum(late, 0), extra[products, nth] + nth * least)
