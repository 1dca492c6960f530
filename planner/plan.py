"""The plan, as a caller sees it."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from lotcycle import reports
from lotcycle.data.errors import InputError
from lotcycle.data.model.products import Products, input_files
from lotcycle.kinds import report_on
from lotcycle.plans import frames, saving
from lotcycle.plans.details import AnyPlan, Objective
from lotcycle.plans.replay import Replay, replay
from lotcycle.plans.schedule import MOST_DELIVERIES
from lotcycle.reports.page import plan_fragment, plan_page
from lotcycle.reports.sheets import plan_sheets
from lotcycle.reports.terminal import plan_text

if TYPE_CHECKING:
    import pandas as pd


class Plan:
    """A feasible plan, with its cost recomputed from its decisions. `print` gives its summary.

    Times are in `time_unit`, and costs per `time_unit`. What does not exist is None.

    Attributes:
        problem: "lot", "cycle" or "wheel".
        costs: the cost model.
        status: "optimal" if `bound` is within 1e-6 of `cost` (1e-4 for a wheel), else "feasible".
            A plan that was given to `evaluate` is "infeasible" if it has `violations`.
        bound: no plan of this kind costs less. A heuristic gives none.
        gap: (cost − bound) / |cost|.
        seconds: that the solver took.
        cycle_time: T_C, or one full turn of a wheel.
        basic_period: a wheel's W.
        capacity_bound: for a wheel, the least cost if each product could take any cycle.
        common_cycle_cost: for a wheel, the cost of the best common cycle.
        extra_cost: of a fixed `cycle_time`, over the best one.
        table_order_cost: for a cycle with changeovers, the least cost in the table's own order.
        inputs: the products as they were understood.
        objective, objective_bound: of a plan from `solve_model`: the value of the model's own
            objective, and SCIP's bound on it. `status` and `gap` are about these.
    """

    def __init__(self, details: AnyPlan) -> None:
        self._details, own = details, details.own_fields()
        self.problem: str = details.problem.name
        self.costs: str = details.problem.cost_model
        self.solver: str = details.solver
        self.status: str = details.status
        self.cost: float = details.cost
        self.bound: float | None = details.bound
        self.gap: float | None = details.gap
        self.seconds: float = details.seconds
        self.evaluations: int | None = details.solution.effort.evaluations
        self.nodes: int | None = details.solution.effort.nodes
        self.time_unit: str = details.products.time_unit
        self.cycle_time: float | None = details.cycle_time
        self.basic_period: float | None = own.get("basic_period")
        self.capacity_bound: float | None = own.get("capacity_bound")
        self.common_cycle_cost: float | None = own.get("common_cycle_cost")
        self.extra_cost: float | None = own.get("extra_cost")
        self.table_order_cost: float | None = own.get("table_order_cost")
        self.inputs: Products = details.products
        objective = details.objective or (
            Objective(self.cost, self.bound) if details.extended else None
        )
        self.objective: float | None = objective.value if objective else None
        self.objective_bound: float | None = objective.bound if objective else None

    @property
    def violations(self) -> pd.DataFrame:
        """The rules that it breaks. Only a plan that was given to `evaluate` can have any."""
        return frames.data_frame(self._details.violation_columns())

    @property
    def physical_cost(self) -> float:
        """The same plan under the physical costs."""
        return self._details.physical_cost

    @property
    def warnings(self) -> list[str]:
        return [*map(str, self._details.warnings)]

    @property
    def binding(self) -> list[str]:
        """The limits reached, such as "line_time" or "max_lot". `table["limit"]` says by whom."""
        return self._details.binding

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row a product, in the order of the input."""
        return frames.data_frame(self._details.columns())

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The runs of one cycle, in time order. For `lot`, each is on a line of its own."""
        return frames.data_frame(self._details.run_columns())

    @cached_property
    def raw_deliveries(self) -> pd.DataFrame:
        """The time and quantity of each raw delivery of one cycle."""
        columns = self._details.delivery_columns()
        if columns is None:
            raise InputError(
                f"This plan has over {MOST_DELIVERIES:,} raw deliveries a cycle, too many to list. "
                "Each run has raw_orders equal ones, evenly spaced from its start."
            )
        return frames.data_frame(columns)

    @property
    def search_path(self) -> pd.DataFrame | None:
        """The base points that Hooke-Jeeves went through. For `lot`, of the first 12 rows."""
        columns = self._details.path_columns()
        return None if columns is None else frames.data_frame(columns)

    def replay(
        self,
        cycles: int | None = None,
        *,
        runs: pd.DataFrame | None = None,
        raw_deliveries: pd.DataFrame | None = None,
    ) -> Replay:
        """Run the schedule event by event, with no use of the cost formulas.

        Args:
            cycles: by default 100, or fewer if that would be over a million events.
            runs, raw_deliveries: edited copies of the plan's own, to check in their place.
        """
        schedule, deliveries = self._details.schedule, None
        if runs is not None:
            orders = self._details.decisions.raw_orders
            schedule = replace(schedule, runs=frames.read_runs(_columns(runs), self.inputs, orders))
        if raw_deliveries is not None:
            deliveries = frames.read_deliveries(_columns(raw_deliveries), self.inputs)
        return replay(self._details, schedule, deliveries, cycles)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return saving.to_document(self._details)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv, .xlsx or .html file."""
        report = report_on(self._details)
        forms = self._details.columns, lambda: plan_sheets(report), lambda: plan_page(report)
        reports.save(path, input_files(self.inputs), self.to_dict, *forms)

    def __repr__(self) -> str:
        return plan_text(report_on(self._details))

    def _repr_html_(self) -> str:
        return plan_fragment(report_on(self._details))


def _columns(frame: pd.DataFrame) -> frames.Columns:
    return {str(name): column.tolist() for name, column in frame.items()}
