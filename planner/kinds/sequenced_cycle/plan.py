"""A common cycle whose order of runs is chosen too."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.formulations.sequenced_cycle.problem import SequencedProblem
from lotcycle.formulations.setups import forbidden_along
from lotcycle.kinds.cycle.plan import CyclePlan
from lotcycle.plans import frames
from lotcycle.plans.details import NEAR, Document, PlanDetails
from lotcycle.plans.schedule import Runs, back_to_back
from lotcycle.solvers import Solver
from lotcycle.solvers.sequenced_cycle.decisions import SequenceDecisions


class SequencedPlan(PlanDetails[SequencedProblem, SequenceDecisions]):
    solvers = (
        Solver("scip", "sequenced_cycle.scip.solve"),
        Solver("local-search", "sequenced_cycle.local_search.solve"),
    )
    quick_solver = "scip"
    runs_differ = True

    @classmethod
    def saved_decisions(cls, document: Document, problem: Any) -> SequenceDecisions:
        common, products = super().saved_decisions(document, problem), problem.products
        order = frames.rows_named(document["runs"], products)
        if sorted(order) != list(range(len(products))) or forbidden_along(products, order).any():
            raise ValueError("its runs are not an allowed order of its products")
        return SequenceDecisions(common.cycle_times, common.raw_orders, order)

    @cached_property
    def priced(self) -> CycleProblem:
        return self.problem.in_order(self.decisions.order)

    def runs(self) -> Runs:
        order, cycle = self.decisions.order, self.decisions.cycle_times[0]
        setups, orders = self.priced.products.setup_time[order], self.decisions.raw_orders[order]
        return back_to_back(self.products, order, setups, self.lot_sizes[order], orders, 0.0, cycle)

    @property
    def line_is_full(self) -> bool:
        return bool(self.decisions.cycle_times[0] <= self.priced.setup_cycle * (1 + NEAR))

    @cached_property
    def table_order_cost(self) -> float | None:
        """The least cost with the products in the table's own order, if that has a plan."""
        rows = np.arange(len(self.products))
        if not forbidden_along(self.products, rows).any():
            with suppress(InputError, NoPlanError):
                return CyclePlan.solve(self.problem.in_order(rows), "sweep").cost
        return None

    def own_fields(self) -> Document:
        return {"table_order_cost": self.table_order_cost}
