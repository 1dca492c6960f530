"""A wheel with equal lots."""

from functools import cached_property
from typing import Any

import numpy as np

from lotcycle.data.model.products import Floats, load_shares
from lotcycle.formulations.wheel import bounds
from lotcycle.formulations.wheel.problem import WheelProblem
from lotcycle.kinds.cycle.plan import best_common_cycle
from lotcycle.plans import frames
from lotcycle.plans.details import NEAR, Document, PlanDetails
from lotcycle.plans.frames import Columns
from lotcycle.plans.schedule import Runs, back_to_back
from lotcycle.solvers import Solver
from lotcycle.solvers.wheel.basic_period import Wheel, period_sums


class WheelPlan(PlanDetails[WheelProblem, Wheel]):
    solvers = (Solver("highs", "wheel.search.solve"), Solver("rounding", "wheel.rounding.solve"))
    quick_solver = "highs"
    tolerance = 1e-4

    @classmethod
    def saved_decisions(cls, document: Document, problem: Any) -> Wheel:
        common, rows = super().saved_decisions(document, problem), document["products"]
        places = (frames.field(rows, name, int) for name in ("multiple", "offset"))
        return Wheel(common.cycle_times, common.raw_orders, *places)

    def runs(self) -> Runs:
        products, wheel, periods = self.products, self.decisions, []
        for at, rows in enumerate(wheel.periods()):
            setups, lots = products.setup_time[rows], self.lot_sizes[rows]
            ends = at * wheel.period, (at + 1) * wheel.period
            runs = back_to_back(products, rows, setups, lots, wheel.raw_orders[rows], *ends)
            periods.append(vars(runs).values())
        return Runs(*map(np.concatenate, zip(*periods, strict=True)))

    @cached_property
    def period_loads(self) -> Floats:
        """The share of each basic period that its setups and runs take."""
        wheel = self.decisions
        busy = self.products.setup_time + load_shares(self.products) * wheel.cycle_times
        return period_sums(busy / wheel.period, wheel.multiples, wheel.offsets)

    @property
    def line_is_full(self) -> bool:
        return bool(self.period_loads.max() > 1 - NEAR)

    @cached_property
    def capacity_bound(self) -> float:
        return bounds.capacity_bound(self.problem) + float(np.sum(self.problem.costs.constant))

    @cached_property
    def common_cycle_cost(self) -> float | None:
        cycle = best_common_cycle(self.products)
        return cycle.cost if cycle else None

    def own_fields(self) -> Document:
        return {
            "capacity_bound": self.capacity_bound,
            "common_cycle_cost": self.common_cycle_cost,
            "basic_period": self.decisions.period,
        }

    def own_columns(self) -> Columns:
        return {"multiple": self.decisions.multiples, "offset": self.decisions.offsets}
