"""In a saved plant, each figure that follows from the others must agree with them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime, timedelta
from math import isclose

from lotcycle.data.errors import quote
from lotcycle.data.options.declared import PLAN_KINDS
from lotcycle.formulations.homes.problem import home_products
from lotcycle.kinds import kind_of
from lotcycle.plans.details import AnyPlan, Document
from lotcycle.plans.saving import inputs_document
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.groups import line_groups
from lotcycle.plant.lines import PlannedLine, simplest
from lotcycle.plant.saved.form import (
    SavedLine,
    SavedPlant,
)
from lotcycle.plant.saved.saving import plant_document


def saved_faults(document: Document, saved: SavedPlant, plant: PlantDetails) -> Iterator[str]:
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
        if not _agree([said.bound, said.gap, said.status], [cost.bound, cost.gap, cost.status]):
            yield "its schedule's bound and gap do not follow from its lines'"
    yield from _home_faults(plant)
    yield from _number_faults(plant)
    if name := _edited_result(document, plant_document(plant)):
        yield f"its {name} do not follow from its plans and orders"


def _number_faults(plant: PlantDetails) -> Iterator[str]:
    lines = [line.dated for line in plant.lines if line.dated]
    orders = [each for line in lines for each in line.all_orders if each.order is not None]
    by_number = {each.order: each for each in orders}
    if len(by_number) < len(orders) or any(
        each.order is None for line in lines for each in line.orders
    ):
        yield "its orders do not each have a number of their own"
    if plant.next_order in by_number or any(each.firm != bool(each.firm_as) for each in orders):
        yield "its next number is taken, or an order does not say why it is firm"
    for terms in plant.firm_orders:
        order = by_number.get(terms.order)
        if not (
            order
            and order.firm
            and _agree([terms.product, terms.quantity], [order.product, order.quantity])
        ):
            yield f"its firm order {quote(terms.order)} is not among its orders"
    for change in (each for each in plant.changes if each.change != "dropped"):
        order = by_number.get(change.order)
        if not (order and _agree([change.start, change.quantity], [order.start, order.quantity])):
            yield "its changes are not those of its orders"


def _home_faults(plant: PlantDetails) -> Iterator[str]:
    routings = [line.routing for line in plant.lines]
    totals: Counter[str] = Counter()
    for routing in filter(None, routings):
        totals.update(dict(zip(routing.routes.names, routing.shares.tolist(), strict=True)))
    if not all(isclose(total, 1) for total in totals.values()):
        yield "its products do not each have one home, or shares that make a whole"
    groups = line_groups([each.routes if each else None for each in routings])
    names = [[plant.lines[at].name for at in group] for group in groups if len(group) > 1]
    if names != [choice.lines for choice in plant.homes]:
        yield "its home lines are not those of the lines that share products"
    for choice in plant.homes:
        if (choice.gap or 0) < 0:
            yield "its home lines cost less than their bound"


def _edited_result(stated: Document, found: Document) -> str | None:
    """The name of a result that is not as it must be. An earlier release may not have had it."""
    pairs = [(stated, found, name) for name in ("weeks", "home_lines", "making_cost")]
    for lines in zip(stated["lines"], found["lines"], strict=True):
        pairs += [
            (*lines, name)
            for name in (
                "late_orders",
                "overloaded_weeks",
                "load_by_week",
                "current_lots",
                "home_products",
                "order_bound",
            )
        ]
    return next(
        (name for one, other, name in pairs if name in one and not _agree(other[name], one[name])),
        None,
    )


def _line_faults(saved: SavedLine, line: PlannedLine, plant: PlantDetails) -> Iterator[str]:
    plan, time = line.plan, plant.working_time
    if not (line.costs or line.routing) or not line.costs.keys() <= PLAN_KINDS.keys():
        yield "its costs are not by kind of plan"
    if line.kind != simplest(line.costs) or line.kind != (plan and kind_of(plan.problem).in_plant):
        yield "its kind is not that of its plan and its costs"
    if bool(line.reason) != (not (plan or line.is_spare) or bool(time and not line.dated)):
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
    if line.replay:
        yield from line.replay.faults
        for name in ("shortages", "dips"):
            # A reason's words may change from one release to the next.
            stated = [
                each.model_dump(exclude={"reason"}, exclude_defaults=True)
                for each in getattr(saved, name)
            ]
            found = [*map(vars, line.lists[name])]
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
    if line.routing:
        home = home_products(line.routing.routes, line.routing.shares)
        if not _agree(inputs_document(home)["inputs"], inputs_document(products)["inputs"]):
            yield "its plan is not for its home products"
    if products.time_unit != plant.time_unit:
        yield f"its plan is in {products.time_unit}s, and the plant in {plant.time_unit}s"
    if (
        saved.read_back
        and line.read_back
        and not _agree(saved.read_back.model_dump(), asdict(line.read_back))
    ):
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
