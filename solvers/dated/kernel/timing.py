"""After a move: mend the lots, time the runs that it shifts, and price them.

A pass backward starts each run as late as its target allows. A pass forward then delays what the
line cannot reach in time. Each pass stops where the times are as they were, so idle time keeps a
move local.
"""

from math import ceil, inf

import numpy as np

from lotcycle.solvers.compiling import compiled, compiled_once
from lotcycle.solvers.dated.kernel.curves import HAIR
from lotcycle.solvers.dated.kernel.edits import changing, is_end, is_firm, is_run
from lotcycle.solvers.dated.kernel.pricing import INSTANT, cost_of_run, setup, size_up
from lotcycle.solvers.dated.kernel.state import UNUSED, State

_MOST_PASSED_ON = 8  # runs, from a lot that breaks a limit
_TOO_DEAR = -1


@compiled
def settle(state: State, allowance: float) -> float:
    """What the step adds to the cost.

    It is infinite if the step breaks a limit, a ban or a firm order, or is plainly dearer than
    `allowance`.
    """
    if not (_routes_hold(state) and _mend_lots(state)):
        return inf
    count = _queue_edited(state)
    allowance += _most_saving(state)
    edited_from = state.runs[state.queue[0]].start
    for number in range(count - 1, -1, -1):
        state.queue[number] = _pull_earlier(state, state.queue[number], edited_from, allowance)
        if state.queue[number] == _TOO_DEAR:
            return inf
    for number in range(count):
        _push_later(state, state.queue[number])
    added = 0.0
    for number in range(state.search[0].changed):
        at = state.changed[number]
        run = state.runs[at]
        if is_firm(state, run) and run.start > state.orders[run.order].latest:
            return inf
        run.cost = cost_of_run(state, run) if is_run(state, at) else 0.0
        added += run.cost - state.copies[number].cost
    return added


@compiled
def _routes_hold(state: State) -> bool:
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
def _mend_lots(state: State) -> bool:
    """What a lot has too much or too little is passed on to the product's next run."""
    for number in range(state.search[0].changed):
        at = state.changed[number]
        if is_run(state, at):
            if not _mend_from(state, at):
                return False
        elif not is_end(state, at) and state.runs[at].route != UNUSED:
            has_no_run = state.runs[at].next == at
            if has_no_run and state.routes[state.runs[at].route].needed > 0:
                return False
    return True


@compiled
def _mend_from(state: State, at: int) -> bool:
    for _ in range(_MOST_PASSED_ON):
        run = state.runs[at]
        route, is_last = state.routes[run.route], not is_run(state, run.next)
        if is_firm(state, run):
            lot = state.orders[run.order].lot
        elif is_last:
            lot = max(route.needed - run.first, route.least, route.token)
            lot = ceil(lot * (1 - 1e-12) - HAIR / 1e3) if route.whole else lot
            if lot > route.most + HAIR / 1e3:
                return False
        else:
            lot = run.last - run.first
            lot = min(max(np.rint(lot) if route.whole else lot, route.least), route.most)
        last = run.first + lot
        if is_last:
            run.last = last
            return bool(last >= route.needed * (1 - 1e-11) - HAIR / 1e2)
        if abs(last - run.last) <= 1e-14 * last:
            return True
        at = run.next
        run.last = changing(state, at).first = last
    return False


@compiled
def _queue_edited(state: State) -> int:
    """Size up the runs that the move edited, queue them in order of time, and count them."""
    runs, queue, count = state.runs, state.queue, 0
    for number in range(state.search[0].changed):
        at, was = state.changed[number], state.copies[number]
        if not is_run(state, at):
            continue
        run = runs[at]
        if run.first != was.first or run.last != was.last or run.route != was.route:
            size_up(state, run)
        place = count
        while place and runs[queue[place - 1]].start > run.start:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = at
        count += 1
    return count


@compiled
def _most_saving(state: State) -> float:
    """A generous guess at what the edited runs could save among themselves."""
    search = state.search[0]
    saving: float = search.typical_cost / 2
    for number in range(search.changed):
        was = state.copies[number]
        if was.route == UNUSED:
            saving += search.typical_cost / 2
        elif is_run(state, state.changed[number]):
            if was.start > was.due + INSTANT:
                return inf
            saving += was.lot_cost - state.runs[state.changed[number]].lot_cost
            saving += state.orders[was.order].fee
        else:
            saving += was.lot_cost
    return max(saving, 0.0)


@compiled
def _pull_earlier(state: State, at: int, edited_from: float, allowance: float) -> int:
    """Set `latest` from this run backward, and return the first run that may have to move.

    On a full line that could be every run before it. If their extra stock would cost more than
    `allowance`, give up at once.
    """
    first = at
    while not is_end(state, at):
        run = state.runs[at]
        after = state.runs[run.after]
        in_the_way = after.latest - setup(state, run.route, after.route).hours - run.length
        latest = max(min(run.due + run.delay, run.aim, in_the_way), run.earliest)
        if abs(latest - run.latest) < INSTANT / 100:
            break
        if run.start < edited_from and (run.latest - latest) * run.drag > allowance:
            return _TOO_DEAR
        changing(state, at).latest = latest
        first, at = at, run.before
    return first


@compiled
def _push_later(state: State, at: int) -> None:
    """Set `start` from this run forward."""
    step = state.search[0].step
    while not is_end(state, at):
        run = state.runs[at]
        start = _start(state, at)
        is_waiting = run.saved == step and run.timed != step
        if abs(start - run.start) < INSTANT / 100 and not is_waiting:
            break
        changing(state, at).start = start
        run.timed = step
        at = run.after


@compiled
def _start(state: State, at: int) -> float:
    run = state.runs[at]
    before = state.runs[run.before]
    ready = before.start + before.length + setup(state, before.route, run.route).hours
    start: float = max(run.latest, ready)
    is_first = is_end(state, run.before) and run.earliest < INSTANT
    if is_first and run.route == state.lines[state.routes[run.route].line].running:
        return 0.0 if run.latest < ready or _cheaper_to_go_on(state, at, start) else start
    return start


@compiled_once
def _cheaper_to_go_on(state: State, at: int, start: float) -> bool:
    """Whether the running product should go on at once, or restart at `start`."""
    run = changing(state, at)
    was, run.start = run.start, start
    restarting = cost_of_run(state, run)
    run.start = 0.0
    going_on = cost_of_run(state, run)
    run.start = was
    return going_on <= restarting
