"""The dated orders, as `plant` states them from its wheels and today's stock."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from hashlib import sha256
from importlib import import_module
from math import inf

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, NoPlanError, counted, listing, quote
from lotcycle.data.reading import PlantReading
from lotcycle.data.sheets.draft import Draft
from lotcycle.formulations.dated.bound import Bound, BoundMethod
from lotcycle.formulations.dated.problem import GAP
from lotcycle.formulations.dated.stage_model import HourlyPlant, hourly_plant
from lotcycle.formulations.dated.ticks import Ticks, on_ticks
from lotcycle.plans.money import money
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.evaluation import view_of_given_orders
from lotcycle.plant.orders.bounds import bound_of, solve_tick_relaxation
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.orders.dates import replay_of
from lotcycle.plant.orders.results import FoundOrders, SearchResult
from lotcycle.plant.orders.search import best_orders, check_size, sequence_of, settings_for
from lotcycle.plant.orders.self_check import products_below_need
from lotcycle.plant.planning import (
    PreparedSearch,
    load_order_searches,
    plan_wheels,
    prepare_search,
    with_found_orders,
)
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.solvers.kernels import COMPILING, say_compiling
from lotcycle.solvers.solution import Clock
from lotcycle.studies.instances.plant import EXACT, RELAXATION, SEARCH, PlantInstance, in_turn
from lotcycle.studies.standings import BOUND, INFEASIBLE, SHORT, Result
from lotcycle.studies.user_solvers import SolverFunction, UserInstance, infeasible, run

_NO_MODEL = (
    "Its model of orders needs a line that makes whole lot multiples for customer orders, and can "
    "be on time. It takes no forecast, safety stock, raw material, limit, firm order or "
    "shortage_cost, and charges stock by the clock. With stages it also needs whole hours, one "
    "route a product, and lines that never close."
)


class OrdersInstance(PlantInstance):
    name, tolerance = "orders", GAP

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        if not (reading := self.reading).model.selling:
            raise InputError(f"Orders need a start date. Give {option('start')}.")
        self.wheels, self.prepared = _stated(reading)
        prepared = self.prepared
        self._warnings = (*self.wheels.warnings, *prepared.handover.warnings)
        self.tasks, self.until, given = prepared.tasks, prepared.model.until, reading.options
        self.keeps_wheel = sequence_of(given) == "wheel"
        self.options = {
            "sequence": sequence_of(given),
            "restart": given["restart"],
            "seed": given["seed"],
        }
        self.options |= {"start": str(prepared.model.time.start), "until": self.until.isoformat()}
        self.fingerprint = self._fingerprint()
        self.ticks = [
            *filter(
                None, (on_ticks(task.problem) or hourly_plant(task.problem) for task in self.tasks)
            )
        ]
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
        return f"with penalties, for the orders of {counted(self.size, 'product')} up to {until}"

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
        result = self._replayed(SEARCH, [orders for orders, _ in found])
        return replace(result, evaluations=sum(steps for _, steps in found))

    def _relaxed(self, clock: Clock) -> Result:
        bounds = []
        for task, own in zip(self.tasks, in_turn(len(self.tasks), clock), strict=True):
            bound = solve_tick_relaxation(task, own.limit, Clock(own.left / 2))[1]
            if not (bound := bound or bound_of(task.model, task.problem, own)):
                raise NoPlanError(f"The plant is too large for this {option('time_limit')}.")
            bounds.append(bound)
        total = sum(bound.cost for bound in bounds)
        excludes_shortages = any(bound.method.excludes_shortages for bound in bounds)
        return Result(RELAXATION, BOUND, bound=total, bound_excludes_shortages=excludes_shortages)

    def _exactly(self, clock: Clock) -> Result:
        if len(self.ticks) < len(self.tasks):
            raise InputError(_NO_MODEL)
        solved = [*map(_solved, self.tasks, self.ticks, in_turn(len(self.tasks), clock))]
        found, bound = [own for own, _ in solved if own], sum(bound for _, bound in solved)
        # The model knows nothing of the wheel's order, so its orders would not be this problem's.
        if self.keeps_wheel or len(found) < len(solved):
            return Result(EXACT, BOUND, bound=bound, bound_excludes_shortages=True)
        proved = [
            FoundOrders(replay, SearchResult(task.problem)).with_bound(
                Bound(min(own, replay.total), BoundMethod.EXACT)
            )
            for task, replay, (_, own) in zip(self.tasks, found, solved, strict=True)
        ]
        result = replace(self._replayed(EXACT, proved), bound=bound, bound_excludes_shortages=True)
        cost = result.cost or 0.0
        if result.status != SHORT and abs(cost - bound) <= GAP * cost:
            return replace(result, status="optimal", bound=min(bound, cost))
        return result

    def _replayed(self, solver: str, found: Sequence[FoundOrders]) -> Result:
        """The cost is the replay's, which shares no code with any solver."""
        status = SHORT if any(orders.replay.is_short for orders in found) else "feasible"
        plant = with_found_orders(self.wheels, self.reading, self.prepared, found)
        cost = sum(orders.replay.total for orders in found)
        unmade = any(products_below_need(own.replay, [own.result.problem]) for own in found)
        return Result(solver, status, cost, leaves_need_unmade=unmade, plant=plant)

    def check_takes_users_solvers(self) -> None:
        pass

    def solve_by(self, name: str, function: SolverFunction, seed: int) -> Result:
        from lotcycle.studies.instances.order_tables import order_tables, route_table

        def price(plan: object) -> float:
            return inf if (cost := self._judged(name, plan).cost) is None else cost

        model, limit = self.prepared.model, self.reading.options["time_limit"]
        tables = order_tables(model, [task.problem for task in self.tasks])
        figures = {"start": model.time.beginning, "until": model.until}
        figures |= {"restart": self.options["restart"]}
        stated = self.name, route_table(model), self.products.time_unit, tables, figures
        instance = UserInstance(*stated, seed, limit, price)
        return run(name, function, instance, partial(self._judged, name))

    def _judged(self, solver: str, plan: object) -> Result:
        """Orders that stop before the horizon would look cheap, so they are infeasible."""
        problems = [task.problem for task in self.tasks]
        view = view_of_given_orders(plan, self.draft, self.prepared.model, problems)
        if view.violations:
            return infeasible(solver, view.violations)
        if names := products_below_need(view.replay, problems):
            lacking = listing(map(quote, names), len(names))
            why = f"Its orders make less of {lacking} than instance.needs asks for."
            return Result(solver, INFEASIBLE, message=why)
        replay, plant = view.priced_replay, replace(self.wheels, view=view, sequence="free")
        return Result(solver, SHORT if replay.is_short else "feasible", replay.total, plant=plant)


def _stated(reading: PlantReading) -> tuple[PlantDetails, PreparedSearch]:
    """The wheels, and the search that follows from them. Every line must be able to have orders."""
    plant, _ = plan_wheels(reading, _note_compiling)
    prepared = prepare_search(plant, reading, None)
    load_order_searches(prepared, say_compiling)
    for line in plant.lines:
        if line.name in prepared.reasons:
            place = f"Line {quote(line.name)}: " if line.name else ""
            raise NoPlanError(f"{place}{line.reason or prepared.reasons[line.name]}")
    for task in prepared.tasks:
        check_size(task)
    return plant, prepared


def _solved(
    task: SearchTask, ticks: Ticks | HourlyPlant, clock: Clock
) -> tuple[ScheduleReplay | None, float]:
    """SCIP's orders, if it found any, and its bound."""
    from lotcycle.solvers.dated.scip import solve_exactly, solve_stages_exactly

    if isinstance(ticks, HourlyPlant):
        solved = solve_stages_exactly(ticks, clock)
    elif of_line := solve_exactly(ticks, allowed_gap=0, clock=clock):
        solved = [of_line[0]] if of_line[0] else None, of_line[1]
    else:
        solved = None
    if solved is None:
        raise NoPlanError(
            f"The line is too large for this {option('time_limit')}, or it has no orders without "
            "a shortage."
        )
    runs, bound = solved
    return replay_of(task, runs) if runs else None, bound


def _note_compiling(done: int, steps: int, doing: str) -> None:
    if doing == COMPILING:
        say_compiling()
