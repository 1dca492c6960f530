"""The problems whose best orders all start on a grid of ticks, so that a discrete model is exact.

Take one line that makes whole multiples for customer orders, and orders with no shortage. With the
sequence and the lots fixed, each rule says that one start is at least so long after another, or is
before a deadline. The cost is linear in each start, but for where a run's end meets a pause. If all
those lengths are whole ticks, some best solution of this network programme is too.
"""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.model.products import Floats, Ints, column_or_default
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem

_MOST_BATCHES = 200


@dataclass(frozen=True, eq=False)
class Ticks:
    """A batch is one lot multiple. Times are in ticks of the line's working time."""

    problem: DatedProblem
    hours: float  # of a tick
    batch: Ints  # how long each product's takes
    setups: Ints  # as in `Setups`
    deadlines: list[Ints]  # the latest start of each batch that each product needs

    @property
    def line(self) -> DatedLine:
        return self.problem.lines[0]

    @property
    def count(self) -> int:
        """No batch needs to start later."""
        return 1 + max(int(own.max(initial=0)) for own in self.deadlines)

    def batch_costs(self, row: int) -> Floats:
        """By the tick at which it starts: its making, and its stock until the horizon."""
        problem, size = self.problem, column_or_default(self.line.routes, "lot_multiple")[row]
        middles = (np.arange(self.count + self.batch[row]) + 0.5) * self.hours
        waits = problem.horizon - self.line.calendar.inverse().at(middles)
        mean_waits = np.convolve(waits, np.ones(self.batch[row]) / self.batch[row], "valid")
        making = column_or_default(self.line.routes, "run_cost")[row]
        return np.asarray(size * (making + problem.holding[row] * mean_waits))


def on_ticks(problem: DatedProblem) -> Ticks | None:
    """None unless the problem is of this kind, and could have no shortage."""
    if not _suits(problem):
        return None
    (line,) = problem.lines
    sizes, deadlines = column_or_default(line.routes, "lot_multiple"), []
    for shortfall, size, rate in zip(problem.shortfalls, sizes, line.rates, strict=True):
        if (count := np.ceil(shortfall.values[-1] / size - 1e-9)) > _MOST_BATCHES:
            return None
        # Each customer order needs a batch to have made this much of it by the time that it is due.
        lacking = shortfall.values - size * np.arange(count)[:, None]
        latest = line.calendar.at(shortfall.times) - lacking / rate
        deadlines.append(np.where(lacking > 1e-9 * size, latest, np.inf).min(axis=1))
    setups = np.where(line.setups.allowed, line.setups.hours, 0)
    last = max(own.max(initial=0) for own in deadlines) + np.max(sizes / line.rates)
    pauses = line.calendar.values[:-1][np.diff(line.calendar.values) == 0]
    lengths = (sizes / line.rates, setups.ravel(), pauses[pauses < last], *deadlines)
    seconds = 3600 * np.concatenate(lengths)
    if (
        seconds.min() < -1e-6
        or last > line.working_hours
        or np.abs(seconds - np.rint(seconds)).max() > 1e-6
    ):
        return None
    if not (tick := np.gcd.reduce(np.rint(seconds).astype(np.int64)) / 3600):
        return None

    def counted(hours: Floats) -> Ints:
        return np.asarray(np.rint(hours / tick), dtype=np.intp)

    return Ticks(
        problem, tick, counted(sizes / line.rates), counted(setups), [*map(counted, deadlines)]
    )


def _suits(problem: DatedProblem) -> bool:
    routes = problem.lines[0].routes
    if len(problem.lines) > 1 or problem.charge_every or not problem.shortage_ranks_first.all():
        return False
    if problem.lines[0].commitments or problem.lines[0].setup_left:
        return False
    sizes, least = (column_or_default(routes, name) for name in ("lot_multiple", "min_lot"))
    only_jumps = all(
        np.all(np.diff(each.values) >= 0)
        and not np.diff(each.values)[np.diff(each.times) > 0].any()
        for each in problem.shortfalls
    )
    return bool(
        only_jumps
        and np.all((sizes > 0) & (least <= sizes))
        and routes.limits.keys() <= {"min_lot"}
        and not routes.order_cost.any()
        and not any(each.values.any() for each in problem.targets)
    )
