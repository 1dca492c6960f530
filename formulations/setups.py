"""The setups along a loop of runs: the changeovers if there are any, or else the products' own."""

from dataclasses import replace

import numpy as np

from lotcycle.data.model.changeovers import Changeovers
from lotcycle.data.model.products import Floats, Ints, Mask, Products, with_columns
from lotcycle.formulations.costs import Amount


def setups_along(products: Products, order: Ints) -> tuple[Floats, Floats]:
    """The time and the cost before each run. The first run follows the last."""
    if products.changeovers is None:
        return products.setup_time[order], products.setup_cost[order]
    before, pairs = np.roll(order, 1), products.changeovers
    if len(products) > 1 and np.any(before == order):
        pairs = pairs_of(products)
    return pairs.time[before, order], pairs.cost[before, order]


def forbidden_along(products: Products, order: Ints) -> Mask:
    """Which runs may not follow the one before. A product that follows itself takes a restart."""
    if products.changeovers is None or len(products) == 1:
        return np.zeros(order.shape, dtype=bool)
    return np.asarray(~products.changeovers.allowed[np.roll(order, 1), order])


def with_setups(products: Products, time: Amount, cost: Amount) -> Products:
    """The same products with setups of their own, and no changeovers."""
    times, costs = (np.broadcast_to(each, len(products)).astype(float) for each in (time, cost))
    return with_columns(replace(products, changeovers=None), setup_time=times, setup_cost=costs)


def pairs_of(products: Products) -> Changeovers:
    """The setup for every pair, with the restarts on the diagonal.

    A product with no setup of its own restarts with the cheapest changeover into it.
    """
    size = len(products)
    if (pairs := products.changeovers) is None:
        time, cost = (np.tile(own, (size, 1)) for own in (products.setup_time, products.setup_cost))
        return Changeovers(time, cost, np.ones((size, size), dtype=bool))
    time, cost, rows = pairs.time.copy(), pairs.cost.copy(), np.arange(size)
    entering = pairs.allowed & ~np.eye(size, dtype=bool)
    cheapest = np.lexsort((time, cost, ~entering), axis=0)[0]
    source = np.where((time[rows, rows] > 0) | (cost[rows, rows] > 0), rows, cheapest)
    for table in (time, cost):
        table[rows, rows] = table[source, rows]
    return Changeovers(time, cost, pairs.allowed)
