"""Start solutions from a line's wheel, rotated to suit the stock, less the runs not needed."""

from collections.abc import Iterable, Iterator
from itertools import count
from math import ceil
from typing import NamedTuple

import numpy as np

from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.products import Floats, Ints, load_shares
from lotcycle.formulations.dated.line import Wheel
from lotcycle.solvers.dated.kernel.state import NO_ORDER, OFF_WHEEL
from lotcycle.solvers.dated.line_tables import LINE_START, LineTables
from lotcycle.solvers.solution import Clock, raise_if_cancelled

_MAX_ROTATIONS = 300  # of the wheel, that are compared as starts
_MAX_CATCH_UP_ROTATIONS, _CATCH_UP_TURNS = 12, (1, 2, 4, 8, 16, 32)
_MAX_LOTS = 20_000  # of one product on one line
_SLACK_HOURS = 1e-3  # hours for each run, since the times never settle exactly
_MAX_CATCH_UP_RUNS, _MAX_SWEEPS = 2_000, 200


class Lot(NamedTuple):
    slot: int
    route: int  # among its line's
    size: float
    order: int = NO_ORDER  # among the search's
    time: float = 0  # about when it starts, in working hours
    place: int = -1  # in the list from which it was sized


class WheelStart(NamedTuple):
    """When the first runs start. The wheel goes on at its own pace from the last of them."""

    slot: int  # the wheel's run that comes first
    starts: Floats

    def slots(self, wheel: Wheel, count: int) -> tuple[Ints, Floats]:
        """The route and the start of each of the first `count` slots."""
        given = len(self.starts)
        turns, places = np.divmod(self.slot + np.arange(count), len(wheel.order))
        starts = wheel.starts[places] + turns * wheel.turn
        starts += self.starts[-1] - starts[given - 1]
        starts[:given] = self.starts
        return wheel.order[places], starts


def next_slots(products: Ints) -> Ints:
    """For each slot, the next one of its product. A product's last gets the last of all."""
    order, following = (
        np.argsort(products, kind="stable"),
        np.full(len(products), len(products) - 1),
    )
    is_same = products[order[1:]] == products[order[:-1]]
    following[order[:-1][is_same]] = order[1:][is_same]
    return following


def steady_starts(tables: LineTables, wheel: Wheel, planned: Floats) -> list[WheelStart]:
    """The wheel's rotations, best first: each of its runs may come first.

    A good one brings each product's turn round just as its stock is down to its target, once
    the output that is already `planned` has been used.
    """
    line, size, ranked = tables.line, len(wheel.order), []
    homes, places = np.unique(wheel.order, return_inverse=True)
    due = np.array([float(tables.required[route].inverse().at(planned[route])) for route in homes])
    weights = (line.routes.holding_cost * line.routes.demand)[homes] + 1e-300
    for slot in range(0, size, ceil(size / _MAX_ROTATIONS)):
        waits = np.full(len(due), np.inf)
        np.minimum.at(waits, places, (wheel.starts - wheel.starts[slot]) % wheel.turn)
        start = max(float((due - waits).min()), line.setups.hours[-1, wheel.order[slot]])
        late = start + waits - due
        misfit = np.where(late > 0, 10 * late, np.minimum(-late, wheel.turn))
        ranked.append((float((weights * misfit).sum()), slot, start))
    return [WheelStart(slot, np.array([start])) for _, slot, start in sorted(ranked)]


def catch_up_start(
    tables: LineTables, wheel: Wheel, steady: list[WheelStart], clock: Clock
) -> WheelStart:
    """For a line that is low on stock: some quick turns with small lots, and no idle time."""
    line, size = tables.line, len(wheel.order)
    shortfalls = (tables.problem.shortfalls[row] for row in line.rows)
    runouts = np.array([line.calendar.at(curve.inverse().at(0.0)) for curve in shortfalls])
    tried = [
        _back_to_back(
            tables, wheel, runouts, WheelStart(wheel_start.slot, np.zeros(turns * size + 1))
        )
        for turns in _CATCH_UP_TURNS
        if turns == 1 or turns * size <= _MAX_CATCH_UP_RUNS
        for rank, wheel_start in enumerate(steady[:_MAX_CATCH_UP_ROTATIONS])
        if clock.left or (turns, rank) == (1, 0)
    ]
    least = min(lateness for lateness, _ in tried)
    return next(wheel_start for lateness, wheel_start in tried if lateness <= least * 1.1)


def _back_to_back(
    tables: LineTables, wheel: Wheel, runouts: Floats, wheel_start: WheelStart
) -> tuple[float, WheelStart]:
    """The start's runs back to back, and by how many hours the products' first runs are late.

    Each lot lasts just until its product's next run. Larger lots delay that run, so the times are
    worked out again until they settle. Demand is taken as steady here.
    """
    line, count = tables.line, len(wheel_start.starts) - 1
    total = count + 1 + len(wheel.order)
    routes = wheel_start.slots(wheel, total)[0]
    following, routes = next_slots(routes)[:count], routes[: count + 1]
    setups = line.setups.hours[np.append(-1, routes[:-1]), routes]
    setups[0] *= routes[0] != line.running
    (homes, firsts), routes = np.unique(routes, return_index=True), routes[:count]
    loads = (load_shares(line.routes) * line.shares)[routes]
    shortest = (tables.routes["min_lot"] * tables.routes["hours_per_unit"])[routes]
    for _ in range(_MAX_SWEEPS):
        raise_if_cancelled()
        starts = wheel_start.slots(wheel, total)[1]
        covered_from = np.maximum(starts[:count], runouts[routes])
        covered_from[firsts] = runouts[homes]
        covered = starts[following] - covered_from
        lengths = np.where(covered > 0, np.maximum(covered * loads, shortest) + _SLACK_HOURS, 0)
        wheel_start = WheelStart(wheel_start.slot, np.cumsum(setups + np.append(0, lengths)))
        if abs(wheel_start.starts[-1] - starts[count]) < 1e-5:
            break
    return float(np.maximum(wheel_start.starts[firsts] - runouts[homes], 0).sum()), wheel_start


def first_lots(tables: LineTables, wheel: Wheel, wheel_start: WheelStart) -> list[Lot]:
    return with_detours(
        tables, wheel_lots(tables, wheel, wheel_start, np.zeros(len(tables.unit_sizes)))
    )


def with_detours(tables: LineTables, wanted: Iterable[Lot]) -> list[Lot]:
    """Bridge each forbidden changeover with the smallest lots of other products."""
    lots, min_lots = list[Lot](), tables.routes["min_lot"]
    for lot in wanted:
        detour = tables.detour(lots[-1].route if lots else LINE_START, lot.route)
        lots += [Lot(OFF_WHEEL, route, min_lots[route], time=lot.time) for route in detour]
        lots.append(lot)
    return lots


def wheel_lots(
    tables: LineTables, wheel: Wheel, wheel_start: WheelStart, planned: Floats
) -> Iterator[Lot]:
    """Each run makes what lasts until its product's next one, less the output `planned`."""
    line, order = tables.line, wheel.order.tolist()
    shares_needed = tables.rounded_up(tables.rounded_up(tables.routes["peak_need"]) * line.shares)
    # Rounding each line's share up must not add a lot to previous orders that meet the whole need.
    shares_needed[planned >= tables.routes["peak_need"] * line.shares] = 0
    least, most, needed = (
        column.tolist()
        for column in (tables.routes["min_lot"], tables.routes["max_lot"], shares_needed)
    )
    _check_lot_counts(tables, shares_needed)
    made, unfinished = planned.tolist(), np.count_nonzero(shares_needed > planned)
    # `passed` is the slot of what the line is set up for.
    before, passed = LINE_START, wheel_start.slot - 1
    while line.running in order and order[passed % len(order)] != line.running:
        passed -= 1
    wants = _cumulative_needs(tables, wheel, wheel_start, shares_needed)
    for slot in count(wheel_start.slot):
        if not unfinished:
            break
        raise_if_cancelled()
        if (wanted := next(wants)) <= made[order[slot % len(order)]]:
            continue
        while passed < slot:
            # To get round a ban, the line makes a little of a product that it would have left out.
            slots = range(slot, passed, -1)
            passed = next(
                (via for via in slots if line.setups.allowed[before, order[via % len(order)]]), slot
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


def _check_lot_counts(tables: LineTables, needed: Floats) -> None:
    for route in np.flatnonzero(needed > _MAX_LOTS * tables.routes["max_lot"]).tolist():
        raise InputError(
            f"{quote(tables.line.routes.names[route])} would need more than {_MAX_LOTS:,} orders "
            "of its max_lot. Check that, its demand and its stock."
        )


def _cumulative_needs(
    tables: LineTables, wheel: Wheel, wheel_start: WheelStart, needed: Floats
) -> Iterator[float]:
    """For each slot, the output that its route must have made by the time of its next slot."""
    line, catch_up_runs, size = tables.line, len(wheel_start.starts) - 1, len(wheel.order)
    turns = ceil(line.working_hours / wheel.turn) + 2
    routes, starts = wheel_start.slots(wheel, catch_up_runs + turns * size)
    until, wants = starts[next_slots(routes)], np.empty(len(routes))
    for route in np.flatnonzero(line.shares).tolist():
        own = np.flatnonzero(routes == route)
        wants[own] = tables.required[route].at(until[own])
        if catch_up_runs:  # the safety stock has to wait until the line has caught up
            own, shortfall = own[own < catch_up_runs], tables.problem.shortfalls[line.rows[route]]
            wants[own] = (
                shortfall.at(line.calendar.inverse().at(until[own])) / tables.unit_sizes[route]
            )
    wants *= line.shares[routes]
    wants = np.where(tables.routes["is_integer"][routes], np.ceil(wants - 1e-6), wants)
    yield from np.minimum(wants, needed[routes]).tolist()
    while True:  # `max_lot` may have held some product back
        yield from needed[routes[-size:]].tolist()
