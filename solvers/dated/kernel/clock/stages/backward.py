"""The backward pass: from the last campaign to the first, when each run is wanted.

A run is wanted as late as its demand, its parents, its line and its resources allow. One that would
have to start before the plan does is wanted at once, and claims nothing.
"""

from math import inf

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline, copy_record
from lotcycle.solvers.dated.kernel.clock.calendar import NO_TIME, lay, start_of_work
from lotcycle.solvers.dated.kernel.clock.stages.draws import (
    after_work,
    before_work,
    earliest_begin_with_purchases,
    latest_end_for_parents,
    latest_end_with_room,
)
from lotcycle.solvers.dated.kernel.clock.stages.holds import measure_hold
from lotcycle.solvers.dated.kernel.clock.stages.lists import (
    count_timing,
    draws_by,
    edit_run,
    is_run,
    line_of,
    mark,
    product_of,
    set_cost,
)
from lotcycle.solvers.dated.kernel.clock.stages.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.clock.stages.pricing import cost_at, is_hopeless
from lotcycle.solvers.dated.kernel.clock.stages.resources import (
    NO_CLASH,
    disturb_by_hold,
    disturb_by_run,
    hold_clash,
    run_clash,
)
from lotcycle.solvers.dated.kernel.clock.stages.state import BACKWARD, FORWARD, NONE, State
from lotcycle.solvers.dated.kernel.clock.state import ROUNDING
from lotcycle.solvers.dated.kernel.clock.timing import (
    earliest_end_with_room,
    latest_end,
    max_pause_for,
)
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE

_MOST_SLIDES = 200  # of one run, past claims on its resources


@compiled_no_inline
def time_campaign_backward(state: State, first: int, last: int) -> bool:
    """If a confined run's stock breaks a limit, its parents are placed again, nearer or sooner.

    That can only cost more, so the step may be given up first. The result is then False.
    """
    run_id, tries = last, 0
    while run_id != state.runs[first].previous_in_list:
        run = edit_run(state, run_id)
        copy_record(run.wanted, state.old_times[run_id])
        run.cost_before_pass, run.late_cost_before_pass, run.is_overfull = (
            run.cost,
            run.late_cost,
            False,
        )
        run.latest_end_for_stock, run.latest_end_for_tank, run_id = inf, inf, run.previous_in_list
    run_id = last
    while run_id != state.runs[first].previous_in_list:
        _place(state, run_id, first)
        run = state.runs[run_id]
        if run.wanted.ends and run.actual.begins <= state.old_times[run_id].begins + 1e-5:
            set_cost(state, run, cost_at(state, run, run.wanted), 0.0)
        if is_hopeless(state):
            return False
        if _learns_limit(state, run_id, last, tries < PARAMETERS.most_backward_tries):
            run_id, tries = last, tries + 1
        else:
            run_id = run.previous_in_list
    run_id = last
    while run_id != state.runs[first].previous_in_list:
        _announce(state, run_id)
        run_id = state.runs[run_id].previous_in_list
    return True


@compiled
def _learns_limit(state: State, run_id: int, last: int, may_retry: bool) -> bool:
    """Its parents keep near to `latest_end_for_stock`, and all keep `latest_end_for_tank`."""
    run = state.runs[run_id]
    product, times = product_of(state, run), run.wanted
    if not (product.is_confined and times.ends):
        return False
    is_too_much = measure_hold(state, run_id, product, BACKWARD, inf) != NO_TIME
    if (
        run.is_overfull
        or run.is_eager
        or not run.supplied_draws
        or state.runs[state.draws[run.last_draw].run].key > state.runs[last].key
    ):
        return False
    if is_too_much:
        if may_retry and times.ends < run.latest_end_for_stock - ROUNDING:
            # Each try may gain little, so it goes further than the last one has come.
            gained = min(run.latest_end_for_stock - times.ends, 1.0) * (
                run.latest_end_for_stock < inf
            )
            run.latest_end_for_stock = times.ends - PARAMETERS.overshoot * gained
        else:  # it would only slide on toward the start, so it goes back to where it began
            run.latest_end_for_stock, run.is_overfull = inf, True
        return True
    clash = hold_clash(state, run_id, product, run.key, BACKWARD) if may_retry else NO_CLASH
    if clash < run.latest_end_for_tank - ROUNDING:
        run.latest_end_for_tank, run.latest_end_for_stock, times.was_blocked = clash, inf, True
        return True
    return False


@compiled_no_inline
def _place(state: State, run_id: int, first: int) -> None:
    run = state.runs[run_id]
    line, times, hours = line_of(state, run), run.wanted, run.setup_hours + run.length
    max_pause, end = max_pause_for(line, hours), _latest_end(state, run_id, first)
    times.waived_needs = run.waived_needs
    times.unblocked, times.was_blocked, is_laid = end, run.latest_end_for_tank < inf, False
    count_timing(state, run)
    for _ in range(_MOST_SLIDES * (not run.is_eager)):
        time = start_of_work(state, line, end, hours, max_pause) if end > 0 else NO_TIME
        is_laid = time >= 0 and lay(state, run, times, time, run.setup_hours, max_pause)
        if not is_laid:
            break
        clash, need = run_clash(state, run_id, BACKWARD)
        if clash == NO_CLASH:
            break
        sooner = clash if state.needs[need].in_run else after_work(state, line, clash, run.length)
        end, times.was_blocked = min(sooner, times.ends - 1e-3), True
    floor = earliest_setup(state, run_id)
    if floor > (times.setup_begins if is_laid else 0.0) + ROUNDING:
        is_laid = lay(state, run, times, floor, run.setup_hours, max_pause)
    if not is_laid:
        times.setup_begins = times.begins = times.ends = times.hold_from = times.hold_until = 0.0
        times.first_span = times.last_span = line.first_span


@compiled_no_inline
def _latest_end(state: State, run_id: int, first: int) -> float:
    run = state.runs[run_id]
    line, order = line_of(state, run), state.orders[run.order]
    end = state.runs[run.after].wanted.setup_begins
    if order.preferred_start < inf:
        end = min(end, after_work(state, line, order.preferred_start, run.length))
    if run.needed_at < inf:
        on_time = latest_end(state, line, run, end) if run.needed_at >= 0 else NO_TIME
        end = min(end, max(on_time, 0.0) + run.delay)
    if run.supplied_draws or run.carried_out > QUANTITY_TOLERANCE:
        end = min(end, latest_end_for_parents(state, run))
    end = min(end, run.latest_end_for_stock, run.latest_end_for_tank)
    for draw_id in draws_by(state, run_id):
        draw = state.draws[draw_id]
        feeder, component = state.runs[draw.feeder], state.products[draw.component]
        if (
            component.is_confined
            and is_run(state, draw.feeder)
            and feeder.key >= state.runs[first].key
        ):
            end = min(end, feeder.latest_end_for_tank)
            for is_age in range(2 * (feeder.latest_end_for_stock < inf)):
                room = 0.0 if is_age else component.stock_capacity - max(feeder.carried_out, 0.0)
                if (component.life if is_age else room) < inf:
                    end = min(
                        end,
                        latest_end_with_room(
                            state, draw_id, room, component.life if is_age else 0.0
                        ),
                    )
        elif component.is_confined and not is_run(state, draw.feeder):
            end = min(end, component.opening_expires)
    # A run that nothing waits for is wanted at the horizon.
    return float(
        end
        if end < state.search[0].clock_horizon
        else min(end, after_work(state, line, state.search[0].clock_horizon, run.length))
    )


@compiled_no_inline
def earliest_setup(state: State, run_id: int) -> float:
    """By what no other run's times change: a firm order's window, room in stock, and purchases."""
    run = state.runs[run_id]
    line, order = line_of(state, run), state.orders[run.order]
    begin, time = NO_TIME, NO_TIME
    if order.is_firm:
        begin = order.earliest
    else:
        time = max(line.frozen_until, run.not_before)
    if run.room_at > 0:
        with_room = before_work(state, line, earliest_end_with_room(state, line, run), run.length)
        begin = max(begin, min(with_room, order.preferred_start) if order.is_firm else with_room)
    for draw_id in draws_by(state, run_id):
        if state.products[state.draws[draw_id].component].is_bought:
            begin = max(begin, earliest_begin_with_purchases(state, state.draws[draw_id]))
    run.earliest_begin = begin
    return float(
        max(time, before_work(state, line, begin, run.setup_hours) if begin > 0 else NO_TIME)
    )


@compiled
def has_moved(old: Records, new: Records) -> bool:
    change = abs(old.setup_begins - new.setup_begins) + abs(old.begins - new.begins)
    return bool(
        change + abs(old.ends - new.ends) > ROUNDING / 10 or old.waived_needs != new.waived_needs
    )


@compiled
def has_other_hold(old: Records, new: Records) -> bool:
    change = abs(old.hold_from - new.hold_from) + abs(old.hold_until - new.hold_until)
    return bool(change > ROUNDING / 10 or abs(old.peak - new.peak) > 1e-9 * new.peak)


@compiled_no_inline
def _announce(state: State, run_id: int) -> None:
    """Mark the runs that a change of this one's wanted times concerns."""
    run, old = state.runs[run_id], state.old_times[run_id]
    product, new = product_of(state, run), run.wanted
    state.search[0].touches_late_runs |= run.actual.begins > old.begins + 1e-5
    # Past its limit of work, a step leaves the time that it frees for a later one to take up.
    offers_time = state.search[0].timed <= state.search[0].retime_budget_end
    if product.is_confined and has_other_hold(old, new):
        if offers_time:
            disturb_by_hold(state, product, run.key, old, True, BACKWARD)
        disturb_by_hold(state, product, run.key, new, False, BACKWARD)
    if not has_moved(old, new):
        if state.marks[FORWARD, run_id].step != state.search[0].step and not run.is_overfull:
            if run.actual.begins <= old.begins + 1e-5:
                set_cost(state, run, run.cost_before_pass, run.late_cost_before_pass)
            return
    else:
        before = state.runs[run.before].wanted
        was_held_back = before.unblocked >= old.setup_begins - ROUNDING or before.was_blocked
        if before.ends > new.setup_begins or (offers_time and (was_held_back or not before.ends)):
            mark(state, run.before, BACKWARD, True)
        for draw_id in draws_by(state, run_id):
            if offers_time or new.begins < old.begins or not old.ends:
                _mark_suppliers(state, state.draws[draw_id].feeder)
        if offers_time:
            disturb_by_run(state, run, old, True, BACKWARD)
        disturb_by_run(state, run, new, False, BACKWARD)
        if product.is_confined and run.carried_in > QUANTITY_TOLERANCE:
            mark(state, run.previous, FORWARD, True)
    mark(state, run_id, FORWARD, True)
    if new.ends:
        set_cost(state, run, cost_at(state, run, new), 0.0)


@compiled
def _mark_suppliers(state: State, feeder: int) -> None:
    """A family's feeder, and the earlier runs whose remainders it draws."""
    carried = state.runs[feeder].carried_in
    mark(state, feeder, BACKWARD, True)
    while feeder != NONE and is_run(state, feeder) and carried > QUANTITY_TOLERANCE:
        feeder = state.runs[feeder].previous
        mark(state, feeder, BACKWARD, True)
        carried -= state.runs[feeder].lot
