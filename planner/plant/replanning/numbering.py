"""Give each order a number that lasts, and list what has changed from the previous plan."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from math import isclose

import numpy as np

from lotcycle.data.model.schedule import Order, OrderNumber, Schedule
from lotcycle.plant.details import Change

# Our numbers pass over a user's that lie this near ahead. An ERP's own range is left to it.
_MOST_NUMBERS_SKIPPED = 100_000
_WEEK = timedelta(days=7)


def first_free_number(since: int, taken: Collection[OrderNumber | None]) -> int:
    near = (
        number + 1
        for number in taken
        if isinstance(number, int) and number < since + _MOST_NUMBERS_SKIPPED
    )
    return max(since, *near, 1)


def numbered(
    schedule: Schedule, until: datetime, previous: Sequence[Order], numbers: Iterator[int]
) -> Schedule:
    """A firm order has its number already. Any other takes that of the nearest previous order.

    An order whose setup starts from `until` on has a number only if it is firm.
    """
    taken = {order.number for order in schedule.orders}
    unnumbered = [
        order for order in schedule.orders if order.number is None and order.setup_start < until
    ]
    old, new = defaultdict[str, list[Order]](list), defaultdict[str, list[Order]](list)
    for order in previous:
        old[order.product] += [order] * (order.number not in taken)
    for order in unnumbered:
        new[order.product].append(order)
    given = {now: was.number for name in new for was, now in _pairs(old[name], new[name])}
    for order in sorted(unnumbered, key=lambda order: (order.setup_start, order.line or "")):
        given[order] = given.get(order) or next(numbers)
    given |= {
        order: None for order in schedule.orders if order.setup_start >= until and not order.is_firm
    }
    orders = [replace(order, number=given.get(order, order.number)) for order in schedule.orders]
    return replace(schedule, orders=orders)


def _pairs(old: Sequence[Order], new: Sequence[Order]) -> list[tuple[Order, Order]]:
    """Of one product's orders. Two that are over a cycle and over a week apart are not the same."""
    if not (old and new):
        return []
    from scipy.optimize import linear_sum_assignment

    then, now = (
        np.array([(order.start - old[0].start) / _WEEK for order in orders])
        for orders in (old, new)
    )
    reach = max(np.ptp(then) / max(len(old) - 1, 1), 1) if old[1:] else np.inf
    apart = np.abs(then[:, None] - now)
    changes_line = np.array([[was.line != order.line for order in new] for was in old])
    # The root prefers one long move to many short ones.
    costs = np.sqrt(np.minimum(apart, min(reach, 1e3))) + 1e-3 * changes_line
    pairs = zip(*linear_sum_assignment(costs), strict=True)
    return [(old[i], new[j]) for i, j in pairs if apart[i, j] < reach]


def changes_between(previous: Sequence[Order], orders: Sequence[Order]) -> list[Change]:
    """An order that is both moved and resized is listed twice."""
    old, changes = {order.number: order for order in previous}, []

    def add(change: str, order: Order, was: Order | None) -> None:
        assert order.number is not None
        field = "quantity" if change == "resized" else "start"
        before, now = getattr(was, field, None), None if order is was else getattr(order, field)
        place = order.line, order.start, order.quantity, was.line if was else None
        changes.append(Change(order.number, order.product, change, before, now, *place))

    for order in orders:
        was = old.get(order.number)
        if was is None or was.product != order.product:
            add("added", order, None)
            continue
        del old[order.number]
        if (was.line, was.start) != (order.line, order.start):
            add("moved", order, was)
        if not isclose(was.quantity, order.quantity):
            add("resized", order, was)
    for was in old.values():
        add("dropped", was, was)
    return sorted(changes, key=lambda change: change.start)
