"""The cost of one run, as the problem states it.

The stock is the opening stock, plus the output, less the demand. Apart from a constant, each unit
therefore pays for holding from when it is made until the horizon, and for any lateness.
"""

from math import ceil, inf, sqrt

from lotcycle.solvers.compiling import Records, compiled
from lotcycle.solvers.dated.kernel.curves import (
    QUANTITY_TOLERANCE,
    area,
    height,
    piece_at,
    piece_end,
    start_range,
    value,
)
from lotcycle.solvers.dated.kernel.parameters import DISTURBANCE_PENALTIES
from lotcycle.solvers.dated.kernel.state import (
    CHARGED,
    DEADLINE,
    DIP_BEGINS,
    DIP_HOURS,
    NO_ORDER,
    OFF_WHEEL,
    ROOM,
    SHORTAGE_BEGINS,
    SHORTAGE_HOURS,
    State,
)

TIME_TOLERANCE, _MINUTE = 1e-7, 1 / 60  # in hours


@compiled
def setup(state: State, before: int, route: int) -> Records:
    """Between two routes of one line."""
    return state.setups[state.routes[before].row + state.routes[route].column]


@compiled
def update_lot(state: State, run: Records) -> None:
    """Set the fields that follow from a run's first and last unit."""
    route = state.routes[run.route]
    lot, hours_per_unit = run.last_unit - run.first_unit, route.hours_per_unit
    run.length = lot * hours_per_unit
    due, _ = start_range(
        state, route.curves + DEADLINE, run.first_unit, run.last_unit, hours_per_unit
    )
    run.due = min(due, state.lines[route.line].working_hours)
    run.earliest = 0.0
    if route.has_stock_limit:
        _, earliest = start_range(
            state, route.curves + ROOM, run.first_unit, run.last_unit, hours_per_unit
        )
        run.earliest = max(earliest, 0.0)
    run.lot_cost = cost_of_lot(route, lot)
    order = state.orders[run.order]
    if order.is_firm:  # it may break a limit on stock, if it has to
        run.lot_cost += state.search[0].token_penalty * (run.earliest > order.preferred_start)
        run.earliest = max(min(run.earliest, order.waits_for_room_until), order.earliest)


@compiled
def cost_of_lot(route: Records, lot: float) -> float:
    """Of making it, and of its raw material."""
    cost: float = route.run_cost * lot
    if route.order_cost > 0:
        stock = route.raw_holding * lot * lot
        orders = max(ceil(sqrt(stock / route.order_cost + 0.25) - 0.5), 1)
        cost += route.order_cost * orders + stock / orders
    return cost


@compiled
def steering_penalties(state: State, run: Records) -> float:
    """For a run that leaves the wheel's sequence or the previous plan, or serves no purpose."""
    route, search = state.routes[run.route], state.search[0]
    line, cost = state.lines[route.line], route.run_penalty
    if run.slot == OFF_WHEEL and route.is_home:
        cost += search.resequence_penalty
    if run.first_unit > route.peak_need - QUANTITY_TOLERANCE and _can_be_left_out(state, run):
        cost += search.token_penalty
    if line.planned_until > 0:
        cost += _cost_of_change(state, run, line)
    return float(cost)


@compiled
def cost_of_run(state: State, run: Records) -> float:
    route, search = state.routes[run.route], state.search[0]
    line, cost = state.lines[route.line], run.lot_cost + steering_penalties(state, run)
    if not (run.before == line.head and run.route == line.running and run.start == 0):
        cost += setup(state, state.runs[run.before].route, run.route).cost
    if run.last_unit - run.first_unit < route.token_lot - QUANTITY_TOLERANCE:
        cost += search.token_penalty

    charged = line.curves + CHARGED
    made_at = area(state, charged, run.start + run.length) - area(state, charged, run.start)
    cost += (
        route.holding * (run.last_unit - run.first_unit) * (search.horizon - made_at / run.length)
    )
    if run.start > run.due + TIME_TOLERANCE and not route.runs_in_parallel:
        cost += route.dip_price * _lateness(state, run, charged, route.curves + DIP_BEGINS)
        short = _lateness(state, run, charged, route.curves + SHORTAGE_BEGINS)
        if short > 0:
            cost += shortage_surcharge(route) * short + route.shortage_penalty
    return float(cost)


@compiled
def cost_of_unmade_units(state: State, anchor: Records) -> float:
    """The dips and shortages before a receipt, where a product's output stops short of them."""
    route, last_run = state.routes[anchor.route], state.runs[anchor.previous]
    made, peak = last_run.last_unit, route.peak_need
    if peak == route.total_need or made > peak - QUANTITY_TOLERANCE:
        return 0.0
    dips, shortages = route.curves + DIP_HOURS, route.curves + SHORTAGE_HOURS
    cost = route.dip_price * (area(state, dips, peak) - area(state, dips, made))
    if made > 0 and last_run.start <= last_run.due + TIME_TOLERANCE:
        cost += route.dip_penalty
    if value(state, shortages, made + QUANTITY_TOLERANCE) > 0:
        short = area(state, shortages, peak) - area(state, shortages, made)
        cost += shortage_surcharge(route) * short + route.shortage_penalty
    return float(cost)


@compiled
def shortage_surcharge(route: Records) -> float:
    """A unit below 0 pays the shortage price alone, and there is no stock of it to hold."""
    return float(route.shortage_price - route.dip_price + route.holding)


@compiled
def _can_be_left_out(state: State, run: Records) -> bool:
    """It is not firm, and bridges no changeover that is forbidden, slower or more costly."""
    before, after = state.runs[run.before].route, state.runs[run.after].route
    direct, into = setup(state, before, after), setup(state, before, run.route)
    onward = setup(state, run.route, after)
    is_bridge = direct.cost > into.cost + onward.cost or direct.hours > into.hours + onward.hours
    return not (is_bridge or state.orders[run.order].is_firm)


@compiled
def _cost_of_change(state: State, run: Records, line: Records) -> float:
    """A previous order that is kept earns its penalties back, so that dropping it costs them."""
    order, is_near = state.orders[run.order], run.start < line.change_penalty_until
    if order.is_firm:
        return 0.0
    cost: float = DISTURBANCE_PENALTIES * line.change_penalty * (run.start < line.undisturbed_until)
    if run.order == NO_ORDER:
        return float(
            cost
            + line.change_penalty * is_near
            + line.edit_penalty * (run.start < line.planned_until)
        )
    shift = abs(run.start - order.preferred_start) if run.route == order.route else inf
    if shift > line.hours_per_day:
        return float(cost + (line.change_penalty if is_near and not order.change_penalty else 0.0))
    is_same = (
        shift < _MINUTE and abs(run.last_unit - run.first_unit - order.lot) < QUANTITY_TOLERANCE
    )
    return float(cost - order.change_penalty - order.edit_penalty * (2 if is_same else 1))


@compiled
def area_above_zero(units: float, first_hours: float, last_hours: float) -> float:
    """The lateness of so many units, where it changes evenly from the first to the last."""
    low, high = min(first_hours, last_hours), max(first_hours, last_hours)
    if units <= QUANTITY_TOLERANCE or high <= 10 * TIME_TOLERANCE:
        return 0.0
    return units * ((high + low) / 2 if low >= 0 else high * high / (high - low) / 2)


@compiled
def _lateness(state: State, run: Records, charged: int, begins: int) -> float:
    """The sum over the run's units of the charged hours by which each comes after its time."""
    hours_per_unit = run.length / (run.last_unit - run.first_unit)
    finished = value(state, charged, run.start + run.length)
    clock, due = (
        piece_at(state, charged, run.start),
        piece_at(state, begins, run.first_unit + QUANTITY_TOLERANCE),
    )
    x, total = run.first_unit, 0.0
    while x < run.last_unit - QUANTITY_TOLERANCE and height(state, due, x) < finished:
        # Both curves are straight from x up to the nearer of their next knots.
        clock_end = run.first_unit + (piece_end(state, charged, clock) - run.start) / hours_per_unit
        due_end = piece_end(state, begins, due)
        end = min(clock_end, due_end, run.last_unit)
        was = height(state, clock, run.start + (x - run.first_unit) * hours_per_unit) - height(
            state, due, x
        )
        now = height(state, clock, run.start + (end - run.first_unit) * hours_per_unit) - height(
            state, due, end
        )
        total += area_above_zero(end - x, was, now)
        clock += clock_end <= end
        due += due_end <= end
        x = end
    return total
