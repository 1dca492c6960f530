"""Edit the list of runs, with a journal that can take a step back."""

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline, copy_record
from lotcycle.solvers.dated.kernel.clock.stages.state import (
    BACKWARD,
    CHANGED_DRAWS,
    CHANGED_RUNS,
    FORWARD,
    FREE_RUNS,
    NONE,
    UNSETTLED,
    UNUSED,
    State,
)

_LEAST_KEY_GAP = 1e-7


@compiled
def is_run(state: State, run_id: int) -> bool:
    return bool(run_id >= state.search[0].first_run)


@compiled
def is_draw(state: State, draw_id: int) -> bool:
    return draw_id >= len(state.products)


@compiled
def is_firm(state: State, run: Records) -> bool:
    return bool(state.orders[run.order].is_firm)


@compiled
def product_of(state: State, run: Records) -> Records:
    return state.products[state.routes[run.route].product]


@compiled
def line_of(state: State, run: Records) -> Records:
    return state.lines[state.routes[run.route].line]


@compiled
def first_draw_by(state: State, run_id: int) -> int:
    """The draws that a run makes are numbered on from this, one for each of its components."""
    return int(len(state.products) + run_id * state.search[0].draws_per_run)


@compiled
def draws_by(state: State, run_id: int) -> range:
    first = first_draw_by(state, run_id)
    return range(first, first + state.routes[state.runs[run_id].route].components)


@compiled
def times_of(run: Records, direction: int) -> Records:
    return run.wanted if direction == BACKWARD else run.actual


@compiled_no_inline
def edit_run(state: State, run_id: int) -> Records:
    run, search = state.runs[run_id], state.search[0]
    if run.saved != search.step:
        copy_record(run, state.run_copies[search.changed_runs])
        state.stacks[CHANGED_RUNS, search.changed_runs], run.saved = run_id, search.step
        search.changed_runs += 1
    return run


@compiled_no_inline
def edit_draw(state: State, draw_id: int) -> Records:
    draw, search = state.draws[draw_id], state.search[0]
    if draw.saved != search.step:
        copy_record(draw, state.draw_copies[search.changed_draws])
        state.stacks[CHANGED_DRAWS, search.changed_draws], draw.saved = draw_id, search.step
        search.changed_draws += 1
    return draw


@compiled
def undo(state: State) -> None:
    search = state.search[0]
    for number in range(search.changed_runs):
        copy_record(state.run_copies[number], state.runs[state.stacks[CHANGED_RUNS, number]])
    for number in range(search.changed_draws):
        copy_record(state.draw_copies[number], state.draws[state.stacks[CHANGED_DRAWS, number]])


@compiled
def keep(state: State) -> None:
    """The records of the runs that this step has dropped become free."""
    search = state.search[0]
    for number in range(search.changed_runs):
        run_id = state.stacks[CHANGED_RUNS, number]
        if is_run(state, run_id) and not state.runs[run_id].is_listed:
            state.runs[run_id].route = UNUSED
            state.stacks[FREE_RUNS, search.free_count] = run_id
            search.free_count += 1


@compiled
def set_cost(state: State, run: Records, cost: float, late_cost: float) -> None:
    """Of a run that has been edited."""
    search = state.search[0]
    search.added += cost - run.cost
    search.late_added += late_cost - run.late_cost
    run.cost, run.late_cost = cost, late_cost


@compiled
def count_timing(state: State, run: Records) -> None:
    """Resources and limits on stock make a run several times as slow to time."""
    search, is_confined = state.search[0], product_of(state, run).is_confined
    search.timed += 1
    search.work += 1 + 2 * min(state.routes[run.route].needs, 2) + 6 * is_confined


@compiled_no_inline
def mark(state: State, run_id: int, direction: int, must_retime: bool) -> None:
    """For that pass to time it again, or without `must_retime` to check its resources."""
    own, step = state.marks[direction, run_id], state.search[0].step
    if not is_run(state, run_id):
        return
    if own.step != step:
        own.step, own.must_retime = step, False
        state.stacks[direction, 0] += 1
        state.stacks[direction, state.stacks[direction, 0]] = run_id
    own.must_retime |= must_retime


@compiled
def must_retime(state: State, run_id: int, direction: int) -> bool:
    own = state.marks[direction, run_id]
    return bool(own.step == state.search[0].step and own.must_retime)


@compiled
def retime(state: State, run_id: int) -> None:
    mark(state, run_id, BACKWARD, True)
    mark(state, run_id, FORWARD, True)


@compiled
def unsettle(state: State, product_id: int) -> None:
    """For its lots to be worked out again. A component works out those that take its remainders."""
    search, absorbed = state.search[0], state.products[product_id].absorbed_component
    for own in (product_id, absorbed):
        if own >= 0 and state.products[own].unsettled != search.step:
            state.products[own].unsettled = search.step
            state.stacks[UNSETTLED, search.unsettled_count] = own
            search.unsettled_count += 1


@compiled_no_inline
def last_on_line(state: State, line_id: int, key: float) -> int:
    """The line's last run with a lower key, or else its sentinel."""
    runs, line, sentinel = state.runs, state.lines[line_id], 1 + line_id
    run_id: int = line.cursor
    if not runs[run_id].is_listed or state.routes[runs[run_id].route].line != line_id:
        run_id = sentinel
    while run_id != sentinel and runs[run_id].key >= key:
        run_id = runs[run_id].before
    while runs[run_id].after != sentinel and runs[runs[run_id].after].key < key:
        run_id = runs[run_id].after
    line.cursor = run_id
    return run_id


@compiled
def campaign_start(state: State, run_id: int) -> int:
    while not state.runs[run_id].begins_campaign and state.runs[run_id].previous_in_list != NONE:
        run_id = state.runs[run_id].previous_in_list
    return run_id


@compiled
def campaign_end(state: State, run_id: int) -> int:
    """The list's sentinel counts as beginning a campaign."""
    while not state.runs[state.runs[run_id].next_in_list].begins_campaign:
        run_id = state.runs[run_id].next_in_list
    return run_id


@compiled_no_inline
def new_run(state: State, route: int) -> int:
    """One that is in no list yet, or NONE if no record is free."""
    search = state.search[0]
    if not search.free_count:
        return NONE
    search.free_count -= 1
    run_id: int = state.stacks[FREE_RUNS, search.free_count]
    search.records_used = max(search.records_used, run_id + 1)
    run = edit_run(state, run_id)
    copy_record(state.runs[len(state.runs) - 1], run)  # the last record is kept blank
    run.route, run.saved = route, search.step
    return run_id


@compiled_no_inline
def unlink(state: State, run_id: int) -> None:
    """Its own links stay, so that a caller can still find its neighbours."""
    run = edit_run(state, run_id)
    route = state.routes[run.route]
    (
        edit_run(state, run.previous_in_list).next_in_list,
        edit_run(state, run.next_in_list).previous_in_list,
    ) = run.next_in_list, run.previous_in_list
    state.runs[run.next_in_list].begins_campaign |= run.begins_campaign
    edit_run(state, run.before).after, edit_run(state, run.after).before = run.after, run.before
    edit_run(state, run.previous).next, edit_run(state, run.next).previous = run.next, run.previous
    for draw_id in draws_by(state, run_id):
        draw = state.draws[draw_id]
        edit_draw(state, draw.previous).next = draw.next
        edit_draw(state, draw.next).previous = draw.previous
        retime(state, draw.feeder)
        unsettle(state, draw.component)
    run.is_listed, state.lines[route.line].cursor = False, run.before
    _note_neighbours(state, run)


@compiled_no_inline
def put_after(state: State, run_id: int, earlier: int, begins_campaign: bool) -> None:
    runs, run = state.runs, edit_run(state, run_id)
    route, later = state.routes[run.route], runs[earlier].next_in_list
    if later != NONE and runs[later].key - runs[earlier].key < _LEAST_KEY_GAP:
        _spread_keys(state)
    run.key = runs[earlier].key + (
        1.0 if later == NONE else (runs[later].key - runs[earlier].key) / 2
    )
    run.previous_in_list, run.next_in_list, run.begins_campaign = earlier, later, begins_campaign
    edit_run(state, earlier).next_in_list = edit_run(state, later).previous_in_list = run_id

    run.before = last_on_line(state, route.line, run.key)
    run.after = runs[run.before].after
    edit_run(state, run.before).after = edit_run(state, run.after).before = run_id

    previous = state.search[0].first_anchor + route.product
    while is_run(state, runs[previous].next) and runs[runs[previous].next].key < run.key:
        previous = runs[previous].next
    run.previous, run.next = previous, runs[previous].next
    edit_run(state, run.previous).next = edit_run(state, run.next).previous = run_id

    for slot in range(route.components):
        _link_draw(state, run_id, slot)
    run.is_listed = True
    retime(state, run_id)
    _note_neighbours(state, run)


@compiled
def _link_draw(state: State, run_id: int, slot: int) -> None:
    run, draws, draw_id = state.runs[run_id], state.draws, first_draw_by(state, run_id) + slot
    component = state.components[state.routes[run.route].first_component + slot]
    previous = component.product
    while (
        is_draw(state, draws[previous].next)
        and state.runs[draws[draws[previous].next].run].key < run.key
    ):
        previous = draws[previous].next
    draw = edit_draw(state, draw_id)
    draw.run, draw.component, draw.feeder = run_id, component.product, NONE
    draw.amount, draw.drawn_before = component.quantity * run.lot, -1.0
    draw.previous, draw.next = previous, draws[previous].next
    edit_draw(state, draw.previous).next = edit_draw(state, draw.next).previous = draw_id
    unsettle(state, component.product)


@compiled
def _note_neighbours(state: State, run: Records) -> None:
    """Of a run that has come or gone."""
    unsettle(state, state.routes[run.route].product)
    mark(state, run.before, BACKWARD, True)
    retime(state, run.after)
    if product_of(state, run).is_confined:
        retime(state, run.previous)
        mark(state, run.next, FORWARD, True)


@compiled
def _spread_keys(state: State) -> None:
    run_id, key = state.runs[NONE].next_in_list, 1.0
    while run_id != NONE:
        edit_run(state, run_id).key = key
        run_id, key = state.runs[run_id].next_in_list, key + 1
