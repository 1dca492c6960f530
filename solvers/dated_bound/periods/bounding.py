"""Solve the period programme in rounds, each with the cuts that the last solution violates."""

from collections.abc import Sequence

import highspy
import numpy as np
from scipy import sparse

from lotcycle.data.model.products import Floats
from lotcycle.formulations.dated.floor_rules import relaxed_for_bound
from lotcycle.formulations.dated.net_requirements import NetRequirements, cut_after_last_need
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.dated_bound.highs import solve_in_time
from lotcycle.solvers.dated_bound.periods.cuts import Cut, violated_cuts
from lotcycle.solvers.dated_bound.periods.programme import (
    LinearProgramme,
    period_programme,
    size_of,
)
from lotcycle.solvers.solution import Clock

_MOST_VARIABLES, _VARIABLES_PER_SECOND = 400_000, 50_000
_ROUNDING_MARGIN = 1e-6
_LEAST_GAIN, _STALL_ROUNDS = 3e-4, 3  # the rounds end once so many gain less than this share


def period_bound(problem: DatedProblem, clock: Clock) -> float | None:
    """None unless stock is charged by the period, and the time suffices for the programme."""
    if not (problem.charge_every and len(problem.period_ends)):
        return None
    relaxed = relaxed_for_bound(problem)
    shortened = cut_after_last_need(relaxed)
    if size_of(shortened) > min(_MOST_VARIABLES, _VARIABLES_PER_SECOND * clock.left):
        return None
    programme, lines = period_programme(shortened)
    solver, bounds = _Solver(programme, problem.typical_cost), [0.0]
    while clock.left:
        values = solver.solve(clock)
        bounds.append(max(bounds[-1], solver.bound()))
        earlier = bounds[max(len(bounds) - 1 - _STALL_ROUNDS, 0)]
        if values is None or earlier > bounds[-1] * (1 - _LEAST_GAIN):
            break
        if not (cuts := [cut for line in lines for cut in violated_cuts(line, values)]):
            break
        solver.add_cuts(cuts)
    needs = (NetRequirements(relaxed, row) for row in range(len(problem.products)))
    return (sum(own.opening_stock_cost for own in needs) + bounds[-1]) * (1 - _ROUNDING_MARGIN)


class _Solver:
    """HiGHS is given the costs in units of `cost_scale`."""

    def __init__(self, programme: LinearProgramme, cost_scale: float) -> None:
        self.costs, self.limits = np.concatenate(programme.costs), np.concatenate(programme.limits)
        self.matrix, self.row_limits = sparse.csr_array((0, len(self.costs))), np.zeros((0, 2))
        self.cost_scale, count = cost_scale, len(self.costs)
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")  # or a solve that is stopped has no duals
        scaled = self.costs / cost_scale
        self.highs.addCols(count, scaled, np.zeros(count), self.limits, 0, [], [], [])
        self._add_rows(programme.matrix, np.concatenate(programme.row_limits))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        variables = np.concatenate([part for cut in cuts for part in cut])
        sizes = np.array([[*map(len, cut)] for cut in cuts])
        signs = np.tile([-1.0, 1.0], len(cuts)).repeat(sizes.ravel())
        ends, shape = np.append(0, np.cumsum(sizes.sum(axis=1))), (len(cuts), len(self.costs))
        matrix = sparse.csr_array((signs, variables, ends), shape)
        self._add_rows(matrix, np.tile([0, np.inf], (len(cuts), 1)))

    def _add_rows(self, matrix: sparse.csr_array, limits: Floats) -> None:
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self.highs.addRows(len(limits), limits[:, 0].copy(), limits[:, 1].copy(), *entries)
        self.matrix = sparse.vstack((self.matrix, matrix), format="csr")
        self.row_limits = np.vstack((self.row_limits, limits))

    def solve(self, clock: Clock) -> Floats | None:
        """The variables' values, or None if the optimum was not reached."""
        is_optimal = solve_in_time(self.highs, clock)
        return np.array(self.highs.getSolution().col_value) if is_optimal else None

    def bound(self) -> float:
        """From the latest duals, whatever they are, so no solver tolerance can raise it."""
        duals = np.nan_to_num(self.highs.getSolution().row_dual) * self.cost_scale
        if len(duals) != len(self.row_limits):
            return 0.0
        limits = np.where(duals > 0, self.row_limits[:, 0], self.row_limits[:, 1])
        duals, limits = (np.where(np.isfinite(limits), own, 0) for own in (duals, limits))
        reduced_costs = self.costs - self.matrix.T @ duals
        return float(duals @ limits + np.minimum(reduced_costs, 0) @ self.limits)
