"""How a plan's cost would change with its cycle time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lotcycle.data.model.products import Floats
from lotcycle.formulations.costs import Costs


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


def cost_curve(
    costs: Costs, marks: list[float], fits_from: float, shortest: float, longest: float
) -> CostCurve:
    """`marks` are the times to take in, the plan's first."""
    time, count = marks[0], len(costs.holding)

    def cost(at: float) -> float:
        return costs.total(np.broadcast_to(at, count), costs.best_orders(at))

    points = int(np.clip(2e7 / count, 40, 400))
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
