"""Anneal any loop. Each move writes a TRIAL from the loop NOW, if one looks worth pricing."""

from math import exp, inf, log

import numpy as np
from numpy.random import random

from lotcycle.solvers.compiling import by_reference, compiled, compiled_no_inline, entry_point
from lotcycle.solvers.varying_wheel.kernel.pricing import copy_loop, link_price, price
from lotcycle.solvers.varying_wheel.kernel.state import BEST, NOW, TRIAL, State

_LONGEST_STRETCH, _FARTHEST = 24, 240
_UNSEEN = 0.01  # of a run's cost, which the other products' spacing may repay


@entry_point
def anneal(arrays: State, work: float, hottest: float, coldest: float, seed: int) -> float:
    """Each heat is a share of one run's cost. Return the work, counted in runs that were priced."""
    state = by_reference(arrays)
    np.random.seed(seed)
    now, done = state.loops[NOW], 0.0
    while done < work:
        run_cost = min(now.cost, 1e30) * now.turn / now.size
        temperature = hottest * (coldest / hottest) ** (done / work) * run_cost
        allowance = -temperature * log(1 - random())
        has_trial, effort = _move(state, temperature, allowance + _UNSEEN * run_cost)
        done += effort + has_trial * state.loops[TRIAL].size
        if has_trial and price(state, TRIAL) < now.cost + allowance / now.turn:
            copy_loop(state, TRIAL, NOW)
            if now.cost < state.loops[BEST].cost:
                copy_loop(state, NOW, BEST)
    return done


@compiled
def below(count: int) -> int:
    return int(random() * count)


@compiled
def _move(state: State, temperature: float, ceiling: float) -> tuple[bool, float]:
    size, choice = state.loops[NOW].size, random()
    first = below(size)
    count = _stretch(state, first)
    if choice < 0.62:
        reach = min(
            int(exp(random() * log(min(2.0 * len(state.products), _FARTHEST)))) + 1,
            size - count - 1,
        )
        return _shift(state, first, count, reach, temperature, ceiling), 6 + reach / 2
    if choice < 0.70:
        return _swap(state, first, 1 + below(min(len(state.products), size - 1))), 6.0
    if choice < 0.80:
        return _drop(state, first, count, ceiling), 6.0
    if choice < 0.90:
        return _copy(state, first, count, temperature, ceiling), 6 + min(size, _FARTHEST) / 2
    if random() * size > 60:  # it looks at every run
        return False, 2.0
    return _respace(state, _at(state, first), temperature), 6.0 + size


@compiled
def _at(state: State, place: int) -> int:
    """The product at a place, which may lie up to one turn outside the loop."""
    size = state.loops[NOW].size
    return int(state.runs[NOW, place + size * (place < 0) - size * (place >= size)].product)


@compiled
def _write(state: State, to: int, first: int, count: int) -> int:
    """Copy runs from the loop NOW to the trial, and return the trial's size so far."""
    size = state.loops[NOW].size
    place = first % size
    for at in range(to, to + count):
        state.runs[TRIAL, at].product = state.runs[NOW, place].product
        place = 0 if place + 1 == size else place + 1
    state.loops[TRIAL].size = to + count
    return to + count


@compiled
def _stretch(state: State, first: int) -> int:
    """How many runs to take: one, a few, or all until a changeover about as dear as the first."""
    most, choice = min(_LONGEST_STRETCH, state.loops[NOW].size - 2), random()
    if choice < (0.4 if state.line[0].has_order else 0.85) or most < 2:
        return 1
    if choice > 0.8:
        return 2 + below(min(most - 1, 4))
    entry, count = link_price(state, _at(state, first - 1), _at(state, first)) * (0.4 + random()), 1
    while (
        count < most
        and link_price(state, _at(state, first + count - 1), _at(state, first + count)) < entry
    ):
        count += 1
    return count


@compiled
def _detour(state: State, before: int, head: int, tail: int, after: int) -> float:
    there = link_price(state, before, head) + link_price(state, tail, after)
    return there - link_price(state, before, after)


@compiled
def _distance(state: State, first: int, place: int) -> float:
    """The time from one run's start to another's, which may lie in the next turn or the last."""
    size, runs = state.loops[NOW].size, state.runs[NOW]
    turns = place // size - first // size
    return float(
        runs[place % size].start - runs[first % size].start + turns * state.loops[NOW].turn
    )


@compiled_no_inline
def _shift(
    state: State, first: int, count: int, reach: int, temperature: float, ceiling: float
) -> bool:
    """Move a stretch to about the best of the next places, in one direction."""
    size, is_later = state.loops[NOW].size, random() < 0.5
    head, tail, bend, slope = _at(state, first), _at(state, first + count - 1), 0.0, 0.0
    for at in range(first, first + count):
        run = state.runs[NOW, at % size]
        if run.span < state.loops[NOW].turn * (1 - 1e-9):  # a lone run is evenly spaced anywhere
            bend += 2 * state.products[run.product].weight
            slope += 2 * state.products[run.product].weight * (run.earlier_span - run.span)
    least, best, added = inf, 0, 0.0
    # With no changeovers to gain by, or with limits to mend, any place is worth a try.
    is_blind = random() < (
        0.5 if state.line[0].is_limited else 0.1 if state.line[0].has_order else 0.7
    )
    for passed in range(reach if is_blind else 1, reach + 1):
        place = first + count + passed if is_later else first - passed
        shift = _distance(state, first + count if is_later else first, place)
        cost = _detour(state, _at(state, place % size - 1), head, tail, _at(state, place % size))
        cost += (bend * shift + slope) * shift
        blurred = cost - temperature * random()
        if blurred < least:
            least, best, added = blurred, passed, cost
    added -= _detour(state, _at(state, first - 1), head, tail, _at(state, first + count))
    if best < 1 or added > ceiling + _doubt(state, is_blind):
        return False
    since, ahead, behind = (first, count, best) if is_later else (first - best, best, count)
    to = _write(state, _write(state, 0, since + ahead, behind), since, ahead)
    _write(state, to, since + ahead + behind, size - ahead - behind)
    return True


@compiled
def _doubt(state: State, is_blind: bool) -> float:
    """How far off a guess may be. In a short loop, each run moves all the others' spans."""
    now = state.loops[NOW]
    if is_blind and state.line[0].is_limited:
        return inf
    return float(now.cost * now.turn / now.size * 3 / len(state.products))


@compiled_no_inline
def _swap(state: State, first: int, distance: int) -> bool:
    size, one, other = state.loops[NOW].size, _at(state, first), _at(state, first + distance)
    if one == other or (state.line[0].has_order and random() * size > 30):
        return False
    _write(state, 0, first, size)
    state.runs[TRIAL, 0].product, state.runs[TRIAL, distance].product = other, one
    return True


@compiled_no_inline
def _drop(state: State, first: int, count: int, ceiling: float) -> bool:
    size = state.loops[NOW].size
    added = -_detour(
        state,
        _at(state, first - 1),
        _at(state, first),
        _at(state, first + count - 1),
        _at(state, first + count),
    )
    for at in range(first, first + count):
        run = state.runs[NOW, at % size]
        if run.span > state.loops[NOW].turn * (1 - 1e-9):
            return False
        added += (
            2 * state.products[run.product].weight * run.span * run.earlier_span
            - state.products[run.product].fixed
        )
        added -= link_price(state, _at(state, at - 1), run.product) * (at > first)
    if added > ceiling + _doubt(state, random() < 0.5):
        return False
    _write(state, 0, first + count, size - count)
    return True


@compiled_no_inline
def _copy(state: State, first: int, count: int, temperature: float, ceiling: float) -> bool:
    """Run a stretch again, at about the best place before its first product's next run."""
    size, runs = state.loops[NOW].size, state.runs[NOW]
    if size + count > len(runs):
        return False
    head, tail, weight, pull, own = _at(state, first), _at(state, first + count - 1), 0.0, 0.0, 0.0
    for at in range(first, first + count):
        product = state.products[_at(state, at)]
        weight, pull = weight + product.weight, pull + product.weight * runs[at % size].span
        own += product.fixed + link_price(state, _at(state, at - 1), _at(state, at)) * (at > first)
    least, best, added, is_blind = inf, 0, 0.0, random() < 0.3
    since = (
        below(size - count + 1)
        if is_blind
        else below(max(int(size * runs[first].span / state.loops[NOW].turn) - _FARTHEST, 0) + 1)
    )
    for passed in range(since, min(since + (1 if is_blind else _FARTHEST), size - count + 1)):
        place = first + count + passed
        shift = _distance(state, first, place)
        if shift > runs[first].span * 1.001 and not is_blind:
            break
        cost = _detour(state, _at(state, place % size - 1), head, tail, _at(state, place % size))
        cost += 2 * shift * (weight * shift - pull)
        blurred = cost - temperature * random()
        if blurred < least:
            least, best, added = blurred, passed, cost
    if least == inf or added + own > ceiling + _doubt(state, is_blind):
        return False
    to = _write(state, _write(state, 0, first, count + best), first, count)
    _write(state, to, first + count + best, size - count - best)
    return True


@compiled_no_inline
def _respace(state: State, row: int, temperature: float) -> bool:
    """Take a product out, and put it back evenly at other times, perhaps more or less often."""
    now, runs, had = state.loops[NOW], state.runs[NOW], 0
    for at in range(now.size):
        had += runs[at].product == row
    count = (had, had, had + 1, had + 1, had - 1, had - 1, 2 * had, had // 2)[below(8)]
    if not 1 <= count <= state.line[0].most_runs or not had < now.size <= len(runs) + had - count:
        return False
    first, span, to = below(now.size), now.turn / count, 0
    bend, passed = 2 * state.products[row].weight, 0
    for nth in range(count):  # each takes the best place in its own share of the turn
        aim, least, best, since = (nth + 0.5) * span, inf, passed, passed
        before = state.runs[TRIAL, to - 1].product if to else _at(state, first - 1)
        while passed < now.size and _distance(state, first, first + passed) < aim + span / 2:
            after, time = _at(state, first + passed), _distance(state, first, first + passed)
            if after != row:
                cost = _detour(state, before, row, row, after) + bend * (time - aim) ** 2
                blurred = cost - temperature * random()
                if blurred < least:
                    least, best = blurred, passed
                before = after
            passed += 1
        passed = now.size if nth + 1 == count else passed
        for at in range(since, max(passed, best + 1)):
            if at == best:
                state.runs[TRIAL, to].product = row
                to += 1
            if at < passed and _at(state, first + at) != row:
                to = _write(state, to, first + at, 1)
    state.loops[TRIAL].size = to
    return True
