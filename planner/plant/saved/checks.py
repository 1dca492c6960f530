"""In a saved plant, each figure that follows from the others must agree with them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from math import isclose

from lotcycle.data.errors import quote
from lotcycle.data.model.plant import line_groups
from lotcycle.data.model.shifts import Shifts
from lotcycle.data.options.declared import PLAN_KINDS
from lotcycle.formulations.homes.problem import home_products
from lotcycle.kinds import kind_of
from lotcycle.plans.details import AnyPlan, Document
from lotcycle.plans.saving import inputs_document
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine, simplest
from lotcycle.plant.orders.self_check import self_check_failures
from lotcycle.plant.replay.lines import SECOND, LineReplay
from lotcycle.plant.saved.form import SavedLine, SavedPlant
from lotcycle.plant.saved.saving import plant_document
from lotcycle.plant.view import ScheduleView

# The fields that are worked out anew. An earlier release may not have had them all.
_RESULTS = (
    "weeks",
    "home_lines",
    "making_cost",
    "evaluation",
    "shipments",
    "expiries",
    "purchases",
    "resource_use",
)
_RESULTS_OF_A_LINE = (
    *("orders", "later_orders", "late_orders", "overloaded_weeks", "load_by_week"),
    *("current_lots", "home_products", "order_bound", "later_shortages"),
)


def saved_faults(document: Document, saved: SavedPlant, plant: PlantDetails) -> Iterator[str]:
    names = [line.name for line in plant.lines]
    if len(set(names)) < len(names) or (None in names and len(names) > 1):
        yield "its lines do not each have a name of their own"
    view = plant.view and replace(plant.view, saved_shortages=None)
    if view and not view.evaluation:
        yield from self_check_failures(
            view.replay, [search.problem for search in view.searches if view.is_priced]
        )
        yield from _number_faults(plant, view)
    for stated, line in zip(saved.lines, plant.lines, strict=True):
        faults = [*_line_faults(stated, line, plant)]
        faults += _plan_faults(stated, line, line.plan, plant) if line.plan else ()
        faults += _order_faults(stated, view) if view and line.name in view.replay.lines else ()
        place = f"line {quote(line.name)}" if line.name else "the line"
        yield from (f"{place}: {fault}" for fault in faults)
    if not _agree(saved.cost, plant.cost):
        yield f"its lines cost {plant.cost}, but it says {saved.cost}"
    if (said := saved.schedule) and (cost := plant.order_cost):
        parts = {name: said.parts.get(name, 0.0) for name in cost.parts}
        if not _agree([said.cost, said.penalty, parts], [cost.cost, cost.penalty, cost.parts]):
            yield "its schedule's cost does not follow from its orders"
        if not _agree([said.bound, said.gap, said.status], [cost.bound, cost.gap, cost.status]):
            yield "its schedule's bound and gap do not follow from its lines'"
    yield from _home_faults(plant)
    found = plant_document(plant)
    results = [(document, found, name) for name in _RESULTS]
    unworded = [{**shift, "buys": None} for shift in document.get("paid_shifts") or ()]
    if not _agree(unworded, [{**shift, "buys": None} for shift in found["paid_shifts"] or ()]):
        yield "its paid shifts are not those that its orders work in"
    for pair in zip(document["lines"], found["lines"], strict=True):
        results += [(*pair, name) for name in _RESULTS_OF_A_LINE]
    for stated_in, found_in, name in results:
        if name in stated_in and not _agree(stated_in[name], found_in[name]):
            yield f"its {name} do not follow from its plans and orders"


def _number_faults(plant: PlantDetails, view: ScheduleView) -> Iterator[str]:
    orders = [order for order in view.replay.schedule.orders if order.number is not None]
    by_number = {order.number: order for order in orders}
    if len(by_number) < len(orders) or any(order.number is None for order in view.orders):
        yield "its orders do not each have a number of their own"
    if plant.next_order in by_number:
        yield "its next number is taken"
    for terms in plant.firm_orders:
        order, wanted = by_number.get(terms.order), [True, terms.product, terms.quantity]
        if not (order and _agree(wanted, [order.is_firm, order.product, order.quantity])):
            yield f"its firm order {quote(terms.order)} is not among its orders"
    for change in (change for change in plant.changes if change.change != "dropped"):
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
    groups = line_groups([routing.routes if routing else None for routing in routings])
    names = [[plant.lines[at].name for at in group] for group in groups if len(group) > 1]
    if names != [choice.lines for choice in plant.homes]:
        yield "its home lines are not those of the lines that share products"
    if any((choice.gap or 0) < 0 for choice in plant.homes):
        yield "its home lines cost less than their bound"


def _line_faults(saved: SavedLine, line: PlannedLine, plant: PlantDetails) -> Iterator[str]:
    plan, has_orders = line.plan, plant.has_orders(line.name)
    if not (line.costs or line.routing) or not line.costs.keys() <= PLAN_KINDS.keys():
        yield "its costs are not by kind of plan"
    if line.kind != simplest(line.costs) or line.kind != (plan and kind_of(plan.problem).in_plant):
        yield "its kind is not that of its plan and its costs"
    is_searched = bool(plant.view and line.name in plant.view.search_of)
    if bool(line.reason) != (not (plan or line.is_spare) or bool(plant.view and not is_searched)):
        yield "it must have a reason just if it lacks a plan or orders"
    is_replayed = bool(plant.view and line.name in plant.view.replay.lines)
    expected = [
        *((field, has_orders) for field in (saved.orders, saved.raw_orders)),
        (saved.cut_short, is_searched),
        *((field, is_replayed) for field in (saved.shortages, saved.dips)),
        (saved.later_orders, bool(has_orders and plant.order_cost)),
    ]
    if any((field is None) == is_there for field, is_there in expected):
        yield "its orders are not whole, or have no plan or dates"
    if saved.running is not None and not is_replayed:
        yield "it runs a product at the start, but has no orders"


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
    if plant.view and (replay := plant.view.replay.lines.get(line.name)):
        # Shifts that were made from a calendar are rounded up to the second.
        weekly = products.calendar.ratio("week", "hour")
        hours, optional = replay.line.time.shifts.hours, Shifts((*replay.line.rules.shift_costs,))
        if not hours - optional.hours - 0.01 <= weekly <= hours + 0.01:
            yield "its calendar is not that of the shifts"


def _order_faults(saved: SavedLine, view: ScheduleView) -> Iterator[str]:
    for name in ("shortages", "dips"):
        # A reason's words may change from one release to the next, and more may be proved.
        stated = [
            period.model_dump(exclude={"reason", "cause", "remedy"}, exclude_defaults=True)
            for period in getattr(saved, name) or ()
        ]
        if not _agree(stated, [*map(vars, view.on_line(name, saved.line))]):
            yield f"its {name} do not follow from its orders"
    if not _raw_orders_match(view.replay.lines[saved.line], view):
        yield "its raw orders do not match its orders"


def _raw_orders_match(replay: LineReplay, view: ScheduleView) -> bool:
    """Each order has equal raw orders, which meet its need and are due as one is used up."""
    line, raw, taken = replay.line, view.on_line("raw_orders", replay.line.name), 0
    needs = (replay.lots / line.products.conversion[replay.routes]).tolist()
    dues = replay.calendar.at(line.time.clock_hours(delivery.due for delivery in raw)).tolist()
    listed = [order for order in replay.listed_orders if order.product in line.routes]
    for order, need, start, end in zip(listed, needs, *replay.worked[1:].tolist(), strict=False):
        count = round(need / raw[taken].quantity) if taken < len(raw) and raw[taken].quantity else 0
        if not 0 < count <= len(raw) - taken or not all(
            raw[taken + nth].product == order.product
            and isclose(raw[taken + nth].quantity * count, need, rel_tol=1e-9)
            and abs(dues[taken + nth] - start - (end - start) * nth / count) < 3 * SECOND
            for nth in range(count)
        ):
            return False
        taken += count
    return taken == len(raw)


def _agree(stated: object, found: object) -> bool:
    """Equal, but for the rounding in which two machines may differ, and fields that came later."""
    if isinstance(stated, dict) and isinstance(found, dict):
        return all(_agree(value, found[key]) for key, value in stated.items() if key in found)
    if isinstance(stated, list) and isinstance(found, list | tuple):
        return len(stated) == len(found) and all(map(_agree, stated, found))
    if isinstance(stated, float) and isinstance(found, float):
        return isclose(stated, found, rel_tol=1e-7, abs_tol=1e-9)
    if isinstance(stated, datetime) and isinstance(found, datetime):
        return abs(stated - found) <= timedelta(seconds=1)
    return stated == found
