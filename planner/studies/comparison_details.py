"""Every solver's plan on one problem, each set against the proven optimum."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np

from lotcycle.data.errors import NoPlanError
from lotcycle.formulations.problem import Problem
from lotcycle.kinds import kind_of
from lotcycle.plans import frames
from lotcycle.plans.details import AnyPlan, Document
from lotcycle.plans.gaps import contradicts, share
from lotcycle.plans.saving import format_of


@dataclass(frozen=True, eq=False)
class ComparisonDetails:
    """What a `Comparison` shows."""

    problem: Problem
    plans: Mapping[str, AnyPlan | None]  # None for a solver that found no plan

    @classmethod
    def of(cls, problem: Problem, time_limit: float) -> "ComparisonDetails":
        kind, refusals = kind_of(problem).plan, []
        plans: dict[str, AnyPlan | None] = {solver.name: None for solver in kind.solvers}
        for solver in plans:
            try:
                plans[solver] = kind.solve(problem, solver, time_limit)
            except NoPlanError as error:
                refusals.append(error)
        if len(refusals) == len(plans):
            raise refusals[0]  # the exact solver's, which says more
        return cls(problem, plans)

    @property
    def found(self) -> list[AnyPlan]:
        return [plan for plan in self.plans.values() if plan]

    @cached_property
    def best(self) -> AnyPlan:
        proved = [plan for plan in self.found if plan.status == "optimal"]
        return min(proved or self.found, key=lambda plan: plan.cost)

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
        for solver, plan in self.plans.items():
            rows.append(
                {
                    "solver": solver,
                    "status": plan.status if plan else "no plan",
                    "cost": plan and plan.cost,
                    "bound": plan and plan.bound,
                    "gap_to_optimum": plan and self.gap(plan.cost, self.best.cost),
                    "seconds": plan and plan.seconds,
                    "evaluations": plan and plan.solution.effort.evaluations,
                    "nodes": plan and plan.solution.effort.nodes,
                }
            )
        return {name: [row[name] for row in rows] for name in rows[0]}

    def by_row(self) -> frames.Columns | None:
        """For `lot`, where each row is a problem of its own."""
        if self.best.cycle_time:
            return None
        found, names = self.found, self.problem.products.names

        def interleaved(arrays: list[Any]) -> Any:
            return np.column_stack(arrays).ravel()

        costs = interleaved([plan.product_costs for plan in found])
        optima = np.repeat(self.best.product_costs, len(found))
        return {
            "product": [name for name in names for _ in found],
            "solver": [plan.solver for plan in found] * len(names),
            "lot_size": interleaved([plan.lot_sizes for plan in found]),
            "raw_orders": interleaved([each.decisions.raw_orders for each in found]).astype(int),
            "cost": costs,
            "gap_to_optimum": [*map(self.gap, costs.tolist(), optima.tolist())],
        }

    def document(self) -> Document:
        rows = self.by_row()
        return {
            "format": format_of(self.best),
            "problem": self.problem.name,
            "costs": self.problem.cost_model,
            "options": self.problem.options,
            "time_unit": self.problem.products.time_unit,
            "optimum": self.optimum,
            "disagreements": self.disagreements,
            "warnings": [*map(str, self.best.warnings)],
            "results": frames.records(self.by_solver()),
            **({"rows": frames.records(rows)} if rows else {}),
        }
