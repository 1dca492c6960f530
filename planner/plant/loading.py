"""Open a saved plant. Each figure that follows from the others must agree with them."""

import os
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime, timedelta
from math import isclose
from pathlib import Path

import numpy as np

from lotcycle.data.errors import check_choice, quote
from lotcycle.data.model.calendar import TIME_UNITS
from lotcycle.data.model.demand import DatedDemand, Entry, Selling
from lotcycle.data.model.plant import Line
from lotcycle.data.model.products import Products
from lotcycle.data.model.read_back import ProductReadBack, ReadBack, read_back
from lotcycle.data.model.shifts import MOST_WEEKS
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.data.options.declared import PLAN_KINDS
from lotcycle.data.parsing.dates import parse_date
from lotcycle.data.parsing.shifts import parse_shifts
from lotcycle.data.sheets.source import file_name
from lotcycle.kinds import kind_of, restored
from lotcycle.plans.details import AnyPlan, Document
from lotcycle.plans.saving import FORMATS, saved_notes, saved_products
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine, simplest
from lotcycle.plant.orders.records import Dating, LineOrders, Order, RawOrder
from lotcycle.plant.orders.stating import task_of, unpriced_task, wheel_of
from lotcycle.plant.saved_form import (
    SavedDemand,
    SavedLine,
    SavedPlant,
    SavedWorkingTime,
    saved_plant,
)
from lotcycle.plant.saving import plant_document


def plant_from(document: Document, source: str | os.PathLike[str]) -> PlantDetails:
    """The orders are replayed, and never solved again. A ValueError says what was edited."""
    saved = saved_plant(document)
    check_choice("time_unit", saved.time_unit, TIME_UNITS)
    time = _working_time(saved.working_time) if saved.working_time else None
    dating = _dating(saved, time)
    plant = PlantDetails(
        [_line_from(line, source, time, dating) for line in saved.lines],
        saved.time_unit,
        time,
        tuple(saved.warnings),
        saved_notes(document),
        file_name(source),
        (Path(source).expanduser().resolve(),),
        dating,
    )
    for fault in _faults(saved, plant):
        raise ValueError(fault)
    if name := _edited_result(document, plant_document(plant)):
        raise ValueError(f"its {name} do not follow from its plans and orders")
    return plant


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


def _line_from(
    line: SavedLine, source: str | os.PathLike[str], time: WorkingTime | None, dating: Dating | None
) -> PlannedLine:
    if line.plan is not None and line.plan.get("format") not in FORMATS:
        raise ValueError("a line's plan has no known format")
    plan = None if line.plan is None else restored(line.plan, source)
    products = plan.products if plan else line.table and saved_products(line.table, source)
    dated = inputs = None
    if line.orders is not None and isinstance(products, Products) and time:
        own = _working_time(line.working_time) if line.working_time else time
        if (own.start, own.weeks) != (time.start, time.weeks):
            raise ValueError("a line's weeks are not the plant's")
        demands = {each.product: _demand_from(each) for each in line.dated_demand or ()}
        dated = _orders_from(
            line, Line(line.line, products, own, line.running, demands), plan, dating
        )
    if plan:
        inputs = read_back(plan.products)
    elif line.read_back:
        shown = tuple(ProductReadBack(**vars(each)) for each in line.read_back.products)
        inputs = ReadBack(line.read_back.load, shown)
    return PlannedLine(line.line, line.kind, plan, line.reason, line.costs_by_kind, dated, inputs)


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
    saved: SavedLine, line: Line, plan: AnyPlan | None, dating: Dating | None
) -> LineOrders:
    orders, later = (
        [Order(**vars(each)) for each in listed or ()]
        for listed in (saved.orders, saved.later_orders)
    )
    raw_orders = [RawOrder(**vars(each)) for each in saved.raw_orders or ()]
    if dating and (wheel := wheel_of(line.products, plan)):
        task = task_of(line, plan, wheel, dating)
    elif plan:
        task = unpriced_task(line, plan)
    else:
        raise ValueError("a line has orders that its table does not allow")
    return LineOrders(
        task.problem,
        task.time,
        line.dated,
        orders,
        raw_orders,
        later if dating else None,
        bool(saved.cut_short),
    )


def _faults(saved: SavedPlant, plant: PlantDetails) -> Iterator[str]:
    names = [line.name for line in plant.lines]
    if len(set(names)) < len(names) or (None in names and len(names) > 1):
        yield "its lines do not each have a name of their own"
    for stated, line in zip(saved.lines, plant.lines, strict=True):
        place = f"line {quote(line.name)}" if line.name else "the line"
        yield from (f"{place}: {fault}" for fault in _line_faults(stated, line, plant))
    if not _agree(saved.cost, plant.cost):
        yield f"its lines cost {plant.cost}, but it says {saved.cost}"
    if (said := saved.schedule) and (cost := plant.order_cost):
        parts = {name: said.parts.get(name) for name in cost.parts}
        if not _agree([said.cost, said.penalty, parts], [cost.money, cost.penalty, cost.parts]):
            yield "its schedule's cost does not follow from its orders"


def _edited_result(stated: Document, found: Document) -> str | None:
    """The name of a result that is not as it must be. An earlier release may not have had it."""
    pairs = [(stated, found, "weeks")]
    for lines in zip(stated["lines"], found["lines"], strict=True):
        pairs += [(*lines, name) for name in ("late_orders", "overloaded_weeks", "current_lots")]
    return next(
        (name for one, other, name in pairs if name in one and not _agree(other[name], one[name])),
        None,
    )


def _line_faults(saved: SavedLine, line: PlannedLine, plant: PlantDetails) -> Iterator[str]:
    plan, time = line.plan, plant.working_time
    if not line.costs or not line.costs.keys() <= PLAN_KINDS.keys():
        yield "its costs are not by kind of plan"
    if line.kind != simplest(line.costs) or line.kind != (plan and kind_of(plan.problem).in_plant):
        yield "its kind is not that of its plan and its costs"
    needs_orders = bool(plan and time)
    if bool(line.reason) != (not plan or (needs_orders and not line.dated)):
        yield "it must have a reason just if it lacks a plan or orders"
    lists = (saved.orders, saved.raw_orders, saved.shortages, saved.dips, saved.cut_short)
    is_priced = bool(line.dated and plant.dating)
    if (
        any((each is None) == bool(line.dated) for each in lists)
        or (saved.later_orders is None) == is_priced
    ):
        yield "its orders are not whole, or have no plan or dates"
    if saved.running is not None and not line.dated:
        yield "it runs a product at the start, but has no orders"
    if plan:
        yield from _plan_faults(saved, line, plan, plant)
    if line.dated:
        replay = plant.replays[line.name]
        yield from replay.faults
        for name in ("shortages", "dips"):
            # A reason's words may change from one release to the next.
            stated = [
                each.model_dump(exclude={"reason"}, exclude_defaults=True)
                for each in getattr(saved, name)
            ]
            found = [*map(vars, getattr(replay, name))]
            if not _agree(stated, found):
                yield f"its {name} do not follow from its orders"


def _plan_faults(
    saved: SavedLine, line: PlannedLine, plan: AnyPlan, plant: PlantDetails
) -> Iterator[str]:
    products = plan.products
    if not _agree(line.costs[str(line.kind)], plan.cost) or plan.problem.cost_model != "physical":
        yield "its cost is not its plan's"
    if set(products.lines or [""]) != {line.name or ""}:
        yield "its products are on another line"
    if products.time_unit != plant.time_unit:
        yield f"its plan is in {products.time_unit}s, and the plant in {plant.time_unit}s"
    if saved.read_back and not _agree(saved.read_back.model_dump(), asdict(read_back(products))):
        yield "its read-back is not of its inputs"
    if line.dated:
        weekly = line.dated.time.shifts.hours
        # Shifts that were made from a calendar are rounded up to the second.
        if not isclose(weekly, products.calendar.ratio("week", "hour"), abs_tol=0.01):
            yield "its calendar is not that of the shifts"


def _agree(stated: object, found: object) -> bool:
    """Equal, but for the rounding in which two machines may differ."""
    if isinstance(stated, dict) and isinstance(found, dict):
        return all(_agree(value, found[key]) for key, value in stated.items())
    if isinstance(stated, list) and isinstance(found, list | tuple):
        return len(stated) == len(found) and all(map(_agree, stated, found))
    if isinstance(stated, float) and isinstance(found, float):
        return isclose(stated, found, rel_tol=1e-7, abs_tol=1e-9)
    if isinstance(stated, datetime) and isinstance(found, datetime):
        return abs(stated - found) <= timedelta(seconds=1)
    return stated == found
