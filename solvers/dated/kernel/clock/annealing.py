"""The compiled loop in clock time: try a move, and keep it or undo it."""

from math import inf, log

import numpy as np
from numpy.random import random

from lotcycle.solvers.compiling import by_reference, compiled, compiled_no_inline, entry_point
from lotcycle.solvers.dated.kernel import edits
from lotcycle.solvers.dated.kernel.annealing import SAME_SEED
from lotcycle.solvers.dated.kernel.clock.calendar import end_of_work, span_at
from lotcycle.solvers.dated.kernel.clock.cleans import settle_cleans
from lotcycle.solvers.dated.kernel.clock.lots import settle_lots
from lotcycle.solvers.dated.kernel.clock.moves import try_move
from lotcycle.solvers.dated.kernel.clock.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.clock.pricing import cost_of_changeover, update_cost
from lotcycle.solvers.dated.kernel.clock.shifts import (
    change_shifts,
    close_unused_shifts,
    undo_toggles,
)
from lotcycle.solvers.dated.kernel.clock.state import ROUNDING
from lotcycle.solvers.dated.kernel.clock.timing import pull_earlier, push_later
from lotcycle.solvers.dated.kernel.edits import edit_run, is_run
from lotcycle.solvers.dated.kernel.parameters import MAX_WORK_PER_CALL
from lotcycle.solvers.dated.kernel.positions import random_below
from lotcycle.solvers.dated.kernel.state import NO_SPAN, UNUSED, State
from lotcycle.solvers.dated.kernel.timing import routes_are_allowed

_ENDLESS = 2**40  # the reach of a step that times every run
_WORK_PER_RUN = 2  # a run takes about so many times as long here as in working hours


@entry_point
def anneal(arrays: State, steps: int, temperature: float, seed: int) -> int:
    """Return the steps that were taken. They are fewer than asked for if they were slow."""
    state = by_reference(arrays)
    search = state.search[0]
    work_limit = search.work + MAX_WORK_PER_CALL
    if seed != SAME_SEED:
        np.random.seed(seed)
        for line in range(len(state.lines)):
            if not state.lines[line].is_locked:
                close_unused_shifts(state, state.lines[line])
        # This closes the gaps that steps have left beyond their reach.
        _edit_every_run(state)
        _keep_if_within(state, _evaluate_move(state, inf), 0.0, search.free_count)
    for step in range(steps):
        if search.work > work_limit:
            return step
        _begin_step(state)
        _draw_variants(state)
        free_count, max_increase = search.free_count, -temperature * log(1 - random())
        is_edited, search.changes_shifts = try_move(state)
        is_edited = is_edited and not edits.touches_locked_line(state)
        added = _evaluate_move(state, max_increase) if is_edited else inf
        search.work += _WORK_PER_RUN * search.changed
        _keep_if_within(state, added, max_increase, free_count)
    return steps


@entry_point
def reprice(arrays: State, retimes: bool) -> None:
    """Price every list afresh. Without `retimes`, each run keeps its times.

    A list that was never timed and does not fit the calendar costs infinity.
    """
    state = by_reference(arrays)
    search = state.search[0]
    _edit_every_run(state)
    if retimes and _evaluate_move(state, inf) == inf:
        edits.undo(state)
    search.cost = 0.0
    for run_id in range(search.first_anchor, search.records_used):
        is_timed = not is_run(state, run_id) or state.runs[run_id].last_span != NO_SPAN
        search.cost += _updated_cost(state, run_id) if is_timed else inf


@compiled_no_inline
def _updated_cost(state: State, run_id: int) -> float:
    return update_cost(state, run_id)


@compiled
def _begin_step(state: State) -> None:
    search = state.search[0]
    search.step += 1
    search.changed, search.last_toggled = 0, NO_SPAN


@compiled
def _draw_variants(state: State) -> None:
    search, draw = state.search[0], 1 - random()
    search.reach = int(min(PARAMETERS.least_reach * draw ** (-1 / PARAMETERS.reach_decay), 1e9))
    search.rounds_up, search.keeps_surplus = random() < 0.5, random() < PARAMETERS.p_keep_surplus
    search.cleans_to_drop = 0
    while random() < PARAMETERS.p_drop_clean:
        search.cleans_to_drop += 1


@compiled
def _edit_every_run(state: State) -> None:
    _begin_step(state)
    search = state.search[0]
    search.reach, search.cleans_to_drop = _ENDLESS, 0
    search.rounds_up, search.keeps_surplus, search.changes_shifts = True, False, False
    for line in range(len(state.lines)):
        run_id = state.runs[state.lines[line].head].after
        while not (edits.is_end(state, run_id) or state.lines[line].is_locked):
            run_id = edit_run(state, run_id).after


@compiled
def _keep_if_within(state: State, added: float, max_increase: float, free_count: int) -> None:
    search = state.search[0]
    if added <= max_increase and not edits.touches_locked_line(state):
        edits.keep(state)
        search.cost += added
    else:
        edits.undo(state)
        undo_toggles(state)
        search.free_count = free_count


@compiled_no_inline
def _evaluate_move(state: State, max_increase: float) -> float:
    """What the step adds to the cost.

    It is infinite if the step breaks a rule, makes a firm order later, or plainly adds more than
    `max_increase`. An infinite `max_increase` means that every run was edited, in line order.
    """
    search, is_local = state.search[0], max_increase < inf
    for number in range(search.changed):
        if state.copies[number].route == UNUSED:  # a new run may have the record of an old one
            run = state.runs[state.changed[number]]
            run.has_clean_before, run.lot_for_route = False, UNUSED
    if not (routes_are_allowed(state) and settle_lots(state)):
        return inf
    if search.changes_shifts:
        run_id = state.changed[random_below(search.changed)]
        if is_run(state, run_id) and state.lines[edits.line_of(state, run_id)].has_optional_shifts:
            change_shifts(state, run_id)
    settle_cleans(state)
    count, max_holding = edits.queue_edited(state, is_local), max_increase + _possible_saving(state)
    if max_holding < 0:
        return inf
    for number in range(count - 1, -1, -1):
        if not pull_earlier(state, state.queue[number], max_holding):
            return inf
    for number in range(count):
        if not push_later(state, state.queue[number]):
            return inf
    added = 0.0
    for number in range(search.changed):
        run_id, was = state.changed[number], state.copies[number]
        added += update_cost(state, run_id) - was.cost
        if is_local and state.runs[run_id].overdue > was.overdue + ROUNDING * (was.overdue > 0):
            return inf
    return added


@compiled
def _possible_saving(state: State) -> float:
    """An optimistic estimate: each edited run comes just in time, and others gain a little."""
    search = state.search[0]
    saving: float = search.typical_cost * PARAMETERS.saving_allowance
    for number in range(search.changed):
        run_id = state.changed[number]
        saving += state.copies[number].cost
        if is_run(state, run_id):
            run = state.runs[run_id]
            order, line = state.orders[run.order], state.lines[state.routes[run.route].line]
            span_id, half = span_at(state, line, run.needed_at), run.length / 2
            made_at = end_of_work(state, span_id, run.needed_at, half) + half + search.charge_every
            held = (run.last_unit - run.first_unit) * max(search.horizon - made_at, 0.0)
            saving -= run.lot_cost + state.routes[run.route].holding * held
            saving -= cost_of_changeover(state, run) * (not edits.is_end(state, run.before))
            saving += order.change_penalty + 2 * order.edit_penalty
    return saving
