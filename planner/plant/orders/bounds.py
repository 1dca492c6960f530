"""The bounds on a group of lines' orders. Each is tried where it holds, and the largest counts."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from lotcycle.data.model.plant import PlantModel
from lotcycle.data.model.stages import Stages
from lotcycle.formulations.dated.bound import Bound, BoundMethod
from lotcycle.formulations.dated.components import least_cost_of_components
from lotcycle.formulations.dated.problem import GAP, DatedProblem
from lotcycle.formulations.dated.stages import without_components
from lotcycle.plant.orders.build_problem import SearchTask, build_problem
from lotcycle.plant.orders.dates import replay_of
from lotcycle.plant.orders.results import FoundOrders, SearchResult
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.threads import run_both

# The bound's shares of the time, beside the search or at least after it.
_SHARE_BESIDE, _PERIOD_SHARE_BESIDE, _SHARE_AFTER, _STAGE_SHARE_AFTER = 0.45, 0.9, 0.22, 0.14
_SECONDS_MARGIN, _LEAST_SAME_DAY_SECONDS = 1.2, 0.7
_PRODUCTS_SHARE = 0.4  # of a bound's time, where the programme over periods competes for a core
_PRICES_SHARE, _BEAM_SHARE = 0.3, 0.1  # of a search's seconds, by which each sets its work
_PRICES_DEADLINE_SHARE = 0.55  # of the time that is left. The beam search has the rest.


def with_bound(
    task: SearchTask, search: Callable[[Clock], FoundOrders], clock: Clock, has_spare_core: bool
) -> FoundOrders:
    """Share the time between a search and its bound, which needs only one core.

    A very large plant's bound would take too much of it, and is not sought.
    """
    from lotcycle.solvers.dated_bound.products.bounding import least_seconds

    problem, least = task.problem, _SECONDS_MARGIN * least_seconds(task.problem)
    if task.known_bound or least > clock.left * _SHARE_BESIDE:
        return search(clock).with_bound(task.known_bound)
    is_same_day = any(line.commitments.is_same_day for line in problem.lines)
    # A search with stages keeps every core busy to the end, and one on ticks has its own bound.
    if has_spare_core and not (is_same_day or problem.stages or task.ticks):
        beside = Clock(
            clock.left * (_PERIOD_SHARE_BESIDE if problem.charge_every else _SHARE_BESIDE)
        )
        found, bound = run_both(
            partial(search, clock), partial(bound_of, task.model, problem, beside)
        )
        return found.with_bound(bound)

    share = _STAGE_SHARE_AFTER if problem.stages else _SHARE_AFTER
    found = search(Clock(clock.left - max(clock.left * share, least)))
    if is_same_day:  # the planner is waiting
        clock = Clock(min(clock.left, max(clock.elapsed, _LEAST_SAME_DAY_SECONDS)))
    return found if found.result.bound else found.with_bound(bound_of(task.model, problem, clock))


def bound_of(group: PlantModel, problem: DatedProblem, clock: Clock) -> Bound | None:
    """For any orders, short or not. Without its stages, a group splits into separate problems."""
    if not problem.stages:
        return _largest_bound(problem, clock)
    lines, components = {line.name: line for line in problem.lines}, problem.stages.parents
    parts = [
        part
        for part in replace(group, stages=Stages()).groups
        if any(name not in components for name in part.products)
    ]
    bounds = []
    for at, part in enumerate(parts):
        own = build_problem(part, {name: line.wheel for name, line in lines.items()})
        dated = [replace(line, commitments=lines[line.name].commitments) for line in own.lines]
        relaxed = without_components(replace(own, lines=dated, stages=problem.stages))
        if (bound := _largest_bound(relaxed, Clock(clock.left / (len(parts) - at)))) is None:
            return None
        bounds.append(bound)
    total = sum(bound.cost for bound in bounds) + least_cost_of_components(problem)
    return Bound(total, max(bounds).method if bounds else BoundMethod.PRODUCTS)


def _largest_bound(problem: DatedProblem, clock: Clock) -> Bound | None:
    from lotcycle.solvers.dated_bound.periods.bounding import period_bound
    from lotcycle.solvers.dated_bound.products.bounding import lower_bound

    for_products = Clock(clock.left * (_PRODUCTS_SHARE if problem.charge_every else 1))
    costs = run_both(
        partial(lower_bound, problem, for_products), partial(period_bound, problem, clock)
    )
    found = zip(costs, (BoundMethod.PRODUCTS, BoundMethod.PERIODS), strict=True)
    return max((Bound(cost, method) for cost, method in found if cost is not None), default=None)


def solve_tick_relaxation(
    task: SearchTask, seconds: float, clock: Clock
) -> tuple[FoundOrders | None, Bound | None]:
    """The orders of the beam search, and the prices' bound. `seconds` sets the work of both."""
    if task.ticks is None:
        return None, None
    from lotcycle.solvers.dated_bound.ticks.beam_search import beam_search
    from lotcycle.solvers.dated_bound.ticks.prices import best_prices, steps_within

    steps = steps_within(task.ticks, seconds * _PRICES_SHARE)
    for_prices = Clock(clock.left * _PRICES_DEADLINE_SHARE)
    if not (steps and (prices := best_prices(task.ticks, steps, for_prices))):
        return None, None
    bound = Bound(max(prices.bound, 0), BoundMethod.TICKS)
    if (found := beam_search(prices, seconds * _BEAM_SHARE, clock)) is None:
        return None, bound
    runs, is_narrowed = found
    result = SearchResult(task.problem, cut_short=prices.cut_short or is_narrowed)
    return FoundOrders(replay_of(task, [runs]), result), bound


def solved_exactly(
    task: SearchTask, found: FoundOrders, keeps_wheel_sequence: bool, clock: Clock
) -> FoundOrders:
    """With the exact model's bound, and its orders if they are better."""
    if task.ticks is None or found.is_proved:
        return found
    from lotcycle.solvers.dated.scip import solve_exactly

    is_short, cost = found.rank
    if (solved := solve_exactly(task.ticks, GAP * cost / 4, clock)) is None:
        return found
    runs, bound = solved
    # The model knows nothing of the wheel's order, which may be left only to avoid a shortage.
    if runs and (is_short or not keeps_wheel_sequence):
        exact = found._replace(replay=replay_of(task, [runs]))
        if exact.rank < (is_short, cost * (1 - 1e-9)):
            found = exact.with_result(problem=task.problem, releases={})
    return found.with_bound(Bound(bound * (1 - 1e-7), BoundMethod.EXACT))
