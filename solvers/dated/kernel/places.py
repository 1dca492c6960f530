"""Choose the runs that a move takes, and the place and the time that they go to."""

from math import inf

from numpy.random import random

from lotcycle.solvers.compiling import compiled
from lotcycle.solvers.dated.kernel.edits import is_end, line_of
from lotcycle.solvers.dated.kernel.pricing import setup
from lotcycle.solvers.dated.kernel.state import State

LONGEST_STRETCH = 12
_PLACES_COMPARED = 12


@compiled
def below(count: int) -> int:
    """A random whole number from 0 to `count` − 1."""
    return int(random() * count)


@compiled
def reach_of(state: State, at: int) -> int:
    return int(state.lines[line_of(state, at)].reach)


@compiled
def queue_stretch(state: State, at: int) -> int:
    """Queue a stretch from this run on: the run alone, its family, or a few runs. Count them."""
    runs, choice = state.runs, random()
    most = 1 if choice < 0.55 else LONGEST_STRETCH if choice < 0.85 else 2 + below(4)
    entry = setup(state, runs[runs[at].before].route, runs[at].route).effort
    count = 0
    while count < most and not is_end(state, at):
        state.queue[count] = at
        count += 1
        onward = setup(state, runs[at].route, runs[runs[at].after].route).effort
        if most == LONGEST_STRETCH and onward >= entry:
            break
        at = runs[at].after
    return count


@compiled
def is_queued(state: State, at: int, count: int) -> bool:
    for number in range(count):  # noqa: SIM110
        if state.queue[number] == at:
            return True
    return False


@compiled
def walk(state: State, at: int, distance: int) -> int:
    """The run that is so many places later, or the last one."""
    for _ in range(distance):
        if is_end(state, state.runs[at].after):
            break
        at = state.runs[at].after
    return at


@compiled
def cheap_place(state: State, first: int, last: int, distance: int, goes_on: bool) -> int:
    """A run that the stretch could follow, about `distance` later or earlier on its own line."""
    runs = state.runs
    place: int = last if goes_on else runs[first].before
    for _ in range(distance):
        if is_end(state, runs[place].after if goes_on else place):
            break
        place = runs[place].after if goes_on else runs[place].before
    return cheapest_from(state, place, runs[first].route, runs[last].route, goes_on)


@compiled
def cheapest_from(state: State, place: int, first: int, last: int, goes_on: bool) -> int:
    """Of a few places in a row, the one where a stretch adds the least in changeovers.

    `first` and `last` are the routes at the ends of the stretch.
    """
    runs, best, least = state.runs, place, inf
    for _ in range(1 + below(_PLACES_COMPARED) * (random() < 0.7)):
        after = runs[place].after
        effort = setup(state, runs[place].route, first).effort
        effort += setup(state, last, runs[after].route).effort
        effort -= setup(state, runs[place].route, runs[after].route).effort
        if effort < least:
            best, least = place, effort
        if is_end(state, after if goes_on else place):
            break
        place = after if goes_on else runs[place].before
    return best


@compiled
def time_at(state: State, place: int, route: int, count: int) -> float:
    """A guess at when the queued stretch would start, if it followed `place` with this route.

    It may push the later runs on, pull the earlier ones back, or do some of each.
    """
    before, after = state.runs[place], state.runs[state.runs[place].after]
    pushing = before.start + before.length + setup(state, before.route, route).hours
    pulling = after.start - setup(state, route, after.route).hours
    for number in range(count):
        pulling -= state.runs[state.queue[number]].length
    share = min(max(3 * random() - 1, 0.0), 1.0)
    return float(pushing + share * (pulling - pushing))
