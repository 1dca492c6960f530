"""Give each order a number that lasts, and list what has changed from the previous plan."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from math import isclose

import numpy as np

from lotcycle.data.model.plant import OrderNumber
from lotcycle.plant.orders.records import Change, GroupOrders, Order
from lotcycle.plant.replanning.matching import Placed

# Our numbers pass over a user's that lie this near ahead. An ERP's own range is left to it.
_WITHIN_REACH = 100_000
_WEEK = timedelta(days=7)
Figure = datetime | float | None


def first_free_number(since: int, taken: Collection[OrderNumber | None]) -> int:
    near = (each + 1 for each in taken if isinstance(each, int) and each < since + _WITHIN_REACH)
    return max(since, *near, 1)


def numbered(
    groups: Sequence[GroupOrders], previous: Sequence[Placed], numbers: Iterator[int]
) -> list[GroupOrders]:
    """A firm order has its number already. Any other takes that of the nearest previous order."""
    lines = [line for group in groups for line in group.lines]
    taken = {order.order for line in lines for order in line.all_orders}
    old, new = defaultdict[str, list[Placed]](list), defaultdict[str, list[Placed]](list)
    for was in previous:
        if was.order.order not in taken:
            old[was.order.product].append(was)
    for line in lines:
        for order in line.orders:
            if order.order is None:
                new[order.product].append(Placed(line.line.name, order))
    given = {
        id(now.order): was.order.order for name in new for was, now in _pairs(old[name], new[name])
    }
    for now in sorted(
        (each for own in new.values() for each in own),
        key=lambda each: (each.order.setup_start, each.line or ""),
    ):
        if id(now.order) not in given:
            given[id(now.order)] = next(numbers)

    def with_number(order: Order) -> Order:
        return replace(order, order=given.get(id(order), order.order))

    def later(order: Order) -> Order:
        return order if order.firm else replace(order, order=None)

    return [
        replace(
            group,
            lines=[
                replace(
                    line,
                    orders=[*map(with_number, line.orders)],
                    later_orders=line.later_orders and [*map(later, line.later_orders)],
                )
                for line in group.lines
            ],
        )
        for group in groups
    ]


def _pairs(old: Sequence[Placed], new: Sequence[Placed]) -> list[tuple[Placed, Placed]]:
    """Of one product's orders. Two that are over a cycle and over a week apart are not the same."""
    if not (old and new):
        return []
    from scipy.optimize import linear_sum_assignment

    then, now = (
        np.array([(each.order.start - old[0].order.start) / _WEEK for each in own])
        for own in (old, new)
    )
    reach = max(np.ptp(then) / max(len(old) - 1, 1), 1) if old[1:] else np.inf
    apart = np.abs(then[:, None] - now)
    # The root prefers one long move to many short ones.
    costs = np.sqrt(np.minimum(apart, min(reach, 1e3))) + 1e-3 * np.array(
        [[was.line != each.line for each in new] for was in old]
    )
    return [
        (old[i], new[j])
        for i, j in zip(*linear_sum_assignment(costs), strict=True)
        if apart[i, j] < reach
    ]


def changes_between(previous: Sequence[Placed], orders: Sequence[Placed]) -> list[Change]:
    """An order that is both moved and resized is listed twice."""
    old, changes = {each.order.order: each for each in previous}, []

    def change(what: str, placed: Placed, was: Figure, now: Figure, was_on: str | None) -> None:
        order = placed.order
        assert order.order is not None
        place = placed.line, order.start, order.quantity, was_on
        changes.append(Change(order.order, order.product, what, was, now, *place))

    for new in orders:
        was = old.get(new.order.order)
        if was is None or was.order.product != new.order.product:
            change("added", new, None, new.order.start, None)
            continue
        del old[new.order.order]
        if (was.line, was.order.start) != (new.line, new.order.start):
            change("moved", new, was.order.start, new.order.start, was.line)
        if not isclose(was.order.quantity, new.order.quantity):
            change("resized", new, was.order.quantity, new.order.quantity, was.line)
    for was in old.values():
        change("dropped", was, was.order.start, None, was.line)
    return sorted(changes, key=lambda each: each.start)
