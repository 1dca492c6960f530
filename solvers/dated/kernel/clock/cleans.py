"""Keep the running hours between two cleans within a line's limit."""

from math import inf

from lotcycle.solvers.compiling import Records, compiled
from lotcycle.solvers.dated.kernel.clock.state import ROUNDING
from lotcycle.solvers.dated.kernel.edits import edit_run, is_end, is_run
from lotcycle.solvers.dated.kernel.pricing import setup
from lotcycle.solvers.dated.kernel.state import State


@compiled
def changeover_hours(state: State, line: Records, run: Records) -> float:
    hours: float = setup(state, state.runs[run.before].route, run.route).hours
    return float(max(hours, line.clean_time)) if run.has_clean_before else hours


@compiled
def _follows_clean(state: State, line: Records, run: Records) -> bool:
    may_go_on = run.before == line.head and run.route == line.running and not run.has_clean_before
    return not may_go_on and bool(changeover_hours(state, line, run) >= line.shortest_clean)


@compiled
def last_clean(state: State, line: Records, run_id: int) -> int:
    """The run that follows the last clean up to this run, or else the line's first run."""
    while not (
        is_end(state, state.runs[run_id].before) or _follows_clean(state, line, state.runs[run_id])
    ):
        run_id = state.runs[run_id].before
    return run_id


@compiled
def settle_cleans(state: State) -> None:
    """Around each edited run, add a clean as late as can be wherever one is missing.

    The other cleans stay, unless the step drops some. That keeps a move local.
    """
    search = state.search[0]
    for number in range(search.changed):
        run_id = state.changed[number]
        if is_run(state, run_id) and state.runs[run_id].cleans_checked_step != search.step:
            line = state.lines[state.routes[state.runs[run_id].route].line]
            if line.clean_every < inf:
                _settle_around(state, line, run_id)


@compiled
def _settle_around(state: State, line: Records, edited: int) -> None:
    search, run_id, is_past = state.search[0], last_clean(state, line, edited), False
    hours = 0.0 if _follows_clean(state, line, state.runs[run_id]) else line.hours_since_clean
    while not is_end(state, run_id):
        run = state.runs[run_id]
        fits = hours + run.length <= line.clean_every + ROUNDING
        if is_past and run.has_clean_before and fits and search.cleans_to_drop:
            edit_run(state, run_id).has_clean_before = False
            search.cleans_to_drop -= 1
        if is_past and _follows_clean(state, line, run):
            return
        if hours and not fits:
            edit_run(state, run_id).has_clean_before, hours = True, 0.0
        hours, run.cleans_checked_step = hours + run.length, search.step
        is_past, run_id = is_past or run_id == edited, run.after
