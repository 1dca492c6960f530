"""Recognise the problems for which a model in discrete time is exact, and state them in ticks.

Take one line that makes whole lot multiples for customer orders, with no shortage. Once the
sequence and the lots are fixed, each constraint says that one start is at least so long after
another, or is before a deadline. The cost is linear in each start, except where a run's end meets a
pause. That is a network programme: if all those durations are whole ticks, so is some optimum.
"""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.model.products import Floats, Ints, Mask, column_or_default
from lotcycle.formulations.dated.floor_rules import needs_clock_time
from lotcycle.formulations.dated.line import DatedLine, Runs
from lotcycle.formulations.dated.problem import DatedProblem

_MAX_BATCHES = 200  # of one product


@dataclass(frozen=True, eq=False)
class Ticks:
    """A problem in ticks of its line's working time. A batch is one lot multiple."""

    problem: DatedProblem
    hours: float  # the length of a tick
    batch: Ints  # by product, the ticks that a batch takes
    setups: Ints  # the ticks that each changeover takes, laid out as in `Setups`
    deadlines: list[Ints]  # by product, the latest start of each batch that it needs

    @property
    def line(self) -> DatedLine:
        return self.problem.lines[0]

    @property
    def count(self) -> int:
        """How many ticks a model needs: no batch has to start after the last deadline."""
        return 1 + max(int(deadlines.max(initial=0)) for deadlines in self.deadlines)

    def batch_costs(self, row: int) -> Floats:
        """The cost of making a product's batch and holding it to the horizon, by its start tick."""
        problem, routes, duration = self.problem, self.line.routes, self.batch[row]
        tick_middles = (np.arange(self.count + duration) + 0.5) * self.hours
        hours_held = problem.horizon - self.line.calendar.inverse().at(tick_middles)
        mean_hours_held = np.convolve(hours_held, np.ones(duration) / duration, "valid")
        run_cost = column_or_default(routes, "run_cost")[row]
        batch_size = column_or_default(routes, "lot_multiple")[row]
        return np.asarray(batch_size * (run_cost + problem.holding[row] * mean_hours_held))

    def runs(self, starts: Ints, products: Ints, goes_on: Mask) -> Runs:
        """From batches in their order. One that `goes_on` belongs to the run of the one before."""
        firsts = np.flatnonzero(~goes_on)
        start, route, counts = starts[firsts], products[firsts], np.diff([*firsts, len(starts)])
        setup_start = np.maximum(start - self.setups[np.append(-1, route)[:-1], route], 0)
        end = start + counts * self.batch[route]
        setup_start, start, end = np.array([setup_start, start, end]) * self.hours
        lots = counts * column_or_default(self.line.routes, "lot_multiple")[route]
        return Runs(route, setup_start, start, end, lots, np.full(len(route), -1))


def on_ticks(problem: DatedProblem) -> Ticks | None:
    """The problem in the longest ticks that are exact.

    None if it is not of this kind, or if some batch could not be in time even alone.
    """
    if problem.stages or not _is_batches_for_customer_orders(problem):
        return None
    (line,) = problem.lines
    batch_sizes, deadlines = column_or_default(line.routes, "lot_multiple"), []
    for shortfall, size, rate in zip(problem.shortfalls, batch_sizes, line.rates, strict=True):
        if (batch_count := np.ceil(shortfall.values[-1] / size - 1e-9)) > _MAX_BATCHES:
            return None
        # By batch and due time: how much of that batch must have been made by then.
        needed = shortfall.values - size * np.arange(batch_count)[:, None]
        latest_starts = line.calendar.at(shortfall.times) - needed / rate
        deadlines.append(np.where(needed > 1e-9 * size, latest_starts, np.inf).min(axis=1))

    batch_hours = batch_sizes / line.rates
    setup_hours = np.where(line.setups.allowed, line.setups.hours, 0)
    last_end = max(starts.max(initial=0) for starts in deadlines) + np.max(batch_hours)
    pauses = line.calendar.values[:-1][np.diff(line.calendar.values) == 0]
    durations = (batch_hours, setup_hours.ravel(), pauses[pauses < last_end], *deadlines)
    seconds = 3600 * np.concatenate(durations)
    if (
        seconds.min() < -1e-6
        or last_end > line.working_hours
        or np.abs(seconds - np.rint(seconds)).max() > 1e-6
    ):
        return None
    if not (tick_hours := np.gcd.reduce(np.rint(seconds).astype(np.int64)) / 3600):
        return None

    def in_ticks(hours: Floats) -> Ints:
        return np.asarray(np.rint(hours / tick_hours), dtype=np.intp)

    return Ticks(
        problem,
        tick_hours,
        in_ticks(batch_hours),
        in_ticks(setup_hours),
        [*map(in_ticks, deadlines)],
    )


def _is_batches_for_customer_orders(problem: DatedProblem) -> bool:
    """Whether one line makes lot multiples for customer orders, with no other rule or cost."""
    line, routes = problem.lines[0], problem.lines[0].routes
    if len(problem.lines) > 1 or problem.charge_every or not problem.shortage_ranks_first.all():
        return False
    if line.commitments or line.setup_left or needs_clock_time(problem):
        return False
    multiples, min_lots = (column_or_default(routes, name) for name in ("lot_multiple", "min_lot"))
    demand_only_jumps = all(
        np.all(np.diff(shortfall.values) >= 0)
        and not np.diff(shortfall.values)[np.diff(shortfall.times) > 0].any()
        for shortfall in problem.shortfalls
    )
    return bool(
        demand_only_jumps
        and np.all((multiples > 0) & (min_lots <= multiples))
        and routes.limits.keys() <= {"min_lot"}
        and not routes.order_cost.any()
        and not any(target.values.any() for target in problem.targets)
    )
