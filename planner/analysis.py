"""How a plan's cost would change: with another cycle time, other inputs or other costs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.products import Floats, Products, with_columns
from lotcycle.formulations.problems import CycleProblem, WheelProblem, choices, pose
from lotcycle.result import Result
from lotcycle.solvers.wheel import fitting_periods, in_periods
from lotcycle.solving import solve

CHANGE = 0.2
_VARIED = ("demand", "setup_time", "setup_cost", "holding_cost", "order_cost", "raw_holding_cost")
_WHEEL_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class CostCurve:
    """The cost against the cycle time, or a wheel's basic period, with the best raw orders."""

    times: Floats
    costs: Floats
    time: float  # the plan's
    best: tuple[float, float]  # the cheapest allowed time, and its cost
    fits_from: float  # T_min
    shortest: float
    longest: float
    near: tuple[float, float]  # the allowed times around the best that cost at most 1% more


def cost_curve(result: Result) -> CostCurve:
    problem, solution = result.problem, result.solution
    if isinstance(problem, WheelProblem):
        assert solution.multiples is not None
        assert solution.offsets is not None
        costs, time = in_periods(problem.costs, solution.multiples), result.basic_period
        fits_from, shortest, longest = fitting_periods(
            problem, solution.multiples, solution.offsets
        )
    else:
        assert isinstance(problem, CycleProblem)
        costs, time, fits_from = problem.costs, result.cycle_time, problem.setup_cycle
        shortest = max(problem.lower.on_one_cycle()[0], fits_from)
        longest = problem.upper.on_one_cycle()[0]
    assert time is not None

    def cost(at: float) -> float:
        return costs.total(np.broadcast_to(at, len(problem.products)), costs.best_orders(at))

    optimum = (
        reoptimised(result, problem.products, cycle_time=None) if problem.name == "cycle" else None
    )
    marks = [time, (optimum and optimum.cycle_time) or time]
    points = int(np.clip(2e7 / len(problem.products), 40, 400))
    # Wide enough to show T_min and the limits, unless they are very far off.
    seen = [at for at in (fits_from, shortest, longest) if min(marks) / 4 < at < max(marks) * 4]
    ends = min([min(marks) / 2.25, *seen]) * 0.9, max([max(marks) * 2.25, *seen]) * 1.1
    times = np.union1d(np.geomspace(*ends, points), np.clip([*marks, shortest, longest], *ends))
    curve = np.array([cost(at) for at in times])
    allowed = ((times >= shortest) & (times <= longest)) | (times == time)
    best = int(np.argmin(np.where(allowed, curve, np.inf)))
    ceiling = curve[best] + 0.01 * abs(curve[best])
    edges = [
        _last_inside(lambda at: shortest <= at <= longest and cost(at) <= ceiling, outward)
        for outward in (times[best::-1], times[best:])
    ]
    least = float(times[best]), float(curve[best])
    return CostCurve(times, curve, time, least, fits_from, shortest, longest, (edges[0], edges[1]))


def _last_inside(inside: Callable[[float], bool], outward: Floats) -> float:
    last, *others = outward.tolist()
    for beyond in others:
        if not inside(beyond):
            for _ in range(14):
                middle = (last + beyond) / 2
                last, beyond = (middle, beyond) if inside(middle) else (last, middle)
            break
        last = beyond
    return float(last)


def reoptimised(result: Result, products: Products, **changes: object) -> Result | None:
    """The same problem for other products or options, or None if it has no plan."""
    problem = result.problem
    with suppress(InputError, NoPlanError):
        other = pose(problem.name, products, **choices(problem) | changes)
        if isinstance(other, WheelProblem):
            return solve(other, "highs", _WHEEL_SECONDS)
        return solve(other, "sweep")
    return None


def what_if(result: Result) -> dict[str, tuple[Result | None, Result | None]]:
    """For each input that the table has, the best plans with it a fifth lower and higher."""
    products = result.products

    def changed(name: str, factor: float) -> Result | None:
        values = getattr(products, name) * factor
        return reoptimised(result, with_columns(products, **{name: values}))

    return {
        name: (changed(name, 1 - CHANGE), changed(name, 1 + CHANGE))
        for name in _VARIED
        if getattr(products, name).any()
    }
