"""State the problem of a group of lines' orders, from their plans and today's stock."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from math import ceil

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import DatedDemand, Flows, Selling, flows_of
from lotcycle.data.model.plant import Line, OrderNumber
from lotcycle.data.model.products import (
    Floats,
    Ints,
    Products,
    assemble,
    column_or_default,
    hours,
    select,
)
from lotcycle.data.model.safety_stock import targets
from lotcycle.data.model.shifts import MOST_WEEKS, WEEK_HOURS
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.formulations.dated.line import DatedLine, Wheel
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.formulations.dated.stand_in import stand_in_wheel
from lotcycle.formulations.homes.problem import home_products
from lotcycle.plans.details import AnyPlan
from lotcycle.plant.groups import product_rows
from lotcycle.plant.orders.records import Dating

_LONGEST_PERIOD = timedelta(weeks=5)  # of a forecast, whose last one may reach past the horizon
_OF_A_PRODUCT = (
    *("demand", "holding_cost", "shortage_cost", "shipment_size", "leftover", "lot_multiple"),
    *("max_stock", "shelf_life", "on_hand"),
)


@dataclass(frozen=True, eq=False)
class LineWithPlan:
    line: Line
    plan: AnyPlan | None
    shares: Floats  # of each of its products' demand, that the plan is for

    @property
    def time(self) -> WorkingTime:
        assert self.line.working_time is not None
        return self.line.working_time

    @cached_property
    def homes(self) -> Ints:
        return np.flatnonzero(self.shares)

    @cached_property
    def wheel(self) -> Wheel | None:
        """The plan's, or else a stand-in. None with no home products, or no loop of them."""
        if not len(self.homes):
            return None
        products = home_products(self.line.products, self.shares)
        wheel = _wheel(self.plan) if self.plan else stand_in_wheel(products)
        if wheel is None and len(self.homes) < len(self.shares):
            # Products that are at home elsewhere may lead round the bans.
            wheel = stand_in_wheel(replace(products, changeovers=None))
        return wheel and replace(wheel, order=self.homes[wheel.order])

    @property
    def can_be_dated(self) -> bool:
        return bool(self.wheel or not len(self.homes))


@dataclass(frozen=True, eq=False)
class Task:
    """A line, or lines that share products, whose orders are to be found."""

    problem: DatedProblem
    times: Sequence[WorkingTime]
    demands: Mapping[str, DatedDemand]
    # For each line's firm runs: the order's number, and why it is firm, unless it only stands.
    firm: Sequence[Sequence[tuple[OrderNumber | None, str | None]]] = ()
    standing: "Task | None" = None  # the same, but lines with no news keep their previous orders
    was_short: Collection[str] = ()  # the products that the previous plan left short
    known_bound: float | None = None  # if the previous plan was for this very problem

    @property
    def runs(self) -> list[float]:
        """About how many orders each line with a wheel will have."""
        return [
            len(wheel.order) * max(line.working_hours / wheel.turn, 1)
            for line, wheel in self.problem.wheels
        ]


def priced_until(
    lines: Iterable[LineWithPlan], time: WorkingTime, charge_every: float | None = None
) -> datetime:
    """The longest cycle past the last week, so that this week does not run the stock down."""
    weeks = [(charge_every or 0) / WEEK_HOURS, 1]
    for each in lines:
        if wheel := each.wheel:
            products = each.line.products
            lasts = np.max(wheel.lots / (products.demand * each.shares)[wheel.order])
            weeks.append(lasts * products.calendar.ratio(products.time_unit, "week"))
    return time.end + timedelta(weeks=min(ceil(max(weeks) - 1e-9), MOST_WEEKS))


def task_of(group: Sequence[LineWithPlan], dating: Dating) -> Task:
    """A product with no `on_hand` is taken to have the plans' opening stock, if there are plans."""
    numbers = product_rows([each.line.products for each in group])
    lines = [_dated_line(each, rows, dating) for each, rows in zip(group, numbers, strict=True)]
    size = 1 + max(map(np.max, numbers))
    shares, (safety_stock, opening_stock) = np.zeros((len(group), size)), np.zeros((2, size))
    for own, each, rows in zip(shares, group, numbers, strict=True):
        own[rows] = each.shares
        if each.plan:
            safety_stock[rows[each.homes]] += each.plan.safety_stock
            opening_stock[rows[each.homes]] += each.plan.schedule.opening_stock

    # What belongs to a product, and not to a route, is taken from its home line.
    parts, rows_of_parts, flows, aims = [], [], list[Flows](), list[Curve]()
    for number, (each, line) in enumerate(zip(group, lines, strict=True)):
        if len(routes := np.flatnonzero(shares.argmax(axis=0)[line.rows] == number)):
            parts.append(
                line.routes if len(routes) == len(line.rows) else select(line.routes, routes)
            )
            rows_of_parts.append(line.rows[routes])
            own_flows, selling = _flows(each, parts[-1], line.calendar, dating)
            flows += own_flows
            aims += targets(parts[-1], safety_stock[line.rows[routes]], selling)
    order = np.argsort(np.concatenate(rows_of_parts))
    products = _joined(parts, order)
    given = column_or_default(products, "on_hand")
    problem = DatedProblem(
        products,
        lines,
        [flows[at] for at in order],
        [aims[at] for at in order],
        np.where(np.isnan(given), opening_stock, given),
        dating.charge_every,
    )
    demands = {name: dated for each in group for name, dated in each.line.dated.items()}
    return Task(problem, [each.time for each in group], demands)


def unpriced_task(line: LineWithPlan) -> Task:
    """For orders in format 2, whose target was the wheel's safety stock from the first day."""
    assert line.plan is not None
    task = task_of([line], Dating(line.time.end, Selling(line.time)))
    times, levels = (
        task.problem.lines[0].calendar.times,
        line.plan.products.leftover + line.plan.safety_stock,
    )
    floors = [Curve(times, np.full(len(times), each)) for each in levels]
    return replace(task, problem=replace(task.problem, targets=floors))


def _dated_line(planned: LineWithPlan, rows: Ints, dating: Dating) -> DatedLine:
    line = planned.line
    return DatedLine(
        line.name,
        line.products,
        rows,
        planned.shares,
        planned.time.curve(dating.until),
        planned.wheel,
        None if line.running is None else list(line.products.names).index(line.running),
        dating.restart == "free",
        line.setup_left,
    )


def _flows(
    home: LineWithPlan, products: Products, calendar: Curve, dating: Dating
) -> tuple[list[Flows], Curve]:
    """With the selling time. Like the products' demand, it is in the line's own hours."""
    selling, dated = dating.selling, home.line.dated
    scale = home.time.shifts.hours / selling.time.shifts.hours
    within = calendar if selling.time == home.time else selling.time.curve(dating.until) * scale
    beyond = selling.time.curve(dating.until + _LONGEST_PERIOD) * scale if dated else within
    rates = (products.demand / hours(products)).tolist()
    flows = [
        flows_of(dated.get(name), rate, selling, beyond if name in dated else within)
        for name, rate in zip(products.names, rates, strict=True)
    ]
    return flows, within


def _joined(parts: Sequence[Products], order: Ints) -> Products:
    if len(parts) == 1:
        return parts[0] if np.all(np.diff(order) > 0) else select(parts[0], order)
    first, names = parts[0], [name for part in parts for name in part.names]
    columns = {
        name: np.concatenate([column_or_default(part, name) for part in parts])[order]
        for name in _OF_A_PRODUCT
    }
    return assemble(
        [names[at] for at in order],
        columns,
        time_unit=first.time_unit,
        calendar=first.calendar,
        priced=first.priced,
    )


def _wheel(plan: AnyPlan) -> Wheel:
    products, runs, turn = plan.products, plan.schedule.runs, plan.cycle_time or 0
    spans = runs.quantity / products.demand[runs.product]
    stock = float(plan.problem.costs.holding[runs.product] @ spans**2)
    a_turn = max(float(plan.parts["setups"].sum()) * turn, stock)
    scale = hours(products)
    return Wheel(
        runs.product, runs.start * scale, runs.quantity, turn * scale, a_turn / len(spans) or 1.0
    )
