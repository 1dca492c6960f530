"""Shortages that no orders can avoid.

Take a moment, and some products that run out before it. To have no shortage, the line must by then
make what each one lacks, and change over to each at least once. If that takes more hours than the
line has worked, one of them is short.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats, Ints
from lotcycle.formulations.dated.problem import DatedProblem

_MARGIN = 2 / 3600  # in hours. Orders are dated to the second, so a proof needs more than that.
_MOST_MOMENTS = 200


@dataclass(frozen=True, eq=False)
class Overload:
    """By `time`, these products need more of the line's hours than it has."""

    products: Ints
    time: float
    needed: float
    available: float


@dataclass(frozen=True, eq=False)
class ForcedShortages:
    problem: DatedProblem

    def exist(self) -> bool:
        """Whether some product must be short whose shortage ranks first."""
        times = self._moments(0, self.problem.horizon)
        needs = self._needs(times)[self.problem.shortage_ranks_first].sum(axis=0)
        return bool(np.any(needs > self.problem.calendar.at(times) + _MARGIN))

    def behind(self, product: int, start: float, end: float) -> Overload | None:
        """An overload between these times that would not be one without `product`."""
        times = self._moments(start, end)
        needs, available = self._needs(times), self.problem.calendar.at(times)
        over = (needs.sum(axis=0) > available + _MARGIN) & (needs[product] > 0)
        # The product by itself is the plainest reason, so that is looked for first.
        alone = needs[product] > available + _MARGIN
        for at in np.flatnonzero(alone if alone.any() else over).tolist():
            chosen, others = [product], 0.0
            for other in np.argsort(-needs[:, at], kind="stable").tolist():
                if others + needs[product, at] > available[at] + _MARGIN:
                    break
                if other != product and 0 < needs[other, at] <= available[at] - others:
                    chosen.append(other)
                    others += needs[other, at]
            if (needed := others + needs[product, at]) > available[at] + _MARGIN:
                return Overload(np.array(chosen), times[at], needed, available[at])
        return None

    def _needs(self, times: Floats) -> Floats:
        """The hours that each product needs by each time."""
        lacking = np.array([curve.at(times) for curve in self._shortfalls])
        running = lacking / self.problem.rates[:, None]
        return np.where(running > 1e-9, running + self._least_setups[:, None], 0.0)

    def _moments(self, start: float, end: float) -> Floats:
        """The load peaks just after a product runs out, or where a curve bends."""
        times = self._peaks[(self._peaks > start) & (self._peaks < end)]
        early, late = times[: _MOST_MOMENTS // 2], times[_MOST_MOMENTS // 2 :]
        # What leaves at the horizon itself is no part of the problem.
        last = min(end, self.problem.horizon - _MARGIN)
        return np.array([start, *early, *late[:: len(late) // (_MOST_MOMENTS // 2) + 1], last])

    @cached_property
    def _shortfalls(self) -> list[Curve]:
        return [*map(self.problem.charged, self.problem.shortfalls)]

    @cached_property
    def _peaks(self) -> Floats:
        curves = self._shortfalls
        runouts = [curve.inverse().at(0.0) + _MARGIN for curve in curves]
        return np.unique(np.concatenate([runouts, *(curve.times for curve in curves)]))

    @cached_property
    def _least_setups(self) -> Floats:
        """A product's first run follows the start or another product, so it is no restart."""
        setups = self.problem.setups
        entering = setups.allowed & (np.eye(len(setups.hours), len(self.problem.products)) == 0)
        least: Floats = np.where(entering, setups.hours, np.inf).min(axis=0)
        if self.problem.running is not None:
            least[self.problem.running] = 0
        return least
