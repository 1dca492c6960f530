"""Find the firm orders that cause a shortage, by a search in which they may change."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from math import isclose

from lotcycle.formulations.dated.commitments import Commitments, PreviousRun
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.plant.orders.records import FROZEN, GIVEN, UNDER_WAY, GroupOrders, LineOrders, Order
from lotcycle.plant.orders.replay import OrderReplay
from lotcycle.plant.orders.stating import Task

_SAME_TIME = timedelta(minutes=1)


def with_releases(
    orders: GroupOrders, task: Task, search: Callable[[Task], GroupOrders]
) -> GroupOrders:
    """Orders are named only if a plan is found that changes no other, and ends the shortage."""
    firm = [
        (number, order)
        for number, line in enumerate(orders.lines)
        for order in line.all_orders
        if order.firm_as in (GIVEN, FROZEN)
    ]
    if not firm or not (
        short := [each for each in OrderReplay(orders).shortages if not each.unavoidable]
    ):
        return orders
    lines = [*map(_released, orders.lines)]
    names = [[(None, UNDER_WAY)] * len(line.commitments.firm) for line in lines]
    freed = search(Task(replace(orders.problem, lines=lines), task.times, task.demands, names))
    changed = [
        order
        for number, order in firm
        if not any(_is_same(order, other) for other in freed.lines[number].all_orders)
    ]
    numbers = [each.order for each in sorted(changed, key=lambda each: each.start) if each.order]
    spared = {each.product for each in short} - {
        each.product for each in OrderReplay(freed).shortages
    }
    return replace(orders, releases=dict.fromkeys(sorted(spared), numbers) if numbers else {})


def _released(dated: LineOrders) -> DatedLine:
    """Only an order that is under way stays firm."""
    line, routes = dated.line, {name: at for at, name in enumerate(dated.line.routes.names)}
    goes_on = any(each.firm_as == UNDER_WAY for each in dated.orders[:1])
    runs = [
        PreviousRun(
            routes[each.product],
            dated.time.hours_until(each.start),
            each.quantity,
            is_firm=goes_on and not at,
            has_high_change_penalty=each.firm,
        )
        for at, each in enumerate(dated.all_orders)
    ]
    kept = Commitments(line.commitments.firm[:goes_on], runs, line.commitments.hours_per_day)
    return replace(line, commitments=kept)


def _is_same(one: Order, other: Order) -> bool:
    is_then = one.product == other.product and abs(one.start - other.start) <= _SAME_TIME
    return is_then and isclose(one.quantity, other.quantity)
