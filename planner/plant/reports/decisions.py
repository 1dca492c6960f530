"""What needs a decision, such as a shortage, and how the orders differ from the last or ours."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from operator import attrgetter
from typing import Any

from lotcycle.data.errors import figure, listing
from lotcycle.data.model.schedule import OrderNumber, Violation
from lotcycle.data.model.working_time import when
from lotcycle.plans.money import money
from lotcycle.plant.details import Change, PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.reasons import Shortage
from lotcycle.plant.replay.materials import Purchase
from lotcycle.plant.replay.products import Dip, Expiry, LateOrder
from lotcycle.plant.replay.shifts import PaidShift
from lotcycle.plant.reports.orders import (
    amount,
    basis_text,
    bound_text,
    cost_text,
    rival_text,
    shortage_text,
)
from lotcycle.plant.view import OverloadedWeek, ScheduleView
from lotcycle.reports.wording import printable


@dataclass(frozen=True)
class Item:
    text: str
    detail: str = ""
    order: OrderNumber | None = None  # of the schedule, that it is about
    product: str | None = None
    key: str = ""  # tells a shortage from any other


@dataclass(frozen=True)
class Topic:
    name: str
    title: str
    items: Sequence[Item]


def _violation(violation: Violation) -> Item:
    return Item(printable(violation.message), product=violation.product)


def shortage_item(shortage: Dip) -> Item:
    span = f"from {when(shortage.start)} to {when(shortage.end)}"
    text = f"{printable(shortage.product)} is short by {amount(shortage.quantity)}, {span}."
    item = Item(text, product=shortage.product, key=f"{shortage.start:%F %T} {shortage.product}")
    if not isinstance(shortage, Shortage):
        return item
    why = "Unavoidable. " * shortage.unavoidable + printable(shortage_text(shortage))
    return replace(item, detail=why)


def _purchase(purchase: Purchase) -> Item:
    what = f"{amount(purchase.quantity)} of {printable(purchase.product)}"
    return Item(f"Order {what} by {purchase.order_by:%a %d %b}, for {purchase.due:%a %d %b}.")


def _expiry(expiry: Expiry) -> Item:
    lost = f"{amount(expiry.quantity)} of {printable(expiry.product)}"
    return Item(f"{lost} expire unsold on {expiry.when:%a %d %b}.")


def _paid_shift(shift: PaidShift) -> Item:
    place = f"{printable(shift.line)}: " if shift.line else ""
    used = f"{figure(shift.hours_used, 2)} hours of it are used."
    text = f"{place}{when(shift.start)} to {shift.end:%H:%M}, for {money(shift.cost)}."
    return Item(text, f"{used} {printable(shift.buys)}")


def _late_order(late: LateOrder) -> Item:
    ready = f"is ready on {when(late.ready)}" if late.ready else "is not ready by the horizon"
    order = printable(f"{late.order}, {amount(late.quantity)} of {late.product}")
    return Item(f"{order}, is due on {when(late.due)} and {ready}.", product=late.product)


def _overloaded_week(overload: OverloadedWeek) -> Item:
    line, week = printable(overload.line or "The line"), f"{overload.week.day} {overload.week:%b}"
    needed, available = (
        figure(hours, 3) for hours in (overload.hours_needed, overload.hours_available)
    )
    return Item(
        f"{line} has demand in the week of {week} for {needed} hours, and has {available}.",
        "Stock must be built ahead of it.",
    )


# The view's lists, the most urgent first: each one's title, its field of time, and its wording.
_TOPICS: dict[str, tuple[str, str | None, Callable[[Any], Item]]] = {
    "violations": ("Broken rules", None, _violation),
    "shortages": ("Shortages", "start", shortage_item),
    "late_orders": ("Late customer orders", "due", _late_order),
    "later_shortages": ("Shortages after the last week", "start", shortage_item),
    "expiries": ("Stock that expires", "when", _expiry),
    "shifts_to_book": ("Shifts to pay for", "start", _paid_shift),
    "purchases_to_order": ("Purchases to order this week", "order_by", _purchase),
    "overloaded_weeks": ("Overloaded weeks", "week", _overloaded_week),
}


def topics(plant: PlantDetails) -> Iterator[Topic]:
    """Those that have anything."""
    stuck = [line for line in plant.lines if line.reason and not plant.has_orders(line.name)]
    yield from _lines_topic("lines", "Lines with no orders", stuck)
    for name, (title, time_field, item) in _TOPICS.items():
        if found := getattr(plant.view, name):
            found = sorted(found, key=attrgetter(time_field)) if time_field else found
            yield Topic(name, f"{title} ({len(found):,})", [*map(item, found)])
    unplanned = [line for line in plant.lines if line.reason and line not in stuck]
    yield from _lines_topic("wheels", "Lines with orders, but no wheel", unplanned)


def _lines_topic(name: str, title: str, lines: Sequence[PlannedLine]) -> Iterator[Topic]:
    if items := [Item(printable(f"{line.name or 'The line'}: {line.reason}")) for line in lines]:
        yield Topic(name, f"{title} ({len(items)})", items)


def beside_ours(view: ScheduleView) -> Topic | None:
    """For orders that were given to be judged."""
    if not ((evaluation := view.evaluation) and (cost := view.cost)):
        return None
    title = f"Your orders cost {cost_text(cost)} Ours: {rival_text(view, evaluation)}"
    items = [Item(bound_text(view, cost))] * bool(view.searches) + [
        Item(basis_text(view, evaluation))
    ]
    return Topic("changes", title, items)


def what_changed(plant: PlantDetails) -> Topic | None:
    """Each changed order once, with the notable first. Those of the new last weeks are no news."""
    previous, view = plant.previous, plant.view
    if not (previous and view) or previous.end <= view.model.time.start:
        return None
    by_order: dict[object, list[Change]] = {}
    for change in plant.changes:
        if change.change != "added" or change.start.date() < previous.end:
            by_order.setdefault((change.order, change.product), []).append(change)
    kinds = {key: _kind_of_change(view, changes[0]) for key, changes in by_order.items()}
    counts, named = Counter(kinds.values()), ("added", "dropped", "moved", "adjusted")
    since = f"the plan of {previous.start.day} {previous.start:%b}"
    if previous.start == view.model.time.start:
        since = "the plan before"
    title = f"No order has changed since {since}"
    if said := [f"{counts[kind]:,} {kind}" for kind in named if counts[kind]]:
        title = f"Orders changed since {since}: {listing(said)}"
    pinned = {(terms.order, terms.product) for terms in plant.firm_orders}  # the planner's own
    ranked = sorted(by_order, key=lambda key: (key not in pinned, kinds[key] == "adjusted"))
    items = [_changed_order(by_order[key]) for key in ranked]
    return Topic("changes", f"{title}.{_cost_of_change(plant)}", items)


def _kind_of_change(view: ScheduleView, change: Change) -> str:
    """An order is only adjusted if it stays on its line, and within a working day of its time."""
    if change.change != "moved":
        return "adjusted" if change.change == "resized" else change.change
    assert isinstance(change.was, datetime)
    line = view.replay.lines[change.line].line
    hours = abs(line.time.hours_until(change.start) - line.time.hours_until(change.was))
    is_far = change.line != change.was_on or hours > line.products.calendar.hours_per_day
    return "moved" if is_far else "adjusted"


def _changed_order(changes: Sequence[Change]) -> Item:
    first, texts = changes[0], "; ".join(map(change_text, changes))
    text = printable(f"Order {first.order}, {first.product}: {texts}.")
    return Item(text, order=None if first.change == "dropped" else first.order)


def change_text(change: Change) -> str:
    if change.change in ("added", "dropped"):
        return f"{change.change}, {amount(change.quantity)} on {when(change.start)}"
    if not isinstance(change.was, datetime):
        return f"{amount(change.quantity)} in place of {amount(change.was or 0)}"
    lines = f" from {change.was_on} to {change.line}," * (change.was_on != change.line)
    if abs(change.start - change.was) < timedelta(minutes=1):
        return f"moved{lines} at the same time" if lines else "moved by under a minute"
    return f"moved{lines} from {when(change.was)} to {when(change.start)}"


def without_cost(title: str) -> str:
    """The title of `what_changed`, less the sentence of `_cost_of_change`."""
    return title.partition(" They cost")[0]


def _cost_of_change(plant: PlantDetails) -> str:
    previous, now = plant.previous, plant.order_cost
    if not (previous and now) or previous.cost is None or previous.penalty is None:
        return ""
    cost, penalty = (
        f"{abs(more):,.2f} {'more' if more > 0 else 'less'}" * (abs(more) >= 0.005)
        for more in (now.cost - previous.cost, now.penalty - previous.penalty)
    )
    if cost and penalty and cost[-4:] != penalty[-4:]:  # a breakdown must not read as a saving
        more = now.cost + now.penalty - previous.cost - previous.penalty
        total = f"{abs(more):,.2f} {'more' if more > 0 else 'less'}"
        return f" They cost {total} in all, and their penalties are {penalty}."
    return f" They cost {cost or 'the same'}{f', with {penalty} in penalties' * bool(penalty)}."
