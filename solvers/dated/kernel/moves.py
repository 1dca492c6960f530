"""The neighbourhood. Each move edits the lists around a run, and says whether it changed any."""

from math import exp, inf, log

from numpy.random import random

from lotcycle.solvers.compiling import compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel import edits
from lotcycle.solvers.dated.kernel.curves import same_moment_on
from lotcycle.solvers.dated.kernel.edits import (
    coin_flip,
    edit_run,
    is_end,
    is_run,
    line_of,
    required,
)
from lotcycle.solvers.dated.kernel.parameters import (
    BOUNDARY,
    MIN_STEP,
    MIN_TIME_STEP,
    P_ALL_OR_NO_OPTIONAL_UNITS,
    P_ALLOW_A_DAY_LATER,
    P_CHANGE_DELAY,
    P_COMPARE_PLACES_ON_OTHER_LINE,
    P_KEEP_LOT_SIZE,
    P_RESIZE_MOVED_RUN,
    P_SHARE_DROPPED_LOT,
    P_SHIFT_NEIGHBOUR_BACK,
    P_SPREAD_COPIES,
    RETIME,
)
from lotcycle.solvers.dated.kernel.positions import (
    cheap_place,
    cheapest_from,
    guess_start,
    is_queued,
    max_move_distance,
    queue_block,
    random_below,
    walk,
)
from lotcycle.solvers.dated.kernel.state import LANDMARKS_PER_LINE, OFF_WHEEL, UNUSED, State

_JUST_UNDER_ONE = 0.99


@compiled
def _log_uniform_step(smallest: float) -> float:
    """A share from `min_lots` to 1 with either sign, in which each order of size is as likely."""
    return exp(log(smallest) * random()) * (1 if coin_flip() else -1)


@compiled_no_inline
def shift_lot_boundary(state: State, run_id: int) -> bool:
    """Shift the boundary between a run and the previous one of its product."""
    run = state.runs[run_id]
    if not is_run(state, run.previous):
        return False
    previous, was, draw = state.runs[run.previous], run.first_unit, random()
    if draw < BOUNDARY.need_at_start:
        first = required(state, run.route, run.start)
    elif draw < BOUNDARY.need_at_nearby_time:  # going by time finds the jumps in demand
        first = required(
            state,
            run.route,
            run.start + _since_previous(state, run_id) * _log_uniform_step(MIN_TIME_STEP),
        )
    else:
        shift = (run.last_unit - previous.first_unit) / 2 * _log_uniform_step(MIN_STEP)
        if state.routes[run.route].is_integer and abs(shift) < 1:
            shift = 1 if shift > 0 else -1
        first = was + shift
    edits.set_first_unit(state, run_id, first)
    if is_run(state, run.next) and random() < P_KEEP_LOT_SIZE:
        edits.set_first_unit(state, run.next, run.last_unit + run.first_unit - was)
    return bool(run.first_unit != was)


@compiled
def resize_pair(state: State, run_id: int) -> bool:
    """Resize a run, and let one nearby take up the time that this frees, or give what it takes."""
    run, was = state.runs[run_id], state.runs[run_id].first_unit
    other = walk(state, run_id, 1 + random_below(max_move_distance(state, run_id) // 2))
    if coin_flip():
        run_id, other, run, was = other, run_id, state.runs[other], state.runs[other].first_unit
    if state.runs[other].route == run.route or not shift_lot_boundary(state, run_id):
        return False
    hours = (run.first_unit - was) * state.routes[run.route].hours_per_unit
    shift = hours / state.routes[state.runs[other].route].hours_per_unit
    if coin_flip():
        edits.set_first_unit(state, other, state.runs[other].first_unit - shift)
    elif is_run(state, state.runs[other].next):
        edits.set_first_unit(state, state.runs[other].next, state.runs[other].last_unit + shift)
    return True


@compiled
def resize_last_lot(state: State, run_id: int) -> bool:
    """Make more or fewer of the product's optional units."""
    run = edit_run(state, run_id)
    route = state.routes[run.route]
    if random() < P_ALL_OR_NO_OPTIONAL_UNITS:
        run.last_unit = route.peak_need if coin_flip() else route.total_need
    else:
        run.last_unit += (route.peak_need - route.total_need) * _log_uniform_step(MIN_STEP)
    return True


@compiled
def postpone(state: State, run_id: int) -> bool:
    """Let a run come late, if that is worth its price."""
    run = state.runs[run_id]
    span = run.length + abs(_since_previous(state, run_id))
    delay = (
        max(run.delay + span * _log_uniform_step(MIN_STEP), 0.0)
        if random() < P_CHANGE_DELAY
        else 0.0
    )
    if delay == run.delay:
        return False
    edit_run(state, run_id).delay = delay
    return True


@compiled
def shift_parallel_run(state: State, run_id: int) -> bool:
    """Start a run later or earlier than it is due by itself, since another line helps it."""
    run = edit_run(state, run_id)
    hours = run.length * _log_uniform_step(MIN_STEP)
    run.delay = run.start + hours - run.due
    neighbour = run.previous if coin_flip() else run.next
    if is_run(state, neighbour) and random() < P_SHIFT_NEIGHBOUR_BACK:
        other = edit_run(state, neighbour)
        same_output = (
            state.routes[other.route].hours_per_unit / state.routes[run.route].hours_per_unit
        )
        other.delay = other.start - hours * same_output * 2 * random() - other.due
    return True


@compiled
def retime_previous_order(state: State, run_id: int) -> bool:
    """Bring a previous order back to within a day of its old start, or release it from that."""
    run = edit_run(state, run_id)
    order, day, draw = (
        state.orders[run.order],
        state.lines[line_of(state, run_id)].hours_per_day,
        random(),
    )
    if draw < RETIME.release or run.route != order.route:
        run.preferred_start, run.delay = inf, 0.0
    elif draw < RETIME.start_by_previous_time:
        run.preferred_start = order.preferred_start + day * _JUST_UNDER_ONE * (
            random() < P_ALLOW_A_DAY_LATER
        )
    elif draw < RETIME.delay_to_previous_time:
        run.delay = max(order.preferred_start - day * _JUST_UNDER_ONE - run.due, 0.0)
    elif draw < RETIME.resize_to_previous_time:
        time = order.preferred_start + day * _JUST_UNDER_ONE * min(max(4 * random() - 2, -1.0), 1.0)
        edits.set_first_unit(state, run_id, required(state, run.route, time))
    elif is_run(state, run.next):
        edits.set_first_unit(state, run.next, run.first_unit + order.lot)
    return True


@compiled
def drop_block(state: State, run_id: int) -> bool:
    """The next run of each product may come forward, to share the work with the previous one."""
    count, shares = queue_block(state, run_id), random() < P_SHARE_DROPPED_LOT
    for number in range(count):
        run = state.runs[state.queue[number]]
        following, split_at = run.next, run.first_unit + (run.last_unit - run.first_unit) * random()
        edits.drop(state, state.queue[number])
        if shares and is_run(state, following):
            edits.set_first_unit(state, following, split_at)
    return True


@compiled
def copy_block(state: State, run_id: int) -> bool:
    """Split each of a block's lots, with a second run somewhere near.

    The block itself may move the other way, which spaces the two evenly.
    """
    count, distance, later = (
        queue_block(state, run_id),
        random_below(max_move_distance(state, run_id) + 1),
        coin_flip(),
    )
    last = state.queue[count - 1]
    if random() < P_SPREAD_COPIES:
        distance = distance // 2
        _move_queued(
            state,
            count,
            cheap_place(state, run_id, last, random_below(distance + 1), not later),
            False,
        )
    place = cheap_place(state, run_id, last, distance, later)
    time = guess_start(state, place, state.runs[run_id].route, count)
    for number in range(count):
        copied = state.queue[number]
        place = edits.add(state, state.runs[copied].route, place, time, copied)
        time += state.runs[copied].length / 2
    return True


@compiled
def add_any_run(state: State, run_id: int) -> bool:
    """A run of any product, which may also bridge a forbidden or slow changeover."""
    place = state.runs[run_id].before if is_run(state, run_id) and coin_flip() else run_id
    line = state.lines[line_of(state, run_id)]
    route, time = (
        line.first_route + random_below(line.routes),
        guess_start(state, place, state.runs[run_id].route, 0),
    )
    edits.add(state, route, place, time, edits.anchor_of(state, route))
    return True


@compiled
def move_block(state: State, run_id: int, merges: bool) -> bool:
    """With `merges`, each run also takes over a neighbouring run of its product."""
    count, reach = queue_block(state, run_id), max_move_distance(state, run_id)
    distance = random_below(reach) + 1 if merges else int(exp(log(reach + 1) * random()))
    place = cheap_place(state, run_id, state.queue[count - 1], distance, coin_flip())
    return _move_queued(state, count, place, merges)


@compiled_no_inline
def _move_queued(state: State, count: int, place: int, merges: bool) -> bool:
    run_id = state.queue[0]
    if place in (state.runs[run_id].before, state.queue[count - 1]):
        return False
    time, resizes = (
        guess_start(state, place, state.runs[run_id].route, count),
        merges or random() < P_RESIZE_MOVED_RUN,
    )
    is_later = state.runs[place].start > state.runs[run_id].start
    for number in range(count):
        run = state.runs[state.queue[number]]
        other = run.next if is_later else run.previous
        if (
            merges
            and is_run(state, other)
            and other != place
            and not is_queued(state, other, count)
        ):
            edits.drop(state, other)
        relocate(state, state.queue[number], run.route, place, time, resizes)
        place, time = state.queue[number], time + run.length
    return True


@compiled
def swap_runs(state: State, run_id: int) -> bool:
    runs = state.runs
    other = walk(state, run_id, int(exp(log(max_move_distance(state, run_id) + 1) * random())))
    if runs[other].route == runs[run_id].route:
        return False
    place, start, resizes = runs[run_id].before, runs[run_id].start, random() < P_RESIZE_MOVED_RUN
    relocate(state, run_id, runs[run_id].route, other, runs[other].start, resizes)
    relocate(state, other, runs[other].route, place, start, resizes)
    return True


@compiled
def restore_wheel_run(state: State, run_id: int) -> bool:
    """Put back one of the wheel's runs that was left out next to this one."""
    runs, line = state.runs, state.lines[line_of(state, run_id)]
    place = runs[run_id].before if coin_flip() else run_id
    before, after = place, runs[place].after
    while not is_end(state, before) and runs[before].slot == OFF_WHEEL:
        before = runs[before].before
    while not is_end(state, after) and runs[after].slot == OFF_WHEEL:
        after = runs[after].after
    low = runs[after].slot - line.slots - 1 if is_end(state, before) else runs[before].slot
    high = low + line.slots + 1 if is_end(state, after) else runs[after].slot
    if high - low < 2:
        return False
    slot = low + 1 + random_below(high - low - 1)
    route, time = (
        state.wheels[line.first_slot + slot % line.slots],
        guess_start(state, place, runs[run_id].route, 0),
    )
    added = edits.add(state, route, place, time, edits.anchor_of(state, route))
    runs[added].slot = slot
    return True


@compiled_no_inline
def relocate(state: State, run_id: int, route: int, place: int, time: float, resizes: bool) -> None:
    """A run that passes another of its product always takes a new share of the output."""
    edits.unlink(state, run_id, run_id)
    edits.link(state, run_id, place)
    run = state.runs[run_id]
    run.route, run.start, run.slot = route, time, OFF_WHEEL
    if time > run.preferred_start and not edits.is_firm(state, run):
        run.preferred_start = inf
    previous = edits.previous_run(state, run_id, run.previous)
    if previous != run.previous:
        edits.leave_product_ring(state, run_id)
        edits.join_product_ring(state, run_id, previous)
        edits.take_output_from_neighbours(state, run_id, time)
    elif resizes:
        edits.set_first_unit(state, run_id, required(state, route, time))


@compiled
def _since_previous(state: State, run_id: int) -> float:
    """The working hours from the start of the product's previous run."""
    run = state.runs[run_id]
    line, other = line_of(state, run_id), line_of(state, run.previous)
    return float(run.start - same_moment_on(state, line, other, state.runs[run.previous].start))


@compiled
def transfer_block(state: State, run_id: int, copies: bool) -> bool:
    """Move a block to another line. With `copies`, that line takes a part of each lot."""
    runs, line = state.runs, _other_line(state, run_id)
    count = 0
    for number in range(queue_block(state, run_id)):
        if _route_on(state, state.queue[number], line) != UNUSED:
            state.queue[count] = state.queue[number]
            count += 1
    if not count:
        return False
    first, last = (
        _route_on(state, state.queue[0], line),
        _route_on(state, state.queue[count - 1], line),
    )
    time = same_moment_on(
        state, line, line_of(state, run_id), runs[run_id].start + runs[run_id].length * random()
    )
    place = _place_at(state, line, time)
    if random() < P_COMPARE_PLACES_ON_OTHER_LINE:
        place = cheapest_from(state, place, first, last, coin_flip())
    # In a long idle time, the block keeps its own time.
    if (
        coin_flip()
        or not runs[place].start + runs[place].length < time < runs[runs[place].after].start
    ):
        time = guess_start(state, place, first, count)
    resizes = coin_flip()
    for number in range(count):
        moved = state.queue[number]
        route = _route_on(state, moved, line)
        if copies:
            place = edits.add(state, route, place, time, moved)
        else:
            relocate(state, moved, route, place, time, resizes)
            place = moved
        time += (runs[place].last_unit - runs[place].first_unit) * state.routes[
            route
        ].hours_per_unit
    return True


@compiled
def swap_between_lines(state: State, run_id: int) -> bool:
    """Swap a run with one that another line has at about the same time."""
    runs, own, line = state.runs, line_of(state, run_id), _other_line(state, run_id)
    other = _place_at(state, line, same_moment_on(state, line, own, runs[run_id].start))
    for _ in range(random_below(4)):
        other = other if is_end(state, runs[other].after) else runs[other].after
    if is_end(state, other):
        return False
    there, here = _route_on(state, run_id, line), _route_on(state, other, own)
    if UNUSED in (there, here):
        return False
    place, start, resizes = runs[run_id].before, runs[run_id].start, coin_flip()
    relocate(state, run_id, there, other, runs[other].start, resizes)
    relocate(state, other, here, place, start, resizes)
    return True


@compiled
def swap_output_order(state: State, run_id: int) -> bool:
    """Let a run make its lot ahead of the product's previous run, which is on another line."""
    run, passed = state.runs[run_id], state.runs[run_id].previous
    if not is_run(state, passed) or line_of(state, passed) == line_of(state, run_id):
        return False
    first, lot, last = state.runs[passed].first_unit, run.last_unit - run.first_unit, run.last_unit
    edits.leave_product_ring(state, run_id)
    edits.join_product_ring(state, run_id, state.runs[passed].previous)
    previous = edit_run(state, passed)
    run.first_unit, run.last_unit, previous.first_unit, previous.last_unit = (
        first,
        first + lot,
        first + lot,
        last,
    )
    return True


@compiled
def _other_line(state: State, run_id: int) -> int:
    """One at random, of those that can make the run's product."""
    own = state.runs[run_id].route
    route, chosen, seen = state.routes[own].next_route, own, 0
    while route != own:
        seen += 1
        chosen = route if random_below(seen) == 0 else chosen
        route = state.routes[route].next_route
    return int(state.routes[chosen].line)


@compiled_no_inline
def _route_on(state: State, run_id: int, line: int) -> int:
    """The route of the run's product on another line, if the run may take it.

    While the wheels' order is kept, a run returns to its home line only by `restore_wheel_run`.
    """
    own = state.runs[run_id].route
    route: int = state.routes[own].next_route
    while route != own and state.routes[route].line != line:
        route = state.routes[route].next_route
    may_take = state.search[0].may_resequence or not state.routes[route].is_home
    return route if route != own and may_take else UNUSED


@compiled_no_inline
def _place_at(state: State, line: int, time: float) -> int:
    """The line's last run that starts by then, or else its head.

    The walk begins where the last one for about this time ended, so that it stays short.
    """
    runs, share = state.runs, min(max(time / (state.lines[line].working_hours + 1), 0.0), 0.999)
    landmark = line * LANDMARKS_PER_LINE + int(share * LANDMARKS_PER_LINE)
    place: int = state.landmarks[landmark]
    if not is_run(state, place) or line_of(state, place) != line:
        place = state.lines[line].head
    while not is_end(state, place) and runs[place].start > time:
        place = runs[place].before
    while not is_end(state, runs[place].after) and runs[runs[place].after].start <= time:
        place = runs[place].after
    state.landmarks[landmark] = place
    return place
