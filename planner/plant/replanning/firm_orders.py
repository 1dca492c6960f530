"""A user's firm orders: which previous order each one is, and what its dates ask of the search."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from math import inf, isclose

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.plant import FirmOrder, Line
from lotcycle.data.model.schedule import Order, OrderNumber, Status
from lotcycle.data.model.working_time import span_of, when
from lotcycle.plant.orders.reasons import order_names
from lotcycle.plant.replay.lines import MINUTE
from lotcycle.plant.replay.rules import STOCK_RULES
from lotcycle.plant.view import ScheduleView
from lotcycle.solvers.dated.firm_sequence import FirmOrderConflict, FirmRequest

# No start is before 0, so a `wanted_by` below that only says which order comes first.
_BEGUN, _UNDER_WAY, _OVERDUE = -2, -1, 0
_NOTICEABLE_DELAY = timedelta(seconds=5)
_LOT_FAULTS = {
    "min_lot": "is below min_lot",
    "max_lot": "is above max_lot",
    "lot_multiple": "is no whole number of multiples",
    "min_batch": "leaves a last batch below min_batch",
    "max_pause": "is too long to run within max_pause",
    "clean_every": "runs for longer than clean_every",
}


@dataclass(frozen=True, eq=False)
class MatchedOrder:
    terms: FirmOrder
    replaces: Order | None  # of the previous plan


@dataclass(frozen=True, eq=False)
class OrderRequest(FirmRequest):
    """With what its order is called once the search has placed it."""

    number: OrderNumber | None = None
    status: Status = Status.PLANNED  # planned if it is only kept because nothing has changed
    terms: FirmOrder | None = None  # if the user gave it


def has_begun(terms: FirmOrder, start: date) -> bool:
    return terms.has_begun and (terms.start is None or span_of(terms.start)[0].date() <= start)


def matched(
    firm: Sequence[FirmOrder], previous: Sequence[Order], start: date, numbers: Iterator[int]
) -> list[MatchedOrder]:
    """By number first. A released order may also come back under the number that an ERP gave it.

    A firm order that has no number takes that of its match, or else a new one.
    """
    by_number = {(order.number, order.product): order for order in previous if order.number}
    found = [terms.order and by_number.get((terms.order, terms.product)) for terms in firm]
    taken, matches = {terms.order for terms in firm}, []
    free = [order for order in previous if order not in found]
    for terms, was in zip(firm, found, strict=True):
        if not was and (
            was := next((order for order in free if _is_alike(terms, order, start)), None)
        ):
            free.remove(was)
        inherited = was and was.number not in taken and was.number
        number = terms.order or inherited or next(numbers)
        matches.append(MatchedOrder(replace(terms, order=number), was or None))
    return matches


def _is_alike(terms: FirmOrder, order: Order, start: date) -> bool:
    if terms.product != order.product or terms.line not in (None, order.line):
        return False
    day = terms.start and span_of(terms.start)[0].date()
    if has_begun(terms, start) or (day and day < start):
        return order.status == Status.UNDER_WAY
    if day:
        return day == order.start.date()
    is_pin = terms.order is None and order.status == Status.PINNED
    return is_pin and isclose(terms.quantity, order.quantity)


def request_for_firm(match: MatchedOrder, line: Line, horizon: float) -> OrderRequest:
    """One that is due on a day ends before that day if it can. `horizon` is in working hours."""
    terms, route, time = match.terms, line.routes[match.terms.product], line.time
    length = terms.quantity / line.rates[route]
    earliest, preferred, wanted_by, latest, due = 0.0, inf, inf, inf, inf
    if terms.start:
        earliest, last = map(time.hours_until, span_of(terms.start))
        preferred, wanted_by = earliest, max(last - MINUTE, earliest)
        latest = earliest if isinstance(terms.start, datetime) and earliest else inf
    if terms.due:
        first, last = map(time.hours_until, span_of(terms.due))
        latest = min(latest, last - length) if last else latest  # an overdue one cannot be in time
        due = last or inf
        wanted_by = min(wanted_by, max(first - length, earliest))
    elif not terms.start:
        wanted_by = max(time.hours_until(time.end) - MINUTE, _OVERDUE)
    wanted_by = min(wanted_by, max(horizon - length, earliest))
    was_under_way = match.replaces and match.replaces.status == Status.UNDER_WAY
    is_under_way = was_under_way and earliest <= line.setup_left
    if is_under_way or has_begun(terms, time.start):
        earliest, wanted_by = 0.0, _BEGUN
    limits = earliest, min(preferred, wanted_by), wanted_by, latest
    status = Status.UNDER_WAY if is_under_way else Status.PINNED
    return OrderRequest(
        route,
        terms.quantity,
        *limits,
        due=due,
        clean=bool(match.replaces and match.replaces.clean),
        number=terms.order,
        status=status,
        terms=terms,
    )


def request_for_previous(order: Order, line: Line, status: Status) -> OrderRequest:
    """It keeps its start, unless a stop or a firm order takes that time."""
    route = line.routes[order.product]
    request = OrderRequest(
        route, order.quantity, number=order.number, status=status, clean=order.clean
    )
    if status == Status.UNDER_WAY:
        return replace(request, preferred_start=0, wanted_by=_UNDER_WAY)
    return replace(request, earliest=line.time.hours_until(order.start), may_slip=True)


def request_for_past(order: Order, line: Line) -> OrderRequest:
    """It has begun, so it comes before every firm order that has not."""
    start = line.time.hours_until(order.start)
    request = request_for_previous(order, line, Status.FROZEN)
    # It keeps its place only by `wanted_by`, which no other order has before its changeover.
    wanted_by = line.time.hours_until(order.setup_start) - MINUTE
    return replace(request, may_slip=False, preferred_start=start, wanted_by=wanted_by)


def conflict_text(conflict: FirmOrderConflict, line: Line) -> str:
    *others, late = (order for order in conflict.orders if isinstance(order, OrderRequest))
    assert late.terms is not None
    time, length = line.time, late.quantity / line.rates[late.route]

    def named(order: OrderRequest) -> str:
        return f"{order_names([order.number])} ({quote(line.products.names[order.route])})"

    start, end = time.moment(conflict.start), time.moment(conflict.start + length, ending=True)
    fault = f"is to start at {when(time.moment(late.earliest))}, but cannot before {when(start)}"
    if (due := late.terms.due) and end > span_of(due)[1]:
        by = when(due) if isinstance(due, datetime) else f"{due:%a %d %b}"
        fault = f"is due by {by}, but its {figure(length, 3)} hours cannot end before {when(end)}"
    where = f" on {quote(line.name)}" if line.name else ""
    if not others:
        return (
            f"The firm {named(late)} cannot be kept{where}. With its changeover, it {fault}. "
            "Change its dates or its quantity."
        )
    ahead = listing(map(named, others), len(others) if others[5:] else None)
    return (
        f"The firm orders cannot all be kept{where}. After {ahead}, and the changeovers, "
        f"{named(late)} {fault}. Change a date, a quantity or a line, or release one."
    )


def firm_warnings(
    view: ScheduleView, firm: Sequence[FirmOrder], previous: Sequence[Order]
) -> Iterator[Diagnostic]:
    """Say where a firm order is not quite as it was given, or breaks a limit."""
    given = {terms.order: terms for terms in firm}
    starts = {order.number: order.start for order in previous}
    lot_faults = {
        violation.order: _LOT_FAULTS[violation.rule]
        for violation in view.violations
        if violation.rule in _LOT_FAULTS
    }
    for violation in (own for own in view.violations if own.rule in STOCK_RULES):
        if any(order.is_firm for order in view.replay.products[str(violation.product)].orders):
            yield Diagnostic(
                "firm-order", f"{violation.message} It has firm orders, which are kept."
            )
    found = defaultdict[str, list[OrderNumber]](list)
    why = "as the line is closed or busy" + ", or lacks an input" * bool(view.model.stages)
    for order in view.replay.schedule.orders:
        if order.status not in (Status.PINNED, Status.FROZEN) or not order.number:
            continue
        terms = given.get(order.number)
        start, due = (terms.start, terms.due) if terms else (starts.get(order.number), None)
        is_late = due and order.end > span_of(due)[1] + _NOTICEABLE_DELAY
        is_overdue = due and not view.model.time.hours_until(span_of(due)[1])
        faults = {
            f"the lot {lot_faults.get(order.number)}, and is kept": order.number in lot_faults,
            f"the start is later than it was to be, {why}": (
                start and order.start > span_of(start)[1] + _NOTICEABLE_DELAY
            ),
            "the due date has passed, so it is made as soon as can be": is_late and is_overdue,
            f"it ends after its due date, {why}": is_late and not is_overdue,
            "the start is past the last week, so only later_orders lists it": (
                order.setup_start >= view.model.time.end
            ),
        }
        for fault in (fault for fault, holds in faults.items() if holds):
            found[fault].append(order.number)
    for fault, numbers in found.items():
        yield Diagnostic("firm-order", f"Firm {order_names(numbers)}: {fault}.")
