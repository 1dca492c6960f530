"""State the problem of a line's orders, from its plan and today's stock."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from math import ceil

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import steady_demand, targets
from lotcycle.data.model.products import Floats, column_or_default, hours
from lotcycle.data.model.shifts import MOST_WEEKS, WorkingTime
from lotcycle.formulations.dated.problem import DatedProblem, Wheel
from lotcycle.formulations.varying_wheel.problem import longest_spans
from lotcycle.plans.details import AnyPlan


def priced_until(plans: Iterable[AnyPlan], time: WorkingTime) -> datetime:
    """The longest cycle past the last week, so that this week does not run the stock down."""
    weeks = [
        _longest_cycle(plan) * plan.products.calendar.ratio(plan.products.time_unit, "week")
        for plan in plans
    ]
    return time.end + timedelta(weeks=min(ceil(max(weeks, default=1) - 1e-9), MOST_WEEKS))


def _longest_cycle(plan: AnyPlan) -> float:
    runs = plan.schedule.runs
    spans = runs.quantity / plan.products.demand[runs.product]
    return float(longest_spans(runs.product, spans).max())


def dated_problem(
    plan: AnyPlan, time: WorkingTime, until: datetime, running: str | None, free_restarts: bool
) -> DatedProblem:
    products, calendar = plan.products, time.curve(until)
    return DatedProblem(
        products,
        calendar,
        steady_demand(products, calendar),
        targets(products, plan.safety_stock, calendar),
        _stock_on_hand(plan),
        _wheel(plan),
        None if running is None else list(products.names).index(running),
        free_restarts,
    )


def unpriced_problem(plan: AnyPlan, time: WorkingTime, running: str | None) -> DatedProblem:
    """For orders in format 2, whose target was the wheel's safety stock from the first day."""
    problem = dated_problem(plan, time, time.end, running, free_restarts=False)
    times, levels = problem.calendar.times, plan.products.leftover + plan.safety_stock
    return replace(problem, targets=[Curve(times, np.full(len(times), each)) for each in levels])


def _stock_on_hand(plan: AnyPlan) -> Floats:
    """A product with no `on_hand` is taken to have the plan's opening stock."""
    given = column_or_default(plan.products, "on_hand")
    return np.where(np.isnan(given), plan.schedule.opening_stock, given)


def _wheel(plan: AnyPlan) -> Wheel:
    products, runs, turn = plan.products, plan.schedule.runs, plan.cycle_time or 0
    spans = runs.quantity / products.demand[runs.product]
    stock = float(plan.problem.costs.holding[runs.product] @ spans**2)
    a_turn = max(float(plan.parts["setups"].sum()) * turn, stock)
    scale = hours(products)
    return Wheel(
        runs.product, runs.start * scale, runs.quantity, turn * scale, a_turn / len(spans) or 1.0
    )
