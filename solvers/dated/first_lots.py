"""A line's first list: its wheel, turned to suit the stock, less the runs that are not needed."""

from collections.abc import Iterable, Iterator
from itertools import count
from math import ceil
from typing import NamedTuple

import numpy as np

from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.products import Floats
from lotcycle.formulations.dated.line import Wheel
from lotcycle.solvers.dated.kernel.state import NO_ORDER, OFF_WHEEL
from lotcycle.solvers.dated.line_tables import LineTables
from lotcycle.solvers.dated.openings import Opening, next_slots


class Lot(NamedTuple):
    slot: int
    route: int  # among its line's
    size: float
    order: int = NO_ORDER  # among the search's
    time: float = 0  # about when it starts, in working hours


def first_lots(tables: LineTables, wheel: Wheel, opening: Opening) -> list[Lot]:
    return round_the_bans(tables, wheel_lots(tables, wheel, opening, np.zeros(len(tables.grains))))


def round_the_bans(tables: LineTables, wanted: Iterable[Lot]) -> list[Lot]:
    """With a least lot of another product wherever a changeover is forbidden."""
    allowed, lots = np.isfinite(tables.setups["cost"][:, :-1]), list[Lot]()
    for lot in wanted:
        if not allowed[before := lots[-1].route if lots else -1, lot.route]:
            least, way = tables.routes["least"], way_round(tables, before, lot.route)
            lots += [Lot(OFF_WHEEL, route, least[route], time=lot.time) for route in way]
        lots.append(lot)
    return lots


def wheel_lots(
    tables: LineTables, wheel: Wheel, opening: Opening, planned: Floats
) -> Iterator[Lot]:
    """Each run makes what lasts until its product's next one, less the grains `planned`."""
    line, order = tables.line, wheel.order.tolist()
    shares_needed = tables.rounded_up(tables.rounded_up(tables.routes["needed"]) * line.shares)
    least, most, needed = (
        each.tolist() for each in (tables.routes["least"], tables.routes["most"], shares_needed)
    )
    made, unfinished = planned.tolist(), np.count_nonzero(shares_needed > planned)
    # `passed` is the slot of what the line is set up for.
    before, passed = -1, opening.slot - 1
    while line.running in order and order[passed % len(order)] != line.running:
        passed -= 1
    wants = _wants(tables, wheel, opening, shares_needed)
    for slot in count(opening.slot):
        if not unfinished:
            break
        if (wanted := next(wants)) <= made[order[slot % len(order)]]:
            continue
        while passed < slot:
            # To get round a ban, the line makes a little of a product that it would have left out.
            slots = range(slot, passed, -1)
            passed = next(
                (at for at in slots if line.setups.allowed[before, order[at % len(order)]]), slot
            )
            before = order[passed % len(order)]
            lot = min(
                max(wanted - made[before] if passed == slot else 0, least[before]), most[before]
            )
            last = made[before] + lot
            last = needed[before] if abs(last - needed[before]) < 1e-9 else last
            yield Lot(passed, before, last - made[before])
            unfinished -= made[before] < needed[before] <= last
            made[before] = last


def _wants(tables: LineTables, wheel: Wheel, opening: Opening, needed: Floats) -> Iterator[float]:
    """For each slot, the output that its route must have made by the time of its next slot."""
    line, hurried, size = tables.line, len(opening.starts) - 1, len(wheel.order)
    turns = ceil(line.working_hours / wheel.turn) + 2
    routes, starts = opening.slots(wheel, hurried + turns * size)
    until, wants = starts[next_slots(routes)], np.empty(len(routes))
    for route in np.flatnonzero(line.shares).tolist():
        own = np.flatnonzero(routes == route)
        wants[own] = tables.required[route].at(until[own])
        if hurried:  # the safety stock has to wait until the line has caught up
            own, shortfall = own[own < hurried], tables.problem.shortfalls[line.rows[route]]
            wants[own] = shortfall.at(line.calendar.inverse().at(until[own])) / tables.grains[route]
    wants *= line.shares[routes]
    wants = np.where(tables.routes["whole"][routes], np.ceil(wants - 1e-6), wants)
    yield from np.minimum(wants, needed[routes]).tolist()
    while True:  # `max_lot` may have held some product back
        yield from needed[routes[-size:]].tolist()


def way_round(tables: LineTables, before: int, after: int) -> list[int]:
    """The fewest routes that lead round a ban. They need not be at home on the line."""
    allowed, ways = np.isfinite(tables.setups["cost"][:, :-1]), {before: list[int]()}
    for route in (queue := [before]):
        if allowed[route, after]:
            return ways[route]
        for onward in np.flatnonzero(allowed[route]).tolist():
            if onward not in ways:
                ways[onward] = [*ways[route], onward]
                queue.append(onward)
    names, running = tables.line.routes.names, tables.line.running
    since = names[running if before < 0 and running is not None else before]
    raise InputError(
        f"No allowed changeovers lead from {quote(since)} to {quote(names[after])}. Lift a ban."
    )
