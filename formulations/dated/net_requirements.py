"""When each unit of a product's output is needed, which splits its cost of stock unit by unit.

Number the units in the order in which they are made. A unit is in stock from when it is made until
demand reaches it. It is missing from when the target or the demand reaches it until it is made. So
the cost is a constant, plus a term for each unit that depends only on when that unit is made.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotcycle.data.model.curves import Curve, Side
from lotcycle.data.model.products import Floats
from lotcycle.formulations.dated.problem import DatedProblem


@dataclass(frozen=True, eq=False)
class NetRequirements:
    """Of the product in this `row` of the problem.

    The methods take cumulative outputs, and return times as `DatedProblem.charged_hours` counts
    them. A receipt can make a need come and go. Each time then errs toward a lower cost.
    """

    problem: DatedProblem
    row: int

    @cached_property
    def total(self) -> float:
        """The output that reaches the target at the horizon, in whole lot multiples."""
        output = float(self.problem.least_outputs[self.row])
        if multiple := float(self.problem.multiples[self.row]):
            return multiple * float(np.ceil(output / multiple - 1e-9))
        return output

    @cached_property
    def opening_stock_cost(self) -> float:
        """The cost of holding the stock that there would be with no output at all."""
        problem, shortfall = self.problem, self.problem.shortfalls[self.row]
        if problem.charge_every:
            stocks = np.maximum(-shortfall.at(problem.period_ends), 0)
            unit_hours = stocks.sum() * problem.charge_every
        else:
            unit_hours = (shortfall * -1.0).area_above_zero()
        return float(problem.holding[self.row] * unit_hours)

    def held_until(self, units: Floats) -> Floats:
        """When demand first reaches each unit."""
        shortfall = self.problem.charged(self.problem.shortfalls[self.row])
        return self._time_of_reaching(shortfall.running_maximum(), units, "before")

    def dip_from(self, units: Floats) -> Floats:
        """From when the stock stays below its target without each unit."""
        return self._needed_for_good_from(self.problem.requirements[self.row], units)

    def short_from(self, units: Floats) -> Floats:
        """From when the stock stays below 0 without each unit."""
        return self._needed_for_good_from(self.problem.shortfalls[self.row], units)

    def _needed_for_good_from(self, need: Curve, units: Floats) -> Floats:
        """The time from which each unit is needed all the way to the horizon."""
        need = self.problem.charged(need)
        mirrored = Curve(-need.times[::-1], -need.values[::-1]).running_maximum()
        least_still_to_come = Curve(-mirrored.times[::-1], -mirrored.values[::-1])
        return self._time_of_reaching(least_still_to_come, units, "after")

    def _time_of_reaching(self, rising: Curve, units: Floats, side: Side) -> Floats:
        """The inverse of a rising curve. A unit that it never reaches gets the horizon."""
        times = np.append(rising.times, self.problem.charged_horizon)
        return Curve(np.append(rising.values, rising.values[-1]), times).at(units, side)


def cut_after_last_need(problem: DatedProblem) -> DatedProblem:
    """The problem with its horizon a little after the last need. No unit costs more in it.

    A bound would otherwise count the idle weeks after the last customer order as spare capacity.
    """
    last_need = max(
        curve.times[1:][np.diff(curve.values) != 0].max(initial=0)
        for curve in (*problem.shortfalls, *problem.requirements)
    )
    end = 1.02 * last_need + 1
    if period := problem.charge_every:
        end = (end // period + 1) * period
    if end >= problem.horizon:
        return problem
    lines = [replace(line, calendar=line.calendar.until(end)) for line in problem.lines]
    return replace(problem, lines=lines, targets=[target.until(end) for target in problem.targets])
