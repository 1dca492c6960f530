"""The JSON form of a plant. `loading` reads it back."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any

from lotcycle.data.model.demand import DatedDemand
from lotcycle.plans.details import Document
from lotcycle.plans.saving import format_of, inputs_document, note_records, to_document
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine, current_lots
from lotcycle.plant.view import ScheduleView

_LISTS_OF_A_LINE = (
    *("orders", "raw_orders", "shortages", "dips", "late_orders", "overloaded_weeks"),
    *("load_by_week", "later_orders"),
)
_ORDER_FIELDS_OF_A_LINE = (
    *_LISTS_OF_A_LINE,
    *("order_bound", "releases", "running", "setup_left_hours", "cut_short", "working_time"),
    "dated_demand",
)


def plant_document(plant: PlantDetails) -> Document:
    view, formats = plant.view, [format_of(line.plan) for line in plant.lines if line.plan]
    of_lines = _order_documents(view) if view else {}
    return {
        "format": 3 if plant.order_cost or plant.homes else max([2, *formats]),
        "problem": "plant",
        "cost": plant.cost,
        "making_cost": plant.making_cost,
        "time_unit": plant.time_unit,
        "warnings": [*map(str, plant.warnings)],
        "notes": note_records(plant.notes),
        "working_time": view and view.model.time.to_dict(),
        "home_lines": [
            _record(own) | {"gap": own.gap, "status": own.status} for own in plant.homes
        ],
        "schedule": _schedule_document(plant),
        "weeks": view and [*map(_record, view.weeks)],
        "changes": view and [*map(_record, plant.changes)],
        **_handover_document(plant),
        "lines": [_line_document(line, view, of_lines.get(line.name)) for line in plant.lines],
    }


def _plain(fields: Mapping[str, Any]) -> Document:
    return {key: own.isoformat() if isinstance(own, date) else own for key, own in fields.items()}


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
        search = view.search_of[line.name]
        homes = [replay.product.name for replay in view.home_products[line.name]]
        documents[line.name] = {
            **{name: lists[line.name, name] for name in _LISTS_OF_A_LINE},
            **({} if view.is_priced else {"later_orders": None}),
            "order_bound": view.bound_of(search)
            if search.problem.lines[0].name == line.name
            else None,
            "releases": [
                {"product": name, "orders": list(search.releases[name])}
                for name in homes
                if name in search.releases
            ],
            "running": line.running,
            "setup_left_hours": float(line.setup_left),
            "cut_short": search.cut_short,
            "working_time": line.time.to_dict(),
            "dated_demand": [
                _demand_document(own, demands[own]) for own in homes if own in demands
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
            for name in ("orders", "receipts", "batches")
        },
    }
