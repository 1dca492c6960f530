"""The cycle times at which a lot is a whole number of shipments, or of units."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from lotcycle.data.model.products import Floats
from lotcycle.formulations.costs import Amount, Rows
from lotcycle.formulations.limits import ROUNDING


@dataclass(frozen=True, eq=False)
class Grid:
    """The cycle times origin + m·step, for integer m. Where `step` is 0, every time."""

    origin: Floats = field(default_factory=lambda: np.zeros(()))
    step: Floats = field(default_factory=lambda: np.zeros(()))

    def __getitem__(self, rows: Rows) -> Grid:
        return Grid(self.origin[rows], self.step[rows])

    def floor(self, time: Amount) -> Floats:
        return self._snap(time, np.floor, 1)

    def ceil(self, time: Amount) -> Floats:
        return self._snap(time, np.ceil, -1)

    def _snap(self, time: Amount, rounding: np.ufunc, lean: int) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            slack = np.minimum(np.divide(time * ROUNDING, self.step), 1e-3)
            steps = rounding(np.divide(time - self.origin, self.step) + lean * slack)
            return np.where(self.step > 0, self.origin + steps * self.step, time)
