"""The lateness of a product that several lines make at once.

`pricing` takes a product's runs one after another, so it overlooks that a run on another line may
already be helping. That never understates the lateness. For a product marked `runs_in_parallel`,
the lines' outputs are added up here instead. That is exact, but sweeps the whole horizon.
"""

from lotcycle.solvers.compiling import compiled, compiled_no_inline
from lotcycle.solvers.dated.kernel.curves import (
    QUANTITY_TOLERANCE,
    height,
    piece_at,
    piece_end,
)
from lotcycle.solvers.dated.kernel.edits import is_run
from lotcycle.solvers.dated.kernel.pricing import (
    TIME_TOLERANCE,
    area_above_zero,
    shortage_surcharge,
)
from lotcycle.solvers.dated.kernel.state import DIP_BEGINS, SHORTAGE_BEGINS, WORKED, State

_SAME_MOMENT = 1e-9  # in hours


@compiled_no_inline
def cost_of_lateness(state: State, anchor: int) -> float:
    """Of the product with this anchor. It uses `queue` for each line's next run of the product."""
    runs, search = state.runs, state.search[0]
    if not _has_late_run(state, anchor):
        return 0.0
    route = state.routes[runs[anchor].route]
    state.queue[: len(state.lines)] = runs[anchor].next
    time = made = cost = 0.0
    was_short = False
    while made < runs[runs[anchor].previous].last_unit - QUANTITY_TOLERANCE:
        search.work += 1
        if time < search.horizon:
            until, rate, is_delayed = _next_change(state, anchor, time)
            total = made + rate * (until - time)
        else:  # the rest counts as made at the horizon
            until, total, is_delayed = time, runs[runs[anchor].previous].last_unit, False
        if total > made:
            dip = _lateness(state, route.curves + DIP_BEGINS, made, total, time, until)
            short = 0.0
            if dip > 0:
                short = _lateness(state, route.curves + SHORTAGE_BEGINS, made, total, time, until)
            cost += route.dip_price * dip
            cost += shortage_surcharge(route) * short
            # A run must not be delayed into the safety stock merely to hold less.
            is_on_purpose = dip > 0 and is_delayed and not route.may_backlog
            cost += route.shortage_penalty * (is_on_purpose or (short > 0 and not was_short))
            was_short = short > 0
        time, made = until, total
    return cost


@compiled
def _has_late_run(state: State, anchor: int) -> bool:
    """Taken one after another. With none, the lines together are not late either."""
    run_id = state.runs[anchor].next
    while run_id != anchor:
        if state.runs[run_id].start > state.runs[run_id].due + TIME_TOLERANCE:
            return True
        run_id = state.runs[run_id].next
    return False


@compiled
def _next_change(state: State, anchor: int, time: float) -> tuple[float, float, bool]:
    """Until when the product's output rate holds, that rate, and if a delayed run is overdue."""
    until, rate, is_delayed = float(state.search[0].horizon), 0.0, False
    route = state.runs[anchor].route
    for _ in range(len(state.lines)):
        line = state.routes[route].line
        calendar = state.lines[line].curves + WORKED
        piece = piece_at(state, calendar, time)
        worked, is_open = height(state, piece, time), state.pieces[piece].slope > 0
        run_id = state.queue[line] = _unfinished_run(state, state.queue[line], route, worked)
        if run_id != anchor:
            run = state.runs[run_id]
            has_begun = run.start <= worked + _SAME_MOMENT
            until = min(until, piece_end(state, calendar, piece))
            is_delayed |= run.delay > 0 and run.due <= worked
            if is_open:
                until = min(until, time + run.start + run.length * has_begun - worked)
                rate += (run.last_unit - run.first_unit) / run.length * has_begun
        route = state.routes[route].next_route
        if route == state.runs[anchor].route:
            break
    return until, rate, is_delayed


@compiled
def _unfinished_run(state: State, run_id: int, route: int, worked: float) -> int:
    """The route's first, from this one on in the product's ring, or else the anchor."""
    while is_run(state, run_id):
        run = state.runs[run_id]
        if run.route == route and run.start + run.length > worked + _SAME_MOMENT:
            break
        run_id = run.next
    return run_id


@compiled
def _lateness(
    state: State, begins: int, first: float, last: float, since: float, until: float
) -> float:
    """Summed over these units, which are made at an even rate between two times by the clock."""
    hours_per_unit = (until - since) / (last - first)
    piece, x, total = piece_at(state, begins, first + QUANTITY_TOLERANCE), first, 0.0
    while x < last - QUANTITY_TOLERANCE and height(state, piece, x) < until:
        end = min(piece_end(state, begins, piece), last)
        was = since + (x - first) * hours_per_unit - height(state, piece, x)
        now = since + (end - first) * hours_per_unit - height(state, piece, end)
        total += area_above_zero(end - x, was, now)
        piece, x = piece + 1, end
    return total
