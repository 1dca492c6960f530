"""The cost of one run with stages, as the problem states it, and the penalties that steer it."""

from math import inf

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.pricing import held_up_to, unit_hours_lacking
from lotcycle.solvers.dated.kernel.clock.stages.draws import least_undrawn
from lotcycle.solvers.dated.kernel.clock.stages.lists import (
    is_firm,
    is_run,
    line_of,
    product_of,
    set_cost,
)
from lotcycle.solvers.dated.kernel.clock.stages.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.clock.stages.state import CHANGED_RUNS, State
from lotcycle.solvers.dated.kernel.clock.state import NEEDED_AT, ROUNDING, STOCK_NEED, TARGET_NEED
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE, value
from lotcycle.solvers.dated.kernel.pricing import cost_of_lot


@compiled
def setup_between(state: State, before: int, run: Records) -> Records:
    """From another run of its line, or from the line's sentinel."""
    line = line_of(state, run)
    row = state.routes[state.runs[before].route].column if is_run(state, before) else line.routes
    return state.setups[line.first_setup + row * line.routes + state.routes[run.route].column]


@compiled
def _lacking_share(run: Records) -> float:
    """A family that lacks some of its component breaks a rule, and the more the worse."""
    return (
        float(1 - run.carried_out / run.drawn)
        if run.carried_out < -QUANTITY_TOLERANCE * (1 + run.drawn * 1e-4)
        else 0.0
    )


@compiled_no_inline
def cost_apart_from_times(state: State, run: Records) -> float:
    route, line, search = state.routes[run.route], line_of(state, run), state.search[0]
    setup = setup_between(state, run.before, run)
    cost = cost_of_lot(route, run.lot) + setup.cost * (not run.goes_on)
    cost += line.clean_cost * (run.has_clean_before and setup.hours < line.shortest_clean)
    if run.wasted > QUANTITY_TOLERANCE:
        cost += run.wasted * route.waste_price + search.waste_penalty
    breaches = _lacking_share(run) + (not setup.is_allowed and not run.goes_on)
    if not is_firm(state, run):
        breaches += (
            run.length + run.setup_hours * (not run.goes_on) > line.longest_stretch + ROUNDING
        )
    run.lot_breaches = breaches
    # This keeps campaigns whole, and lists short, where nothing else would.
    return float(
        cost + search.breach_penalty * breaches + PARAMETERS.run_penalty * search.typical_cost
    )


@compiled
def least_cost(state: State, run: Records) -> float:
    """If it were made just as it is due."""
    search = state.search[0]
    hours_held = max(search.horizon - run.due_at - search.charge_every, 0.0)
    cost = cost_apart_from_times(state, run) - state.orders[run.order].change_penalty
    return float(cost + state.routes[run.route].holding * run.lot * hours_held)


@compiled
def estimated_cost(state: State, run: Records) -> float:
    """An optimistic one, from before it is timed. An unmoved run keeps most of its `excess`."""
    search, after = state.search[0], state.runs[run.after].wanted
    excess = run.excess * PARAMETERS.kept_excess_share
    if not run.actual.ends:
        hours_early = run.due_at - after.setup_begins + run.length if after.ends else 0.0
        excess = (
            state.routes[run.route].holding
            * run.lot
            * min(max(hours_early, 0.0), search.horizon)
            * PARAMETERS.early_holding_share
        )
        excess = max(excess, 0.0)
    is_overfull = run.supplied_draws and _must_overflow(state, run) and not search.touches_late_runs
    return float(least_cost(state, run) + excess + search.breach_penalty * is_overfull)


@compiled
def _must_overflow(state: State, run: Records) -> bool:
    """Whether its family could not draw enough while it runs, even with all lines on it at once."""
    room, draw_id = product_of(state, run).stock_capacity, run.first_draw
    if run.carried_in + run.lot <= room:
        return False
    for _ in range(run.supplied_draws):
        if (
            line_of(state, state.runs[state.draws[draw_id].run]).calendar
            != line_of(state, run).calendar
        ):
            return False
        draw_id = state.draws[draw_id].next
    hours = run.length * (1 - state.routes[run.route].release / run.lot)
    return bool(least_undrawn(state, run, state.draws[draw_id], hours) > room * (1 + 1e-6))


@compiled
def is_hopeless(state: State) -> bool:
    """Whether the step seems sure to add more than it may."""
    search = state.search[0]
    hoped_for = search.saving_allowance
    if search.touches_late_runs:
        hoped_for += search.late_cost + min(search.late_added, 0.0)
    return bool(search.added - hoped_for > search.max_increase)


@compiled_no_inline
def cost_at(state: State, run: Records, times: Records) -> float:
    """At these times, but for any lateness."""
    route, line, search = state.routes[run.route], line_of(state, run), state.search[0]
    hours_held = 0.0  # summed over the hours of running
    for span_id in range(times.first_span, times.last_span + 1):
        span = state.spans[span_id]
        since, until = max(span.start, times.begins), min(span.end, times.ends)
        if span.is_open and until > since:
            hours_held += held_up_to(search, until) - held_up_to(search, since)
    cost = cost_apart_from_times(state, run) + route.holding * run.lot / run.length * hours_held
    cost += PARAMETERS.overfull_penalty * search.typical_cost * run.is_overfull
    if not (search.prices_first_runs and is_run(state, run.before)):
        cost += search.head_start_price * max(search.head_start - times.setup_begins, 0.0)
    order = state.orders[run.order]
    if order.is_firm:
        return float(cost)
    is_in_place = (
        order.route == run.route
        and abs(times.begins - order.preferred_start) < PARAMETERS.kept_within_hours
    )
    if is_in_place:
        is_resized = abs(run.lot - order.lot) > 1e-6 * order.lot
        return float(
            cost - order.change_penalty * (1 - PARAMETERS.resize_penalty_share * is_resized)
        )
    return float(cost + line.change_penalty * (times.begins < line.change_penalty_until))


@compiled_no_inline
def late_cost(state: State, run: Records) -> float:
    """Of the dips and the shortages that its actual times leave, and of a firm order's delay."""
    route, order, search = state.routes[run.route], state.orders[run.order], state.search[0]
    cost, times, run.is_short = 0.0, run.actual, run.time_breaches > 0
    if order.is_firm:
        overdue = max(times.begins - order.latest, times.ends - order.due, 0.0)
        slip = max(times.begins - order.preferred_start, 0.0)
        cost += (
            PARAMETERS.overdue_share * search.breach_penalty * (1 + overdue / 168) * (overdue > 0)
        )
        cost += PARAMETERS.slip_penalty * search.typical_cost * slip * (slip > 1e-3)
    if run.needed_at == inf or times.ends <= run.needed_at + ROUNDING:
        return float(cost)
    lacking = unit_hours_lacking(state, run, times, route.product_curves + TARGET_NEED)
    short = (
        unit_hours_lacking(state, run, times, route.product_curves + STOCK_NEED) if lacking else 0.0
    )
    cost += route.dip_price * lacking + (route.shortage_price - route.dip_price) * short
    # The holding that is priced runs to the horizon, and was not saved while there was no stock.
    cost += route.holding * short
    if short and not product_of(state, run).may_backlog:
        cost, run.is_short = cost + search.shortage_penalty, True
    return float(cost)


@compiled
def price_anchor(state: State, number: int) -> None:
    """Of the step's changed record with this number, if it is one. It prices what is not made."""
    search, run_id = state.search[0], state.stacks[CHANGED_RUNS, number]
    if not search.first_anchor <= run_id < search.first_run:
        return
    anchor, product = state.runs[run_id], state.products[run_id - search.first_anchor]
    made = state.runs[anchor.previous].last_unit
    unmade, late = product.total_need - made, 0.0
    if unmade > QUANTITY_TOLERANCE * (1 + 1e-4 * abs(made)):
        since = value(state, product.curves + NEEDED_AT, made + QUANTITY_TOLERANCE)
        late = unmade * product.shortage_price * (search.clock_horizon - since + 168)
        late += search.shortage_penalty + PARAMETERS.unmade_penalty * search.typical_cost
    anchor.lot_breaches = _lacking_share(anchor)
    anchor.is_short = late + anchor.lot_breaches > 0
    set_cost(state, anchor, search.breach_penalty * anchor.lot_breaches + late, late)
