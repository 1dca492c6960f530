"""A problem with its decisions, and every figure that follows from the two."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from math import inf, isfinite
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, NoPlanError, check_choice, name_rows
from lotcycle.data.model.products import Floats, Mask, Products
from lotcycle.data.model.safety_stock import safety_stock
from lotcycle.data.model.schedule import Violation
from lotcycle.formulations.costs import cost_coefficients, cost_parts
from lotcycle.formulations.limits import CycleLimits, lot_multiples
from lotcycle.formulations.problem import Problem
from lotcycle.formulations.setups import setups_along
from lotcycle.plans import frames
from lotcycle.plans.frames import Columns
from lotcycle.plans.gaps import contradicts, share
from lotcycle.plans.rules import RULE_NAMES, table_violations
from lotcycle.plans.schedule import Runs, Schedule, raw_deliveries
from lotcycle.plans.warnings import paper_warnings, table_warnings, unit_warnings
from lotcycle.solvers import Solver
from lotcycle.solvers.solution import (
    Clock,
    Decided,
    Decisions,
    Progress,
    Solution,
    check_time_limit,
)

DEFAULT_SECONDS = 60.0
LINE_TIME = "line_time"  # the limit that a line with no idle time has reached
INFEASIBLE = "infeasible"
NEAR = 1e-7  # a plan this near to a limit has reached it
_PATIENCE = 2.0  # seconds that `auto` gives a solver before it turns to the next
_MOST_ORDERS = 1e15  # floats count exactly up to 9e15
_PHYSICAL_SECONDS = 10.0  # to prove the physical optimum, for a warning

GIVEN = "given"  # in place of a solver's name, for a plan that was given to be judged

Posed = TypeVar("Posed", bound=Problem, covariant=True)
Document = dict[str, Any]  # as JSON holds it


@dataclass(frozen=True)
class Objective:
    """A user's own, of an extended model. No solution of that model is better than `bound`."""

    value: float
    bound: float | None
    is_maximised: bool = False

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else share(abs(self.value - self.bound), self.value)


@dataclass(frozen=True, eq=False)
class PlanDetails(ABC, Generic[Posed, Decided]):
    """What a `Plan` shows. Each kind of plan is a subclass. Figures are computed on first use."""

    solvers: ClassVar[tuple[Solver, ...]]
    quick_solver: ClassVar[str]  # for the what-ifs of a report
    can_be_given: ClassVar[bool] = False  # cycle times and raw orders are all that it decides
    runs_differ: ClassVar[bool] = False  # whether a run has a setup cost and raw orders of its own
    tolerance: ClassVar[float] = 1e-6  # the gap up to which a plan is called optimal

    problem: Posed
    solution: Solution[Decided]
    solver: str
    seconds: float
    extended: bool = False  # solved with a user's own constraints
    # A saved plan keeps its own, even if a later release would word or arrange them otherwise.
    saved_warnings: tuple[str, ...] | None = None
    saved_schedule: Schedule | None = None
    free_cost: float | None = None  # of the wheel with no fixed round, if this one has one
    objective: Objective | None = None  # if it is not the table's cost
    is_given: bool = False  # it came from no solver of ours, so it may break a rule

    @classmethod
    def auto_solvers(cls, problem: Problem) -> tuple[str, ...]:
        """What `auto` tries, in turn, until one has a proof."""
        return (cls.solvers[0].name,)

    @classmethod
    def solve(
        cls,
        problem: Any,
        solver: str = "auto",
        time_limit: float = DEFAULT_SECONDS,
        progress: Progress | None = None,
        within: float = inf,
    ) -> Self:
        offered = {each.name: each for each in cls.solvers}
        what = f"For {problem.described or problem.name}, {option('solver')}"
        check_choice(what, solver, ("auto", *offered))
        names = cls.auto_solvers(problem) if solver == "auto" else (solver,)
        methods = [offered[name].load() for name in names]  # an import is no part of a solve
        clock, plans = Clock(check_time_limit(time_limit), progress, within=within), list[Self]()
        for name, method in zip(names, methods, strict=True):
            limit = clock.limit if name == names[-1] else min(_PATIENCE, clock.limit / 2)
            plans.append(
                cls(problem, method(problem, replace(clock, limit=limit)), name, clock.elapsed)
            )
            if name == names[-1] or plans[-1].status == "optimal":
                break
        plan = (
            min(plans, key=lambda plan: (plan.status != "optimal", plan.cost))
            if plans[1:]
            else plans[0]
        )
        if not (orders := plan.decisions.raw_orders).max() <= _MOST_ORDERS:
            endless = name_rows(problem.products.names, ~(orders <= _MOST_ORDERS))
            raise InputError(
                f"The best number of raw orders for {endless} is too large to count. Check its "
                "order_cost and raw_holding_cost."
            )
        return plan

    @classmethod
    def given(cls, problem: Any, decisions: Any, name: str = GIVEN, seconds: float = 0) -> Self:
        """Anyone's decisions, as they stand. `name` is their solver's."""
        return cls(problem, Solution(decisions), name, seconds, is_given=True)

    @classmethod
    def saved_decisions(cls, document: Document, problem: Any) -> Decisions:
        rows = document["products"]
        return Decisions(frames.field(rows, "cycle_time"), frames.field(rows, "raw_orders"))

    def solve_quickly(self, other: Any, seconds: float) -> Self:
        """A problem much like this plan's, for the what-ifs of a report."""
        return self.solve(other, self.quick_solver, seconds)

    @property
    def products(self) -> Products:
        return self.problem.products

    @property
    def decisions(self) -> Decided:
        return self.solution.decisions

    @cached_property
    def priced(self) -> Problem:
        """The problem whose costs are this plan's. A choice of order settles the setups."""
        return self.problem

    @cached_property
    def cost(self) -> float:
        return self.priced.costs.total(self.decisions.cycle_times, self.decisions.raw_orders)

    @cached_property
    def product_costs(self) -> Floats:
        return self.priced.costs.at(self.decisions.cycle_times, self.decisions.raw_orders)

    @cached_property
    def parts(self) -> dict[str, Floats]:
        times, orders = self.decisions.cycle_times, self.decisions.raw_orders
        return cost_parts(self.priced.products, self.priced.costs, times, orders)

    @cached_property
    def physical_cost(self) -> float:
        if self.problem.cost_model == "physical":
            return self.cost
        costs = cost_coefficients(self.products, "physical")
        return costs.total(self.decisions.cycle_times, self.decisions.raw_orders)

    @property
    def bound(self) -> float | None:
        """Rounding may lift a bound just above the cost. One that is further above is no bound."""
        bound = self.solution.bound
        if bound is None or not isfinite(bound) or contradicts(bound, self.cost) or self.violations:
            return None
        return min(bound, self.cost)

    @property
    def gap(self) -> float | None:
        if self.objective:
            return self.objective.gap
        return None if self.bound is None else share(self.cost - self.bound, self.cost)

    @property
    def status(self) -> str:
        if self.violations:
            return INFEASIBLE
        return "optimal" if self.gap is not None and self.gap <= self.tolerance else "feasible"

    @cached_property
    def violations(self) -> list[Violation]:
        if not self.is_given:
            return []
        return [*self._own_violations(), *table_violations(self.problem, self.decisions)]

    def _own_violations(self) -> Iterator[Violation]:
        yield from ()

    @cached_property
    def gross_costs(self) -> Floats:
        """Each product's cost with no term cancelling another, as the paper's costs may."""
        costs, decisions = self.priced.costs, self.decisions
        return costs.size(decisions.cycle_times, decisions.raw_orders) + np.abs(costs.constant)

    @cached_property
    def cycle_time(self) -> float | None:
        """The time after which the whole line repeats. None if each product has its own line."""
        return float(self.decisions.cycle_times.max())

    @cached_property
    def lot_sizes(self) -> Floats:
        """T·D, without the rounding error that would take it past a limit."""
        if self.violations:
            return self.decisions.cycle_times * self.products.demand
        limits, lots = self.products.limits, np.maximum(self._lots(), lot_multiples(self.products))
        return np.clip(lots, limits.get("min_lot", 0), limits.get("max_lot", np.inf))

    def _lots(self) -> Floats:
        return self.decisions.cycle_times * self.products.demand

    @property
    def raw_order_sizes(self) -> Floats:
        return self.lot_sizes / self.products.conversion / self.decisions.raw_orders

    @property
    def shipments(self) -> Floats:
        """Q/y, for each product that has shipments."""
        size = self.products.shipment_size
        return self.lot_sizes / np.where(size > 0, size, np.nan)

    @cached_property
    def safety_stock(self) -> Floats:
        return safety_stock(self.products, self.decisions.cycle_times)

    @abstractmethod
    def runs(self) -> Runs:
        """One turn of the line, in time order."""

    @cached_property
    def schedule(self) -> Schedule:
        return self.saved_schedule or Schedule.of(
            self.products, self.runs(), self.cycle_time, self.safety_stock
        )

    @cached_property
    def limits(self) -> list[str | None]:
        """For each product, the limit that stops its cycle from moving on, if there is one."""
        reached: list[str | None] = [None] * len(self.products)
        for limits, direction in ((self.problem.lower, -1), (self.problem.upper, 1)):
            stopped = self._stopped(limits, direction) if limits.bounds else False
            for row in np.flatnonzero(stopped).tolist():
                reached[row] = RULE_NAMES.get(limits.cause(row), limits.cause(row))
        return reached

    def _stopped(self, limits: CycleLimits, direction: int) -> Mask:
        times = self.decisions.cycle_times
        return direction * (times - limits.tightest()) > -times * NEAR / 2

    @property
    def line_is_full(self) -> bool:
        return False

    @property
    def binding(self) -> list[str]:
        """The kinds of limit that the plan has reached, the line's time among them."""
        return sorted({*filter(None, self.limits), *([LINE_TIME] if self.line_is_full else [])})

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        if self.saved_warnings is not None:
            return self.saved_warnings
        return (
            *self.products.warnings,
            *self._own_warnings(),
            *unit_warnings(self.problem, self.decisions.cycle_times),
        )

    def _own_warnings(self) -> Iterator[str]:
        yield from table_warnings(self.products, shares_a_line=bool(self.cycle_time))
        if self.problem.cost_model != "physical":
            least = None if self.extended else self._physical_optimum()
            yield from paper_warnings(self.products, self.product_costs, self.physical_cost, least)

    def _physical_optimum(self) -> float | None:
        try:
            problem = self.problem.of(self.products, **self.problem.options | {"costs": "physical"})
            best = self.solve(problem, self.quick_solver, _PHYSICAL_SECONDS)
        except (InputError, NoPlanError):
            return None
        return best.cost if best.status == "optimal" else None

    @property
    def needs_format_3(self) -> bool:
        return bool(self.problem.options.get("round"))

    def own_fields(self) -> Document:
        """The JSON fields that only this kind of plan has."""
        return {}

    def own_columns(self) -> Columns:
        return {}

    def columns(self) -> Columns:
        """The plan by product. NaN stands for what does not exist."""
        orders = self.decisions.raw_orders
        return {
            "product": list(self.products.names),
            "lot_size": self.lot_sizes,
            "raw_orders": orders
            if self.violations and (orders % 1).any()
            else orders.astype(np.int64),
            "raw_order_size": self.raw_order_sizes,
            "shipments": self.shipments,
            "cycle_time": self.decisions.cycle_times,
            "cost": self.product_costs,
            "opening_stock": self.schedule.opening_stock,
            "first_shipment": self.schedule.first_shipment,
            **self.own_columns(),
            "limit": self.limits,
            "safety_stock": self.safety_stock,
        }

    def violation_columns(self) -> Columns:
        names = (field.name for field in fields(Violation))
        return {name: [getattr(own, name) for own in self.violations] for name in names}

    def run_columns(self) -> Columns:
        runs = self.schedule.runs
        columns = frames.named(runs, self.products, frames.RUN_FIELDS)
        if self.runs_differ:
            columns["setup_cost"] = setups_along(self.products, runs.product)[1]
            columns["raw_orders"] = runs.raw_orders.astype(np.int64)
        return columns

    def delivery_columns(self) -> Columns | None:
        listed = raw_deliveries(self.products, self.schedule.runs)
        return frames.named(listed, self.products, frames.DELIVERY_FIELDS) if listed else None

    def path_columns(self) -> Columns | None:
        """The base points of a pattern search. For a cycle, `raw_orders` is the products' mean."""
        owners = [None] if self.cycle_time else self.products.names
        return frames.of_paths(self.solution.effort.paths, owners)


AnyPlan = PlanDetails[Problem, Decisions]
