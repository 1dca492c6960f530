"""A wheel whose lots may vary."""

from collections.abc import Iterator
from functools import cached_property
from math import inf
from typing import Any, Self

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.data.model.safety_stock import safety_stock
from lotcycle.formulations.costs import cost_parts
from lotcycle.formulations.limits import CycleLimits
from lotcycle.formulations.setups import forbidden_along, setups_along, with_setups
from lotcycle.formulations.varying_wheel.problem import VaryingProblem, longest_spans, round_numbers
from lotcycle.plans import frames
from lotcycle.plans.details import NEAR, Document, PlanDetails
from lotcycle.plans.frames import Columns
from lotcycle.plans.schedule import Runs
from lotcycle.solvers import Solver
from lotcycle.solvers.kernels import Kernel
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.varying_wheel.loop import Loop, VaryingWheel, fits


class VaryingPlan(PlanDetails[VaryingProblem, VaryingWheel]):
    solvers = (Solver("local-search", "varying_wheel.search.solve", Kernel.VARYING_WHEEL),)
    tolerance = 1e-4
    runs_differ = True

    @classmethod
    def saved_decisions(cls, document: Document, problem: Any) -> VaryingWheel:
        runs, turn = document["runs"], float(document["cycle_time"])
        order, starts = frames.rows_named(runs, problem.products), frames.field(runs, "start")
        if not fits(problem, order, starts, turn) or forbidden_along(problem.products, order).any():
            raise ValueError("its runs break a limit or a ban, or overlap")
        loop = Loop.of(problem, order, starts, turn, frames.field(runs, "raw_orders"))
        simpler = {name: document[name] for name in ("common_cycle_cost", "equal_wheel_cost")}
        return VaryingWheel(**vars(loop), **simpler)

    def solve_quickly(self, other: Any, seconds: float) -> Self:
        """A short search would be far worse than this plan's, so its loop is only timed again."""
        from lotcycle.solvers.varying_wheel.search import retimed

        clock = Clock(seconds)
        return type(self)(
            other,
            retimed(other, self.decisions.order, self.cycle_time, self.in_rounds, clock),
            self.solver,
            clock.elapsed,
        )

    @property
    def in_rounds(self) -> Ints | None:
        """Each run's round, if the rounds are fixed."""
        length = self.problem.round_length
        return round_numbers(self.schedule.runs.setup_start / length) if length else None

    @cached_property
    def cost(self) -> float:
        return self.decisions.cost

    @cached_property
    def product_costs(self) -> Floats:
        loop = self.decisions
        return self.problem.product_costs(loop.order, loop.spans, loop.orders)

    @cached_property
    def parts(self) -> dict[str, Floats]:
        loop, costs = self.decisions, self.problem.costs

        def mean(each_run: Floats) -> Floats:
            return np.bincount(loop.order, each_run) / loop.turn

        parts = cost_parts(with_setups(self.products, 0, 0), costs, self.longest_spans, 1.0)
        parts["setups"] = mean(setups_along(self.products, loop.order)[1])
        parts["raw orders"] = costs.ordering * mean(loop.orders)
        parts["raw stock"] = costs.raw_holding * mean(loop.spans**2 / loop.orders)
        parts["finished stock"] += costs.holding * (mean(loop.spans**2) - self.longest_spans)
        return parts

    @cached_property
    def cycle_time(self) -> float:
        return self.decisions.turn

    @cached_property
    def longest_spans(self) -> Floats:
        return longest_spans(self.decisions.order, self.decisions.spans)

    @cached_property
    def safety_stock(self) -> Floats:
        return safety_stock(self.products, self.longest_spans)

    @cached_property
    def runs_per_turn(self) -> Ints:
        return np.bincount(self.decisions.order)

    def runs(self) -> Runs:
        loop, products, limits = self.decisions, self.products, self.products.limits
        ends = (
            np.broadcast_to(limits.get(name, none), len(products))[loop.order]
            for name, none in (("min_lot", 0), ("max_lot", inf))
        )
        lots = np.clip(products.demand[loop.order] * loop.spans, *ends)
        setup_starts = np.maximum(loop.starts - setups_along(products, loop.order)[0], 0)
        # On a full line, rounding may take a run a hair into the next setup.
        finish = np.minimum(
            loop.starts + lots / products.production_rate[loop.order],
            np.append(setup_starts[1:], loop.turn),
        )
        return Runs(loop.order, setup_starts, loop.starts, finish, lots, loop.orders)

    def _stopped(self, limits: CycleLimits, direction: int) -> Mask:
        order, spans = self.decisions.order, self.decisions.spans
        reached = direction * (spans - limits.tightest()[order]) > -spans * 10 * NEAR
        return np.bincount(order, reached) > 0

    @property
    def line_is_full(self) -> bool:
        runs = self.schedule.runs
        return bool(np.sum(runs.end - runs.setup_start) > self.cycle_time * (1 - 10 * NEAR))

    def _own_warnings(self) -> Iterator[str]:
        yield from super()._own_warnings()
        if self.decisions.bound_failed:
            why = "The solver failed on the bound for changeovers, so a far lower one is shown."
            yield Diagnostic("no-bound", why)

    @property
    def needs_format_3(self) -> bool:
        order = self.decisions.order
        return super().needs_format_3 or (
            self.problem.has_order and bool(np.any(order == np.roll(order, 1)))
        )

    def own_fields(self) -> Document:
        return {
            "capacity_bound": self.bound,
            "common_cycle_cost": self.decisions.common_cycle_cost,
            "equal_wheel_cost": self.decisions.equal_wheel_cost,
            "basic_period": None,
        }

    def own_columns(self) -> Columns:
        none = [None] * len(self.products)
        means = {"raw_orders": self.decisions.raw_orders, "runs_per_turn": self.runs_per_turn}
        return means | {"multiple": none, "offset": none}
