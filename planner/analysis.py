"""How a plan's cost would change: with another cycle time, other inputs or other costs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError, NotFoundError
from lotcycle.data.products import Floats, Products, with_columns
from lotcycle.formulations.problems import CycleProblem, WheelProblem, choices, pose
from lotcycle.result import Result
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.wheel import fitting_periods, in_periods
from lotcycle.solving import solve

CHANGE = 0.2
_VARIED = ("demand", "setup_time", "setup_cost", "holding_cost", "order_cost", "raw_holding_cost")
_SECONDS = 2.0  # for all of a report's what-ifs together
_ONE_SOLVE = 1.0  # for any other solve that a report needs

# The best plan, or why there is none: "no plan" is proved, and "none found" is not.
Outcome = Result | Literal["no plan", "none found"]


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

    marks = [time]
    if problem.name == "cycle":
        optimum = reoptimised(result, problem.products, cycle_time=None)
        marks += [] if isinstance(optimum, str) else [optimum.cycle_time or time]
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


def reoptimised(
    result: Result, products: Products, seconds: float = _ONE_SOLVE, **changes: object
) -> Outcome:
    """The same problem for other products or options."""
    problem = result.problem
    try:
        other = pose(problem.name, products, **choices(problem) | changes)
        return solve(other, "highs" if isinstance(other, WheelProblem) else "sweep", seconds)
    except NotFoundError:
        return "none found"
    except (InputError, NoPlanError):
        return "no plan"


def what_if(result: Result) -> dict[str, tuple[Outcome, Outcome]]:
    """For each input that the table has, the best plans with it a fifth lower and higher."""
    products, clock = result.products, Clock(_SECONDS)
    names = [name for name in _VARIED if getattr(products, name).any()]
    outcomes: list[Outcome] = []
    for name in names:
        for factor in (1 - CHANGE, 1 + CHANGE):
            changed = with_columns(products, **{name: getattr(products, name) * factor})
            # What a quick solve leaves of its share goes to the later ones.
            seconds = max(clock.left, _SECONDS / 10) / (2 * len(names) - len(outcomes))
            outcomes.append(reoptimised(result, changed, seconds))
    return dict(zip(names, zip(outcomes[::2], outcomes[1::2], strict=True), strict=True))
