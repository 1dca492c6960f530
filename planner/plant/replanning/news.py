"""Whether anything has happened to a line that its previous orders did not foresee."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.replanning.wheels import same_tables

# How far off a stock may be: a unit, since stock is counted in those, within these shares of a lot.
_LEAST_OFF, _MOST_OFF = 0.005, 0.02
_TARGET_OFF = 0.02
_EXACT = 1e-9
_IN_THE_CURVES = ("demand", "demand_sd", "service_level", "safety_stock", "leftover")


@dataclass(frozen=True, eq=False)
class News:
    problem: DatedProblem
    line: DatedLine
    previous: PlannedLine
    elapsed: float  # the clock hours from the previous start

    @cached_property
    def is_none(self) -> bool:
        return self.stock_off <= 1

    @property
    def is_the_same_problem(self) -> bool:
        """But for the firm orders, which the bound leaves out."""
        if (
            self.elapsed
            or self.stock_off > 1e-6
            or not (self.previous.dated and self.previous.replay)
        ):
            return False
        old, replay = self.previous.dated.line, self.previous.replay
        places = [
            (row, self._old_rows[self.problem.products.names[row]])
            for row in self.line.rows.tolist()
        ]
        return (
            (old.running, old.setup_left, replay.problem.horizon)
            == (self.line.running, self.line.setup_left, self.problem.horizon)
            and same_tables(old.routes, self.line.routes)
            and np.array_equal(old.setups.cost, self.line.setups.cost)
            and np.array_equal(old.setups.hours, self.line.setups.hours)
            and self._apart(self.line.calendar, old.calendar, np.inf) < _EXACT
            and all(
                max(
                    self._apart(
                        getattr(self.problem, name)[row], getattr(replay.problem, name)[was], np.inf
                    )
                    for name in ("shortfalls", "targets")
                )
                <= _EXACT * self.problem.usual_lots[row]
                and (
                    self.problem.multiples[row]
                    or not replay.problem.multiples[was]
                    or replay.has_odd_lots(was)
                )
                for row, was in places
            )
        )

    @cached_property
    def stock_off(self) -> float:
        """The most that a product is off its projection, as a share of what is overlooked.

        It is infinite if the line's tables, hours or prices have changed.
        """
        dated, replay, problem = self.previous.dated, self.previous.replay, self.problem
        if not (
            dated and replay and same_tables(dated.line.routes, self.line.routes, _IN_THE_CURVES)
        ):
            return np.inf
        old, until = replay.problem, dated.time.weeks * 168 - self.elapsed
        calendar = dated.line.calendar - float(dated.line.calendar.at(self.elapsed))
        prices = [
            (each.charge_every, line.free_restarts)
            for each, line in ((old, dated.line), (problem, self.line))
        ]
        if (
            until < 0
            or prices[0] != prices[1]
            or self._apart(self.line.calendar, calendar, until) > 1e-6
        ):
            return np.inf
        most = 0.0
        for row in self.line.rows.tolist():
            was, lot = self._old_rows[problem.products.names[row]], problem.usual_lots[row]
            targets = problem.targets[row].values[-1], old.targets[was].values[-1]
            if dated.is_priced and abs(targets[0] - targets[1]) > _TARGET_OFF * max(targets):
                return np.inf
            projected = old.shortfalls[was] - float(replay.outputs[was].at(self.elapsed, "before"))
            off = self._apart(problem.shortfalls[row], projected, until)
            most = max(most, off / np.clip(1, _LEAST_OFF * lot, _MOST_OFF * lot))
        return most

    @cached_property
    def _old_rows(self) -> dict[str, int]:
        assert self.previous.replay
        return {name: row for row, name in enumerate(self.previous.replay.problem.products.names)}

    def _apart(self, new: Curve, old: Curve, until: float) -> float:
        """The most that they differ by, on either side of each knot."""
        knots = np.concatenate([new.times, old.times - self.elapsed])
        times = np.append(np.concatenate([knots - 1e-6, knots + 1e-6]), 0)
        times = times[(times >= 0) & (times <= min(until, new.times[-1]))]
        return float(np.abs(new.at(times) - old.at(times + self.elapsed)).max())
