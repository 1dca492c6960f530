"""The line and each product, scheduled apart at given prices, and the steps that move the prices.

A product is *set up* from the start of a run that follows another product, which is its *entry*,
until the changeover out of it begins. The line pays a price for each tick that it has a product set
up, and for each entry. The product earns the same prices. So where the two agree, they cancel.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.solvers.compiling import Records, by_reference, compiled, entry_point, record_dtype
from lotcycle.solvers.kernels import WarmUpCall

PRODUCT = record_dtype(
    "restart_cost",
    "batch_ticks batches "  # that it needs
    "first_count",  # its first column in `labels`, which is for no batch made
    "is_running",  # at the start
)
SETUP = record_dtype("cost", "ticks")  # a forbidden one's cost is infinite

# For a tick and a product. A subgradient is the line's use of it, less the product's.
CELL = record_dtype(
    "batch_cost "  # of one that starts then
    "occupancy_price entry_price best_occupancy_price best_entry_price "
    "occupancy_subgradient entry_subgradient "  # averaged over the latest steps
    "net_batch_cost "  # less the prices that the batch earns
    "line_cost "  # the line's least, up to and with this tick, if it has the product set up in it
    "entry_cost",  # the same up to an entry at this tick, without the entry's price
    "batches_due "  # that must have started before this tick
    "entered_from",
)
# For a tick and a count of batches: a product's least cost before that tick, by its last state.
PRODUCT_LABEL = record_dtype("absent running idle")
_ABSENT, _RUNNING, _IDLE = range(3)
_LINE_START = -1
_NEW_STEP_WEIGHT = 0.1


class Network(NamedTuple):
    """The tables by tick go on past the last start, to where the longest batch ends."""

    products: Records
    setups: Records  # from each product to each, and in a last row from the line's start
    cells: Records  # by tick and product
    labels: Records  # by tick, and by product and count of batches made
    ticks: int  # in which a batch may start


def warm_up_calls() -> list[WarmUpCall]:
    setups, cells, labels = (np.zeros((1, 0), kind) for kind in (SETUP, CELL, PRODUCT_LABEL))
    return [(take_steps, (Network(np.zeros(0, PRODUCT), setups, cells, labels, 0), 0, 0.0, 0.0))]


@entry_point
def take_steps(arrays: Network, steps: int, step_size: float, best_bound: float) -> float:
    """Subgradient steps. Return the best bound so far, whose prices are kept."""
    network = by_reference(arrays)
    for _ in range(steps):
        bound = _schedule_line(network)
        for product in range(len(network.products)):
            bound += _schedule_product(network, product)
        if bound == inf:  # no orders are in time
            return inf
        for tick in range(network.ticks):
            for product in range(len(network.products)):
                cell = network.cells[tick, product]
                if bound > best_bound:
                    cell.best_occupancy_price = cell.occupancy_price
                    cell.best_entry_price = cell.entry_price
                cell.occupancy_price += step_size * cell.occupancy_subgradient
                cell.entry_price += step_size * cell.entry_subgradient
                cell.occupancy_subgradient = _decayed(cell.occupancy_subgradient)
                cell.entry_subgradient = _decayed(cell.entry_subgradient)
        best_bound = max(best_bound, bound)
    return best_bound


@compiled
def _decayed(subgradient: float) -> float:
    """A tiny value becomes 0, since arithmetic on subnormal floats is slow."""
    return subgradient * (1 - _NEW_STEP_WEIGHT) if abs(subgradient) > 1e-30 else 0.0


@compiled
def _schedule_line(network: Network) -> float:
    """Return the cost of its shortest path, and add what that uses to the subgradients."""
    cells, size = network.cells, len(network.products)
    for tick in range(network.ticks):
        for product in range(size):
            cell = cells[tick, product]
            _find_cheapest_entry(network, tick, product)
            staying = cells[tick - 1, product].line_cost if tick else inf
            cell.line_cost = cell.occupancy_price + min(staying, cell.entry_cost + cell.entry_price)

    tick, product = network.ticks - 1, 0
    for other in range(size):
        product = (
            other if cells[tick, other].line_cost < cells[tick, product].line_cost else product
        )
    cost: float = cells[tick, product].line_cost
    while product != _LINE_START and cost < inf:
        cell = cells[tick, product]
        cell.occupancy_subgradient += _NEW_STEP_WEIGHT
        if not tick or cell.entry_cost + cell.entry_price < cells[tick - 1, product].line_cost:
            cell.entry_subgradient += _NEW_STEP_WEIGHT
            tick -= network.setups[cell.entered_from, product].ticks
            product = cell.entered_from
        tick -= 1
    return cost


@compiled
def _find_cheapest_entry(network: Network, tick: int, product: int) -> None:
    first, source = network.setups[_LINE_START, product], _LINE_START
    least = first.cost if tick >= first.ticks else inf
    if not tick and network.products[product].is_running:
        least = 0.0
    for before in range(len(network.products)):
        setup = network.setups[before, product]
        if before != product and tick > setup.ticks:
            cost = network.cells[tick - 1 - setup.ticks, before].line_cost + setup.cost
            if cost < least:
                least, source = cost, before
    cell = network.cells[tick, product]
    cell.entry_cost, cell.entered_from = least, source


@compiled
def _schedule_product(network: Network, number: int) -> float:
    """Return the cost of its shortest path, and take what that uses from the subgradients.

    The last count stands for any more batches too, since one may bridge a dear changeover.
    """
    product, cells, labels = network.products[number], network.cells, network.labels
    length, first, needed = product.batch_ticks, product.first_count, product.batches
    for tick in range(network.ticks):
        cells[tick, number].net_batch_cost = cells[tick, number].batch_cost
        for later in range(tick, tick + length):
            cells[tick, number].net_batch_cost -= cells[later, number].occupancy_price

    end = network.ticks + length - 1  # by which every batch is over
    for tick in range(1, end + 1):
        price, start = cells[tick - 1, number].occupancy_price, tick - length
        for made in range(cells[tick, number].batches_due, min(needed, tick // length) + 1):
            was, now = labels[tick - 1, first + made], labels[tick, first + made]
            now.absent = min(was.absent, was.running, was.idle)
            now.idle = min(was.running, was.idle) - price
            if start >= 0:
                ready = _cost_to_start(network, number, start, made - 1)
                if made == needed:
                    ready = min(ready, _cost_to_start(network, number, start, made))
                now.running = ready + cells[start, number].net_batch_cost
    last = labels[end, first + needed]
    cost: float = min(last.absent, last.running, last.idle)
    if cost < inf:
        _trace_product(network, number, end)
    return cost


@compiled
def _cost_to_start(network: Network, number: int, tick: int, made: int) -> float:
    """Of all before a batch that starts at this tick, after so many others."""
    if made < 0:
        return inf
    product = network.products[number]
    count = network.labels[tick, product.first_count + made]
    entering = count.absent - network.cells[tick, number].entry_price
    return float(min(entering, count.running, count.idle + product.restart_cost))


@compiled
def _trace_product(network: Network, number: int, tick: int) -> None:
    product, cells, labels = network.products[number], network.cells, network.labels
    made, count = product.batches, labels[tick, product.first_count + product.batches]
    state = _cheapest_state(count.absent, count.running, count.idle)
    while tick:
        if state == _RUNNING:
            for _ in range(product.batch_ticks):
                tick -= 1
                cells[tick, number].occupancy_subgradient -= _NEW_STEP_WEIGHT
            as_needed = _cost_to_start(network, number, tick, made - 1)
            if made < product.batches or as_needed <= _cost_to_start(network, number, tick, made):
                made -= 1
            count, cell = labels[tick, product.first_count + made], cells[tick, number]
            restarting = count.idle + product.restart_cost
            state = _cheapest_state(count.absent - cell.entry_price, count.running, restarting)
            cell.entry_subgradient -= _NEW_STEP_WEIGHT * (state == _ABSENT)
        else:
            tick -= 1
            cells[tick, number].occupancy_subgradient -= _NEW_STEP_WEIGHT * (state == _IDLE)
            count = labels[tick, product.first_count + made]
            absent = count.absent if state == _ABSENT else inf
            state = _cheapest_state(absent, count.running, count.idle)


@compiled
def _cheapest_state(absent: float, running: float, idle: float) -> int:
    if absent <= min(running, idle):
        return _ABSENT
    return _RUNNING if running <= idle else _IDLE
