"""A replay week by week, and the customer orders that it leaves late."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.plant.orders.records import LateOrder, OverloadedWeek, ProductWeek
from lotcycle.plant.orders.replay import OrderReplay


def _weeks(time: WorkingTime) -> list[date]:
    return [time.start + timedelta(weeks=number) for number in range(time.weeks)]


def _at_the_edges(curve: Curve, time: WorkingTime) -> Floats:
    """What happens at the midnight that begins a week belongs to that week."""
    return curve.at(np.arange(time.weeks + 1, dtype=float) * WEEK_HOURS, "before")


def product_weeks(replay: OrderReplay) -> Iterator[ProductWeek]:
    problem, time = replay.line.problem, replay.line.time
    for row, (name, flows) in enumerate(zip(problem.products.names, problem.flows, strict=True)):
        curves = flows.demand, replay.outputs[row], flows.received, flows.expired
        demand, made, received, expired = (
            np.diff(_at_the_edges(each, time)).tolist() for each in curves
        )
        stock = _at_the_edges(replay.stocks[row], time)[1:].tolist()
        for week in zip(_weeks(time), demand, made, stock, received, expired, strict=True):
            yield ProductWeek(name, *week)


def overloaded_weeks(replay: OrderReplay) -> Iterator[OverloadedWeek]:
    problem, time = replay.line.problem, replay.line.time
    drawn = np.array([np.diff(_at_the_edges(flows.demand, time)) for flows in problem.flows])
    needed, available = (1 / problem.rates) @ drawn, np.diff(_at_the_edges(problem.calendar, time))
    for week, need, have in zip(_weeks(time), needed.tolist(), available.tolist(), strict=True):
        if need > have + 1e-6:
            yield OverloadedWeek(week, need, have, need - have)


def late_orders(replay: OrderReplay) -> list[LateOrder]:
    """Of those that are due before the last week ends."""
    line, late = replay.line, []
    for row, name in enumerate(line.problem.products.names):
        orders = (
            sorted(line.demands[name].orders, key=lambda each: each.when)
            if name in line.demands
            else []
        )
        if not (orders := [each for each in orders if each.when < line.time.end]):
            continue
        demand, dues = (
            line.problem.flows[row].demand,
            np.maximum(line.time.clock_hours(each.when for each in orders), 0),
        )
        supply = (replay.stocks[row] + demand).until(line.problem.horizon)
        ahead, last_due = 0.0, -1.0  # the orders that are due at the same moment, and come first
        for order, due in zip(orders, dues.tolist(), strict=True):
            ahead, last_due = order.quantity + ahead * (due == last_due), due
            wanted = float(demand.at(due, "before")) + ahead
            is_met = supply.at(due) >= wanted - replay.slack[row]
            if is_met and order.when >= line.time.beginning:
                continue
            hours = due if is_met else _reached(supply, wanted, replay.slack[row], due)
            ready = None if hours is None else line.time.at_clock(hours)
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
