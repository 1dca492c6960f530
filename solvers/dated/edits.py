"""Change the list of runs, in a way that can be undone. Times and costs are left to `timing`."""

from math import floor

import numpy as np

from lotcycle.solvers.compiling import compiled
from lotcycle.solvers.dated.curves import HAIR, value
from lotcycle.solvers.dated.state import (
    ANCHORS,
    HEAD,
    OFF_WHEEL,
    REQUIRED,
    TAIL,
    UNUSED,
    Records,
    State,
)


@compiled
def is_run(state: State, at: int) -> bool:
    """As opposed to an end of the list, an anchor or a free record."""
    return bool(at >= ANCHORS + len(state.products) and state.runs[at].product != UNUSED)


@compiled
def changing(state: State, at: int) -> Records:
    """The run, with a copy kept for `undo`. Every change to a run goes through here."""
    line, run = state.line[0], state.runs[at]
    if run.saved != line.step:
        _copy(run, state.copies[line.changed])
        state.changed[line.changed] = at
        line.changed += 1
        run.saved = line.step
    return run


@compiled
def _copy(run: Records, to: Records) -> None:
    """Field by field, since Numba would copy a whole record a byte at a time."""
    to.first, to.last, to.length, to.due = run.first, run.last, run.length, run.due
    to.delay, to.earliest, to.latest, to.start = run.delay, run.earliest, run.latest, run.start
    to.lot_cost, to.cost, to.product, to.slot = run.lot_cost, run.cost, run.product, run.slot
    to.before, to.after, to.previous, to.next = run.before, run.after, run.previous, run.next


@compiled
def undo(state: State) -> None:
    for number in range(state.line[0].changed):
        _copy(state.copies[number], state.runs[state.changed[number]])


@compiled
def keep(state: State) -> None:
    """Free the records of the runs that this step dropped."""
    line = state.line[0]
    for number in range(line.changed):
        if state.runs[state.changed[number]].product == UNUSED:
            state.free[line.spare] = state.changed[number]
            line.spare += 1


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
def previous_run(state: State, at: int) -> int:
    """The last run of the same product before this place on the line, or else its anchor."""
    runs = state.runs
    product, back, on = runs[at].product, runs[at].before, runs[at].after
    anchor: int = ANCHORS + product
    while back != HEAD:
        if runs[back].product == product:
            return int(back)
        if on == TAIL or runs[on].product == product:
            previous: int = runs[anchor if on == TAIL else on].previous
            return int(runs[at].previous) if previous == at else previous
        back, on = runs[back].before, runs[on].after
    return anchor


@compiled
def begin_at(state: State, at: int, first: float) -> None:
    """Move the boundary between a run and the previous one of its product, within their limits."""
    run = state.runs[at]
    if not is_run(state, run.previous):
        return
    product, previous = state.products[run.product], changing(state, run.previous)
    if product.whole:
        first = floor(first + min(max(np.random.random(), HAIR), 1 - HAIR))
    first = min(first, max(run.last - product.least, run.first))
    first = min(max(first, previous.first + product.least), previous.first + product.most)
    changing(state, at).first = previous.last = first


@compiled
def required(state: State, product: int, time: float) -> float:
    return value(state, state.products[product].curves + REQUIRED, time)


@compiled
def drop(state: State, at: int) -> None:
    unlink(state, at, at)
    unchain(state, at)
    changing(state, at).product = UNUSED


@compiled
def add(state: State, product: int, place: int, time: float) -> int:
    """A new run after `place`, sized so that it is due at `time`."""
    line = state.line[0]
    line.spare -= 1
    at: int = state.free[line.spare]
    line.used = max(line.used, at + 1)
    run = changing(state, at)
    run.product, run.slot = product, OFF_WHEEL
    run.previous = at  # it is in no ring yet
    run.start = run.latest = time
    link(state, at, place)
    chain(state, at, previous_run(state, at))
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
    begin_at(state, at, required(state, run.product, time))
    if is_run(state, run.next) and (not is_run(state, run.previous) or np.random.random() < 0.5):
        begin_at(state, run.next, required(state, run.product, state.runs[run.next].start))
