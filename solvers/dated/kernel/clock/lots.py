"""After a move, make each lot that it changed one that its route can run."""

from math import ceil, floor, inf

from lotcycle.solvers.compiling import Records, compiled
from lotcycle.solvers.dated.kernel.clock.state import FRESH, NEEDED_AT, ROOM_AT
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE, height, piece_at, value
from lotcycle.solvers.dated.kernel.edits import edit_run, is_run
from lotcycle.solvers.dated.kernel.pricing import cost_of_lot
from lotcycle.solvers.dated.kernel.state import CLOCK, WORKED, State, Timetable

_ROUNDING = 1e-9  # of a multiple or a batch
_MOST_ROUNDINGS = 4  # by turns to a multiple and to a least batch


@compiled
def settle_lots(state: State) -> bool:
    """What a lot gains or loses is passed on to its product's next run, within the step's reach."""
    for number in range(state.search[0].changed):
        while _is_unsettled(state, state.changed[number]):
            if not _settle_around(state, state.changed[number]):
                return False
    return True


@compiled
def _settle_around(state: State, run_id: int) -> bool:
    """From the first of the product's runs in a row that need it, for as long as they do."""
    while _is_unsettled(state, state.runs[run_id].previous):
        run_id = state.runs[run_id].previous
    for _ in range(state.search[0].reach):
        run = state.runs[run_id]
        _settle(state, run)
        if not is_run(state, run.next):
            edit_run(state, run.next)  # the anchor prices what is left unmade
        elif abs(run.last_unit - state.runs[run.next].first_unit) > 1e-13 * run.last_unit:
            edit_run(state, run.next).first_unit = run.last_unit
        run_id = run.next
        if not _is_unsettled(state, run_id):
            return True
    return False


@compiled
def _is_unsettled(state: State, run_id: int) -> bool:
    run = state.runs[run_id]
    return is_run(state, run_id) and bool(
        run.saved == state.search[0].step
        and (
            run.first_unit != run.lot_for_first_unit
            or run.last_unit != run.lot_for_last_unit
            or run.route != run.lot_for_route
        )
    )


@compiled
def _settle(state: State, run: Records) -> None:
    route, order, first = state.routes[run.route], state.orders[run.order], run.first_unit
    line, curves = state.lines[route.line], route.product_curves
    due = height(state, piece_at(state, curves + NEEDED_AT, first + QUANTITY_TOLERANCE), first)
    if order.is_firm:
        window = (
            value(state, line.curves + CLOCK, order.earliest),
            value(state, line.curves + CLOCK, order.waits_for_room_until),
        )
        run.lot = order.lot
        used = min(run.lot, fresh_units(state, run, max(window[0], window[1])))
    else:
        used = _planned_lot(state, run, due)
    run.last_unit = last = first + used
    run.lot_for_first_unit, run.lot_for_last_unit, run.lot_for_route = first, last, run.route

    run.needed_at, run.due = due, value(state, line.curves + WORKED, due)
    run.room_at = -inf
    if route.has_stock_limit:
        piece = piece_at(state, curves + ROOM_AT, last - QUANTITY_TOLERANCE)
        run.room_at = height(state, piece, last)
    full = ceil(run.lot / route.batch - _ROUNDING) * route.batch if route.batch else run.lot
    run.length = full * route.hours_per_unit
    run.lot_cost = cost_of_lot(route, run.lot)


@compiled
def _planned_lot(state: State, run: Records, due: float) -> float:
    """Set the lot nearest to the run's units, and return how much of it is used."""
    route, search, first = state.routes[run.route], state.search[0], run.first_unit
    wanted, rounds_up = run.last_unit - first, search.rounds_up or route.may_spoil
    if wanted >= route.peak_need - first:
        wanted, rounds_up = route.peak_need - first, True
    if not is_run(state, run.next):
        wanted, rounds_up = max(wanted, route.total_need - first), True
    lot = rounded_lot(route, max(wanted, route.min_lot, route.runnable_min_lot), rounds_up)
    run.lot = lot = min(max(lot, route.runnable_min_lot), route.max_lot)
    if not route.may_spoil or wanted >= lot:
        return lot
    fresh = 0.0 if search.keeps_surplus else fresh_units(state, run, due)
    return float(min(max(wanted, fresh), lot))


@compiled
def fresh_units(state: Timetable, run: Records, time: float) -> float:
    """How many the run could make at this time, with none lost."""
    route = state.routes[run.route]
    if time + route.life >= state.search[0].clock_horizon:
        return inf
    return float(max(value(state, route.product_curves + FRESH, time) - run.first_unit, 0.0))


@compiled
def rounded_lot(route: Records, lot: float, rounds_up: bool) -> float:
    """To whole multiples, with a last batch that is large enough."""
    for _ in range(_MOST_ROUNDINGS):
        if route.multiple:
            count = lot / route.multiple
            slack = _ROUNDING + 1e-13 * count
            lot = route.multiple * (ceil(count - slack) if rounds_up else floor(count + slack))
        if not route.batch:
            return lot
        full = max(ceil(lot / route.batch - _ROUNDING) - 1, 0) * route.batch
        if lot - full >= route.least_batch * (1 - _ROUNDING):
            return lot
        lot = full + route.least_batch * rounds_up
    return inf if rounds_up else 0.0
