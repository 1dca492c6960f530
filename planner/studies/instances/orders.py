"""The dated orders, as `plant` states them from its wheels and today's stock."""

from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from importlib import import_module

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, NoPlanError, quote
from lotcycle.data.reading import PlantReading
from lotcycle.formulations.dated.problem import GAP
from lotcycle.formulations.dated.ticks import Ticks, on_ticks
from lotcycle.plans.money import money
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.orders.dates import replay_of
from lotcycle.plant.orders.search import (
    best_orders,
    check_size,
    self_check_failures,
    sequence_of,
    settings_for,
)
from lotcycle.plant.planning import PreparedSearch, plan_wheels, prepare_search
from lotcycle.plant.replay import ScheduleReplay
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

    def __init__(self, reading: PlantReading) -> None:
        if not reading.model.selling:
            raise InputError(f"Orders need a start date. Give {option('start')}.")
        super().__init__(reading)
        prepared, self._warnings = _stated(reading)
        self.tasks, self.until, given = prepared.tasks, prepared.model.until, reading.options
        self.keeps_wheel = sequence_of(given) == "wheel"
        self.options = {
            "sequence": sequence_of(given),
            "restart": given["restart"],
            "seed": given["seed"],
        }
        self.options |= {"start": str(prepared.model.time.start), "until": self.until.isoformat()}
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
            best_orders(task, settings_for(task, self.reading.options, len(self.tasks)), own)
            for task, own in zip(self.tasks, in_turn(len(self.tasks), clock), strict=True)
        ]
        result = _replayed(SEARCH, self.tasks, [orders.replay for orders, _ in found])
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
        found, bound = [own for own, _ in solved if own], sum(bound for _, bound in solved)
        # The model knows nothing of the wheel's order, so its orders would not be this problem's.
        if self.keeps_wheel or len(found) < len(solved):
            return Result(EXACT, BOUND, bound=bound, bound_excludes_shortages=True)
        result = replace(
            _replayed(EXACT, self.tasks, found), bound=bound, bound_excludes_shortages=True
        )
        cost = result.cost or 0.0
        if result.status != SHORT and abs(cost - bound) <= GAP * cost:
            return replace(result, status="optimal", bound=min(bound, cost))
        return result


def _stated(reading: PlantReading) -> tuple[PreparedSearch, Sequence[str]]:
    """With the warnings so far. A cost would mislead if it left out some line."""
    plant, _ = plan_wheels(reading, _note_compiling)
    prepared = prepare_search(plant, reading, None)
    for line in plant.lines:
        if line.name in prepared.reasons:
            place = f"Line {quote(line.name)}: " if line.name else ""
            raise NoPlanError(f"{place}{line.reason or prepared.reasons[line.name]}")
    for task in prepared.tasks:
        check_size(task)
    return prepared, (*plant.warnings, *prepared.handover.warnings)


def _solved(task: SearchTask, ticks: Ticks, clock: Clock) -> tuple[ScheduleReplay | None, float]:
    """SCIP's orders, if it found any, and its bound."""
    from lotcycle.solvers.dated.scip import solve_exactly

    if (solved := solve_exactly(ticks, allowed_gap=0, clock=clock)) is None:
        raise NoPlanError(
            f"The line is too large for this {option('time_limit')}, or it has no orders without "
            "a shortage."
        )
    runs, bound = solved
    return replay_of(task, [runs]) if runs else None, bound


def _note_compiling(done: int, steps: int, doing: str) -> None:
    if doing == COMPILING:
        say_compiling()


def _replayed(
    solver: str, tasks: Sequence[SearchTask], replays: Sequence[ScheduleReplay]
) -> Result:
    """The cost is the replay's, which shares no code with any solver."""
    for task, replay in zip(tasks, replays, strict=True):
        for fault in self_check_failures(replay, [task.problem]):
            raise RuntimeError(f"The dated orders fail their own check. {fault}")
    status = SHORT if any(replay.is_short for replay in replays) else "feasible"
    return Result(solver, status, sum(replay.total for replay in replays))
