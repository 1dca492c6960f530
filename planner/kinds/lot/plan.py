"""A plan of lot sizes."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy
from lotcycle.data.errors import figure, name_rows
from lotcycle.data.model.products import Floats, Mask
from lotcycle.data.model.schedule import Violation
from lotcycle.formulations.limits import CycleLimits, conflicts, lot_multiples, shortest_alone
from lotcycle.formulations.problem import Problem
from lotcycle.formulations.problem_im.problem import LotProblem
from lotcycle.plans.details import NEAR, PlanDetails
from lotcycle.plans.rules import SLACK, of_products
from lotcycle.plans.schedule import Runs
from lotcycle.solvers import Solver
from lotcycle.solvers.solution import Decisions

_MOST_SCIP_ROWS = 100


def scip_or_sweep(problem: Problem) -> tuple[str, ...]:
    """SCIP is the default. The sweep takes the large tables, and any on which SCIP stalls."""
    return ("scip", "sweep") if len(problem.products) <= _MOST_SCIP_ROWS else ("sweep",)


class LotPlan(PlanDetails[LotProblem, Decisions]):
    solvers = (
        Solver("scip", "lot_and_cycle.scip.solve_lots"),
        Solver("highs", "lot_and_cycle.highs.solve_lots"),
        Solver("sweep", "lot_and_cycle.sweep.solve_lots"),
        Solver("hooke-jeeves", "lot_and_cycle.hooke_jeeves.solve_lots"),
    )
    quick_solver = "sweep"
    auto_solvers = staticmethod(scip_or_sweep)
    cycle_time = None
    can_be_given = True

    def _own_violations(self) -> Iterator[Violation]:
        problem, lots = self.problem, super()._lots()
        nearest = problem.lot_origin + np.maximum(self._steps, 1) * problem.lot_step
        off, has_multiple = np.nan_to_num(np.abs(lots - nearest)), lot_multiples(self.products) > 0

        def fault(row: int) -> str:
            whole = "multiples" if has_multiple[row] else problem.lots
            return (
                f"has a lot of {figure(lots[row], 10)}, but the nearest of whole {whole} is "
                f"{figure(nearest[row], 10)}"
            )

        for rule, rows in (("lot_multiple", has_multiple), ("whole_lots", ~has_multiple)):
            yield from of_products(rule, self.products, rows & (off > SLACK * lots), off, fault)

    @cached_property
    def _steps(self) -> Floats:
        """The paper's m: how many shipments, units or lot multiples each lot is."""
        problem, made = self.problem, super()._lots() - self.problem.lot_origin
        return np.rint(made / np.where(problem.lot_step > 0, problem.lot_step, np.nan))

    def _lots(self) -> Floats:
        problem, lots = self.problem, super()._lots()
        lots = np.maximum(lots, 1) if problem.lots == "continuous" else lots
        return np.where(
            problem.lot_step > 0, problem.lot_origin + self._steps * problem.lot_step, lots
        )

    @property
    def shipments(self) -> Floats:
        counted = (self.problem.lots == "shipments") & (lot_multiples(self.products) == 0)
        counted &= not self.violations
        return np.where(counted, self._steps, super().shipments)

    def runs(self) -> Runs:
        lots, setups = self.lot_sizes, self.products.setup_time
        ends = setups + lots / self.products.production_rate
        rows = np.arange(len(lots))
        return Runs(rows, np.zeros(len(lots)), setups, ends, lots, self.decisions.raw_orders)

    def _stopped(self, limits: CycleLimits, direction: int) -> Mask:
        """A limit stops a lot only if the next lot beyond it would be cheaper."""
        times, grid, costs = self.decisions.cycle_times, self.problem.grid, self.problem.costs
        beyond = times + direction * np.where(grid.step > 0, grid.step, times * NEAR)
        barred = direction * (beyond - limits.tightest()) > times * NEAR / 2
        beyond = np.where(beyond > grid.origin + grid.step / 2, beyond, times)
        return np.asarray(barred & (costs.least(beyond) < costs.least(times)))

    def _own_warnings(self) -> Iterator[str]:
        yield from super()._own_warnings()
        if (rushed := conflicts(shortest_alone(self.products), self.decisions.cycle_times)).any():
            yield Diagnostic(
                "paper-costs",
                f"The lot of {name_rows(self.products.names, rushed)} leaves no time for its "
                "setup. The paper's model allows that, and ",
                Remedy("costs", "physical"),
                " does not.",
            )
