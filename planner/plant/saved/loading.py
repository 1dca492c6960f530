"""Open a saved plant."""

import os
from datetime import timedelta
from pathlib import Path
from typing import cast

import numpy as np

from lotcycle.data.errors import check_choice, quote
from lotcycle.data.model.calendar import TIME_UNITS
from lotcycle.data.model.demand import DatedDemand, Entry, Selling
from lotcycle.data.model.plant import Description, FirmOrder, LastingSettings, Line
from lotcycle.data.model.products import Products
from lotcycle.data.model.read_back import ProductReadBack, ReadBack, read_back
from lotcycle.data.model.shifts import MOST_WEEKS
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.data.options.values import OPTIONS, Options
from lotcycle.data.parsing.dates import parse_date
from lotcycle.data.parsing.shifts import parse_shifts
from lotcycle.data.sheets.source import file_name
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.kinds import restored
from lotcycle.plans.details import Document
from lotcycle.plans.saving import FORMATS, saved_notes, saved_products
from lotcycle.plant.details import PlantDetails, Previous
from lotcycle.plant.groups import line_groups
from lotcycle.plant.homes import HomeChoice, Routing
from lotcycle.plant.lines import PlannedLine, with_orders
from lotcycle.plant.orders.records import Change, Dating, GroupOrders, LineOrders, Order, RawOrder
from lotcycle.plant.orders.stating import task_of, unpriced_task
from lotcycle.plant.saved.checks import saved_faults
from lotcycle.plant.saved.form import (
    SavedDemand,
    SavedLine,
    SavedPlant,
    SavedSettings,
    SavedWorkingTime,
    saved_plant,
)


def plant_from(document: Document, source: str | os.PathLike[str]) -> PlantDetails:
    """The orders are replayed, and never solved again. A ValueError says what was edited."""
    saved = saved_plant(document)
    check_choice("time_unit", saved.time_unit, TIME_UNITS)
    time = _working_time(saved.working_time) if saved.working_time else None
    dating, next_order = _dating(saved, time), saved.next_order or _number_the_orders(saved)
    plant = PlantDetails(
        _lines_from(saved, source, time, dating),
        saved.time_unit,
        time,
        tuple(saved.warnings),
        saved_notes(document),
        file_name(source),
        (Path(source).expanduser().resolve(),),
        dating,
        [HomeChoice(**vars(each)) for each in saved.home_lines],
        {
            each.product: Description(each.description, each.unit, each.pallet)
            for each in saved.descriptions
        },
        _settings_from(saved.settings) if saved.settings else None,
        [FirmOrder(**vars(each)) for each in saved.firm_orders],
        next_order,
        Previous(**vars(saved.previous)) if saved.previous else None,
        [Change(**vars(each)) for each in saved.changes or ()],
    )
    for fault in saved_faults(document, saved, plant):
        raise ValueError(fault)
    return plant


def _number_the_orders(saved: SavedPlant) -> int:
    """Of a plant that was saved without numbers, as a new plan's would be. Return the next."""
    orders = [(each, line.line or "") for line in saved.lines for each in line.orders or ()]
    orders.sort(key=lambda pair: (pair[0].setup_start, pair[1]))
    for number, (order, _) in enumerate(orders, start=1):
        order.order = order.order or number
    return len(orders) + 1


def _settings_from(saved: SavedSettings) -> LastingSettings:
    """An option of a later release is left out. Any other must be valid."""
    known = {key: value for key, value in saved.options.items() if key in OPTIONS}
    if "previous" in Options(known).given or not all(
        isinstance(each, str)
        for key in known
        if OPTIONS[key].entry == "files"
        for each in known[key]
    ):
        raise ValueError("its settings name something other than a sheet")
    return LastingSettings(known, saved.on_sheet, saved.tables)


def _working_time(time: SavedWorkingTime) -> WorkingTime:
    shifts, stops = (
        parse_shifts("shifts", time.shifts),
        tuple((each.start, each.end) for each in time.stops),
    )
    return WorkingTime(
        shifts, tuple(time.closed), parse_date("start", time.start), time.weeks, stops
    )


def _dating(saved: SavedPlant, time: WorkingTime | None) -> Dating | None:
    if (stated := saved.schedule) is None:
        return None
    if not (time and time.end < stated.until <= time.end + timedelta(weeks=MOST_WEEKS)):
        raise ValueError("its schedule does not end after its weeks")
    selling = Selling(time, stated.consume)
    return Dating(
        stated.until,
        selling,
        stated.sequence,
        stated.restart,
        stated.seed,
        stated.charge_every_hours,
    )


def _lines_from(
    plant: SavedPlant,
    source: str | os.PathLike[str],
    time: WorkingTime | None,
    dating: Dating | None,
) -> list[PlannedLine]:
    saved, is_narrow = plant.lines, bool(plant.schedule and plant.schedule.bound_excludes_shortages)
    lines = [_line_from(each, source) for each in saved]
    tables = [
        saved_products(each.table, source)
        if each.table
        else line.plan.products
        if line.plan
        else None
        for each, line in zip(saved, lines, strict=True)
    ]
    for group in line_groups(tables):
        if time is None or any(saved[at].orders is None or tables[at] is None for at in group):
            continue
        planned = [
            lines[at].with_line(_inputs_from(saved[at], cast(Products, tables[at]), time))
            for at in group
        ]
        if dating and all(each.can_be_dated for each in planned):
            task = task_of(planned, dating)
        elif len(planned) == 1 and planned[0].plan:
            task = unpriced_task(planned[0])
        else:
            raise ValueError("a line has orders that its table does not allow")
        dated = [
            _orders_from(saved[at], line, own_time, is_priced=bool(dating))
            for at, line, own_time in zip(group, task.problem.lines, task.times, strict=True)
        ]
        releases = {each.product: each.orders for at in group for each in saved[at].releases or ()}
        own = with_orders(
            [lines[at] for at in group],
            GroupOrders(
                task.problem, task.demands, dated, saved[group[0]].order_bound, is_narrow, releases
            ),
        )
        for at, line in zip(group, own, strict=True):
            lines[at] = line
    return lines


def _line_from(line: SavedLine, source: str | os.PathLike[str]) -> PlannedLine:
    """With no orders yet."""
    if line.plan is not None and line.plan.get("format") not in FORMATS:
        raise ValueError("a line's plan has no known format")
    plan = None if line.plan is None else restored(line.plan, source)
    inputs = routing = None
    if plan:
        inputs = read_back(plan.products)
    elif line.read_back:
        shown = tuple(ProductReadBack(**vars(each)) for each in line.read_back.products)
        inputs = ReadBack(line.read_back.load, shown)
    if line.home_products is not None and line.table:
        routes = saved_products(line.table, source)
        shares = {each.product: each.share for each in line.home_products}
        routing = Routing(routes, np.array([shares.get(name, 0.0) for name in routes.names]))
        inputs = routing.read_back()
    return PlannedLine(
        line.line,
        line.kind,
        plan,
        line.reason,
        line.costs_by_kind,
        read_back=inputs,
        routing=routing,
        kept_wheel=line.kept_wheel,
    )


def _inputs_from(line: SavedLine, products: Products, time: WorkingTime) -> Line:
    own = _working_time(line.working_time) if line.working_time else time
    if (own.start, own.weeks) != (time.start, time.weeks):
        raise ValueError("a line's weeks are not the plant's")
    demands = {each.product: _demand_from(each) for each in line.dated_demand or ()}
    return Line(line.line, products, own, line.running, demands, line.setup_left_hours or 0)


def _demand_from(saved: SavedDemand) -> DatedDemand:
    if len(saved.edges) != len(saved.forecast) + 1 or np.any(np.diff(saved.edges) <= 0):
        raise ValueError(
            f"the forecast of {quote(saved.product)} does not have one figure a period"
        )
    entries = (
        [Entry(**vars(each)) for each in listed]
        for listed in (saved.orders, saved.receipts, saved.batches)
    )
    return DatedDemand(
        np.array(saved.edges), np.array(saved.forecast), saved.steady_share, *entries
    )


def _orders_from(
    saved: SavedLine, line: DatedLine, time: WorkingTime, is_priced: bool
) -> LineOrders:
    orders, later = (
        [Order(**vars(each)) for each in listed or ()]
        for listed in (saved.orders, saved.later_orders)
    )
    raw_orders = [RawOrder(**vars(each)) for each in saved.raw_orders or ()]
    return LineOrders(
        line, time, orders, raw_orders, later if is_priced else None, bool(saved.cut_short)
    )
