"""Work out the lots: a product's from their chosen ends, and a component's from its families."""

from math import ceil, inf

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.lots import fresh_units, rounded_lot
from lotcycle.solvers.dated.kernel.clock.stages.lists import (
    edit_draw,
    edit_run,
    first_draw_by,
    is_draw,
    is_firm,
    is_run,
    new_run,
    product_of,
    put_after,
    retime,
    unsettle,
)
from lotcycle.solvers.dated.kernel.clock.stages.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.clock.stages.pricing import price_anchor
from lotcycle.solvers.dated.kernel.clock.stages.resources import take_out
from lotcycle.solvers.dated.kernel.clock.stages.state import (
    AVAILABLE_AT,
    NONE,
    RECEIVED,
    UNSETTLED,
    State,
)
from lotcycle.solvers.dated.kernel.clock.state import NEEDED_AT, ROOM_AT
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE, height, piece_at, value


@compiled_no_inline
def settle_lots(state: State) -> None:
    """Of each product that this step has touched, parents first."""
    search, waiting = state.search[0], state.stacks[UNSETTLED]
    while search.unsettled_count:
        first = 0
        for at in range(1, search.unsettled_count):
            if state.products[waiting[at]].level < state.products[waiting[first]].level:
                first = at
        search.unsettled_count -= 1
        product_id, waiting[first] = waiting[first], waiting[search.unsettled_count]
        product = state.products[product_id]
        if product.is_bought:
            _settle_purchased(state, product_id)
        elif product.is_component:
            _settle_component(state, product_id)
        elif product.absorbed_component < 0:
            _settle_end_item(state, product_id)
        product.unsettled = 0
    for number in range(search.changed_runs):
        price_anchor(state, number)


@compiled_no_inline
def unit_time(state: State, curve: int, unit: float) -> float:
    """The time that a curve gives to the unit just after this one."""
    return height(state, piece_at(state, curve, unit + QUANTITY_TOLERANCE), unit)


@compiled
def _differ(one: float, other: float) -> bool:
    return abs(one - other) > 1e-12 * abs(one) + QUANTITY_TOLERANCE / 100


@compiled_no_inline
def _runnable(route: Records, amount: float) -> float:
    """The least lot of at least this amount, or else the largest."""
    lot = rounded_lot(
        route, max(amount - QUANTITY_TOLERANCE / 10 * (route.multiple > 0), route.min_lot), True
    )
    return float(min(lot, route.max_lot))


@compiled
def _units_for_sale(state: State, run: Records, first: float) -> float:
    """How many it is chosen to make for the product's own demand. The last run makes the rest.

    The anchor says how many are to be made in all. That is the need, if it can be made.
    """
    total = state.runs[
        state.search[0].first_anchor + state.routes[run.route].product
    ].chosen_last_unit
    return float(
        max((min(run.chosen_last_unit, total) if is_run(state, run.next) else total) - first, 0.0)
    )


@compiled
def _own_lot(state: State, run: Records, first: float) -> float:
    if is_firm(state, run):
        return float(state.orders[run.order].lot)
    return _runnable(state.routes[run.route], _units_for_sale(state, run, first))


@compiled_no_inline
def _settle_end_item(state: State, product_id: int) -> None:
    run_id = state.runs[state.search[0].first_anchor + product_id].next
    while is_run(state, run_id):
        run = state.runs[run_id]
        lot = _own_lot(state, run, state.runs[run.previous].last_unit)
        _set_lot(state, run_id, lot, lot)
        run_id = run.next


@compiled
def _set_lot(state: State, run_id: int, lot: float, for_sale: float) -> None:
    run = state.runs[run_id]
    first = state.runs[run.previous].last_unit
    is_same = not (_differ(lot, run.lot) or _differ(first, run.first_unit))
    if not is_same or run.saved == state.search[0].step or _differ(first + for_sale, run.last_unit):
        _change_lot(state, run_id, lot, for_sale)


@compiled_no_inline
def _change_lot(state: State, run_id: int, lot: float, for_sale: float) -> None:
    run = edit_run(state, run_id)
    route, product = state.routes[run.route], product_of(state, run)
    was_lot, was_first, was_last = run.lot, run.first_unit, run.last_unit
    run.lot, run.first_unit = lot, state.runs[run.previous].last_unit
    run.needed_at, run.room_at = inf, -inf
    if for_sale > QUANTITY_TOLERANCE:
        run.needed_at = unit_time(state, product.curves + NEEDED_AT, run.first_unit)
    if product.may_spoil and not product.is_component:
        fresh = fresh_units(state, run, run.needed_at)
        for_sale = min(max(_units_for_sale(state, run, run.first_unit), fresh), lot)
        run.wasted = lot - for_sale
    run.last_unit = last = run.first_unit + for_sale
    if product.has_stock_limit and for_sale > QUANTITY_TOLERANCE:
        piece = piece_at(state, product.curves + ROOM_AT, last - QUANTITY_TOLERANCE)
        run.room_at = height(state, piece, last)
    if not product.is_component:
        run.due_at = run.needed_at
    full = ceil(lot / route.batch - 1e-9) * route.batch if route.batch else lot
    run.length = full * route.hours_per_unit
    if not (_differ(lot, was_lot) or _differ(run.first_unit, was_first) or _differ(last, was_last)):
        return
    retime(state, run_id)
    edit_run(state, run.next)  # an anchor prices what is left unmade
    for slot in range(route.components):
        draw = edit_draw(state, first_draw_by(state, run_id) + slot)
        draw.amount = lot * state.components[route.first_component + slot].quantity
        retime(state, draw.feeder)
        unsettle(state, draw.component)


@compiled_no_inline
def _settle_purchased(state: State, product_id: int) -> None:
    """Draws take what is there in the list's order. Beyond that, all wait for the lead time."""
    most, drawn = state.products[product_id].bought_before_lead_time, 0.0
    draw_id = state.draws[product_id].next
    while is_draw(state, draw_id):
        draw = state.draws[draw_id]
        if _differ(drawn, draw.drawn_before):
            is_limited = (
                max(drawn, draw.drawn_before) + draw.amount > state.products[product_id].opening
            )
            edit_draw(state, draw_id).drawn_before = drawn
            if is_limited:
                retime(state, draw.run)
        drawn, draw_id = min(drawn + draw.amount, most), draw.next


@compiled_no_inline
def _settle_component(state: State, product_id: int) -> None:
    """Family by family. The anchor's family has only the stock on hand."""
    runs, product = state.runs, state.products[product_id]
    anchor = run_id = state.search[0].first_anchor + product_id
    first_draw, received = state.draws[product_id].next, 0.0
    carried = product.opening - runs[anchor].last_unit
    additions = 0
    while True:
        run = runs[run_id]
        beyond = _family_end(state, first_draw, run.next)
        drawn, due_at, absorber, count = _family_draws(state, first_draw, beyond)
        if product.has_receipts:
            covered = _cover_by_receipts(state, first_draw, beyond, received)
            drawn, received = drawn - covered, received + covered
        if run_id != anchor and product.life < inf and carried > 0:
            needed_at = due_at if count else _due_time(state, first_draw)
            carried = _after_expiry(state, product, run.previous, carried, needed_at)
        lot, for_sale, is_idle = 0.0, 0.0, False
        if run_id != anchor:
            for_sale = _units_for_sale(state, run, runs[run.previous].last_unit) * product.is_sold
            lacking = (
                drawn - carried
                if count
                else _share_of_later_family(state, run, first_draw, carried)
            )
            is_idle = max(lacking, 0.0) + for_sale <= QUANTITY_TOLERANCE and not is_firm(state, run)
            lot = state.orders[run.order].lot
            if not is_firm(state, run):
                ahead = run.made_ahead * is_run(state, run.next)
                lot = _runnable(state.routes[run.route], max(lacking, 0.0) + for_sale + ahead)
        is_lacking = drawn - carried - lot > QUANTITY_TOLERANCE * (1 + drawn * 1e-4)
        if is_idle or (
            is_lacking and additions < PARAMETERS.most_added_feeders and state.search[0].free_count
        ):
            if is_idle:
                take_out(state, run_id)
            else:
                additions += 1
                _add_feeder(state, run_id, first_draw, beyond, carried + lot)
            # The families have changed, so all begins again.
            run_id, first_draw, received = anchor, state.draws[product_id].next, 0.0
            carried = product.opening - runs[anchor].last_unit
            continue
        extra = 0.0
        if absorber != NONE and carried + lot - for_sale - drawn > QUANTITY_TOLERANCE:
            extra, lot = _extra_lot_to_empty_tank(
                state, run_id, absorber, drawn + for_sale - carried, lot
            )
        drawn += _assign_parents(state, run_id, first_draw, beyond, absorber, extra)
        spare = max(lot - max(drawn - carried, 0.0), 0.0)
        is_last_use = product.is_sold and not is_draw(state, beyond)
        for_sale = spare if is_last_use else min(for_sale, spare)
        if run_id != anchor:
            _set_lot(state, run_id, lot, for_sale)
        left = carried + lot - for_sale - drawn
        _record_family_totals(
            state, run_id, first_draw, beyond, count, carried, drawn, left, due_at
        )
        run_id, first_draw, carried = run.next, beyond, max(left, 0.0)
        if run_id == anchor:
            break
    if product.life < inf and carried > 0:
        _after_expiry(state, product, runs[anchor].previous, carried, state.search[0].clock_horizon)


@compiled_no_inline
def _add_feeder(state: State, run_id: int, draw_id: int, beyond: int, supply: float) -> None:
    """Another run of the component, just before the first draw that this supply does not cover."""
    while state.draws[draw_id].next != beyond and state.draws[draw_id].amount <= supply:
        supply, draw_id = supply - state.draws[draw_id].amount, state.draws[draw_id].next
    parent, run = edit_run(state, state.draws[draw_id].run), state.runs[run_id]
    usual = state.members[state.products[state.draws[draw_id].component].first_route]
    feeder = new_run(state, run.route if is_run(state, run_id) else usual)
    begins_campaign, parent.begins_campaign = parent.begins_campaign, False
    state.runs[feeder].chosen_last_unit = -inf
    put_after(state, feeder, parent.previous_in_list, begins_campaign)


@compiled
def _family_end(state: State, draw_id: int, next_run: int) -> int:
    """The first draw, from this one on, that comes after the component's next run."""
    limit = state.runs[next_run].key if is_run(state, next_run) else inf
    while is_draw(state, draw_id) and state.runs[state.draws[draw_id].run].key < limit:
        draw_id = state.draws[draw_id].next
    return draw_id


@compiled
def _due_time(state: State, draw_id: int) -> float:
    parent = state.runs[state.draws[draw_id].run]
    return float(parent.due_at - parent.length) if is_draw(state, draw_id) else inf


@compiled
def _takes_remainders(state: State, draw: Records) -> bool:
    return bool(product_of(state, state.runs[draw.run]).absorbed_component == draw.component)


@compiled
def _family_draws(state: State, draw_id: int, beyond: int) -> tuple[float, float, int, int]:
    """Their total with no remainder added, their first due time, the absorber, and their count."""
    total, due_at, absorber, count = 0.0, inf, NONE, 0
    limit = state.runs[state.draws[beyond].run].key if is_draw(state, beyond) else inf
    while draw_id != beyond:
        draw = state.draws[draw_id]
        run = state.runs[draw.run]
        amount = draw.amount
        if _takes_remainders(state, draw):
            lot = _own_lot(state, run, state.runs[run.previous].last_unit)
            is_last_here = not is_run(state, run.next) or state.runs[run.next].key >= limit
            if not is_last_here or run.saved == state.search[0].step:
                _prepare_absorbing(state, draw.run, lot, is_last_here)
            amount = lot * _quantity(state, draw_id)
            absorber = draw_id if is_last_here and not is_firm(state, run) else absorber
        total, due_at = total + amount, min(due_at, run.due_at - run.length)
        draw_id, count = draw.next, count + 1
    return total, due_at, absorber, count


@compiled
def _prepare_absorbing(state: State, run_id: int, lot: float, may_absorb: bool) -> None:
    """A product's later run in the same family needs to know where this one ends."""
    run = state.runs[run_id]
    if not may_absorb:
        _set_lot(state, run_id, lot, lot)
    else:
        curve = product_of(state, run).curves + NEEDED_AT
        run.due_at = unit_time(state, curve, state.runs[run.previous].last_unit)


@compiled
def _quantity(state: State, draw_id: int) -> float:
    run_id = state.draws[draw_id].run
    first = state.routes[state.runs[run_id].route].first_component
    return float(state.components[first + draw_id - first_draw_by(state, run_id)].quantity)


@compiled_no_inline
def _extra_lot_to_empty_tank(
    state: State, run_id: int, absorber: int, lacking: float, lot: float
) -> tuple[float, float]:
    """What a parent adds to its lot so that the tank empties, and the component's lot with that."""
    parent, feeder = state.runs[state.draws[absorber].run], state.runs[run_id]
    route, quantity = state.routes[parent.route], _quantity(state, absorber)
    own = _own_lot(state, parent, state.runs[parent.previous].last_unit)
    if not (route.multiple or route.batch):
        return min((lot - lacking) / quantity, route.max_lot - own), lot
    may_grow = is_run(state, run_id) and not is_firm(state, feeder)
    most_left, larger, supplied = (
        state.products[state.draws[absorber].component].absorbed_above,
        own,
        lot,
    )
    for _ in range(PARAMETERS.most_absorbing_tries):
        needed = lacking + (larger - own) * quantity
        if may_grow:
            supplied = _runnable(state.routes[feeder.route], needed)
        if supplied < needed - QUANTITY_TOLERANCE or larger > route.max_lot:
            break
        if supplied - needed <= most_left:
            return larger - own, supplied
        filling = rounded_lot(route, larger + (supplied - needed) / quantity, False)
        larger = (
            filling
            if filling > larger
            else rounded_lot(route, larger + (route.multiple or route.batch), True)
        )
    return 0.0, lot


@compiled
def _assign_parents(
    state: State, feeder: int, draw_id: int, beyond: int, absorber: int, extra: float
) -> float:
    """Give the parents their lots and their feeder. Return what the absorber's `extra` draws."""
    product = state.products[state.draws[draw_id].component]
    while draw_id != beyond:
        draw = state.draws[draw_id]
        run = state.runs[draw.run]
        if _takes_remainders(state, draw):
            lot = _own_lot(state, run, state.runs[run.previous].last_unit)
            lot += extra * (draw_id == absorber)
            _set_lot(state, draw.run, lot, lot)
        if draw.feeder != feeder:
            retime(state, draw.feeder)
            retime(state, draw.run)
            retime(state, feeder)
            edit_draw(state, draw_id).feeder = feeder
        if not product.has_receipts and draw.net_amount != draw.amount:
            edit_draw(state, draw_id).net_amount = draw.amount
        draw_id = draw.next
    return extra * _quantity(state, absorber) if extra else 0.0


@compiled_no_inline
def _cover_by_receipts(state: State, draw_id: int, beyond: int, used: float) -> float:
    """Each draw counts on the receipts that arrive before it is due. Return how much they cover."""
    curves, before = state.products[state.draws[draw_id].component].curves, used
    while draw_id != beyond:
        draw = state.draws[draw_id]
        run = state.runs[draw.run]
        arrived = value(state, curves + RECEIVED, min(run.due_at - run.length, 1e9))
        covered = min(max(arrived - used, 0.0), draw.amount)
        used += covered
        at = unit_time(state, curves + AVAILABLE_AT, used - 2 * QUANTITY_TOLERANCE) * (covered > 0)
        if _differ(draw.amount - covered, draw.net_amount) or at != draw.available_at:
            edit_draw(state, draw_id).net_amount, draw.available_at = draw.amount - covered, at
            retime(state, draw.run)
        draw_id = draw.next
    return used - before


@compiled
def _share_of_later_family(state: State, run: Records, draw_id: int, carried: float) -> float:
    """Runs in a row, with no draws between them, share what the draws after the last one lack."""
    count, last = 1, run
    while is_run(state, last.next) and _family_end(state, draw_id, last.next) == draw_id:
        last = state.runs[last.next]
        if is_firm(state, last):
            carried += state.orders[last.order].lot
        else:
            count += 1
    beyond = _family_end(state, draw_id, last.next)
    while draw_id != beyond:
        carried, draw_id = carried - state.draws[draw_id].amount, state.draws[draw_id].next
    return -carried / count


@compiled
def _after_expiry(
    state: State, product: Records, maker: int, carried: float, due_at: float
) -> float:
    """What is left of a run's remainder when it is next needed. If that is too late, it is lost."""
    run = state.runs[maker]
    expires = min(run.due_at, due_at) + PARAMETERS.kept_life_share * product.life
    is_lost = due_at > (expires if is_run(state, maker) else product.opening_expires)
    # Orders may be late by more than a short life, so then no mere remainder is counted on.
    is_lost |= (
        is_run(state, maker)
        and run.supplied_draws > 0
        and product.life < PARAMETERS.least_kept_life
        and not is_firm(state, run)
    )
    if _differ(carried * is_lost, run.wasted):
        edit_run(state, maker).wasted = carried * is_lost
        retime(state, maker)
    return 0.0 if is_lost else carried


@compiled
def _record_family_totals(
    state: State,
    run_id: int,
    first_draw: int,
    beyond: int,
    count: int,
    carried: float,
    drawn: float,
    left: float,
    due_at: float,
) -> None:
    run = state.runs[run_id]
    first, last = (first_draw, state.draws[beyond].previous) if count else (NONE, NONE)
    due_at = min(due_at, run.needed_at)
    is_same = run.first_draw == first and run.last_draw == last and run.supplied_draws == count
    if is_same and not (
        _differ(carried, run.carried_in)
        or _differ(drawn, run.drawn)
        or _differ(left, run.carried_out)
    ):
        if due_at != run.due_at:
            edit_run(state, run_id).due_at = due_at
        return
    edit_run(state, run_id).first_draw, run.last_draw, run.supplied_draws = first, last, count
    run.carried_in, run.drawn, run.carried_out, run.due_at = carried, drawn, left, due_at
    run.wasted *= left > 0
    retime(state, run_id)
    if carried > QUANTITY_TOLERANCE:
        retime(state, run.previous)
    while first_draw != beyond:
        retime(state, state.draws[first_draw].run)
        first_draw = state.draws[first_draw].next
