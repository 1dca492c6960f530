"""The moves for the rules of the floor. All the others are the kernel's own."""

from math import inf

from numpy.random import random

from lotcycle.solvers.compiling import Records, compiled
from lotcycle.solvers.dated.kernel import edits
from lotcycle.solvers.dated.kernel.annealing import random_run, try_random_move
from lotcycle.solvers.dated.kernel.clock.cleans import last_clean
from lotcycle.solvers.dated.kernel.clock.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.edits import coin_flip, edit_run, is_run
from lotcycle.solvers.dated.kernel.state import UNUSED, State

_CLEAN = PARAMETERS.p_change_clean
_SHIFTS = _CLEAN + PARAMETERS.p_change_shifts
_FIT = _SHIFTS + PARAMETERS.p_fit_lot
_SPLIT = _FIT + PARAMETERS.p_split_run
_GO_ON = _SPLIT + PARAMETERS.p_go_on


@compiled
def try_move(state: State) -> tuple[bool, bool]:
    """Return whether anything was edited, and whether shifts are to be changed along with it."""
    draw, search = random(), state.search[0]
    has_runs = search.first_run + search.free_count < len(state.runs)
    run_id = random_run(state) if draw < _GO_ON and has_runs else UNUSED
    if run_id != UNUSED:
        run = state.runs[run_id]
        line = state.lines[state.routes[run.route].line]
        if draw < _CLEAN:
            if line.clean_every < inf:
                return _change_clean(state, line, run_id), False
        elif draw < _SHIFTS:
            if line.has_optional_shifts:
                edit_run(state, run_id)
                return True, True
        elif draw < _FIT:
            if line.has_optional_shifts or line.max_pause < inf or line.clean_every < inf:
                return _fit_lot(state, line, run_id), coin_flip()
        elif draw < _SPLIT:
            return search.free_count > 0 and _split_run(state, run_id), False
        elif run.before == line.head and run.route == line.running:
            return _toggle_going_on(state, run_id), False
    return try_random_move(state), random() < PARAMETERS.p_shifts_with_move


@compiled
def _change_clean(state: State, line: Records, run_id: int) -> bool:
    """Drop the last clean, which comes back as late as it can, or put one here, or do both."""
    last, draw = last_clean(state, line, run_id), 3 * random()
    if draw < 2 and state.runs[last].has_clean_before:
        edit_run(state, last).has_clean_before = False
    if draw >= 1 and (run_id != last or state.runs[run_id].before == line.head):
        edit_run(state, run_id).has_clean_before = True
    return bool(state.search[0].changed)


@compiled
def _fit_lot(state: State, line: Records, run_id: int) -> bool:
    """Grow a lot by the idle hours beside it, shrink it by those in its first or last span, or
    resize it to run for exactly `clean_every`.
    """
    run, draw = state.runs[run_id], 5 * random()
    first, last = state.spans[run.first_span], state.spans[run.last_span]
    if draw < 1:
        hours = run.setup_begins - max(first.start, state.runs[run.before].ends)
    elif draw < 2:
        hours = min(last.end, state.runs[run.after].setup_begins) - run.ends
    elif draw < 3 and line.clean_every < inf:
        hours = line.clean_every - run.length
    elif run.first_span == run.last_span:
        return False
    else:
        hours = run.setup_begins - first.end if draw < 4 else last.start - run.ends
    units = hours / state.routes[run.route].hours_per_unit
    if is_run(state, run.next) and coin_flip():
        edits.set_first_unit(state, run.next, run.last_unit + units)
    else:
        edits.set_first_unit(state, run_id, run.first_unit - units)
    return bool(hours and state.search[0].changed)


@compiled
def _split_run(state: State, run_id: int) -> bool:
    """So that a pause or a clean can come between the two."""
    run = state.runs[run_id]
    if edits.is_firm(state, run):
        return False
    first, last = run.first_unit, run.last_unit
    added = edits.add(state, run.route, run_id, run.start + run.length, run_id)
    state.runs[added].slot = run.slot
    if state.runs[added].previous == run_id:
        edits.set_first_unit(state, added, first + (last - first) * random())
    return True


@compiled
def _toggle_going_on(state: State, run_id: int) -> bool:
    run = state.runs[run_id]
    if edits.is_firm(state, run):
        return False
    edit_run(state, run_id).preferred_start = 0.0 if run.preferred_start else inf
    return True
