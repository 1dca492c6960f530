"""Look for good multipliers on a coarse grid, and then evaluate their bound on a fine one.

Any multipliers give a valid bound, so only that last step has to be right.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from math import sqrt
from statistics import fmean
from typing import TypeVar

from lotcycle.data.model.products import Floats
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.formulations.dated.floor_rules import relaxed_for_bound
from lotcycle.formulations.dated.net_requirements import NetRequirements, cut_after_last_need
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.dated_bound.products.grids import Grid
from lotcycle.solvers.dated_bound.products.linking_constraints import LinkingConstraints
from lotcycle.solvers.dated_bound.products.master_problem import MasterProblem
from lotcycle.solvers.dated_bound.products.subproblem import Subproblem
from lotcycle.solvers.solution import Clock, raise_if_cancelled

Item = TypeVar("Item")

# On all the lines of one problem: for any bound, and for column generation.
_MAX_CHANGEOVER_PAIRS, _MAX_PAIRS_IN_MASTER = 2_000_000, 100_000
_ROUNDING_MARGIN = 1e-6  # for floating-point errors, and since orders are dated to the second

# A grid's resolution is the number of segments in a product's usual lot.
_MIN_RESOLUTION, _COARSE_RESOLUTION, _FINE_RESOLUTION = 3, 14, 250
# Limits on the states of all the products' grids together.
_SMALL_PROBLEM_STATES, _MAX_COARSE_STATES, _MAX_FINE_STATES = 2e5, 2.5e6, 2.5e8
_MAX_STATES_PER_RUN = 5e5  # so that a small problem gets its bound at once
_QUICK_PASS_SHARE = 0.03  # of the fine grid's states
_BUCKETS_PER_WEEK = 10
_MOST_SAMPLED = 50  # products, by which the states of all are estimated

# Column generation
_TIME_SHARE_FOR_MULTIPLIERS = 0.7
_LEAST_ITERATIONS, _USUAL_ITERATIONS, _MAX_ITERATIONS = 8, 80, 150
_CONVERGED_GAP = 3e-3
_DUAL_SMOOTHING = 0.6  # the weight of the best multipliers so far

# What the work takes on a slow machine.
_STATES_PER_SECOND, _SECONDS_PER_PRODUCT, _SECONDS_PER_PAIR = 7e7, 1e-3, 1e-6
_SECONDS_PER_PRODUCT_BUCKET = 7e-4


def lower_bound(problem: DatedProblem, clock: Clock) -> float | None:
    """A cost, with penalties, that no orders can beat. None if the time is too short for one."""
    problem = relaxed_for_bound(problem)
    product_rows = range(len(problem.products))
    pairs, fixed_seconds = _changeover_pairs(problem), least_seconds(problem)
    if clock.left < fixed_seconds / 2 or pairs > _MAX_CHANGEOVER_PAIRS:
        return None
    opening_stock_cost = sum(
        NetRequirements(problem, row).opening_stock_cost for row in _until_cancelled(product_rows)
    )

    problem, constraints = cut_after_last_need(problem), LinkingConstraints()
    buckets_per_week = _affordable_buckets_per_week(problem, clock)
    line_rows = [constraints.add_line(line, buckets_per_week) for line in problem.lines]
    subproblems = [
        Subproblem(requirements, line_rows)
        for row in _until_cancelled(product_rows)
        if (requirements := NetRequirements(problem, row)).total > 0
    ]
    if not subproblems:
        return opening_stock_cost * (1 - _ROUNDING_MARGIN)

    master = MasterProblem(constraints, subproblems, problem.typical_cost)
    seconds = min(clock.left * _TIME_SHARE_FOR_MULTIPLIERS, clock.left - fixed_seconds)
    for_columns = _LEAST_ITERATIONS * _SECONDS_PER_PRODUCT * len(subproblems)
    candidates = [master.initial_multipliers()]
    if seconds > for_columns and pairs <= _MAX_PAIRS_IN_MASTER:
        candidates.insert(0, _generate_columns(master, Clock(seconds)))
    bound = _lagrangian_bound(master, candidates, clock)
    return float(opening_stock_cost + bound) * (1 - _ROUNDING_MARGIN)


def least_seconds(problem: DatedProblem) -> float:
    """About how long the roughest bound takes."""
    for_pairs = _SECONDS_PER_PAIR * _changeover_pairs(problem)
    return _SECONDS_PER_PRODUCT * len(problem.products) + for_pairs


def _changeover_pairs(problem: DatedProblem) -> int:
    return sum(len(line.rows) ** 2 for line in problem.lines if line.routes.changeovers)


def _until_cancelled(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        raise_if_cancelled()
        yield item


def _affordable_buckets_per_week(problem: DatedProblem, clock: Clock) -> int:
    """Each capacity bucket slows column generation, and just a few a week gain little over one."""
    weeks = problem.horizon / WEEK_HOURS
    affordable = clock.left / (_SECONDS_PER_PRODUCT_BUCKET * (len(problem.products) + 1) * weeks)
    return int(min(affordable, _BUCKETS_PER_WEEK)) if affordable >= _BUCKETS_PER_WEEK / 2 else 1


def _grids(
    subproblems: Sequence[Subproblem],
    max_resolution: float,
    max_states: float,
    *,
    is_bound: bool,
) -> Iterator[Grid]:
    """A grid for each product, at the highest resolution that the states allow.

    The states grow with the square of the resolution.
    """
    sample = subproblems[:: len(subproblems) // _MOST_SAMPLED + 1]
    min_states = len(subproblems) * fmean(
        Grid(subproblem.timing, _MIN_RESOLUTION, is_bound).states
        for subproblem in _until_cancelled(sample)
    )
    affordable = _MIN_RESOLUTION * sqrt(max_states / min_states)
    resolution = max(min(max_resolution, affordable), _MIN_RESOLUTION)
    return (Grid(subproblem.timing, resolution, is_bound) for subproblem in subproblems)


def _generate_columns(master: MasterProblem, clock: Clock) -> Floats:
    """The best multipliers that column generation finds in the time.

    Each iteration tries a point between the best so far and the master problem's dual solution.
    """
    subproblems, best_multipliers = master.subproblems, master.initial_multipliers()
    master.begin()
    states = min(_MAX_COARSE_STATES, clock.left * _STATES_PER_SECOND / _USUAL_ITERATIONS)
    grids = [*_grids(subproblems, _COARSE_RESOLUTION, states, is_bound=False)]
    few_states = min(states, _SMALL_PROBLEM_STATES)
    if sum(grid.states for grid in _until_cancelled(grids)) < few_states:
        grids = [*_grids(subproblems, _FINE_RESOLUTION / 2, few_states, is_bound=False)]

    def add_columns(multipliers: Floats) -> float:
        """Add each product's cheapest schedule, and estimate the bound at these multipliers."""
        solutions = [
            subproblem.cheapest_column(grid, multipliers)
            for subproblem, grid in zip(subproblems, grids, strict=True)
        ]
        master.add_columns([column for _, column in solutions])
        return master.line_part_of_bound(multipliers) + sum(cost for cost, _ in solutions)

    best_estimate = add_columns(best_multipliers)
    for factor in (3, 10):  # schedules with fewer runs keep the first dual solutions within reason
        if clock.left:
            add_columns(best_multipliers * factor)
    for _ in range(_MAX_ITERATIONS):
        if (solution := master.solve(clock)) is None:
            break
        master_cost, duals = solution
        if master_cost - best_estimate <= _CONVERGED_GAP * abs(master_cost):
            break
        multipliers = _DUAL_SMOOTHING * best_multipliers + (1 - _DUAL_SMOOTHING) * duals
        if (estimate := add_columns(multipliers)) > best_estimate:
            best_multipliers, best_estimate = multipliers, estimate
    return best_multipliers


def _lagrangian_bound(master: MasterProblem, candidates: Sequence[Floats], clock: Clock) -> float:
    """The bound at the best of these multipliers.

    A quick pass chooses between them, since the coarse grid may have misled. It also gives a figure
    for each product that the fine pass has no time for. With little time it is the only pass.
    """
    subproblems = master.subproblems
    runs = sum(own.timing.requirements.total / own.timing.usual_lot for own in subproblems)
    seconds_a_pass = _SECONDS_PER_PRODUCT * len(subproblems) / 2

    def affordable_states() -> float:
        seconds = max(clock.left - seconds_a_pass, seconds_a_pass / 2)
        return min(_MAX_FINE_STATES, _MAX_STATES_PER_RUN * runs, seconds * _STATES_PER_SECOND)

    def product_bounds(grids: Iterable[Grid], multipliers: Floats) -> Iterator[float]:
        pairs = zip(subproblems, grids, strict=True)
        return (subproblem.least_cost(grid, multipliers) for subproblem, grid in pairs)

    def total(multipliers: Floats, bounds: Iterable[float]) -> float:
        return master.line_part_of_bound(multipliers) + sum(bounds)

    making_cost = sum(subproblem.least_making_cost for subproblem in subproblems)
    if len(candidates) == 1 and clock.left < 10 * seconds_a_pass:
        grids = _grids(subproblems, _FINE_RESOLUTION, affordable_states(), is_bound=True)
        return max(total(candidates[0], product_bounds(grids, candidates[0])), making_cost)

    states = _QUICK_PASS_SHARE * affordable_states()
    quick_grids = [*_grids(subproblems, _FINE_RESOLUTION, states, is_bound=True)]
    tried = [(own, [*product_bounds(quick_grids, own)]) for own in candidates]
    multipliers, bounds = max(tried, key=lambda pair: total(*pair))
    grids = _grids(subproblems, _FINE_RESOLUTION, affordable_states(), is_bound=True)
    in_time = takewhile(lambda _: clock.left, range(len(bounds)))
    for at, fine in zip(in_time, product_bounds(grids, multipliers), strict=False):
        bounds[at] = max(bounds[at], fine)
    return max(total(multipliers, bounds), making_cost)
