"""Open and close the optional shifts. One that is open is paid for only if a run works in it."""

from numpy.random import random

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.calendar import span_at
from lotcycle.solvers.dated.kernel.clock.cleans import changeover_hours
from lotcycle.solvers.dated.kernel.clock.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.edits import coin_flip, edit_run, is_end
from lotcycle.solvers.dated.kernel.positions import random_below
from lotcycle.solvers.dated.kernel.state import NO_SPAN, State


@compiled
def change_shifts(state: State, run_id: int) -> None:
    """Near a run. It may have been moved, so that its times are still those of its old place."""
    run = state.runs[run_id]
    line = state.lines[state.routes[run.route].line]
    if random() < PARAMETERS.p_open_where_due:
        _open_where_due(state, line, run_id)
        return
    was = state.runs[run.before] if run.first_span < line.first_span or coin_flip() else run
    own = was.first_span + random_below(was.last_span - was.first_span + 1)
    own = min(max(own, line.first_span), line.last_span)
    first = _optional_span_near(state, own)
    if first == NO_SPAN:
        return
    is_open = state.spans[first].is_open
    _toggle(state, first, run_id)
    if random() < PARAMETERS.p_swap_shifts:
        near = first if coin_flip() else span_at(state, line, run.needed_at)
        second = _optional_span_near(state, near)
        if second != NO_SPAN and state.spans[second].is_open != is_open:
            _toggle(state, second, run_id)


@compiled
def _optional_span_near(state: State, span_id: int) -> int:
    is_later = coin_flip()
    while span_id != NO_SPAN and (
        not state.spans[span_id].cost or random() < PARAMETERS.p_farther_shift
    ):
        span = state.spans[span_id]
        span_id = span.next_optional if is_later else span.previous_optional
    return span_id


@compiled
def _open_where_due(state: State, line: Records, run_id: int) -> None:
    """Enough shifts for the whole run: up to when its first unit is needed, or from then."""
    run = state.runs[run_id]
    hours, direction = changeover_hours(state, line, run) + run.length, 1 if coin_flip() else -1
    span_id = span_at(state, line, run.needed_at)
    if state.spans[span_id].start >= run.needed_at or coin_flip():
        span_id -= 1
    while hours > 0 and line.first_span < span_id < line.last_span:
        span = state.spans[span_id]
        if not span.is_open:
            _toggle(state, span_id, run_id)
        hours, span_id = hours - (span.end - span.start), span_id + direction


@compiled_no_inline
def _toggle(state: State, span_id: int, near: int) -> None:
    """A stop may have cut the shift into several spans. The runs around it are timed again."""
    search, spans, shift = state.search[0], state.spans, state.spans[span_id].shift
    if spans[span_id].toggled == search.step:
        return
    span_id = shift
    while spans[span_id].shift == shift:
        span = spans[span_id]
        span.is_open, span.toggled = not span.is_open, search.step
        span.toggled_before, search.last_toggled = search.last_toggled, span_id
        span_id += 1
    since, until = spans[shift].start, spans[span_id - 1].end
    # Only the runs that this step has not edited are sure to be in order of time.
    run_id = near
    while not is_end(state, run_id) and (
        state.runs[run_id].saved == search.step or state.runs[run_id].ends > since
    ):
        run_id = state.runs[run_id].before
    while not is_end(state, state.runs[run_id].after):
        run, after = state.runs[run_id], state.runs[state.runs[run_id].after]
        is_beyond = after.saved != search.step and after.setup_begins >= until
        if after.saved != search.step and after.ends > since:
            edit_run(state, run_id)
            edit_run(state, run.after)
        if is_beyond:
            return
        run_id = run.after
    edit_run(state, run_id)


@compiled
def undo_toggles(state: State) -> None:
    span_id = state.search[0].last_toggled
    while span_id != NO_SPAN:
        span = state.spans[span_id]
        span.is_open, span_id = not span.is_open, span.toggled_before


@compiled
def close_unused_shifts(state: State, line: Records) -> None:
    """Up to the horizon. They cost nothing, but would draw a run into them at the next move."""
    spans, run_id = state.spans, line.head
    while run_id != line.tail:
        run = state.runs[run_id]
        after = state.runs[run.after]
        in_use = spans[run.last_span].shift, spans[after.first_span].shift
        for span_id in range(run.last_span + 1, after.first_span):
            shift = spans[span_id].shift
            if spans[shift].start >= state.search[0].clock_horizon:
                break
            if spans[shift].cost and shift not in in_use:
                spans[span_id].is_open = False
        run_id = run.after
