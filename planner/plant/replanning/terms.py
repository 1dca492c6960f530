"""A firm order's dates as limits on its start, and the words for a clash among them."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from math import inf

from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.plant import FirmOrder, OrderNumber
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.plant.orders.charts import when
from lotcycle.plant.orders.reasons import order_names
from lotcycle.plant.orders.records import GIVEN, UNDER_WAY, Order
from lotcycle.plant.replanning.matching import Given, has_begun
from lotcycle.solvers.dated.firm_sequence import FirmOrderConflict, FirmRequest

_MINUTE = 1 / 60
# No start is before 0, so a `wanted_by` below that only says which order comes first.
_BEGUN, _UNDER_WAY, _OVERDUE = -2, -1, 0


@dataclass(frozen=True, eq=False)
class Held(FirmRequest):
    number: OrderNumber | None = None
    firm_as: str | None = None  # None for an order that only stands, as there is no news
    given: FirmOrder | None = None


def span_of(moment: date) -> tuple[datetime, datetime]:
    """A date alone stands for its whole day."""
    if isinstance(moment, datetime):
        return moment, moment
    return datetime.combine(moment, time()), datetime.combine(moment + timedelta(1), time())


def given_terms(given: Given, line: DatedLine, calendar: WorkingTime) -> Held:
    """One that is due on a day ends before that day if it can, like the stock for a customer."""
    order, route = given.terms, list(line.routes.names).index(given.terms.product)
    length = order.quantity / line.rates[route]
    earliest, aim, wanted_by, latest = 0.0, inf, inf, inf
    if order.start:
        earliest, last = map(calendar.hours_until, span_of(order.start))
        aim, wanted_by = earliest, max(last - _MINUTE, earliest)
        latest = earliest if isinstance(order.start, datetime) and earliest else inf
    if order.due:
        first, last = map(calendar.hours_until, span_of(order.due))
        latest = min(latest, last - length) if last else latest  # an overdue one cannot be in time
        wanted_by = min(wanted_by, max(first - length, earliest))
    elif not order.start:
        wanted_by = max(calendar.hours_until(calendar.end) - _MINUTE, _OVERDUE)
    wanted_by = min(wanted_by, max(line.working_hours - length, earliest))
    goes_on = given.was and given.was.order.firm_as == UNDER_WAY and earliest <= line.setup_left
    if goes_on or has_begun(order, calendar.start):
        earliest, wanted_by = 0.0, _BEGUN
    limits = earliest, min(aim, wanted_by), wanted_by, latest
    return Held(
        route,
        order.quantity,
        *limits,
        number=order.order,
        firm_as=UNDER_WAY if goes_on else GIVEN,
        given=order,
    )


def previous_terms(
    order: Order, line: DatedLine, calendar: WorkingTime, firm_as: str | None
) -> Held:
    """It keeps its start, unless a stop or a firm order takes that time."""
    held = Held(
        list(line.routes.names).index(order.product),
        order.quantity,
        number=order.order,
        firm_as=firm_as,
    )
    if firm_as == UNDER_WAY:
        return replace(held, preferred_start=0, wanted_by=_UNDER_WAY)
    return replace(held, earliest=calendar.hours_until(order.start), may_slip=True)


def clash_in_words(clash: FirmOrderConflict, line: DatedLine, calendar: WorkingTime) -> str:
    *others, late = (each for each in clash.orders if isinstance(each, Held))
    assert late.given is not None
    length = late.quantity / line.rates[late.route]

    def named(each: Held) -> str:
        return f"{order_names([each.number])} ({quote(line.routes.names[each.route])})"

    start, end = calendar.moment(clash.start), calendar.moment(clash.start + length, ending=True)
    fault = (
        f"is to start at {when(calendar.moment(late.earliest))}, but cannot before {when(start)}"
    )
    if (due := late.given.due) and end > span_of(due)[1]:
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
