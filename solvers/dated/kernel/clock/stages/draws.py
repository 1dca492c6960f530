"""When a component's run and the draws of its family can be, each given the other."""

from math import ceil, inf

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.calendar import (
    NO_TIME,
    end_of_work,
    next_open,
    span_at,
    start_of_work,
)
from lotcycle.solvers.dated.kernel.clock.stages.lists import (
    is_draw,
    is_run,
    line_of,
    product_of,
    times_of,
)
from lotcycle.solvers.dated.kernel.clock.stages.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.clock.stages.state import AVAILABLE_AT, BACKWARD, FORWARD, State
from lotcycle.solvers.dated.kernel.clock.state import ROUNDING
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE, piece_at, piece_end


@compiled
def after_work(state: State, line: Records, time: float, hours: float) -> float:
    """When so many hours of work from this time end. A time before the start stays there."""
    return end_of_work(state, span_at(state, line, time), time, hours) if time >= 0 else NO_TIME


@compiled_no_inline
def before_work(state: State, line: Records, time: float, hours: float) -> float:
    return start_of_work(state, line, time, hours, inf) if hours > ROUNDING / 100 else time


@compiled
def hours_run(state: State, times: Records, time: float) -> float:
    """Of a run, by this time."""
    hours = 0.0
    for span_id in range(times.first_span, times.last_span + 1 if time > times.begins else 0):
        span = state.spans[span_id]
        hours += span.is_open * max(
            min(span.end, time, times.ends) - max(span.start, times.begins), 0.0
        )
    return hours


@compiled_no_inline
def trace_draws(state: State, first_draw: int, count: int, direction: int) -> int:
    """Put the running total of so many draws into `points`, wherever it bends. Return how many."""
    time, total, points = -inf, 0.0, 0
    while True:
        rate, until, draw_id = 0.0, inf, first_draw
        for _ in range(count):
            draw = state.draws[draw_id]
            run, draw_id = state.runs[draw.run], draw.next
            times = times_of(run, direction)
            if time < times.begins:
                until = min(until, times.begins)
            elif time < times.ends:
                span_id = times.first_span
                while state.spans[span_id].end <= time:
                    span_id = next_open(state, span_id + 1)
                span = state.spans[span_id]
                if span.start <= time:
                    rate += draw.net_amount / run.length
                until = min(until, span.start if span.start > time else min(span.end, times.ends))
        if until == inf:
            return points
        total += rate * (until - time) if rate else 0.0
        state.points[points].time, state.points[points].amount = until, total
        time, points = until, points + 1


@compiled
def _drawn_by(state: State, points: int, at: int, time: float) -> tuple[float, int]:
    """The traced total at this time. `at` is a point no later than that, and so is the result's."""
    if not points or time <= state.points[0].time:
        return 0.0, 0
    while at + 1 < points and state.points[at + 1].time <= time:
        at += 1
    low, high = state.points[at], state.points[min(at + 1, points - 1)]
    share = (time - low.time) / (high.time - low.time) if at + 1 < points else 0.0
    return low.amount + share * (high.amount - low.amount), at


@compiled
def time_drawn(state: State, points: int, at: int, amount: float) -> tuple[float, int]:
    """When the traced total passes this amount, with a point to go on from."""
    while at + 1 < points and state.points[at + 1].amount <= amount + QUANTITY_TOLERANCE:
        at += 1
    if at + 1 >= points:
        return inf, at
    low, high = state.points[at], state.points[at + 1]
    share = max(amount - low.amount, 0.0) / (high.amount - low.amount)
    return low.time + share * (high.time - low.time), at


@compiled
def _release_step(state: State, run: Records) -> float:
    """Many small releases, or a steady flow, are taken as fewer large ones, which is safe."""
    release, least = state.routes[run.route].release, run.lot / PARAMETERS.most_releases
    if run.supplied_draws > PARAMETERS.most_traced_draws and not product_of(state, run).is_confined:
        return float(run.lot)
    return float(release * ceil(least / release) if release else least)


@compiled
def _first_wanted_draw(state: State, feeder: Records) -> float:
    time, draw_id = inf, feeder.first_draw
    for _ in range(feeder.supplied_draws):
        time = min(time, state.runs[state.draws[draw_id].run].wanted.begins)
        draw_id = state.draws[draw_id].next
    return time


@compiled_no_inline
def latest_end_for_parents(state: State, run: Records) -> float:
    """The latest at which each release has rested before it is drawn."""
    route, line, end = state.routes[run.route], line_of(state, run), inf
    for_sale, step = run.last_unit - run.first_unit, _release_step(state, run)
    first_drawn = _first_wanted_draw(state, run)
    is_one_release = step >= run.lot and run.drawn > QUANTITY_TOLERANCE and not run.carried_in
    # A parent that is wanted before the plan starts has no times to trace.
    if is_one_release or not first_drawn:
        end = first_drawn - route.wait
    else:
        points, at, made = trace_draws(state, run.first_draw, run.supplied_draws, BACKWARD), 0, 0.0
        # The tightest release is the one with the fewest working hours to spare.
        span_id, worked, least_spare, tightest, hours_left = 0, 0.0, inf, inf, 0.0
        while made < run.lot - QUANTITY_TOLERANCE:
            time, at = time_drawn(state, points, at, run.carried_in + max(made - for_sale, 0.0))
            made, time = min(made + step, run.lot), time - route.wait
            if time == inf:
                break
            span_id = span_id or span_at(state, line, time)
            while state.spans[span_id].end <= time:
                span = state.spans[span_id]
                span_id, worked = span_id + 1, worked + (span.end - span.start) * span.is_open
            span, hours_made = state.spans[span_id], made / run.lot * run.length
            spare = worked + max(time - span.start, 0.0) * span.is_open - hours_made
            if made > for_sale + QUANTITY_TOLERANCE and spare < least_spare:
                least_spare, tightest, hours_left = spare, time, run.length - hours_made
        end = after_work(state, line, tightest, hours_left) if tightest < inf else inf
    # What it leaves for later families must all be there when they begin.
    left, later = run.carried_out - run.wasted, run.next
    while left > QUANTITY_TOLERANCE and is_run(state, later):
        end = min(end, _first_wanted_draw(state, state.runs[later]) - route.wait)
        left, later = left - state.runs[later].drawn, state.runs[later].next
    return float(end)


@compiled_no_inline
def earliest_begin_with_supply(state: State, draw_id: int, not_before: float) -> float:
    """Of the run that makes this draw of a made component, given the family's earlier draws."""
    draw = state.draws[draw_id]
    run, feeder = state.runs[draw.run], state.runs[draw.feeder]
    wait, begin = state.products[draw.component].wait, max(not_before, draw.available_at)
    carried, maker = feeder.carried_in, feeder.previous
    while is_run(state, draw.feeder) and carried > QUANTITY_TOLERANCE and is_run(state, maker):
        own = state.runs[maker]
        begin = max(begin, own.actual.ends + wait)
        carried, maker = carried - (own.lot - own.last_unit + own.first_unit), own.previous
    if not is_run(state, draw.feeder) or feeder.actual.ends + wait <= begin:
        return float(begin)
    earlier, other = 0, feeder.first_draw
    while other != draw_id:
        earlier, other = earlier + 1, state.draws[other].next
    points = trace_draws(state, feeder.first_draw, earlier, FORWARD) if earlier else 0
    for_sale, step = feeder.last_unit - feeder.first_unit, _release_step(state, feeder)
    made, made_at, at = 0.0, feeder.actual.begins, 0
    while made < feeder.lot - QUANTITY_TOLERANCE:
        usable, size = feeder.carried_in + max(made - for_sale, 0.0), min(step, feeder.lot - made)
        made_at = after_work(
            state, line_of(state, feeder), made_at, size / feeder.lot * feeder.length
        )
        taken, at = _drawn_by(state, points, at, made_at + wait)
        made += size
        if (
            made > for_sale + QUANTITY_TOLERANCE
            and usable - taken < draw.net_amount - QUANTITY_TOLERANCE
        ):
            hours = max(usable - taken, 0.0) / draw.net_amount * run.length
            begin = max(begin, before_work(state, line_of(state, run), made_at + wait, hours))
    return float(begin)


@compiled
def earliest_begin_with_purchases(state: State, draw: Records) -> float:
    """Of the run that makes this draw of a bought component."""
    run, curve = state.runs[draw.run], state.products[draw.component].curves + AVAILABLE_AT
    unit, begin = draw.drawn_before, NO_TIME
    piece = piece_at(state, curve, unit + QUANTITY_TOLERANCE)
    while unit < draw.drawn_before + draw.amount - QUANTITY_TOLERANCE:
        if state.pieces[piece].y > 0:
            hours = (unit - draw.drawn_before) / draw.amount * run.length
            begin = max(
                begin, before_work(state, line_of(state, run), state.pieces[piece].y, hours)
            )
        unit, piece = piece_end(state, curve, piece), piece + 1
    return begin


@compiled_no_inline
def most_undrawn(
    state: State, run: Records, times: Records, points: int, allowed: float, age: float
) -> tuple[float, float]:
    """The most of a run's output that is still there at this age, going by the traced draws.

    With it comes the earliest end of the run at which that would be no more than `allowed`.
    """
    line, most, end, at = line_of(state, run), 0.0, NO_TIME, 0
    # A remainder is judged by its limit on stock. Its age is a matter of waste.
    lot = min(run.lot, run.drawn - run.carried_in) if age else run.lot
    time, span_id = times.begins, times.first_span
    while time < times.ends:
        while state.spans[span_id].end <= time:
            span_id += 1
        until, bend = min(state.spans[span_id].end, times.ends), at
        while bend < points and state.points[bend].time - age <= time:
            bend += 1
        time = min(until, state.points[bend].time - age) if bend < points else until
        taken, at = _drawn_by(state, points, at, time + age)
        made = min(hours_run(state, times, time) / run.length * run.lot, lot)
        most = max(most, run.carried_in + made - taken if made > 0 else 0.0)
    if most <= allowed + PARAMETERS.stock_tolerance * run.lot:
        return most, end
    for point in range(points):
        own = state.points[point]
        may_be_made = max(allowed - run.carried_in + own.amount, 0.0)
        if may_be_made < lot - QUANTITY_TOLERANCE:
            hours_left = (1 - may_be_made / run.lot) * run.length
            end = max(end, after_work(state, line, own.time - age, hours_left))
    # That misses an excess at the line's closing, which goes only with a later start.
    return most, max(
        end,
        after_work(state, line, times.ends, (most - allowed) / run.lot * run.length)
        if end <= times.ends + ROUNDING
        else end,
    )


@compiled_no_inline
def latest_end_with_room(state: State, draw_id: int, room: float, age: float) -> float:
    """Of the run that makes this draw, if its feeder ends at the feeder's `latest_end_for_stock`.

    From each moment on, the family may draw no more than the `room` and what the feeder has still
    to make. That is checked as the feeder ends, where each later draw of the list begins, and where
    there is first room for the whole of this one.
    """
    draw = state.draws[draw_id]
    run, feeder = state.runs[draw.run], state.runs[draw.feeder]
    end, time, point = inf, feeder.latest_end_for_stock + age, draw_id
    first_time, lacking, slope = inf, 0.0, 0.0
    while True:
        if time <= feeder.latest_end_for_stock + age:
            spare, rate = _spare_room(state, draw, room, age, time)
            if spare < draw.net_amount - QUANTITY_TOLERANCE:
                hours = max(spare, 0.0) / draw.net_amount * run.length
                end = min(end, after_work(state, line_of(state, run), time, hours))
                if time < first_time:
                    first_time, lacking, slope = time, draw.net_amount - spare, rate
        if point == feeder.last_draw:
            break
        point = state.draws[point].next
        time = state.runs[state.draws[point].run].wanted.begins
    for _ in range(feeder.supplied_draws * (first_time < inf)):  # Newton's method, on a bent line
        if (
            slope <= 0.02 * feeder.lot / feeder.length
            or lacking <= QUANTITY_TOLERANCE
            or first_time < age
        ):
            break
        first_time = (
            before_work(state, line_of(state, feeder), first_time - age, lacking / slope) + age
        )
        spare, slope = _spare_room(state, draw, room, age, first_time)
        lacking = draw.net_amount - spare
    return (
        min(end, after_work(state, line_of(state, run), first_time, run.length))
        if first_time < inf
        else end
    )


@compiled
def _spare_room(
    state: State, draw: Records, room: float, age: float, time: float
) -> tuple[float, float]:
    """How much this draw may take after this time, and how much more for each hour before it."""
    feeder, other = state.runs[draw.feeder], draw.next
    rate, route = feeder.lot / feeder.length, state.routes[feeder.route]
    hours_left = _hours_between(
        state, line_of(state, feeder), time - age, feeder.latest_end_for_stock
    )
    # The draws that are still to be placed cannot begin before the first release has rested.
    hours_to_draw = feeder.length - hours_left + age - route.release / rate - route.wait
    spare = room + rate * hours_left - least_undrawn(state, feeder, draw, hours_to_draw)
    while is_draw(state, other) and state.draws[other].feeder == draw.feeder:
        own, amount = state.runs[state.draws[other].run], state.draws[other].net_amount
        spare -= amount * (1 - hours_run(state, own.wanted, time) / own.length)
        rate -= (
            amount
            / own.length
            * (own.wanted.begins + ROUNDING < time <= own.wanted.ends + ROUNDING)
        )
        other = state.draws[other].next
    return spare, rate


@compiled
def least_undrawn(state: State, feeder: Records, until: Records, hours: float) -> float:
    """Of a family's draws before this one, after so many hours in which each line is on them."""
    left, draw_id = 0.0, feeder.first_draw
    while is_draw(state, draw_id) and state.draws[draw_id].run != until.run:
        draw, own_hours, other = state.draws[draw_id], hours, feeder.first_draw
        parent = state.runs[draw.run]
        while other != draw_id:
            earlier, other = state.runs[state.draws[other].run], state.draws[other].next
            if state.routes[earlier.route].line == state.routes[parent.route].line:
                own_hours -= earlier.length + parent.setup_hours
        left += draw.net_amount * (1 - min(max(own_hours / parent.length, 0.0), 1.0))
        draw_id = draw.next
    return left


@compiled
def _hours_between(state: State, line: Records, since: float, until: float) -> float:
    hours, span_id = 0.0, span_at(state, line, since)
    while state.spans[span_id].start < until:
        span = state.spans[span_id]
        hours += span.is_open * (min(span.end, until) - max(span.start, since))
        span_id += 1
    return hours
