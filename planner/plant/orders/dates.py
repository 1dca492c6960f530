"""Turn a search's runs, which are in working hours, into a schedule with dates and raw orders."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.model.plant import PlantModel
from lotcycle.data.model.schedule import Order, RawOrder, Schedule, Status
from lotcycle.formulations.costs import cost_coefficients
from lotcycle.formulations.dated.line import Runs
from lotcycle.plans.schedule import MOST_DELIVERIES
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.replay.lines import LineReplay

_MOST_RAW_ORDERS = MOST_DELIVERIES // 10  # of one line


def replay_of(task: SearchTask, runs: Sequence[Runs]) -> ScheduleReplay:
    """`runs` are those of each of the task's lines."""
    orders, open_shifts = [], {}
    for number, (line, line_runs) in enumerate(zip(task.model.lines, runs, strict=True)):
        time, names = line_runs.time or line.time, line.products.names
        open_shifts[line.name] = line_runs.open_shifts
        columns = (
            line_runs.route,
            line_runs.setup_start,
            line_runs.start,
            line_runs.end,
            line_runs.quantity,
            line_runs.firm,
            np.zeros(len(line_runs.firm), bool) if line_runs.cleans is None else line_runs.cleans,
        )
        for route, setup_start, start, end, quantity, firm, clean in zip(
            *(column.tolist() for column in columns), strict=True
        ):
            begun = time.moment(start)
            times = time.moment(setup_start), begun, max(time.moment(end, ending=True), begun)
            order_number, status = (
                task.firm_labels[number][firm] if firm >= 0 else (None, Status.PLANNED)
            )
            orders.append(
                Order(line.name, names[route], *times, quantity, order_number, status, clean)
            )
    schedule = Schedule(orders, open_shifts=open_shifts)
    return ScheduleReplay(task.model, with_raw_orders(task.model, schedule))


def with_raw_orders(model: PlantModel, schedule: Schedule) -> Schedule:
    """Each order of the listed weeks gets equal deliveries, each due as the last is used up."""
    lines = ScheduleReplay(model, schedule).lines.values()
    return replace(schedule, raw_orders=[raw for line in lines for raw in _raw_orders(line)])


def _raw_orders(replay: LineReplay) -> Iterator[RawOrder]:
    line, products, time = replay.line, replay.line.products, replay.time
    orders = [order for order in replay.listed_orders if order.product in line.routes]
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
