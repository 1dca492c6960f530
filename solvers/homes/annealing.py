"""The compiled search for home lines. Each line has a loop of products."""

from math import ceil, exp, inf, log, sqrt
from typing import NamedTuple

import numpy as np
from numpy.random import random

from lotcycle.solvers.compiling import Records, compiled, entry_point, record_dtype

# The letters are those of `Costs`. `place` is the route's row in its line's table of changeovers.
ROUTE = record_dtype(
    "load setup_time shortest longest "
    "raw_holding ordering holding safety setup constant",  # a, b, c, s, g and e
    "place",
)
PAIR = record_dtype("time cost bans effort")  # `effort` weighs all three
LINE = record_dtype("cost", "count first_pair routes", "has_changeovers has_raw")
NO_ROUTE = -1

_LONGEST_STRETCH, _SWEEPS = 8, 4


class State(NamedTuple):
    """Each table has a row for each line."""

    lines: Records
    routes: Records  # with a column for each product
    pairs: Records  # each line's table, one after another
    loops: Records  # the first `count` entries are the line's products, in their order
    trials: Records  # room for the two loops that a move makes
    penalty: float  # for a ban, or for limits that no common cycle meets


@entry_point
def anneal(state: State, steps: int, hottest: float, coldest: float, seed: int) -> None:
    np.random.seed(seed)
    for line in range(len(state.lines)):
        state.lines[line].cost = _cost(state, line, state.loops[line], state.lines[line].count)
    for step in range(steps):
        temperature = hottest * exp(log(coldest / hottest) * step / steps)
        _try_move(state, -temperature * log(1 - random()))


@compiled
def _try_move(state: State, allowance: float) -> None:
    """A stretch goes to another line, or elsewhere in its own loop. Another may come back."""
    lines, trials, loops = state.lines, state.trials, state.loops
    here, at = 0, _below(loops.shape[1])
    while at >= lines[here].count:
        here, at = here + 1, at - lines[here].count
    there = _below(len(lines))
    while state.routes[there, loops[here, at]].place == NO_ROUTE:
        there = _below(len(lines))
    if there == here and not lines[here].has_changeovers:
        return
    length = _stretch(state, here, at, there)
    count_here = _without(loops[here], lines[here].count, at, length, trials[0])
    if there == here:
        _insert(state, here, trials[0], count_here, loops[here, at : at + length])
        cost = _cost(state, here, trials[0], lines[here].count)
        if cost - lines[here].cost <= allowance:
            _keep(state, here, trials[0], lines[here].count, cost)
        return

    back_at = _below(lines[there].count)
    back = _stretch(state, there, back_at, here) if random() < 0.5 else 0
    count_there = _without(loops[there], lines[there].count, back_at, back, trials[1])
    _insert(state, here, trials[0], count_here, loops[there, back_at : back_at + back])
    _insert(state, there, trials[1], count_there, loops[here, at : at + length])
    cost_here = _cost(state, here, trials[0], count_here + back)
    cost_there = _cost(state, there, trials[1], count_there + length)
    if cost_here + cost_there - lines[here].cost - lines[there].cost <= allowance:
        _keep(state, here, trials[0], count_here + back, cost_here)
        _keep(state, there, trials[1], count_there + length, cost_there)


@compiled
def _below(count: int) -> int:
    return int(random() * count)


@compiled
def _stretch(state: State, line: int, at: int, other: int) -> int:
    """A length at random, of products from `at` on that the `other` line can make."""
    most = min(1 if random() < 0.6 else 1 + _below(_LONGEST_STRETCH), state.lines[line].count - at)
    length = 0
    while length < most and state.routes[other, state.loops[line, at + length]].place != NO_ROUTE:
        length += 1
    return length


@compiled
def _without(loop: Records, count: int, at: int, length: int, rest: Records) -> int:
    """Copy what a stretch leaves of a loop, and count it. The copy begins after the stretch."""
    for number in range(count - length):
        rest[number] = loop[(at + length + number) % count]
    return count - length


@compiled
def _insert(state: State, line: int, loop: Records, count: int, stretch: Records) -> None:
    """Mostly where its changeovers are the least."""
    best, least = _below(count + 1), inf
    if state.lines[line].has_changeovers and len(stretch) and random() < 0.8:
        for at in range(count):
            before, after = loop[at - 1 if at else count - 1], loop[at]
            effort = _pair(state, line, before, stretch[0]).effort
            effort += _pair(state, line, stretch[-1], after).effort
            effort -= _pair(state, line, before, after).effort
            if effort < least:
                best, least = at, effort
    for at in range(count - 1, best - 1, -1):
        loop[at + len(stretch)] = loop[at]
    for number in range(len(stretch)):
        loop[best + number] = stretch[number]


@compiled
def _keep(state: State, line: int, loop: Records, count: int, cost: float) -> None:
    state.lines[line].count, state.lines[line].cost = count, cost
    for at in range(count):
        state.loops[line, at] = loop[at]


@compiled
def _pair(state: State, line: int, before: int, after: int) -> Records:
    own = state.lines[line]
    row, column = state.routes[line, before].place, state.routes[line, after].place
    return state.pairs[own.first_pair + row * own.routes + column]


@compiled
def _cost(state: State, line: int, loop: Records, count: int) -> float:
    """Of the line's common cycle, with any penalty. It is infinite if the line is overloaded."""
    load = setup_time = setup = holding = safety = constant = shortest = faults = 0.0
    longest = inf
    for at in range(count):
        route = state.routes[line, loop[at]]
        load, holding, safety = load + route.load, holding + route.holding, safety + route.safety
        shortest, longest = max(shortest, route.shortest), min(longest, route.longest)
        constant += route.constant
        if state.lines[line].has_changeovers:
            pair = _pair(state, line, loop[at - 1 if at else count - 1], loop[at])
            setup_time, setup, faults = (
                setup_time + pair.time,
                setup + pair.cost,
                faults + pair.bans,
            )
        else:
            setup_time, setup = setup_time + route.setup_time, setup + route.setup
    if load >= 1 - 1e-9:
        return inf
    shortest = max(shortest, setup_time / (1 - load), 1e-12)
    if shortest > longest * (1 + 1e-12):
        faults, longest = faults + 2 - longest / shortest, shortest

    # The best T for the raw orders, and the best raw orders for T, in turn.
    time, per_cycle, stock = (
        min(max(sqrt(setup / (holding + 1e-300)), shortest), longest),
        setup,
        holding,
    )
    for _ in range(_SWEEPS if safety or state.lines[line].has_raw else 0):
        per_cycle, stock = setup, holding
        for at in range(count if state.lines[line].has_raw else 0):
            route = state.routes[line, loop[at]]
            squared = route.raw_holding * time * time / (route.ordering + 1e-300)
            orders = max(ceil(sqrt(min(squared, 1e30) + 0.25) - 0.5), 1)
            per_cycle, stock = (
                per_cycle + route.ordering * orders,
                stock + route.raw_holding / orders,
            )
        slope = stock + safety / (2 * sqrt(time))
        time = min(max(sqrt(per_cycle / (slope + 1e-300)), shortest), longest)
    return per_cycle / time + stock * time + safety * sqrt(time) + constant + faults * state.penalty
