"""The first lists of lines that have firm or previous orders. The wheel plans what they leave."""

from collections.abc import Iterator, Sequence
from heapq import merge

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.model.products import Floats
from lotcycle.solvers.dated.first_lots import Lot, round_the_bans, wheel_lots
from lotcycle.solvers.dated.kernel.annealing import reprice
from lotcycle.solvers.dated.kernel.curves import HAIR
from lotcycle.solvers.dated.kernel.state import NO_ORDER, OFF_WHEEL, State
from lotcycle.solvers.dated.line_tables import LineTables
from lotcycle.solvers.dated.openings import Opening
from lotcycle.solvers.dated.start import state_of
from lotcycle.solvers.dated.tables import Tables


def planned_grains(tables: Tables) -> list[Floats]:
    """For each line's routes, their share of what the previous orders make."""
    made = np.zeros(len(tables.problem.products))
    for line in tables.problem.lines:
        for run in line.commitments.previous:
            made[line.rows[run.route]] += run.quantity
    return [made[part.line.rows] * part.line.shares / part.grains for part in tables.parts]


def committed_state(
    tables: Tables, openings: Sequence[Opening | None], keeps_wheel_sequence: bool, is_afresh: bool
) -> State:
    """With `is_afresh`, the previous orders that are not firm are left out."""
    planned = [each * (not is_afresh) for each in planned_grains(tables)]
    wanted = [
        sorted(
            [
                *(() if is_afresh else _previous_lots(part, first)),
                *_new_lots(part, opening, own, is_afresh),
            ],
            key=lambda lot: lot.time,
        )
        for part, first, opening, own in zip(
            tables.parts, tables.first_orders.tolist(), openings, planned, strict=True
        )
    ]
    lists = [
        [*merge(_firm_lots(part, first), own, key=lambda lot: lot.time)]
        for part, first, own in zip(
            tables.parts, tables.first_orders.tolist(), _as_levels(tables, wanted), strict=True
        )
    ]
    while True:
        lots = [*map(round_the_bans, tables.parts, _sized(tables, lists))]
        state = state_of(tables, [*map(_in_slots, tables.parts, lots)], keeps_wheel_sequence)
        reprice(state, True)
        if not _make_way(tables, state, lists):
            break
    # Where a shortage has a price, a previous order may have been late on purpose.
    runs = state.runs
    waits = state.routes["may_wait"][runs["route"]] & (runs["order"] != NO_ORDER)
    waits &= ~tables.orders["is_firm"][runs["order"]]
    runs["delay"][waits] = np.maximum(runs["aim"] - runs["due"], 0)[waits]
    return state


def _previous_lots(part: LineTables, first_order: int) -> Iterator[Lot]:
    """One that a firm run stands for has the slot 0. It counts toward the levels, and is no run."""
    kept = part.line.commitments
    for order, run in enumerate(kept.previous, first_order + len(kept.firm)):
        size = run.quantity / part.grains[run.route]
        yield Lot(0 if run.is_firm else OFF_WHEEL, run.route, size, order, run.start)


def _new_lots(
    part: LineTables, opening: Opening | None, planned: Floats, is_afresh: bool
) -> list[Lot]:
    wheel = part.line.wheel
    if not (wheel and opening and (lots := [*wheel_lots(part, wheel, opening, planned)])):
        return []
    places = np.maximum([lot.slot - opening.slot for lot in lots], 0)
    times = opening.slots(wheel, max(places.max() + 1, len(opening.starts)))[1][places]
    times = np.maximum(
        times, (part.line.commitments.undisturbed_until + 0.01) * (not is_afresh)
    ).tolist()
    return [Lot(OFF_WHEEL, *lot[1:4], time) for lot, time in zip(lots, times, strict=True)]


def _firm_lots(part: LineTables, first_order: int) -> list[Lot]:
    """They keep their order. One that may choose its time starts when it is first needed."""
    lots, later = [], np.inf
    for order, run in reversed([*enumerate(part.line.commitments.firm, first_order)]):
        needed = float(part.required[run.route].inverse().at(0.0))
        later = min(max(min(needed, run.preferred_start), run.earliest), later)
        lots.append(Lot(OFF_WHEEL, run.route, run.quantity / part.grains[run.route], order, later))
    return lots[::-1]


def _in_time(tables: Tables, lists: Sequence[Sequence[Lot]]) -> list[tuple[int, int, Lot]]:
    """Each lot with its line and its product, in the order in which `state_of` counts them."""
    every = [
        (lot.time / (line.working_hours or 1), number, int(line.rows[lot.route]), lot)
        for number, (line, lots) in enumerate(zip(tables.problem.lines, lists, strict=True))
        for lot in lots
    ]
    return [each[1:] for each in sorted(every, key=lambda each: each[0])]


def _as_levels(tables: Tables, wanted: Sequence[Sequence[Lot]]) -> list[list[Lot]]:
    """Each `size` becomes the product's output up to the end of that lot.

    On a later day the stock is seldom as projected. A level then rises until it lasts for as long
    as it was meant to.
    """
    ordered, made = _in_time(tables, wanted), np.zeros(len(tables.problem.products))
    following: dict[int, float] = {}
    enough = []
    for number, product, lot in reversed(ordered):
        part = tables.parts[number]
        enough.append(following.get(product, 0))
        is_kept = lot.order != NO_ORDER and not part.line.commitments.is_same_day
        following[product] = float(part.required[lot.route].at(lot.time)) * is_kept
    lists: list[list[Lot]] = [[] for _ in wanted]
    for (number, product, lot), level in zip(ordered, reversed(enough), strict=True):
        made[product] += lot.size
        if lot.slot == OFF_WHEEL:
            lists[number].append(lot._replace(size=max(made[product], level)))
    return lists


def _sized(tables: Tables, lists: Sequence[Sequence[Lot]]) -> list[list[Lot]]:
    """From levels back to lots within their limits, less what the firm orders make."""
    made = np.zeros(len(tables.problem.products))
    sized: list[list[Lot]] = [[] for _ in lists]

    def add(number: int, product: int, lot: Lot) -> None:
        if not tables.orders["is_firm"][lot.order]:
            route, size = tables.parts[number].routes[lot.route], lot.size - made[product]
            size = np.ceil(size - HAIR / 1e3) if route["whole"] else size
            lot = lot._replace(size=float(np.clip(size, route["least"], route["most"])))
        sized[number].append(lot)
        made[product] += lot.size

    for number, product, lot in _in_time(tables, lists):
        if tables.orders["is_firm"][lot.order] or lot.size > made[product] + HAIR:
            add(number, product, lot)
    last = max(
        (
            lot.time / (tables.lines["working_hours"][at] or 1)
            for at, _, lot in _in_time(tables, sized)
        ),
        default=0,
    )
    for number, part in enumerate(tables.parts):
        time = (max(last, 1) + 1) * (part.line.working_hours or 1)
        for route in np.flatnonzero(tables.problem.homes[part.line.rows] == number).tolist():
            product, needed = part.line.rows[route], part.routes["needed"][route]
            while made[product] < needed * (1 - 1e-12) - HAIR / 1e3:
                add(number, product, Lot(OFF_WHEEL, route, needed, time=time))
    return sized


def _in_slots(part: LineTables, lots: Sequence[Lot]) -> list[Lot]:
    """Any list is the wheel's order with some runs left out."""
    order = part.line.wheel.order.tolist() if part.line.wheel else []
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
        if not (ahead := [each for each in range(at) if not orders["is_firm"][lots[each].order]]):
            raise InputError("The firm orders leave no room for the limits on stock. Release one.")
        # A guess at how many must go, so that a long list does not take a turn for each.
        count = max(int(late[lots[at].order] / (lots[at].time + late[lots[at].order]) * at / 2), 1)
        time = np.nextafter(lots[at].time, np.inf)
        behind = [lots.pop(each)._replace(time=time) for each in ahead[: -count - 1 : -1]]
        lots[at - len(behind) + 1 : at - len(behind) + 1] = behind[::-1]
        for each in range(at - len(behind) + 1, len(lots)):  # the times must keep the list's order
            lots[each] = lots[each]._replace(time=max(lots[each].time, time))
    return bool(np.any(late > 0))
