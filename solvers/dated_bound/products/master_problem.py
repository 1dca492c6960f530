"""The restricted master problem of column generation, whose dual solution proposes multipliers."""

from collections.abc import Sequence

import highspy
import numpy as np
from scipy import sparse

from lotcycle.data.model.products import Floats
from lotcycle.solvers.dated_bound.highs import solve_in_time
from lotcycle.solvers.dated_bound.products.linking_constraints import LinkingConstraints
from lotcycle.solvers.dated_bound.products.subproblem import Column, Subproblem
from lotcycle.solvers.solution import Clock

_PRIMAL_SIMPLEX = 4  # the last basis stays feasible when columns are added


class MasterProblem:
    """A linear programme over the lines' variables, and a mix of each product's known schedules.

    Its rows are the linking constraints, and then one for each product, which makes that product's
    mix add up to at least 1. HiGHS is given the costs in units of `cost_scale`.
    """

    def __init__(
        self, constraints: LinkingConstraints, subproblems: Sequence[Subproblem], cost_scale: float
    ) -> None:
        self.constraints, self.subproblems, self.cost_scale = constraints, subproblems, cost_scale
        self.right_hand_sides = np.array(constraints.right_hand_sides)
        self.line_costs = np.concatenate(constraints.variable_costs)
        self.line_upper_bounds = np.concatenate(constraints.variable_upper_bounds)
        self.line_matrix = constraints.take_matrix()

    def begin(self) -> None:
        """State it in HiGHS, which is worth its time only if columns are to be generated."""
        subproblems, cost_scale = self.subproblems, self.cost_scale
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        lower = np.append(self.right_hand_sides, np.ones(len(subproblems)))
        self.highs.addRows(len(lower), lower, np.full(len(lower), np.inf), 0, [], [], [])
        self._add_variables(self.line_costs, self.line_matrix)
        # An artificial column for each product, dear but using nothing, keeps the problem feasible.
        self.add_columns(
            [Column(1e5 * cost_scale, np.zeros(len(subproblem.rows))) for subproblem in subproblems]
        )

    def initial_multipliers(self) -> Floats:
        """Charge each run a share of the cheapest changeovers into its clusters, and no more."""
        multipliers, prices = np.zeros(len(self.right_hand_sides)), self.constraints.entry_prices
        multipliers[[*prices]] = [*prices.values()]
        return multipliers

    def add_columns(self, columns: Sequence[Column]) -> None:
        """Add one schedule for each product, in the order of `subproblems`."""
        rows = [
            np.append(subproblem.rows, convexity_row)
            for convexity_row, subproblem in enumerate(self.subproblems, len(self.right_hand_sides))
        ]
        values = np.concatenate([np.append(-column.usage, 1) for column in columns])
        matrix = sparse.csc_array((values, np.concatenate(rows), np.cumsum([0, *map(len, rows)])))
        matrix.eliminate_zeros()
        self._add_variables(np.array([column.cost for column in columns]), matrix)

    def solve(self, clock: Clock) -> tuple[float, Floats] | None:
        """The least cost, and the linking constraints' duals. None if it is not found in time."""
        if not solve_in_time(highs := self.highs, clock):
            return None
        duals = np.maximum(highs.getSolution().row_dual[: len(self.right_hand_sides)], 0)
        return highs.getObjectiveValue() * self.cost_scale, duals * self.cost_scale

    def line_part_of_bound(self, multipliers: Floats) -> float:
        """The least that the lines' variables add to the relaxed cost, at these multipliers.

        It is worked out here, and not taken from HiGHS, so no solver tolerance can raise it.
        """
        reduced_costs = self.line_costs - self.line_matrix.T @ multipliers
        savings = np.minimum(reduced_costs, 0) @ self.line_upper_bounds
        return float(self.right_hand_sides @ multipliers + savings)

    def _add_variables(self, costs: Floats, matrix: sparse.csc_array) -> None:
        count = len(costs)
        self.highs.addCols(
            count,
            costs / self.cost_scale,
            np.zeros(count),
            np.full(count, np.inf),
            matrix.nnz,
            matrix.indptr[:-1],
            matrix.indices,
            matrix.data,
        )
