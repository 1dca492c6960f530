"""Make one product's schedules discrete, for the dynamic programme in `shortest_path`.

The output is cut into segments of equal size. Working time is cut into slots of equal length. A
segment's idle level is the number of slots before it in which the product did not run.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats, Ints, hours
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.net_requirements import NetRequirements
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated_bound.products.shortest_path import SEGMENT, SLOT

_SLOTS_PER_SEGMENT = 4  # within one usual cycle. A bound loses two slots, but only one segment.
_MAX_SLOTS = 50_000
# A window of idle levels ends where a unit is so early, or so late, that it costs as much as
# holding it for this many usual cycles.
_EARLY_CYCLES, _LATE_CYCLES = 1.75, 4.0


@dataclass(frozen=True, eq=False)
class ProductTiming:
    """When and how fast a product can be made.

    With several lines, its working hours are those in which they all work. While any of them runs
    it in such an hour, its output grows at least at the slowest rate.
    """

    requirements: NetRequirements
    lines: Sequence[DatedLine]
    slowest_rate: float

    @cached_property
    def calendar(self) -> Curve:
        """From the clock's hours to the product's working hours."""
        if not self.lines[1:]:
            return self.lines[0].calendar
        times = np.unique(np.concatenate([line.calendar.times for line in self.lines]))
        worked = np.min([np.diff(line.calendar.at(times)) for line in self.lines], axis=0)
        return Curve(times, np.append(0, np.cumsum(worked)))

    @cached_property
    def working_hours(self) -> float:
        return float(self.calendar.values[-1])

    @cached_property
    def charged_hours(self) -> Curve:
        """From the product's working hours to charged hours."""
        return self.requirements.problem.charged_hours(self.calendar)

    @cached_property
    def end_of_work(self) -> float:
        """The charged hour at which the last working hour ends."""
        return float(self.charged_hours.at(self.working_hours - 1e-9, "before"))

    @cached_property
    def usual_lot(self) -> float:
        """The wheel's mean lot, or all that is needed if that is less."""
        problem, row = self.requirements.problem, self.requirements.row
        return min(float(problem.usual_lots[row]), self.requirements.total)

    @cached_property
    def usual_cycle_hours(self) -> float:
        """The working hours for which the wheel's mean lot lasts."""
        problem, row = self.requirements.problem, self.requirements.row
        home = problem.lines[problem.homes[row]]
        cycle = problem.usual_lots[row] / problem.products.demand[row] * hours(home.routes)
        return max(min(float(cycle), home.working_hours), 1e-3)


@dataclass(frozen=True, eq=False)
class Grid:
    """With `is_bound` every figure is rounded toward a lower cost, and otherwise to the nearest."""

    timing: ProductTiming
    segments_per_lot: float
    is_bound: bool

    @cached_property
    def _segment_counts(self) -> tuple[int, int]:
        """In all, and from one segment that may start a run to the next: a lot multiple, or 1."""
        requirements = self.timing.requirements
        wanted_size = self.timing.usual_lot / self.segments_per_lot
        multiple = requirements.problem.multiples[requirements.row]
        if len(self.timing.lines) == 1 and (per_multiple := round(multiple / wanted_size)):
            return round(requirements.total / multiple) * per_multiple, per_multiple
        return ceil(requirements.total / wanted_size), 1

    @cached_property
    def segment_size(self) -> float:
        return self.timing.requirements.total / self._segment_counts[0]

    @cached_property
    def segment_hours(self) -> float:
        return self.segment_size / self.timing.slowest_rate

    @cached_property
    def slot_hours(self) -> float:
        timing = self.timing
        latest_end = timing.working_hours + timing.requirements.total / timing.slowest_rate
        wanted = timing.usual_cycle_hours / self.segments_per_lot / _SLOTS_PER_SEGMENT
        return max(wanted, latest_end / _MAX_SLOTS)

    @cached_property
    def segments(self) -> Records:
        """An array of `SEGMENT`."""
        requirements, (count, per_multiple) = self.timing.requirements, self._segment_counts
        segments, numbers = np.zeros(count, SEGMENT), np.arange(count)
        # For a bound, a segment is held until its first unit is drawn, and is due with its last.
        held_fraction, due_fraction = (0, 1 - 1e-9) if self.is_bound else (0.5, 1e-9)
        held_units = (numbers + held_fraction + 1e-9) * self.segment_size
        due_units = (numbers + due_fraction) * self.segment_size
        segments["held_until"] = requirements.held_until(held_units)
        segments["dip_from"] = requirements.dip_from(due_units)
        segments["short_from"] = requirements.short_from(due_units)

        _, dip_cost, shortage_cost = self.hourly_costs
        horizon = requirements.problem.charged_horizon
        lateness = dip_cost * (horizon - segments["dip_from"])
        lateness += shortage_cost * (horizon - segments["short_from"])
        segments["cost_if_postponed"] = np.cumsum(lateness[::-1])[::-1]

        segments["may_start_run"] = numbers % per_multiple == 0
        rounding = 0 if self.is_bound else 0.5
        segments["slots_run"] = numbers * self.segment_hours / self.slot_hours + rounding
        segments["min_level"], segments["max_level"] = self._windows(segments)
        widths = segments["max_level"] - segments["min_level"] + 1
        segments["first_state"] = np.cumsum(widths) - widths
        return segments

    @property
    def states(self) -> int:
        return int(np.sum(self.segments["max_level"] - self.segments["min_level"] + 1))

    @cached_property
    def hourly_costs(self) -> tuple[float, float, float]:
        """For one segment: of holding it, of a dip, and of a shortage on top of the dip."""
        problem, row = self.timing.requirements.problem, self.timing.requirements.row
        dip, shortage, size = problem.dip_price[row], problem.shortage_price[row], self.segment_size
        return problem.holding[row] * size, dip * size, (shortage - dip) * size

    @cached_property
    def spans(self) -> tuple[Floats, Floats]:
        """For each slot, the working hours between which a segment in that slot is made."""
        slot_count = self.segments["max_level"][-1] + self.segments["slots_run"][-1] + 1
        starts = np.arange(slot_count) * self.slot_hours
        if not self.is_bound:
            return starts, starts + self.segment_hours / 2
        # The slots run and the idle level are each rounded down by up to one slot.
        return starts, starts + 2 * self.slot_hours + self.segment_hours

    @cached_property
    def slots(self) -> Records:
        """An array of `SLOT`. Each solve fills in the `time_cost`, from its multipliers."""
        charged_hours, working_hours = self.timing.charged_hours, self.timing.working_hours
        starts, ends = self.spans
        slots = np.zeros(len(starts), SLOT)
        slots["earliest"] = charged_hours.at(np.minimum(starts, working_hours) - 1e-9, "before")
        slots["latest"] = charged_hours.at(ends + 1e-9)
        slots["reaches_horizon"] = ends >= working_hours - 1e-9
        return slots

    def _windows(self, segments: Records) -> tuple[Ints, Ints]:
        """Each segment's lowest and highest idle level, around the one that is just in time.

        Neither falls from one segment to the next.
        """
        cycle_slots = self.timing.usual_cycle_hours / self.slot_hours
        holding_cost, dip_cost, _ = self.hourly_costs
        late_cycles = min(_LATE_CYCLES * holding_cost / dip_cost, _LATE_CYCLES) if dip_cost else 1
        due_slots = self.timing.calendar.at(segments["dip_from"]) / self.slot_hours
        just_in_time = due_slots - segments["slots_run"]
        lowest = np.minimum.accumulate((just_in_time - _EARLY_CYCLES * cycle_slots)[::-1])[::-1]
        highest = np.maximum(just_in_time, cycle_slots) + late_cycles * cycle_slots + 3
        return np.maximum(lowest, 0).astype(np.intp), np.maximum.accumulate(highest).astype(np.intp)
