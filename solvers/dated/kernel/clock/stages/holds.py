"""The stock of a confined product's run: how long it is held, how high it gets, and how old."""

from math import inf

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.calendar import NO_TIME
from lotcycle.solvers.dated.kernel.clock.stages.draws import (
    most_undrawn,
    time_drawn,
    trace_draws,
)
from lotcycle.solvers.dated.kernel.clock.stages.lists import edit_run, is_run, mark, times_of
from lotcycle.solvers.dated.kernel.clock.stages.resources import disturb_by_hold
from lotcycle.solvers.dated.kernel.clock.stages.state import BACKWARD, FORWARD, SOLD_AT, State
from lotcycle.solvers.dated.kernel.clock.state import ROUNDING, STOCK_NEED
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE, value


@compiled
def _lingers(product: Records, run: Records) -> bool:
    """Whether its family leaves enough to keep a tank."""
    return bool(
        run.carried_out >= product.empty_tank_threshold and run.carried_out > QUANTITY_TOLERANCE
    )


@compiled_no_inline
def hold_end(state: State, run_id: int, product: Records, direction: int, timed_to: float) -> float:
    """Draws with a key above `timed_to` have no actual times yet, so their wanted ones stand in."""
    run = state.runs[run_id]
    end, draw_id = times_of(run, direction).ends, run.first_draw
    for _ in range(run.supplied_draws):
        parent = state.runs[state.draws[draw_id].run]
        end = max(end, times_of(parent, direction if parent.key <= timed_to else BACKWARD).ends)
        draw_id = state.draws[draw_id].next
    if product.is_sold:
        end = max(
            end,
            value(state, product.curves + SOLD_AT, run.last_unit - product.empty_tank_threshold),
        )
    if _lingers(product, run):
        is_carried_on = is_run(state, run.next) and not run.wasted
        refilled = state.runs[run.next].wanted.begins if is_carried_on else inf
        expires = (
            times_of(run, direction).ends + product.life
            if is_run(state, run_id)
            else product.opening_expires
        )
        end = max(end, min(refilled, expires, state.search[0].clock_horizon))
    return float(end)


@compiled_no_inline
def measure_hold(
    state: State, run_id: int, product: Records, direction: int, timed_to: float
) -> float:
    """Set a run's hold. If its stock gets too high or too old, return an end that would mend that.

    Otherwise the result is NO_TIME, and it is infinite if no later end would help.
    """
    run = state.runs[run_id]
    times, previous = times_of(run, direction), state.runs[run.previous]
    times.hold_from, times.hold_until = (
        times.begins,
        hold_end(state, run_id, product, direction, timed_to),
    )
    if direction == FORWARD and _lingers(product, previous) and not previous.wasted:
        times.hold_from = min(times.begins, previous.actual.hold_until)
    times.peak = run.carried_in + run.lot
    if run.supplied_draws and state.runs[state.draws[run.last_draw].run].key > timed_to:
        times.peak = min(times.peak, product.stock_capacity)
        return NO_TIME
    points, unsold = trace_draws(state, run.first_draw, run.supplied_draws, direction), 0.0
    if product.is_sold:
        unsold = max(
            run.first_unit - value(state, product.curves + STOCK_NEED, times.begins - product.wait),
            0.0,
        )
    peak, end = most_undrawn(state, run, times, points, product.stock_capacity - unsold, 0.0)
    times.peak = min(peak + unsold, product.stock_capacity)
    if not product.is_component:  # its ceiling has seen to its limits
        return NO_TIME
    if product.life < inf and run.supplied_draws:
        end = max(end, most_undrawn(state, run, times, points, 0.0, product.life)[1])
        if direction == FORWARD and _draws_expired_stock(state, run, product, points):
            return inf
    return float(end)


@compiled
def _draws_expired_stock(state: State, run: Records, product: Records, points: int) -> bool:
    """Of what earlier runs have left, each counted as old as its first unit."""
    carried, maker = run.carried_in, run.previous
    while carried > QUANTITY_TOLERANCE:
        own = state.runs[maker]
        used_up = time_drawn(state, points, 0, min(carried, run.drawn) - 10 * QUANTITY_TOLERANCE)[0]
        expires = (
            own.actual.begins + product.life if is_run(state, maker) else product.opening_expires
        )
        if inf > used_up > expires + ROUNDING:
            return True
        carried, maker = (carried - own.lot) * is_run(state, maker), own.previous
    return False


@compiled_no_inline
def estimate_opening_holds(state: State) -> None:
    """Stock on hand is held from the start, so every campaign needs to know for how long."""
    search = state.search[0]
    for product_id in range(len(state.products)):
        product, run_id = state.products[product_id], search.first_anchor + product_id
        anchor = state.runs[run_id]
        if not anchor.actual.peak:
            continue
        end = hold_end(state, run_id, product, BACKWARD, inf)
        if abs(end - anchor.wanted.hold_until) > ROUNDING:
            edit_run(state, run_id)
            disturb_by_hold(state, product, 0.0, anchor.actual, True, FORWARD)
            anchor.wanted.hold_until = anchor.actual.hold_until = end
            disturb_by_hold(state, product, 0.0, anchor.actual, False, FORWARD)
            mark(state, anchor.next, FORWARD, True)
            if anchor.supplied_draws:
                mark(state, state.draws[anchor.last_draw].run, FORWARD, True)
