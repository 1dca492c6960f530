"""Convex programmes for Clarabel, written with sparse matrices.

An expression is a matrix with a row for each of its entries, a column for each variable, and a last
column for its constant. So expressions add, and a matrix times an expression is one too.
"""

from itertools import pairwise
from math import inf
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from lotcycle.data.model.products import Floats, Ints

Expression = Any  # SciPy ships no types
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
        self._solve(linear, squares, seconds, tolerance)

    def lower_bound(self, linear: Expression, seconds: float) -> tuple[float, bool]:
        """On the least sum of its entries, and whether the solver finished.

        It comes from the dual solution, which lies inside its cones. What that leaves unbalanced is
        charged for each variable at twice its value, and at least at twice its scale of 1.
        """
        solution, rows = self._solve(linear, 0 * self._one, seconds, 1e-8)
        prices, sizes = np.array(solution.z), 2 * np.maximum(np.abs(solution.x), 1)
        balanced = rows.T @ prices
        unbalanced = linear.sum(axis=0)[: self._taken] - balanced[: self._taken]
        bound, margin = -float(balanced[-1]), float(np.abs(unbalanced) @ sizes)
        is_near = margin + abs(solution.obj_val - bound) <= _NEAR * abs(bound) + 1e-7
        return (bound - margin if is_near else -inf), bool(is_near)

    def _solve(
        self, linear: Expression, squares: Expression, seconds: float, tolerance: float
    ) -> tuple[Any, Expression]:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.time_limit, settings.max_threads = False, seconds, 1
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
        self._rows[:] = [sparse.vstack(self._rows, format="csc")] if self._rows[1:] else self._rows
        rows, taken = self._rows[0], self._taken
        solution = clarabel.DefaultSolver(
            sparse.triu(2 * squares[:, :taken].T @ squares[:, :taken], format="csc"),
            linear.sum(axis=0)[:taken],
            -rows[:, :taken],
            rows[:, [-1]].toarray().ravel(),
            self._cones,
            settings,
        ).solve()
        self._point[:taken] = solution.x
        return solution, rows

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
