"""Open a saved plant. Its orders are replayed, and never solved again."""

import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from math import inf
from pathlib import Path

import numpy as np

from lotcycle.data.errors import check_choice, quote
from lotcycle.data.model.calendar import TIME_UNITS
from lotcycle.data.model.demand import DatedDemand, Entry, Promotion, Selling
from lotcycle.data.model.floor_rules import FloorRules
from lotcycle.data.model.plant import Description, FirmOrder, Line, PlantModel
from lotcycle.data.model.questions import Choice, Question
from lotcycle.data.model.read_back import ProductReadBack, ReadBack, read_back
from lotcycle.data.model.schedule import Order, RawOrder, Schedule, Status
from lotcycle.data.model.shifts import MOST_WEEKS, Shifts
from lotcycle.data.model.stages import Stages
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.data.options.values import OPTIONS, LastingSettings, Options
from lotcycle.data.parsing.dates import parse_date
from lotcycle.data.parsing.shifts import parse_shifts
from lotcycle.data.sheets.source import file_name
from lotcycle.formulations.dated.bound import Bound, BoundMethod
from lotcycle.kinds import restored
from lotcycle.plans.details import Document
from lotcycle.plans.saving import FORMATS, saved_notes, saved_products
from lotcycle.plant.details import Change, PlantDetails, PreviousPlan
from lotcycle.plant.homes import HomeChoice, Routing
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.build_problem import Wheels, build_problem, can_be_searched, with_wheels
from lotcycle.plant.orders.reasons import Shortage
from lotcycle.plant.orders.results import SearchResult
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.saved.checks import saved_faults
from lotcycle.plant.saved.form import (
    SavedDemand,
    SavedFloorRules,
    SavedLine,
    SavedOrder,
    SavedPlant,
    SavedQuestion,
    SavedSettings,
    SavedWorkingTime,
    saved_plant,
)
from lotcycle.plant.saved.old_formats import format_2_replay, number_the_orders
from lotcycle.plant.saved.stages import saved_stages
from lotcycle.plant.view import Evaluation, ScheduleTotals, ScheduleView

Source = str | os.PathLike[str]


def plant_from(document: Document, source: Source, may_be_edited: bool = True) -> PlantDetails:
    """A ValueError says what was edited."""
    saved = saved_plant(document)
    check_choice("time_unit", saved.time_unit, TIME_UNITS)
    next_order = saved.next_order or number_the_orders(saved)
    lines = [_planned_line(line, source) for line in saved.lines]
    plant = PlantDetails(
        lines,
        saved.time_unit,
        tuple(saved.warnings),
        saved_notes(document),
        file_name(source),
        (Path(source).expanduser().resolve(),),
        [HomeChoice(**vars(choice)) for choice in saved.home_lines],
        _view(saved, lines, source) if saved.working_time or saved.schedule else None,
        sequence=saved.schedule.sequence if saved.schedule else None,
        seed=saved.schedule.seed if saved.schedule else 0,
        settings=_settings(saved.settings) if saved.settings else None,
        firm_orders=[FirmOrder(**vars(terms)) for terms in saved.firm_orders],
        next_order=next_order,
        previous=PreviousPlan(**vars(saved.previous)) if saved.previous else None,
        changes=[Change(**vars(change)) for change in saved.changes or ()],
        questions=[*map(_question, saved.questions)],
    )
    for fault in saved_faults(document, saved, plant) if may_be_edited else ():
        raise ValueError(fault)
    return plant


def _question(saved: SavedQuestion) -> Question:
    choices = [Choice(**vars(choice)) for choice in saved.choices]
    return replace(Question(**vars(saved)), choices=choices)


def _settings(saved: SavedSettings) -> LastingSettings:
    """An option of a later release is left out. Any other must be valid."""
    known = {key: value for key, value in saved.options.items() if key in OPTIONS}
    tables = (table for key in known if OPTIONS[key].entry == "files" for table in known[key])
    if "previous" in Options(known).given or not all(isinstance(table, str) for table in tables):
        raise ValueError("its settings name something other than a sheet")
    return LastingSettings(known, saved.on_sheet, saved.tables)


def _planned_line(line: SavedLine, source: Source) -> PlannedLine:
    if line.plan is not None and line.plan.get("format") not in FORMATS:
        raise ValueError("a line's plan has no known format")
    plan = None if line.plan is None else restored(line.plan, source)
    inputs = routing = None
    if plan:
        inputs = read_back(plan.products)
    elif line.read_back:
        shown = tuple(ProductReadBack(**vars(product)) for product in line.read_back.products)
        inputs = ReadBack(line.read_back.load, shown)
    if line.home_products is not None and line.table:
        routes = saved_products(line.table, source)
        shares = {home.product: home.share for home in line.home_products}
        routing = Routing(routes, np.array([shares.get(name, 0.0) for name in routes.names]))
        inputs = routing.read_back()
    chosen = line.line, line.kind, plan, line.reason, line.costs_by_kind
    return PlannedLine(*chosen, inputs, routing=routing, kept_wheel=line.kept_wheel)


def _view(saved: SavedPlant, planned: Sequence[PlannedLine], source: Source) -> ScheduleView:
    stated = {line.line: line for line in saved.lines if line.shortages is not None}
    plans = {line.name: line for line in planned}
    model = _model(saved, [(line, plans[name]) for name, line in stated.items()], source)
    model, wheels = with_wheels(model, [plans[name] for name in stated])
    schedule = Schedule(
        [
            _order(name, order)
            for name, line in stated.items()
            for order in (*(line.orders or ()), *(line.later_orders or ()))
        ],
        [
            RawOrder(name, **vars(raw))
            for name, line in stated.items()
            for raw in line.raw_orders or ()
        ],
        bool(saved.evaluation and saved.evaluation.is_to_the_minute),
        {
            name: [shift.start for shift in saved.paid_shifts or () if shift.line == name]
            for name in stated
        },
    )
    replay = ScheduleReplay(model, schedule) if saved.schedule else format_2_replay(model, schedule)
    evaluation = None
    if saved.evaluation and saved.schedule:
        ours = ScheduleTotals(**vars(saved.evaluation.ours)) if saved.evaluation.ours else None
        evaluation = Evaluation(saved.schedule.until, saved.evaluation.last_setup, ours)
    searches = [
        _search_result(saved, group, [stated[line.name] for line in group.lines], wheels)
        for group in (model.cut_at(evaluation.until) if evaluation else replay.model).groups
        if stated[group.lines[0].name].cut_short is not None
    ]
    shortages = [
        Shortage(name, **vars(shortage))
        for name, line in stated.items()
        for shortage in line.shortages or ()
    ]
    worded = shortages if all(shortage.reason for shortage in shortages) else None
    return ScheduleView(replay, searches, bool(saved.schedule), worded, evaluation)


def _search_result(
    saved: SavedPlant,
    group: PlantModel,
    lines: Sequence[SavedLine],
    wheels: Wheels,
) -> SearchResult:
    if not all(can_be_searched(line, wheels) for line in group.lines):
        raise ValueError("a line has orders that its table does not allow")
    # A file that names no method is from when there were only these two.
    is_exact = saved.schedule and saved.schedule.bound_excludes_shortages
    method = lines[0].order_bound_method or BoundMethod["EXACT" if is_exact else "PRODUCTS"]
    return SearchResult(
        build_problem(group, wheels),
        None if lines[0].order_bound is None else Bound(lines[0].order_bound, method),
        any(line.cut_short for line in lines),
        {release.product: release.orders for line in lines for release in line.releases or ()},
    )


def _model(
    saved: SavedPlant, lines: Sequence[tuple[SavedLine, PlannedLine]], source: Source
) -> PlantModel:
    if saved.working_time is None:
        raise ValueError("its schedule has no working time")
    time, schedule = _working_time(saved.working_time), saved.schedule
    restored_lines = [_line(line, planned, time, source) for line, planned in lines]
    if schedule is None:
        return PlantModel(restored_lines, Selling(time))
    horizon = saved.evaluation.horizon if saved.evaluation else schedule.until
    if (
        not time.beginning < schedule.until <= horizon
        or not time.end < horizon <= time.end + timedelta(weeks=MOST_WEEKS)
    ):
        raise ValueError("its schedule does not end after its weeks")
    return PlantModel(
        restored_lines,
        Selling(time, schedule.consume),
        {
            demand.product: _dated_demand(demand)
            for line, _ in lines
            for demand in line.dated_demand or ()
        },
        schedule.restart == "free",
        schedule.charge_every_hours,
        [FirmOrder(**vars(terms)) for terms in saved.firm_orders],
        descriptions={
            about.product: Description(about.description, about.unit, about.pallet)
            for about in saved.descriptions
        },
        horizon=horizon,
        closing_stock={own.product: own.quantity for own in schedule.closing_stock},
        accrued={own.product: own.quantity for own in schedule.accrued_demand},
        has_clock_rules=saved.format > 3,
        stages=saved_stages(saved.stages, {name for line in restored_lines for name in line.routes})
        if saved.stages
        else Stages(),
    )


def _line(saved: SavedLine, planned: PlannedLine, time: WorkingTime, source: Source) -> Line:
    line_time = _working_time(saved.working_time) if saved.working_time else time
    if (line_time.start, line_time.weeks) != (time.start, time.weeks):
        raise ValueError("a line's weeks are not the plant's")
    if table := saved.order_table or saved.table:
        routes = saved_products(table, source)
    elif planned.plan:
        routes = planned.plan.products
    else:
        raise ValueError("a line has orders, but no table")
    return Line(
        *(saved.line, routes, line_time, saved.running, saved.setup_left_hours or 0),
        rules=_floor_rules(saved.floor_rules, line_time) if saved.floor_rules else FloorRules(),
        hours_since_clean=saved.hours_since_clean or 0,
    )


def _floor_rules(saved: SavedFloorRules, time: WorkingTime) -> FloorRules:
    costs = {
        shift: own.cost
        for own in saved.shift_costs
        for shift in parse_shifts("shifts", [own.shift]).week
    }
    if costs and not time.shifts.covers(Shifts(tuple(costs))):
        raise ValueError("a shift with a cost is not among its line's shifts")
    max_pause, clean_every = (
        inf if hours is None else hours
        for hours in (saved.max_pause_hours, saved.clean_every_hours)
    )
    return FloorRules(max_pause, clean_every, saved.clean_time_hours, saved.clean_cost, costs)


def _working_time(time: SavedWorkingTime) -> WorkingTime:
    shifts, start = parse_shifts("shifts", time.shifts), parse_date("start", time.start)
    dated = (
        tuple((own.start, own.end) for own in spans) for spans in (time.stops, time.extra_shifts)
    )
    return WorkingTime(shifts, tuple(time.closed), start, time.weeks, *dated)


def _dated_demand(saved: SavedDemand) -> DatedDemand:
    if len(saved.edges) != len(saved.forecast) + 1 or np.any(np.diff(saved.edges) <= 0):
        name = quote(saved.product)
        raise ValueError(f"the forecast of {name} does not have one figure a period")
    orders, receipts, batches = (
        [Entry(**vars(entry)) for entry in listed]
        for listed in (saved.orders, saved.receipts, saved.batches)
    )
    forecast = np.array(saved.edges), np.array(saved.forecast)
    promotions = [Promotion(**vars(promotion)) for promotion in saved.promotions]
    return DatedDemand(*forecast, saved.steady_share, orders, receipts, batches, promotions)


def _order(line: str | None, saved: SavedOrder) -> Order:
    run = saved.product, saved.setup_start, saved.start, saved.end, saved.quantity
    return Order(line, *run, saved.order, Status(saved.firm_as or Status.PLANNED), saved.clean)
