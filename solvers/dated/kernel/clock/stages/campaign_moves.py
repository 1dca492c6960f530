"""The moves of whole campaigns. Each returns whether it has changed anything."""

from math import inf

from numpy.random import random

from lotcycle.solvers.compiling import compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.stages.lists import (
    campaign_end,
    campaign_start,
    edit_run,
    is_firm,
    is_run,
    product_of,
    put_after,
    unsettle,
)
from lotcycle.solvers.dated.kernel.clock.stages.lots import settle_lots, unit_time
from lotcycle.solvers.dated.kernel.clock.stages.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.clock.stages.places import (
    add_feeders,
    better_place,
    cut_lot,
    has_chosen_lot,
    join_campaign,
    key_of_next,
    lift_runs,
    place_at,
    put_back_runs,
    remove_run,
    run_nearby,
)
from lotcycle.solvers.dated.kernel.clock.stages.resources import take_out
from lotcycle.solvers.dated.kernel.clock.stages.state import CHANGED_RUNS, MOVING, NONE, State
from lotcycle.solvers.dated.kernel.clock.state import NEED, NEEDED_AT
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE, value
from lotcycle.solvers.dated.kernel.edits import coin_flip


@compiled_no_inline
def move_campaigns(state: State, run_id: int) -> bool:
    first, last = campaign_start(state, run_id), campaign_end(state, run_id)
    while random() < 0.25 and state.runs[last].next_in_list != NONE:
        last = campaign_end(state, state.runs[last].next_in_list)
    other = run_nearby(state, run_id)
    key = state.runs[other].key
    if other == NONE or state.runs[first].key <= key <= state.runs[last].key:
        return False
    is_later = key > state.runs[last].key
    earlier = (
        campaign_end(state, other)
        if is_later
        else state.runs[campaign_start(state, other)].previous_in_list
    )
    if random() < PARAMETERS.p_refit:
        _refit_lots(
            state,
            first,
            last,
            state.runs[other].actual.begins
            - state.runs[run_id].actual.begins
            + (2 * is_later - 1) * random() * state.runs[other].length,
        )
    put_back_runs(state, 0, lift_runs(state, first, last, 0), earlier)
    return True


@compiled_no_inline
def swap_campaigns(state: State, run_id: int) -> bool:
    other = run_nearby(state, run_id)
    if other == NONE or campaign_start(state, other) == campaign_start(state, run_id):
        return False
    if state.runs[other].key < state.runs[run_id].key:
        run_id, other = other, run_id
    first, second = campaign_start(state, run_id), campaign_start(state, other)
    first_place, second_place = (
        state.runs[first].previous_in_list,
        state.runs[second].previous_in_list,
    )
    if second_place == campaign_end(state, run_id):
        return False
    count = lift_runs(state, first, campaign_end(state, run_id), 0)
    total = lift_runs(state, second, campaign_end(state, other), count)
    put_back_runs(state, count, total, first_place)
    put_back_runs(state, 0, count, second_place)
    return True


@compiled
def shift_at_random(state: State, run_id: int) -> bool:
    """By less than the gap to the next run of its product, or else to the previous."""
    run = state.runs[run_id]
    other = state.runs[run.next if is_run(state, run.next) else run.previous]
    gap = abs(other.actual.begins - run.actual.begins)
    return _shift_campaign(state, run_id, (2 * random() - 1) * random() * gap)


@compiled_no_inline
def _shift_campaign(state: State, run_id: int, hours: float) -> bool:
    """By so many hours: its lots begin with the demand of that time, and it takes a place there."""
    first, last = campaign_start(state, run_id), campaign_end(state, run_id)
    if not _refit_lots(state, first, last, hours):
        return False
    place = place_at(state, run_id, state.runs[run_id].actual.begins + hours)
    if place == last or place == state.runs[first].previous_in_list:
        return True
    low, high = state.runs[state.runs[first].previous].key, key_of_next(state, state.runs[first])
    count = lift_runs(state, first, last, 0)
    put_back_runs(state, 0, count, better_place(state, count, place, low, high))
    return True


@compiled_no_inline
def _refit_lots(state: State, first: int, last: int, hours: float) -> bool:
    """For runs that are to come so much later: each previous lot is to last just until then."""
    is_changed, beyond, share = False, state.runs[last].next_in_list, random()
    while first != beyond:
        run, first = state.runs[first], state.runs[first].next_in_list
        previous = state.runs[run.previous]
        if not (has_chosen_lot(state, run) and is_run(state, run.previous)):
            continue
        time = run.actual.ends + hours - share * run.length
        unit = value(state, product_of(state, run).curves + NEED, time - 1e-6)
        is_inside = (
            previous.first_unit + QUANTITY_TOLERANCE < unit < run.last_unit - QUANTITY_TOLERANCE
        )
        if is_inside and unit != previous.chosen_last_unit:
            edit_run(state, run.previous).chosen_last_unit, is_changed = unit, True
            unsettle(state, state.routes[run.route].product)
    return is_changed


@compiled_no_inline
def merge_campaigns(state: State, run_id: int) -> bool:
    """With that of the previous run of its first product, or of the next."""
    first = campaign_start(state, run_id)
    goes_earlier = random() < 0.7
    host = state.runs[first].previous if goes_earlier else state.runs[first].next
    if not is_run(state, host) or campaign_start(state, host) == first:
        return False
    follower = state.runs[first].next if goes_earlier else NONE
    hours = (state.runs[first].actual.begins - state.runs[follower].actual.begins) * random()
    host_first, beyond = (
        campaign_start(state, host),
        state.runs[campaign_end(state, first)].next_in_list,
    )
    while first != beyond:
        run = state.runs[first]
        later, twin = run.next_in_list, run.previous if goes_earlier else run.next
        has_twin = is_run(state, twin) and campaign_start(state, twin) == host_first
        may_go = has_twin or (is_run(state, twin) and not run.supplied_draws and random() < 0.3)
        if may_go and not is_firm(state, run):
            remove_run(state, first, goes_earlier)
        else:
            take_out(state, first)
            join_campaign(state, first, host)
        first = later
    if (
        is_run(state, follower)
        and state.runs[follower].is_listed
        and random() < PARAMETERS.p_shift_after_merge
    ):
        _shift_campaign(state, follower, hours)
    return True


@compiled_no_inline
def split_campaign(state: State, run_id: int) -> bool:
    """What is due from some time on goes to a new campaign: whole runs, or the rests of lots."""
    run, count = state.runs[run_id], 0
    if not has_chosen_lot(state, run) or run.needed_at == inf:
        return False
    curves = product_of(state, run).curves
    time = unit_time(
        state, curves + NEEDED_AT, run.first_unit + random() * (run.last_unit - run.first_unit)
    )
    member, beyond = (
        campaign_start(state, run_id),
        state.runs[campaign_end(state, run_id)].next_in_list,
    )
    place, stays = place_at(state, run_id, time - random() * 3 * run.length), 0
    if state.runs[place].key < run.key:
        place = campaign_end(state, run_id)
    follows, successor = state.runs[place].next_in_list, run.next
    low, high = state.runs[state.runs[beyond].previous_in_list].key, key_of_next(state, run)
    share = 1.0 if coin_flip() else PARAMETERS.p_split_each
    while member != beyond:
        own, rest = state.runs[member], NONE
        later = own.next_in_list
        if (
            has_chosen_lot(state, own)
            and not own.supplied_draws
            and (member == run_id or random() < share)
        ):
            if own.needed_at >= time - 1e-6:
                take_out(state, rest := member)
            else:
                rest = cut_lot(
                    state, member, value(state, product_of(state, own).curves + NEED, time - 1e-6)
                )
        stays += rest != member and not own.supplied_draws
        if rest != NONE:
            state.stacks[MOVING, count], count = rest, count + 1
            state.runs[rest].begins_campaign = False
        member = later
    if not (count and stays):
        return False
    put_back_runs(
        state, 0, count, better_place(state, count, state.runs[follows].previous_in_list, low, high)
    )
    add_feeders(state, state.stacks[MOVING, 0], state.stacks[MOVING, count - 1])
    if is_run(state, successor) and random() < PARAMETERS.p_shift_after_split:
        settle_lots(state)
        _shift_campaign(state, successor, random() * (time - run.actual.begins))
    return True


@compiled_no_inline
def put_longest_parents_last(state: State) -> bool:
    """In each family that this step has resized, and that its tank cannot hold all at once.

    The backward pass places the last run first. The longest has the least choice, so if it comes
    late, it pulls the feeder forward, and the others must then be placed again and again.
    """
    has_moved = False
    for number in range(state.search[0].changed_runs):
        feeder_id = state.stacks[CHANGED_RUNS, number]
        feeder = state.runs[feeder_id]
        is_resized = abs(feeder.lot - state.run_copies[number].lot) > 0.05 * feeder.lot
        if not (feeder.is_listed and feeder.supplied_draws > 1 and is_resized):
            continue
        last = longest = state.draws[feeder.last_draw].run
        if feeder.lot <= product_of(state, feeder).stock_capacity or last != campaign_end(
            state, feeder_id
        ):
            continue
        run_id = last
        while run_id != feeder_id:
            run = state.runs[run_id]
            is_free = (
                not run.supplied_draws
                and not feeder.key < state.runs[run.after].key <= state.runs[last].key
            )
            if is_free and run.length > state.runs[longest].length:
                longest = run_id
            run_id = run.previous_in_list
        if longest != last:
            take_out(state, longest)
            put_after(state, longest, last, False)
            has_moved = True
    return has_moved
