"""A Lagrangian bound on orders with no shortage, from prices on each tick of the line's time."""

from dataclasses import dataclass
from math import inf

import numpy as np

from lotcycle.formulations.dated.ticks import Ticks
from lotcycle.solvers.dated_bound.ticks.shortest_paths import (
    CELL,
    PRODUCT,
    PRODUCT_LABEL,
    SETUP,
    Network,
    take_steps,
)
from lotcycle.solvers.solution import Clock

_LEAST_STEPS, _MOST_STEPS, _STEP_SIZES = 1_000, 15_000, 150
_FIRST_STEP_SIZE, _LAST_STEP_SIZE = 2, 0.002  # as multiples of a mean changeover's cost
_WORK_PER_SECOND = 6e8  # a unit is one changeover or one state that is looked at
_MOST_COUNTS = 2_000_000
_ROUNDING_MARGIN = 1e-9  # of the costs that are added up


@dataclass(frozen=True, eq=False)
class TickPrices:
    """`network` has the least costs of the line and of each product, at the best prices."""

    ticks: Ticks
    network: Network
    bound: float
    cut_short: bool  # the clock left some steps out


def steps_within(ticks: Ticks, seconds: float) -> int:
    """They are counted, so that the prices are always the same. 0 if too few would fit."""
    size, labels = len(ticks.batch), sum(len(deadlines) + 1 for deadlines in ticks.deadlines)
    rows = ticks.count + int(ticks.batch.max())
    work = rows * (size**2 + 3 * labels + 10 * size + int(ticks.batch.sum()))
    steps = int(min(_WORK_PER_SECOND * seconds / work, _MOST_STEPS))
    is_needed = any(map(len, ticks.deadlines))
    return steps if is_needed and steps >= _LEAST_STEPS and rows * labels <= _MOST_COUNTS else 0


def best_prices(ticks: Ticks, steps: int, clock: Clock) -> TickPrices | None:
    """None if the prices show that no orders are in time."""
    network, bound = _network(ticks), -inf
    cells, costs = network.cells, network.setups["cost"]
    changeovers = costs[:-1][np.isfinite(costs[:-1]) & ~np.eye(len(costs) - 1, dtype=bool)]
    holding = np.abs(np.diff(cells["batch_cost"][: ticks.count], axis=0))
    scale = max(changeovers.sum() / max(changeovers.size, 1), holding.sum() / max(holding.size, 1))
    sizes, cut_short = np.geomspace(_FIRST_STEP_SIZE, _LAST_STEP_SIZE, _STEP_SIZES) * scale, False
    for at, size in enumerate(sizes.tolist()):
        if clock.left and clock.least_progress <= at / len(sizes):
            bound = take_steps(network, steps // _STEP_SIZES, size, bound)
        else:
            cut_short = True
    if bound > -inf:
        cells["occupancy_price"] = cells["best_occupancy_price"]
        cells["entry_price"] = cells["best_entry_price"]
    if (bound := take_steps(network, 1, 0.0, -inf)) == inf:
        return None
    bound += ticks.problem.constant_cost - _ROUNDING_MARGIN * abs(bound)
    return TickPrices(ticks, network, bound, cut_short)


def _network(ticks: Ticks) -> Network:
    """At first a product pays its cheapest changeover for each entry, and the line the rest."""
    line, size, rows = ticks.line, len(ticks.batch), ticks.count + int(ticks.batch.max())
    setups = np.zeros(ticks.setups.shape, SETUP)
    setups["cost"] = np.where(line.setups.allowed, line.setups.cost, inf)
    setups["ticks"] = ticks.setups

    products = np.zeros(size, PRODUCT)
    products["restart_cost"], products["batch_ticks"] = setups["cost"].diagonal(), ticks.batch
    products["batches"] = [*map(len, ticks.deadlines)]
    products["first_count"] = np.cumsum(products["batches"] + 1) - products["batches"] - 1
    products["is_running"] = np.arange(size) == line.running

    cells = np.zeros((rows, size), CELL)
    for row, deadlines in enumerate(ticks.deadlines):
        cells["batch_cost"][: ticks.count, row] = ticks.batch_costs(row)[: ticks.count]
        cells["batches_due"][:, row] = np.searchsorted(deadlines, np.arange(rows))
    cheapest = np.where(np.eye(size, dtype=bool), inf, setups["cost"][:-1]).min(axis=0)
    cells["entry_price"][: ticks.count] = -np.where(cheapest < inf, cheapest, 0)

    labels = np.full((rows, size + products["batches"].sum()), inf, PRODUCT_LABEL)
    labels["absent"][0, products["first_count"]] = 0
    return Network(products, setups, cells, labels, ticks.count)
