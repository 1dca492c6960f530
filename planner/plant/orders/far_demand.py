"""The stock that must be there at the horizon, for later demand that cannot be made in time.

A linear programme over chosen days finds the stock that is cheapest to hold, and with which every
product's demand up to each of those days fits the hours of its lines. It needs no orders.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.demand import DatedDemand
from lotcycle.data.model.plant import Line, PlantModel, Product
from lotcycle.data.model.products import Floats, Ints, hours
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.plant.orders.horizon import typical_setups

_MOST_DAYS = 365
_MOST_CHECKS, _LEAST_CHECKED_DAYS = 4_000, 16  # a check is one product on one day
_NOTICEABLE_HOURS = 1
_WEEKS_BETWEEN_RUNS = 4  # of a product that shares a full line with others


class FarDemand(NamedTuple):
    closing_stock: dict[str, float]  # by product, for those that need any
    warnings: list[Diagnostic]  # where even that is not enough


def far_demand(model: PlantModel) -> FarDemand:
    """The stock above target to hold at the horizon, which must already be set."""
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
    outlook = _Outlook.of(far, times)
    if not (checked := outlook.days_to_check()).size:
        return FarDemand({}, [])
    holding = np.array([product.column_value("holding_cost") for product in products])
    stock, lacking = _cheapest_stock(outlook, checked, holding)
    closing = {
        own.name: float(stock[row] + outlook.surplus[row])
        for row, own in enumerate(products)
        if stock[row] > 1e-6
    }
    missing_hours = (1 / outlook.rates.max(axis=0)) @ lacking
    if missing_hours.max() < _NOTICEABLE_HOURS:
        return FarDemand(closing, [])
    worst = group.time.at_clock(times[checked[missing_hours.argmax()]])
    lines = listing(quote(line.name) for line in group.lines if line.name) or "the line"
    text = (
        f"Demand after the horizon cannot all be made in time, even with stock built ahead: by "
        f"{worst.date()}, about {figure(missing_hours.max(), 2)} hours are missing on {lines}."
    )
    return FarDemand(closing, [Diagnostic("far-demand", text)])


def _last_date(dated: DatedDemand, group: PlantModel) -> datetime:
    ends = (*(order.when for order in dated.orders), *(own.end for own in dated.promotions))
    return max([group.time.at_clock(float(dated.edges[-1])), *ends])


class _Outlook(NamedTuple):
    """The tables by day count from the horizon, and their first column is the horizon itself."""

    rates: Floats  # by line and product, or 0 where there is no route
    home_shares: Floats  # the same
    needs_before: Floats  # by product, the output that is needed before the horizon
    hours_before: Floats  # by line
    surplus: Floats  # by product, the stock above target that is left with no output at all
    needs: Floats  # by product and day, the further output that must have been made by then
    ceilings: Floats  # and the most that there is room and life for
    capacity: Floats  # by line and day, the running hours up to then

    @classmethod
    def of(cls, far: PlantModel, times: Floats) -> "_Outlook":
        products = [*far.products.values()]
        rates, home_shares = np.zeros((2, len(far.lines), len(products)))
        for number, line in enumerate(far.lines):
            rows = [far.products[name].row for name in line.routes]
            rates[number, rows], home_shares[number, rows] = line.rates, line.home_shares
        drawn = np.array([_output_needed(product, times, 0) for product in products])
        needed = np.array(
            [
                _output_needed(product, times, product.wait) if product.wait else at_once
                for product, at_once in zip(products, drawn, strict=True)
            ]
        )
        room = np.array([_most_stock(product, times) for product in products])
        before = drawn[:, :1].clip(0)
        return cls(
            rates,
            home_shares,
            before[:, 0],
            np.array(
                [_running_hours(far, line, np.array([0, times[0]]), 0)[1] for line in far.lines]
            ),
            (-drawn[:, 0]).clip(0),
            (needed - before).clip(0),
            (drawn + room - before).clip(0),
            np.array([_running_hours(far, line, times, 1) for line in far.lines]),
        )

    def days_to_check(self) -> Ints:
        """One a week and the worst peaks, up to the day from which all can be made in time."""
        hours_per_unit = np.divide(1, self.rates, out=self.rates * 0, where=self.rates > 0)
        excesses = [
            (shares * hours_per_unit) @ self.needs - self.capacity
            for shares in (self.rates / self.rates.sum(axis=0), self.home_shares)
        ]
        excess = min(excesses, key=lambda hours: _days_until_within(hours.max(axis=0)))
        # A product that cannot be stored for long must be made shortly before it is needed.
        most_made = self.rates.T @ self.capacity
        most_ahead = np.minimum.accumulate(self.ceilings - most_made, axis=1)
        unstored = (self.needs - most_made - most_ahead).clip(0) / self.rates.max(axis=0)[:, None]
        if not (days := _days_until_within(np.maximum(excess.max(axis=0), unstored.max(axis=0)))):
            return np.zeros(0, int)
        excess, unstored = excess[:, :days], unstored[:, :days]
        count = max(_MOST_CHECKS // len(self.needs), _LEAST_CHECKED_DAYS)
        rises = np.diff(excess, prepend=0).max(axis=0)
        peaks = np.argsort(-rises, kind="stable")[: count // 4]
        worst = [*excess.argmax(axis=1), excess.sum(axis=0).argmax(), unstored.sum(axis=0).argmax()]
        regular = np.arange(0, days, max(7, 2 * days // count))
        return np.unique(np.concatenate((regular, worst, peaks, (peaks - 1).clip(0))))


def _days_until_within(missing_hours: Floats) -> int:
    """From when no day has any."""
    return int(np.flatnonzero(missing_hours > 1e-6).max(initial=-1)) + 1


def _output_needed(product: Product, times: Floats, wait: float) -> Floats:
    """By each time, to keep its target. It is below 0 while the stock on hand is above that."""
    shortfall = (product.flows.taken - product.on_hand).running_maximum()
    by_then = np.append(shortfall.at(times[0] + wait, "before"), shortfall.at(times[1:] + wait))
    return np.asarray(by_then + product.target.at(times[0]))


def _running_hours(far: PlantModel, line: Line, times: Floats, first_setups: int) -> Floats:
    """From the first of these times until each, less what the changeovers and the cleans take.

    Each home product is set up `first_setups` times at the beginning.
    """
    calendar, rules = far.calendars[line.name], line.rules
    worked = calendar.at(times) - calendar.at(times[0])
    setups = typical_setups(line.products)[0] * hours(line.products)
    turns = first_setups + (times - times[0]) / (_WEEKS_BETWEEN_RUNS * WEEK_HOURS) * (
        len(setups) > 1
    )
    is_pause = (np.diff(calendar.values) == 0) & (np.diff(calendar.times) > rules.max_pause)
    pauses = np.searchsorted(calendar.times[1:][is_pause], times)
    round_hours = setups[line.home_shares > 0].sum()
    left = worked - turns * round_hours - (pauses - pauses[0]) * setups.mean()
    return np.maximum.accumulate(left.clip(0)) / (1 + rules.clean_time / rules.clean_every)


def _most_stock(product: Product, times: Floats) -> Floats:
    """On top of its target: what there is room for, and what is drawn within its life."""
    life, demand = product.terms.life, product.flows.demand
    most = np.full(len(times), product.column_value("max_stock"))
    if life < inf:
        most = np.minimum(most, demand.at(times + life) - demand.at(times, "before"))
    return np.asarray((most - product.target.at(times[0])).clip(0))


def _cheapest_stock(outlook: _Outlook, days: Ints, holding: Floats) -> tuple[Floats, Floats]:
    """Each product's stock at the horizon, and what it still lacks on each of these days.

    The first day is the horizon, and its period is all the time before it. The variables are what
    each route makes in each period, what each product has made beyond its `needs_before` by each
    day, what it lacks on that day, and how much of its `needs_before` is not made.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    (lines, rows), (line_count, count) = np.nonzero(outlook.rates), outlook.rates.shape
    routes, hours_per_unit = np.arange(len(rows)), 1 / outlook.rates[lines, rows]
    makes = sparse.coo_array((np.ones(len(rows)), (rows, routes)), (count, len(rows)))
    takes = sparse.coo_array((hours_per_unit, (lines, routes)), (line_count, len(rows)))
    each_day, each_product, checks = sparse.eye(len(days)), sparse.eye(count), count * len(days)
    is_first = np.arange(len(days)) == 0
    growth = sparse.kron(each_product, each_day - sparse.eye(len(days), k=-1))
    matrix = sparse.bmat(
        [
            [
                -sparse.kron(makes, each_day),
                growth,
                None,
                -sparse.kron(each_product, 1.0 * is_first[:, None]),
            ],
            [None, -sparse.eye(checks), -sparse.eye(checks), None],
            [sparse.kron(takes, each_day), None, None, None],
        ]
    )
    capacity = np.column_stack((outlook.hours_before, np.diff(outlook.capacity[:, days])))
    most = (-np.outer(outlook.needs_before, is_first), -outlook.needs[:, days], capacity)
    # In hours of work. Near demand comes first, then far demand, and holding only breaks the ties.
    fastest, slowest = 1 / outlook.rates.max(axis=0), makes.multiply(hours_per_unit).max(axis=1)
    dearest = (holding / fastest).max() or 1
    made = np.zeros(len(rows) * len(days))
    prices = (
        made,
        np.outer(fastest / 100 + holding / dearest, is_first).ravel(),
        10 * fastest.repeat(len(days)),
        20 * len(days) * slowest.toarray().ravel(),
    )
    upper = np.concatenate(
        (made + inf, outlook.ceilings[:, days].ravel(), np.full(checks, inf), outlook.needs_before)
    )
    solved = linprog(
        np.concatenate(prices),
        matrix,
        np.concatenate([limits.ravel() for limits in most]),
        bounds=np.column_stack((np.zeros(len(upper)), upper)),
    )
    assert solved.success, solved.message  # making nothing is always a solution
    stock, lacking = solved.x[len(made) : -count].reshape(2, count, len(days))
    return stock[:, 0], lacking
