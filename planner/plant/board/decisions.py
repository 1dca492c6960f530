"""What needs a decision: shortages, late orders, overloaded weeks, and what has changed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from lotcycle.data.errors import figure, listing
from lotcycle.data.model.plant import OrderNumber
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.orders.charts import when
from lotcycle.plant.orders.records import Change, LateOrder, OverloadedWeek, Shortage
from lotcycle.reports.wording import printable


@dataclass(frozen=True)
class Item:
    text: str
    detail: str = ""
    order: OrderNumber | None = None  # of ours, that it is about


@dataclass(frozen=True)
class Topic:
    name: str
    title: str
    items: Sequence[Item]


def amount(quantity: float) -> str:
    return figure(round(quantity, 6) + 0.0, 3)


def topics(plant: PlantDetails) -> Iterator[Topic]:
    """Those that have anything, the most urgent first."""
    stuck = [
        Item(printable(f"{line.name or 'The line'}: {line.reason}"))
        for line in plant.lines
        if line.reason
    ]
    if stuck:
        yield Topic("lines", f"Lines with no plan ({len(stuck)})", stuck)
    for name, title, first, item in (
        ("shortages", "Shortages", "start", _shortage),
        ("late_orders", "Late customer orders", "due", _late_order),
        ("overloaded_weeks", "Overloaded weeks", "week", _overloaded_week),
    ):
        found = [(line.name, each) for line in plant.lines for each in line.lists.get(name, ())]
        if found := sorted(found, key=lambda pair: getattr(pair[1], first)):
            yield Topic(name, f"{title} ({len(found):,})", [item(*pair) for pair in found])


def _shortage(line: str | None, each: Shortage) -> Item:
    span = f"from {when(each.start)} to {when(each.end)}"
    proof = "Unavoidable. " * each.unavoidable
    return Item(
        f"{printable(each.product)} is short by {amount(each.quantity)}, {span}.",
        proof + printable(each.reason),
    )


def _late_order(line: str | None, each: LateOrder) -> Item:
    ready = (
        "is not ready by the horizon" if each.ready is None else f"is ready on {when(each.ready)}"
    )
    order = printable(f"{each.order}, {amount(each.quantity)} of {each.product}")
    return Item(f"{order}, is due on {when(each.due)} and {ready}.")


def _overloaded_week(line: str | None, each: OverloadedWeek) -> Item:
    hours = f"{figure(each.hours_needed, 3)} hours, and has {figure(each.hours_available, 3)}"
    week = f"{each.week.day} {each.week:%b}"
    return Item(
        f"{printable(line or 'The line')} has demand in the week of {week} for {hours}.",
        "Stock must be built ahead of it.",
    )


def what_changed(plant: PlantDetails) -> Topic | None:
    """Each changed order once, with the notable first. Those of the new last weeks are no news."""
    previous, time = plant.previous, plant.working_time
    if not (previous and time) or previous.end <= time.start:
        return None
    by_order: dict[object, list[Change]] = {}
    for each in plant.changes:
        if each.change != "added" or each.start.date() < previous.end:
            by_order.setdefault((each.order, each.product), []).append(each)
    kinds = {key: _kind_of(plant, own) for key, own in by_order.items()}
    counts = Counter(kinds.values())
    said = [
        f"{counts[kind]:,} {kind}"
        for kind in ("added", "dropped", "moved", "adjusted")
        if counts[kind]
    ]
    since = f"the plan of {previous.start.day} {previous.start:%b}"
    if previous.start == time.start:
        since = "the plan before"
    title = (
        f"Orders changed since {since}: {listing(said)}"
        if said
        else f"No order has changed since {since}"
    )
    ranked = sorted(by_order, key=lambda key: kinds[key] == "adjusted")
    return Topic(
        "changes", f"{title}.{_cost_of_change(plant)}", [_change(by_order[key]) for key in ranked]
    )


def _kind_of(plant: PlantDetails, changes: Sequence[Change]) -> str:
    """An order is only adjusted if it stays on its line, and within a working day of its time."""
    first = changes[0]
    if first.change != "moved":
        return "adjusted" if first.change == "resized" else first.change
    dated = next(line.dated for line in plant.lines if line.name == first.line)
    assert dated and isinstance(first.was, datetime)  # noqa: PT018
    shift = abs(dated.time.hours_until(first.start) - dated.time.hours_until(first.was))
    return (
        "moved"
        if first.line != first.was_on or shift > dated.line.routes.calendar.hours_per_day
        else "adjusted"
    )


def _change(changes: Sequence[Change]) -> Item:
    first = changes[0]
    text = printable(
        f"Order {first.order}, {first.product}: {'; '.join(map(change_text, changes))}."
    )
    return Item(text, order=None if first.change == "dropped" else first.order)


def change_text(each: Change) -> str:
    if each.change in ("added", "dropped"):
        return f"{each.change}, {amount(each.quantity)} on {when(each.start)}"
    if not isinstance(each.was, datetime):
        return f"{amount(each.quantity)} in place of {amount(each.was or 0)}"
    lines = f" from {each.was_on} to {each.line}," * (each.was_on != each.line)
    if abs(each.start - each.was) < timedelta(minutes=1):
        return f"moved{lines} at the same time" if lines else "moved by under a minute"
    return f"moved{lines} from {when(each.was)} to {when(each.start)}"


def _cost_of_change(plant: PlantDetails) -> str:
    previous, cost = plant.previous, plant.order_cost
    if not (previous and cost) or previous.cost is None or previous.penalty is None:
        return ""

    def more(difference: float) -> str:
        return f"{abs(difference):,.2f} {'more' if difference > 0 else 'less'}"

    money_more, penalty_more = cost.money - previous.cost, cost.penalty - previous.penalty
    text = f" They cost {more(money_more) if abs(money_more) >= 0.005 else 'the same'}"
    return f"{text}{f', with {more(penalty_more)} in penalties' * (abs(penalty_more) >= 0.005)}."
