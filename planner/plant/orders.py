"""From a line's plan and today's stock to orders with dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from math import inf

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.model.products import (
    Floats,
    Ints,
    Products,
    column_or_default,
    hours,
    load_shares,
)
from lotcycle.data.model.shifts import WorkingTime
from lotcycle.formulations import limits
from lotcycle.formulations.dated.problem import DatedProblem, Rhythm
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.schedule import MOST_DELIVERIES
from lotcycle.solvers.solution import Clock

_LEAST_SHARE = 1e-3  # of a product's mean lot: a run makes at least something


@dataclass(frozen=True)
class Order:
    product: str
    setup_start: datetime
    start: datetime
    end: datetime
    quantity: float


@dataclass(frozen=True)
class RawOrder:
    product: str
    due: datetime
    quantity: float


@dataclass(frozen=True, eq=False)
class LineOrders:
    orders: Sequence[Order]
    raw_orders: Sequence[RawOrder]
    running: str | None  # what the line was set up for at the start, if that was given
    cut_short: bool  # a better schedule may exist


def stock_on_hand(plan: AnyPlan) -> Floats:
    """A product with no `on_hand` is taken to have the plan's opening stock."""
    given = column_or_default(plan.products, "on_hand")
    return np.where(np.isnan(given), plan.schedule.opening_stock, given)


def floors(plan: AnyPlan) -> Floats:
    return plan.products.leftover + plan.safety_stock


def date_orders(plan: AnyPlan, time: WorkingTime, running: str | None, clock: Clock) -> LineOrders:
    from lotcycle.solvers.dated.search import solve

    products, problem = plan.products, _problem(plan, time, running)
    dated = solve(problem, clock)
    rows, per_hour = dated.products, products.demand / hours(products)
    lots = np.clip(dated.lots, problem.least_lot[rows], problem.most_lot[rows])
    quantities = _exactly(products, rows, lots * per_hour[rows])
    lengths = quantities / per_hour[rows] * problem.shares[rows]
    ends = np.minimum(dated.starts + lengths, np.append(dated.setup_starts[1:], inf))
    deliveries = plan.problem.costs[rows].best_orders(quantities / products.demand[rows])
    if deliveries.sum() > MOST_DELIVERIES / 10:
        raise InputError(
            f"The orders would need {deliveries.sum():,.0f} raw orders, and the limit is "
            f"{MOST_DELIVERIES // 10:,}. Check order_cost and raw_holding_cost."
        )
    orders, raw_orders = [], []
    for at, row in enumerate(rows.tolist()):
        name, start, count = products.names[row], dated.starts[at], int(deliveries[at])
        begun = time.moment(start)
        ended = max(time.moment(ends[at], ending=True), begun)
        orders.append(
            Order(name, time.moment(dated.setup_starts[at]), begun, ended, float(quantities[at]))
        )
        # Each delivery is due as the one before is used up.
        size = float(quantities[at] / products.conversion[row] / count)
        raw_orders += [
            RawOrder(name, time.moment(start + lengths[at] * nth / count), size)
            for nth in range(count)
        ]
    return LineOrders(orders, raw_orders, running, not dated.finished)


def _exactly(products: Products, rows: Ints, quantities: Floats) -> Floats:
    """Without the rounding error that would take a lot off its multiple or past a limit."""
    least, most = (
        np.broadcast_to(products.limits.get(name, none), len(products))[rows]
        for name, none in (("min_lot", 0), ("max_lot", inf))
    )
    size = column_or_default(products, "lot_multiple")[rows]
    whole = np.rint(quantities / np.where(size > 0, size, 1)) * size
    return np.where(size > 0, whole, np.clip(quantities, least, most))


def _problem(plan: AnyPlan, time: WorkingTime, running: str | None) -> DatedProblem:
    products, runs, scale = plan.products, plan.schedule.runs, hours(plan.products)
    per_hour, shares, given = products.demand / scale, load_shares(products), products.limits
    lots = runs.quantity / per_hour[runs.product]
    rhythm = Rhythm(runs.product, runs.start * scale, lots, (plan.cycle_time or 0) * scale)
    # Stock must leave room for a shipment that is waiting, as in the plan.
    peak = np.minimum(given.get("max_stock", inf), given.get("shelf_life", inf) * products.demand)
    least_lot = limits.lower_limits(products).tightest() * scale
    something = _LEAST_SHARE * plan.decisions.cycle_times * scale
    multiple = column_or_default(products, "lot_multiple") / per_hour
    value = products.holding_cost * products.demand
    return DatedProblem(
        rhythm,
        horizon=time.hours_until(time.end),
        week=time.hours_until(time.end) / time.weeks,
        shares=shares,
        on_hand=stock_on_hand(plan) / per_hour,
        floor=floors(plan) / per_hour,
        least_lot=np.where(least_lot > 0, least_lot, something),
        most_lot=_most_lots(products) * scale,
        most_stock=(peak - products.shipment_size) / per_hour,
        multiple=multiple,
        weight=(1 + value / (value.mean() or 1)) / 2,
        changeover=partial(_changeover_hours, products),
        running=None if running is None else list(products.names).index(running),
    )


def _most_lots(products: Products) -> Floats:
    """`max_lot` as a time, rounded down to the multiple. Limits on stock have their own rule."""
    return limits.upper_limits(products).bounds.get("max_lot", np.full(len(products), inf))


def _changeover_hours(products: Products, before: Ints, after: Ints) -> Floats:
    pairs = products.changeovers
    if pairs is None:
        return products.setup_time[after] * hours(products)
    allowed = (pairs.allowed[before, after] & (before != after)) | (len(products) == 1)
    return np.where(allowed, pairs.time[before, after] * hours(products), inf)
