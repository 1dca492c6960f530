"""The cost of one run, as the problem states it.

The stock is the opening stock, plus the output, less the demand. So but for a constant, each unit
pays for holding from when it is made until the horizon, and for its lateness if it has any.
"""

from math import ceil, sqrt

from lotcycle.solvers.compiling import compiled
from lotcycle.solvers.dated.curves import (
    HAIR,
    area,
    height,
    piece_at,
    piece_end,
    start_range,
    value,
)
from lotcycle.solvers.dated.state import (
    CLOCK,
    DEADLINE,
    DIP_BEGINS,
    HEAD,
    OFF_WHEEL,
    ROOM,
    SHORTAGE_BEGINS,
    Records,
    State,
)

INSTANT = 1e-7  # in hours


@compiled
def size_up(state: State, run: Records) -> None:
    """Work out what follows from a run's first and last unit."""
    product, line = state.products[run.product], state.line[0]
    lot, pace = run.last - run.first, product.pace
    run.length = lot * pace
    due, _ = start_range(state, product.curves + DEADLINE, run.first, run.last, pace)
    run.due = min(due, line.working_hours)
    run.earliest = 0.0
    if product.is_capped:
        _, earliest = start_range(state, product.curves + ROOM, run.first, run.last, pace)
        run.earliest = max(earliest, 0.0)
    run.lot_cost = 0.0
    if product.order_cost > 0:
        stock = product.raw_holding * lot * lot
        orders = max(ceil(sqrt(stock / product.order_cost + 0.25) - 0.5), 1)
        run.lot_cost += product.order_cost * orders + stock / orders


@compiled
def run_cost(state: State, run: Records) -> float:
    product, line = state.products[run.product], state.line[0]
    cost = run.lot_cost + product.order_fee
    if not (run.before == HEAD and run.product == line.running and run.start == 0):
        cost += state.setups[state.runs[run.before].product, run.product].cost
    if run.slot == OFF_WHEEL:
        cost += line.departure_fee
    if run.last - run.first < product.token - HAIR:
        cost += line.token_fee

    made_at = area(state, CLOCK, run.start + run.length) - area(state, CLOCK, run.start)
    cost += product.holding * (run.last - run.first) * (line.horizon - made_at / run.length)
    if run.start > run.due + INSTANT:
        cost += product.dip_price * _lateness(state, run, product.curves + DIP_BEGINS)
        short = _lateness(state, run, product.curves + SHORTAGE_BEGINS)
        if short > 0:
            # A unit below 0 pays the shortage price alone, and there is no stock of it to hold.
            price = product.shortage_price - product.dip_price + product.holding
            cost += price * short + product.shortage_fee
    return float(cost)


@compiled
def _lateness(state: State, run: Records, begins: int) -> float:
    """The sum over the run's units of the charged hours by which each comes after its time."""
    pace = run.length / (run.last - run.first)
    finished = value(state, CLOCK, run.start + run.length)
    clock, due = piece_at(state, CLOCK, run.start), piece_at(state, begins, run.first + HAIR)
    x, total = run.first, 0.0
    while x < run.last - HAIR and height(state, due, x) < finished:
        # Both curves are straight from x up to the nearer of their next knots.
        clock_end = run.first + (piece_end(state, CLOCK, clock) - run.start) / pace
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
