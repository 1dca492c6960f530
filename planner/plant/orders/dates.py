"""Turn a search's runs, which are in working hours, into a schedule with dates and raw orders."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.model.plant import Line, PlantModel
from lotcycle.data.model.schedule import Order, RawOrder, Schedule, Status
from lotcycle.formulations.costs import cost_coefficients
from lotcycle.formulations.dated.line import Runs
from lotcycle.plans.schedule import MOST_DELIVERIES
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.replay import ScheduleReplay

_MOST_RAW_ORDERS = MOST_DELIVERIES // 10  # of one line


def replay_of(task: SearchTask, runs: Sequence[Runs]) -> ScheduleReplay:
    """`runs` are those of each of the task's lines."""
    orders = []
    for number, (line, line_runs) in enumerate(zip(task.model.lines, runs, strict=True)):
        time, names = line.time, line.products.names
        columns = (
            line_runs.route,
            line_runs.setup_start,
            line_runs.start,
            line_runs.end,
            line_runs.quantity,
            line_runs.firm,
        )
        for route, setup_start, start, end, quantity, firm in zip(
            *(column.tolist() for column in columns), strict=True
        ):
            begun = time.moment(start)
            times = time.moment(setup_start), begun, max(time.moment(end, ending=True), begun)
            label = task.firm_labels[number][firm] if firm >= 0 else (None, Status.PLANNED)
            orders.append(Order(line.name, names[route], *times, quantity, *label))
    return ScheduleReplay(task.model, Schedule(orders, raw_orders_for(task.model, orders)))


def raw_orders_for(model: PlantModel, orders: Sequence[Order]) -> list[RawOrder]:
    """Each order of the listed weeks gets equal deliveries, each due as the last is used up."""
    listed = [order for order in orders if order.setup_start < model.time.end]
    return [raw_order for line in model.lines for raw_order in _raw_orders(line, listed)]


def _raw_orders(line: Line, listed: Sequence[Order]) -> Iterator[RawOrder]:
    products, time = line.products, line.time
    orders = [order for order in listed if order.line == line.name and order.product in line.routes]
    routes = np.array([line.routes[order.product] for order in orders], dtype=np.intp)
    lots = np.array([order.quantity for order in orders])
    costs = cost_coefficients(products, "physical")[routes]
    counts = costs.best_orders(lots / products.demand[routes])
    if counts.sum() > _MOST_RAW_ORDERS:
        raise InputError(
            f"The orders would need {counts.sum():,.0f} raw orders, and the limit is "
            f"{_MOST_RAW_ORDERS:,}. Check order_cost and raw_holding_cost."
        )
    sizes = lots / products.conversion[routes] / counts
    for order, size, count in zip(orders, sizes.tolist(), map(int, counts), strict=True):
        yield RawOrder(line.name, order.product, order.start, size)
        if count > 1:
            start, end = time.hours_until(order.start), time.hours_until(order.end)
            dues = (time.moment(start + (end - start) / count * nth) for nth in range(1, count))
            yield from (RawOrder(line.name, order.product, due, size) for due in dues)
