"""The stock that must be there at the horizon, for later demand that cannot be made in time.

A linear programme over a few dates finds the stock that is cheapest to hold, and with which every
product's demand up to each date fits the hours of its lines. It depends on the tables alone.
"""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.demand import DatedDemand
from lotcycle.data.model.plant import Line, PlantModel, Product
from lotcycle.data.model.products import Floats, hours
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.plant.orders.horizon import typical_setups

_MOST_DAYS, _CHECK_EVERY_DAYS = 365, 28
_NOTICEABLE_HOURS = 1
_WEEKS_BETWEEN_RUNS = 4  # of a product that shares a full line with others


class FarDemand(NamedTuple):
    closing_stock: dict[str, float]  # by product, for those that need any
    warnings: list[Diagnostic]  # where even that is not enough


def far_demand(model: PlantModel) -> FarDemand:
    """`model` has its horizon."""
    parts = [*map(_of_group, model.groups)]
    stock = {name: own for part in parts for name, own in part.closing_stock.items()}
    return FarDemand(stock, [warning for part in parts for warning in part.warnings])


def _of_group(group: PlantModel) -> FarDemand:
    names = {name for line in group.lines for name in line.routes} & group.dated_demand.keys()
    known = max(
        (_last_date(group.dated_demand[name], group) for name in names), default=group.until
    )
    if (days := min((known - group.until).days + (known > group.until), _MOST_DAYS)) < 1:
        return FarDemand({}, [])
    far = replace(group, horizon=group.until + timedelta(days))
    products, times = [*far.products.values()], group.horizon_hours + 24.0 * np.arange(days + 1)
    needed = np.array([_output_needed(product, times) for product in products])
    needs, surplus = needed.clip(0) - needed[:, :1].clip(0), (-needed[:, 0]).clip(0)
    spare = np.array([_running_hours(far, line, times) for line in far.lines])

    # With each product shared evenly among its lines, to see if and when the hours run out.
    counts = Counter(name for line in far.lines for name in line.routes)
    shared = np.zeros((len(far.lines), len(products)))
    for row, line in zip(shared, far.lines, strict=True):
        for name, rate in zip(line.routes, line.rates, strict=True):
            row[far.products[name].row] = 1 / (rate * counts[name])
    if not np.any((excess := shared @ needs - spare) > 1e-6):
        return FarDemand({}, [])
    checks = np.union1d(
        [*excess.argmax(axis=1), excess.sum(axis=0).argmax()], np.arange(0, days, _CHECK_EVERY_DAYS)
    )
    limits = np.array([_most_stock(product, group.horizon_hours) for product in products])
    before = sum(_running_hours(far, line, np.array([0, times[0]]))[1] for line in far.lines)
    idle_hours = max(before - shared.sum(axis=0) @ needed[:, 0].clip(0), 0)
    room, stock_hours = (limits - surplus).clip(0), shared.sum(axis=0)
    stock, lacking = _cheapest_stock(
        far, needs[:, checks], spare[:, checks], room, idle_hours, stock_hours
    )
    closing = {
        own.name: float(stock[row] + surplus[row])
        for row, own in enumerate(products)
        if stock[row] > 1e-6
    }
    missing_hours = stock_hours @ lacking
    if missing_hours.max() < _NOTICEABLE_HOURS:
        return FarDemand(closing, [])
    worst = group.time.at_clock(times[checks[missing_hours.argmax()]])
    lines = listing(quote(line.name) for line in group.lines if line.name) or "the line"
    text = (
        f"Demand after the horizon cannot all be made in time, even with stock built ahead: by "
        f"{worst.date()}, about {figure(missing_hours.max(), 2)} hours are missing on {lines}."
    )
    return FarDemand(closing, [Diagnostic("far-demand", text)])


def _last_date(dated: DatedDemand, group: PlantModel) -> datetime:
    ends = (*(order.when for order in dated.orders), *(own.end for own in dated.promotions))
    return max([group.time.at_clock(float(dated.edges[-1])), *ends])


def _output_needed(product: Product, times: Floats) -> Floats:
    """By each time, to keep its target. It is below 0 while the stock on hand is above that."""
    shortfall = (product.flows.taken - product.on_hand).running_maximum()
    by_then = np.append(shortfall.at(times[0], "before"), shortfall.at(times[1:] + product.wait))
    return np.asarray(by_then + product.target.at(times[0]))


def _running_hours(far: PlantModel, line: Line, times: Floats) -> Floats:
    """From the first of these times until each, less what the changeovers and the cleans take."""
    calendar, rules = far.calendars[line.name], line.rules
    worked = calendar.at(times) - calendar.at(times[0])
    setups = typical_setups(line.products)[0] * hours(line.products)
    turns = 1 + (times - times[0]) / (_WEEKS_BETWEEN_RUNS * WEEK_HOURS) * (len(setups) > 1)
    is_pause = (np.diff(calendar.values) == 0) & (np.diff(calendar.times) > rules.max_pause)
    pauses = np.searchsorted(calendar.times[1:][is_pause], times)
    left = worked - turns * setups.sum() - (pauses - pauses[0]) * setups.mean()
    return np.maximum.accumulate(left.clip(0)) / (1 + rules.clean_time / rules.clean_every)


def _most_stock(product: Product, horizon: float) -> float:
    """On top of its target: what there is room for, and what is drawn within its life."""
    life, demand = product.terms.life, product.flows.demand
    fresh = float(demand.at(horizon + life) - demand.at(horizon, "before")) if life < inf else inf
    return max(min(fresh, product.column_value("max_stock")) - float(product.target.at(horizon)), 0)


def _cheapest_stock(
    far: PlantModel,
    needs: Floats,
    spare: Floats,
    limits: Floats,
    idle_hours: float,
    stock_hours: Floats,
) -> tuple[Floats, Floats]:
    """Each product's stock, and what it still lacks at each date.

    `needs` by product and `spare` hours by line are cumulative, with a column for each date.

    A unit of stock takes `stock_hours` of the `idle_hours` that there are before the horizon.
    The variables are each product's stock, what each route makes up to each date since the one
    before, and what each product still lacks at each date.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    count, dates = needs.shape
    routes = [
        (at, far.products[name].row) for at, line in enumerate(far.lines) for name in line.routes
    ]
    (lines, rows), paces = (
        np.transpose(routes),
        1 / np.concatenate([line.rates for line in far.lines]),
    )
    places, so_far = np.arange(len(rows)), np.tril(np.ones((dates, dates)))
    makes = sparse.coo_array((np.ones(len(rows)), (rows, places)), (count, len(rows)))
    takes = sparse.coo_array((paces, (lines, places)), (len(far.lines), len(rows)))
    matrix = sparse.bmat(
        [
            [
                -sparse.kron(sparse.eye(count), np.ones((dates, 1))),
                -sparse.kron(makes, so_far),
                -sparse.eye(count * dates),
            ],
            [None, sparse.kron(takes, sparse.eye(dates)), None],
            [sparse.coo_array(stock_hours[None]), None, None],
        ]
    )
    holding = np.array([own.column_value("holding_cost") for own in far.products.values()])
    # In hours of work, with holding as a tie-breaker, so that a lack always costs more than stock.
    dearest = (holding / stock_hours).max() or 1
    prices = (
        stock_hours / 100 + holding / dearest,
        np.zeros(len(rows) * dates),
        10 * stock_hours.repeat(dates),
    )
    most = np.concatenate((-needs.ravel(), np.diff(spare, prepend=0).ravel(), [idle_hours]))
    upper = np.append(limits, np.full(matrix.shape[1] - count, inf))
    solved = linprog(
        np.concatenate(prices), matrix, most, bounds=np.column_stack((np.zeros(len(upper)), upper))
    )
    found = solved.x if solved.success else np.zeros(len(upper))
    return found[:count], found[-count * dates :].reshape(count, dates)
