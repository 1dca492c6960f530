"""The moves that take work from one line to another. Each is for a product with several routes."""

from numpy.random import random

from lotcycle.solvers.compiling import compiled
from lotcycle.solvers.dated.kernel import edits
from lotcycle.solvers.dated.kernel.curves import hours_on
from lotcycle.solvers.dated.kernel.edits import changing, is_end, is_run, line_of
from lotcycle.solvers.dated.kernel.moves import relocate
from lotcycle.solvers.dated.kernel.places import below, cheapest_from, queue_stretch, time_at
from lotcycle.solvers.dated.kernel.state import UNUSED, State


@compiled
def transfer(state: State, at: int, copies: bool) -> bool:
    """Move a stretch to another line. With `copies`, that line takes a part of each lot."""
    runs, line = state.runs, _other_line(state, at)
    count = 0
    for number in range(queue_stretch(state, at)):
        if _route_on(state, state.queue[number], line) != UNUSED:
            state.queue[count] = state.queue[number]
            count += 1
    if not count:
        return False
    first, last = (
        _route_on(state, state.queue[0], line),
        _route_on(state, state.queue[count - 1], line),
    )
    time = hours_on(state, line, line_of(state, at), runs[at].start + runs[at].length * random())
    place = _place_at(state, line, time)
    if random() < 0.6:
        place = cheapest_from(state, place, first, last, random() < 0.5)
    # In a long idle time, the stretch keeps its own time.
    if (
        random() < 0.5
        or not runs[place].start + runs[place].length < time < runs[runs[place].after].start
    ):
        time = time_at(state, place, first, count)
    resizes = random() < 0.5
    for number in range(count):
        each = state.queue[number]
        route = _route_on(state, each, line)
        if copies:
            place = edits.add(state, route, place, time, each)
        else:
            relocate(state, each, route, place, time, resizes)
            place = each
        time += (runs[place].last - runs[place].first) * state.routes[route].pace
    return True


@compiled
def exchange(state: State, at: int) -> bool:
    """Swap a run with one that another line has at about the same time."""
    runs, own, line = state.runs, line_of(state, at), _other_line(state, at)
    other = _place_at(state, line, hours_on(state, line, own, runs[at].start))
    for _ in range(below(4)):
        other = other if is_end(state, runs[other].after) else runs[other].after
    if is_end(state, other):
        return False
    there, here = _route_on(state, at, line), _route_on(state, other, own)
    if UNUSED in (there, here):
        return False
    place, start, resizes = runs[at].before, runs[at].start, random() < 0.5
    relocate(state, at, there, other, runs[other].start, resizes)
    relocate(state, other, here, place, start, resizes)
    return True


@compiled
def overtake(state: State, at: int) -> bool:
    """Let a run make its lot ahead of the product's previous run, which is on another line."""
    run, passed = state.runs[at], state.runs[at].previous
    if not is_run(state, passed) or line_of(state, passed) == line_of(state, at):
        return False
    first, lot, last = state.runs[passed].first, run.last - run.first, run.last
    edits.unchain(state, at)
    edits.chain(state, at, state.runs[passed].previous)
    previous = changing(state, passed)
    run.first, run.last, previous.first, previous.last = first, first + lot, first + lot, last
    return True


@compiled
def _other_line(state: State, at: int) -> int:
    """One at random, of those that can make the run's product."""
    own = state.runs[at].route
    route, chosen, seen = state.routes[own].sibling, own, 0
    while route != own:
        seen += 1
        chosen = route if below(seen) == 0 else chosen
        route = state.routes[route].sibling
    return int(state.routes[chosen].line)


@compiled
def _route_on(state: State, at: int, line: int) -> int:
    """The route of the run's product on another line, if the run may take it.

    While the wheels' order is kept, a run comes home only by way of `moves.restore`.
    """
    own = state.runs[at].route
    route: int = state.routes[own].sibling
    while route != own and state.routes[route].line != line:
        route = state.routes[route].sibling
    may_take = state.search[0].may_depart or not state.routes[route].is_home
    return route if route != own and may_take else UNUSED


@compiled
def _place_at(state: State, line: int, time: float) -> int:
    """The line's last run that starts by then, or else its head."""
    runs = state.runs
    place: int = state.lines[line].head
    while not is_end(state, runs[place].after) and runs[runs[place].after].start <= time:
        place = runs[place].after
    return place
