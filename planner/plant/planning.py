"""Plan each line of a plant, and then date its orders."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy, located
from lotcycle.data.errors import InputError, listing, name_rows, quote
from lotcycle.data.model.plant import PlantData
from lotcycle.data.model.products import column_or_default, year
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.table_warnings import PLAUSIBLE_YEARS
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine, plan_line
from lotcycle.plant.orders.dating import date_lines, sequence_of
from lotcycle.plant.orders.records import Dating
from lotcycle.plant.orders.replay import OrderReplay
from lotcycle.plant.orders.report import over_capacity
from lotcycle.plant.orders.stating import priced_until, task_of, wheel_of
from lotcycle.plant.progress import COMPILING, PlantProgress
from lotcycle.solvers.solution import Clock

_LONG_YEARS = 1.5
# Of the time limit: when the wheels must be done, with no orders to follow them and with some.
_WHEELS_ALONE, _WHEELS_FIRST, _WHEELS_AT_LEAST = 0.95, 0.7, 0.25
_SECONDS_A_PRODUCT_WEEK = 4e-5  # that the orders need before their search can begin


def plan_lines(data: PlantData, progress: PlantProgress | None = None) -> PlantDetails:
    limit, count, time = (
        data.options["time_limit"],
        len(data.lines),
        data.selling.time if data.selling else None,
    )
    clock, lines = Clock(limit), list[PlannedLine]()
    tell, steps = progress or (lambda *_: None), count * (2 if time else 1)
    if time:
        from lotcycle.solvers.dated.search import load

        clock = replace(clock, start=clock.start + load(lambda: tell(0, steps, COMPILING)))
    wheels = replace(clock, limit=_seconds_for_wheels(data))
    for line in data.lines:
        tell(len(lines), steps, f"Planning {line.name or 'the line'}")
        allowed = Clock(wheels.left / (count - len(lines)))
        lines.append(plan_line(line, data.options, limit / count, allowed))
    unit = data.lines[0].products.time_unit
    plant = PlantDetails(lines, unit, time, data.warnings, data.notes, data.name, data.files)
    if time:
        plant = _with_orders(
            plant, data, clock, lambda done: tell(count + done, steps, "Choosing the orders")
        )
    return replace(
        plant, warnings=(*data.warnings, *_line_warnings(plant), *_clock_warnings(plant))
    )


def _seconds_for_wheels(data: PlantData) -> float:
    limit, time = float(data.options["time_limit"]), data.lines[0].working_time
    if time is None:
        return limit * _WHEELS_ALONE
    stating = _SECONDS_A_PRODUCT_WEEK * time.weeks * sum(len(line.products) for line in data.lines)
    return max(limit * _WHEELS_FIRST - stating, limit * _WHEELS_AT_LEAST)


def _with_orders(
    plant: PlantDetails, data: PlantData, clock: Clock, tell: Callable[[int], None]
) -> PlantDetails:
    """`plant` has the plans of `data`'s lines."""
    assert data.selling
    options, lines = data.options, list(plant.lines)
    found = (
        wheel_of(line.products, planned.plan)
        for line, planned in zip(data.lines, lines, strict=True)
    )
    wheels = {at: (data.lines[at].products, wheel) for at, wheel in enumerate(found) if wheel}
    dating = Dating(
        priced_until(wheels.values(), data.selling.time, options["charge_every"]),
        data.selling,
        sequence_of(options),
        options["restart"],
        options["seed"],
        options["charge_every"],
    )
    tasks = [
        task_of(data.lines[at], lines[at].plan, wheel, dating) for at, (_, wheel) in wheels.items()
    ]
    tell(0)
    for at, orders in zip(wheels, date_lines(tasks, options, clock, tell), strict=True):
        if isinstance(orders, InputError):
            lines[at] = replace(lines[at], reason=lines[at].reason or str(orders))
        else:
            lines[at] = replace(lines[at], dated=orders)
    plant = replace(plant, lines=lines, dating=dating)
    if faults := [fault for replay in plant.replays.values() for fault in replay.faults]:
        raise RuntimeError(f"The dated orders fail their own check. {faults[0]}")
    return plant


def _clock_warnings(plant: PlantDetails) -> Iterator[Diagnostic]:
    hurried = {
        "plan": [line for line in plant.lines if line.cut_short],
        "orders": [line for line in plant.lines if line.dated and line.dated.cut_short],
    }
    for what, lines in hurried.items():
        if names := [quote(line.name) if line.name else "the line" for line in lines]:
            yield Diagnostic(
                "cut-short",
                f"The search for the {what} of {listing(names, len(names))} was cut short by the "
                "clock, so another run may differ, and may be cheaper. Give a longer ",
                Remedy("time_limit"),
                ".",
            )


def _line_warnings(plant: PlantDetails) -> Iterator[str]:
    for line in plant.lines:
        own = [*line.plan.warnings, *line.warnings, *_long_lots(line.plan)] if line.plan else []
        own += _order_warnings(line, line.replay) if line.replay else ()
        yield from (located(each, line.name or "") for each in own)


def _long_lots(plan: AnyPlan) -> Iterator[Diagnostic]:
    """A plan warns by itself only of lots that no table would give on purpose."""
    years = plan.decisions.cycle_times / year(plan.products)
    if _LONG_YEARS < years.max() <= PLAUSIBLE_YEARS:
        yield Diagnostic(
            "implausible",
            f"A lot of {name_rows(plan.products.names, years > _LONG_YEARS)} lasts up to "
            f"{years.max():.1f} years. Check the units of demand, setup_cost and holding_cost.",
        )


def _order_warnings(line: PlannedLine, replay: OrderReplay) -> Iterator[Diagnostic]:
    products = replay.line.problem.products
    if (blank := np.isnan(column_or_default(products, "on_hand"))).any():
        taken = "the plan's opening stock" if line.plan else "it as 0"
        yield Diagnostic(
            "no-stock",
            f"There is no on_hand for {name_rows(products.names, blank)}, so the orders take "
            f"{taken}. Give the stock that is really there.",
        )
    if line.plan and line.plan.line_is_full and products.demand_sd is not None:
        yield Diagnostic(
            "no-idle-time",
            "The wheel leaves no idle time, so the line is slow to rebuild safety stock that has "
            "been used. Week after week, it may serve far fewer cycles than the service level.",
        )
    if not line.plan and line.lists["overloaded_weeks"]:
        yield Diagnostic("over-capacity", over_capacity(line))
    if replay.outlasting:
        yield Diagnostic(
            "shelf-life",
            f"Stock of {listing(map(quote, replay.outlasting), len(replay.outlasting))} can "
            "outlast its shelf life by the clock, over a time in which little or none is drawn.",
        )
