"""Every solver's result on one instance, each set against the optimum or the best bound."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, NoPlanError, check_choice
from lotcycle.plans import frames
from lotcycle.plans.details import AnyPlan, Document
from lotcycle.studies.instances.base import Instance
from lotcycle.studies.standings import NO_PLAN, REFUSED, Result, Standings, excess
from lotcycle.studies.user_solvers import Solvers, check_names


@dataclass(frozen=True, eq=False)
class ComparisonDetails:
    """What a `Comparison` shows."""

    instance: Instance
    standings: Standings
    best: Result
    seed: int
    command: str

    @classmethod
    def of(
        cls, instance: Instance, solvers: Solvers, seed: int, command: str
    ) -> "ComparisonDetails":
        """A user's solvers come last, so that one that overruns slows none of ours."""
        results, errors = [], list[InputError | NoPlanError]()
        check_names(solvers, instance.solvers)
        for name in solvers.built_in:
            check_choice(f"One of {option('solvers')}", name, instance.solvers)
        if solvers.users:
            instance.check_takes_users_solvers()
        for solver in dict.fromkeys(solvers.built_in) or instance.solvers:
            try:
                results.append(instance.solve(solver))
            except (InputError, NoPlanError) as error:
                status = NO_PLAN if isinstance(error, NoPlanError) else REFUSED
                results.append(Result(solver, status, message=str(error)))
                errors.append(error)
        results += [instance.solve_by(*solver, seed) for solver in solvers.users.items()]
        standings = Standings(results, instance.tolerance)
        if standings.best is None:
            # The exact solver comes first, and says the most.
            errors = errors or [NoPlanError("None of these solvers gave a plan.")]
            raise next((each for each in errors if isinstance(each, NoPlanError)), errors[0])
        return cls(instance, standings, standings.best, seed, command)

    @property
    def plans(self) -> list[AnyPlan]:
        """A plant's problems have none."""
        return [each.plan for each in self.standings.results if each.plan]

    @cached_property
    def warnings(self) -> list[str]:
        return [*self.instance.warnings(self.best)]

    @property
    def disagreements(self) -> list[str]:
        return [
            f"{one.solver} has a plan that costs {one.cost!r}, but {other.solver} claims that "
            f"none costs less than {other.bound!r}."
            for one, other in self.standings.disagreements
        ]

    @property
    def lots(self) -> AnyPlan | None:
        """The best plan of `lot`, where each row is a problem of its own."""
        return plan if (plan := self.best.plan) and not plan.cycle_time else None

    def row_gap(self, cost: float, optimum: float, gross_cost: float) -> float | None:
        return None if self.standings.optimum is None else excess(cost, optimum, gross_cost)

    def by_solver(self) -> frames.Columns:
        standings = self.standings
        rows = [
            {
                "solver": each.solver,
                "status": each.status,
                "cost": each.cost,
                "bound": each.bound,
                "gap_to_optimum": standings.gap_to_optimum(each),
                "seconds": each.seconds,
                "evaluations": each.evaluations,
                "nodes": each.nodes,
                "gap_to_bound": standings.gap_to_bound(each),
                "message": each.message,
            }
            for each in standings.results
        ]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def by_row(self) -> frames.Columns | None:
        if not self.lots:
            return None
        found, names = self.plans, self.lots.products.names

        def interleaved(arrays: list[Any]) -> Any:
            return np.column_stack(arrays).ravel()

        costs = interleaved([plan.product_costs for plan in found])
        optima, gross = (
            np.repeat(own, len(found)).tolist()
            for own in (self.lots.product_costs, self.lots.gross_costs)
        )
        return {
            "product": [name for name in names for _ in found],
            "solver": [plan.solver for plan in found] * len(names),
            "lot_size": interleaved([plan.lot_sizes for plan in found]),
            "raw_orders": interleaved([each.decisions.raw_orders for each in found]).astype(int),
            "cost": costs,
            "gap_to_optimum": [*map(self.row_gap, costs.tolist(), optima, gross)],
        }

    def document(self) -> Document:
        rows = self.by_row()
        return self.instance.document(self.best) | {
            "optimum": self.standings.optimum,
            "bound": self.standings.bound_on(self.best),
            "disagreements": self.disagreements,
            "warnings": [*map(str, self.warnings)],
            "results": frames.records(self.by_solver()),
            **({"rows": frames.records(rows)} if rows else {}),
        }
