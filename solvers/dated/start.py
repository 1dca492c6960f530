"""The first list: the wheel, turned to suit the stock, less the runs that are not needed."""

from collections.abc import Iterator
from itertools import count
from math import ceil
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.products import Ints
from lotcycle.solvers.dated.moves import LONGEST_STRETCH
from lotcycle.solvers.dated.openings import Opening, next_slots
from lotcycle.solvers.dated.state import (
    ANCHORS,
    CURVE,
    HEAD,
    LINE,
    PIECE,
    PRODUCT,
    RUN,
    SETUP,
    TAIL,
    UNUSED,
    Records,
    State,
)
from lotcycle.solvers.dated.tables import Tables

_MOST_REACH = 150


class Lot(NamedTuple):
    slot: int
    product: int
    first: float
    last: float


def wheel_lots(tables: Tables, opening: Opening) -> list[Lot]:
    """Each run makes what lasts until its product's next one."""
    order, allowed = tables.problem.wheel.order.tolist(), tables.problem.setups.allowed
    least, most, needed = (tables.products[name].tolist() for name in ("least", "most", "needed"))
    made, lots, unfinished = [0.0] * len(needed), list[Lot](), np.count_nonzero(needed)
    # `passed` is the slot of what the line is set up for.
    before, passed, running = -1, opening.slot - 1, tables.problem.running
    while running is not None and order[passed % len(order)] != running:
        passed -= 1
    wants = _wants(tables, opening)
    for slot in count(opening.slot):
        if not unfinished:
            break
        if (wanted := next(wants)) <= made[order[slot % len(order)]]:
            continue
        while passed < slot:
            # To get round a ban, the line makes a little of a product that it would have left out.
            passed = next(
                each
                for each in range(slot, passed, -1)
                if allowed[before, order[each % len(order)]]
            )
            before = order[passed % len(order)]
            lot = min(
                max(wanted - made[before] if passed == slot else 0, least[before]), most[before]
            )
            last = (
                needed[before]
                if abs(made[before] + lot - needed[before]) < 1e-9
                else made[before] + lot
            )
            lots.append(Lot(passed, before, made[before], last))
            unfinished -= made[before] < needed[before] <= last
            made[before] = last
    return lots


def _wants(tables: Tables, opening: Opening) -> Iterator[float]:
    """For each slot, the output that its product needs by the time of its next slot."""
    problem, wheel = tables.problem, tables.problem.wheel
    hurried, size = len(opening.starts) - 1, len(wheel.order)
    turns = ceil(problem.calendar.values[-1] / wheel.turn) + 2
    products, starts = opening.slots(tables, hurried + turns * size)
    until, wants = starts[next_slots(products)], np.empty(len(products))
    for row in range(len(tables.products)):
        own = np.flatnonzero(products == row)
        wants[own] = tables.required[row].at(until[own])
        if hurried:  # the safety stock has to wait until the line has caught up
            own = own[own < hurried]
            drawn = problem.shortfalls[row].at(problem.calendar.inverse().at(until[own]))
            wants[own] = drawn / tables.grains[row]
    whole, needed = (tables.products[name][products] for name in ("whole", "needed"))
    yield from np.minimum(np.where(whole, np.ceil(wants - 1e-6), wants), needed).tolist()
    while True:  # `max_lot` may have held some product back
        yield from needed[-size:].tolist()


def state_of(tables: Tables, lots: list[Lot], keeps_wheel: bool) -> State:
    """Its runs are not yet timed or priced."""
    problem, size = tables.problem, len(tables.products)
    base, used = ANCHORS + size, ANCHORS + size + len(lots)
    # The search may want several times as many runs as the wheel has.
    runs = np.zeros(used + 3 * len(lots) + 4 * LONGEST_STRETCH + size, RUN)
    runs["product"] = UNUSED
    runs["product"][:base] = [size, size, *range(size)]
    for name in Lot._fields:
        runs[name][base:used] = [getattr(lot, name) for lot in lots]
    runs["start"][base:used] = np.arange(len(lots))  # only their order counts, until they are timed
    runs["start"][TAIL], runs["latest"][TAIL] = problem.calendar.values[-1], np.inf
    _join(runs, np.array([HEAD, *range(base, used), TAIL]), "before", "after")
    for product in range(size):
        own = base + np.flatnonzero(runs["product"][base:used] == product)
        _join(runs, np.array([ANCHORS + product, *own, ANCHORS + product]), "previous", "next")

    line = np.zeros(1, LINE)
    line["horizon"], line["working_hours"] = tables.clock.values[-1], problem.calendar.values[-1]
    line["run_cost"] = problem.wheel.run_cost
    line["running"] = UNUSED if problem.running is None else problem.running
    line["reach"] = min(max(size + size // 2, 6), _MOST_REACH)
    line["spare"], line["used"], line["may_depart"] = len(runs) - used, used, not keeps_wheel
    free = np.arange(len(runs) - 1, -1, -1)
    wheel = problem.wheel.order.astype(np.int64)
    scratch = np.zeros_like(free), np.zeros_like(runs), np.zeros_like(free)
    return State(
        line, tables.products.copy(), tables.setups, *tables.curves, wheel, runs, free, *scratch
    )


def empty_state() -> State:
    """A line with no products, which shows the compiler the types."""
    runs, numbers = np.zeros(ANCHORS, RUN), np.zeros(0, np.int64)
    runs["after"] = TAIL
    tables = np.zeros(0, PRODUCT), np.zeros((1, 1), SETUP), np.zeros(0, CURVE), np.zeros(0, PIECE)
    return State(np.zeros(1, LINE), *tables, numbers, runs, numbers, numbers, runs, numbers)


def _join(runs: Records, path: Ints, backward: str, forward: str) -> None:
    runs[forward][path[:-1]], runs[backward][path[1:]] = path[1:], path[:-1]
