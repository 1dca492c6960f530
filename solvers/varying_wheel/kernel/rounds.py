"""Anneal the planners' own form of wheel: rounds of one master order, which products may skip.

A step takes a stretch of the order out, perhaps changes its rounds, and puts it back where its
changeovers add about the least.
"""

from math import inf, log

import numpy as np
from numpy.random import random

from lotcycle.solvers.compiling import by_reference, compiled, compiled_no_inline, entry_point
from lotcycle.solvers.varying_wheel.kernel.moves import below
from lotcycle.solvers.varying_wheel.kernel.pricing import copy_loop, link_price, price
from lotcycle.solvers.varying_wheel.kernel.state import BEST, NOW, REST, STRETCH, TRIAL, State

_LONGEST_STRETCH = 120
_UNSEEN = 0.02  # of a product's cost, which more even spacing may repay
_NONE = -1


@entry_point
def anneal_rounds(arrays: State, work: float, hottest: float, coldest: float, seed: int) -> float:
    """As `moves.anneal`, from the order and the masks NOW."""
    state = by_reference(arrays)
    np.random.seed(seed)
    now, done, size = state.loops[NOW], 0.0, len(state.products)
    _lay_out(state, NOW)
    price(state, NOW)
    _keep_if_best(state)
    while done < work and size > 1:
        run_cost = min(now.cost, 1e30) * now.turn / now.size
        temperature = (
            hottest * (coldest / hottest) ** (done / work) * run_cost * state.line[0].rounds
        )
        allowance, done = (
            -temperature * log(1 - random()),
            done + 10 + size * state.line[0].rounds / 3,
        )
        doubt = run_cost * state.line[0].rounds * (_UNSEEN + 2 / size)
        if _move(state, temperature, allowance + doubt):
            _lay_out(state, TRIAL)
            done += state.loops[TRIAL].size
            if price(state, TRIAL) < now.cost + allowance / now.turn or now.cost == inf:
                _copy_all(state, TRIAL, NOW)
                _keep_if_best(state)
    return done


@compiled
def _keep_if_best(state: State) -> None:
    if state.loops[NOW].cost < state.loops[BEST].cost:
        _copy_all(state, NOW, BEST)


@compiled_no_inline
def _copy_all(state: State, source: int, target: int) -> None:
    copy_loop(state, source, target)
    _copy_places(state, source, 0, target, 0, len(state.products))


@compiled
def _copy_places(state: State, source: int, first: int, target: int, to: int, count: int) -> None:
    for at in range(count):
        state.orders[target, to + at] = state.orders[source, first + at]
        state.masks[target, to + at] = state.masks[source, first + at]


@compiled_no_inline
def _lay_out(state: State, which: int) -> None:
    size = 0
    for number in range(state.line[0].rounds):
        for place in range(len(state.products)):
            run = state.runs[which, size]
            run.product, run.round = state.orders[which, place], number
            size += state.masks[which, place] >> number & 1
    state.loops[which].size = size


@compiled
def _every(state: State, multiple: int, offset: int) -> int:
    """The mask of every `multiple`-th round."""
    whole: int = (1 << state.line[0].rounds) - 1
    return whole // ((1 << multiple) - 1) << offset % multiple


@compiled
def _pattern(state: State, mask: int) -> tuple[int, int]:
    """A mask's multiple and its offset."""
    offset, multiple = 0, 1
    while not mask >> offset & 1:
        offset += 1
    while _every(state, multiple, offset) != mask:
        multiple *= 2
    return multiple, offset


@compiled_no_inline
def _move(state: State, temperature: float, ceiling: float) -> bool:
    size, is_blind = len(state.products), state.line[0].is_limited and random() < 0.3
    if random() < 0.02:
        return _turn_the_order(state)
    first, count = _stretch(state)
    _copy_places(state, NOW, first, STRETCH, 0, count)
    _copy_places(state, NOW, 0, REST, 0, first)
    _copy_places(state, NOW, first + count, REST, first, size - first - count)
    was = _own_cost(state, STRETCH, count) + _detours(state, STRETCH, count, first, first + 1)
    has_changed = random() < (0.6 if count < 12 else 0.15) and _change_rounds(state, STRETCH, count)
    _detours(state, STRETCH, count, 0, size - count + 1)
    least, best = inf, 0
    for place in range(size - count + 1):
        blurred = random() if is_blind else state.figures[place] - temperature * random()
        if blurred < least and (has_changed or place != first):
            least, best = blurred, place
    if not is_blind and _own_cost(state, STRETCH, count) + state.figures[best] - was > ceiling:
        return False
    _copy_places(state, REST, 0, TRIAL, 0, best)
    _copy_places(state, STRETCH, 0, TRIAL, best, count)
    _copy_places(state, REST, best, TRIAL, best + count, size - count - best)
    return True


@compiled
def _turn_the_order(state: State) -> bool:
    """The first places go to the end of the round before, so that the ends are like any other."""
    size = len(state.products)
    count = 1 + below(size - 1)
    _copy_places(state, NOW, count, TRIAL, 0, size - count)
    _copy_places(state, NOW, 0, TRIAL, size - count, count)
    for place in range(size - count, size):
        multiple, offset = _pattern(state, state.masks[TRIAL, place])
        state.masks[TRIAL, place] = _every(state, multiple, offset + multiple - 1)
    return True


@compiled
def _stretch(state: State) -> tuple[int, int]:
    """One place, or mostly those between two dear changeovers, which keeps a family together."""
    size, order = len(state.products), state.orders[NOW]
    first, count, most = below(size), 1, min(_LONGEST_STRETCH, size - 1)
    if random() < (0.45 if size < 60 else 0.25):
        return first, 1
    for _ in range(below(4)):
        other = below(size)
        if link_price(state, order[other - 1], order[other]) > link_price(
            state, order[first - 1], order[first]
        ):
            first = other
    entry, crossings = (
        link_price(state, order[first - 1], order[first]) * (0.5 + 0.5 * random()),
        1 + int(-log(1 - random()) * 4) * (random() < 0.5),
    )
    while count < most and first + count < size:
        crossings -= link_price(state, order[first + count - 1], order[first + count]) >= entry
        if not crossings:
            break
        count += 1
    return first, count


@compiled
def _change_rounds(state: State, row: int, count: int) -> bool:
    """Later, all alike, half as often or twice as often. The slower products keep in step."""
    rounds, choice, quickest, phase = state.line[0].rounds, below(5), 1 << 30, 0
    for at in range(count):
        multiple, offset = _pattern(state, state.masks[row, at])
        if multiple < quickest:
            quickest, phase = multiple, offset
    later, all_alike, has_changed = (
        below(rounds),
        1 << below(int(log(rounds) / log(2) + 1.5)),
        False,
    )
    for at in range(count):
        multiple, offset = _pattern(state, state.masks[row, at])
        if choice == 0:
            offset += later
        elif choice == 1:
            multiple, offset = all_alike, later
        elif choice == 2 and quickest < rounds:
            multiple, wanted = max(multiple, 2 * quickest), phase + quickest * (later % 2)
            offset += wanted - offset % (2 * quickest)
        elif (choice == 3 and multiple == quickest) or choice == 4:
            multiple = max(multiple // 2, 1)
        has_changed |= _every(state, multiple, offset) != state.masks[row, at]
        state.masks[row, at] = _every(state, multiple, offset)
    return has_changed


@compiled
def _own_cost(state: State, row: int, count: int) -> float:
    """Of a stretch in one turn: its stock if evenly spaced, and its inner changeovers."""
    cost, rounds, turn = 0.0, state.line[0].rounds, state.loops[NOW].turn
    for at in range(count):
        runs = rounds // _pattern(state, state.masks[row, at])[0]
        product = state.products[state.orders[row, at]]
        cost += product.weight * turn * turn / runs + product.fixed * runs
    for number in range(rounds if count > 1 else 0):
        before = _NONE
        for at in range(count):
            if state.masks[row, at] >> number & 1:
                cost += 0.0 if before == _NONE else link_price(state, before, state.orders[row, at])
                before = state.orders[row, at]
    return cost


@compiled_no_inline
def _detours(state: State, row: int, count: int, since: int, until: int) -> float:
    """Fill `figures` with what the stretch adds at these places of the rest. Return the first."""
    rest, size = REST, len(state.products) - count
    state.figures[since:until] = 0.0
    for number in range(state.line[0].rounds):
        head = tail = _NONE
        for at in range(count):
            if state.masks[row, at] >> number & 1:
                head, tail = state.orders[row, at] if head == _NONE else head, state.orders[row, at]
        place, before = since, _neighbour(state, rest, size, number, since - 1, -1)
        while head != _NONE and place < until:
            last = place
            while last < size and not state.masks[rest, last] >> number & 1:
                last += 1
            after = _neighbour(state, rest, size, number, last, 1)
            added = link_price(state, before, head) + link_price(state, tail, after)
            added -= link_price(state, before, after)
            for at in range(place, min(last + 1, until)):
                state.figures[at] += added
            place, before = last + 1, after
    return float(state.figures[since])


@compiled
def _neighbour(state: State, row: int, size: int, number: int, place: int, step: int) -> int:
    """The first product that runs from this place on, in the direction of `step`."""
    while True:
        if not 0 <= place < size:
            place, number = (0 if step > 0 else size - 1), (number + step) % state.line[0].rounds
        if state.masks[row, place] >> number & 1:
            return int(state.orders[row, place])
        place += step
