"""The rules that orders must keep, whoever made them. A shortage has a price, and is no rule."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from math import inf

import numpy as np

from lotcycle.data.errors import figure, quote
from lotcycle.data.model.plant import FirmOrder, PlantModel
from lotcycle.data.model.products import Floats, Mask, column_or_default
from lotcycle.data.model.schedule import Order, OrderNumber, Status, Violation
from lotcycle.data.model.working_time import span_of, when
from lotcycle.plant.replay.lines import SECOND, LineReplay
from lotcycle.plant.replay.products import ProductReplay, deficits

LOT_RULES = ("min_lot", "max_lot", "lot_multiple", "min_batch")
LINE_RULES, STOCK_RULES = ("max_pause", "clean_every"), ("max_stock", "shelf_life", "tank")
_RELATIVE_TOLERANCE = 1e-9


def violations(
    model: PlantModel, lines: Collection[LineReplay], products: Iterable[ProductReplay]
) -> Iterator[Violation]:
    for line in lines:
        yield from _route_violations(line)
        yield from _time_violations(line)
        yield from _lot_violations(line)
        yield from _pause_violations(line)
        yield from _clean_violations(line)
    for product in products:
        yield from _max_stock_violations(product)
        yield from _shelf_life_violations(product)


def _of_order(rule: str, order: Order, amount: float | None, fault: str) -> Violation:
    name = "The order" if order.number is None else f"Order {order_label(order.number)}"
    place = f" on {quote(order.line)}" if order.line else ""
    message = f"{name} of {quote(order.product)}{place}, at {when(order.start)}, {fault}."
    span = order.start, order.end
    return Violation(rule, order.product, order.line, order.number, *span, amount, message)


def order_label(number: OrderNumber | None) -> str:
    return str(number) if isinstance(number, int) else quote(number)


def _duration(hours: float) -> str:
    return f"{figure(hours, 3)} h" if abs(hours) >= 1 else f"{figure(60 * hours, 2)} min"


def _places(mask: Mask) -> list[int]:
    return [*np.flatnonzero(mask).tolist()]


def _route_violations(line: LineReplay) -> Iterator[Violation]:
    for order in line.all_orders:
        if order.product not in line.line.routes:
            fault = "is on a line that cannot make it, so it counts as making nothing"
            yield _of_order("route", order, order.quantity, fault)


def _time_violations(line: LineReplay) -> Iterator[Violation]:
    orders, products, time = line.orders, line.line.products, line.time
    (setup_start, start, end), setup_hours = line.worked, line.changeover_hours
    tolerance = 1.1 * SECOND + line.rounding

    def is_open(clock: Floats, margin: float) -> Mask:
        """An opening and a closing count too."""
        return line.calendar.at(clock + margin) > line.calendar.at(clock - margin)

    is_early, is_closed = line.clock[1] < 0, ~is_open(line.clock[1], SECOND / 2 + line.rounding / 2)
    for at in _places(is_early | is_closed):
        order, opening = orders[at], time.moment(start[at])
        rule, why = "closed", "while the line is closed"
        if is_early[at]:
            rule, why = "before_start", f"before the plan's first day, in {order.start.year}"
        elif any(since <= order.start < until for since, until in line.line.time.stops):
            rule, why = "stop", "during a stop of the line"
        wait = (opening - order.start) / timedelta(hours=1)
        yield _of_order(rule, order, wait, f"starts {why}. It is counted from {when(opening)}")

    free_from = np.maximum.accumulate(np.append(0, end))[:-1]
    gaps, before = start - free_from, line.previous_routes
    for at in _places(gaps < setup_hours - tolerance):
        if gaps[at] < -tolerance:
            other = orders[int(end[:at].argmax())]
            fault = f"starts {_duration(-gaps[at])} before the run of {quote(other.product)} ends"
            yield _of_order("overlap", orders[at], float(-gaps[at]), fault)
        else:
            has, needs = _duration(max(gaps[at], 0)), _duration(setup_hours[at])
            fault = f"has {has} for a changeover that takes {needs}"
            yield _of_order("changeover", orders[at], float(setup_hours[at] - gaps[at]), fault)
    if products.changeovers:
        for at in _places(~products.changeovers.allowed[before, line.routes]):
            fault = f"follows {quote(products.names[before[at]])}, which it may not"
            fault += ". That changeover is counted as free"
            yield _of_order("forbidden_changeover", orders[at], None, fault)

    # The other two times follow from the start, so only a damaged file can have them wrong.
    spare_setup = start - setup_start - np.minimum(setup_hours, start)
    spare_run = end - start - line.run_hours
    is_wrong = (np.diff(line.clock, axis=0) < 0).any(axis=0) | (line.clock[0] < 0)
    is_wrong |= ~is_open(line.clock[::2], SECOND / 2 + line.rounding / 2).all(axis=0)
    for spare in (spare_setup, spare_run):
        is_wrong |= (spare < -1.1 * SECOND) | (spare > 2.1 * SECOND)
    for at in _places(is_wrong & ~(is_early | is_closed)):
        fault = "has times that do not fit its changeover, its quantity and the line's shifts"
        yield _of_order("duration", orders[at], None, fault)


def _lot_violations(line: LineReplay) -> Iterator[Violation]:
    """Of an order that is under way only the rest is known, and the limits are not about that."""
    lots = line.lots
    is_whole_lot = np.array([order.status != Status.UNDER_WAY for order in line.orders], dtype=bool)
    least, most, multiple, min_batch = (
        column_or_default(line.line.products, rule)[line.routes] for rule in LOT_RULES
    )
    lacking = line.line.batches[line.routes].lacking(lots)
    off_multiple = np.abs(lots - np.rint(lots / np.where(multiple > 0, multiple, inf)) * multiple)
    for rule, limits, excess, fault in (
        ("min_lot", least, least - lots, "is below its min_lot of"),
        ("max_lot", most, lots - most, "is above its max_lot of"),
        ("lot_multiple", multiple, off_multiple * (multiple > 0), "is no whole multiple of"),
        ("min_batch", min_batch, lacking, "leaves its last batch below the min_batch of"),
    ):
        for at in _places(is_whole_lot & (excess > _RELATIVE_TOLERANCE * lots)):
            text = f"is for {figure(lots[at], 6)}, which {fault} {figure(limits[at], 6)}"
            yield _of_order(rule, line.orders[at], float(excess[at]), text)


def _pause_violations(line: LineReplay) -> Iterator[Violation]:
    if (most := line.line.rules.max_pause) == inf:
        return
    times, worked = line.calendar.times, line.calendar.values
    pauses = np.flatnonzero((np.diff(worked) == 0) & (np.diff(times) > most + SECOND / 2))
    lengths, tolerance = np.diff(times)[pauses], SECOND / 2 + line.rounding
    firsts = np.searchsorted(worked[pauses], line.worked[0] + tolerance)
    beyond = np.searchsorted(worked[pauses], line.worked[2] - tolerance)
    for at in _places(firsts < beyond):
        longest = firsts[at] + lengths[firsts[at] : beyond[at]].argmax()
        since = when(line.time.at_clock(times[pauses[longest]]))
        fault = f"stands still for {_duration(lengths[longest])} from {since}"
        fault += f", and the line's max_pause is {_duration(most)}"
        yield _of_order("max_pause", line.orders[at], float(lengths[longest] - most), fault)


def _clean_violations(line: LineReplay) -> Iterator[Violation]:
    if (most := line.line.rules.clean_every) == inf:
        return
    for at in _places(line.hours_since_clean > most + SECOND):
        hours = float(line.hours_since_clean[at])
        fault = f"ends {_duration(hours)} of running after a clean"
        fault += f", and the line's clean_every is {_duration(most)}"
        yield _of_order("clean_every", line.orders[at], hours - most, fault)


def _stock_tolerance(replay: ProductReplay) -> float:
    """A run whose times are rounded down is up to a second's output ahead."""
    rounding = (replay.lines[0].rounding + SECOND) * (replay.fastest_demand + sum(replay.rates))
    return replay.tolerance + rounding + _RELATIVE_TOLERANCE * float(replay.stock.values.max())


def _max_stock_violations(replay: ProductReplay) -> Iterator[Violation]:
    """Too much stock is no fault of the orders while they have made none."""
    product, time = replay.product, replay.model.time
    if (most := product.column_value("max_stock")) == inf:
        return
    room = replay.stock * -1.0 + most
    for excess in deficits(room, _stock_tolerance(replay)):
        start, end = time.at_clock(excess.start), time.at_clock(excess.end)
        if made := [order for order in replay.orders if order.start < end]:
            message = (
                f"The stock of {quote(product.name)} reaches {figure(most + excess.depth, 6)}, "
                f"and is above its max_stock of {figure(most, 6)} from {when(start)}."
            )
            cause = product.name, made[-1].line, made[-1].number
            yield Violation("max_stock", *cause, start, end, excess.depth, message)


def _shelf_life_violations(replay: ProductReplay) -> Iterator[Violation]:
    for order, expiry in replay.wasted_orders:
        lost = f"{figure(expiry.quantity, 6)} that outlast their shelf_life"
        fault = f"makes {lost}, and expire unused from {when(expiry.when)}"
        yield _of_order("shelf_life", order, expiry.quantity, fault)
    yield from _late_shelf_life_violations(replay)


def _late_shelf_life_violations(replay: ProductReplay) -> Iterator[Violation]:
    """Of orders that would expire past the horizon, where demand may not be known yet.

    Their stock may be as much as a shelf life draws on average, or more ahead of a known peak.
    """
    product, model, life = replay.product, replay.model, replay.product.terms.life
    if life == inf or product.drawn:  # what parents draw is known
        return
    orders = [order for order in replay.orders if order.end <= model.until]
    ends, drawn = model.time.clock_hours(order.end for order in orders), product.flows.demand
    usual = product.column_value("shelf_life") * product.column_value("demand")
    most = np.maximum(usual + product.terms.shipment_size, drawn.at(ends + life) - drawn.at(ends))
    stocks, is_late = replay.stock.at(ends), ends + life > model.horizon_hours
    for at in _places(is_late & (stocks > most + _stock_tolerance(replay))):
        fault = (
            f"takes the stock to {figure(stocks[at], 6)}, which is more than is drawn within its "
            f"shelf_life ({figure(usual, 6)} on average)"
        )
        yield _of_order("shelf_life", orders[at], float(stocks[at] - most[at]), fault)


def firm_order_violations(model: PlantModel, lines: Collection[LineReplay]) -> Iterator[Violation]:
    """Each firm order needs an order of its own, with its product, quantity, line and dates."""
    from scipy.optimize import linear_sum_assignment

    wanted = [
        firm
        for firm in model.firm_orders or ()
        if firm.quantity and span_of(firm.start or model.time.start)[0] < model.until
    ]
    keeps = np.hstack([_keeps(wanted, line) for line in lines])
    kept = {row for row, at in zip(*linear_sum_assignment(~keeps), strict=True) if keeps[row, at]}
    for firm in (firm for row, firm in enumerate(wanted) if row not in kept):
        name = "" if firm.order is None else f" {order_label(firm.order)}"
        message = (
            f"The firm order{name} for {figure(firm.quantity, 6)} of {quote(firm.product)} is not "
            "among the orders, with its quantity, line and dates."
        )
        start, due = (span_of(day)[0] if day else None for day in (firm.start, firm.due))
        owner = firm.product, firm.line, firm.order
        yield Violation("firm_order", *owner, start, due, firm.quantity, message)


def _keeps(wanted: Sequence[FirmOrder], line: LineReplay) -> Mask:
    """For each firm order, which of a line's orders would do for it."""
    time, (setup_start, start, end) = line.time, line.worked
    keeps, tolerance = np.zeros((len(wanted), len(start)), dtype=bool), 5 * SECOND + line.rounding
    for row, firm in enumerate(wanted):
        if firm.product in line.line.routes and firm.line in (None, line.line.name):
            keeps[row] = line.orders_of(firm.product) & np.isclose(
                line.lots, firm.quantity, 1e-6, 0
            )
    firm_starts, firm_ends = (times[keeps.any(axis=0)] for times in (setup_start, end))
    for row, firm in enumerate(wanted):
        if firm.start:
            first, last = map(time.hours_until, span_of(firm.start))
            # Without an exact start it may be late, for as long as firm orders fill the line.
            is_exact = isinstance(firm.start, datetime) and first > 0
            busy = np.minimum(firm_ends, setup_start[:, None]) - np.maximum(firm_starts, last)
            latest = start if is_exact else setup_start - busy.clip(0).sum(axis=1)
            keeps[row] &= (start >= first - tolerance) & (latest <= last + tolerance)
        if firm.due and (last := time.hours_until(span_of(firm.due)[1])):  # or it is overdue
            keeps[row] &= end <= last + tolerance
    return keeps
