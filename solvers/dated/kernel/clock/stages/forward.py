"""The forward pass: start each run when it is wanted, or as soon after as every rule allows.

A later start mends most things. What it does not mend is a breach, which the search must remove.
"""

from math import inf

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline, copy_record
from lotcycle.solvers.dated.kernel.clock.calendar import NO_TIME, lay, next_open
from lotcycle.solvers.dated.kernel.clock.stages.backward import (
    earliest_setup,
    has_moved,
    has_other_hold,
)
from lotcycle.solvers.dated.kernel.clock.stages.draws import (
    after_work,
    before_work,
    earliest_begin_with_supply,
)
from lotcycle.solvers.dated.kernel.clock.stages.holds import hold_end, measure_hold
from lotcycle.solvers.dated.kernel.clock.stages.lists import (
    count_timing,
    draws_by,
    edit_run,
    is_firm,
    is_run,
    line_of,
    mark,
    product_of,
    set_cost,
)
from lotcycle.solvers.dated.kernel.clock.stages.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.clock.stages.pricing import cost_at, late_cost, least_cost
from lotcycle.solvers.dated.kernel.clock.stages.resources import (
    NO_CLASH,
    disturb_by_hold,
    disturb_by_run,
    hold_clash,
    run_clash,
)
from lotcycle.solvers.dated.kernel.clock.stages.state import FORWARD, State
from lotcycle.solvers.dated.kernel.clock.state import NEVER, ROUNDING
from lotcycle.solvers.dated.kernel.clock.timing import max_pause_for
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE

_MOST_SLIDES = 2_000  # of one run, past claims on its resources


@compiled_no_inline
def time_campaign_forward(state: State, first: int, last: int) -> None:
    """If a confined run's stock breaks a limit, that run starts later, and so may its parents."""
    beyond, run_id, tries = state.runs[last].next_in_list, first, 0
    while run_id != beyond:
        run = edit_run(state, run_id)
        copy_record(run.actual, state.old_times[run_id])
        run.earliest_begin_for_stock, run_id = NO_TIME, run.next_in_list
    restart = first
    while restart != beyond:
        run_id = restart
        while run_id != beyond:
            _place(state, run_id)
            run_id = state.runs[run_id].next_in_list
        may_retry = tries < PARAMETERS.most_forward_tries
        if (
            tries == PARAMETERS.most_forward_tries
        ):  # it was in vain, so it starts no later than it must
            restart, run_id = first, first
            while run_id != beyond:
                state.runs[run_id].earliest_begin_for_stock, run_id = (
                    NO_TIME,
                    state.runs[run_id].next_in_list,
                )
        else:
            restart = _first_to_put_off(state, first, last, may_retry)
        tries += 1
    run_id = first
    while run_id != beyond:
        _close_earlier_holds(state, run_id, first, last)
        run_id = state.runs[run_id].next_in_list
    run_id = first
    while run_id != beyond:
        _announce(state, run_id)
        run_id = state.runs[run_id].next_in_list


@compiled
def _first_to_put_off(state: State, first: int, last: int, may_retry: bool) -> int:
    """It gets a new `earliest_begin_for_stock`. With none, return the run after the campaign."""
    run_id, timed_to = first, state.runs[last].key
    while run_id != state.runs[last].next_in_list:
        run = state.runs[run_id]
        product, begin = product_of(state, run), NO_TIME
        if product.is_confined:
            end = measure_hold(state, run_id, product, FORWARD, timed_to)
            if end != NO_TIME:
                begin = (
                    before_work(state, line_of(state, run), end, run.length) if end < inf else inf
                )
            else:
                clash = hold_clash(state, run_id, product, run.key, FORWARD)
                begin = (
                    NO_TIME if clash == NO_CLASH else clash if clash > run.actual.begins else inf
                )
        if begin != NO_TIME:
            if may_retry and begin < NEVER:
                run.earliest_begin_for_stock = max(begin, run.actual.begins + 1e-4)
                return run_id
            run.time_breaches += 1
        run_id = run.next_in_list
    return run_id


@compiled_no_inline
def _place(state: State, run_id: int) -> None:
    run = state.runs[run_id]
    line, times = line_of(state, run), run.actual
    time = max(run.wanted.setup_begins, state.runs[run.before].actual.ends)
    times.unblocked, times.waived_needs, run.time_breaches = time, run.waived_needs, 0.0
    time = max(time, earliest_setup(state, run_id))
    begin = max(run.earliest_begin, run.earliest_begin_for_stock)
    for draw_id in draws_by(state, run_id):
        if not state.products[state.draws[draw_id].component].is_bought:
            begin = earliest_begin_with_supply(state, draw_id, begin)
    count_timing(state, run)
    run.goes_on = False
    if not is_run(state, run.before) and run.route == line.running:
        if _goes_on(state, run_id, time, begin):
            run.goes_on, times.was_blocked = True, False
            return
        if line.setup_left:  # a later start must not be mistaken for the end of that changeover
            time = max(time, after_work(state, line, 0.0, line.setup_left + 1e-3))
    max_pause = max_pause_for(line, run.setup_hours + run.length)
    for _ in range(_MOST_SLIDES):
        if begin > time:
            later = before_work(state, line, begin, run.setup_hours)
            time = later if later > time + ROUNDING else time
        if not lay(state, run, times, time, run.setup_hours, max_pause):
            break
        clash, need = run_clash(state, run_id, FORWARD)
        if clash == NO_CLASH:
            times.was_blocked = time > times.unblocked + ROUNDING
            return
        time = times.setup_begins + 2 * ROUNDING
        if state.needs[need].in_changeover:
            time = max(time, clash)
        else:
            begin = max(begin, clash)
    run.time_breaches, times.was_blocked = 1.0, True
    if not lay(state, run, times, times.unblocked, run.setup_hours, inf):  # past the calendar's end
        times.setup_begins = times.begins = times.ends = times.unblocked
        times.first_span = times.last_span = line.last_span


@compiled
def _goes_on(state: State, run_id: int, time: float, begin: float) -> bool:
    """Lay a first run of the running product with no setup, if it is wanted at once and may be."""
    run = state.runs[run_id]
    line, first = line_of(state, run), next_open(state, line_of(state, run).first_span + 1)
    is_wanted = time <= state.spans[first].start + ROUNDING or (
        line.setup_left > 0 and is_firm(state, run)
    )
    is_frozen = line.frozen_until > 0 and not is_firm(state, run)
    hours = line.setup_left + run.length
    if (
        run.has_clean_before
        or is_frozen
        or not is_wanted
        or (hours > line.longest_stretch + ROUNDING and not is_firm(state, run))
    ):
        return False
    if not lay(state, run, run.actual, 0.0, line.setup_left, max_pause_for(line, hours)):
        return False
    is_in_time = run.actual.first_span == first and run.actual.begins >= begin - 1e-3
    return is_in_time and run_clash(state, run_id, FORWARD)[0] == NO_CLASH


@compiled
def closes_earlier_hold(state: State, draw_id: int, first: int) -> bool:
    """Whether it is the last draw of a confined family that began before this campaign."""
    draw = state.draws[draw_id]
    feeder = state.runs[draw.feeder]
    is_earlier = not is_run(state, draw.feeder) or feeder.key < state.runs[first].key
    return bool(
        state.products[draw.component].is_confined and feeder.last_draw == draw_id and is_earlier
    )


@compiled
def _close_earlier_holds(state: State, run_id: int, first: int, last: int) -> None:
    """Such a feeder can no longer be put off, so its stock is only judged."""
    run, timed_to = state.runs[run_id], state.runs[last].key
    for draw_id in draws_by(state, run_id):
        if not closes_earlier_hold(state, draw_id, first):
            continue
        feeder_id, product = (
            state.draws[draw_id].feeder,
            state.products[state.draws[draw_id].component],
        )
        times = edit_run(state, feeder_id).actual
        if is_run(state, feeder_id):
            run.time_breaches += (
                measure_hold(state, feeder_id, product, FORWARD, timed_to) != NO_TIME
            )
        else:
            times.hold_until = hold_end(state, feeder_id, product, FORWARD, timed_to) * (
                times.peak > 0
            )
            run.time_breaches += run.actual.ends > product.opening_expires + ROUNDING
        run.time_breaches += (
            hold_clash(state, feeder_id, product, timed_to + 1e-9, FORWARD) != NO_CLASH
        )
        disturb_by_hold(state, product, timed_to, times, False, FORWARD)
        mark(state, state.runs[feeder_id].next, FORWARD, True)


@compiled_no_inline
def _announce(state: State, run_id: int) -> None:
    """Price the run, and mark those that a change of its actual times concerns."""
    run, old = state.runs[run_id], state.old_times[run_id]
    product, new = product_of(state, run), run.actual
    late = late_cost(state, run) + state.search[0].breach_penalty * run.time_breaches
    set_cost(state, run, cost_at(state, run, new) + late, late)
    run.excess = run.cost - late - least_cost(state, run)
    run.is_short |= run.lot_breaches > 0
    offers_time = state.search[0].timed <= state.search[0].retime_budget_end
    if product.is_confined and has_other_hold(old, new):
        if offers_time:
            disturb_by_hold(state, product, run.key, old, True, FORWARD)
        disturb_by_hold(state, product, run.key, new, False, FORWARD)
        if run.carried_out > QUANTITY_TOLERANCE:
            mark(state, run.next, FORWARD, True)
    if not has_moved(old, new):
        return
    after = state.runs[run.after]
    was_held_up = offers_time and old.ends > after.wanted.setup_begins - ROUNDING
    if was_held_up or new.ends > after.actual.setup_begins + ROUNDING:
        mark(state, run.after, FORWARD, True)
    if offers_time:
        disturb_by_run(state, run, old, True, FORWARD)
    disturb_by_run(state, run, new, False, FORWARD)
    ready = max(new.ends, old.ends) + product.wait
    _mark_family(state, run, run.first_draw, ready)
    left, later = run.carried_out, run.next
    while left > QUANTITY_TOLERANCE and is_run(state, later):
        _mark_family(state, state.runs[later], state.runs[later].first_draw, ready)
        mark(state, later, FORWARD, product.life < inf)
        left, later = left - state.runs[later].drawn, state.runs[later].next
    for draw_id in draws_by(state, run_id):
        draw = state.draws[draw_id]
        feeder = state.runs[draw.feeder]
        if draw_id != feeder.last_draw and not state.products[draw.component].is_bought:
            _mark_family(
                state, feeder, draw.next, feeder.actual.ends + state.products[draw.component].wait
            )


@compiled
def _mark_family(state: State, feeder: Records, draw_id: int, ready: float) -> None:
    """From this draw on, those that are confined, or wanted before all the output is `ready`."""
    while feeder.supplied_draws:
        draw = state.draws[draw_id]
        if (
            state.runs[draw.run].wanted.begins < ready + ROUNDING
            or state.products[draw.component].is_confined
        ):
            mark(state, draw.run, FORWARD, True)
        if draw_id == feeder.last_draw:
            return
        draw_id = draw.next
