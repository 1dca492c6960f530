"""The dated orders, as `plant` states them from its wheels and today's stock."""

from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from importlib import import_module

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, NoPlanError, quote
from lotcycle.data.model.plant import PlantData
from lotcycle.formulations.dated.problem import GAP
from lotcycle.formulations.dated.ticks import Ticks, on_ticks
from lotcycle.plans.money import money
from lotcycle.plant.orders.dates import dated
from lotcycle.plant.orders.dating import best_orders, check_size, settings_for
from lotcycle.plant.orders.records import GroupOrders
from lotcycle.plant.orders.replay import OrderReplay
from lotcycle.plant.orders.stating import Task
from lotcycle.plant.planning import StatedOrders, plan_wheels, stated_orders
from lotcycle.reports.numerals import count
from lotcycle.solvers import COMPILING, say_compiling
from lotcycle.solvers.dated_bound.bounding import lower_bound
from lotcycle.solvers.solution import Clock
from lotcycle.studies.instances.plant import EXACT, RELAXATION, SEARCH, PlantInstance, in_turn
from lotcycle.studies.standings import BOUND, SHORT, Result

_NO_MODEL = (
    "Its model of orders needs a line that makes whole lot multiples for customer orders, and can "
    "be on time. It takes no forecast, safety stock, raw material, limit, firm order or "
    "shortage_cost, and charges stock by the clock."
)


class OrdersInstance(PlantInstance):
    name, tolerance = "orders", GAP

    def __init__(self, data: PlantData) -> None:
        if not data.selling:
            raise InputError(f"Orders need a start date. Give {option('start')}.")
        super().__init__(data)
        stated, self._warnings = _stated(data)
        self.tasks, dating = stated.tasks, stated.dating
        self.until, self.keeps_wheel = dating.until, dating.sequence == "wheel"
        self.options = {key: getattr(dating, key) for key in ("sequence", "restart", "seed")}
        self.options |= {"start": str(data.selling.time.start), "until": self.until.isoformat()}
        self.fingerprint = self._fingerprint()
        self.ticks = [*filter(None, (on_ticks(task.problem) for task in self.tasks))]
        if self.ticks:  # an import is no part of a solve
            import_module("lotcycle.solvers.dated.scip")

    def warnings(self, best: Result) -> Sequence[str]:
        return self._warnings

    @property
    def measure_title(self) -> str:
        return "Cost" if self.products.priced else "Stock"

    def measured(self, amount: float) -> str:
        return money(amount) + ("" if self.products.priced else f" unit-{self.products.time_unit}s")

    def scope(self, best: Result) -> str:
        until = f"{self.until.day} {self.until:%b %Y}"
        return f"with penalties, for the orders of {count(self.size, 'product')} up to {until}"

    def _fingerprint(self) -> str:
        """Of all that the wheels give the problem: its horizon, stocks and first setups."""
        digest = sha256(self.until.isoformat().encode())
        for problem in (task.problem for task in self.tasks):
            figures = [problem.on_hand, *(target.values for target in problem.targets)]
            figures += [line.shares for line in problem.lines]
            figures += [
                np.append(line.setups.hours[-1], line.setups.cost[-1]) for line in problem.lines
            ]
            digest.update(np.concatenate(figures).astype(np.float32).tobytes())
        return digest.hexdigest()[:16]

    def _by_search(self, clock: Clock) -> Result:
        found = [
            best_orders(task, settings_for(task, self.data.options, len(self.tasks)), own)
            for task, own in zip(self.tasks, in_turn(len(self.tasks), clock), strict=True)
        ]
        result = _replayed(SEARCH, [orders for orders, _ in found])
        return replace(result, evaluations=sum(steps for _, steps in found))

    def _relaxed(self, clock: Clock) -> Result:
        total = 0.0
        for task, own in zip(self.tasks, in_turn(len(self.tasks), clock), strict=True):
            if (bound := lower_bound(task.problem, own)) is None:
                raise NoPlanError(f"The plant is too large for this {option('time_limit')}.")
            total += bound
        return Result(RELAXATION, BOUND, bound=total)

    def _exactly(self, clock: Clock) -> Result:
        if len(self.ticks) < len(self.tasks):
            raise InputError(_NO_MODEL)
        solved = [*map(_solved, self.tasks, self.ticks, in_turn(len(self.tasks), clock))]
        found, bound = [each for each, _ in solved if each], sum(each for _, each in solved)
        # The model knows nothing of the wheel's order, so its orders would not be this problem's.
        if self.keeps_wheel or len(found) < len(solved):
            return Result(EXACT, BOUND, bound=bound, bound_excludes_shortages=True)
        result = replace(_replayed(EXACT, found), bound=bound, bound_excludes_shortages=True)
        cost = result.cost or 0.0
        if result.status != SHORT and abs(cost - bound) <= GAP * cost:
            return replace(result, status="optimal", bound=min(bound, cost))
        return result


def _stated(data: PlantData) -> tuple[StatedOrders, Sequence[str]]:
    """With the warnings so far. A cost would mislead if it left out some line."""
    plant, _ = plan_wheels(data, _note_compiling)
    stated = stated_orders(plant, data, None)
    dated_lines = {at for group in stated.groups for at in group}
    for at, line in enumerate(stated.lines):
        if at not in dated_lines:
            place = f"Line {quote(line.name)}: " if line.name else ""
            raise NoPlanError(f"{place}{line.reason}")
    for task in stated.tasks:
        check_size(task)
    return stated, (*plant.warnings, *stated.handover.warnings)


def _solved(task: Task, ticks: Ticks, clock: Clock) -> tuple[GroupOrders | None, float]:
    """SCIP's orders, if it found any, and its bound."""
    from lotcycle.solvers.dated.scip import solve_exactly

    if (solved := solve_exactly(ticks, allowed_gap=0, clock=clock)) is None:
        raise NoPlanError(
            f"The line is too large for this {option('time_limit')}, or it has no orders without "
            "a shortage."
        )
    runs, bound = solved
    return dated(task, [runs], False) if runs else None, bound


def _note_compiling(done: int, steps: int, doing: str) -> None:
    if doing == COMPILING:
        say_compiling()


def _replayed(solver: str, found: Sequence[GroupOrders]) -> Result:
    """The cost is the replay's, which shares no code with any solver."""
    replays = [*map(OrderReplay, found)]
    if faults := [fault for replay in replays for fault in replay.faults]:
        raise RuntimeError(f"The dated orders fail their own check. {faults[0]}")
    status = SHORT if any(replay.is_short for replay in replays) else "feasible"
    return Result(solver, status, sum(sum(replay.parts.values()) for replay in replays))
