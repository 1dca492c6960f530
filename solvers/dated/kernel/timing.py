"""After a move: repair the lots, time the runs that it shifts, and price them.

A pass backward starts each run as late as its target allows. A pass forward then delays what the
line cannot reach in time. Each pass stops where the times are as they were, so idle time keeps a
move local.
"""

from math import ceil, inf

import numpy as np

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE
from lotcycle.solvers.dated.kernel.edits import (
    anchor_of,
    edit_run,
    is_end,
    is_firm,
    is_run,
    queue_edited,
)
from lotcycle.solvers.dated.kernel.parallel_runs import cost_of_lateness
from lotcycle.solvers.dated.kernel.parameters import MAX_REPAIRED_RUNS
from lotcycle.solvers.dated.kernel.pricing import (
    TIME_TOLERANCE,
    cost_of_run,
    cost_of_unmade_units,
    setup,
    update_lot,
)
from lotcycle.solvers.dated.kernel.state import UNUSED, State

_TOO_COSTLY = -1


@compiled
def evaluate_move(state: State, max_increase: float) -> float:
    """What the step adds to the cost.

    It is infinite if the step breaks a limit, a ban or a firm order, or plainly adds more than
    `max_increase`. If that is infinite, every run was edited, each line's in their order.
    """
    is_local = max_increase < inf
    max_repaired = MAX_REPAIRED_RUNS if is_local else len(state.runs)
    if not (routes_are_allowed(state) and _repair_lots(state, max_repaired)):
        return inf
    _update_lots(state)
    count = queue_edited(state, is_local)
    max_increase += _estimated_saving(state)
    edited_from = state.runs[state.queue[0]].start
    for number in range(count - 1, -1, -1):
        state.queue[number] = _pull_earlier(state, state.queue[number], edited_from, max_increase)
        if state.queue[number] == _TOO_COSTLY:
            return inf
    for number in range(count):
        _push_later(state, state.queue[number])
    added = 0.0
    for number in range(state.search[0].changed):
        run_id = state.changed[number]
        run = state.runs[run_id]
        if is_firm(state, run) and run.start > state.orders[run.order].latest:
            return inf
        route = state.routes[run.route]
        if is_run(state, run_id) and (route.runs_in_parallel or route.peak_need > route.total_need):
            edit_run(state, anchor_of(state, run.route))
    for number in range(state.search[0].changed):
        added += update_cost(state, state.changed[number]) - state.copies[number].cost
    return added


@compiled
def update_cost(state: State, run_id: int) -> float:
    """Of any record. An anchor bears the costs that belong to its product as a whole."""
    run, cost = state.runs[run_id], 0.0
    if is_run(state, run_id):
        cost = cost_of_run(state, run)
    elif run.route != UNUSED and not is_end(state, run_id):
        cost = cost_of_unmade_units(state, run)
        if state.routes[run.route].runs_in_parallel:
            cost += cost_of_lateness(state, run_id)
    run.cost = cost
    return cost


@compiled
def routes_are_allowed(state: State) -> bool:
    """No changeover is forbidden, and no firm order is dropped or sent to another line."""
    for number in range(state.search[0].changed):
        run = state.runs[state.changed[number]]
        if is_firm(state, run) and run.route != state.orders[run.order].route:
            return False
        if is_run(state, state.changed[number]):  # noqa: SIM102
            if setup(state, state.runs[run.before].route, run.route).cost == inf:
                return False
    return True


@compiled
def _repair_lots(state: State, max_runs: int) -> bool:
    """What a lot has too much or too little is passed on to the product's next run."""
    for number in range(state.search[0].changed):
        run_id = state.changed[number]
        if is_run(state, run_id):
            if not _repair_from(state, run_id, max_runs):
                return False
        elif not is_end(state, run_id) and state.runs[run_id].route != UNUSED:
            has_no_run = state.runs[run_id].next == run_id
            if has_no_run and state.routes[state.runs[run_id].route].total_need > 0:
                return False
    return True


@compiled
def _repair_from(state: State, run_id: int, max_runs: int) -> bool:
    for _ in range(max_runs):
        run = state.runs[run_id]
        route, is_last = state.routes[run.route], not is_run(state, run.next)
        if is_firm(state, run):
            lot = state.orders[run.order].lot
        elif is_last:
            lot = _lot_to_reach(route, run, route.total_need)
            if lot > route.max_lot + QUANTITY_TOLERANCE / 1e3:
                return False
            with_optional_units = _lot_to_reach(route, run, min(run.last_unit, route.peak_need))
            lot = max(lot, min(with_optional_units, route.max_lot))
        else:
            lot = run.last_unit - run.first_unit
            lot = max(np.rint(lot) if route.is_integer else lot, route.min_lot)
            # Output past the horizon costs nothing, so only this cap keeps a lot from growing.
            lot = min(lot, route.max_lot, _lot_to_reach(route, run, route.peak_need))
        last = run.first_unit + lot
        if is_last:
            run.last_unit = last
            return bool(last >= route.total_need * (1 - 1e-11) - QUANTITY_TOLERANCE / 1e2)
        if abs(last - run.last_unit) <= 1e-14 * last:
            return True
        run_id = run.next
        run.last_unit = edit_run(state, run_id).first_unit = last
    return False


@compiled
def _lot_to_reach(route: Records, run: Records, output: float) -> float:
    """The smallest lot, and no token order, with which the product's output reaches this."""
    lot: float = max(output - run.first_unit, route.min_lot, route.token_lot)
    return float(ceil(lot * (1 - 1e-12) - QUANTITY_TOLERANCE / 1e3)) if route.is_integer else lot


@compiled
def _update_lots(state: State) -> None:
    for number in range(state.search[0].changed):
        run, was = state.runs[state.changed[number]], state.copies[number]
        if is_run(state, state.changed[number]) and (
            run.first_unit != was.first_unit
            or run.last_unit != was.last_unit
            or run.route != was.route
        ):
            update_lot(state, run)


@compiled
def _estimated_saving(state: State) -> float:
    """An optimistic estimate of what the edited runs could save among themselves."""
    search = state.search[0]
    saving: float = search.typical_cost / 2
    for number in range(search.changed):
        was = state.copies[number]
        if was.route == UNUSED:
            saving += search.typical_cost / 2
        elif is_run(state, state.changed[number]):
            if was.start > was.due + TIME_TOLERANCE:
                return inf
            run = state.runs[state.changed[number]]
            saving += was.lot_cost - run.lot_cost + state.runs[anchor_of(state, run.route)].cost
            saving += state.orders[was.order].change_penalty
        else:
            saving += was.lot_cost
            saving += was.cost * (state.changed[number] < search.first_run)
    return max(saving, 0.0)


@compiled
def _pull_earlier(state: State, run_id: int, edited_from: float, max_increase: float) -> int:
    """Set `latest` from this run backward, and return the first run that may have to move.

    On a full line that could be every run before it. If their extra stock would cost more than
    `max_increase`, give up at once.
    """
    first = run_id
    while not is_end(state, run_id):
        run = state.runs[run_id]
        after = state.runs[run.after]
        latest_before_next_run = (
            after.latest - setup(state, run.route, after.route).hours - run.length
        )
        latest = max(
            min(run.due + run.delay, run.preferred_start, latest_before_next_run),
            _earliest_start(state, run),
        )
        if abs(latest - run.latest) < TIME_TOLERANCE / 100:
            break
        if (
            run.start < edited_from
            and (run.latest - latest) * run.holding_cost_per_hour > max_increase
        ):
            return _TOO_COSTLY
        edit_run(state, run_id).latest = latest
        first, run_id = run_id, run.before
    return first


@compiled
def _earliest_start(state: State, run: Records) -> float:
    """Only a firm order may begin its setup in the line's frozen time."""
    frozen_until = state.lines[state.routes[run.route].line].frozen_until
    if frozen_until == 0 or is_firm(state, run):
        return float(run.earliest)
    setup_hours = setup(state, state.runs[run.before].route, run.route).hours
    return float(max(run.earliest, frozen_until + setup_hours))


@compiled
def _push_later(state: State, run_id: int) -> None:
    """Set `start` from this run forward."""
    step = state.search[0].step
    while not is_end(state, run_id):
        run = state.runs[run_id]
        start = _start(state, run_id)
        is_waiting = run.saved == step and run.timed != step
        if abs(start - run.start) < TIME_TOLERANCE / 100 and not is_waiting:
            break
        edit_run(state, run_id).start = start
        run.timed = step
        run_id = run.after


@compiled
def _start(state: State, run_id: int) -> float:
    run = state.runs[run_id]
    before = state.runs[run.before]
    ready = before.start + before.length + setup(state, before.route, run.route).hours
    start: float = max(run.latest, ready)
    is_first = is_end(state, run.before) and _earliest_start(state, run) < TIME_TOLERANCE
    if is_first and run.route == state.lines[state.routes[run.route].line].running:
        return 0.0 if run.latest < ready or _cheaper_to_go_on(state, run_id, start) else start
    return start


@compiled_no_inline
def _cheaper_to_go_on(state: State, run_id: int, start: float) -> bool:
    """Whether the running product should go on at once, or restart at `start`."""
    run = edit_run(state, run_id)
    was, run.start = run.start, start
    restarting = cost_of_run(state, run)
    run.start = 0.0
    going_on = cost_of_run(state, run)
    run.start = was
    return going_on <= restarting
