"""The moves. Each edits the list around a run, and says whether it found anything to do."""

from math import exp, inf, log

from numpy.random import random

from lotcycle.solvers.compiling import compiled, compiled_once
from lotcycle.solvers.dated.kernel import edits
from lotcycle.solvers.dated.kernel.curves import hours_on
from lotcycle.solvers.dated.kernel.edits import changing, is_end, is_run, line_of, required
from lotcycle.solvers.dated.kernel.places import (
    below,
    cheap_place,
    is_queued,
    queue_stretch,
    reach_of,
    time_at,
    walk,
)
from lotcycle.solvers.dated.kernel.state import OFF_WHEEL, State

_WELL_WITHIN = 0.99


@compiled
def _any_scale(smallest: float) -> float:
    """A share from `smallest` to 1 with either sign, in which each order of size is as likely."""
    return exp(log(smallest) * random()) * (1 if random() < 0.5 else -1)


@compiled
def resize(state: State, at: int) -> bool:
    """Shift the boundary between a run and the previous one of its product."""
    run = state.runs[at]
    if not is_run(state, run.previous):
        return False
    previous, was, choice = state.runs[run.previous], run.first, random()
    if choice < 0.25:
        first = required(state, run.route, run.start)
    elif choice < 0.5:  # going by time finds the jumps in demand
        first = required(
            state, run.route, run.start + _since_previous(state, at) * _any_scale(0.02)
        )
    else:
        shift = (run.last - previous.first) / 2 * _any_scale(0.002)
        if state.routes[run.route].whole and abs(shift) < 1:
            shift = 1 if shift > 0 else -1
        first = was + shift
    edits.begin_at(state, at, first)
    if is_run(state, run.next) and random() < 0.25:  # the run keeps its lot
        edits.begin_at(state, run.next, run.last + run.first - was)
    return bool(run.first != was)


@compiled
def trade(state: State, at: int) -> bool:
    """Resize a run, and let one nearby take up the time that this frees, or give what it takes."""
    run, was = state.runs[at], state.runs[at].first
    other = walk(state, at, 1 + below(reach_of(state, at) // 2))
    if random() < 0.5:
        at, other, run, was = other, at, state.runs[other], state.runs[other].first
    if state.runs[other].route == run.route or not resize(state, at):
        return False
    hours = (run.first - was) * state.routes[run.route].pace
    shift = hours / state.routes[state.runs[other].route].pace
    if random() < 0.5:
        edits.begin_at(state, other, state.runs[other].first - shift)
    elif is_run(state, state.runs[other].next):
        edits.begin_at(state, state.runs[other].next, state.runs[other].last + shift)
    return True


@compiled
def postpone(state: State, at: int) -> bool:
    """Let a run come late, if that is worth its price."""
    run = state.runs[at]
    span = run.length + abs(_since_previous(state, at))
    delay = max(run.delay + span * _any_scale(0.002), 0.0) if random() < 0.8 else 0.0
    if delay == run.delay:
        return False
    changing(state, at).delay = delay
    return True


@compiled
def hold(state: State, at: int) -> bool:
    """Bring a previous order back to its time, or to within a day of it. Or let it go."""
    run = changing(state, at)
    order, day, choice = state.orders[run.order], state.lines[line_of(state, at)].day, random()
    if choice < 0.15 or run.route != order.route:
        run.aim, run.delay = inf, 0.0
    elif choice < 0.35:
        run.aim = order.aim + day * _WELL_WITHIN * (random() < 0.6)
    elif choice < 0.45:
        run.delay = max(order.aim - day * _WELL_WITHIN - run.due, 0.0)
    elif choice < 0.8:
        time = order.aim + day * _WELL_WITHIN * min(max(4 * random() - 2, -1.0), 1.0)
        edits.begin_at(state, at, required(state, run.route, time))
    elif is_run(state, run.next):
        edits.begin_at(state, run.next, run.first + order.lot)
    return True


@compiled
def drop_stretch(state: State, at: int) -> bool:
    """The next run of each product may come forward, to share the work with the previous one."""
    count, shares = queue_stretch(state, at), random() < 0.3
    for number in range(count):
        run = state.runs[state.queue[number]]
        following, halfway = run.next, run.first + (run.last - run.first) * random()
        edits.drop(state, state.queue[number])
        if shares and is_run(state, following):
            edits.begin_at(state, following, halfway)
    return True


@compiled
def copy_stretch(state: State, at: int) -> bool:
    """Split each of a stretch's lots, with a second run somewhere near.

    The stretch itself may move the other way, which spaces the two evenly.
    """
    count, distance, later = (
        queue_stretch(state, at),
        below(reach_of(state, at) + 1),
        random() < 0.5,
    )
    last = state.queue[count - 1]
    if random() < 0.6:
        distance = distance // 2
        _move_queued(
            state, count, cheap_place(state, at, last, below(distance + 1), not later), False
        )
    place = cheap_place(state, at, last, distance, later)
    time = time_at(state, place, state.runs[at].route, count)
    for number in range(count):
        copied = state.queue[number]
        place = edits.add(state, state.runs[copied].route, place, time, copied)
        time += state.runs[copied].length / 2
    return True


@compiled
def add_any(state: State, at: int) -> bool:
    """A run of any product, which may also be a way round a ban or a slow changeover."""
    place = state.runs[at].before if random() < 0.5 else at
    line = state.lines[line_of(state, at)]
    route, time = (
        line.first_route + below(line.routes),
        time_at(state, place, state.runs[at].route, 0),
    )
    edits.add(state, route, place, time, edits.anchor_of(state, route))
    return True


@compiled
def move_stretch(state: State, at: int, merges: bool) -> bool:
    """With `merges`, each run also takes over a neighbouring run of its product."""
    count, reach = queue_stretch(state, at), reach_of(state, at)
    distance = below(reach) + 1 if merges else int(exp(log(reach + 1) * random()))
    place = cheap_place(state, at, state.queue[count - 1], distance, random() < 0.5)
    return _move_queued(state, count, place, merges)


@compiled
def _move_queued(state: State, count: int, place: int, merges: bool) -> bool:
    at = state.queue[0]
    if place in (state.runs[at].before, state.queue[count - 1]):
        return False
    time, resizes = time_at(state, place, state.runs[at].route, count), merges or random() < 0.6
    is_later = state.runs[place].start > state.runs[at].start
    for number in range(count):
        run = state.runs[state.queue[number]]
        other = run.next if is_later else run.previous
        if (
            merges
            and is_run(state, other)
            and other != place
            and not is_queued(state, other, count)
        ):
            edits.drop(state, other)
        relocate(state, state.queue[number], run.route, place, time, resizes)
        place, time = state.queue[number], time + run.length
    return True


@compiled
def swap_runs(state: State, at: int) -> bool:
    runs = state.runs
    other = walk(state, at, int(exp(log(reach_of(state, at) + 1) * random())))
    if runs[other].route == runs[at].route:
        return False
    place, start, resizes = runs[at].before, runs[at].start, random() < 0.6
    relocate(state, at, runs[at].route, other, runs[other].start, resizes)
    relocate(state, other, runs[other].route, place, start, resizes)
    return True


@compiled
def restore(state: State, at: int) -> bool:
    """Put back one of the wheel's runs that was left out next to this one."""
    runs, line = state.runs, state.lines[line_of(state, at)]
    place = runs[at].before if random() < 0.5 else at
    before, after = place, runs[place].after
    while not is_end(state, before) and runs[before].slot == OFF_WHEEL:
        before = runs[before].before
    while not is_end(state, after) and runs[after].slot == OFF_WHEEL:
        after = runs[after].after
    low = runs[after].slot - line.slots - 1 if is_end(state, before) else runs[before].slot
    high = low + line.slots + 1 if is_end(state, after) else runs[after].slot
    if high - low < 2:
        return False
    slot = low + 1 + below(high - low - 1)
    route, time = (
        state.wheels[line.first_slot + slot % line.slots],
        time_at(state, place, runs[at].route, 0),
    )
    added = edits.add(state, route, place, time, edits.anchor_of(state, route))
    runs[added].slot = slot
    return True


@compiled_once
def relocate(state: State, at: int, route: int, place: int, time: float, resizes: bool) -> None:
    """A run that passes another of its product always takes a new share of the output."""
    edits.unlink(state, at, at)
    edits.link(state, at, place)
    run = state.runs[at]
    run.route, run.start, run.slot = route, time, OFF_WHEEL
    if time > run.aim and not edits.is_firm(state, run):
        run.aim = inf
    previous = edits.previous_run(state, at, run.previous)
    if previous != run.previous:
        edits.unchain(state, at)
        edits.chain(state, at, previous)
        edits.take_share(state, at, time)
    elif resizes:
        edits.begin_at(state, at, required(state, route, time))


@compiled
def _since_previous(state: State, at: int) -> float:
    """The working hours from the start of the product's previous run."""
    run = state.runs[at]
    line, other = line_of(state, at), line_of(state, run.previous)
    return float(run.start - hours_on(state, line, other, state.runs[run.previous].start))
