"""Complete orders that were given to be judged: their changeovers, ends, cleans and paid shifts.

Where the table does not state a clean or a shift, the kindest reading for the orders is taken.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count, pairwise, zip_longest
from math import inf
from operator import attrgetter

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.plant import Line, PlantModel
from lotcycle.data.model.schedule import Order, Schedule, Status
from lotcycle.data.model.shifts import MOST_WEEKS, WEEK_HOURS
from lotcycle.data.model.working_time import WorkingTime, span_of, when
from lotcycle.data.sheets.given_orders import GivenOrder
from lotcycle.plant.orders.dates import with_raw_orders
from lotcycle.plant.orders.reasons import order_names
from lotcycle.plant.replay.lines import MINUTE, SECOND, LineReplay

_NOTICEABLE_HOURS = 5 * MINUTE  # by which a stated end differs from the one that is worked out


def is_under_way(order: GivenOrder, model: PlantModel) -> bool:
    return order.has_begun and span_of(order.start)[0] < model.time.beginning


def schedule_of(given: Sequence[GivenOrder], model: PlantModel) -> tuple[Schedule, list[str]]:
    """Each order's changeover and end follow from its start and quantity. Nothing is moved."""
    last_day = model.time.beginning + timedelta(weeks=2 * MOST_WEEKS)
    if far := [order for order in given if span_of(order.start)[0] > last_day]:
        raise InputError(
            f"An order of {quote(far[0].product)} starts on {far[0].start}, over {2 * MOST_WEEKS} "
            "weeks after the start. Correct its date."
        )
    taken = {order.number for order in given}
    numbers = (number for number in count(1) if number not in taken)
    given = [replace(order, number=order.number or next(numbers)) for order in given]
    times = [order.start for order in given if isinstance(order.start, datetime)]
    is_to_the_minute = bool(times) and not any(time.second or time.microsecond for time in times)

    orders, mismatched_ends, open_shifts = list[Order](), [], {}
    for line in model.lines:
        on_line = [
            _with_midnight(order, line, bool(times)) for order in given if order.line == line.name
        ]
        on_line.sort(key=lambda order: span_of(order.start)[0])
        open_shifts[line.name] = opened = _open_shifts(on_line, line, model, is_to_the_minute)
        latest = max([model.until, *(span_of(order.end or order.start)[1] for order in on_line)])
        time = line.rules.paid_time(
            line.time, opened, min(latest, last_day) + timedelta(weeks=MOST_WEEKS)
        )
        timed = _timed(
            on_line,
            replace(line, working_time=time, rules=replace(line.rules, shift_costs={})),
            model,
            is_to_the_minute,
        )
        if timed and (end := max(order.end for order in timed)) > last_day:
            raise InputError(
                f"The orders would run until {end.date()}. Check the unit of their quantities."
            )
        orders += sorted(timed, key=lambda order: order.start)
        mismatched_ends += [
            order
            for order, stated in zip(timed, on_line, strict=True)
            if isinstance(stated.end, datetime) and order.product in line.routes
            if abs(time.hours_until(stated.end) - time.hours_until(order.end)) > _NOTICEABLE_HOURS
        ]
    warnings = list[str]()
    if mismatched_ends:
        names = order_names([order.number for order in mismatched_ends])
        text = (
            f"The stated end of {names} does not fit the quantity and the line's rate, and is not "
            f"used. The first would end on {when(mismatched_ends[0].end)}."
        )
        warnings.append(Diagnostic("given-end", text))
    return with_raw_orders(model, Schedule(orders, (), is_to_the_minute, open_shifts)), warnings


def _with_midnight(order: GivenOrder, line: Line, others_have_times: bool) -> GivenOrder:
    """If other orders have times and the line works at midnight, a bare date is read as 00:00."""
    midnight = span_of(order.start)[0]
    is_open = line.time.hours_until(midnight + timedelta(seconds=1)) > line.time.hours_until(
        midnight
    )
    return replace(order, start=midnight) if others_have_times and is_open else order


def _drafts(
    given: Sequence[GivenOrder], line: Line, model: PlantModel, is_to_the_minute: bool
) -> list[tuple[Order, float, float]]:
    """Each order at its stated start, with the hours of its changeover and of its run.

    Both are NaN if the line cannot make it.
    """
    drafts = [
        Order(
            line.name,
            order.product,
            start,
            start,
            start,
            order.quantity,
            order.number,
            clean=bool(order.clean),
        )
        for order in given
        for start in [span_of(order.start)[0]]
    ]
    # Only the shifts that reach the first order are opened, so that it is the line's first work.
    shifts = (
        line.rules.optional_shifts(line.time, drafts[0].start + timedelta(0, 1)) if drafts else ()
    )
    opened = [
        shift.start for shift in shifts if shift.end > (given[0].setup_start or drafts[0].start)
    ]
    replay = LineReplay(
        replace(model, lines=[line]),
        line,
        Schedule(drafts, (), is_to_the_minute, {line.name: opened}),
    )
    lengths = zip(replay.changeover_hours.tolist(), replay.run_hours.tolist(), strict=True)
    hours = dict(zip(replay.orders, lengths, strict=True))
    return [(order, *hours.get(order, (np.nan, np.nan))) for order in drafts]


def _open_shifts(
    given: Sequence[GivenOrder], line: Line, model: PlantModel, is_to_the_minute: bool
) -> set[datetime]:
    """The starts of the optional shifts that the orders list, start or end in, or need."""
    if not (given and line.rules.shift_costs):
        return set()
    time, tolerance = line.time, 2 * SECOND + MINUTE * is_to_the_minute
    until = max(span_of(order.start)[1] for order in given) + timedelta(weeks=MOST_WEEKS)
    shifts = [*line.rules.optional_shifts(time, until)]
    listed = {start for order in given for start in order.paid_shifts}
    opened = {shift for shift in shifts if shift.start in listed}
    has_free_hours = len(line.rules.shift_costs) < len(time.shifts.week)

    def fit(hours: float, since: datetime, until: datetime, is_backward: bool = False) -> None:
        """Open shifts between these times until they hold so many hours. One that is exact wins."""
        unpaid = {
            shift: time.hours_until(min(shift.end, until))
            - time.hours_until(max(shift.start, since))
            for shift in shifts[
                bisect_right(shifts, since, key=attrgetter("end")) : bisect_left(
                    shifts, until, key=attrgetter("start")
                )
            ]
            if shift not in opened
        }
        lacking = hours - (time.hours_until(until) - time.hours_until(since) - sum(unpaid.values()))
        while lacking > tolerance and unpaid:
            in_turn = [*unpaid][:: -1 if is_backward else 1]
            shift = next(
                (own for own in in_turn if abs(unpaid[own] - lacking) <= tolerance), in_turn[0]
            )
            opened.add(shift)
            lacking -= unpaid.pop(shift)

    def open_at(moment: datetime) -> None:
        at = bisect_right(shifts, moment, key=attrgetter("end"))
        opened.update(shift for shift in shifts[at : at + 1] if shift.start <= moment)

    drafts = [
        (stated, *draft)
        for stated, draft in zip(given, _drafts(given, line, model, is_to_the_minute), strict=True)
        if draft[2] >= 0
    ]
    for stated, *_ in drafts:
        for moment in (stated.setup_start, stated.start):
            if isinstance(moment, datetime):
                open_at(moment)
        if isinstance(stated.end, datetime):
            open_at(stated.end - timedelta(0, 0.5))
    free_from = time.beginning
    for (stated, order, setup, run), following in zip_longest(drafts, drafts[1:]):
        start = max(order.start, time.beginning)
        if not isinstance(stated.start, datetime):  # it needs some time on its day
            fit(setup + MINUTE, start, span_of(stated.start)[1])
            start = max(start, free_from)
        else:
            fit(setup, stated.setup_start or min(free_from, start), start, is_backward=True)
        free_from = time.moment(
            min(time.hours_until(start) + run, 4 * MOST_WEEKS * WEEK_HOURS), ending=True
        )
        if isinstance(stated.end, datetime):
            free_from = max(stated.end, free_from)
        if isinstance(stated.end, datetime) or not has_free_hours:
            fit(run, start, free_from)
        elif following:
            fit(run + following[2], start, span_of(following[0].start)[1])
    return {shift.start for shift in opened}


def _timed(
    given: Sequence[GivenOrder], line: Line, model: PlantModel, is_to_the_minute: bool
) -> list[Order]:
    """`given` are one line's orders, in the order in which they run."""
    time, rules, free_from, timed = line.time, line.rules, 0.0, list[Order]()
    hours_run, tolerance = line.hours_since_clean, 1.1 * SECOND + MINUTE * is_to_the_minute
    # The place of the last order with room for a clean before it, and the hours run until then.
    room_for_clean: tuple[int, float] | None = None
    for stated, (order, setup, run) in zip(
        given, _drafts(given, line, model, is_to_the_minute), strict=True
    ):
        if np.isnan(run):  # the line cannot make it
            timed.append(order)
            continue
        start, (first, last) = order.start, map(time.hours_until, span_of(stated.start))
        is_clean_due = stated.clean is None and hours_run + run > rules.clean_every + SECOND
        status = Status.UNDER_WAY if is_under_way(stated, model) else Status.PLANNED
        if status == Status.UNDER_WAY:  # what is left of it runs at once
            start = time.moment(0)
        elif last > first:  # a day with working time, and no time of day
            ready = free_from + max(setup, rules.clean_time * is_clean_due)
            start = time.moment(max(first, min(ready, last - MINUTE)))
        worked = time.hours_until(start)
        if setup >= rules.shortest_clean:
            hours_run, room_for_clean = 0.0, None
        elif (
            stated.clean is None
            and worked - free_from >= rules.shortest_clean - tolerance
            and _is_unbroken(line, worked)
        ):
            room_for_clean = len(timed), hours_run
        free_from = worked + run
        setup_start = min(time.moment(worked - setup), start)
        end = _end(time, start, free_from, stated)
        timed.append(replace(order, setup_start=setup_start, start=start, end=end, status=status))
        if is_clean_due and room_for_clean:
            at, hours_before = room_for_clean
            begins = time.moment(time.hours_until(timed[at].start) - rules.clean_time)
            timed[at] = replace(timed[at], setup_start=begins, clean=True)
            hours_run, room_for_clean = hours_run - hours_before, None
        hours_run += run
    return timed


def _is_unbroken(line: Line, worked: float) -> bool:
    """Whether a clean that ends at this working hour would have no pause that is too long."""
    if line.rules.max_pause == inf:
        return True
    time, tolerance = line.time, MINUTE
    since, until = time.moment(worked - line.rules.clean_time + tolerance), time.moment(worked)
    spans = [span for span in time.open_spans(until + timedelta(0, 1)) if span[1] > since]
    pauses = (later[0] - earlier[1] for earlier, later in pairwise(spans))
    return all(pause <= timedelta(hours=line.rules.max_pause) for pause in pauses)


def _end(time: WorkingTime, start: datetime, worked: float, stated: GivenOrder) -> datetime:
    end = max(time.moment(min(worked, 4 * MOST_WEEKS * WEEK_HOURS), ending=True), start)
    # Our own orders' ends are rounded to the second apart from their starts, and are kept.
    stated_end = stated.end if isinstance(stated.end, datetime) else end
    is_same = abs(time.hours_until(stated_end) - worked) <= 1.001 * SECOND
    return stated_end if is_same and stated_end >= start else end
