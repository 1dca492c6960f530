"""A quantity over time that is linear between its knots, and may jump at them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from lotcycle.data.model.products import Floats

Side = Literal["before", "after"]


@dataclass(frozen=True, eq=False)
class Curve:
    """`times` never fall, and one that is given twice is a jump. Outside them it is level."""

    times: Floats
    values: Floats

    @cached_property
    def jumps(self) -> bool:
        return bool((self.times[1:] == self.times[:-1]).any())

    def at(self, times: Floats | float, side: Side = "after") -> Floats:
        """At a jump, the value just before it or just after it."""
        if not self.jumps:
            return np.asarray(np.interp(times, self.times, self.values))
        return _interpolated(self.times, self.values, times, side)

    def _around(self, times: Floats) -> Floats:
        """The values before and after each of these distinct times, in turn."""
        return np.column_stack((self.at(times, "before"), self.at(times))).ravel()

    def __add__(self, other: "Curve | float") -> "Curve":
        if not isinstance(other, Curve):
            return Curve(self.times, self.values + other)
        if other.times is self.times:
            return Curve(self.times, self.values + other.values)
        times = np.union1d(self.times, other.times)
        if not (self.jumps or other.jumps):
            return Curve(times, self.at(times) + other.at(times))
        return _without_repeats(times.repeat(2), self._around(times) + other._around(times))

    def __mul__(self, factor: float) -> "Curve":
        return Curve(self.times, self.values * factor)

    def __sub__(self, other: "Curve | float") -> "Curve":
        return self + other * -1.0

    def shifted(self, hours: float) -> "Curve":
        """The same curve, so much later."""
        return Curve(self.times + hours, self.values)

    def positive_part(self) -> "Curve":
        """It is 0 wherever this curve is below that."""
        times, values = self.times, self.values
        at = np.flatnonzero(values[:-1] * values[1:] < 0)
        crossings = times[at] - values[at] / np.diff(values)[at] * np.diff(times)[at]
        times = np.insert(times, at + 1, np.minimum(crossings, times[at + 1]))
        return Curve(times, np.insert(values, at + 1, 0).clip(0))

    def minimum(self, other: "Curve") -> "Curve":
        """The lower of the two at each time."""
        return self - (self - other).positive_part()

    def inverse(self) -> "Curve":
        """Of a curve that never falls. A level stretch becomes a jump."""
        return Curve(np.maximum.accumulate(self.values), self.times)

    def running_maximum(self) -> "Curve":
        """The highest that it has been so far."""
        peaks = np.maximum.accumulate(self.values)
        if (peaks == self.values).all():
            return self
        # A piece that climbs back past an earlier peak gets a knot where it does so.
        at = np.flatnonzero((self.values[:-1] < peaks[:-1]) & (self.values[1:] > peaks[:-1]))
        shares = (peaks[at] - self.values[at]) / np.diff(self.values)[at]
        times = np.minimum(self.times[at] + shares * np.diff(self.times)[at], self.times[at + 1])
        return Curve(np.insert(self.times, at + 1, times), np.insert(peaks, at + 1, peaks[at]))

    def area_above_zero(self) -> float:
        low = np.minimum(self.values[:-1], self.values[1:])
        high = np.maximum(self.values[:-1], self.values[1:])
        share = np.where(
            low >= 0, 1, np.maximum(high, 0) / np.where(high > low, high - low, np.inf)
        )
        return float(np.diff(self.times) @ (share * (np.maximum(low, 0) + np.maximum(high, 0)) / 2))

    def split(self, times: Floats) -> "Curve":
        """The same curve, with knots at these times too."""
        knots = np.union1d(self.times, times)
        if not self.jumps:
            return Curve(knots, self.at(knots))
        return _without_repeats(knots.repeat(2), self._around(knots))

    def since(self, start: float) -> "Curve":
        """What has happened before `start` stands at `start`."""
        kept = self.times >= start
        return Curve(
            np.append(start, self.times[kept]),
            np.append(self.at(start, "before"), self.values[kept]),
        )

    def until(self, end: float) -> "Curve":
        """What happens at `end` itself is left out."""
        if self.times[-1] == end > self.times[-2:][0]:
            return self
        kept = self.times < end
        return Curve(
            np.append(self.times[kept], end), np.append(self.values[kept], self.at(end, "before"))
        )


class Curves:
    """Many curves that are read at the same times. That is quick where they share their knots."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        rows_by_knots: dict[bytes, list[int]] = {}
        for row, curve in enumerate(curves):
            rows_by_knots.setdefault(curve.times.tobytes(), []).append(row)
        self._count = len(curves)
        self._groups = [
            (rows, curves[rows[0]].times, np.array([curves[row].values for row in rows]))
            for rows in rows_by_knots.values()
        ]

    def at(self, times: Floats) -> Floats:
        """By curve and time. At a jump, it is the value just after."""
        found = np.empty((self._count, len(times)))
        for rows, knots, values in self._groups:
            found[rows] = _interpolated(knots, values, times, "after")
        return found


def _interpolated(knots: Floats, values: Floats, times: Floats | float, side: Side) -> Floats:
    following = np.searchsorted(knots, times, "left" if side == "before" else "right")
    low, high = np.maximum(following - 1, 0), np.minimum(following, len(knots) - 1)
    width, first, last = knots[high] - knots[low], values[..., low], values[..., high]
    share = (times - knots[low]) / np.where(width > 0, width, np.inf)
    return np.where(share == 1, last, first + share * (last - first))


def _without_repeats(times: Floats, values: Floats) -> Curve:
    new = np.append(True, (np.diff(times) != 0) | (np.diff(values) != 0))
    return Curve(times[new], values[new])
