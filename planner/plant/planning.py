"""Plan a plant: choose the home lines, plan each line's wheel, and then search for the orders."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.table import raise_input_errors
from lotcycle.data.model.plant import Line, PlantModel, line_groups
from lotcycle.data.model.schedule import Schedule
from lotcycle.data.options.declared import PlantOptions
from lotcycle.data.reading import PlantReading, read_plant
from lotcycle.data.sheets.source import TableInput
from lotcycle.formulations.dated.floor_rules import conflicts, has_rules_of_the_floor
from lotcycle.formulations.dated.stages import unstaffed_products
from lotcycle.plant import PlantProgress
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.homes import GroupHomes, Routing, choose_home_lines
from lotcycle.plant.lines import PlannedLine, plan_line, plan_shared_line
from lotcycle.plant.orders.build_problem import (
    SearchTask,
    Wheels,
    build_problem,
    can_be_searched,
    with_wheels,
)
from lotcycle.plant.orders.far_demand import far_demand
from lotcycle.plant.orders.horizon import horizon_of
from lotcycle.plant.orders.results import FoundOrders
from lotcycle.plant.orders.search import Outcome, first_orders, search_all, sequence_of
from lotcycle.plant.orders.self_check import avoidable_overstock, self_check_failures
from lotcycle.plant.replanning.previous import (
    accrued_demand,
    differences_from,
    open_previous,
    previous_lines,
    settings_to_inherit,
)
from lotcycle.plant.replanning.wheels import same_tables
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.view import ScheduleView
from lotcycle.plant.warnings import plant_warnings
from lotcycle.plant.wheel_view import wheel_planning_model
from lotcycle.solvers.kernels import COMPILING, Kernel, load
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.threads import cores, parallel_map, reduced_gc_frequency, release_freed_memory

if TYPE_CHECKING:
    from lotcycle.plant.replanning.handover import Handover

# The shares of the time limit by which the wheels must be done.
_WHEEL_SHARE_WITH_NO_ORDERS, _MAX_WHEEL_SHARE, _MIN_WHEEL_SHARE = 0.95, 0.7, 0.22
_WHEEL_SHARE_WITH_STAGES = 0.25  # whose orders owe little to the wheels
_HOMES_SHARE = 0.3  # of the wheels' time, at the most
_SECONDS_A_PRODUCT_WEEK = 2e-4  # that are kept for the orders, on top of their share
_SECONDS_FOR_FIRST_WHEELS = 0.3
_PROVISIONAL = Diagnostic(
    "provisional", "These orders are provisional: the search or its bound had not yet ended."
)

OnProvisional = Callable[[PlantDetails], None]


def plan_tables(
    tables: Sequence[TableInput], options: PlantOptions, progress: PlantProgress | None
) -> PlantDetails:
    if (given := options.get("previous")) is None:
        return plan_wheels_and_orders(read_plant(*tables, **options), progress)
    previous = open_previous(given)
    reading = read_plant(*tables, inherit=settings_to_inherit(previous), **options)
    reading = replace(reading, warnings=(*reading.warnings, *differences_from(previous, reading)))
    plant = plan_wheels_and_orders(reading, progress, previous)
    is_from_file = plant.previous and isinstance(given, str | os.PathLike)
    return replace(plant, previous_path=previous.files[0]) if is_from_file else plant


@reduced_gc_frequency()
def plan_wheels_and_orders(
    reading: PlantReading,
    progress: PlantProgress | None = None,
    previous: PlantDetails | None = None,
    on_provisional: OnProvisional | None = None,
) -> PlantDetails:
    """`on_provisional` is given valid orders as soon as there are any, and then better ones."""
    report = progress or (lambda *_: None)
    if on_provisional and reading.model.selling and _needs_provisional_orders(reading, previous):
        _offer_first_orders(reading, previous, on_provisional)
    plant, clock = plan_wheels(reading, report, previous)
    if reading.model.selling:
        prepared = prepare_search(plant, reading, previous)
        plant = with_orders(
            plant, reading, prepared, clock, report, "Choosing the orders", on_provisional
        )
    return replace(plant, warnings=(*plant.warnings, *plant_warnings(plant)))


def _needs_provisional_orders(reading: PlantReading, previous: PlantDetails | None) -> bool:
    """Unless today's plan is only to be changed, by a search that is compiled already."""
    time = previous and previous.working_time
    is_same_day = time and time.start == reading.model.time.start
    return not (is_same_day and all(own.is_ready for own in likely_kernels(reading, False)))


def _offer_first_orders(
    reading: PlantReading, previous: PlantDetails | None, on_provisional: OnProvisional
) -> None:
    """From common cycles, with no search. They need no compiler either."""
    from lotcycle.solvers.compiling import without_compiling

    quick = {"kind": "cycle", "round": None, "time_limit": _SECONDS_FOR_FIRST_WHEELS}
    with without_compiling(), suppress(InputError):  # the full plan will say what is wrong
        plant, _ = plan_wheels(
            replace(reading, options={**reading.options, **quick}), lambda *_: None, previous, False
        )
        prepared = prepare_search(plant, reading, previous)
        outcomes = [first_orders(task, reading.options) for task in prepared.tasks]
        _offer(plant, reading, prepared, on_provisional, outcomes)


def _offer(
    plant: PlantDetails,
    reading: PlantReading,
    prepared: "PreparedSearch",
    on_provisional: OnProvisional,
    outcomes: Sequence[Outcome],
) -> None:
    """Unless they break a rule, as a search's start may."""
    found = [own for own in outcomes if isinstance(own, FoundOrders)]
    if found and not any(
        any(self_check_failures(own.replay, [own.result.problem]))
        or any(excess.rule != "shelf_life" for excess in avoidable_overstock(own.replay))
        for own in found
    ):
        prepared = replace(prepared, handover=prepared.handover.copy())
        plant = with_found_orders(plant, reading, prepared, outcomes)
        on_provisional(replace(plant, warnings=(_PROVISIONAL, *plant.warnings)))


def plan_wheels(
    reading: PlantReading,
    report: PlantProgress,
    previous: PlantDetails | None = None,
    is_final: bool = True,
) -> tuple[PlantDetails, Clock]:
    """The home lines and each line's plan, with the plant's clock, which leaves out compiling.

    Unless they are final, the home lines are feasible but not optimised, and nothing is compiled.
    """
    lines, options = wheel_planning_model(reading.model).lines, reading.options
    is_dated = bool(reading.model.selling)
    count, steps = len(lines), len(lines) * (1 + is_dated)
    shared = [group for group in line_groups([line.products for line in lines]) if group[1:]]
    before = previous_lines(previous, reading.model)
    kept = [_same_homes(previous, [(before[at], lines[at]) for at in group]) for group in shared]
    clock = Clock(options["time_limit"])
    kernels = likely_kernels(reading, not all(kept)) if is_final else ()
    compiling = load(kernels, lambda: report(0, steps, COMPILING))
    clock = replace(clock, start=clock.start + compiling)
    wheel_clock, homes = replace(clock, limit=_seconds_for_wheels(reading)), list[GroupHomes]()
    for group, same in zip(shared, kept, strict=True):
        report(0, steps, "Choosing the home lines")
        allowed = Clock(wheel_clock.left * _HOMES_SHARE * len(group) / count)
        homes.append(same or choose_home_lines([lines[at] for at in group], allowed, is_final))
    routings = {
        at: (routing, overload)
        for group, group_homes in zip(shared, homes, strict=True)
        for at, routing, overload in zip(
            group, group_homes.routings, group_homes.overloads, strict=True
        )
    }
    effort = wheel_clock.limit / 4 if is_dated and reading.model.stages else clock.limit
    threads = min(cores(), count)

    def planned_line(at: int) -> PlannedLine:
        allowed = Clock(wheel_clock.left / ceil((count - at) / threads))
        seconds = min(clock.limit, effort) / count
        if at in routings:
            return plan_shared_line(lines[at], *routings[at], options, seconds, allowed, before[at])
        return plan_line(lines[at], options, seconds, allowed, before[at])

    def report_done(done: int) -> None:
        report(done, steps, f"Planning {lines[done].name or 'the line'}")

    report_done(0)
    planned = parallel_map(planned_line, range(count), threads, report_done)
    warnings = (*reading.warnings, *(warning for group in homes for warning in group.warnings))
    source = reading.notes, reading.name, reading.files
    choices = [group.choice for group in homes]
    plant = PlantDetails(planned, lines[0].products.time_unit, warnings, *source, choices)
    return replace(plant, questions=reading.questions), clock


def _same_homes(
    previous: PlantDetails | None, lines: Sequence[tuple[PlannedLine | None, Line]]
) -> GroupHomes | None:
    """The previous choice, if the lines and their tables are the same."""
    routings = [
        Routing(line.products, was.routing.shares)
        for was, line in lines
        if was
        and was.routing
        and (was.plan or was.is_spare)
        and same_tables(was.routing.routes, line.products)
    ]
    names, choices = [line.name for _, line in lines], previous.homes if previous else ()
    choice = next((choice for choice in choices if list(choice.lines) == names), None)
    is_whole = len(routings) == len(lines) and all(
        np.isin(routing.shares, (0, 1)).all() for routing in routings
    )
    return GroupHomes(choice, routings, [None] * len(lines), ()) if choice and is_whole else None


def likely_kernels(reading: PlantReading, chooses_homes: bool) -> set[Kernel]:
    """They are compiled together. Only the wheels show for sure which search the orders need."""
    kernels = {Kernel.HOME_LINES} if chooses_homes else set()
    if reading.options["kind"] in ("auto", "varying"):
        kernels.add(Kernel.VARYING_WHEEL)
    for group in reading.model.groups if reading.model.selling else ():
        has_rules = any(map(has_rules_of_the_floor, group.lines))
        search_kernel = Kernel.CLOCK_TIME if has_rules else Kernel.WORKING_HOURS
        kernels |= {Kernel.STAGES if group.stages else search_kernel, Kernel.BOUND}
    return kernels


def load_order_searches(prepared: "PreparedSearch", on_compiling: Callable[[], None]) -> float:
    """Return the seconds that went on compiling."""
    return load({own for task in prepared.tasks for own in task.kernels}, on_compiling)


def _seconds_for_wheels(reading: PlantReading) -> float:
    limit, model = float(reading.options["time_limit"]), reading.model
    if model.selling is None:
        return limit * _WHEEL_SHARE_WITH_NO_ORDERS
    if model.stages:
        return limit * _WHEEL_SHARE_WITH_STAGES
    routes = sum(len(line.products) for line in model.lines)
    preparing = _SECONDS_A_PRODUCT_WEEK * model.time.weeks * routes
    return max(limit * _MAX_WHEEL_SHARE - preparing, limit * _MIN_WHEEL_SHARE)


@dataclass(frozen=True)
class PreparedSearch:
    """A plant that is ready for the search."""

    model: PlantModel  # with its horizon, its wheels' terms, and each line's state at the start
    wheels: Wheels
    tasks: Sequence[SearchTask]  # one for each group of lines that can have orders
    reasons: dict[str | None, str]  # why a line can have none, if it is not for want of a wheel
    handover: "Handover"


def prepare_search(
    plant: PlantDetails, reading: PlantReading, previous: PlantDetails | None
) -> PreparedSearch:
    """`plant` has the wheels of the `reading`'s lines."""
    from lotcycle.plant.replanning.handover import Handover  # it imports the compiled search

    model, wheels = with_wheels(reading.model, plant.lines)
    model = replace(model, horizon=horizon_of(wheel_planning_model(reading.model), reading.options))
    model = replace(model, accrued=accrued_demand(previous, model))
    far = far_demand(model)
    model = replace(model, closing_stock=far.closing_stock)
    handover = Handover(replace(reading, model=model), previous)
    handover.warnings += far.warnings
    model, tasks, reasons = replace(model, lines=handover.lines), [], dict[str | None, str]()
    for group in model.groups:
        stuck = [quote(str(line.name)) for line in group.lines if not can_be_searched(line, wheels)]
        if stuck:
            why = f"It has no orders, as it shares products with {listing(stuck)}, which has none."
            reasons |= {line.name: why for line in group.lines}
        else:
            problem = build_problem(group, wheels)
            raise_input_errors([text for line in problem.lines for text in conflicts(line)])
            raise_input_errors([*unstaffed_products(problem)] if group.stages.needs else [])
            tasks.append(handover.committed(SearchTask(group, problem)))
    return PreparedSearch(model, wheels, tasks, reasons, handover)


def with_orders(
    plant: PlantDetails,
    reading: PlantReading,
    prepared: PreparedSearch,
    clock: Clock,
    report: PlantProgress,
    progress_message: str,
    on_provisional: OnProvisional | None = None,
) -> PlantDetails:
    count = len(reading.model.lines)

    def report_done(done: int) -> None:
        report(count + done, 2 * count, progress_message)

    compiling = load_order_searches(prepared, lambda: report(count, 2 * count, COMPILING))
    clock = replace(clock, start=clock.start + compiling)
    report_done(0)
    on_orders = on_provisional and partial(_offer, plant, reading, prepared, on_provisional)
    release_freed_memory()
    outcomes = search_all(
        prepared.tasks, reading.options, clock, report_done, reading.directives.is_trial, on_orders
    )
    release_freed_memory()
    return with_found_orders(plant, reading, prepared, outcomes)


def with_found_orders(
    plant: PlantDetails,
    reading: PlantReading,
    prepared: PreparedSearch,
    outcomes: Sequence[Outcome],
) -> PlantDetails:
    """`outcomes` has one for each of the prepared tasks."""
    found = [outcome for outcome in outcomes if isinstance(outcome, FoundOrders)]
    reasons = dict(prepared.reasons)
    for task, outcome in zip(prepared.tasks, outcomes, strict=True):
        if isinstance(outcome, InputError):
            reasons |= {line.name: str(outcome) for line in task.model.lines}

    # A search may have given up a changeover that was under way at the start. If none has, the
    # model stays the same object, and so keeps the curves that it has worked out.
    model = prepared.model
    searched = {line.name: line for orders in found for line in orders.replay.model.lines}
    if (lines := [searched.get(line.name, line) for line in model.lines]) != [*model.lines]:
        model = replace(model, lines=lines)
    schedule = Schedule.joined((orders.replay.schedule for orders in found), [*prepared.wheels])
    replay = ScheduleReplay(model, prepared.handover.numbered(schedule))
    searches = [orders.result for orders in found]
    for fault in self_check_failures(replay, [search.problem for search in searches]):
        raise RuntimeError(f"The dated orders fail their own check. {fault}")
    plant = replace(
        plant,
        lines=[replace(line, reason=line.reason or reasons.get(line.name)) for line in plant.lines],
        view=ScheduleView(replay, searches),
        sequence=sequence_of(reading.options),
        seed=reading.options["seed"],
        settings=reading.settings,
    )
    return prepared.handover.with_changes_and_warnings(plant)
