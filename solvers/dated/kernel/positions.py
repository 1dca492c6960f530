"""Choose the runs that a move takes, and the place and the time that they go to."""

from math import inf

from numpy.random import random

from lotcycle.solvers.compiling import compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.edits import is_end, line_of
from lotcycle.solvers.dated.kernel.parameters import (
    BLOCK,
    MAX_BLOCK_LENGTH,
    MAX_PLACES_COMPARED,
    P_COMPARE_PLACES,
)
from lotcycle.solvers.dated.kernel.pricing import setup
from lotcycle.solvers.dated.kernel.state import State


@compiled
def random_below(count: int) -> int:
    """A random whole number from 0 to `count` − 1."""
    return int(random() * count)


@compiled
def max_move_distance(state: State, run_id: int) -> int:
    return int(state.lines[line_of(state, run_id)].max_move_distance)


@compiled_no_inline
def queue_block(state: State, run_id: int) -> int:
    """Queue a block from this run on: the run alone, its family, or a few runs. Count them."""
    runs, draw = state.runs, random()
    max_length = (
        1
        if draw < BLOCK.one_run
        else MAX_BLOCK_LENGTH
        if draw < BLOCK.family
        else 2 + random_below(4)
    )
    entry = setup(state, runs[runs[run_id].before].route, runs[run_id].route).weight
    count = 0
    while count < max_length and not is_end(state, run_id):
        state.queue[count] = run_id
        count += 1
        onward = setup(state, runs[run_id].route, runs[runs[run_id].after].route).weight
        if max_length == MAX_BLOCK_LENGTH and onward >= entry:
            break
        run_id = runs[run_id].after
    return count


@compiled
def is_queued(state: State, run_id: int, count: int) -> bool:
    for number in range(count):  # noqa: SIM110
        if state.queue[number] == run_id:
            return True
    return False


@compiled
def walk(state: State, run_id: int, distance: int) -> int:
    """The run that is so many places later, or the last one."""
    for _ in range(distance):
        if is_end(state, state.runs[run_id].after):
            break
        run_id = state.runs[run_id].after
    return run_id


@compiled
def cheap_place(state: State, first: int, last: int, distance: int, forward: bool) -> int:
    """A run that the block could follow, about `distance` later or earlier on its own line."""
    runs = state.runs
    place: int = last if forward else runs[first].before
    for _ in range(distance):
        if is_end(state, runs[place].after if forward else place):
            break
        place = runs[place].after if forward else runs[place].before
    return cheapest_from(state, place, runs[first].route, runs[last].route, forward)


@compiled_no_inline
def cheapest_from(state: State, place: int, first: int, last: int, forward: bool) -> int:
    """Of a few places in a row, the one where a block adds the least in changeovers.

    `first` and `last` are the routes at the ends of the block.
    """
    runs, best, least = state.runs, place, inf
    for _ in range(1 + random_below(MAX_PLACES_COMPARED) * (random() < P_COMPARE_PLACES)):
        after = runs[place].after
        weight = setup(state, runs[place].route, first).weight
        weight += setup(state, last, runs[after].route).weight
        weight -= setup(state, runs[place].route, runs[after].route).weight
        if weight < least:
            best, least = place, weight
        if is_end(state, after if forward else place):
            break
        place = after if forward else runs[place].before
    return best


@compiled_no_inline
def guess_start(state: State, place: int, route: int, count: int) -> float:
    """A guess at when the queued block would start, if it followed `place` with this route.

    It may push the later runs on, pull the earlier ones back, or do some of each.
    """
    before, after = state.runs[place], state.runs[state.runs[place].after]
    pushing = before.start + before.length + setup(state, before.route, route).hours
    pulling = after.start - setup(state, route, after.route).hours
    for number in range(count):
        pulling -= state.runs[state.queue[number]].length
    share = min(max(3 * random() - 1, 0.0), 1.0)
    return float(pushing + share * (pulling - pushing))
