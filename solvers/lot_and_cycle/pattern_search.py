"""Hooke and Jeeves's pattern search within bounds. It knows nothing of inventory."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from lotcycle.data.model.products import Floats


@dataclass
class PatternSearch:
    objective: Callable[[Floats], float]
    lower: Floats
    upper: Floats
    must_stop: Callable[[], bool]
    evaluations: int = 0
    path: list[tuple[Floats, float]] = field(default_factory=list)  # base points and their values

    def run(self, start: Floats, steps: Floats, tolerances: Floats) -> Floats:
        """The last base point, once every step is below its tolerance."""
        self.path.append((start, self._evaluate(start)))
        while np.any(steps >= tolerances) and not self.must_stop():
            base, base_value = self.path[-1]
            point, value = self._explore(base, base_value, steps)
            if not value < base_value:
                steps = steps / 2
            while value < base_value:
                self.path.append((point, value))
                # A move of under half a step comes from rounding or from meeting a bound, so
                # its direction is not worth following.
                if np.all(np.abs(point - base) < steps / 2) or self.must_stop():
                    break
                leap = np.clip(2 * point - base, self.lower, self.upper)
                base, base_value = point, value
                point, value = self._explore(leap, self._evaluate(leap), steps)
        return self.path[-1][0]

    def _explore(self, start: Floats, value: float, steps: Floats) -> tuple[Floats, float]:
        """Try each coordinate up, then down, and keep each gain."""
        point = start.copy()
        for axis, step in enumerate(steps):
            here = point[axis]
            for trial in (min(here + step, self.upper[axis]), max(here - step, self.lower[axis])):
                point[axis] = trial
                if trial != here and (trial_value := self._evaluate(point)) < value:
                    value = trial_value
                    break
                point[axis] = here
            if self.must_stop():
                break
        return point, value

    def _evaluate(self, point: Floats) -> float:
        self.evaluations += 1
        return self.objective(point)
