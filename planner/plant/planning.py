"""Plan each line of a plant, and then date its orders."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.model.plant import PlantData
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.groups import line_groups
from lotcycle.plant.homes import GroupHomes, choose_for
from lotcycle.plant.lines import plan_line, plan_shared_line, with_orders
from lotcycle.plant.orders.dating import date_lines, sequence_of
from lotcycle.plant.orders.records import Dating
from lotcycle.plant.orders.stating import priced_until, task_of
from lotcycle.plant.progress import COMPILING, PlantProgress
from lotcycle.plant.warnings import plant_warnings
from lotcycle.solvers.solution import Clock

# Of the time limit: when the wheels must be done, with no orders to follow them and with some.
_WHEELS_ALONE, _WHEELS_FIRST, _WHEELS_AT_LEAST = 0.95, 0.7, 0.25
_HOMES = 0.4  # of the wheels' time, at the most
_SECONDS_A_PRODUCT_WEEK = 4e-5  # that the orders need before their search can begin


def plan_lines(data: PlantData, progress: PlantProgress | None = None) -> PlantDetails:
    count, time = len(data.lines), data.selling.time if data.selling else None
    tell, steps = progress or (lambda *_: None), count * (2 if time else 1)
    groups = line_groups([line.products for line in data.lines])
    shared = [group for group in groups if len(group) > 1]
    clock = Clock(data.options["time_limit"])
    compiling = _load_searches(bool(shared), bool(time), lambda: tell(0, steps, COMPILING))
    clock = replace(clock, start=clock.start + compiling)
    wheels, homes = replace(clock, limit=_seconds_for_wheels(data)), list[GroupHomes]()
    for group in shared:
        tell(0, steps, "Choosing the home lines")
        allowed = Clock(wheels.left * _HOMES * len(group) / count)
        homes.append(choose_for([data.lines[at] for at in group], allowed))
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
            lines.append(plan_shared_line(line, *routings[at], data.options, seconds, allowed))
        else:
            lines.append(plan_line(line, data.options, seconds, allowed))
    unit, choices = data.lines[0].products.time_unit, [each.choice for each in homes]
    plant = PlantDetails(lines, unit, time, (), data.notes, data.name, data.files, homes=choices)
    if time:
        plant = _with_orders(
            plant,
            data,
            groups,
            clock,
            lambda done: tell(count + done, steps, "Choosing the orders"),
        )
    of_homes = (warning for each in homes for warning in each.warnings)
    return replace(plant, warnings=(*data.warnings, *of_homes, *plant_warnings(plant)))


def _load_searches(for_homes: bool, for_orders: bool, on_compiling: Callable[[], None]) -> float:
    """Numba is imported only where it is needed. Return the seconds that went on compiling."""
    names = ["homes.search"] * for_homes + ["dated.search", "dated_bound.bounding"] * for_orders
    return sum(import_module(f"lotcycle.solvers.{name}").load(on_compiling) for name in names)


def _seconds_for_wheels(data: PlantData) -> float:
    limit, time = float(data.options["time_limit"]), data.lines[0].working_time
    if time is None:
        return limit * _WHEELS_ALONE
    stating = _SECONDS_A_PRODUCT_WEEK * time.weeks * sum(len(line.products) for line in data.lines)
    return max(limit * _WHEELS_FIRST - stating, limit * _WHEELS_AT_LEAST)


def _with_orders(
    plant: PlantDetails,
    data: PlantData,
    groups: Sequence[list[int]],
    clock: Clock,
    tell: Callable[[int], None],
) -> PlantDetails:
    """`plant` has the plans of `data`'s lines."""
    assert data.selling
    options, lines = data.options, list(plant.lines)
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
    tasks = [task_of([planned[at] for at in group], dating) for group in groups]
    tell(0)
    for group, orders in zip(groups, date_lines(tasks, options, clock, tell), strict=True):
        own = [lines[at] for at in group]
        if isinstance(orders, InputError):
            own = [replace(line, reason=line.reason or str(orders)) for line in own]
        else:
            own = with_orders(own, orders)
        for at, line in zip(group, own, strict=True):
            lines[at] = line
    plant = replace(plant, lines=lines, dating=dating)
    if faults := [fault for replay in plant.replays for fault in replay.faults]:
        raise RuntimeError(f"The dated orders fail their own check. {faults[0]}")
    return plant
