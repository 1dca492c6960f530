"""Change the list of runs, in a way that can be undone. Times and costs are left to `timing`."""

from math import floor, inf

import numpy as np

from lotcycle.solvers.compiling import Records, compiled, compiled_once
from lotcycle.solvers.dated.kernel.curves import HAIR, value
from lotcycle.solvers.dated.kernel.state import CLOCK, NO_ORDER, OFF_WHEEL, REQUIRED, UNUSED, State


@compiled
def is_run(state: State, at: int) -> bool:
    """As opposed to an end of a list, an anchor or a free record."""
    return bool(at >= state.search[0].first_run and state.runs[at].route != UNUSED)


@compiled
def is_end(state: State, at: int) -> bool:
    """Whether it is a line's head or its tail."""
    return bool(at < state.search[0].first_anchor)


@compiled
def is_firm(state: State, run: Records) -> bool:
    return bool(run.order != NO_ORDER and state.orders[run.order].is_firm)


@compiled
def line_of(state: State, at: int) -> int:
    return int(state.routes[state.runs[at].route].line)


@compiled
def changing(state: State, at: int) -> Records:
    """The run, with a copy kept for `undo`. Every change to a run goes through here."""
    search, run = state.search[0], state.runs[at]
    if run.saved != search.step:
        _copy(run, state.copies[search.changed])
        state.changed[search.changed] = at
        search.changed += 1
        run.saved = search.step
    return run


@compiled
def _copy(run: Records, to: Records) -> None:
    """Field by field, since Numba would copy a whole record a byte at a time."""
    to.first, to.last, to.length, to.due = run.first, run.last, run.length, run.due
    to.delay, to.earliest, to.latest, to.start = run.delay, run.earliest, run.latest, run.start
    to.lot_cost, to.cost, to.route, to.slot = run.lot_cost, run.cost, run.route, run.slot
    to.aim, to.order = run.aim, run.order
    to.before, to.after, to.previous, to.next = run.before, run.after, run.previous, run.next


@compiled
def undo(state: State) -> None:
    for number in range(state.search[0].changed):
        _copy(state.copies[number], state.runs[state.changed[number]])


@compiled
def keep(state: State) -> None:
    """Free the records of the runs that this step dropped."""
    search = state.search[0]
    for number in range(search.changed):
        if state.runs[state.changed[number]].route == UNUSED:
            state.free[search.spare] = state.changed[number]
            search.spare += 1


@compiled
def unlink(state: State, first: int, last: int) -> None:
    """Take a stretch off the line."""
    before, after = state.runs[first].before, state.runs[last].after
    changing(state, before).after = after
    changing(state, after).before = before


@compiled
def link(state: State, at: int, place: int) -> None:
    """Put a run on the line, after `place`."""
    run, after = changing(state, at), state.runs[place].after
    run.before, run.after = place, after
    changing(state, place).after = at
    changing(state, after).before = at


@compiled
def unchain(state: State, at: int) -> None:
    """Take a run out of its product's ring. The run before it makes its lot, or else the next."""
    run = state.runs[at]
    previous, following = changing(state, run.previous), changing(state, run.next)
    previous.next, following.previous = run.next, run.previous
    if is_run(state, run.previous):
        previous.last = run.last
    else:
        following.first = 0.0


@compiled
def chain(state: State, at: int, previous_at: int) -> None:
    """Put a run into its product's ring, with nothing to make yet."""
    run, previous = changing(state, at), changing(state, previous_at)
    run.previous, run.next = previous_at, previous.next
    run.first = run.last = previous.last
    changing(state, previous.next).previous = at
    previous.next = at


@compiled
def previous_run(state: State, at: int, near: int) -> int:
    """The last run of the same product before this one, or else its anchor.

    `near` is any other record in the product's ring.
    """
    runs = state.runs
    route, back, on = runs[at].route, runs[at].before, runs[at].after
    if state.routes[route].sibling != route:
        return _previous_on_any_line(state, at, near)
    anchor = anchor_of(state, route)
    while not is_end(state, back):
        if runs[back].route == route:
            return int(back)
        if is_end(state, on) or runs[on].route == route:
            previous: int = runs[anchor if is_end(state, on) else on].previous
            return int(runs[at].previous) if previous == at else previous
        back, on = runs[back].before, runs[on].after
    return anchor


@compiled_once
def _previous_on_any_line(state: State, at: int, near: int) -> int:
    runs, run = state.runs, state.runs[at]
    # The run's start is only a guess yet, so it is kept between those of its neighbours.
    start = max(min(run.start, runs[run.after].start - HAIR), runs[run.before].start + HAIR)
    time = _clock(state, at, start)
    while is_run(state, near) and _clock(state, near, runs[near].start) > time:
        near = runs[near].previous
    on = runs[near].next
    while on == at or (is_run(state, on) and _clock(state, on, runs[on].start) <= time):
        near = near if on == at else on
        on = runs[on].next
    return near


@compiled
def _clock(state: State, at: int, hours: float) -> float:
    return value(state, state.lines[line_of(state, at)].curves + CLOCK, hours)


@compiled
def anchor_of(state: State, route: int) -> int:
    return int(state.search[0].first_anchor + state.routes[route].product)


@compiled
def begin_at(state: State, at: int, first: float) -> None:
    """Move the boundary between a run and the previous one of its product, within their limits."""
    run = state.runs[at]
    if not is_run(state, run.previous) or is_firm(state, state.runs[run.previous]):
        return
    route, previous = state.routes[run.route], changing(state, run.previous)
    if not is_firm(state, run):  # a firm run passes any difference on
        first = min(first, max(run.last - route.least, run.first))
    if route.whole:  # after a firm order, the count itself need not be whole
        jitter = min(max(np.random.random(), HAIR), 1 - HAIR)
        first = previous.first + floor(first - previous.first + jitter)
    limits = state.routes[previous.route]
    first = min(max(first, previous.first + limits.least), previous.first + limits.most)
    changing(state, at).first = previous.last = first


@compiled
def required(state: State, route: int, time: float) -> float:
    return value(state, state.routes[route].curves + REQUIRED, time)


@compiled
def drop(state: State, at: int) -> None:
    unlink(state, at, at)
    unchain(state, at)
    changing(state, at).route = UNUSED


@compiled_once
def add(state: State, route: int, place: int, time: float, near: int) -> int:
    """A new run after `place`, sized so that it is due at `time`. `near` is in its ring."""
    search = state.search[0]
    search.spare -= 1
    at: int = state.free[search.spare]
    search.used = max(search.used, at + 1)
    run = changing(state, at)
    run.route, run.slot, run.order, run.aim = route, OFF_WHEEL, NO_ORDER, inf
    run.previous = at  # it is in no ring yet
    run.start = run.latest = time
    link(state, at, place)
    chain(state, at, previous_run(state, at, near))
    run.delay = state.runs[run.previous].delay * np.random.random()
    take_share(state, at, time - run.delay)
    return at


@compiled
def take_share(state: State, at: int, time: float) -> None:
    """Give a run that has nothing to make its part of its neighbours' lots."""
    run = state.runs[at]
    if np.random.random() < 0.3:  # any part of one neighbour's lot, since the line may be full
        previous, following, share = (
            state.runs[run.previous],
            state.runs[run.next],
            np.random.random(),
        )
        if is_run(state, run.next) and (
            not is_run(state, run.previous) or np.random.random() < 0.5
        ):
            begin_at(state, run.next, following.first + (following.last - following.first) * share)
        else:
            begin_at(state, at, previous.last - (previous.last - previous.first) * share)
        return
    begin_at(state, at, required(state, run.route, time))
    if is_run(state, run.next) and (not is_run(state, run.previous) or np.random.random() < 0.5):
        begin_at(
            state, run.next, required(state, state.runs[run.next].route, state.runs[run.next].start)
        )
