"""A product's cost of stock, taken apart unit by unit.

Count its output from the start. The unit u is in stock from when it is made until demand reaches
it, and is missing from when the target or the demand reaches it until it is made. So the cost is a
constant, plus a sum over the units of what follows from each one's own time.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotcycle.data.model.curves import Curve, Side
from lotcycle.data.model.products import Floats
from lotcycle.formulations.dated.problem import DatedProblem


@dataclass(frozen=True, eq=False)
class Layers:
    """Times are charged hours. Where a need comes and goes, each errs toward a lower cost."""

    problem: DatedProblem
    row: int

    @cached_property
    def needed(self) -> float:
        """The output that reaches the target at the horizon."""
        needed = float(self.problem.least_outputs[self.row])
        if multiple := float(self.problem.multiples[self.row]):
            return multiple * float(np.ceil(needed / multiple - 1e-9))
        return needed

    @cached_property
    def opening_cost(self) -> float:
        """Of holding the stock that there would be with no output at all."""
        problem, shortfall = self.problem, self.problem.shortfalls[self.row]
        if problem.charge_every:
            held = np.maximum(-shortfall.at(problem.period_ends), 0).sum() * problem.charge_every
        else:
            held = (shortfall * -1.0).area_above_zero()
        return float(problem.holding[self.row] * held)

    def held_until(self, units: Floats) -> Floats:
        """When demand first reaches each unit."""
        curve = self.problem.charged(self.problem.shortfalls[self.row])
        return self._time_of(curve.running_maximum(), units, "before")

    def dip_from(self, units: Floats) -> Floats:
        return self._lasting_need(self.problem.requirements[self.row], units)

    def short_from(self, units: Floats) -> Floats:
        return self._lasting_need(self.problem.shortfalls[self.row], units)

    def _lasting_need(self, need: Curve, units: Floats) -> Floats:
        """The time from which each unit is needed all the way to the horizon."""
        curve = self.problem.charged(need)
        mirrored = Curve(-curve.times[::-1], -curve.values[::-1]).running_maximum()
        return self._time_of(Curve(-mirrored.times[::-1], -mirrored.values[::-1]), units, "after")

    def _time_of(self, rising: Curve, units: Floats, side: Side) -> Floats:
        times = np.append(rising.times, self.problem.charged_horizon)
        return Curve(np.append(rising.values, rising.values[-1]), times).at(units, side)


def while_needed(problem: DatedProblem) -> DatedProblem:
    """The problem up to a little after its last need. No unit costs more in it than in the whole.

    The idle weeks after the last customer order would otherwise count as hours to spare.
    """
    last = max(
        curve.times[1:][np.diff(curve.values) != 0].max(initial=0)
        for curve in (*problem.shortfalls, *problem.requirements)
    )
    end, period = 1.02 * last + 1, problem.charge_every
    if (end := (end // period + 1) * period if period else end) >= problem.horizon:
        return problem
    lines = [replace(line, calendar=line.calendar.until(end)) for line in problem.lines]
    return replace(problem, lines=lines, targets=[each.until(end) for each in problem.targets])
