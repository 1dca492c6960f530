"""Convex programmes for Clarabel, written with sparse matrices.

An expression is a matrix with a row for each of its entries, a column for each variable, and a last
column for its constant. So expressions add, and a matrix times an expression is one too.
"""

from collections.abc import Callable
from itertools import pairwise
from math import inf
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from lotcycle.data.model.products import Floats, Ints

Expression = Any  # SciPy ships no types
_MOST_SOLVES = 4
_NEAR = 1e-3  # a solve that ends further than this from its optimum gives no bound


class Programme:
    def __init__(self, *sizes: int, spare: int = 0) -> None:
        """`variables` has an expression for each of these blocks. `new` can add `spare` more."""
        self._taken, self._count = sum(sizes), sum(sizes) + spare
        self._every, ends = sparse.eye_array(self._count + 1, format="csr"), np.cumsum([0, *sizes])
        self.variables = [self._every[start:end] for start, end in pairwise(ends)]
        self._one = self._every[[self._count]]
        self._rows: list[Expression] = []
        self._cones: list[Any] = []
        self._point = np.ones(self._count + 1)

    def new(self, count: int) -> Expression:
        self._taken += count
        assert self._taken <= self._count
        return self._every[self._taken - count : self._taken]

    def constant(self, values: Floats) -> Expression:
        return sparse.csr_array(values[:, None]) @ self._one

    def zero(self, expression: Expression) -> None:
        self._rows.append(expression)
        self._cones.append(clarabel.ZeroConeT(expression.shape[0]))

    def not_negative(self, *expressions: Expression) -> None:
        self._rows += expressions
        self._cones.append(clarabel.NonnegativeConeT(sum(each.shape[0] for each in expressions)))

    def product_covers_square(self, x: Expression, y: Expression, z: Expression) -> None:
        """x·y ≥ z², with x and y not negative, entry by entry."""
        self.covers_length(x + y, x - y, 2 * z)

    def covers_length(self, x: Expression, y: Expression, z: Expression) -> None:
        """x ≥ √(y² + z²), entry by entry."""
        count = x.shape[0]
        together = np.arange(3 * count).reshape(3, count).T.ravel()
        self._rows.append(sparse.vstack([x, y, z], format="csr")[together])
        self._cones += [clarabel.SecondOrderConeT(3)] * count

    def minimise(
        self, linear: Expression, seconds: float, squares: Expression, tolerance: float
    ) -> None:
        """The sum of `linear`'s entries and of the squares of `squares`', with no constants."""
        squares, rows = squares[:, : self._taken], self._stacked()
        solution = self._solve(
            2 * squares.T @ squares, linear.sum(axis=0)[: self._taken], rows, seconds, tolerance
        )
        self._point[: self._taken] = solution.x

    def lower_bound(self, linear: Expression, seconds: Callable[[], float]) -> float:
        """On the least sum of its entries. It is -inf if the solver does not come near that.

        It comes from the dual solution, which lies inside its cones. What that leaves unbalanced is
        charged for each variable at twice its value, and at least at twice its scale. After a poor
        solve, the programme is scaled to the point that was reached, and solved again.
        """
        taken, rows, unit = self._taken, self._stacked(), 1.0
        costs, scales = linear.sum(axis=0)[:taken], np.ones(taken)
        for _ in range(_MOST_SOLVES):
            scaled, own = rows @ sparse.diags_array(np.append(scales, 1)), costs * scales / unit
            solution = self._solve(sparse.csc_array((taken, taken)), own, scaled, seconds(), 1e-8)
            point, balanced = np.nan_to_num(solution.x), scaled.T @ np.array(solution.z)
            self._point[:taken] = point * scales
            bound, margin = (
                -balanced[-1],
                np.abs(own - balanced[:-1]) @ (2 * np.maximum(np.abs(point), 1)),
            )
            if margin + abs(solution.obj_val - bound) <= _NEAR * abs(bound) + 1e-7:
                return float((bound - margin) * unit)
            if not seconds():
                break
            scales, unit = (
                np.maximum(np.abs(point) * scales, 1),
                abs(float(costs @ self._point[:taken])) or unit,
            )
            rows = self._evened(rows, rows @ np.append(self._point[:taken], 1))
        return -inf

    def _evened(self, rows: Expression, values: Floats) -> Expression:
        """The same cones, with the two factors of each made alike, and every row near 1 in size."""
        first = np.cumsum([0, *(cone.dim for cone in self._cones)])[:-1]
        first = first[[isinstance(cone, clarabel.SecondOrderConeT) for cone in self._cones]]
        x, y = (np.maximum(values[first] + sign * values[first + 1], 1e-9) for sign in (1, -1))
        ratio, size = np.clip(np.sqrt(x / y), 1e-3, 1e3), np.maximum(np.sqrt(x * y), 1)
        diagonal, across = 1 / np.maximum(np.abs(values), 1), np.zeros(len(values) - 1)
        diagonal[first] = diagonal[first + 1] = (1 / ratio + ratio) / 2 / size
        diagonal[first + 2], across[first] = 1 / size, (1 / ratio - ratio) / 2 / size
        return sparse.diags_array([across, diagonal, across], offsets=[-1, 0, 1]) @ rows

    def _stacked(self) -> Expression:
        """All the rows, with no columns for the spare variables."""
        if self._rows[1:]:
            self._rows = [sparse.vstack(self._rows, format="csc")]
        rows = self._rows[0]
        return rows if self._taken == self._count else rows[:, [*range(self._taken), -1]]

    def _solve(
        self,
        quadratic: Expression,
        costs: Floats,
        rows: Expression,
        seconds: float,
        tolerance: float,
    ) -> Any:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.time_limit, settings.max_threads = False, seconds, 1
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
        rows, upper = sparse.csc_array(rows), sparse.triu(quadratic, format="csc")
        constants = rows[:, [-1]].toarray().ravel()
        return clarabel.DefaultSolver(
            upper, costs, -rows[:, :-1], constants, self._cones, settings
        ).solve()

    def value(self, expression: Expression) -> Floats:
        """At the point where the last solve ended, whether or not that was the optimum."""
        return np.asarray(expression @ self._point)


def times(factors: Floats, expression: Expression) -> Expression:
    """Entry by entry."""
    return sparse.diags_array(factors, format="csr") @ expression


def sums(owners: Ints, count: int, expression: Expression) -> Expression:
    """For each of `count` owners, the sum of its entries."""
    places = owners, np.arange(len(owners))
    return sparse.csr_array((np.ones(len(owners)), places), (count, len(owners))) @ expression
