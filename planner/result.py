"""A problem with its decisions, and every figure that follows from the two."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import isfinite
from typing import Any

import numpy as np

from lotcycle.binding import reached_limits
from lotcycle.cautions import cautions
from lotcycle.data.products import Floats, Products
from lotcycle.formulations.costs import Amount, cost_coefficients, cost_parts
from lotcycle.formulations.problems import LotProblem, Problem, WheelProblem
from lotcycle.schedule import Schedule, build_schedule
from lotcycle.solvers.solution import Solution

# The relative gap up to which a plan is called optimal.
TOLERANCES = {"lot": 1e-6, "cycle": 1e-6, "wheel": 1e-4}


@dataclass(frozen=True, eq=False)
class Result:
    """What a `Plan` shows. Whatever is long is computed only when it is asked for."""

    problem: Problem
    solution: Solution
    solver: str
    seconds: float
    # Figures to set the plan against, such as a wheel's common_cycle_cost, by their JSON names.
    references: Mapping[str, float | None] = field(default_factory=dict)
    extended: bool = False  # solved with a user's own constraints
    # A saved plan keeps its own, even if a later release would word or arrange them otherwise.
    saved_warnings: tuple[str, ...] | None = None
    saved_schedule: Schedule | None = None

    @property
    def products(self) -> Products:
        return self.problem.products

    @cached_property
    def cost(self) -> float:
        return self.problem.costs.total(self.solution.cycle_times, self.solution.raw_orders)

    @cached_property
    def product_costs(self) -> Floats:
        return np.asarray(
            self.problem.costs.at(self.solution.cycle_times, self.solution.raw_orders)
        )

    @cached_property
    def parts(self) -> dict[str, Floats]:
        times, orders = self.solution.cycle_times, self.solution.raw_orders
        return cost_parts(self.products, self.problem.costs, times, orders)

    @cached_property
    def physical_cost(self) -> float:
        costs = cost_coefficients(self.products, "physical")
        return costs.total(self.solution.cycle_times, self.solution.raw_orders)

    @property
    def bound(self) -> float | None:
        """Rounding may lift a bound just above the cost. One that is further above is no bound."""
        bound = self.solution.bound
        if bound is None or not isfinite(bound) or contradicts(bound, self.cost):
            return None
        return min(bound, self.cost)

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else share(self.cost - self.bound, self.cost)

    @property
    def status(self) -> str:
        proved = self.gap is not None and self.gap <= TOLERANCES[self.problem.name]
        return "optimal" if proved else "feasible"

    @cached_property
    def cycle_time(self) -> float | None:
        """The time after which the whole line repeats. The rows of `lot` have none in common."""
        if isinstance(self.problem, LotProblem):
            return None
        return float(self.solution.cycle_times.max())

    @property
    def basic_period(self) -> float | None:
        multiples = self.solution.multiples
        return None if multiples is None else float(self.solution.cycle_times[0] / multiples[0])

    @cached_property
    def lot_sizes(self) -> Floats:
        """T·D, without the rounding error that would take it off its grid or past a limit."""
        problem, limits = self.problem, self.products.limits
        lots = self.solution.cycle_times * self.products.demand
        if isinstance(problem, LotProblem):
            on_grid = problem.lot_origin + self._steps(problem) * problem.lot_step
            lots = np.maximum(lots, 1) if problem.lots == "continuous" else lots
            lots = np.where(problem.lot_step > 0, on_grid, lots)
        return np.clip(lots, limits.get("min_lot", 0), limits.get("max_lot", np.inf))

    @property
    def raw_order_sizes(self) -> Floats:
        return self.lot_sizes / self.products.conversion / self.solution.raw_orders

    @property
    def shipments(self) -> Floats:
        """The paper's m where lots are whole shipments, and otherwise Q/y."""
        if isinstance(self.problem, LotProblem) and self.problem.lots == "shipments":
            return self._steps(self.problem)
        size = self.products.shipment_size
        return self.lot_sizes / np.where(size > 0, size, np.nan)

    def _steps(self, problem: LotProblem) -> Floats:
        made = self.solution.cycle_times * self.products.demand - problem.lot_origin
        return np.rint(made / np.where(problem.lot_step > 0, problem.lot_step, np.nan))

    @cached_property
    def schedule(self) -> Schedule:
        return self.saved_schedule or build_schedule(self.problem, self.solution, self.lot_sizes)

    @cached_property
    def limits(self) -> list[str | None]:
        """The limit that each product has reached, if any."""
        return reached_limits(self.problem, self.solution)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        if self.saved_warnings is not None:
            return self.saved_warnings
        return (*self.products.warnings, *cautions(self.problem, self.solution))

    def columns(self) -> dict[str, Any]:
        """The plan by product. NaN stands for what does not exist."""
        problem, solution, products = self.problem, self.solution, self.products
        columns: dict[str, Any] = {
            "product": list(products.names),
            "lot_size": self.lot_sizes,
            "raw_orders": solution.raw_orders.astype(np.int64),
            "raw_order_size": self.raw_order_sizes,
            "shipments": self.shipments,
            "cycle_time": solution.cycle_times,
            "cost": self.product_costs,
            "opening_stock": self.schedule.opening_stock,
            "first_shipment": self.schedule.first_shipment,
        }
        if isinstance(problem, WheelProblem):
            columns |= {"multiple": solution.multiples, "offset": solution.offsets}
        return columns | {"limit": self.limits}


def contradicts(bound: Amount, cost: Amount) -> Amount:
    """Whether a bound is above a plan's cost by more than rounding can explain."""
    return bound - cost > 1e-6 * abs(cost)


def share(part: float, whole: float) -> float | None:
    """part / |whole|, where that exists."""
    return part / abs(whole) if whole else None if part else 0.0
