"""The moves of single runs. Each returns whether it has changed anything."""

from math import exp, inf

from numpy.random import random

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.calendar import span_at
from lotcycle.solvers.dated.kernel.clock.lots import rounded_lot
from lotcycle.solvers.dated.kernel.clock.stages.campaign_moves import move_campaigns
from lotcycle.solvers.dated.kernel.clock.stages.lists import (
    campaign_end,
    campaign_start,
    draws_by,
    edit_run,
    first_draw_by,
    is_draw,
    is_firm,
    is_run,
    line_of,
    new_run,
    product_of,
    put_after,
    retime,
    unsettle,
)
from lotcycle.solvers.dated.kernel.clock.stages.lots import unit_time
from lotcycle.solvers.dated.kernel.clock.stages.places import (
    add_feeders,
    cut_lot,
    has_chosen_lot,
    join_campaign,
    place_at,
    random_route,
    random_run,
    remove_run,
    run_nearby,
)
from lotcycle.solvers.dated.kernel.clock.stages.resources import take_out
from lotcycle.solvers.dated.kernel.clock.stages.state import AVAILABLE_AT, NONE, State
from lotcycle.solvers.dated.kernel.clock.state import NEED, NEEDED_AT
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE, piece_at, piece_end, value
from lotcycle.solvers.dated.kernel.edits import coin_flip
from lotcycle.solvers.dated.kernel.positions import random_below


@compiled_no_inline
def add_run(state: State, run_id: int) -> bool:
    """For the rest of a lot, or for its first part. It joins a campaign, or has one of its own."""
    run = state.runs[run_id]
    if run.supplied_draws and not (product_of(state, run).is_sold and coin_flip()):
        return _add_feeder(state, run_id)
    if not has_chosen_lot(state, run):
        return False
    unit = run.first_unit + random() * (run.last_unit - run.first_unit)
    edge, supplied = _boundary_near(state, run, unit), _unit_before_delivery(state, run_id)
    draw = random()
    if draw < 0.9:
        unit = supplied if draw < 0.45 and supplied < run.last_unit else edge
    feeder, rest = _feeder_of(state, run_id), cut_lot(state, run_id, unit)
    if rest == NONE:
        return False
    if feeder != NONE and random() < 0.7:
        is_later = random() < 0.7
        host = state.runs[feeder].next if is_later else state.runs[feeder].previous
        if is_run(state, host):
            if not is_later:
                state.runs[rest].chosen_last_unit, run.chosen_last_unit = (
                    unit,
                    state.runs[rest].chosen_last_unit,
                )
            join_campaign(state, rest, host)
            return True
    time = unit_time(state, product_of(state, run).curves + NEEDED_AT, unit) - random() * run.length
    place = place_at(state, run_id, time)
    put_after(
        state, rest, place if state.runs[place].key > run.key else campaign_end(state, run_id), True
    )
    add_feeders(state, rest, rest)
    return True


@compiled_no_inline
def _boundary_near(state: State, run: Records, unit: float) -> float:
    """The end of the customer order that has this unit, or its start. Else the unit itself."""
    curves = product_of(state, run).curves
    time = unit_time(state, curves + NEEDED_AT, unit)
    return value(state, curves + NEED, time + (1e-6 if coin_flip() else -1e-6))


@compiled_no_inline
def _unit_before_delivery(state: State, run_id: int) -> float:
    """The last that it could make before one of its bought components needs another delivery."""
    run, lot = state.runs[run_id], inf
    for draw_id in draws_by(state, run_id):
        draw = state.draws[draw_id]
        if state.products[draw.component].is_bought:
            curve = state.products[draw.component].curves + AVAILABLE_AT
            piece = piece_at(state, curve, draw.drawn_before + QUANTITY_TOLERANCE)
            left = piece_end(state, curve, piece) - draw.drawn_before
            lot = min(lot, left / draw.amount * run.lot) if left < 2 * draw.amount else lot
    if lot < inf:
        lot = rounded_lot(state.routes[run.route], lot, False)
    return float(run.first_unit + lot)


@compiled
def _feeder_of(state: State, run_id: int) -> int:
    """Of one of its components, or NONE if that is bought or it has none."""
    count = state.routes[state.runs[run_id].route].components
    return (
        int(state.draws[first_draw_by(state, run_id) + random_below(count)].feeder)
        if count
        else NONE
    )


@compiled
def _add_feeder(state: State, run_id: int) -> bool:
    """Another run of a component, just before one of its family's draws."""
    run = state.runs[run_id]
    draw_id = run.first_draw
    for _ in range(random_below(run.supplied_draws)):
        draw_id = state.draws[draw_id].next
    return _feed(state, draw_id, run.chosen_last_unit)


@compiled_no_inline
def _feed(state: State, draw_id: int, chosen_last_unit: float) -> bool:
    parent, component = state.draws[draw_id].run, state.products[state.draws[draw_id].component]
    feeder = new_run(state, random_route(state, component))
    if feeder == NONE:
        return False
    state.runs[feeder].chosen_last_unit = chosen_last_unit
    begins = state.runs[parent].begins_campaign or (component.is_confined and coin_flip())
    edit_run(state, parent).begins_campaign = False
    put_after(state, feeder, state.runs[parent].previous_in_list, begins)
    if begins:
        add_feeders(state, feeder, feeder)
    return True


@compiled
def drop_run(state: State, run_id: int) -> bool:
    """A feeder that is left with nothing to make goes by itself."""
    run = state.runs[run_id]
    if is_firm(state, run) or (
        product_of(state, run).is_confined and run.supplied_draws and run.carried_in <= 0
    ):
        return False
    remove_run(state, run_id, random() < 0.8)
    return True


@compiled
def hand_over(state: State, run_id: int) -> bool:
    """To the campaign of its feeder's next run, or of the previous one."""
    feeder = _feeder_of(state, run_id)
    host = state.runs[feeder].next if coin_flip() else state.runs[feeder].previous
    if (
        feeder == NONE
        or not is_run(state, host)
        or campaign_start(state, host) == campaign_start(state, run_id)
    ):
        return False
    take_out(state, run_id)
    if product_of(state, state.runs[run_id]).is_component:
        put_after(state, run_id, host, False)
    else:
        join_campaign(state, run_id, host)
    return True


@compiled_no_inline
def reroute(state: State, run_id: int) -> bool:
    run, product = state.runs[run_id], product_of(state, state.runs[run_id])
    route = random_route(state, product)
    while route == run.route and product.routes > 1:
        route = random_route(state, product)
    if route == run.route or is_firm(state, run):
        return False
    later_begins = state.runs[run.next_in_list].begins_campaign
    take_out(state, run_id)
    state.runs[run.next_in_list].begins_campaign, run.route, run.lot = later_begins, route, 0.0
    put_after(state, run_id, run.previous_in_list, run.begins_campaign)
    if random() < 0.3:
        move_campaigns(state, run_id)
    return True


@compiled_no_inline
def reorder(state: State, run_id: int) -> bool:
    """Within its campaign. Once the search may scatter runs, it may go to a place nearby."""
    run = state.runs[run_id]
    first, last = campaign_start(state, run_id), campaign_end(state, run_id)
    if state.search[0].may_scatter and random() < 0.3:
        other = run_nearby(state, run_id)
        if other in (NONE, run_id):
            return False
        take_out(state, run_id)
        place = other if state.runs[other].key > run.key else state.runs[other].previous_in_list
        put_after(state, run_id, place, state.runs[state.runs[place].next_in_list].begins_campaign)
        return True
    level, place = product_of(state, run).level, last
    while place != first and coin_flip():
        place = state.runs[place].previous_in_list
    follower = state.runs[place].next_in_list
    is_ahead_of_feeder = place != last and product_of(state, state.runs[follower]).level > level
    if (
        run_id in (place, follower)
        or is_ahead_of_feeder
        or product_of(state, state.runs[place]).level < level
    ):
        return False
    take_out(state, run_id)
    put_after(state, run_id, place, False)
    return True


@compiled_no_inline
def resize(state: State, run_id: int) -> bool:
    """Shift where its lot ends: mostly to the edge of a customer order nearby."""
    run = state.runs[run_id]
    if is_firm(state, run) or not is_run(state, run.next):
        return False
    if not has_chosen_lot(state, run):
        return _make_ahead(state, run_id)
    route, unit = (
        state.routes[run.route],
        min(max(run.chosen_last_unit, run.first_unit), run.last_unit),
    )
    sign, draw = 1 if coin_flip() else -1, random()
    supplied = _unit_before_delivery(state, run_id)
    if draw < 0.1 and supplied < inf:
        unit = supplied
    elif draw < 0.55:
        unit += sign * 10 * QUANTITY_TOLERANCE
        time = unit_time(state, route.product_curves + NEEDED_AT, unit)
        edge = value(state, route.product_curves + NEED, time + sign * 1e-6)
        unit = (
            edge
            if abs(edge - unit) > 1e-4 * run.lot
            else unit + sign * run.lot * exp(-5 * random())
        )
    elif draw < 0.7:
        unit = _boundary_near(state, run, unit + sign * run.lot * random() / 2)
    else:
        unit += sign * max(run.lot * exp(-5 * random()) / 2, route.multiple)
    if (
        not run.first_unit + QUANTITY_TOLERANCE
        < unit
        < state.runs[run.next].last_unit - QUANTITY_TOLERANCE
    ):
        return False
    edit_run(state, run_id).chosen_last_unit = unit
    unsettle(state, route.product)
    return True


@compiled
def _make_ahead(state: State, run_id: int) -> bool:
    """More of a component than its family takes, or no more. Its next run then makes less."""
    run = state.runs[run_id]
    route, following = state.routes[run.route], state.runs[run.next]
    if product_of(state, run).is_confined:
        return False
    more = route.multiple or route.batch or following.lot * random()
    edit_run(state, run_id).made_ahead = (
        0.0 if run.made_ahead and coin_flip() else (run.made_ahead + more)
    )
    unsettle(state, route.product)
    return True


@compiled_no_inline
def rarer_move(state: State, run_id: int) -> bool:
    """Open or close a shift, start at once, be late on purpose, or join the campaign before."""
    run, line = edit_run(state, run_id), line_of(state, state.runs[run_id])
    if line.has_optional_shifts and random() < 0.8:
        return _toggle_shift(state, line, run)
    if not is_run(state, run.before) and run.route == line.running:
        run.is_eager = not run.is_eager
    elif product_of(state, run).may_backlog:
        run.delay = (
            0.0
            if run.delay and coin_flip()
            else max(run.delay + (2 * random() - 1) * run.length, 0.0)
            if coin_flip()
            else 168 * exp(-4 * random())
        )
    elif run.begins_campaign and coin_flip():
        feeder = _feeder_of(state, run_id)
        run.begins_campaign = (
            not is_run(state, feeder) or campaign_end(state, feeder) != run.previous_in_list
        )
    else:
        run.is_eager, run.not_before = run.is_short, 0.0
    retime(state, run_id)
    return True


@compiled
def _toggle_shift(state: State, line: Records, run: Records) -> bool:
    time = (run.actual.begins if coin_flip() else min(run.due_at, run.actual.ends)) + (
        2 * random() - 1
    ) * 72 * random()
    span_id, is_later = span_at(state, line, time), coin_flip()
    while span_id != NONE and not state.spans[span_id].cost:
        span = state.spans[span_id]
        span_id = span.next_optional if is_later else span.previous_optional
    shift = state.spans[span_id].shift
    if span_id == NONE or state.spans[shift].start >= state.search[0].clock_horizon:
        return False
    since, until = state.spans[shift].start, flip_shift(state, shift)
    state.search[0].toggled = shift
    state.search[0].added += state.spans[shift].cost * (1 if state.spans[shift].is_open else -1)
    run_id = state.runs[1 + state.routes[run.route].line].after
    while is_run(state, run_id):
        own = state.runs[run_id]
        if own.wanted.setup_begins <= until and max(own.wanted.unblocked, own.actual.ends) >= since:
            edit_run(state, run_id)
            retime(state, run_id)
            for draw_id in draws_by(state, run_id):
                retime(state, state.draws[draw_id].feeder)
            own.wanted.setup_begins = own.actual.setup_begins = own.actual.setup_begins - 1e-3
        run_id = own.after
    return True


@compiled
def flip_shift(state: State, shift: int) -> float:
    """Open it or close it. A stop may have cut it into several spans. Return when the last ends."""
    span_id = shift
    while state.spans[span_id].shift == shift:
        state.spans[span_id].is_open = not state.spans[span_id].is_open
        span_id += 1
    return float(state.spans[span_id - 1].end)


@compiled_no_inline
def change_product(state: State, product_id: int) -> bool:
    """Give its parents more or less of its stock, or give it a run where it has too few."""
    product, anchor_id = state.products[product_id], state.search[0].first_anchor + product_id
    anchor = state.runs[anchor_id]
    if product.is_bought:
        return False
    if product.shared_opening_stock and coin_flip():
        lent = (
            0.0,
            product.shared_opening_stock,
            anchor.drawn,
            product.shared_opening_stock * random(),
        )[random_below(4)]
        edit_run(state, anchor_id).last_unit = -min(lent, product.shared_opening_stock)
        unsettle(state, product_id)
        return True
    if anchor.supplied_draws and is_draw(state, anchor.last_draw) and not anchor.is_short:
        return _feed(state, anchor.last_draw if coin_flip() else anchor.first_draw, -inf)
    last, near = state.runs[anchor.previous], random_run(state)
    if anchor.chosen_last_unit < product.total_need and coin_flip():
        more = product.usual_lot * exp(2 - 6 * random())
        edit_run(state, anchor_id).chosen_last_unit = min(
            anchor.chosen_last_unit + more, product.total_need
        )
        unsettle(state, product_id)
        return True
    run_id = new_run(state, random_route(state, product))
    if run_id == NONE:
        return False
    # With nothing unmade, the least lot of any product may still lead round a forbidden changeover.
    is_unmade = last.last_unit < product.total_need - QUANTITY_TOLERANCE
    if is_run(state, anchor.previous):
        edit_run(state, anchor.previous).chosen_last_unit = last.last_unit
    state.runs[run_id].chosen_last_unit, place = (
        -inf,
        campaign_end(state, near) if near != NONE else NONE,
    )
    if is_unmade:
        more = product.usual_lot * exp(1 - 5 * random())
        edit_run(state, anchor_id).chosen_last_unit = min(last.last_unit + more, product.total_need)
        state.runs[run_id].chosen_last_unit = anchor.chosen_last_unit
        if coin_flip() or state.runs[place].key < last.key:
            place = state.runs[NONE].previous_in_list
    put_after(state, run_id, place, True)
    add_feeders(state, run_id, run_id)
    return True


@compiled
def append_run(state: State, route: int, last_unit: float, start: float) -> int:
    """At the end of the list, with its feeders. Return its number, or NONE if there is no room."""
    run_id = new_run(state, route)
    if run_id != NONE:
        run, anchor = state.runs[run_id], state.search[0].first_anchor + state.routes[route].product
        run.chosen_last_unit = edit_run(state, anchor).chosen_last_unit = last_unit
        run.not_before, run.is_eager = start, True
        put_after(state, run_id, state.runs[NONE].previous_in_list, True)
        add_feeders(state, run_id, run_id)
    return run_id
