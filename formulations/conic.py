"""Convex programmes for Clarabel, written with sparse matrices.

An expression is a matrix with a row for each of its entries, a column for each variable, and a last
column for its constant. So expressions add, and a matrix times an expression is one too.
"""

from itertools import pairwise
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from lotcycle.data.model.products import Floats, Ints

Expression = Any  # SciPy ships no types


class Programme:
    def __init__(self, *sizes: int) -> None:
        """`variables` has an expression for each of these blocks of variables."""
        self._count = sum(sizes)
        every, ends = sparse.eye_array(self._count + 1, format="csr"), np.cumsum([0, *sizes])
        self.variables = [every[start:end] for start, end in pairwise(ends)]
        self._one = every[[self._count]]
        self._rows: list[Expression] = []
        self._cones: list[Any] = []
        self._point = np.ones(self._count + 1)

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
        count = x.shape[0]
        together = np.arange(3 * count).reshape(3, count).T.ravel()
        self._rows.append(sparse.vstack([x + y, x - y, 2 * z], format="csr")[together])
        self._cones += [clarabel.SecondOrderConeT(3)] * count

    def minimise(
        self,
        linear: Expression,
        seconds: float,
        squares: Expression = None,
        tolerance: float = 1e-8,
    ) -> float | None:
        """The least sum of `linear`'s entries and of the squares of `squares`', if it is found.

        Neither may have a constant.
        """
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.time_limit, settings.max_threads = False, seconds, 1
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
        rows = sparse.vstack(self._rows, format="csc")
        squares = (0 * self._one if squares is None else squares)[:, :-1]
        solution = clarabel.DefaultSolver(
            sparse.triu(2 * squares.T @ squares, format="csc"),
            linear.sum(axis=0)[:-1],
            -rows[:, :-1],
            rows[:, [-1]].toarray().ravel(),
            self._cones,
            settings,
        ).solve()
        self._point = np.append(solution.x, 1.0)
        solved = solution.status == clarabel.SolverStatus.Solved
        return float(min(solution.obj_val, solution.obj_val_dual)) if solved else None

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
