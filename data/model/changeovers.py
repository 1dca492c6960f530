"""What it takes to go from each product to each other one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MOST_PRODUCTS = 2_000  # on one line with changeovers, since every pair is held


@dataclass(frozen=True, eq=False)
class Changeovers:
    """Square tables: row i and column j are for going from product i to product j.

    The diagonal holds each product's own setup, from which its restart follows.
    """

    time: NDArray[np.float64]  # s_ij, in the products' unit of time
    cost: NDArray[np.float64]  # k_ij, with the money for its hours
    allowed: NDArray[np.bool_]  # a forbidden pair has a time and a cost of 0

    def among(self, rows: NDArray[np.intp]) -> "Changeovers":
        pairs = np.ix_(rows, rows)
        return Changeovers(self.time[pairs], self.cost[pairs], self.allowed[pairs])
