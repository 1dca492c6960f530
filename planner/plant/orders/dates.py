"""Give the search's runs their dates, and their raw orders."""

from collections.abc import Sequence

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.formulations.dated.line import Runs
from lotcycle.plans.schedule import MOST_DELIVERIES
from lotcycle.plant.orders.records import GroupOrders, LineOrders, Order, RawOrder
from lotcycle.plant.orders.stating import Task


def dated(task: Task, runs: Sequence[Runs], cut_short: bool = False) -> GroupOrders:
    lines = [_dated(task, number, own, cut_short) for number, own in enumerate(runs)]
    return GroupOrders(task.problem, task.demands, lines)


def _dated(task: Task, number: int, runs: Runs, cut_short: bool) -> LineOrders:
    """An order that starts before the last week ends is listed in full."""
    line, time = task.problem.lines[number], task.times[number]
    products, orders, away = line.routes, [], (line.shares == 0).tolist()
    for row, setup_start, start, end, quantity, firm in zip(
        *(column.tolist() for column in vars(runs).values()), strict=True
    ):
        begun = time.moment(start)
        times = time.moment(setup_start), begun, max(time.moment(end, ending=True), begun)
        order, why = task.firm[number][firm] if firm >= 0 else (None, None)
        orders.append(
            Order(products.names[row], *times, quantity, away[row], order, bool(why), why)
        )
    listed = sum(order.setup_start < time.end for order in orders)

    rows = runs.route[:listed]
    counts = line.raw[rows].best_orders(runs.quantity[:listed] / products.demand[rows])
    if counts.sum() > MOST_DELIVERIES / 10:
        raise InputError(
            f"The orders would need {counts.sum():,.0f} raw orders, and the limit is "
            f"{MOST_DELIVERIES // 10:,}. Check order_cost and raw_holding_cost."
        )
    sizes = runs.quantity[:listed] / products.conversion[rows] / counts
    gaps = (runs.end - runs.start)[:listed] / counts
    # Each delivery is due as the one before is used up.
    raw_orders = [
        RawOrder(order.product, time.moment(start + gap * nth) if nth else order.start, size)
        for order, start, gap, size, count in zip(
            orders,
            runs.start.tolist(),
            gaps.tolist(),
            sizes.tolist(),
            counts.astype(np.intp),
            strict=False,
        )
        for nth in range(count)
    ]
    return LineOrders(line, time, orders[:listed], raw_orders, orders[listed:], cut_short)
