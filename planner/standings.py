"""Every solver's result on one problem, each set against the proven optimum."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np

from lotcycle import frames
from lotcycle.data.errors import NoPlanError
from lotcycle.formulations.problems import Problem, choices
from lotcycle.result import Result, contradicts, share
from lotcycle.saved import FORMAT, Document
from lotcycle.solvers import solvers_for
from lotcycle.solving import solve, with_references


@dataclass(frozen=True, eq=False)
class Standings:
    """What a `Comparison` shows."""

    problem: Problem
    results: Mapping[str, Result | None]  # None for a solver that found no plan

    @property
    def found(self) -> list[Result]:
        return [result for result in self.results.values() if result]

    @cached_property
    def best(self) -> Result:
        proved = [result for result in self.found if result.status == "optimal"]
        return min(proved or self.found, key=lambda result: result.cost)

    @property
    def optimum(self) -> float | None:
        proved = self.best.status == "optimal" and not self.disagreements
        return self.best.cost if proved else None

    @cached_property
    def disagreements(self) -> list[str]:
        """Two proofs differ exactly when one's plan costs less than the other's bound."""
        return [
            f"{one.solver} has a plan that costs {one.cost!r}, but {other.solver} claims that "
            f"none costs less than {other.solution.bound!r}."
            for one, other in permutations(self.found, 2)
            if other.solution.bound is not None and contradicts(other.solution.bound, one.cost)
        ]

    def gap(self, cost: float, optimum: float) -> float | None:
        return None if self.optimum is None else share(max(cost - optimum, 0.0), optimum)

    def by_solver(self) -> frames.Columns:
        rows = []
        for solver, result in self.results.items():
            rows.append(
                {
                    "solver": solver,
                    "status": result.status if result else "no plan",
                    "cost": result and result.cost,
                    "bound": result and result.bound,
                    "gap_to_optimum": result and self.gap(result.cost, self.best.cost),
                    "seconds": result and result.seconds,
                    "evaluations": result and result.solution.evaluations,
                    "nodes": result and result.solution.nodes,
                }
            )
        return {name: [row[name] for row in rows] for name in rows[0]}

    def by_row(self) -> frames.Columns | None:
        """For `lot`, where each row is a problem of its own."""
        if self.problem.name != "lot":
            return None
        found, names = self.found, self.problem.products.names

        def interleaved(arrays: list[Any]) -> Any:
            return np.column_stack(arrays).ravel()

        costs = interleaved([result.product_costs for result in found])
        optima = np.repeat(self.best.product_costs, len(found))
        return {
            "product": [name for name in names for _ in found],
            "solver": [result.solver for result in found] * len(names),
            "lot_size": interleaved([result.lot_sizes for result in found]),
            "raw_orders": interleaved([each.solution.raw_orders for each in found]).astype(int),
            "cost": costs,
            "gap_to_optimum": [*map(self.gap, costs.tolist(), optima.tolist())],
        }

    def document(self) -> Document:
        rows = self.by_row()
        return {
            "format": FORMAT,
            "problem": self.problem.name,
            "costs": self.problem.cost_model,
            "options": choices(self.problem),
            "time_unit": self.problem.products.time_unit,
            "optimum": self.optimum,
            "disagreements": self.disagreements,
            "warnings": list(self.best.warnings),
            "results": frames.records(self.by_solver()),
            **({"rows": frames.records(rows)} if rows else {}),
        }


def run_all(problem: Problem, time_limit: float) -> Standings:
    results: dict[str, Result | None] = {}
    refusals = []
    for solver in solvers_for(problem.name):
        try:
            results[solver] = with_references(solve(problem, solver, time_limit))
        except NoPlanError as error:
            results[solver] = None
            refusals.append(error)
    if len(refusals) == len(results):
        raise refusals[0]  # the exact solver's, which says more
    return Standings(problem, results)
