"""The compiled loop with stages: try a move, time what it disturbs, and keep it or undo it."""

from math import inf, log

import numpy as np
from numpy.random import random

from lotcycle.solvers.compiling import (
    Records,
    by_reference,
    compiled,
    compiled_no_inline,
    copy_record,
    entry_point,
)
from lotcycle.solvers.dated.kernel.clock.stages import lists
from lotcycle.solvers.dated.kernel.clock.stages.backward import time_campaign_backward
from lotcycle.solvers.dated.kernel.clock.stages.campaign_moves import put_longest_parents_last
from lotcycle.solvers.dated.kernel.clock.stages.forward import (
    closes_earlier_hold,
    time_campaign_forward,
)
from lotcycle.solvers.dated.kernel.clock.stages.holds import estimate_opening_holds
from lotcycle.solvers.dated.kernel.clock.stages.lists import (
    campaign_end,
    campaign_start,
    draws_by,
    edit_run,
    is_run,
    line_of,
    must_retime,
    product_of,
    retime,
    set_cost,
)
from lotcycle.solvers.dated.kernel.clock.stages.lots import settle_lots
from lotcycle.solvers.dated.kernel.clock.stages.moves import try_move
from lotcycle.solvers.dated.kernel.clock.stages.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.clock.stages.pricing import (
    estimated_cost,
    is_hopeless,
    setup_between,
)
from lotcycle.solvers.dated.kernel.clock.stages.resources import (
    NO_CLASH,
    disturb_by_leaving,
    hold_clash,
    run_clash,
)
from lotcycle.solvers.dated.kernel.clock.stages.run_moves import append_run, flip_shift
from lotcycle.solvers.dated.kernel.clock.stages.state import (
    BACKWARD,
    CHANGED_RUNS,
    FORWARD,
    NONE,
    State,
)
from lotcycle.solvers.dated.kernel.clock.state import ROUNDING

_ENDLESS = 2**40  # the reach of a step that times every run


@entry_point
def anneal(arrays: State, work: int, temperature: float, seed: int) -> int:
    """Take steps until they have done so much work, and return how many.

    With no work to do, list any runs that are not listed yet, and time and price all afresh.
    """
    state = by_reference(arrays)
    search, steps = state.search[0], 0
    np.random.seed(seed)
    work_limit = search.work + work
    while search.work < work_limit or not steps:
        _begin_step(state)
        search.max_increase = -temperature * log(1 - random())
        search.retime_budget = int(
            min(PARAMETERS.least_reach * (1 - random()) ** -PARAMETERS.reach_tail, 1e9)
        )
        if search.prices_first_runs:  # only they show what a step has saved
            search.retime_budget = _ENDLESS
        # This closes the gaps that steps have left beyond their reach.
        is_for_all = not (work and steps) and (not work or search.late_cost > 0)
        if is_for_all:
            _edit_everything(state)
            search.max_increase, search.retime_budget = inf, _ENDLESS
        is_accepted = (is_for_all or try_move(state)) and _time_and_accept(state)
        is_kept = is_accepted and not (work and is_for_all and search.added > 0)
        _end_step(state, is_kept)
        search.work += 1 + search.changed_runs
        steps += 1
    return steps


@entry_point
def try_append(
    arrays: State, route: int, last_unit: float, start: float, latest: float, may_waste: bool
) -> float:
    """Add a run that starts as soon as it can from `start`, and return when that is.

    It is kept only if that is no later than `latest`. If it breaks a rule, the result is infinite.
    """
    state = by_reference(arrays)
    search, found = state.search[0], inf
    _begin_step(state)
    search.max_increase, search.retime_budget = inf, _ENDLESS
    run_id = append_run(state, route, last_unit, start)
    if run_id != NONE and _time_and_accept(state) and not _breaks_more_rules(state, may_waste):
        found = state.runs[run_id].actual.begins - state.runs[run_id].setup_hours
    if found <= latest:
        _fix_campaign_times(state, run_id)
    _end_step(state, found <= latest)
    return found


@compiled
def _fix_campaign_times(state: State, last: int) -> None:
    """Its runs are wanted when they now start, so that later ones do not make them sooner."""
    run_id = campaign_start(state, last)
    while run_id != NONE:
        run = edit_run(state, run_id)
        run.is_eager, run.not_before = True, run.actual.setup_begins
        copy_record(run.actual, run.wanted)
        run_id = run.next_in_list


@compiled
def _breaks_more_rules(state: State, may_waste: bool) -> bool:
    for number in range(state.search[0].changed_runs):
        now, was = state.runs[state.stacks[CHANGED_RUNS, number]], state.run_copies[number]
        breaches_before = (was.lot_breaches + was.time_breaches) * was.is_listed
        if now.is_listed and now.lot_breaches + now.time_breaches > breaches_before:
            return True
        if now.is_listed and now.wasted > was.wasted and not may_waste:
            return True
    return False


@compiled
def _end_step(state: State, is_kept: bool) -> None:
    search = state.search[0]
    if is_kept:
        lists.keep(state)
        search.cost += search.added
        search.late_cost += search.late_added
    else:
        lists.undo(state)
        search.free_count = search.free_before_step
        if search.toggled:
            flip_shift(state, search.toggled)


@compiled
def _begin_step(state: State) -> None:
    search = state.search[0]
    search.step, search.free_before_step = search.step + 1, search.free_count
    search.changed_runs = search.changed_draws = search.unsettled_count = search.toggled = 0
    search.added = search.late_added = 0.0
    search.touches_late_runs = False
    state.stacks[BACKWARD, 0] = state.stacks[FORWARD, 0] = 0


@compiled
def _edit_everything(state: State) -> None:
    search = state.search[0]
    for run_id in range(search.first_run, search.records_used):
        run = state.runs[run_id]
        if run.route >= 0 and not run.is_listed:
            lists.put_after(state, run_id, state.runs[NONE].previous_in_list, run.begins_campaign)
        if run.is_listed:
            edit_run(state, run_id)
            retime(state, run_id)
    for product_id in range(len(state.products)):
        edit_run(state, search.first_anchor + product_id)
        lists.unsettle(state, product_id)


@compiled_no_inline
def _time_and_accept(state: State) -> bool:
    """Settle the lots and time the marked runs. Return whether that adds at most `max_increase`.

    The step is given up as soon as that seems unlikely.
    """
    search = state.search[0]
    _settle(state)
    may_reorder = (
        search.max_increase < inf
        and not is_hopeless(state)
        and random() < PARAMETERS.p_longest_last
    )
    if may_reorder and put_longest_parents_last(state):
        _settle(state)
    for direction in (BACKWARD, FORWARD):
        if is_hopeless(state):
            return False
        search.retime_budget_end = search.timed + search.retime_budget * (1 + direction)
        disturb_by_leaving(state, direction)
        if not _time_marked(state, direction):
            return False
        if direction == BACKWARD:
            estimate_opening_holds(state)
    return bool(search.added <= search.max_increase)


@compiled_no_inline
def _settle(state: State) -> None:
    """The lots and the changeovers that the step's edits have changed."""
    settle_lots(state)
    at = 1
    while at <= state.stacks[FORWARD, 0]:  # settling a changeover may mark more runs
        run_id, at = state.stacks[FORWARD, at], at + 1
        if state.runs[run_id].is_listed and must_retime(state, run_id, BACKWARD):
            _settle_changeovers(state, run_id)


@compiled_no_inline
def _settle_changeovers(state: State, run_id: int) -> None:
    """From this run on along its line, while the cleans differ. Each is as late as can be."""
    line, is_first = line_of(state, state.runs[run_id]), True
    while is_run(state, run_id):
        run = state.runs[run_id]
        setup = setup_between(state, run.before, run)
        hours, since_clean = setup.hours, state.runs[run.before].hours_since_clean
        may_go_on = not is_run(state, run.before) and run.route == line.running
        if hours >= line.shortest_clean and not may_go_on:
            since_clean = 0.0
        is_due = since_clean > 0 and since_clean + run.length > line.clean_every + ROUNDING
        cleans = is_due or (state.orders[run.order].has_clean_before and line.clean_every < inf)
        hours = max(hours, line.clean_time) if cleans else hours
        since_clean = since_clean * (not cleans) + run.length if line.clean_every < inf else 0.0
        is_changed = hours != run.setup_hours or cleans != run.has_clean_before
        is_changed |= setup.waived_needs != run.waived_needs
        if not (is_first or is_changed or abs(since_clean - run.hours_since_clean) > ROUNDING / 10):
            return
        edit_run(state, run_id).hours_since_clean = since_clean
        if is_first or is_changed:
            state.search[0].touches_late_runs |= run.actual.begins > run.wanted.begins + 1e-5
            run.setup_hours, run.has_clean_before, run.waived_needs = (
                hours,
                cleans,
                setup.waived_needs,
            )
            set_cost(state, run, estimated_cost(state, run), 0.0)
            retime(state, run_id)
        run_id, is_first = run.after, False


@compiled_no_inline
def _time_marked(state: State, direction: int) -> bool:
    """One pass, over the campaigns that have a marked run. Return False to give the step up."""
    runs, marked, sign = state.runs, state.stacks[direction], -1 if direction == BACKWARD else 1
    run_id, seen, reach = NONE, 0, -inf
    for at in range(1, marked[0] + 1):
        run = runs[marked[at]]
        if run.is_listed and (run_id == NONE or sign * run.key < sign * runs[run_id].key):
            run_id = marked[at]
    while run_id != NONE:
        while seen < marked[0]:
            seen += 1
            if runs[marked[seen]].is_listed:
                reach = max(reach, sign * runs[marked[seen]].key)
        if sign * runs[run_id].key > reach:
            break
        if state.marks[direction, run_id].step != state.search[0].step:
            run_id = (
                runs[run_id].previous_in_list
                if direction == BACKWARD
                else runs[run_id].next_in_list
            )
            continue
        first, last = campaign_start(state, run_id), campaign_end(state, run_id)
        if _needs_timing(state, first, last, direction):
            if direction == FORWARD:
                time_campaign_forward(state, first, last)
            elif not time_campaign_backward(state, first, last):
                return False
            is_too_far = (
                state.search[0].timed
                > state.search[0].retime_budget_end
                + PARAMETERS.most_reaches * state.search[0].retime_budget
            )
            if is_too_far or is_hopeless(state):
                return False
        run_id = runs[first].previous_in_list if direction == BACKWARD else runs[last].next_in_list
    return True


@compiled_no_inline
def _needs_timing(state: State, first: int, last: int, direction: int) -> bool:
    """A campaign stays as it is if it was only to be checked, and its resources still suffice."""
    run_id, beyond = first, state.runs[last].next_in_list
    while run_id != beyond:
        if must_retime(state, run_id, direction):
            return True
        run_id = state.runs[run_id].next_in_list
    run_id = first
    while run_id != beyond:
        run = state.runs[run_id]
        if state.marks[direction, run_id].step == state.search[0].step and _clashes(
            state, run_id, run, first, direction
        ):
            return True
        run_id = run.next_in_list
    return False


@compiled
def _clashes(state: State, run_id: int, run: Records, first: int, direction: int) -> bool:
    for draw_id in draws_by(state, run_id):
        if direction == FORWARD and closes_earlier_hold(state, draw_id, first):
            return True
    product = product_of(state, run)
    if product.needs and hold_clash(state, run_id, product, run.key, direction) != NO_CLASH:
        return True
    return run_clash(state, run_id, direction)[0] != NO_CLASH
