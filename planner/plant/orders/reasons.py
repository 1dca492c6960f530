"""Why there is each shortage, in words that a planner can check by hand."""

from collections.abc import Sequence

from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.plant import OrderNumber
from lotcycle.formulations.dated.forced import ForcedShortages, Overload
from lotcycle.plant.orders.records import Dip, GroupOrders, Shortage

_MOST_EXPLAINED = 200  # on one line. A proof is seldom found for a later one.
_MOMENT = 0.01  # in hours
_NOT_FOUND = "No way round it was found."
_PRICED = "No way round it was found that costs less than its shortage_cost."
_CHOSEN = "The rest may be there because its shortage_cost is the cheaper price."
_NEARLY_ALL = 1.25  # times what is proved, up to which a priced shortage counts as forced


def explained(orders: GroupOrders, periods: Sequence[Dip]) -> list[Shortage]:
    forced, shortages = ForcedShortages(orders.problem), []
    rows = {name: row for row, name in enumerate(orders.problem.products.names)}
    for number, period in enumerate(periods):
        row, (start, end) = (
            rows[period.product],
            orders.time.clock_hours((period.start, period.end)),
        )
        overload = forced.behind(row, start, end) if number < _MOST_EXPLAINED else None
        unproved = _NOT_FOUND if orders.problem.shortage_ranks_first[row] else _PRICED
        if release := orders.releases.get(period.product):
            unproved = (
                f"It comes from keeping firm orders. To end it, release {order_names(release)}."
            )
        reason, is_forced = unproved, overload is not None
        if overload:
            reason = f"{_in_words(orders, overload)} {_remedy(orders, overload)}"
            if not orders.problem.shortage_ranks_first[
                row
            ] and period.quantity > _NEARLY_ALL * forced.most_short(row, start, end):
                reason, is_forced = f"Some of it is forced. {reason} {_CHOSEN}", False
        shortages.append(Shortage(**vars(period), unavoidable=is_forced, reason=reason))
    return shortages


def order_names(numbers: Sequence[OrderNumber | None]) -> str:
    named = [str(each) if isinstance(each, int) else quote(each) for each in numbers]
    return f"order{'s' * (len(named) > 1)} {listing(named, len(named) if named[8:] else None)}"


def _in_words(orders: GroupOrders, overload: Overload) -> str:
    names = [quote(orders.problem.products.names[row]) for row in overload.products.tolist()]
    when = f"{orders.time.at_clock(overload.time):%a %d %b %H:%M}"
    if len(names) == 1 and overload.available < _MOMENT < overload.needed:
        line = "a line" if len(overload.lines) > 1 else "the line"
        return f"{names[0]} runs out by {when}, before {line} can make any."
    who = f"{names[0]} needs" if len(names) == 1 else f"{listing(names, len(names))} need"
    figures = (
        [figure(hours, digits) for hours in (overload.needed, overload.available)]
        for digits in range(3, 17)
    )
    needed, available = next(pair for pair in figures if pair[0] != pair[1])
    lines = [quote(str(orders.problem.lines[at].name)) for at in overload.lines.tolist()]
    has = f"{listing(lines, len(lines))} {'have' if lines[1:] else 'has'}"
    where = "the line has" if len(orders.lines) == 1 else has
    hours = f"hour{'s' * (needed != '1')} of running and changeovers"
    hours += ", at the best rate" * (len(lines) > 1)
    short = "So one of them" if names[1:] else "So it"
    return f"By {when}, {who} {needed} {hours}, and {where} {available}. {short} must be short."


def _remedy(orders: GroupOrders, overload: Overload) -> str:
    """What would lift this proof. The changeovers may in truth take longer than it counts."""
    missing, moment = overload.needed - overload.available, orders.time.at_clock(overload.time)
    names, rates = orders.problem.products.names, orders.problem.rates.max(axis=0)
    enough = [
        (order.when, -order.quantity, order.name, names[row])
        for row in overload.products.tolist()
        if names[row] in orders.demands
        for order in orders.demands[names[row]].orders
        if order.when <= moment and order.quantity >= missing * rates[row]
    ]
    amount = figure(missing, 2 if missing < 1 else 3)
    hours = f"To end that takes at least {amount} more hour{'s' * (amount != '1')} by then"
    if not enough:
        return f"{hours}, or less demand."
    due, _, name, product = max(enough)
    order = f"order {quote(name)}" if name else f"the order of {quote(product)}"
    return f"{hours}, or putting back {order}, which is due on {due:%a %d %b}."
