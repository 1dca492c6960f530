"""Plan each line of a plant, and then date its orders."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.model.plant import Line, PlantData
from lotcycle.data.options.declared import PlantOptions
from lotcycle.data.reading import read_plant
from lotcycle.data.sheets.source import TableInput
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.groups import line_groups
from lotcycle.plant.homes import GroupHomes, Routing, choose_for
from lotcycle.plant.lines import PlannedLine, plan_line, plan_shared_line, with_orders
from lotcycle.plant.orders.dating import date_lines, sequence_of
from lotcycle.plant.orders.records import Dating, GroupOrders
from lotcycle.plant.orders.stating import Task, priced_until, task_of
from lotcycle.plant.progress import PlantProgress
from lotcycle.plant.replanning.previous import (
    compared,
    open_previous,
    previous_lines,
    settings_to_inherit,
)
from lotcycle.plant.replanning.wheels import same_tables
from lotcycle.plant.warnings import plant_warnings
from lotcycle.solvers import COMPILING
from lotcycle.solvers.solution import Clock

if TYPE_CHECKING:
    from lotcycle.plant.replanning.handover import Handover

# Of the time limit: when the wheels must be done, with no orders to follow them and with some.
_WHEELS_ALONE, _WHEELS_FIRST, _WHEELS_AT_LEAST = 0.95, 0.7, 0.25
_HOMES = 0.4  # of the wheels' time, at the most
_SECONDS_A_PRODUCT_WEEK = 4e-5  # that the orders need before their search can begin


def plan_tables(
    tables: Sequence[TableInput], options: PlantOptions, progress: PlantProgress | None
) -> PlantDetails:
    if (given := options.get("previous")) is None:
        return plan_lines(read_plant(*tables, **options), progress)
    previous = open_previous(given)
    data = read_plant(*tables, inherit=settings_to_inherit(previous), **options)
    data = replace(data, warnings=(*data.warnings, *compared(previous, data)))
    plant = plan_lines(data, progress, previous)
    if plant.previous and isinstance(given, str | os.PathLike):
        return replace(plant, previous=replace(plant.previous, path=previous.files[0]))
    return plant


def plan_lines(
    data: PlantData, progress: PlantProgress | None = None, previous: PlantDetails | None = None
) -> PlantDetails:
    tell, count = progress or (lambda *_: None), len(data.lines)
    plant, clock = plan_wheels(data, tell, previous)
    if data.selling:
        plant = _with_orders(
            replace(plant, descriptions=data.descriptions, settings=data.settings),
            data,
            previous,
            clock,
            lambda done: tell(count + done, 2 * count, "Choosing the orders"),
        )
    return replace(plant, warnings=(*plant.warnings, *plant_warnings(plant)))


def plan_wheels(
    data: PlantData, tell: PlantProgress, previous: PlantDetails | None = None
) -> tuple[PlantDetails, Clock]:
    """The home lines and each line's plan, with the plant's clock, which leaves out compiling."""
    count, time = len(data.lines), data.selling.time if data.selling else None
    steps = count * (2 if time else 1)
    groups = line_groups([line.products for line in data.lines])
    shared, before = [group for group in groups if len(group) > 1], previous_lines(previous, data)
    kept = [
        _same_homes(previous, [(before[at], data.lines[at]) for at in group]) for group in shared
    ]
    clock = Clock(data.options["time_limit"])
    compiling = _load_searches(
        not all(kept),
        data.options["kind"] in ("auto", "varying"),
        bool(time),
        lambda: tell(0, steps, COMPILING),
    )
    clock = replace(clock, start=clock.start + compiling)
    wheels, homes = replace(clock, limit=_seconds_for_wheels(data)), list[GroupHomes]()
    for group, same in zip(shared, kept, strict=True):
        tell(0, steps, "Choosing the home lines")
        allowed = Clock(wheels.left * _HOMES * len(group) / count)
        homes.append(same or choose_for([data.lines[at] for at in group], allowed))
    routings = {
        at: (routing, overload)
        for group, own in zip(shared, homes, strict=True)
        for at, routing, overload in zip(group, own.routings, own.overloads, strict=True)
    }
    lines = []
    for at, line in enumerate(data.lines):
        tell(at, steps, f"Planning {line.name or 'the line'}")
        seconds, allowed = clock.limit / count, Clock(wheels.left / (count - at))
        if at in routings:
            lines.append(
                plan_shared_line(line, *routings[at], data.options, seconds, allowed, before[at])
            )
        else:
            lines.append(plan_line(line, data.options, seconds, allowed, before[at]))
    unit, choices = data.lines[0].products.time_unit, [each.choice for each in homes]
    warnings = (*data.warnings, *(warning for each in homes for warning in each.warnings))
    return PlantDetails(
        lines, unit, time, warnings, data.notes, data.name, data.files, homes=choices
    ), clock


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
    names = [line.name for _, line in lines]
    choice = next(
        (each for each in (previous.homes if previous else ()) if list(each.lines) == names), None
    )
    is_whole = len(routings) == len(lines) and all(
        np.isin(each.shares, (0, 1)).all() for each in routings
    )
    return GroupHomes(choice, routings, [None] * len(lines), ()) if choice and is_whole else None


def _load_searches(
    for_homes: bool, for_wheels: bool, for_orders: bool, on_compiling: Callable[[], None]
) -> float:
    """Numba is imported only where it is needed. Return the seconds that went on compiling."""
    names = ["homes.search"] * for_homes + ["varying_wheel.estimate"] * for_wheels
    names += ["dated.search", "dated_bound.bounding"] * for_orders
    once = cache(on_compiling)
    return sum(import_module(f"lotcycle.solvers.{name}").load(once) for name in names)


def _seconds_for_wheels(data: PlantData) -> float:
    limit, time = float(data.options["time_limit"]), data.lines[0].working_time
    if time is None:
        return limit * _WHEELS_ALONE
    stating = _SECONDS_A_PRODUCT_WEEK * time.weeks * sum(len(line.products) for line in data.lines)
    return max(limit * _WHEELS_FIRST - stating, limit * _WHEELS_AT_LEAST)


@dataclass(frozen=True)
class StatedOrders:
    lines: Sequence[PlannedLine]  # one that can have no orders says why
    groups: Sequence[list[int]]  # of the lines that can
    tasks: Sequence[Task]  # one for each group
    dating: Dating
    handover: "Handover"


def stated_orders(
    plant: PlantDetails, data: PlantData, previous: PlantDetails | None
) -> StatedOrders:
    """`plant` has the plans of `data`'s lines."""
    from lotcycle.plant.replanning.handover import Handover  # it imports the compiled search

    assert data.selling
    options, lines = data.options, list(plant.lines)
    groups = line_groups([line.products for line in data.lines])
    planned = [each.with_line(line) for line, each in zip(data.lines, lines, strict=True)]
    for group in groups:
        if stuck := [quote(str(lines[at].name)) for at in group if not planned[at].can_be_dated]:
            why = f"It has no orders, as it shares products with {listing(stuck)}, which has none."
            for at in group:
                lines[at] = replace(lines[at], reason=lines[at].reason or why)
    groups = [group for group in groups if all(planned[at].can_be_dated for at in group)]
    dating = Dating(
        priced_until(planned, data.selling.time, options["charge_every"]),
        data.selling,
        sequence_of(options),
        options["restart"],
        options["seed"],
        options["charge_every"],
    )
    handover = Handover(data, previous, dating.until)
    planned = [each.with_line(line) for line, each in zip(handover.lines, lines, strict=True)]
    tasks = [
        handover.task(task_of([planned[at] for at in group], dating), group) for group in groups
    ]
    return StatedOrders(lines, groups, tasks, dating, handover)


def _with_orders(
    plant: PlantDetails,
    data: PlantData,
    previous: PlantDetails | None,
    clock: Clock,
    tell: Callable[[int], None],
) -> PlantDetails:
    stated = stated_orders(plant, data, previous)
    lines, handover = list(stated.lines), stated.handover
    tell(0)
    outcomes = date_lines(stated.tasks, data.options, clock, tell)
    found = iter(handover.numbered([each for each in outcomes if isinstance(each, GroupOrders)]))
    for group, outcome in zip(stated.groups, outcomes, strict=True):
        own = [lines[at] for at in group]
        if isinstance(outcome, InputError):
            own = [replace(line, reason=line.reason or str(outcome)) for line in own]
        else:
            own = with_orders(own, next(found))
        for at, line in zip(group, own, strict=True):
            lines[at] = line
    plant = replace(plant, lines=lines, dating=stated.dating)
    if faults := [fault for replay in plant.replays for fault in replay.faults]:
        raise RuntimeError(f"The dated orders fail their own check. {faults[0]}")
    return replace(handover.finished(plant), warnings=(*plant.warnings, *handover.warnings))
