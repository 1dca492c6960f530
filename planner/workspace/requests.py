"""Check what a planner asks for against the plant, and state it as a decision."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from math import inf, isclose
from numbers import Real

from rapidfuzz.fuzz import ratio
from rapidfuzz.process import extractOne

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.model.plant import PlantModel
from lotcycle.data.model.schedule import Order, Status
from lotcycle.data.model.working_time import Stop, span_of, when
from lotcycle.data.parsing.dates import parse_date
from lotcycle.data.parsing.moments import parse_stop, read_moments
from lotcycle.data.sheets.catalogue import UNKNOWN, Catalogue
from lotcycle.plant.replay.rules import order_label
from lotcycle.plant.view import ScheduleView
from lotcycle.workspace.decisions import day_or_time
from lotcycle.workspace.state import Cancellation, ExtraShift, LineStop, Pin, Promised

_FARTHEST = timedelta(weeks=48)  # from the start. A date beyond it more likely has the wrong year.

_ALIKE = 60  # of 100: a name that is less alike is not suggested


def day_or_moment(name: str, value: object) -> date:
    """A datetime if it has a time of day, and else a date."""
    if isinstance(value, datetime):
        return datetime(*value.timetuple()[:6])
    if ":" in str(value):
        return read_moments([str(value)], lambda _: name)[0]
    return parse_date(name, value)


def quantity_of(value: object) -> float:
    with suppress(TypeError, ValueError):
        if 0 < (quantity := float(value if isinstance(value, Real) else str(value))) < inf:
            return quantity
    raise InputError(f"The quantity is {quote(value)}, but must be a number above 0.")


def order_in(view: ScheduleView, number: object) -> Order:
    for order in view.replay.schedule.orders:
        if order.number is not None and str(order.number) == str(number):
            return order
    raise InputError(f"The plan has no order {quote(number)}. Choose one from its list.")


def _named(noun: str, name: object, names: list[str]) -> str:
    if (row := Catalogue(names).row_of(str(name).strip())) != UNKNOWN:
        return names[row]
    near = extractOne(str(name), names, scorer=ratio, processor=str.casefold, score_cutoff=_ALIKE)
    fix = f"It has {listing(map(quote, names), len(names))}." if names else "Leave it out."
    fix = f"Did you mean {quote(near[0])}?" if near else fix
    raise InputError(f"The plant has no {noun} {quote(name)}. {fix}")


def _line_names(model: PlantModel) -> list[str]:
    return [line.name for line in model.lines if line.name]


def _check_not_begun(order: Order, now: datetime | None) -> None:
    name = f"Order {order_label(order.number)}"
    if order.status == Status.UNDER_WAY:
        raise InputError(f"{name} is under way. To change its rest, give it as a firm order.")
    if now and order.setup_start < now:
        raise InputError(
            f"{name} began on {when(order.setup_start)}, and it is now {when(now)}. The past is "
            "fixed. If it is not so late yet, take back the decision that said so."
        )


def pin(
    view: ScheduleView,
    order: Order,
    terms: tuple[object, object, object],
    now: datetime | None,
) -> Pin:
    """`terms` are the start, the line and the quantity. Any that is None stays as it is."""
    assert order.number is not None
    model, (given_start, given_line, given_quantity) = view.model, terms
    start = order.start if given_start is None else day_or_moment("The start", given_start)
    if start == order.start.replace(second=0):  # reports show only the minute
        start = order.start
    line = (
        order.line if given_line in (None, "") else _named("line", given_line, _line_names(model))
    )
    quantity = order.quantity if given_quantity is None else quantity_of(given_quantity)
    if isclose(quantity, order.quantity, rel_tol=1e-7):
        quantity = order.quantity
    if (start, line, quantity) != (order.start, order.line, order.quantity):
        _check_not_begun(order, now)
        _check_is_ahead("The start", span_of(start), model, now)
    able = [own.name for own in model.lines if order.product in own.routes]
    if line not in able:
        choices = listing(map(quote, able), joint="or")
        raise InputError(f"{quote(line)} cannot make {quote(order.product)}. Choose {choices}.")
    return Pin(order=order.number, product=order.product, quantity=quantity, line=line, start=start)


def _check_is_ahead(name: str, span: Stop, model: PlantModel, now: datetime | None) -> None:
    beginning, shown = model.time.beginning, f"{day_or_time(span[0])} {span[0].year}"
    if span[1] < max(beginning, now or beginning) or span[0] < span[1] == beginning:
        since = f"it is now {when(now)}" if now else f"the plan starts on {beginning.date()}"
        other = " If it is not so late yet, take back the decision that said so." * bool(now)
        raise InputError(
            f"{name}, {shown}, has passed: {since}. Check its date and its year.{other}"
        )
    if span[0] > max(beginning + _FARTHEST, model.time.end):
        raise InputError(f"{name}, {shown}, is about a year ahead or more. Check its year.")


def cancellation(view: ScheduleView, order: Order, now: datetime | None) -> Cancellation:
    assert order.number is not None
    _check_not_begun(order, now)
    if order.product in view.model.stages.parents:
        raise InputError(
            f"Order {order_label(order.number)} makes a component, which follows from the orders "
            "that it feeds. Cancel or move those."
        )
    until = span_of(order.end.date())[1]
    return Cancellation(order=order.number, product=order.product, until=until)


def _line_and_span(name: str, text: object, model: PlantModel) -> tuple[str | None, Stop]:
    """As in "Jars: 2027-01-12 06:00..14:00". A line's name may have colons of its own."""
    names, whole = _line_names(model), str(text) if not isinstance(text, date) else text
    colons = [at for at, mark in enumerate(str(text)) if mark == ":"] * isinstance(whole, str)
    for at in reversed(colons):
        if (row := Catalogue(names).row_of(str(text)[:at].strip())) != UNKNOWN:
            return names[row], parse_stop(name, str(text)[at + 1 :].strip())
    try:
        return None, parse_stop(name, whole)
    except InputError:
        if ": " in str(text):
            _named("line", str(text).rpartition(": ")[0], names)
        raise


def line_stop(text: object, model: PlantModel) -> LineStop:
    line, (start, end) = _line_and_span("The stop", text, model)
    _check_is_ahead("The stop", (start, end), model, None)
    return LineStop(line=line, start=start, end=end)


def extra_shift(text: object, model: PlantModel, now: datetime | None) -> ExtraShift:
    line, (start, end) = _line_and_span("The shift", text, model)
    _check_is_ahead("The shift", (start, start), model, now)
    times = [own.time for own in model.lines if line in (None, own.name)]
    hours = (end - start) / timedelta(hours=1)
    if all(isclose(time.hours_until(end) - time.hours_until(start), hours) for time in times):
        raise InputError(
            f"From {when(start)} to {when(end)} is among the shifts already. If it has a cost, "
            "pin an order in it."
        )
    return ExtraShift(line=line, start=start, end=end)


def promised(
    model: PlantModel, terms: tuple[object, object, object], now: datetime | None
) -> Promised:
    product, quantity, due = terms
    described = [key for key, own in model.descriptions.items() if own.description == product]
    is_description = len(described) == 1 and product not in model.products
    name = _named("product", described[0] if is_description else product, [*model.products])
    moment = span_of(day_or_moment("The due date", due))[0]
    if not model.time.beginning <= moment < model.until:
        raise InputError(
            f"The due date is {moment.date()}, but the plan runs from {model.time.start} to "
            f"{model.until.date()}. Check it, or plan more weeks."
        )
    _check_is_ahead("The due date", (moment, moment), model, now)
    return Promised(product=name, quantity=quantity_of(quantity), due=moment, matching_orders=0)
