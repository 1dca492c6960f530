"""Find where a run or its stock would take more of a resource than there is, and whom it disturbs.

Each pass counts only the runs that it has timed already: the backward one those later in the list,
and the forward one those earlier. Along a line they are in order of time, so few need be looked at.
"""

from math import ceil, inf

from lotcycle.solvers.compiling import Records, compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.stages.lists import (
    is_run,
    last_on_line,
    mark,
    must_retime,
    product_of,
    set_cost,
    times_of,
    unlink,
)
from lotcycle.solvers.dated.kernel.clock.stages.state import (
    BACKWARD,
    BY_THE_UNIT,
    CHANGED_RUNS,
    FORWARD,
    NONE,
    State,
)
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE

NO_CLASH = inf
_OVERLAP = 4e-4  # in hours, below which two claims only touch. Firm times are rounded to seconds.
_COUNT_TOLERANCE = 1e-9


@compiled
def claimed_from(need: Records, times: Records) -> float:
    return float(times.setup_begins if need.in_changeover else times.begins)


@compiled
def _claimed_until(need: Records, times: Records) -> float:
    if times.waived_needs & need.waiver:
        return float(times.setup_begins)
    return float(times.ends if need.in_run else times.begins)


@compiled
def _stock_claim(need: Records, peak: float) -> float:
    """With a capacity, the tanks for the most stock are claimed for the whole hold."""
    if need.capacity == BY_THE_UNIT:
        return peak * (1 - 1e-6) - QUANTITY_TOLERANCE
    return float(need.count * (max(ceil(peak / need.capacity - 1e-5), 1) if need.capacity else 1))


@compiled
def _add_claim(state: State, count: int, start: float, end: float, amount: float) -> int:
    claim = state.claims[count]
    claim.start, claim.end, claim.amount = start, end, amount
    return count + 1


@compiled_no_inline
def _claims_of_runs(
    state: State,
    resource_id: int,
    key: float,
    own_line: int,
    since: float,
    until: float,
    direction: int,
) -> int:
    """Put them into `claims`, and return how many. Nothing is claimed while a line is closed."""
    resource, count = state.resources[resource_id], 0
    for line_id in state.members[resource.first_line : resource.first_line + resource.lines]:
        if line_id == own_line:
            continue
        has_own_pauses = (
            own_line < 0 or state.lines[line_id].calendar != state.lines[own_line].calendar
        )
        run_id = last_on_line(state, line_id, key)
        if direction == BACKWARD:
            run_id = state.runs[run_id].after
        while is_run(state, run_id):
            run = state.runs[run_id]
            times, route = times_of(run, direction), state.routes[run.route]
            if times.setup_begins >= until if direction == BACKWARD else times.ends <= since:
                break
            for at in range(route.first_need, route.first_need + route.needs):
                need = state.needs[at]
                start = max(claimed_from(need, times), since)
                end = min(_claimed_until(need, times), until)
                if need.resource != resource_id or end - start < _OVERLAP:
                    continue
                if not has_own_pauses:
                    count = _add_claim(state, count, start, end, need.count)
                for span_id in range(
                    times.first_span, times.last_span + 1 if has_own_pauses else 0
                ):
                    span = state.spans[span_id]
                    if span.is_open and span.start < end and span.end > start:
                        count = _add_claim(
                            state, count, max(start, span.start), min(end, span.end), need.count
                        )
            run_id = run.after if direction == BACKWARD else run.before
    return count


@compiled_no_inline
def _claims_of_stock(
    state: State,
    resource_id: int,
    count: int,
    holder: int,
    key: float,
    since: float,
    until: float,
    direction: int,
) -> int:
    """Add those of every run but the `holder`. The stock on hand counts in both passes."""
    resource, first_anchor = state.resources[resource_id], state.search[0].first_anchor
    own_product = (
        state.routes[state.runs[holder].route].product
        if is_run(state, holder)
        else holder - first_anchor
    )
    for product_id in state.members[
        resource.first_product : resource.first_product + resource.products
    ]:
        product = state.products[product_id]
        at = product.first_need
        while state.needs[at].resource != resource_id:
            at += 1
        # Lots of one product share a tank, unless tanks fill up. An end item's peak counts all its
        # stock, and not only that lot.
        shares_tank = not state.needs[at].capacity
        if product_id == own_product and (shares_tank or not product.is_component):
            continue
        run_id, claimed_until = first_anchor + product_id, since
        while True:
            run = state.runs[run_id]
            times = times_of(run, direction)
            start, end = max(times.hold_from, claimed_until), min(times.hold_until, until)
            if end - start > _OVERLAP and run_id != holder:
                is_timed = run.key > key if direction == BACKWARD else run.key < key
                if is_timed or not is_run(state, run_id):
                    count = _add_claim(
                        state, count, start, end, _stock_claim(state.needs[at], times.peak)
                    )
                    claimed_until = end if shares_tank and start <= claimed_until else claimed_until
            run_id = run.next
            if not is_run(state, run_id):
                break
    return count


@compiled
def _claims_of_absences(
    state: State, resource: Records, count: int, since: float, until: float
) -> int:
    low, beyond = resource.first_absence, resource.first_absence + resource.absences
    high = beyond
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if state.absences[middle].end <= since else (low, middle)
    while low < beyond and state.absences[low].start < until:
        absence = state.absences[low]
        count, low = _add_claim(state, count, absence.start, absence.end, absence.amount), low + 1
    return count


@compiled_no_inline
def _clash(
    state: State, count: int, since: float, until: float, room: float, direction: int
) -> float:
    """Where the claims exceed the room: the first such moment, or going forward the last."""
    found = NO_CLASH
    for at in range(count + 1):
        if direction == BACKWARD:
            edge = since if at == count else max(state.claims[at].start, since)
            time = edge + _OVERLAP
        else:
            edge = until if at == count else min(state.claims[at].end, until)
            time = edge - _OVERLAP
        is_better = found == NO_CLASH or (edge < found if direction == BACKWARD else edge > found)
        if is_better and since < time < until:
            used = 0.0
            for other in range(count):
                claim = state.claims[other]
                used += claim.amount * (claim.start < time < claim.end)
            found = edge if used > room + _COUNT_TOLERANCE else found
    return found


@compiled
def _fits_anyhow(state: State, count: int, room: float) -> bool:
    for at in range(count):
        room -= state.claims[at].amount
    return room >= -_COUNT_TOLERANCE


@compiled_no_inline
def run_clash(state: State, run_id: int, direction: int) -> tuple[float, int]:
    """The moment that the run's claim must end by, or going forward start from, and that need."""
    run = state.runs[run_id]
    route, times = state.routes[run.route], times_of(run, direction)
    for at in range(route.first_need, route.first_need + route.needs):
        need = state.needs[at]
        resource = state.resources[need.resource]
        since, until = claimed_from(need, times), _claimed_until(need, times)
        if until - since < _OVERLAP:
            continue
        count = _claims_of_runs(state, need.resource, run.key, route.line, since, until, direction)
        if resource.products:
            count = _claims_of_stock(
                state, need.resource, count, NONE, run.key, since, until, direction
            )
        count, room = _claims_of_absences(state, resource, count, since, until), resource.count
        for other in range(route.first_need, route.first_need + route.needs):
            own = state.needs[other]
            if own.resource == need.resource and other != at:
                count = _add_claim(
                    state, count, claimed_from(own, times), _claimed_until(own, times), own.count
                )
        if _fits_anyhow(state, count, room - need.count):
            continue
        for step in range(times.last_span - times.first_span + 1):
            span = state.spans[
                times.first_span + step if direction == BACKWARD else times.last_span - step
            ]
            if span.is_open:
                clash = _clash(
                    state,
                    count,
                    max(since, span.start),
                    min(until, span.end),
                    room - need.count,
                    direction,
                )
                if clash != NO_CLASH:
                    return clash, at
    return NO_CLASH, 0


@compiled_no_inline
def hold_clash(state: State, run_id: int, product: Records, key: float, direction: int) -> float:
    """As `run_clash`, for the stock of a run or an anchor. Runs count up to, or from, this key."""
    times = times_of(state.runs[run_id], direction)
    since, until = times.hold_from, min(times.hold_until, state.search[0].clock_horizon)
    for at in range(product.first_need, product.first_need + product.needs * (until > since)):
        need = state.needs[at]
        resource = state.resources[need.resource]
        count = _claims_of_runs(state, need.resource, key, -1, since, until, direction)
        count = _claims_of_stock(state, need.resource, count, run_id, key, since, until, direction)
        count = _claims_of_absences(state, resource, count, since, until)
        room = resource.count - _stock_claim(need, times.peak)
        if not _fits_anyhow(state, count, room):
            clash = _clash(state, count, since, until, room, direction)
            if clash != NO_CLASH:
                return clash
    return NO_CLASH


@compiled_no_inline
def _disturb(
    state: State,
    resource_id: int,
    key: float,
    since: float,
    until: float,
    is_vacated: bool,
    direction: int,
) -> None:
    """Mark the runs that this pass has still to time, and that a changed claim overlaps.

    Time that is taken calls for a check. Time that is vacated helps only a run that was blocked.
    """
    resource = state.resources[resource_id]
    for line_id in state.members[resource.first_line : resource.first_line + resource.lines]:
        run_id = last_on_line(state, line_id, key)
        if direction == FORWARD:
            run_id = state.runs[run_id].after
        while is_run(state, run_id):
            run = state.runs[run_id]
            times = times_of(run, direction)
            if not must_retime(state, run_id, direction) and run.key != key:
                start, end = (
                    min(times.setup_begins, times.unblocked),
                    max(times.ends, times.unblocked),
                )
                if end <= since if direction == BACKWARD else start >= until:
                    break
                if start < until and end > since and (times.was_blocked or not is_vacated):
                    mark(state, run_id, direction, is_vacated)
            run_id = run.before if direction == BACKWARD else run.after
    for product_id in state.members[
        resource.first_product : resource.first_product + resource.products
    ]:
        run_id = state.search[0].first_anchor + product_id
        while True:
            run = state.runs[run_id]
            times = times_of(run, direction)
            if is_vacated and times.was_blocked and abs(run.actual.begins - since) < 168:
                mark(state, run_id, direction, True)
            elif times.hold_from < until and times.hold_until > since:
                is_breached = direction == FORWARD and run.time_breaches > 0
                if is_breached or not is_vacated:
                    mark(state, run_id, direction, is_breached)
                if (
                    direction == FORWARD and run.supplied_draws
                ):  # its hold is judged at its last draw
                    closer = state.draws[run.last_draw].run
                    if not is_vacated or state.runs[closer].time_breaches:
                        mark(state, closer, direction, is_vacated)
            run_id = run.next
            if not is_run(state, run_id):
                break


@compiled_no_inline
def disturb_by_run(
    state: State, run: Records, times: Records, is_vacated: bool, direction: int
) -> None:
    route, last = state.routes[run.route], -1
    for at in range(route.first_need, route.first_need + route.needs * (times.ends > 0)):
        resource_id = state.needs[at].resource
        # Resources with the same members disturb the same runs.
        if (
            last < 0
            or state.resources[resource_id].first_line != state.resources[last].first_line
            or state.resources[resource_id].products
        ):
            _disturb(
                state, resource_id, run.key, times.setup_begins, times.ends, is_vacated, direction
            )
        last = resource_id


@compiled_no_inline
def disturb_by_hold(
    state: State, product: Records, key: float, times: Records, is_vacated: bool, direction: int
) -> None:
    for at in range(
        product.first_need, product.first_need + product.needs * (times.hold_until > 0)
    ):
        _disturb(
            state,
            state.needs[at].resource,
            key,
            times.hold_from,
            times.hold_until,
            is_vacated,
            direction,
        )


@compiled_no_inline
def take_out(state: State, run_id: int) -> None:
    """Out of the list. It costs nothing until it is put back."""
    run = state.runs[run_id]
    state.search[0].touches_late_runs |= run.actual.begins > run.wanted.begins + _OVERLAP
    unlink(state, run_id)
    set_cost(state, run, 0.0, 0.0)
    run.is_short, run.is_eager, run.not_before = False, run.is_eager and not run.not_before, 0.0
    for times in (run.wanted, run.actual):
        times.setup_begins = times.begins = times.ends = times.hold_from = times.hold_until = 0.0


@compiled
def disturb_by_leaving(state: State, direction: int) -> None:
    """For each run that this step has taken from its place. Most steps are given up before this."""
    for number in range(state.search[0].changed_runs):
        was = state.run_copies[number]
        if was.is_listed and not state.runs[state.stacks[CHANGED_RUNS, number]].actual.ends:
            times = times_of(was, direction)
            disturb_by_run(state, was, times, True, direction)
            disturb_by_hold(state, product_of(state, was), was.key, times, True, direction)
