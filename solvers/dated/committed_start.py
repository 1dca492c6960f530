"""Start solutions for lines with firm or previous orders. The wheel plans what they leave."""

from collections.abc import Iterator, Sequence
from heapq import merge

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.model.products import Floats
from lotcycle.solvers.dated.kernel.annealing import reprice
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE
from lotcycle.solvers.dated.kernel.state import NO_ORDER, OFF_WHEEL, State
from lotcycle.solvers.dated.line_tables import LineTables
from lotcycle.solvers.dated.state_conversion import state_of
from lotcycle.solvers.dated.tables import Tables
from lotcycle.solvers.dated.wheel_start import Lot, WheelStart, wheel_lots, with_detours

_REPLACED = 0  # the slot of a previous order that a firm one replaces


def previous_output(tables: Tables) -> list[Floats]:
    """For each line's routes, their share of what the previous orders make."""
    made = np.zeros(len(tables.problem.products))
    for line in tables.problem.lines:
        for run in line.commitments.previous:
            made[line.rows[run.route]] += run.quantity
    return [
        made[line_tables.line.rows] * line_tables.line.shares / line_tables.unit_sizes
        for line_tables in tables.by_line
    ]


def committed_state(
    tables: Tables,
    wheel_starts: Sequence[WheelStart | None],
    keeps_wheel_sequence: bool,
    ignores_previous: bool,
) -> State:
    """With `ignores_previous`, the previous orders that are not firm are left out."""
    planned = [output * (not ignores_previous) for output in previous_output(tables)]
    wanted = [
        sorted(
            [
                *(() if ignores_previous else _previous_lots(line_tables, first)),
                *_new_lots(line_tables, wheel_start, own, ignores_previous),
            ],
            key=lambda lot: lot.time,
        )
        for line_tables, first, wheel_start, own in zip(
            tables.by_line, tables.first_orders.tolist(), wheel_starts, planned, strict=True
        )
    ]
    lists = [
        [*merge(_firm_lots(line_tables, first), own, key=lambda lot: lot.time)]
        for line_tables, first, own in zip(
            tables.by_line,
            tables.first_orders.tolist(),
            _as_cumulative(tables, wanted),
            strict=True,
        )
    ]
    while True:
        lots = [*map(with_detours, tables.by_line, _as_lot_sizes(tables, lists))]
        state = state_of(
            tables, [*map(_with_wheel_slots, tables.by_line, lots)], keeps_wheel_sequence
        )
        reprice(state, True)
        if not _make_way(tables, state, lists):
            break
    # Where a shortage has a price, a previous order may have been late on purpose.
    runs = state.runs
    waits = state.routes["may_backlog"][runs["route"]] & (runs["order"] != NO_ORDER)
    waits &= ~tables.orders["is_firm"][runs["order"]]
    runs["delay"][waits] = np.maximum(runs["preferred_start"] - runs["due"], 0)[waits]
    return state


def _previous_lots(line_tables: LineTables, first_order: int) -> Iterator[Lot]:
    """An order that a firm one replaces counts as output, but is not scheduled."""
    commitments = line_tables.line.commitments
    for order, run in enumerate(commitments.previous, first_order + len(commitments.firm)):
        size = run.quantity / line_tables.unit_sizes[run.route]
        yield Lot(_REPLACED if run.is_firm else OFF_WHEEL, run.route, size, order, run.start)


def _new_lots(
    line_tables: LineTables, wheel_start: WheelStart | None, planned: Floats, ignores_previous: bool
) -> list[Lot]:
    wheel = line_tables.line.wheel
    if not (
        wheel and wheel_start and (lots := [*wheel_lots(line_tables, wheel, wheel_start, planned)])
    ):
        return []
    places = np.maximum([lot.slot - wheel_start.slot for lot in lots], 0)
    times = wheel_start.slots(wheel, max(places.max() + 1, len(wheel_start.starts)))[1][places]
    times = np.maximum(
        times, (line_tables.line.commitments.undisturbed_until + 0.01) * (not ignores_previous)
    ).tolist()
    return [Lot(OFF_WHEEL, *lot[1:4], time) for lot, time in zip(lots, times, strict=True)]


def _firm_lots(line_tables: LineTables, first_order: int) -> list[Lot]:
    """They keep their order. One that may choose its time starts when it is first needed."""
    lots, later = [], np.inf
    for order, run in reversed([*enumerate(line_tables.line.commitments.firm, first_order)]):
        needed = float(line_tables.required[run.route].inverse().at(0.0))
        later = min(max(min(needed, run.preferred_start), run.earliest), later)
        lots.append(
            Lot(
                OFF_WHEEL, run.route, run.quantity / line_tables.unit_sizes[run.route], order, later
            )
        )
    return lots[::-1]


def _in_time_order(tables: Tables, lists: Sequence[Sequence[Lot]]) -> list[tuple[int, int, Lot]]:
    """Each lot with its line and its product, in the order in which `state_of` counts them."""
    every = [
        (lot.time / (line.working_hours or 1), number, int(line.rows[lot.route]), lot)
        for number, (line, lots) in enumerate(zip(tables.problem.lines, lists, strict=True))
        for lot in lots
    ]
    return [entry[1:] for entry in sorted(every, key=lambda entry: entry[0])]


def _as_cumulative(tables: Tables, wanted: Sequence[Sequence[Lot]]) -> list[list[Lot]]:
    """Each `size` becomes the product's output up to the end of that lot.

    On a later day the stock is seldom as projected. That total then rises until it lasts for as
    long as it was meant to.
    """
    ordered, made = _in_time_order(tables, wanted), np.zeros(len(tables.problem.products))
    following: dict[int, float] = {}
    enough = []
    for number, product, lot in reversed(ordered):
        line_tables = tables.by_line[number]
        enough.append(following.get(product, 0))
        is_kept = lot.order != NO_ORDER and not line_tables.line.commitments.is_same_day
        following[product] = float(line_tables.required[lot.route].at(lot.time)) * is_kept
    lists: list[list[Lot]] = [[] for _ in wanted]
    for (number, product, lot), level in zip(ordered, reversed(enough), strict=True):
        made[product] += lot.size
        if lot.slot == OFF_WHEEL:
            lists[number].append(lot._replace(size=max(made[product], level)))
    return lists


def _as_lot_sizes(tables: Tables, lists: Sequence[Sequence[Lot]]) -> list[list[Lot]]:
    """From cumulative output back to lots within their limits, less what the firm orders make."""
    made = np.zeros(len(tables.problem.products))
    sized: list[list[Lot]] = [[] for _ in lists]

    def add(number: int, product: int, lot: Lot) -> None:
        if not tables.orders["is_firm"][lot.order]:
            route, size = tables.by_line[number].routes[lot.route], lot.size - made[product]
            size = np.ceil(size - QUANTITY_TOLERANCE / 1e3) if route["is_integer"] else size
            lot = lot._replace(size=float(np.clip(size, route["min_lot"], route["max_lot"])))
        sized[number].append(lot)
        made[product] += lot.size

    for number, product, lot in _in_time_order(tables, lists):
        if tables.orders["is_firm"][lot.order] or lot.size > made[product] + QUANTITY_TOLERANCE:
            add(number, product, lot)
    last = max(
        (
            lot.time / (tables.lines["working_hours"][at] or 1)
            for at, _, lot in _in_time_order(tables, sized)
        ),
        default=0,
    )
    for number, line_tables in enumerate(tables.by_line):
        time = (max(last, 1) + 1) * (line_tables.line.working_hours or 1)
        for route in np.flatnonzero(tables.problem.homes[line_tables.line.rows] == number).tolist():
            product, needed = line_tables.line.rows[route], line_tables.routes["total_need"][route]
            while made[product] < needed * (1 - 1e-12) - QUANTITY_TOLERANCE / 1e3:
                add(number, product, Lot(OFF_WHEEL, route, needed, time=time))
    return sized


def _with_wheel_slots(line_tables: LineTables, lots: Sequence[Lot]) -> list[Lot]:
    """Any list can be read as the wheel's sequence with some runs left out."""
    order = line_tables.line.wheel.order.tolist() if line_tables.line.wheel else []
    slot, placed = -1, []
    for lot in lots:
        if is_home := lot.route in order:
            since = (slot + 1) % len(order)
            slot += 1 + (order[since:] + order[:since]).index(lot.route)
        placed.append(lot._replace(slot=slot if is_home else OFF_WHEEL))
    return placed


def _make_way(tables: Tables, state: State, lists: Sequence[list[Lot]]) -> bool:
    """On each line, put runs behind the first firm one that they make late. Say if any was."""
    runs, orders = state.runs[state.runs["order"] != NO_ORDER], tables.orders
    late = np.zeros(len(orders))
    late[runs["order"]] = runs["start"] - orders["latest"][runs["order"]]
    for lots in lists:
        if (at := next((at for at, lot in enumerate(lots) if late[lot.order] > 0), None)) is None:
            continue
        if not (
            ahead := [place for place in range(at) if not orders["is_firm"][lots[place].order]]
        ):
            raise InputError("The firm orders leave no room for the limits on stock. Release one.")
        # A guess at how many must go, so that a long list does not take a turn for each.
        count = max(int(late[lots[at].order] / (lots[at].time + late[lots[at].order]) * at / 2), 1)
        time = np.nextafter(lots[at].time, np.inf)
        behind = [lots.pop(place)._replace(time=time) for place in ahead[: -count - 1 : -1]]
        lots[at - len(behind) + 1 : at - len(behind) + 1] = behind[::-1]
        for place in range(at - len(behind) + 1, len(lots)):  # the times must keep the list's order
            lots[place] = lots[place]._replace(time=max(lots[place].time, time))
    return bool(np.any(late > 0))
