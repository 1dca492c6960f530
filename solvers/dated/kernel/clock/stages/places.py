"""Choose a run, a route or a place in the list, and put runs there."""

from math import inf

from numpy.random import random

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.stages.lists import (
    campaign_end,
    campaign_start,
    draws_by,
    edit_run,
    is_firm,
    is_run,
    last_on_line,
    new_run,
    product_of,
    put_after,
)
from lotcycle.solvers.dated.kernel.clock.stages.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.clock.stages.pricing import setup_between
from lotcycle.solvers.dated.kernel.clock.stages.resources import take_out
from lotcycle.solvers.dated.kernel.clock.stages.state import MOVING, NONE, State
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE
from lotcycle.solvers.dated.kernel.edits import coin_flip
from lotcycle.solvers.dated.kernel.positions import random_below

_TRIES = 20  # to draw a record that holds a run


@compiled_no_inline
def random_run(state: State) -> int:
    search = state.search[0]
    for _ in range(_TRIES * (search.records_used > search.first_run)):
        run_id: int = search.first_run + random_below(search.records_used - search.first_run)
        if state.runs[run_id].is_listed:
            return run_id
    return NONE


@compiled
def has_chosen_lot(state: State, run: Records) -> bool:
    """Whether its lot is chosen, and not only what parents draw."""
    return bool(product_of(state, run).is_sold) and not is_firm(state, run)


@compiled
def random_route(state: State, product: Records) -> int:
    return int(state.members[product.first_route + random_below(product.routes)])


@compiled_no_inline
def run_nearby(state: State, run_id: int) -> int:
    """One of another campaign: mostly a few runs along the line, and sometimes along the list."""
    if random() < PARAMETERS.p_anywhere:
        return random_run(state)
    is_later, along_line = coin_flip(), random() < 0.75
    other = (
        run_id
        if along_line
        else campaign_end(state, run_id)
        if is_later
        else campaign_start(state, run_id)
    )
    while True:
        run = state.runs[other]
        other = (
            (run.after if is_later else run.before)
            if along_line
            else run.next_in_list
            if is_later
            else run.previous_in_list
        )
        if not is_run(state, other):
            return NONE
        if not along_line:
            other = campaign_end(state, other) if is_later else campaign_start(state, other)
        if random() > PARAMETERS.p_farther:
            return other


@compiled_no_inline
def place_at(state: State, run_id: int, time: float) -> int:
    """The end of a campaign near this time, going along this run's line."""
    runs = state.runs
    while is_run(state, runs[run_id].after) and runs[runs[run_id].after].actual.begins < time:
        run_id = runs[run_id].after
    while runs[run_id].actual.begins > time and is_run(state, runs[run_id].before):
        run_id = runs[run_id].before
    place = (
        runs[campaign_start(state, run_id)].previous_in_list
        if runs[run_id].actual.begins > time
        else campaign_end(state, run_id)
    )
    while (
        runs[place].next_in_list != NONE
        and runs[runs[place].next_in_list].actual.begins < time
        and random() < 0.8
    ):
        place = campaign_end(state, runs[place].next_in_list)
    return int(place)


@compiled_no_inline
def better_place(state: State, count: int, place: int, low: float, high: float) -> int:
    """The end of a campaign near this one, after which the lifted runs have cheap changeovers.

    It has a key from `low` up to `high`, so that they stay between their products' other runs.
    """
    best, least, search = place, inf, state.search[0]
    for is_later in range(2):
        own = place
        for distance in range(PARAMETERS.farthest_place + 1):
            if distance or not is_later:
                cost = _cost_of_inserting(state, count, state.runs[own].key)
                cost += search.typical_cost * (
                    PARAMETERS.place_noise * random() + PARAMETERS.distance_price * distance
                )
                best, least = (own, cost) if cost < least else (best, least)
            if (state.runs[own].next_in_list if is_later else own) == NONE:
                break
            if is_later:
                own = campaign_end(state, state.runs[own].next_in_list)
            else:
                own = state.runs[campaign_start(state, own)].previous_in_list
            if not low <= state.runs[own].key < high:
                break
    return best


@compiled
def _cost_of_inserting(state: State, count: int, key: float) -> float:
    """In changeovers, if each lifted run came just after this key, and were alone on its line."""
    cost = 0.0
    for run_id in state.stacks[MOVING, :count]:
        line = state.routes[state.runs[run_id].route].line
        before = last_on_line(state, line, key + 1e-9)
        after = state.runs[before].after
        cost += setup_between(state, before, state.runs[run_id]).cost
        if is_run(state, after):
            cost += setup_between(state, run_id, state.runs[after]).cost
            cost -= setup_between(state, before, state.runs[after]).cost
    return cost


@compiled
def key_of_next(state: State, run: Records) -> float:
    return float(state.runs[run.next].key) if is_run(state, run.next) else inf


@compiled_no_inline
def lift_runs(state: State, first: int, last: int, count: int) -> int:
    """Take a stretch out of the list, onto a stack that has `count` runs. Return its new count."""
    beyond = state.runs[last].next_in_list
    while first != beyond:
        later, begins = state.runs[first].next_in_list, state.runs[first].begins_campaign
        later_begins = state.runs[later].begins_campaign
        take_out(state, first)
        state.runs[later].begins_campaign = later_begins or (begins and later == beyond)
        state.stacks[MOVING, count], count, first = first, count + 1, later
    return count


@compiled_no_inline
def put_back_runs(state: State, since: int, until: int, earlier: int) -> None:
    """Put these of the lifted runs back, after a run that ends a campaign."""
    for at in range(since, until):
        run_id = state.stacks[MOVING, at]
        put_after(state, run_id, earlier, at == since or state.runs[run_id].begins_campaign)
        earlier = run_id


@compiled_no_inline
def join_campaign(state: State, run_id: int, host: int) -> None:
    """Put a feeder at the start of the host's campaign, and any other run after its feeders."""
    first, last = campaign_start(state, host), campaign_end(state, host)
    if product_of(state, state.runs[run_id]).is_component:
        earlier = state.runs[first].previous_in_list
        edit_run(state, first).begins_campaign = False
        put_after(state, run_id, earlier, True)
        return
    while last != first and not product_of(state, state.runs[last]).is_component and coin_flip():
        last = state.runs[last].previous_in_list
    put_after(state, run_id, last, False)


@compiled_no_inline
def remove_run(state: State, run_id: int, to_previous: bool) -> None:
    """Its units go to its product's previous run, or else to the next."""
    run = state.runs[run_id]
    if to_previous and is_run(state, run.previous):
        edit_run(state, run.previous).chosen_last_unit = max(
            run.chosen_last_unit, state.runs[run.previous].chosen_last_unit
        )
    take_out(state, run_id)


@compiled
def cut_lot(state: State, run_id: int, unit: float) -> int:
    """End a lot at this unit. Return a new run for its rest, or NONE if either would be empty."""
    run = state.runs[run_id]
    end = (
        min(run.chosen_last_unit, run.last_unit)
        if is_run(state, run.next)
        else state.runs[run.next].chosen_last_unit
    )
    if not run.first_unit + QUANTITY_TOLERANCE < unit < end - QUANTITY_TOLERANCE:
        return NONE
    rest = new_run(
        state, run.route if random() < 0.8 else random_route(state, product_of(state, run))
    )
    if rest != NONE:
        state.runs[rest].chosen_last_unit, edit_run(state, run_id).chosen_last_unit = end, unit
    return rest


@compiled_no_inline
def add_feeders(state: State, first: int, last: int) -> None:
    """Give a new campaign a run of each component that needs one in it, and of some others."""
    run_id = last
    while True:
        for draw_id in draws_by(state, run_id):
            component_id = state.draws[draw_id].component
            component = state.products[component_id]
            supplier = state.search[0].first_anchor + component_id
            while (
                is_run(state, state.runs[supplier].next)
                and state.runs[state.runs[supplier].next].key < state.runs[run_id].key
            ):
                supplier = state.runs[supplier].next
            is_here = is_run(state, supplier) and state.runs[supplier].key >= state.runs[first].key
            if (
                component.is_bought
                or is_here
                or not (component.is_confined or not is_run(state, supplier) or coin_flip())
            ):
                continue
            feeder = new_run(state, random_route(state, component))
            if feeder != NONE:
                state.runs[feeder].chosen_last_unit = state.runs[supplier].chosen_last_unit
                edit_run(state, first).begins_campaign = False
                put_after(state, feeder, state.runs[first].previous_in_list, True)
                first = feeder
        if run_id == first:
            return
        run_id = state.runs[run_id].previous_in_list
