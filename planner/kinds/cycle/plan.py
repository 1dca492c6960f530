"""A plan with one common cycle."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.model.products import Products
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.kinds.lot.plan import scip_or_sweep
from lotcycle.plans.details import NEAR, Document, PlanDetails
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
        if self.problem.fixed_cycle is None or self.extended:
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
