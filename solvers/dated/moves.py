"""The moves. Each edits the list around a run, and says whether it found anything to do."""

from math import exp, inf, log

from numpy.random import random

from lotcycle.solvers.compiling import compiled
from lotcycle.solvers.dated import edits
from lotcycle.solvers.dated.edits import changing, is_run, required
from lotcycle.solvers.dated.state import HEAD, OFF_WHEEL, TAIL, State

LONGEST_STRETCH = 12
_PLACES_COMPARED = 12


@compiled
def below(count: int) -> int:
    """A random whole number from 0 to `count` − 1."""
    return int(random() * count)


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
        first = required(state, run.product, run.start)
    elif choice < 0.5:  # going by time finds the jumps in demand
        first = required(
            state, run.product, run.start + (run.start - previous.start) * _any_scale(0.02)
        )
    else:
        shift = (run.last - previous.first) / 2 * _any_scale(0.002)
        if state.products[run.product].whole and abs(shift) < 1:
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
    other = _walk(state, at, 1 + below(state.line[0].reach // 2))
    if random() < 0.5:
        at, other, run, was = other, at, state.runs[other], state.runs[other].first
    if state.runs[other].product == run.product or not resize(state, at):
        return False
    hours = (run.first - was) * state.products[run.product].pace
    shift = hours / state.products[state.runs[other].product].pace
    if random() < 0.5:
        edits.begin_at(state, other, state.runs[other].first - shift)
    elif is_run(state, state.runs[other].next):
        edits.begin_at(state, state.runs[other].next, state.runs[other].last + shift)
    return True


@compiled
def postpone(state: State, at: int) -> bool:
    """Let a run come late, if that is worth its price."""
    run = state.runs[at]
    span = run.length + abs(run.start - state.runs[run.previous].start)
    delay = max(run.delay + span * _any_scale(0.002), 0.0) if random() < 0.8 else 0.0
    if delay == run.delay:
        return False
    changing(state, at).delay = delay
    return True


@compiled
def drop_stretch(state: State, at: int) -> bool:
    """The next run of each product may come forward, to share the work with the previous one."""
    count, shares = _queue_stretch(state, at), random() < 0.3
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
        _queue_stretch(state, at),
        below(state.line[0].reach + 1),
        random() < 0.5,
    )
    last = state.queue[count - 1]
    if random() < 0.6:
        distance = distance // 2
        _move_queued(
            state, count, _cheap_place(state, at, last, below(distance + 1), not later), False
        )
    place = _cheap_place(state, at, last, distance, later)
    time = _time_at(state, place, at, count)
    for number in range(count):
        place = edits.add(state, state.runs[state.queue[number]].product, place, time)
        time += state.runs[state.queue[number]].length / 2
    return True


@compiled
def add_any(state: State, at: int) -> bool:
    """A run of any product, which may also be a way round a ban or a slow changeover."""
    place = state.runs[at].before if random() < 0.5 else at
    edits.add(state, below(len(state.products)), place, _time_at(state, place, at, 0))
    return True


@compiled
def move_stretch(state: State, at: int, merges: bool) -> bool:
    """With `merges`, each run also takes over a neighbouring run of its product."""
    count, reach = _queue_stretch(state, at), state.line[0].reach
    distance = below(reach) + 1 if merges else int(exp(log(reach + 1) * random()))
    place = _cheap_place(state, at, state.queue[count - 1], distance, random() < 0.5)
    return _move_queued(state, count, place, merges)


@compiled
def _move_queued(state: State, count: int, place: int, merges: bool) -> bool:
    at = state.queue[0]
    if place in (state.runs[at].before, state.queue[count - 1]):
        return False
    time, resizes = _time_at(state, place, at, count), merges or random() < 0.6
    is_later = state.runs[place].start > state.runs[at].start
    for number in range(count):
        run = state.runs[state.queue[number]]
        other = run.next if is_later else run.previous
        if (
            merges
            and is_run(state, other)
            and other != place
            and not _is_queued(state, other, count)
        ):
            edits.drop(state, other)
        _relocate(state, state.queue[number], place, time, resizes)
        place, time = state.queue[number], time + run.length
    return True


@compiled
def swap_runs(state: State, at: int) -> bool:
    runs = state.runs
    other = _walk(state, at, int(exp(log(state.line[0].reach + 1) * random())))
    if runs[other].product == runs[at].product:
        return False
    place, start, resizes = runs[at].before, runs[at].start, random() < 0.6
    _relocate(state, at, other, runs[other].start, resizes)
    _relocate(state, other, place, start, resizes)
    return True


@compiled
def restore(state: State, at: int) -> bool:
    """Put back one of the wheel's runs that was left out next to this one."""
    runs, size = state.runs, len(state.wheel)
    place = runs[at].before if random() < 0.5 else at
    after = runs[place].after
    low = runs[after].slot - size - 1 if place == HEAD else runs[place].slot
    high = runs[place].slot + size + 1 if after == TAIL else runs[after].slot
    if high - low < 2:
        return False
    slot = low + 1 + below(high - low - 1)
    added = edits.add(state, state.wheel[slot % size], place, _time_at(state, place, at, 0))
    runs[added].slot = slot
    return True


@compiled
def _relocate(state: State, at: int, place: int, time: float, resizes: bool) -> None:
    """A run that passes another of its product always takes a new share of the output."""
    edits.unlink(state, at, at)
    edits.link(state, at, place)
    run, previous = state.runs[at], edits.previous_run(state, at)
    run.start, run.slot = time, OFF_WHEEL
    if previous != run.previous:
        edits.unchain(state, at)
        edits.chain(state, at, previous)
        edits.take_share(state, at, time)
    elif resizes:
        edits.begin_at(state, at, required(state, run.product, time))


@compiled
def _queue_stretch(state: State, at: int) -> int:
    """Queue a stretch from this run on: the run alone, its family, or a few runs. Count them."""
    runs, choice = state.runs, random()
    most = 1 if choice < 0.55 else LONGEST_STRETCH if choice < 0.85 else 2 + below(4)
    entry = state.setups[runs[runs[at].before].product, runs[at].product].effort
    count = 0
    while count < most and at != TAIL:
        state.queue[count] = at
        count += 1
        onward = state.setups[runs[at].product, runs[runs[at].after].product].effort
        if most == LONGEST_STRETCH and onward >= entry:
            break
        at = runs[at].after
    return count


@compiled
def _is_queued(state: State, at: int, count: int) -> bool:
    for number in range(count):  # noqa: SIM110
        if state.queue[number] == at:
            return True
    return False


@compiled
def _walk(state: State, at: int, distance: int) -> int:
    """The run that is so many places later, or the last one."""
    for _ in range(distance):
        if state.runs[at].after == TAIL:
            break
        at = state.runs[at].after
    return at


@compiled
def _cheap_place(state: State, first: int, last: int, distance: int, goes_on: bool) -> int:
    """A run that the stretch could follow, about `distance` later or earlier.

    Of a few places in a row, it is the one where the stretch adds the least in changeovers.
    """
    runs, setups = state.runs, state.setups
    place: int = last if goes_on else runs[first].before
    best, least = place, inf
    for passed in range(distance + 1 + below(_PLACES_COMPARED) * (random() < 0.7)):
        after = runs[place].after
        at_the_end = after == TAIL if goes_on else place == HEAD
        if passed >= distance or at_the_end:
            effort = setups[runs[place].product, runs[first].product].effort
            effort += setups[runs[last].product, runs[after].product].effort
            effort -= setups[runs[place].product, runs[after].product].effort
            if effort < least:
                best, least = place, effort
        if at_the_end:
            break
        place = after if goes_on else runs[place].before
    return best


@compiled
def _time_at(state: State, place: int, first: int, count: int) -> float:
    """A guess at when the queued stretch would start, if it followed `place`.

    It may push the later runs on, pull the earlier ones back, or do some of each.
    """
    before, after = state.runs[place], state.runs[state.runs[place].after]
    product = state.runs[first].product
    pushing = before.start + before.length + state.setups[before.product, product].hours
    pulling = after.start - state.setups[product, after.product].hours
    for number in range(count):
        pulling -= state.runs[state.queue[number]].length
    share = min(max(3 * random() - 1, 0.0), 1.0)
    return float(pushing + share * (pulling - pushing))
