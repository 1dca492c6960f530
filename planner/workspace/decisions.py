"""What each decision means: its words, its end, its part in a reading, and whether it was kept."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from math import isclose

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import figure, quote
from lotcycle.data.model.demand import DatedDemand, Entry
from lotcycle.data.model.directives import CancelledOrder, Directives
from lotcycle.data.model.plant import FirmOrder, Line, PlantModel
from lotcycle.data.model.schedule import Order
from lotcycle.data.model.stage_changes import ExtraResource, SoonerDelivery
from lotcycle.data.model.working_time import span_of, when
from lotcycle.data.reading import PlantReading
from lotcycle.plant.replay.causes import Causes
from lotcycle.plant.replay.rules import order_label
from lotcycle.plant.view import ScheduleView
from lotcycle.workspace.state import (
    Cancellation,
    ChangeOfStages,
    Decision,
    ExtraShift,
    LineStop,
    Pin,
    Promised,
)

_NOTICEABLE = timedelta(seconds=5)
_NEAR_DAYS = 7  # between a promise and a customer order that may be the same


def day_or_time(moment: date) -> str:
    return when(moment) if isinstance(moment, datetime) else f"{moment:%a %d %b}"


def in_words(decision: Decision) -> str:
    match decision:
        case Pin():
            place = f" on {decision.line}" * bool(decision.line)
            place += f", from {day_or_time(decision.start)}" if decision.start else ""
            what = f"{figure(decision.quantity, 6)} of {decision.product}"
            return f"Pin order {order_label(decision.order)}: {what}{place}"
        case Cancellation():
            return f"Cancel order {order_label(decision.order)} of {decision.product}"
        case LineStop() | ExtraShift():
            verb = "Stop" if isinstance(decision, LineStop) else "Work an extra shift on"
            times = f"from {when(decision.start)} to {when(decision.end)}"
            return f"{verb} {decision.line or 'every line'} {times}"
        case Promised():
            what = f"{figure(decision.quantity, 6)} more of {decision.product}"
            return f"Promise {what} by {when(decision.due)}"
        case ChangeOfStages():
            return str(decision.change).removesuffix(",")


def now_of(decisions: Sequence[Decision]) -> datetime | None:
    return max((decision.now for decision in decisions if decision.now), default=None)


def still_to_come(
    decisions: Sequence[Decision], start: datetime, orders: Sequence[Order]
) -> Iterator[Decision]:
    """Those whose time has not passed at a new start. `orders` are the last plan's."""
    begun = {order.number for order in orders if order.setup_start < start}
    for decision in decisions:
        match decision:
            case Pin():
                is_over = decision.order in begun
            case Cancellation():
                is_over = decision.until <= start
            case LineStop() | ExtraShift():
                is_over = decision.end <= start
            case Promised():
                is_over = decision.due < start
            case ChangeOfStages(change=ExtraResource() as change):
                is_over = change.last_day < start.date()
            case ChangeOfStages(change=SoonerDelivery() as change):
                is_over = change.was_due < start
            case _:  # a rushed purchase is among next week's open ones
                is_over = True
        if not is_over:
            yield decision.but(now=decision.now if decision.now and decision.now > start else None)


def with_decisions(reading: PlantReading, decisions: Sequence[Decision]) -> PlantReading:
    model = reading.model
    if not model.selling:
        return reading
    demands, stages = dict(model.dated_demand), model.stages
    for decision in decisions:
        if isinstance(decision, Promised) and _lines_of(decision.product, model):
            own = demands.get(decision.product, DatedDemand())
            demands[decision.product] = _with_promise(own, decision)
        elif isinstance(decision, ChangeOfStages):
            stages = decision.change.applied_to(stages)
    cancelled = [
        CancelledOrder(own.order, own.product, own.until)
        for own in decisions
        if isinstance(own, Cancellation)
    ]
    model = replace(
        model,
        lines=[_with_own_hours(line, decisions) for line in model.lines],
        dated_demand=demands,
        firm_orders=_firm_orders(model, decisions),
        stages=stages,
    )
    directives = Directives(now_of(decisions), cancelled, firm_orders_may_slip=True)
    warnings = (*reading.warnings, *_promises_that_may_count_twice(demands, decisions))
    return replace(reading, model=model, directives=directives, warnings=warnings)


def _promises_that_may_count_twice(
    demands: Mapping[str, DatedDemand], decisions: Sequence[Decision]
) -> Iterator[Diagnostic]:
    """Its customer order may have been entered for another day."""
    for promise in (own for own in decisions if isinstance(own, Promised)):
        orders = demands.get(promise.product, DatedDemand()).orders
        if all(order.name != promise_name(promise) for order in orders):
            continue  # a customer order has taken its place
        for order in orders:
            days = abs((order.when.date() - promise.due.date()).days)
            is_alike = isclose(order.quantity, promise.quantity) and not order.is_on_top
            if is_alike and 0 < days <= _NEAR_DAYS:
                yield Diagnostic(
                    "promise",
                    f"{in_words(promise)}: it counts on top of the customer order "
                    f"{quote(order.name)}, which is for as much on {order.when:%a %d %b}. If they "
                    "are one, take the promise back.",
                )


def _lines_of(product: str, model: PlantModel) -> list[str | None]:
    return [line.name for line in model.lines if product in line.routes]


def orders_like(promise: Promised, orders: Sequence[Entry]) -> list[Entry]:
    return [
        order
        for order in orders
        if order.when.date() == promise.due.date() and isclose(order.quantity, promise.quantity)
        if not order.is_on_top
    ]


def promise_name(promise: Promised) -> str:
    return f"Promise {promise.number}"


def _with_promise(demand: DatedDemand, promise: Promised) -> DatedDemand:
    """Once it is among the customer orders, it must not count twice."""
    entered = orders_like(promise, demand.orders)[promise.matching_orders :]
    entry = entered[-1] if entered else Entry(promise.due, promise.quantity, promise_name(promise))
    others = [order for order in demand.orders if order is not entry]
    return replace(demand, orders=[*others, replace(entry, is_on_top=True)])


def _with_own_hours(line: Line, decisions: Sequence[Decision]) -> Line:
    stops, extra_shifts = (
        {
            (own.start, own.end)
            for own in decisions
            if isinstance(own, kind) and own.line in (None, line.name)
        }
        for kind in (LineStop, ExtraShift)
    )
    time = replace(
        line.time,
        stops=tuple(sorted({*line.time.stops, *stops})),
        extra_shifts=tuple(sorted({*line.time.extra_shifts, *extra_shifts})),
    )
    return replace(line, working_time=time) if stops or extra_shifts else line


def _firm_orders(model: PlantModel, decisions: Sequence[Decision]) -> list[FirmOrder]:
    """A decision overrules the table's terms, until the table says that the order has begun."""
    given = model.firm_orders or ()
    begun = {terms.order for terms in given if terms.has_begun or not terms.quantity}
    decided = [
        own for own in decisions if isinstance(own, Pin | Cancellation) and own.order not in begun
    ]
    pins = [
        FirmOrder(pin.product, pin.quantity, pin.order, line, pin.start, pin.due)
        for pin in decided
        if isinstance(pin, Pin) and (able := _lines_of(pin.product, model))
        for line in [pin.line if pin.line in able else None]
    ]
    numbers = {own.order for own in decided}
    return [*(terms for terms in given if terms.order not in numbers), *pins]


def why_not_kept(decision: Decision, view: ScheduleView) -> str:
    """With the cause. It is blank if the plan keeps the decision."""
    replay, model = view.replay, view.model
    if isinstance(decision, Pin | Promised) and decision.product not in model.products:
        return "Its product is no longer planned."
    match decision:
        case Pin():
            return _why_a_pin_is_not_kept(decision, view)
        case LineStop() | ExtraShift() if decision.line and decision.line not in replay.lines:
            return "Its line is no longer planned."
        case Promised() if decision.due < model.until:
            shortages = replay.products[decision.product].shortages_to_horizon
            for shortage in (own for own in shortages if own.start <= decision.due < own.end):
                cause = Causes(replay).of(shortage)
                return f"The product is short until {when(shortage.end)}. It waits for {cause}."
    return ""


def _why_a_pin_is_not_kept(pin: Pin, view: ScheduleView) -> str:
    orders = view.replay.products[pin.product].orders
    if (order := next((order for order in orders if order.number == pin.order), None)) is None:
        is_beyond = pin.start and span_of(pin.start)[0] >= view.model.until
        return (
            "It is past the horizon, and waits for a later plan." if is_beyond else "It is closed."
        )
    line, faults = view.replay.lines[order.line], []
    if order.line != pin.line and pin.line:
        faults.append(f"It is on {order.line}, as {pin.line} can no longer make it.")
    if not isclose(order.quantity, pin.quantity):
        faults.append(f"It is for {figure(order.quantity, 6)}, as it had begun.")
    if pin.start and order.start > (wanted := span_of(pin.start))[1] + _NOTICEABLE:
        at = line.orders.index(order)
        before = line.orders[at - 1] if at else None
        stops = (end > wanted[0] and start < order.end for start, end in line.line.time.stops)
        if any(stops):
            cause = "the line is stopped"
        elif isclose(*map(line.time.hours_until, (order.start, wanted[0])), abs_tol=1e-3):
            cause = "the line is closed until then"
        elif before and before.end >= wanted[0] - (order.start - order.setup_start):
            cause = f"order {order_label(before.number)} of {quote(before.product)} comes first"
        elif lacking := Causes(view.replay).lacking_input(order):
            cause = f"it waits for {lacking}"
        else:
            cause = "the order cannot be set up, fed or run in one stretch until then"
        faults.append(f"It starts on {when(order.start)}, as {cause}.")
    return " ".join(faults)
