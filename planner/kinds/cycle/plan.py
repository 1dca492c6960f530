"""A plan with one common cycle."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.model.products import Products, span
from lotcycle.data.model.schedule import Violation
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.kinds.lot.plan import scip_or_sweep
from lotcycle.plans.details import GIVEN, LINE_TIME, NEAR, Document, PlanDetails
from lotcycle.plans.rules import SLACK, of_products, violation
from lotcycle.plans.schedule import Runs, back_to_back
from lotcycle.solvers import Solver
from lotcycle.solvers.solution import Decisions


class CyclePlan(PlanDetails[CycleProblem, Decisions]):
    solvers = (
        Solver("scip", "lot_and_cycle.scip.solve_cycle"),
        Solver("highs", "lot_and_cycle.highs.solve_cycle"),
        Solver("sweep", "lot_and_cycle.sweep.solve_cycle"),
        Solver("hooke-jeeves", "lot_and_cycle.hooke_jeeves.solve_cycle"),
        Solver("forward-search", "lot_and_cycle.forward_search.solve_cycle"),
    )
    quick_solver = "sweep"
    auto_solvers = staticmethod(scip_or_sweep)
    can_be_given = True

    @classmethod
    def given(cls, problem: Any, decisions: Any, name: str = GIVEN, seconds: float = 0) -> Self:
        """Cycle times that come from lots differ in their last digits."""
        times = decisions.cycle_times
        if np.ptp(times) <= SLACK * times[0]:
            decisions = replace(decisions, cycle_times=np.full(len(times), times[0]))
        return super().given(problem, decisions, name, seconds)

    def _own_violations(self) -> Iterator[Violation]:
        problem, products, times = self.problem, self.products, self.decisions.cycle_times
        usual = float(np.sort(times)[len(times) // 2])

        def fault(row: int) -> str:
            own, other = (span(products, time, 10) for time in (times[row], usual))
            return f"runs every {own}, but the others every {other}. All must have one cycle"

        yield from of_products("common_cycle", products, times != usual, abs(times - usual), fault)
        needed, fixed = problem.setup_cycle, problem.fixed_cycle
        lasts = f"The cycle lasts {span(products, usual, 10)}" if fixed or usual < needed else ""
        if usual < needed * (1 - SLACK):
            text = f"{lasts}, but its runs and setups need at least {span(products, needed, 10)}."
            yield violation(LINE_TIME, None, needed - usual, text)
        if fixed and abs(usual - fixed) > SLACK * fixed:
            text = f"{lasts}, but is fixed at {span(products, fixed, 10)}."
            yield violation("cycle_time", None, abs(usual - fixed), text)

    def runs(self) -> Runs:
        rows, cycle = np.arange(len(self.products)), self.decisions.cycle_times[0]
        orders, setups = self.decisions.raw_orders, self.products.setup_time
        return back_to_back(self.products, rows, setups, self.lot_sizes, orders, 0.0, cycle)

    @property
    def line_is_full(self) -> bool:
        return bool(self.decisions.cycle_times[0] <= self.problem.setup_cycle * (1 + NEAR))

    @cached_property
    def free(self) -> "CyclePlan | None":
        """The best plan whose cycle is not fixed."""
        return best_common_cycle(self.products, self.problem.cost_model)

    def own_fields(self) -> Document:
        if self.problem.fixed_cycle is None or self.extended or self.violations:
            return {}
        free = self.free
        return {
            "free_cycle_time": free and free.cycle_time,
            "free_cycle_cost": free and free.cost,
            "extra_cost": free and max(self.cost - free.cost, 0.0),
        }


def best_common_cycle(products: Products, costs: str = "physical") -> CyclePlan | None:
    """The proved optimum of these products on one free cycle, if they have one."""
    with suppress(InputError, NoPlanError):
        plan = CyclePlan.solve(CycleProblem.of(products, costs), "sweep")
        if plan.status == "optimal":
            return plan
    return None
