"""The JSON form of a plant. `loading` reads it back."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from math import inf
from typing import Any

from lotcycle.data.model.demand import DatedDemand
from lotcycle.data.model.floor_rules import FloorRules
from lotcycle.data.model.plant import PlantModel
from lotcycle.plans.details import Document
from lotcycle.plans.saving import (
    format_of,
    has_columns_of_format_4,
    inputs_document,
    note_records,
    to_document,
)
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine, current_lots
from lotcycle.plant.orders.self_check import avoidable_overstock
from lotcycle.plant.saved.stages import stages_document
from lotcycle.plant.view import ScheduleTotals, ScheduleView

_LISTS_OF_THE_PLANT = (
    "shipments",
    "paid_shifts",
    "expiries",
    "purchases",
    "resource_use",
    "pegging",
)
_LISTS_OF_ORDERS = ("orders", "later_orders", "raw_orders")
_LISTS_OF_A_LINE = (
    *_LISTS_OF_ORDERS,
    *("shortages", "later_shortages", "dips", "late_orders", "overloaded_weeks", "load_by_week"),
)
_ORDER_FIELDS_OF_A_LINE = (
    *_LISTS_OF_A_LINE,
    "order_bound_method",
    *("order_bound", "releases", "running", "setup_left_hours", "cut_short", "working_time"),
    *("dated_demand", "floor_rules", "hours_since_clean", "order_table"),
)


def plant_document(plant: PlantDetails) -> Document:
    view = plant.view
    of_lines = _order_documents(view) if view else {}
    return {
        "format": _format(plant),
        "problem": "plant",
        "cost": plant.cost,
        "making_cost": plant.making_cost,
        "time_unit": plant.time_unit,
        "warnings": [*map(str, plant.warnings)],
        "notes": note_records(plant.notes),
        "questions": [*map(asdict, plant.questions)],
        "working_time": view and view.model.time.to_dict(),
        "home_lines": [
            _record(own) | {"gap": own.gap, "status": own.status} for own in plant.homes
        ],
        "schedule": _schedule_document(plant),
        "weeks": view and [*map(_record, view.weeks)],
        "changes": view and [*map(_record, plant.changes)],
        "violations": view and [*map(_record, view.violations)],
        **{name: view and [*map(_plain, view.records(name))] for name in _LISTS_OF_THE_PLANT},
        "stages": stages_document(view.model.stages) if view and view.model.stages else None,
        "evaluation": view and _evaluation_document(view),
        **_handover_document(plant),
        "lines": [_line_document(line, view, of_lines.get(line.name)) for line in plant.lines],
    }


def _format(plant: PlantDetails) -> int:
    """The lowest whose release opens the document whole."""
    if (view := plant.view) and view.model.stages:
        return 5
    if view and (
        any(line.time.extra_shifts for line in view.model.lines)
        or any(order.is_on_top for own in view.model.dated_demand.values() for order in own.orders)
    ):
        return 5
    if plant.settings and plant.settings.options.keys() & {"bom", "resources", "needs"}:
        return 5
    if view and (
        view.evaluation
        or len(view.search_of) < len(view.model.lines)
        or any(avoidable_overstock(view.replay))
        or _has_clock_rules(view.model)
        or any(dated.promotions for dated in view.model.dated_demand.values())
    ):
        return 4
    if plant.settings and "answers" in plant.settings.options:  # next Monday depends on them
        return 4
    formats = [format_of(line.plan) for line in plant.lines if line.plan]
    formats += [
        4 for line in plant.lines if line.routing and has_columns_of_format_4(line.routing.routes)
    ]
    return max([3 if plant.order_cost or plant.homes else 2, *formats])


def _has_clock_rules(model: PlantModel) -> bool:
    """Earlier releases would replay its orders with another result."""
    return bool(
        model.closing_stock
        or any(line.rules or has_columns_of_format_4(line.products) for line in model.lines)
        or any(own.terms.life < inf or own.terms.shipment_size for own in model.products.values())
    )


def _evaluation_document(view: ScheduleView) -> Document | None:
    if (evaluation := view.evaluation) is None:
        return None
    return {
        "horizon": view.model.until.isoformat(),
        "last_setup": evaluation.last_setup.isoformat(),
        "is_to_the_minute": view.replay.schedule.is_to_the_minute,
        "given": _record(ScheduleTotals.of(view.priced_replay)),
        "ours": evaluation.ours and _record(evaluation.ours),
    }


def _plain(fields: Mapping[str, Any]) -> Document:
    return {
        key: value.isoformat() if isinstance(value, date) else value
        for key, value in fields.items()
    }


def _record(item: object) -> Document:
    return _plain(vars(item))


def _handover_document(plant: PlantDetails) -> Document:
    """What the next plan takes over, and what the floor is told of each product."""
    if not (plant.view and plant.view.is_priced):
        return {}
    descriptions = plant.view.model.descriptions
    return {
        "previous": plant.previous and _record(plant.previous),
        "firm_orders": [*map(_record, plant.firm_orders)],
        "next_order": plant.next_order,
        "settings": plant.settings and vars(plant.settings),
        "descriptions": [{"product": name, **vars(own)} for name, own in descriptions.items()],
    }


def _schedule_document(plant: PlantDetails) -> Document | None:
    if not (plant.view and (cost := plant.view.cost) and (model := plant.view.model).selling):
        return None
    return {
        "until": cost.until.isoformat(),
        "cost": cost.cost,
        "penalty": cost.penalty,
        "parts": cost.parts,
        "bound": cost.bound,
        "gap": cost.gap,
        "status": cost.status,
        "bound_excludes_shortages": cost.bound_excludes_shortages,
        "sequence": plant.sequence,
        "restart": "free" if model.free_restarts else "setup",
        "seed": plant.seed,
        "consume": model.selling.consumes,
        "charge_every_hours": model.charge_every,
        "closing_stock": _by_product(model.closing_stock),
        "accrued_demand": _by_product(model.accrued),
    }


def _by_product(amounts: Mapping[str, float]) -> list[Document]:
    return [{"product": name, "quantity": amount} for name, amount in amounts.items()]


def _rules_document(rules: FloorRules) -> Document:
    limits = {name: getattr(rules, name) for name in ("max_pause", "clean_every", "clean_time")}
    return {
        **{
            f"{name}_hours": None if hours == inf else float(hours)
            for name, hours in limits.items()
        },
        "clean_cost": float(rules.clean_cost),
        "shift_costs": [
            {"shift": str(shift), "cost": cost} for shift, cost in sorted(rules.shift_costs.items())
        ],
    }


def _line_document(
    line: PlannedLine, view: ScheduleView | None, orders: Document | None
) -> Document:
    routing, today = line.routing, line.plan and current_lots(line.plan)
    table = routing and routing.routes
    if view and orders and not (routing or line.plan):
        table = view.replay.lines[line.name].line.products
    shares = zip(routing.routes.names, routing.shares.tolist(), strict=True) if routing else ()
    return {
        "line": line.name,
        "kind": line.kind,
        "reason": line.reason,
        "costs_by_kind": dict(line.costs),
        "plan": line.plan and to_document(line.plan),
        "current_lots": today and _record(today),
        "kept_wheel": line.kept_wheel,
        **(orders or dict.fromkeys(_ORDER_FIELDS_OF_A_LINE)),
        "home_products": routing
        and [{"product": name, "share": own} for name, own in shares if own],
        "table": table and inputs_document(table),
        "read_back": line.read_back
        and {"load": line.read_back.load, "products": [*map(_record, line.read_back.products)]},
    }


def _order_documents(view: ScheduleView) -> dict[str | None, Document]:
    """For each line. What belongs to a product is kept with its home line."""
    lists = defaultdict[tuple[str | None, str], list[Document]](list)
    for name in _LISTS_OF_A_LINE:
        for record in map(_plain, view.records(name)):
            lists[record.pop("line"), name].append(record)
    documents, demands = {}, view.model.dated_demand
    for line in view.model.lines:
        search = view.search_of.get(line.name)
        releases = search.releases if search else {}
        is_first = search and search.problem.lines[0].name == line.name  # of its group
        bound = view.bound_of(search) if search and is_first else None
        homes = [replay.product.name for replay in view.home_products[line.name]]
        documents[line.name] = {
            **{name: lists[line.name, name] for name in _LISTS_OF_A_LINE},
            **({} if view.is_priced else {"later_orders": None}),
            **({} if view.has_orders(line.name) else dict.fromkeys(_LISTS_OF_ORDERS)),
            "order_bound": bound,
            "order_bound_method": search.bound.method.value
            if search and search.bound and bound is not None
            else None,
            "releases": [
                {"product": name, "orders": list(releases[name])}
                for name in homes
                if name in releases
            ],
            "running": line.running,
            "setup_left_hours": float(line.setup_left),
            "floor_rules": _rules_document(line.rules) if line.rules else None,
            "hours_since_clean": float(line.hours_since_clean),
            # The wheel of a line that makes components is for a table of its own.
            "order_table": inputs_document(line.products)
            if line.routes.keys() & view.model.stages.parents
            else None,
            "cut_short": search and search.cut_short,
            "working_time": line.time.to_dict(),
            "dated_demand": [
                _demand_document(name, demands[name]) for name in homes if name in demands
            ],
        }
    return documents


def _demand_document(product: str, dated: DatedDemand) -> Document:
    return {
        "product": product,
        "edges": dated.edges.tolist(),
        "forecast": dated.forecast.tolist(),
        "steady_share": float(dated.steady_share),
        **{
            name: [*map(_record, getattr(dated, name))]
            for name in ("orders", "receipts", "batches", "promotions")
        },
    }
