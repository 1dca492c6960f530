"""A replay week by week, and the customer orders that it leaves late."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.plant.orders.records import (
    LateOrder,
    LineOrders,
    LineWeek,
    OverloadedWeek,
    ProductWeek,
)
from lotcycle.plant.orders.replay import OrderReplay
from lotcycle.plant.orders.timeline import Timeline


def _weeks(time: WorkingTime) -> list[date]:
    return [time.start + timedelta(weeks=number) for number in range(time.weeks)]


def _at_the_edges(curve: Curve, time: WorkingTime) -> Floats:
    """What happens at the midnight that begins a week belongs to that week."""
    return curve.at(np.arange(time.weeks + 1, dtype=float) * WEEK_HOURS, "before")


def product_weeks(replay: OrderReplay, rows: Iterable[int]) -> Iterator[ProductWeek]:
    problem, time = replay.problem, replay.orders.time
    for row in rows:
        name, flows = problem.products.names[row], problem.flows[row]
        curves = flows.demand, replay.outputs[row], flows.received, flows.expired
        demand, made, received, expired = (
            np.diff(_at_the_edges(each, time)).tolist() for each in curves
        )
        stock = _at_the_edges(replay.stocks[row], time)[1:].tolist()
        for week in zip(_weeks(time), demand, made, stock, received, expired, strict=True):
            yield ProductWeek(name, *week)


def line_weeks(timeline: Timeline) -> Iterator[LineWeek]:
    time = timeline.dated.time
    edges, (setup, start, end) = _at_the_edges(timeline.calendar, time), timeline.worked

    def hours(since: Floats, until: Floats) -> list[float]:
        spent = np.clip(edges[:, None], since, until) - since
        return [*np.diff(spent.sum(axis=1)).tolist()]

    columns = _weeks(time), np.diff(edges).tolist(), hours(start, end), hours(setup, start)
    for week, available, running, changing in zip(*columns, strict=True):
        load = (running + changing) / available if available else None
        yield LineWeek(week, available, running, changing, load)


def overloaded_weeks(replay: OrderReplay, dated: LineOrders) -> Iterator[OverloadedWeek]:
    line, time, flows = dated.line, dated.time, replay.problem.flows
    drawn = np.array([np.diff(_at_the_edges(flows[row].demand, time)) for row in line.rows])
    needed, available = (
        (line.shares / line.rates) @ drawn,
        np.diff(_at_the_edges(line.calendar, time)),
    )
    for week, need, have in zip(_weeks(time), needed.tolist(), available.tolist(), strict=True):
        if need > have + 1e-6:
            yield OverloadedWeek(week, need, have, need - have)


def late_orders(replay: OrderReplay, rows: Iterable[int]) -> list[LateOrder]:
    """Of those that are due before the last week ends."""
    group, late = replay.orders, []
    for row in rows:
        name = group.problem.products.names[row]
        orders = (
            sorted(group.demands[name].orders, key=lambda each: each.when)
            if name in group.demands
            else []
        )
        if not (orders := [each for each in orders if each.when < group.time.end]):
            continue
        demand, dues = (
            group.problem.flows[row].demand,
            np.maximum(group.time.clock_hours(each.when for each in orders), 0),
        )
        supply = (replay.stocks[row] + demand).until(group.problem.horizon)
        ahead, last_due = 0.0, -1.0  # the orders that are due at the same moment, and come first
        for order, due in zip(orders, dues.tolist(), strict=True):
            ahead, last_due = order.quantity + ahead * (due == last_due), due
            wanted = float(demand.at(due, "before")) + ahead
            is_met = supply.at(due) >= wanted - replay.slack[row]
            if is_met and order.when >= group.time.beginning:
                continue
            hours = due if is_met else _reached(supply, wanted, replay.slack[row], due)
            ready = None if hours is None else group.time.at_clock(hours)
            days = None if ready is None else (ready - order.when) / timedelta(1)
            late.append(LateOrder(order.name, name, order.when, order.quantity, ready, days))
    return sorted(late, key=lambda each: each.due)


def _reached(supply: Curve, level: float, slack: float, since: float) -> float | None:
    if not (
        enough := np.flatnonzero((supply.values >= level - slack) & (supply.times >= since))
    ).size:
        return None
    piece = slice(max(enough[0] - 1, 0), enough[0] + 1)
    return max(float(np.interp(level, supply.values[piece], supply.times[piece])), since)
