"""One product's cheapest schedule, by dynamic programming.

A state is a grain of the product's output, and a cell: how long the product has not been running
so far. Within a run the cell stays the same. An absence moves it up, in one of several ways, each
of which has a fee and a price for every cell. Each grain has a window of cells. The lowest of them
stands for all those below it too, and the highest for all those above.
"""

from math import inf
from typing import NamedTuple

from lotcycle.solvers.compiling import Records, compiled, entry_point, record

GRAIN = record(
    "held_until dip_from short_from "  # in charged hours
    "rest",  # the cost of this grain and all the later ones, if they come after the horizon
    "low high "  # its window
    "shift "  # the cells that the grains before it have run for
    "trail "  # where its window's steps are kept
    "cell way",  # on the cheapest path
    "may_begin "  # a run
    "pays_if_lowest pays_if_highest",  # for its hours, in those cells of its window
)
# By the cell plus the shift: the charged hours between which a grain is made, and its hours' price.
MOMENT = record("earliest latest price", flags="is_at_horizon")
WAY = record("fee price")
STEP = record("", "cell way")  # by which a state is reached
NO_WAY = -1


class Walk(NamedTuple):
    grains: Records
    moments: Records
    ways: Records
    steps: Records
    before: Records  # each cell's least cost up to the last grain
    now: Records  # and up to this one
    holding: float  # for a grain and an hour, as are the next two
    dip_price: float
    shortage_price: float  # on top of the dip's
    least_price: float  # of a grain's hours, at any time before the horizon
    horizon: float  # the charged hour at which the last working hour ends
    first_fee: float
    late_fee: float  # the least setup of a run past the horizon
    forgiven: int  # cells of each absence that are not priced
    may_hurry: bool  # the cell may also fall, since a faster line may make the product


@entry_point
def cheapest(walk: Walk) -> tuple[float, int]:
    """The least cost, and how many grains are then made before the horizon."""
    grains = walk.grains
    least, count, last_cell = grains[0].rest + walk.late_fee, 0, 0
    for at in range(len(grains)):
        grain = grains[at]
        if at:
            _step(walk, grains[at - 1], grain)
        else:
            walk.now[grain.low : grain.high + 1] = walk.first_fee
        _charge(walk, grain)
        is_last = at + 1 == len(grains)
        rest = 0.0 if is_last else grains[at + 1].rest
        for cell in range(grain.low, grain.high + 1) if rest < least else range(0):
            # Unless this run may go on past the horizon, the rest takes another one.
            may_go_on = cell == grain.high or walk.moments[cell + grain.shift].is_at_horizon
            total = walk.before[cell] + rest + (0.0 if is_last or may_go_on else walk.late_fee)
            if total < least:
                least, count, last_cell = total, at + 1, cell
    for at in range(count - 1, -1, -1) if len(walk.steps) else range(0, 0, -1):
        step = walk.steps[grains[at].trail + last_cell - grains[at].low]
        grains[at].cell, grains[at].way = last_cell, step.way if at else NO_WAY
        last_cell = step.cell
    return least, count


@compiled
def _step(walk: Walk, last: Records, grain: Records) -> None:
    """Fill `now` from `before`, for the window of the next grain."""
    before, now = walk.before, walk.now
    # What was in the highest cell may have been in any above it.
    least, source = before[last.high], last.high
    for cell in range(grain.high, grain.low - 1, -1):
        if cell < last.high and (before[cell] <= least or not walk.may_hurry):
            least, source = before[cell], cell
        now[cell] = least
        _note(walk, grain, cell, source, NO_WAY)
    for cell in range(last.low, min(grain.low, last.high + 1)):
        if before[cell] < now[grain.low]:
            now[grain.low] = before[cell]
            _note(walk, grain, grain.low, cell, NO_WAY)
    for way in range(len(walk.ways) if grain.may_begin else 0):
        price, least = walk.ways[way].price, inf
        fee = walk.ways[way].fee - price * walk.forgiven
        for cell in range(last.low + 1, min(grain.high, last.high) + 1):
            if before[cell - 1] - price * (cell - 1) < least:
                least, source = before[cell - 1] - price * (cell - 1), cell - 1
            if cell >= grain.low and least + price * cell + fee < now[cell]:
                now[cell] = least + price * cell + fee
                _note(walk, grain, cell, source, way)
        for cell in range(max(last.high + 1, grain.low), grain.high + 1):
            if least + price * cell + fee < now[cell]:
                now[cell] = least + price * cell + fee
                _note(walk, grain, cell, source, way)


@compiled
def _note(walk: Walk, grain: Records, cell: int, source: int, way: int) -> None:
    if len(walk.steps):
        step = walk.steps[grain.trail + cell - grain.low]
        step.cell, step.way = source, way


@compiled
def _charge(walk: Walk, grain: Records) -> None:
    """Fill `before` with `now` plus the grain's own cost."""
    low, high, now = grain.low, grain.high, walk.now
    for cell in range(low, high + 1):
        moment = walk.moments[cell + grain.shift]
        own = _early(walk, grain, moment.latest) + _late(walk, grain, moment.earliest)
        walk.before[cell] = now[cell] + own + moment.price
    # At either end, a grain is made before the horizon and pays for its hours, or else after it.
    late = _late(walk, grain, walk.moments[high + grain.shift].earliest)
    after = _late(walk, grain, walk.horizon)
    walk.before[high] = now[high] + min(late + walk.least_price, after)
    grain.pays_if_highest = late + walk.least_price < after
    moment = walk.moments[low + grain.shift]
    grain.pays_if_lowest = not moment.is_at_horizon
    if low or walk.may_hurry:
        grain.pays_if_lowest |= walk.least_price < after
        price = walk.least_price if grain.pays_if_lowest else after
        walk.before[low] = now[low] + _early(walk, grain, moment.latest) + price


@compiled
def _early(walk: Walk, grain: Records, time: float) -> float:
    return float(walk.holding * max(grain.held_until - time, 0.0))


@compiled
def _late(walk: Walk, grain: Records, time: float) -> float:
    dip = walk.dip_price * max(time - grain.dip_from, 0.0)
    return float(dip + walk.shortage_price * max(time - grain.short_from, 0.0))
