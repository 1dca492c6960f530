"""Lay one product's schedules out on a grid of grains and cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats, Ints, hours
from lotcycle.formulations.dated.layers import Layers
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated_bound.paths import GRAIN, MOMENT

_CELLS_A_GRAIN = 1.5
_EARLY, _LATE = 2.5, 4.0  # the window, in what it costs to hold a unit for one of its usual cycles
_MOST_CELLS = 50_000


@dataclass(frozen=True, eq=False)
class Pace:
    """How a product is made. With several lines, its hours are those in which they all work.

    While any of them runs it in such an hour, its output grows at least at the slowest rate.
    """

    layers: Layers
    lines: Sequence[DatedLine]
    rate: float

    @cached_property
    def calendar(self) -> Curve:
        times = np.unique(np.concatenate([line.calendar.times for line in self.lines]))
        worked = np.min([np.diff(line.calendar.at(times)) for line in self.lines], axis=0)
        return Curve(times, np.append(0, np.cumsum(worked)))

    @cached_property
    def working_hours(self) -> float:
        return float(self.calendar.values[-1])

    @cached_property
    def charged(self) -> Curve:
        return self.layers.problem.charged_hours(self.calendar)

    @cached_property
    def horizon(self) -> float:
        """The charged hour at which the last working hour ends."""
        return float(self.charged.at(self.working_hours - 1e-9, "before"))

    @cached_property
    def usual_lot(self) -> float:
        return min(float(self.layers.problem.usual_lots[self.layers.row]), self.layers.needed)

    @cached_property
    def usual_cycle(self) -> float:
        problem, row = self.layers.problem, self.layers.row
        routes = (home := problem.lines[problem.homes[row]]).routes
        cycle = problem.usual_lots[row] / problem.products.demand[row] * hours(routes)
        return max(min(float(cycle), home.working_hours), 1e-3)


@dataclass(frozen=True, eq=False)
class Grid:
    """With `is_bound` every figure is rounded toward a lower cost, and otherwise to the nearest."""

    pace: Pace
    grains_a_lot: float
    is_bound: bool

    @cached_property
    def _count_and_stride(self) -> tuple[int, int]:
        """How many grains there are, and how many of them lie between two that may begin a run."""
        layers, wanted = self.pace.layers, self.pace.usual_lot / self.grains_a_lot
        multiple = layers.problem.multiples[layers.row]
        if len(self.pace.lines) == 1 and (stride := round(multiple / wanted)):
            return round(layers.needed / multiple) * stride, stride
        return ceil(layers.needed / wanted), 1

    @cached_property
    def grain(self) -> float:
        return self.pace.layers.needed / self._count_and_stride[0]

    @cached_property
    def grain_hours(self) -> float:
        return self.grain / self.pace.rate

    @cached_property
    def cell_hours(self) -> float:
        longest = self.pace.working_hours + self.pace.layers.needed / self.pace.rate
        return max(
            self.pace.usual_cycle / self.grains_a_lot / _CELLS_A_GRAIN, longest / _MOST_CELLS
        )

    @cached_property
    def grains(self) -> Records:
        layers, (count, stride) = self.pace.layers, self._count_and_stride
        table, numbers = np.zeros(count, GRAIN), np.arange(count)
        # A bound holds the first unit of a grain, and lets the last one be late.
        held, due = (0, 1) if self.is_bound else (0.5, 0)
        table["held_until"] = layers.held_until((numbers + held + 1e-9) * self.grain)
        table["dip_from"] = layers.dip_from((numbers + abs(due - 1e-9)) * self.grain)
        table["short_from"] = layers.short_from((numbers + abs(due - 1e-9)) * self.grain)
        _, dip_price, shortage_price = self.prices
        end = layers.problem.charged_horizon
        late = dip_price * (end - table["dip_from"]) + shortage_price * (end - table["short_from"])
        table["rest"] = np.cumsum(late[::-1])[::-1]
        table["may_begin"] = numbers % stride == 0
        table["shift"] = numbers * self.grain_hours / self.cell_hours + (
            0 if self.is_bound else 0.5
        )
        table["low"], table["high"] = self._windows(table)
        widths = table["high"] - table["low"] + 1
        table["trail"] = np.cumsum(widths) - widths
        return table

    @property
    def states(self) -> int:
        return int(np.sum(self.grains["high"] - self.grains["low"] + 1))

    @cached_property
    def prices(self) -> tuple[float, float, float]:
        """For a grain and an hour: of holding, of a dip, and of a shortage on top of that."""
        problem, row = self.pace.layers.problem, self.pace.layers.row
        dip, shortage = problem.dip_price[row], problem.shortage_price[row]
        return problem.holding[row] * self.grain, dip * self.grain, (shortage - dip) * self.grain

    @cached_property
    def spans(self) -> tuple[Floats, Floats]:
        """The working hours between which a grain is made, for each moment."""
        starts = np.arange(self.grains["high"][-1] + self.grains["shift"][-1] + 1) * self.cell_hours
        if not self.is_bound:
            return starts, starts + self.grain_hours / 2
        # The shift and the cell are each rounded down by up to one cell.
        return starts, starts + 2 * self.cell_hours + self.grain_hours

    @cached_property
    def moments(self) -> Records:
        """Their prices are filled in for each walk."""
        charged = self.pace.charged
        table = np.zeros(len(self.spans[0]), MOMENT)
        table["earliest"] = charged.at(
            np.minimum(self.spans[0], self.pace.working_hours) - 1e-9, "before"
        )
        table["latest"] = charged.at(self.spans[1] + 1e-9)
        table["is_at_horizon"] = self.spans[1] >= self.pace.working_hours - 1e-9
        return table

    def _windows(self, grains: Records) -> tuple[Ints, Ints]:
        """Around the cell at which each grain is just in time. Neither end ever falls."""
        cells = self.pace.usual_cycle / self.cell_hours
        holding, dip_price, _ = self.prices
        late = min(_LATE * holding / dip_price, _LATE) if dip_price else 1
        in_time = self.pace.calendar.at(grains["dip_from"]) / self.cell_hours - grains["shift"]
        low = np.minimum.accumulate((in_time - _EARLY * cells)[::-1])[::-1]
        high = np.maximum.accumulate(np.maximum(in_time, cells) + late * cells + 3)
        return np.maximum(low, 0).astype(np.intp), high.astype(np.intp)
