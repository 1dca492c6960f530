"""The cost of one run in clock time, as the problem states it. See also the kernel's `pricing`."""

from math import ceil, floor

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.calendar import next_open
from lotcycle.solvers.dated.kernel.clock.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.clock.state import ROUNDING, STOCK_NEED, TARGET_NEED
from lotcycle.solvers.dated.kernel.curves import (
    QUANTITY_TOLERANCE,
    height,
    piece_at,
    piece_end,
    value,
)
from lotcycle.solvers.dated.kernel.edits import is_end, is_run
from lotcycle.solvers.dated.kernel.pricing import (
    area_above_zero,
    cost_of_unmade_units,
    setup,
    shortage_surcharge,
    steering_penalties,
)
from lotcycle.solvers.dated.kernel.state import UNUSED, State, Timetable


@compiled
def update_cost(state: State, run_id: int) -> float:
    """Of any record. An anchor bears the costs that belong to its product as a whole."""
    run, cost = state.runs[run_id], 0.0
    if is_run(state, run_id):
        cost = _cost_of_run(state, run)
    elif run.route == UNUSED or is_end(state, run_id):
        run.overdue = 0.0
    else:
        missing = state.routes[run.route].total_need - state.runs[run.previous].last_unit
        run.overdue = missing if missing > QUANTITY_TOLERANCE else 0.0
        cost = cost_of_unmade_units(state, run)
    if run.overdue > 0:
        cost += state.search[0].overdue_penalty * (1 + run.overdue)
    run.cost = cost
    return cost


@compiled
def cost_of_changeover(state: State, run: Records) -> float:
    line = state.lines[state.routes[run.route].line]
    changeover = setup(state, state.runs[run.before].route, run.route)
    is_lengthened = run.has_clean_before and changeover.hours < line.shortest_clean
    return float(changeover.cost + line.clean_cost * is_lengthened)


@compiled
def _cost_of_run(state: State, run: Records) -> float:
    route, search = state.routes[run.route], state.search[0]
    cost = run.lot_cost + steering_penalties(state, run) + _cost_of_time(state, run)
    if not run.goes_on:
        cost += cost_of_changeover(state, run)
    surplus = run.lot - (run.last_unit - run.first_unit)
    if surplus > QUANTITY_TOLERANCE:
        hours_gone = max(search.horizon - run.ends - route.life, 0.0)
        cost += surplus * (route.waste_price - route.holding * hours_gone)
    if run.ends > run.on_time_until + ROUNDING or run.begins > run.needed_at + ROUNDING:
        for curve in range(TARGET_NEED, STOCK_NEED + 1):
            lacking = unit_hours_lacking(state, run, run, route.product_curves + curve)
            if not lacking:
                break
            if curve == TARGET_NEED:
                cost += route.dip_price * lacking
                cost += (
                    PARAMETERS.late_run_penalty_share * route.dip_penalty * (not route.may_backlog)
                )
            else:
                cost += shortage_surcharge(route) * lacking + route.shortage_penalty
    return float(cost)


@compiled
def _cost_of_time(state: State, run: Records) -> float:
    """Of holding its lot to the horizon, and of its hours.

    It pays for the shifts that it is the first to work in, and for any hours past the horizon.
    """
    route, search, cost = state.routes[run.route], state.search[0], 0.0
    paid = state.spans[state.runs[run.before].last_span].shift
    hours_held = hours_late = 0.0  # summed over the hours of running
    for span_id in range(run.first_span, run.last_span + 1):
        span = state.spans[span_id]
        if not span.is_open:
            continue
        if span.shift != paid:
            cost, paid = cost + span.cost, span.shift
        since, until = max(span.start, run.begins), min(span.end, run.ends)
        if until > since:
            hours_held += held_up_to(search, until) - held_up_to(search, since)
            hours_late += max(until - max(since, search.clock_horizon), 0.0)
    per_hour = run.lot / run.length
    return float(
        cost + per_hour * (route.holding * hours_held + route.build_ahead_late_price * hours_late)
    )


@compiled
def held_up_to(search: Records, time: float) -> float:
    """The unit-hours that are charged, if a unit is made in every hour up to this time."""
    period, horizon = search.charge_every, search.horizon
    if not period:
        time = min(time, horizon)
        return float(time * (horizon - time / 2))
    time = min(time, horizon - period)
    whole = floor(time / period)
    return float(time * horizon - period * (whole + 1) * (time - period * whole / 2))


@compiled
def unit_hours_lacking(state: Timetable, run: Records, times: Records, curve: int) -> float:
    """For how long the need on this curve takes units of the run that are not there yet."""
    route, search = state.routes[run.route], state.search[0]
    if search.charge_every:
        return _lacking_at_period_ends(state, run, times, curve)
    used, rate = run.last_unit - run.first_unit, run.lot / run.length
    tolerance = 3 * ROUNDING * rate + 1e-9 * run.last_unit
    release = route.release if run.lot <= PARAMETERS.most_release_steps * route.release else 0.0
    time, end = run.needed_at, min(times.ends, search.clock_horizon - route.wait)
    made, total = _made_by(state, run, times, time), 0.0
    piece, span_id = piece_at(state, curve, time), times.first_span
    while time < end and made < used + release:
        while state.spans[span_id].end <= time:
            span_id = next_open(state, span_id + 1)
        resumes = max(state.spans[span_id].start, times.begins)
        need = height(state, piece, time) - run.first_unit
        if time < times.begins and need >= used and not route.has_receipts:
            until = min(times.begins, end)  # the need cannot fall, so a long backlog is one step
            total, time = total + used * (until - time), until
            piece = piece_at(state, curve, time)
            continue
        is_running = time >= resumes
        until = state.spans[span_id].end if is_running else resumes
        until, usable = min(until, piece_end(state, curve, piece), end), made
        if release:
            usable = floor((made + tolerance) / release) * release
            if is_running:
                until = min(until, time + (usable + release - made) / rate)
        made += rate * (until - time) * is_running
        later, hours = height(state, piece, until) - run.first_unit, until - time
        there, there_later = min(usable, used), min(usable if release else made, used)
        total += area_above_zero(hours, need - there - tolerance, later - there_later - tolerance)
        total -= area_above_zero(hours, need - used - tolerance, later - used - tolerance)
        time = until
        piece += piece_end(state, curve, piece) <= time
    return total if total > QUANTITY_TOLERANCE**2 else 0.0


@compiled_no_inline
def _lacking_at_period_ends(state: Timetable, run: Records, times: Records, curve: int) -> float:
    route, search, total = state.routes[run.route], state.search[0], 0.0
    period, used = search.charge_every, run.last_unit - run.first_unit
    tolerance = 3 * ROUNDING * run.lot / run.length + 1e-9 * run.last_unit
    time = max(ceil((run.needed_at + route.wait) / period - ROUNDING), 1) * period - route.wait
    while time < times.ends - ROUNDING and time + route.wait < search.horizon - period / 2:
        made = _made_by(state, run, times, time)
        if route.release:
            made = floor((made + tolerance) / route.release) * route.release
        need = min(value(state, curve, time + ROUNDING) - run.first_unit, used)
        total, time = total + period * max(need - made - tolerance, 0.0), time + period
    return total


@compiled
def _made_by(state: Timetable, run: Records, times: Records, time: float) -> float:
    hours = 0.0
    for span_id in range(times.first_span, times.last_span + 1 if time > times.begins else 0):
        span = state.spans[span_id]
        hours += span.is_open * max(min(span.end, time) - max(span.start, times.begins), 0.0)
    return float(run.lot * hours / run.length)
