"""Change the list of runs, in a way that can be undone. Times and costs are left to `timing`."""

from math import floor, inf

from numpy.random import random

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline, copy_record
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE, value
from lotcycle.solvers.dated.kernel.parameters import P_RANDOM_SPLIT
from lotcycle.solvers.dated.kernel.state import CLOCK, NO_ORDER, OFF_WHEEL, REQUIRED, UNUSED, State


@compiled
def coin_flip() -> bool:
    return bool(random() < 0.5)


@compiled
def is_run(state: State, run_id: int) -> bool:
    """As opposed to a sentinel or a free record."""
    return bool(run_id >= state.search[0].first_run and state.runs[run_id].route != UNUSED)


@compiled
def is_end(state: State, run_id: int) -> bool:
    """Whether it is a line's head or its tail."""
    return bool(run_id < state.search[0].first_anchor)


@compiled
def is_firm(state: State, run: Records) -> bool:
    return bool(run.order != NO_ORDER and state.orders[run.order].is_firm)


@compiled
def line_of(state: State, run_id: int) -> int:
    return int(state.routes[state.runs[run_id].route].line)


@compiled
def edit_run(state: State, run_id: int) -> Records:
    """The run, with a copy kept for `undo`. Every change to a run goes through here."""
    search, run = state.search[0], state.runs[run_id]
    if run.saved != search.step:
        copy_record(run, state.copies[search.changed])
        state.changed[search.changed] = run_id
        search.changed += 1
        run.saved = search.step
    return run


@compiled
def is_locked(state: State, route: int) -> bool:
    return bool(route != UNUSED and state.lines[state.routes[route].line].is_locked)


@compiled
def touches_locked_line(state: State) -> bool:
    """Whether this step has changed a record of one. A product's anchor is its first line's."""
    search = state.search[0]
    for number in range(search.changed if search.has_locked_lines else 0):
        if is_locked(state, state.copies[number].route):
            return True
    return False


@compiled
def undo(state: State) -> None:
    for number in range(state.search[0].changed):
        copy_record(state.copies[number], state.runs[state.changed[number]])


@compiled
def keep(state: State) -> None:
    """Free the records of the runs that this step dropped."""
    search = state.search[0]
    for number in range(search.changed):
        if state.runs[state.changed[number]].route == UNUSED:
            state.free[search.free_count] = state.changed[number]
            search.free_count += 1


@compiled
def queue_edited(state: State, sorts: bool) -> int:
    """Queue the runs that this step has edited, in order of time if it `sorts`, and count them."""
    runs, queue, count = state.runs, state.queue, 0
    for number in range(state.search[0].changed):
        run_id = state.changed[number]
        if not is_run(state, run_id):
            continue
        place = count
        while sorts and place and runs[queue[place - 1]].start > runs[run_id].start:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = run_id
        count += 1
    return count


@compiled
def unlink(state: State, first: int, last: int) -> None:
    """Take a block off the line."""
    before, after = state.runs[first].before, state.runs[last].after
    edit_run(state, before).after = after
    edit_run(state, after).before = before


@compiled
def link(state: State, run_id: int, place: int) -> None:
    """Put a run on the line, after `place`."""
    run, after = edit_run(state, run_id), state.runs[place].after
    run.before, run.after = place, after
    edit_run(state, place).after = run_id
    edit_run(state, after).before = run_id


@compiled
def leave_product_ring(state: State, run_id: int) -> None:
    """Take a run out of its product's ring. The run before it makes its lot, or else the next."""
    run = state.runs[run_id]
    previous, following = edit_run(state, run.previous), edit_run(state, run.next)
    previous.next, following.previous = run.next, run.previous
    if is_run(state, run.previous):
        previous.last_unit = run.last_unit
    else:
        following.first_unit = 0.0


@compiled
def join_product_ring(state: State, run_id: int, previous_at: int) -> None:
    """Put a run into its product's ring, with nothing to make yet."""
    run, previous = edit_run(state, run_id), edit_run(state, previous_at)
    run.previous, run.next = previous_at, previous.next
    run.first_unit = run.last_unit = previous.last_unit
    edit_run(state, previous.next).previous = run_id
    previous.next = run_id


@compiled
def previous_run(state: State, run_id: int, near: int) -> int:
    """The last run of the same product before this one, or else its anchor.

    `near` is any other record in the product's ring.
    """
    runs = state.runs
    route, back, ahead = runs[run_id].route, runs[run_id].before, runs[run_id].after
    if state.routes[route].next_route != route:
        return _previous_on_any_line(state, run_id, near)
    anchor = anchor_of(state, route)
    while not is_end(state, back):
        if runs[back].route == route:
            return int(back)
        if is_end(state, ahead) or runs[ahead].route == route:
            previous: int = runs[anchor if is_end(state, ahead) else ahead].previous
            return int(runs[run_id].previous) if previous == run_id else previous
        back, ahead = runs[back].before, runs[ahead].after
    return anchor


@compiled_no_inline
def _previous_on_any_line(state: State, run_id: int, near: int) -> int:
    runs, run = state.runs, state.runs[run_id]
    # The run's start is only a guess yet, so it is kept between those of its neighbours.
    start = max(
        min(run.start, runs[run.after].start - QUANTITY_TOLERANCE),
        runs[run.before].start + QUANTITY_TOLERANCE,
    )
    time = _clock(state, run_id, start)
    while is_run(state, near) and _clock(state, near, runs[near].start) > time:
        near = runs[near].previous
    ahead = runs[near].next
    while ahead == run_id or (
        is_run(state, ahead) and _clock(state, ahead, runs[ahead].start) <= time
    ):
        near = near if ahead == run_id else ahead
        ahead = runs[ahead].next
    return near


@compiled
def _clock(state: State, run_id: int, hours: float) -> float:
    return value(state, state.lines[line_of(state, run_id)].curves + CLOCK, hours)


@compiled
def anchor_of(state: State, route: int) -> int:
    return int(state.search[0].first_anchor + state.routes[route].product)


@compiled_no_inline
def set_first_unit(state: State, run_id: int, first: float) -> None:
    """Move the boundary between a run and the previous one of its product, within their limits."""
    run = state.runs[run_id]
    if not is_run(state, run.previous) or is_firm(state, state.runs[run.previous]):
        return
    route, previous = state.routes[run.route], edit_run(state, run.previous)
    if not is_firm(state, run):  # a firm lot is fixed, so its next run takes the difference
        first = min(first, max(run.last_unit - route.min_lot, run.first_unit))
    if route.is_integer:  # the lot is whole, though after a firm order the total need not be
        jitter = min(max(random(), QUANTITY_TOLERANCE), 1 - QUANTITY_TOLERANCE)
        first = previous.first_unit + floor(first - previous.first_unit + jitter)
    limits = state.routes[previous.route]
    first = min(
        max(first, previous.first_unit + limits.min_lot), previous.first_unit + limits.max_lot
    )
    edit_run(state, run_id).first_unit = previous.last_unit = first


@compiled
def required(state: State, route: int, time: float) -> float:
    return value(state, state.routes[route].curves + REQUIRED, time)


@compiled_no_inline
def drop(state: State, run_id: int) -> None:
    unlink(state, run_id, run_id)
    leave_product_ring(state, run_id)
    edit_run(state, run_id).route = UNUSED


@compiled_no_inline
def add(state: State, route: int, place: int, time: float, near: int) -> int:
    """A new run after `place`, sized so that it is due at `time`. `near` is in its ring."""
    search = state.search[0]
    search.free_count -= 1
    run_id: int = state.free[search.free_count]
    search.records_used = max(search.records_used, run_id + 1)
    run = edit_run(state, run_id)
    run.route, run.slot, run.order, run.preferred_start = route, OFF_WHEEL, NO_ORDER, inf
    run.previous = run_id  # it is in no ring yet
    run.start = run.latest = time
    link(state, run_id, place)
    join_product_ring(state, run_id, previous_run(state, run_id, near))
    run.delay = state.runs[run.previous].delay * random()
    if run.previous == run.next:  # the product has no other run
        run.last_unit = state.routes[route].peak_need
    take_output_from_neighbours(state, run_id, time - run.delay)
    return run_id


@compiled
def take_output_from_neighbours(state: State, run_id: int, time: float) -> None:
    """Give a run that has nothing to make its part of its neighbours' lots."""
    run = state.runs[run_id]
    if random() < P_RANDOM_SPLIT:  # any part of one neighbour's lot, since the line may be full
        previous, following, share = (state.runs[run.previous], state.runs[run.next], random())
        if is_run(state, run.next) and (not is_run(state, run.previous) or coin_flip()):
            set_first_unit(
                state,
                run.next,
                following.first_unit + (following.last_unit - following.first_unit) * share,
            )
        else:
            set_first_unit(
                state,
                run_id,
                previous.last_unit - (previous.last_unit - previous.first_unit) * share,
            )
        return
    set_first_unit(state, run_id, required(state, run.route, time))
    if is_run(state, run.next) and (not is_run(state, run.previous) or coin_flip()):
        set_first_unit(
            state, run.next, required(state, state.runs[run.next].route, state.runs[run.next].start)
        )
