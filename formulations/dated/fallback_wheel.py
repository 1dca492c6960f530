"""A loop of runs to start the search from, for a line with no wheel, such as an overloaded one."""

import numpy as np

from lotcycle.data.model.products import Ints, Products, hours, load_shares, year
from lotcycle.formulations.dated.line import Wheel
from lotcycle.formulations.setups import setups_along

# Beyond this load a unit is more likely wrong, and the orders would run on for years.
MOST_LOAD = 3.0
_ASSUMED_LOAD = 0.95  # of an overloaded line, so that it has a cycle


def stand_in_wheel(products: Products) -> Wheel | None:
    """A common cycle, as if the line were fast enough. None if bans or limits allow no loop."""
    shares, limits = load_shares(products), products.limits
    multiples = np.zeros(len(products)) if products.lot_multiple is None else products.lot_multiple
    steps = np.where(multiples > 0, multiples, 1e-9)
    least = np.maximum(np.ceil(limits.get("min_lot", 0) / steps - 1e-9) * steps, multiples)
    order = _closed_walk(products)
    if (
        order is None
        or shares.sum() > MOST_LOAD
        or np.any(least > limits.get("max_lot", np.inf) * (1 + 1e-9))
    ):
        return None
    shares = shares * min(_ASSUMED_LOAD / shares.sum(), 1)
    times, costs = setups_along(products, order)
    holding = float(np.sum(products.holding_cost * products.demand * (1 - shares))) / 2
    turn = max(np.sqrt(costs.sum() / holding) if holding else 0, times.sum() / (1 - shares.sum()))
    turn = float(np.clip(turn, year(products) / 365, year(products) / 4))
    visits = np.bincount(order)[order]
    busy = times + shares[order] * turn / visits
    starts = (np.cumsum(busy) - busy + times) * min(turn / busy.sum(), 1)
    typical_cost = max(costs.sum(), holding * turn**2) / len(order) or 1.0
    lots = np.clip(products.demand[order] * turn / visits, least[order], None)
    lots = np.minimum(lots, np.broadcast_to(limits.get("max_lot", np.inf), len(products))[order])
    return Wheel(
        order,
        starts * hours(products),
        lots,
        turn * hours(products),
        typical_cost,
        is_planned=False,
    )


def _closed_walk(products: Products) -> Ints | None:
    """A nearest-neighbour tour, which passes through other products where bans require it."""
    from scipy.sparse.csgraph import dijkstra

    if (pairs := products.changeovers) is None or len(products) == 1:
        return np.arange(len(products))
    weights = 1e-6 + sum(table / (table.mean() or 1) for table in (pairs.time, pairs.cost))
    weights = np.where(pairs.allowed, weights, 0)  # a weight of 0 is no way at all
    walk, left = [0], np.arange(len(products)) > 0
    while left.any() or walk[-1] != 0:
        wanted = left if left.any() else np.arange(len(products)) == 0
        ways = np.where(wanted & (weights[walk[-1]] > 0), weights[walk[-1]], np.inf)
        before = np.full(len(products), walk[-1])
        if ways.min() == np.inf:
            distances, before = dijkstra(weights, indices=walk[-1], return_predecessors=True)
            ways = np.where(wanted, distances, np.inf)
        if ways.min() == np.inf:
            return None
        path = [int(ways.argmin())]
        while before[path[-1]] != walk[-1]:
            path.append(int(before[path[-1]]))
        walk += path[::-1]
        left[path] = False
    return np.array(walk[:-1])
