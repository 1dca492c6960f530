"""State the problem of a line's orders, from its plan and today's stock."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from math import ceil

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import Selling, flows_of
from lotcycle.data.model.plant import Line
from lotcycle.data.model.products import Products, column_or_default, hours
from lotcycle.data.model.safety_stock import targets
from lotcycle.data.model.shifts import MOST_WEEKS, WEEK_HOURS
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.formulations.dated.problem import DatedProblem, Wheel
from lotcycle.formulations.dated.stand_in import stand_in_wheel
from lotcycle.plans.details import AnyPlan
from lotcycle.plant.orders.records import Dating

_LONGEST_PERIOD = timedelta(weeks=5)  # of a forecast, whose last one may reach past the horizon


@dataclass(frozen=True, eq=False)
class Task:
    """A line whose orders are to be found."""

    line: Line
    time: WorkingTime
    problem: DatedProblem

    @property
    def runs(self) -> float:
        """About how many orders there will be."""
        wheel = self.problem.wheel
        return len(wheel.order) * max(float(self.problem.calendar.values[-1]) / wheel.turn, 1)


def wheel_of(products: Products, plan: AnyPlan | None) -> Wheel | None:
    return _wheel(plan) if plan else stand_in_wheel(products)


def priced_until(
    wheels: Iterable[tuple[Products, Wheel]], time: WorkingTime, charge_every: float | None = None
) -> datetime:
    """The longest cycle past the last week, so that this week does not run the stock down."""
    weeks = [(charge_every or 0) / WEEK_HOURS, 1]
    for products, wheel in wheels:
        lasts = np.max(wheel.lots / products.demand[wheel.order])
        weeks.append(lasts * products.calendar.ratio(products.time_unit, "week"))
    return time.end + timedelta(weeks=min(ceil(max(weeks) - 1e-9), MOST_WEEKS))


def task_of(line: Line, plan: AnyPlan | None, wheel: Wheel, dating: Dating) -> Task:
    """A product with no `on_hand` is taken to have the plan's opening stock, if there is a plan."""
    products, time, selling = line.products, line.working_time, dating.selling
    assert time is not None
    calendar = time.curve(dating.until)
    # Selling time is counted in the line's own hours, as the products' demand is.
    scale = time.shifts.hours / selling.time.shifts.hours
    within = calendar if selling.time == time else selling.time.curve(dating.until) * scale
    beyond = selling.time.curve(dating.until + _LONGEST_PERIOD) * scale if line.dated else within
    rates = (products.demand / hours(products)).tolist()
    flows = [
        flows_of(line.dated.get(name), rate, selling, beyond if name in line.dated else within)
        for name, rate in zip(products.names, rates, strict=True)
    ]
    given = column_or_default(products, "on_hand")
    problem = DatedProblem(
        products,
        calendar,
        flows,
        targets(products, plan.safety_stock if plan else np.zeros(len(products)), within),
        np.where(np.isnan(given), plan.schedule.opening_stock if plan else 0, given),
        wheel,
        None if line.running is None else list(products.names).index(line.running),
        dating.restart == "free",
        dating.charge_every,
    )
    return Task(line, time, problem)


def unpriced_task(line: Line, plan: AnyPlan) -> Task:
    """For orders in format 2, whose target was the wheel's safety stock from the first day."""
    assert line.working_time is not None
    dating = Dating(line.working_time.end, Selling(line.working_time))
    task = task_of(line, plan, _wheel(plan), dating)
    times, levels = task.problem.calendar.times, plan.products.leftover + plan.safety_stock
    floors = [Curve(times, np.full(len(times), each)) for each in levels]
    return replace(task, problem=replace(task.problem, targets=floors))


def _wheel(plan: AnyPlan) -> Wheel:
    products, runs, turn = plan.products, plan.schedule.runs, plan.cycle_time or 0
    spans = runs.quantity / products.demand[runs.product]
    stock = float(plan.problem.costs.holding[runs.product] @ spans**2)
    a_turn = max(float(plan.parts["setups"].sum()) * turn, stock)
    scale = hours(products)
    return Wheel(
        runs.product, runs.start * scale, runs.quantity, turn * scale, a_turn / len(spans) or 1.0
    )
