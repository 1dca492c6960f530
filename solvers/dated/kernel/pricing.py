"""The cost of one run, as the problem states it.

The stock is the opening stock, plus the output, less the demand. So but for a constant, each unit
pays for holding from when it is made until the horizon, and for its lateness if it has any.
"""

from math import ceil, inf, sqrt

from lotcycle.solvers.compiling import Records, compiled
from lotcycle.solvers.dated.kernel.curves import (
    HAIR,
    area,
    height,
    piece_at,
    piece_end,
    start_range,
    value,
)
from lotcycle.solvers.dated.kernel.state import (
    CHARGED,
    DEADLINE,
    DIP_BEGINS,
    NO_ORDER,
    OFF_WHEEL,
    ROOM,
    SHORTAGE_BEGINS,
    State,
)

INSTANT, _MINUTE = 1e-7, 1 / 60  # in hours
_FROZEN_FEES = 20


@compiled
def setup(state: State, before: int, route: int) -> Records:
    """Between two routes of one line."""
    return state.setups[state.routes[before].row + state.routes[route].column]


@compiled
def size_up(state: State, run: Records) -> None:
    """Work out what follows from a run's first and last unit."""
    route = state.routes[run.route]
    lot, pace = run.last - run.first, route.pace
    run.length = lot * pace
    due, _ = start_range(state, route.curves + DEADLINE, run.first, run.last, pace)
    run.due = min(due, state.lines[route.line].working_hours)
    run.earliest = 0.0
    if route.is_capped:
        _, earliest = start_range(state, route.curves + ROOM, run.first, run.last, pace)
        run.earliest = max(earliest, 0.0)
    run.lot_cost = route.run_cost * lot
    order = state.orders[run.order]
    if order.is_firm:  # it may break a limit on stock, if it has to
        run.lot_cost += state.search[0].token_fee * (run.earliest > order.aim)
        run.earliest = max(min(run.earliest, order.aim), order.earliest)
    if route.order_cost > 0:
        stock = route.raw_holding * lot * lot
        orders = max(ceil(sqrt(stock / route.order_cost + 0.25) - 0.5), 1)
        run.lot_cost += route.order_cost * orders + stock / orders


@compiled
def cost_of_run(state: State, run: Records) -> float:
    route, search = state.routes[run.route], state.search[0]
    line, cost = state.lines[route.line], run.lot_cost + route.order_fee
    if not (run.before == line.head and run.route == line.running and run.start == 0):
        cost += setup(state, state.runs[run.before].route, run.route).cost
    if run.slot == OFF_WHEEL and route.is_home:
        cost += search.departure_fee
    if run.last - run.first < route.token - HAIR:
        cost += search.token_fee
    if line.planned_until > 0:
        cost += _cost_of_change(state, run, line)

    charged = line.curves + CHARGED
    made_at = area(state, charged, run.start + run.length) - area(state, charged, run.start)
    cost += route.holding * (run.last - run.first) * (search.horizon - made_at / run.length)
    if run.start > run.due + INSTANT:
        cost += route.dip_price * _lateness(state, run, charged, route.curves + DIP_BEGINS)
        short = _lateness(state, run, charged, route.curves + SHORTAGE_BEGINS)
        if short > 0:
            # A unit below 0 pays the shortage price alone, and there is no stock of it to hold.
            price = route.shortage_price - route.dip_price + route.holding
            cost += price * short + route.shortage_fee
    return float(cost)


@compiled
def _cost_of_change(state: State, run: Records, line: Records) -> float:
    """A previous order earns its fees by being there, so that dropping it costs them."""
    order, is_near = state.orders[run.order], run.start < line.change_penalty_until
    if order.is_firm:
        return 0.0
    cost: float = _FROZEN_FEES * line.fee * (run.start < line.undisturbed_until)
    if run.order == NO_ORDER:
        return float(cost + line.fee * is_near + line.small_fee * (run.start < line.planned_until))
    shift = abs(run.start - order.aim) if run.route == order.route else inf
    if shift > line.day:
        return float(cost + (line.fee if is_near and not order.fee else 0.0))
    is_same = shift < _MINUTE and abs(run.last - run.first - order.lot) < HAIR
    return float(cost - order.fee - order.small_fee * (2 if is_same else 1))


@compiled
def _lateness(state: State, run: Records, charged: int, begins: int) -> float:
    """The sum over the run's units of the charged hours by which each comes after its time."""
    pace = run.length / (run.last - run.first)
    finished = value(state, charged, run.start + run.length)
    clock, due = piece_at(state, charged, run.start), piece_at(state, begins, run.first + HAIR)
    x, total = run.first, 0.0
    while x < run.last - HAIR and height(state, due, x) < finished:
        # Both curves are straight from x up to the nearer of their next knots.
        clock_end = run.first + (piece_end(state, charged, clock) - run.start) / pace
        due_end = piece_end(state, begins, due)
        end = min(clock_end, due_end, run.last)
        was = height(state, clock, run.start + (x - run.first) * pace) - height(state, due, x)
        now = height(state, clock, run.start + (end - run.first) * pace) - height(state, due, end)
        low, high = min(was, now), max(was, now)
        if end > x + HAIR and high > 10 * INSTANT:
            total += (end - x) * ((high + low) / 2 if low >= 0 else high * high / (high - low) / 2)
        clock += clock_end <= end
        due += due_end <= end
        x = end
    return total
