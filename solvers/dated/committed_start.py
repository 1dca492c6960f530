"""Start solutions for lines with firm or previous orders. The wheel plans what they leave."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from heapq import merge

import numpy as np

from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.products import Floats, Mask
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.clock_tables import ClockTables
from lotcycle.solvers.dated.compiled_calls import reprice
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE
from lotcycle.solvers.dated.kernel.state import NO_ORDER, OFF_WHEEL, State
from lotcycle.solvers.dated.line_tables import LINE_START, LineTables
from lotcycle.solvers.dated.state_conversion import state_of
from lotcycle.solvers.dated.tables import NEARLY_A_SECOND, Tables
from lotcycle.solvers.dated.wheel_start import Lot, WheelStart, wheel_lots, with_detours
from lotcycle.solvers.solution import raise_if_cancelled

_MAX_PASSES = 6  # that fit other lots between the firm orders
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
    state = _with_firm_orders_on_time(tables, lists, keeps_wheel_sequence)
    # A previous order may have started after it was due, for a backlog or with another line's help.
    runs, routes = state.runs, state.routes
    routes["runs_in_parallel"] = tables.known_to_run_in_parallel
    waits = (routes["may_backlog"] | routes["runs_in_parallel"])[runs["route"]] & (
        runs["order"] != NO_ORDER
    )
    waits &= ~tables.orders["is_firm"][runs["order"]]
    delays = runs["preferred_start"] - runs["due"]
    delays -= NEARLY_A_SECOND * routes["runs_in_parallel"][runs["route"]]
    runs["delay"][waits] = np.maximum(delays, 0)[waits]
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
        peak_need = tables.routes["peak_need"][tables.lines["first_route"][number] + lot.route]
        if tables.orders["is_firm"][lot.order]:
            add(number, product, lot)
        elif (output := min(lot.size, peak_need)) > made[product] + QUANTITY_TOLERANCE:
            add(number, product, lot._replace(size=output))
    last = max(
        (
            lot.time / (tables.lines["working_hours"][number] or 1)
            for number, _, lot in _in_time_order(tables, sized)
        ),
        default=0,
    )
    for number, line_tables in enumerate(tables.by_line):
        time = (max(last, 1) + 1) * (line_tables.line.working_hours or 1)
        for route in np.flatnonzero(tables.problem.homes[line_tables.line.rows] == number).tolist():
            product = line_tables.line.rows[route]
            needed = tables.routes["total_need"][tables.lines["first_route"][number] + route]
            while made[product] < needed * (1 - 1e-12) - QUANTITY_TOLERANCE / 1e3:
                add(number, product, Lot(OFF_WHEEL, route, needed, time=time))
    return sized


def _with_wheel_slots(line_tables: LineTables, lots: Sequence[Lot]) -> list[Lot]:
    """Any list can be read as the wheel's sequence with some runs left out."""
    order = line_tables.line.wheel.order.tolist() if line_tables.line.wheel else []
    two_turns, homes, slot, placed = order * 2, set(order), -1, []
    for lot in lots:
        if is_home := lot.route in homes:
            since = (slot + 1) % len(order)
            slot += 1 + two_turns.index(lot.route, since) - since
        placed.append(lot._replace(slot=slot if is_home else OFF_WHEEL))
    return placed


def _with_firm_orders_on_time(
    tables: Tables, wanted: list[list[Lot]], keeps_wheel_sequence: bool, may_slip: bool = True
) -> State:
    """Move other lots behind the firm orders that they make late.

    A lot that moves changes the sizes of others, so that may take several passes. The last one
    leaves nothing between the firm orders of a line on which one is still late. In clock time, a
    pause or a clean may make it late even then, and it slips.
    """
    lists, in_clock_time, margins = wanted, isinstance(tables, ClockTables), np.zeros(len(wanted))
    for passes in range(_MAX_PASSES + len(lists) + 1):
        raise_if_cancelled()
        lists = [[lot._replace(place=place) for place, lot in enumerate(lots)] for lots in lists]
        sized = [*map(with_detours, tables.by_line, _as_lot_sizes(tables, lists))]
        slotted = [*map(_with_wheel_slots, tables.by_line, sized)]
        state = state_of(tables, slotted, keeps_wheel_sequence)
        reprice(state, True)
        ends = np.cumsum([*map(len, sized)])
        runs_by_line = np.split(state.runs[state.search["first_run"][0] :], ends)[:-1]
        late = [runs["start"] > tables.orders["latest"][runs["order"]] for runs in runs_by_line]
        if not (late_lines := [number for number, is_late in enumerate(late) if is_late.any()]):
            return state
        for number in late_lines:
            runs = {
                lot.place: run for lot, run in zip(sized[number], runs_by_line[number], strict=True)
            }
            if in_clock_time:  # what fits is worked out with no pauses and cleans
                margins[number] += runs_by_line[number]["overdue"].max()
            margin = margins[number] if passes < _MAX_PASSES else np.inf
            lists[number] = _behind_firm_orders(tables, number, lists[number], runs, margin)
    if in_clock_time:
        np.maximum.at(tables.orders["latest"], state.runs["order"], state.runs["start"] + 1e-6)
        return (
            _with_firm_orders_on_time(tables, wanted, keeps_wheel_sequence, False)
            if may_slip
            else state
        )
    raise _blocked_detour(tables, late_lines[0], sized[late_lines[0]], late[late_lines[0]])


def _behind_firm_orders(
    tables: Tables, number: int, lots: Sequence[Lot], runs: Mapping[int, Records], margin: float
) -> list[Lot]:
    """One line's lots, each in the first gap that has room for it and for those before it.

    `runs` has each lot's run by its place, unless the lot was not needed. Each gap counts as
    `margin` hours shorter than it is.
    """
    line_tables, placed, waiting = tables.by_line[number], list[Lot](), deque[Lot]()
    before, free_from = LINE_START, 0.0

    def end_of(lot: Lot, setup_from: float) -> float:
        run = runs[lot.place]
        start = line_tables.earliest_start(before, setup_from, lot.route, run["earliest"])
        return float(start + run["length"])

    for lot in lots:
        if not tables.orders["is_firm"][lot.order]:
            waiting.append(lot)
            continue
        deadline = line_tables.firm_deadlines[lot.order - tables.first_orders[number]] - margin
        while waiting and margin < np.inf:
            if (other := waiting[0]).place in runs:
                end = end_of(other, max(free_from, line_tables.frozen_until))
                if line_tables.earliest_start(other.route, end, lot.route, 0) > deadline:
                    break
                before, free_from = other.route, end
            placed.append(waiting.popleft())
        placed.append(lot)
        before, free_from = lot.route, end_of(lot, free_from)
    placed += waiting
    times = np.maximum.accumulate([lot.time for lot in placed])  # they must keep the list's order
    return [lot._replace(time=time) for lot, time in zip(placed, times.tolist(), strict=True)]


def _blocked_detour(tables: Tables, number: int, lots: Sequence[Lot], is_late: Mask) -> InputError:
    """Only a detour can delay firm orders that stand next to each other."""
    line, late = tables.problem.lines[number], int(is_late.argmax())
    detour = next(lot for lot in lots[late::-1] if not tables.orders["is_firm"][lot.order])
    firm, bridge = (quote(line.routes.names[lot.route]) for lot in (lots[late], detour))
    return InputError(
        f"A firm order of {firm} cannot start in time. A forbidden changeover before it needs a "
        f"run of {bridge}, for which the limits on stock or the frozen days leave no room. "
        "Release that order, or lift the ban."
    )
