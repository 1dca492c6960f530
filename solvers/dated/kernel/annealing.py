"""The compiled loop: try a move, and keep it or undo it."""

from math import inf, log

import numpy as np
from numpy.random import random

from lotcycle.solvers.compiling import by_reference, compiled, entry_point
from lotcycle.solvers.dated.kernel import edits, moves
from lotcycle.solvers.dated.kernel.parameters import (
    FREE_SEQUENCE,
    MAX_BLOCK_LENGTH,
    MAX_DRAWS,
    MAX_WORK_PER_CALL,
    OTHER_LINE,
    P_OTHER_LINE,
    P_POSTPONE,
    P_RESIZE_LAST_LOT,
    P_RETIME_PREVIOUS_ORDER,
    P_SHIFT_PARALLEL_RUN,
    P_SKIP_FIRM_RUN,
    P_SKIP_OTHER_RUN,
    WHEEL_SEQUENCE,
)
from lotcycle.solvers.dated.kernel.positions import random_below
from lotcycle.solvers.dated.kernel.pricing import TIME_TOLERANCE, setup, update_lot
from lotcycle.solvers.dated.kernel.state import NO_ORDER, UNUSED, State
from lotcycle.solvers.dated.kernel.timing import evaluate_move, update_cost

SAME_SEED = -1  # the thread's random numbers go on from the last call


@entry_point
def anneal(arrays: State, steps: int, temperature: float, seed: int) -> int:
    """Return the steps that were taken. They are fewer than asked for if they were slow."""
    state = by_reference(arrays)
    search = state.search[0]
    if seed != SAME_SEED:
        np.random.seed(seed)
    work_limit = search.work + MAX_WORK_PER_CALL
    for step in range(steps):
        if search.work > work_limit:
            return step
        search.step += 1
        search.changed = 0
        free_count = search.free_count
        if try_random_move(state) and not edits.touches_locked_line(state):
            max_increase = -temperature * log(1 - random())
            added = evaluate_move(state, max_increase)
            search.work += search.changed
            if added <= max_increase and not edits.touches_locked_line(state):
                edits.keep(state)
                search.cost += added
                continue
        edits.undo(state)
        search.free_count = free_count
    return steps


@entry_point
def reprice(arrays: State, retimes: bool) -> None:
    """Price every list afresh. Without `retimes`, each run keeps its start and its length."""
    state = by_reference(arrays)
    search = state.search[0]
    search.step += 1
    search.changed = 0
    for line in range(len(state.lines)):
        run_id = state.runs[state.lines[line].head].after
        while not edits.is_end(state, run_id):
            run = edits.edit_run(state, run_id)
            if retimes:
                update_lot(state, run)
            run_id = run.after
    run_count = search.changed
    if retimes and run_count:
        evaluate_move(state, inf)
    search.cost = 0.0
    for run_id in range(search.first_anchor, search.first_run):
        search.cost += update_cost(state, run_id)
    for number in range(run_count):
        search.cost += update_cost(state, state.changed[number])
        run = state.runs[state.changed[number]]
        before = state.runs[run.before]
        idle = (
            run.latest - setup(state, before.route, run.route).hours - before.length - before.latest
        )
        own = state.routes[run.route].holding * (run.last_unit - run.first_unit)
        run.holding_cost_per_hour = own + before.holding_cost_per_hour * (idle < TIME_TOLERANCE)


@compiled
def random_run(state: State) -> int:
    """UNUSED if none was found."""
    search = state.search[0]
    for _ in range(MAX_DRAWS):
        run_id = random_below(search.records_used)
        run = state.runs[run_id]
        if not edits.is_run(state, run_id) or (
            edits.is_firm(state, run) and random() < P_SKIP_FIRM_RUN
        ):
            continue
        if search.has_locked_lines and edits.is_locked(state, run.route):
            continue
        is_other = search.favours_parallel_runs and not state.routes[run.route].runs_in_parallel
        if not (is_other and random() < P_SKIP_OTHER_RUN):
            return run_id
    return UNUSED


@compiled
def try_random_move(state: State) -> bool:
    search = state.search[0]
    if search.first_run + search.free_count == len(state.runs):  # no line has a run
        return moves.add_any_run(state, state.lines[random_below(len(state.lines))].head)
    run_id = random_run(state)
    if run_id == UNUSED:
        return False
    run, has_free_records = state.runs[run_id], search.free_count > MAX_BLOCK_LENGTH
    route, draw = state.routes[run.route], random()
    is_previous_order = run.order != NO_ORDER and not edits.is_firm(state, run)
    if is_previous_order and random() < P_RETIME_PREVIOUS_ORDER:
        return moves.retime_previous_order(state, run_id)
    if route.runs_in_parallel and random() < P_SHIFT_PARALLEL_RUN:
        return moves.shift_parallel_run(state, run_id)
    if route.may_backlog and random() < P_POSTPONE:
        return moves.postpone(state, run_id)
    has_optional_units = route.peak_need > route.total_need
    if has_optional_units and not edits.is_run(state, run.next) and random() < P_RESIZE_LAST_LOT:
        return moves.resize_last_lot(state, run_id)
    if route.next_route != run.route and random() < P_OTHER_LINE:
        if draw < OTHER_LINE.transfer_block:
            copies = draw < OTHER_LINE.copy_block
            return has_free_records and moves.transfer_block(state, run_id, copies)
        if draw < OTHER_LINE.swap_between_lines:
            return moves.swap_between_lines(state, run_id)
        return moves.swap_output_order(state, run_id)
    if not search.may_resequence:
        if draw < WHEEL_SEQUENCE.shift_lot_boundary:
            return moves.shift_lot_boundary(state, run_id)
        if draw < WHEEL_SEQUENCE.drop_block:
            return moves.drop_block(state, run_id)
        return has_free_records and moves.restore_wheel_run(state, run_id)
    if draw < FREE_SEQUENCE.resize_pair:
        return moves.resize_pair(state, run_id)
    if draw < FREE_SEQUENCE.shift_lot_boundary:
        return moves.shift_lot_boundary(state, run_id)
    if draw < FREE_SEQUENCE.move_block:
        return moves.move_block(state, run_id, draw < FREE_SEQUENCE.move_and_merge_block)
    if draw < FREE_SEQUENCE.swap_runs:
        return moves.swap_runs(state, run_id)
    if draw < FREE_SEQUENCE.drop_block:
        return moves.drop_block(state, run_id)
    if draw < FREE_SEQUENCE.copy_block:
        return has_free_records and moves.copy_block(state, run_id)
    return has_free_records and moves.add_any_run(state, run_id)
