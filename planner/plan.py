"""The plan, as a caller sees it."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lotcycle import frames, reports, saved
from lotcycle.binding import binding_limits
from lotcycle.data.errors import InputError
from lotcycle.data.products import Products
from lotcycle.replay import Replay, replay
from lotcycle.reports.terminal import plan_text
from lotcycle.result import Result
from lotcycle.schedule import MOST_DELIVERIES, Deliveries, Runs

if TYPE_CHECKING:
    import pandas as pd


class Plan:
    """A feasible plan, with its cost recomputed from its decisions. `print` gives its summary.

    Times are in `time_unit`, and costs per `time_unit`. What does not exist is None.

    Attributes:
        problem: "lot", "cycle" or "wheel".
        costs: the cost model.
        status: "optimal" if `bound` is within 1e-6 of `cost` (1e-4 for a wheel), else "feasible".
        bound: no plan of this kind costs less. A heuristic gives none.
        gap: (cost − bound) / |cost|.
        seconds: that the solver took.
        cycle_time: T_C, or one full turn of a wheel.
        basic_period: a wheel's W.
        capacity_bound: for a wheel, the least cost if each product could take any cycle.
        common_cycle_cost: for a wheel, the cost of the best common cycle.
        extra_cost: of a fixed `cycle_time`, over the best one.
        inputs: the products as they were understood.
    """

    def __init__(self, result: Result) -> None:
        self._result = result
        self.problem: str = result.problem.name
        self.costs: str = result.problem.cost_model
        self.solver: str = result.solver
        self.status: str = result.status
        self.cost: float = result.cost
        self.bound: float | None = result.bound
        self.gap: float | None = result.gap
        self.seconds: float = result.seconds
        self.evaluations: int | None = result.solution.evaluations
        self.nodes: int | None = result.solution.nodes
        self.time_unit: str = result.products.time_unit
        self.cycle_time: float | None = result.cycle_time
        self.basic_period: float | None = result.basic_period
        self.capacity_bound: float | None = result.references.get("capacity_bound")
        self.common_cycle_cost: float | None = result.references.get("common_cycle_cost")
        self.extra_cost: float | None = result.references.get("extra_cost")
        self.inputs: Products = result.products

    @property
    def physical_cost(self) -> float:
        """The same plan under the physical costs."""
        return self._result.physical_cost

    @property
    def warnings(self) -> list[str]:
        return list(self._result.warnings)

    @property
    def binding(self) -> list[str]:
        """The limits reached, such as "line_time" or "max_lot". `table["limit"]` says by whom."""
        result = self._result
        return binding_limits(result.problem, result.solution, result.limits)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row a product, in the order of the input."""
        return _frame(self._result.columns())

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The runs of one cycle, in time order. For `lot`, each is on a line of its own."""
        return _frame(frames.named(self._result.schedule.runs, self.inputs))

    @cached_property
    def raw_deliveries(self) -> pd.DataFrame:
        """The time and quantity of each raw delivery of one cycle."""
        columns = frames.delivery_columns(self._result)
        if columns is None:
            raise InputError(
                f"This plan has over {MOST_DELIVERIES:,} raw deliveries a cycle, too many to list. "
                "Each run has raw_orders equal ones, evenly spaced from its start."
            )
        return _frame(columns)

    @property
    def search_path(self) -> pd.DataFrame | None:
        """The base points that Hooke-Jeeves went through. For `lot`, of the first 12 rows."""
        columns = frames.path_columns(self._result)
        return None if columns is None else _frame(columns)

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
        schedule, deliveries = self._result.schedule, None
        if runs is not None:
            schedule = replace(schedule, runs=frames.unnamed(Runs, _columns(runs), self.inputs))
        if raw_deliveries is not None:
            deliveries = frames.unnamed(Deliveries, _columns(raw_deliveries), self.inputs)
        return replay(self._result, schedule, deliveries, cycles)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return saved.to_document(self._result)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv, .xlsx or .html file."""
        reports.save_plan(self._result, path)

    def __repr__(self) -> str:
        return plan_text(self._result)

    def _repr_html_(self) -> str:
        from lotcycle.reports.page import plan_fragment

        return plan_fragment(self._result)


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Open a plan that was saved as .json, by this release or an earlier one."""
    return Plan(saved.read_result(Path(path).expanduser()))


def _frame(columns: frames.Columns) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(columns)


def _columns(frame: pd.DataFrame) -> frames.Columns:
    return {str(name): column.tolist() for name, column in frame.items()}
