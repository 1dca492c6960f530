"""Run a solver on a problem, and find the figures to set its plan against."""

from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError, check_positive, name_rows
from lotcycle.formulations.problems import CycleProblem, Problem, WheelProblem, cycle_problem
from lotcycle.formulations.wheel_bounds import capacity_bound
from lotcycle.result import Result
from lotcycle.solvers import choose_solver
from lotcycle.solvers.solution import Clock, Progress

DEFAULT_SECONDS = 60.0
_SCIP_SECONDS = 2.0  # that `auto` gives SCIP before it turns to the sweep
_MOST_ORDERS = 1e15  # floats count exactly up to 9e15


def solve(
    problem: Problem,
    solver: str,
    time_limit: float = DEFAULT_SECONDS,
    progress: Progress | None = None,
) -> Result:
    chosen = choose_solver(solver, problem.name, len(problem.products))
    run = chosen.load()  # before the clock starts: an import is no part of a solve
    clock = Clock(check_time_limit(time_limit), progress)
    hands_over = solver == "auto" and chosen.name == "scip"
    patience = min(_SCIP_SECONDS, clock.limit / 2) if hands_over else clock.limit
    result = Result(
        problem, run(problem, replace(clock, limit=patience)), chosen.name, clock.elapsed
    )
    if hands_over and result.status != "optimal":
        solution = choose_solver("sweep", problem.name, 0).load()(problem, clock)
        swept = Result(problem, solution, "sweep", clock.elapsed)
        result = swept if swept.status == "optimal" or swept.cost <= result.cost else result
    solution = result.solution
    if not solution.raw_orders.max() <= _MOST_ORDERS:
        endless = name_rows(problem.products.names, ~(solution.raw_orders <= _MOST_ORDERS))
        raise InputError(
            f"The best number of raw orders for {endless} is too large to count. Check its "
            "order_cost and raw_holding_cost."
        )
    return result


def check_time_limit(time_limit: float) -> float:
    return inf if time_limit == inf else check_positive("--time-limit", time_limit)


def with_references(result: Result) -> Result:
    problem, references = result.problem, dict[str, float | None]()
    if isinstance(problem, WheelProblem):
        common = best_common_cycle(problem, "physical")
        references = {
            "capacity_bound": capacity_bound(problem) + float(np.sum(problem.costs.constant)),
            "common_cycle_cost": common.cost if common else None,
        }
    elif isinstance(problem, CycleProblem) and problem.fixed_cycle is not None:
        free = best_common_cycle(problem, problem.cost_model)
        references = {
            "free_cycle_time": free.cycle_time if free else None,
            "free_cycle_cost": free.cost if free else None,
            "extra_cost": max(result.cost - free.cost, 0.0) if free else None,
        }
    return replace(result, references=references)


def best_common_cycle(problem: Problem, costs: str) -> Result | None:
    """The proved optimum of the same products on one free cycle, if they have one."""
    with suppress(InputError, NoPlanError):
        result = solve(cycle_problem(problem.products, costs), "sweep")
        if result.status == "optimal":
            return result
    return None
