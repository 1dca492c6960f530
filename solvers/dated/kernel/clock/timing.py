"""Time the runs that a move shifts: backward to when each is wanted, and forward to when it can be.

Each pass stops where the times are as they were, or at the step's reach. A move that would take
time from a run beyond that is given up. One that frees time leaves a gap, for a later step.
"""

from math import ceil, floor, inf

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.calendar import (
    NO_TIME,
    end_of_work,
    lay,
    next_open,
    span_at,
    start_of_work,
)
from lotcycle.solvers.dated.kernel.clock.cleans import changeover_hours
from lotcycle.solvers.dated.kernel.clock.state import CEILING, NEED, ROOM_AT, ROUNDING
from lotcycle.solvers.dated.kernel.curves import (
    QUANTITY_TOLERANCE,
    height,
    piece_at,
    piece_end,
    value,
)
from lotcycle.solvers.dated.kernel.edits import edit_run, is_end, is_firm
from lotcycle.solvers.dated.kernel.state import CLOCK, State, Timetable


@compiled
def pull_earlier(state: State, run_id: int, max_holding: float) -> bool:
    """Set `latest_setup` from this run backward.

    Give up if the runs that the move did not edit would hold over `max_holding` more in stock, or
    if one beyond the step's reach would have to start sooner.
    """
    search, line = state.search[0], state.lines[state.routes[state.runs[run_id].route].line]
    reach = search.reach
    while not is_end(state, run_id):
        run = state.runs[run_id]
        latest, on_time_until = _latest_setup(state, line, run)
        is_edited = run.saved == search.step
        if is_edited:
            run.on_time_until = on_time_until
        if abs(latest - run.latest_setup) < ROUNDING / 10:
            break
        if not is_edited:
            hours_sooner = max(run.setup_begins - max(latest, 0.0), 0.0)
            is_held_up = run.setup_begins > run.latest_setup + ROUNDING
            if not reach:
                return is_held_up or not hours_sooner
            max_holding -= (
                state.routes[run.route].holding * run.lot * hours_sooner * (not is_held_up)
            )
            if max_holding < 0:
                return False
            reach -= 1
        edit_run(state, run_id).latest_setup, run.on_time_until = latest, on_time_until
        run_id = run.before
    return True


@compiled
def _latest_setup(state: State, line: Records, run: Records) -> tuple[float, float]:
    """The latest start of its changeover, and the latest end that is surely on time."""
    hours, limit = (
        changeover_hours(state, line, run) + run.length,
        state.runs[run.after].latest_setup,
    )
    if run.preferred_start < inf:
        limit = min(limit, _end_if_begun_at(state, line, run, run.preferred_start))
    end = on_time_until = latest_end(state, line, run, limit)
    if run.delay > 0:
        end = min(end_of_work(state, span_at(state, line, end), end, run.delay), limit)
    latest = start_of_work(state, line, end, hours, max_pause_for(line, hours))
    if latest < run.room_at or is_firm(state, run):
        latest = max(latest, _earliest_setup(state, run, hours))
    return latest, on_time_until


@compiled
def max_pause_for(line: Records, hours: float) -> float:
    """A firm order that is too long for any stretch is kept all the same."""
    return float(line.max_pause) if hours <= line.longest_stretch + ROUNDING else inf


@compiled
def _end_if_begun_at(state: State, line: Records, run: Records, worked: float) -> float:
    time = value(state, line.curves + CLOCK, worked)
    return end_of_work(state, span_at(state, line, time), time, run.length)


@compiled
def latest_end(state: Timetable, line: Records, run: Records, end: float) -> float:
    """Up to `end`, the latest at which each of the run's units is there when it is needed.

    The need is checked wherever it bends and wherever the line opens, until the run would be over.
    """
    time = run.needed_at
    if time >= end:
        return end
    route = state.routes[run.route]
    curve, release, used = (
        route.product_curves + NEED,
        route.release,
        run.last_unit - run.first_unit,
    )
    # Once the need has passed this many units, it takes all that the run has to give.
    last_release_from = floor((used - QUANTITY_TOLERANCE) / release) * release if release else used
    piece, span_id, was_rising = piece_at(state, curve, time), span_at(state, line, time), False
    while time < end:
        need, slope = height(state, piece, time) - run.first_unit, state.pieces[piece].slope
        must_be_made = need
        if release:  # a unit is usable only when its whole release is made
            need_in_releases = ceil((need - QUANTITY_TOLERANCE) / release) * release
            must_be_made = need + release if slope > 0 or was_rising else need_in_releases
        share_left = 1 - min(max(must_be_made, 0.0), last_release_from + release) / run.lot
        end = min(end, end_of_work(state, span_id, time, share_left * run.length))
        is_covered = must_be_made >= last_release_from + release - QUANTITY_TOLERANCE
        if is_covered or piece == state.curves[curve].last_piece:
            break
        until, was_rising = piece_end(state, curve, piece), slope > 0
        if was_rising:
            opening = state.spans[span_id + (state.spans[span_id].start <= time)].start
            until = min(
                until, opening, time + max((last_release_from - need) / slope, ROUNDING / 100)
            )
        time = until
        piece += piece_end(state, curve, piece) <= time
        while state.spans[span_id].end <= time:
            span_id += 1
    return end


@compiled_no_inline
def _earliest_setup(state: State, run: Records, hours: float) -> float:
    """Of a run that takes so many hours with its changeover. It is NO_TIME if nothing limits it."""
    line, order = state.lines[state.routes[run.route].line], state.orders[run.order]
    end = earliest_end_with_room(state, line, run) if run.room_at > 0 else NO_TIME
    if order.is_firm:  # it breaks a limit on stock, if it has to
        end = min(end, _end_if_begun_at(state, line, run, order.waits_for_room_until))
        end = max(end, _end_if_begun_at(state, line, run, order.earliest))
    return start_of_work(state, line, end, hours, inf)


@compiled
def earliest_end_with_room(state: Timetable, line: Records, run: Records) -> float:
    """The ceiling is checked wherever it bends and wherever the line closes."""
    curves, first = state.routes[run.route].product_curves, run.first_unit
    time = height(state, piece_at(state, curves + ROOM_AT, first + QUANTITY_TOLERANCE), first)
    end = max(end_of_work(state, span_at(state, line, time), time, run.length), run.room_at)
    time = max(time, start_of_work(state, line, end, run.length, inf))
    piece, span_id = piece_at(state, curves + CEILING, time), span_at(state, line, time)
    while time < run.room_at:
        time = min(piece_end(state, curves + CEILING, piece), state.spans[span_id].end, run.room_at)
        span_id += state.spans[span_id].end <= time
        left = run.lot - max(height(state, piece, time) - first, 0.0)
        if left > QUANTITY_TOLERANCE:
            end = max(end, end_of_work(state, span_id, time, left / run.lot * run.length))
        piece += piece_end(state, curves + CEILING, piece) <= time
    return float(end)


@compiled
def push_later(state: State, run_id: int) -> bool:
    """Lay the runs on the calendar from this one on. Return whether they fit."""
    runs, search = state.runs, state.search[0]
    if not _needs_placing(state, run_id):
        return True
    while _needs_placing(state, runs[run_id].before):
        run_id = runs[run_id].before
    line, reach = state.lines[state.routes[runs[run_id].route].line], search.reach
    while not is_end(state, run_id):
        run, is_unplaced = runs[run_id], _needs_placing(state, run_id)
        if not is_unplaced:
            is_clear = runs[run.before].ends <= run.setup_begins + ROUNDING
            if is_clear and (run.setup_begins <= run.latest_setup + ROUNDING or not reach):
                if line.has_optional_shifts:  # it may now be the first to work in one
                    edit_run(state, run_id).timed = search.step
                break
            if not reach:
                return False
            reach -= 1
        ended = run.ends
        edit_run(state, run_id).timed = search.step
        if not _place(state, line, run):
            return False
        if not is_unplaced and abs(run.ends - ended) < ROUNDING / 10:
            break
        run_id = run.after
    return True


@compiled
def _needs_placing(state: State, run_id: int) -> bool:
    run, step = state.runs[run_id], state.search[0].step
    return not is_end(state, run_id) and bool(run.saved == step and run.timed != step)


@compiled
def _place(state: State, line: Records, run: Records) -> bool:
    setup_hours, order = changeover_hours(state, line, run), state.orders[run.order]
    hours, free_from = setup_hours + run.length, state.runs[run.before].ends
    is_too_long = hours > line.longest_stretch + ROUNDING and not order.is_firm
    time = run.latest_setup if free_from <= run.latest_setup + ROUNDING else free_from
    if line.frozen_until and not order.is_firm:
        time = max(time, value(state, line.curves + CLOCK, line.frozen_until))
    run.goes_on = False
    if run.before == line.head and run.route == line.running:
        run.goes_on = _goes_on(state, run, 0.0 if is_too_long else time)
        if line.setup_left:  # a later start must not be mistaken for the end of that changeover
            time = max(time, end_of_work(state, line.first_span + 1, 0.0, line.setup_left + 1e-3))
    if not run.goes_on:
        if is_too_long:
            return False
        if time < run.room_at or order.is_firm:
            earliest = _earliest_setup(state, run, hours)
            time = earliest if earliest > time + ROUNDING else time
        if not lay(state, run, run, time, setup_hours, max_pause_for(line, hours)):
            return False
    last = state.spans[run.last_span]
    run.overdue = max(
        run.start - order.latest, last.worked + run.ends - last.start - order.due, 0.0
    )
    return True


@compiled_no_inline
def _goes_on(state: State, run: Records, time: float) -> bool:
    """Lay a first run of the running product with no setup, if it is wanted at once and may be."""
    line = state.lines[state.routes[run.route].line]
    first, hours = next_open(state, line.first_span + 1), line.setup_left + run.length
    at_once = state.spans[first].start + ROUNDING
    is_frozen = line.frozen_until > 0 and not is_firm(state, run)
    is_wanted = time <= at_once or (line.setup_left > 0 and is_firm(state, run))
    if (
        run.has_clean_before
        or is_frozen
        or not is_wanted
        or _earliest_setup(state, run, hours) > at_once
    ):
        return False
    if hours > line.longest_stretch + ROUNDING and not is_firm(state, run):
        return False
    is_laid = lay(state, run, run, 0.0, line.setup_left, max_pause_for(line, hours))
    return is_laid and bool(run.first_span == first)
