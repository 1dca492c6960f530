"""Shortages that no orders can avoid.

Take a moment, and some products that run out before it. To have no shortage, the lines that can
make them must by then make what each one lacks, and change over to each at least once. If that
takes more hours than those lines have worked, at each product's best rate, one of them is short.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from lotcycle.data.model.curves import Curve, Curves
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem

_MARGIN = 2 / 3600  # in hours. Orders are dated to the second, so a proof needs more than that.
_MOST_MOMENTS = 200


@dataclass(frozen=True, eq=False)
class Overload:
    """By `time`, these products need more hours than the lines that can make them have."""

    products: Ints
    lines: Ints
    time: float
    needed: float
    available: float


@dataclass(frozen=True, eq=False)
class ForcedShortages:
    problem: DatedProblem

    def exist(self) -> bool:
        """Whether some product must be short whose shortage ranks first."""
        times = self._moments(0, self.problem.horizon)
        needs = self._needs(times) * self.problem.shortage_ranks_first[:, None]
        return any(
            np.any(needs[confined].sum(axis=0) > self._hours(lines, times) + _MARGIN)
            for lines, confined in self._sets_of_lines
        )

    def worst_overload(self, product: int, start: float, end: float) -> Overload | None:
        """The largest overload between these times of which `product` is a part.

        It counts only if some overload would not be one without `product`.
        """
        times = self._moments(start, end)
        needs = self._needs(times)
        own_needs = [
            (lines, needs * confined[:, None])
            for lines, confined in self._sets_of_lines
            if confined[product]
        ]
        if not any(
            self._is_needed_for_overload(product, lines, times, own) for lines, own in own_needs
        ):
            return None
        overloads = (self._largest(product, lines, times, own) for lines, own in own_needs)
        return max(overloads, key=lambda overload: round(overload.needed - overload.available, 6))

    def most_short(self, product: int, start: float, end: float) -> float:
        """The most units that the missing hours stand for, at any moment between these times."""
        times = self._moments(start, end)
        needs, problem = self._needs(times), self.problem
        missing = max(
            np.max(needs[confined].sum(axis=0) - self._hours(lines, times))
            for lines, confined in self._sets_of_lines
            if confined[product]
        )
        return float(missing * problem.rates[:, product].max())

    def _largest(self, product: int, lines: Mask, times: Floats, needs: Floats) -> Overload:
        available = self._hours(lines, times)
        missing = np.where(needs[product] > 0, needs.sum(axis=0) - available, -np.inf)
        at = int(missing.round(6).argmax())
        others = (row for row in np.argsort(-needs[:, at], kind="stable") if needs[row, at] > 0)
        products = np.array([product, *(row for row in others if row != product)])
        return Overload(
            products, np.flatnonzero(lines), times[at], needs[:, at].sum(), available[at]
        )

    def _is_needed_for_overload(
        self, product: int, lines: Mask, times: Floats, needs: Floats
    ) -> bool:
        """Whether at some time it does not fit beside other products that fit by themselves."""
        available = self._hours(lines, times)
        over = (needs.sum(axis=0) > available + _MARGIN) & (needs[product] > 0)
        for at in np.flatnonzero(over).tolist():
            others = 0.0
            for need in -np.sort(-np.delete(needs[:, at], product)):
                others += need * (need <= available[at] - others)
            if others + needs[product, at] > available[at] + _MARGIN:
                return True
        return False

    @cached_property
    def _sets_of_lines(self) -> list[tuple[Mask, Mask]]:
        """The lines of each product, and all the lines. The smallest sets are first.

        Each comes with the products that no other line can make.
        """
        can_make = self.problem.rates.T > 0
        sets = sorted(np.unique([*can_make, can_make.any(axis=0)], axis=0), key=np.sum)
        return [(lines, ~np.asarray(can_make[:, ~lines].any(axis=1))) for lines in sets]

    def _hours(self, lines: Mask, times: Floats) -> Floats:
        own = compress(self.problem.lines, lines)
        return np.asarray(np.sum([line.calendar.at(times) for line in own], axis=0))

    def _needs(self, times: Floats) -> Floats:
        """The hours that each product needs by each time."""
        running = self._hours_lacking.at(times)
        return np.where(running > 1e-9, running + self._least_setups[:, None], 0.0)

    def _moments(self, start: float, end: float) -> Floats:
        """The load peaks just after a product runs out, where a need bends, or as a line opens."""
        moments = [start]
        for knots in (self._peaks, self._calendar_knots):
            times = knots[(knots > start) & (knots < end)]
            early, late = times[: _MOST_MOMENTS // 2], times[_MOST_MOMENTS // 2 :]
            moments += [*early, *late[:: len(late) // (_MOST_MOMENTS // 2) + 1]]
        # What leaves at the horizon itself is no part of the problem.
        last = min(end, self.problem.horizon - _MARGIN)
        return np.unique([*moments, last])

    @cached_property
    def _calendar_knots(self) -> Floats:
        return np.unique(np.concatenate([line.calendar.times[:-1] for line in self.problem.lines]))

    @cached_property
    def _shortfalls(self) -> list[Curve]:
        return [*map(self.problem.charged, self.problem.shortfalls)]

    @cached_property
    def _hours_lacking(self) -> Curves:
        rates = self.problem.rates.max(axis=0).tolist()
        return Curves([own * (1 / rate) for own, rate in zip(self._shortfalls, rates, strict=True)])

    @cached_property
    def _peaks(self) -> Floats:
        curves = self._shortfalls
        runouts = [curve.inverse().at(0.0) + _MARGIN for curve in curves]
        return np.unique(np.concatenate([runouts, *(curve.times for curve in curves)]))

    @cached_property
    def _least_setups(self) -> Floats:
        return np.asarray(
            self.problem.by_line(map(_least_first_setups, self.problem.lines), np.inf).min(axis=0)
        )


def _least_first_setups(line: DatedLine) -> Floats:
    """A route's first run follows the start or another route, so it is no restart."""
    entering = line.setups.allowed & (np.eye(*line.setups.hours.shape) == 0)
    least: Floats = np.where(entering, line.setups.hours, np.inf).min(axis=0)
    if line.running is not None:
        least[line.running] = 0
    return least
