"""The JSON form of a plant. `loading` reads it back."""

from datetime import date

from lotcycle.data.model.demand import DatedDemand
from lotcycle.plans.details import Document
from lotcycle.plans.saving import format_of, inputs_document, note_records, to_document
from lotcycle.plant.current_lots import current_lots
from lotcycle.plant.details import LISTS, PlantDetails
from lotcycle.plant.lines import PlannedLine


def plant_document(plant: PlantDetails) -> Document:
    formats = [format_of(line.plan) for line in plant.lines if line.plan]
    return {
        "format": 3 if plant.dating or plant.homes else max([2, *formats]),
        "problem": "plant",
        "cost": plant.cost,
        "making_cost": plant.making_cost,
        "time_unit": plant.time_unit,
        "warnings": [*map(str, plant.warnings)],
        "notes": note_records(plant.notes),
        "working_time": plant.working_time and plant.working_time.to_dict(),
        "home_lines": [
            _record(each) | {"gap": each.gap, "status": each.status} for each in plant.homes
        ],
        "schedule": _schedule_document(plant),
        "weeks": plant.working_time
        and [
            {"line": line.name, **_record(week)}
            for line in plant.lines
            for week in line.lists.get("weeks", ())
        ],
        "changes": plant.working_time and [*map(_record, plant.changes)],
        **_handover_document(plant),
        "lines": [_line_document(line) for line in plant.lines],
    }


def _handover_document(plant: PlantDetails) -> Document:
    """What the next plan takes over, and what the floor is told of each product."""
    if plant.dating is None:
        return {}
    previous = plant.previous and _record(plant.previous)
    return {
        "previous": previous and {key: each for key, each in previous.items() if key != "path"},
        "firm_orders": [*map(_record, plant.firm_orders)],
        "next_order": plant.next_order,
        "settings": plant.settings and vars(plant.settings),
        "descriptions": [
            {"product": name, **vars(each)} for name, each in plant.descriptions.items()
        ],
    }


def _schedule_document(plant: PlantDetails) -> Document | None:
    if not ((dating := plant.dating) and (cost := plant.order_cost)):
        return None
    return {
        "until": dating.until.isoformat(),
        "cost": cost.money,
        "penalty": cost.penalty,
        "parts": cost.parts,
        "bound": cost.bound,
        "gap": cost.gap,
        "status": cost.status,
        "bound_excludes_shortages": cost.bound_excludes_shortages,
        "sequence": dating.sequence,
        "restart": dating.restart,
        "seed": dating.seed,
        "consume": dating.selling.consumes,
        "charge_every_hours": dating.charge_every,
    }


def _record(item: object) -> Document:
    fields = vars(item).items()
    return {key: each.isoformat() if isinstance(each, date) else each for key, each in fields}


def _demand_document(dated: DatedDemand) -> Document:
    entries = {
        name: [*map(_record, getattr(dated, name))] for name in ("orders", "receipts", "batches")
    }
    forecast = {"edges": dated.edges.tolist(), "forecast": dated.forecast.tolist()}
    return {**forecast, "steady_share": float(dated.steady_share), **entries}


def _demands_document(line: PlannedLine) -> list[Document] | None:
    """Each product's is kept once, with its home line."""
    if (replay := line.replay) is None:
        return None
    names, demands = replay.problem.products.names, replay.orders.demands
    own = (names[row] for row in line.home_rows if names[row] in demands)
    return [{"product": name, **_demand_document(demands[name])} for name in own]


def _releases_document(line: PlannedLine) -> list[Document] | None:
    if (replay := line.replay) is None:
        return None
    own, releases = (
        (replay.problem.products.names[row] for row in line.home_rows),
        replay.orders.releases,
    )
    return [{"product": name, "orders": list(releases[name])} for name in own if name in releases]


def _home_products_document(line: PlannedLine) -> list[Document] | None:
    if (routing := line.routing) is None:
        return None
    shares = zip(routing.routes.names, routing.shares.tolist(), strict=True)
    return [{"product": name, "share": share} for name, share in shares if share]


def _line_document(line: PlannedLine) -> Document:
    dated, today = line.dated, line.plan and current_lots(line.plan)
    lists = {name: line.lists.get(name) for name in LISTS if name != "weeks"}
    lists["later_orders"] = dated.later_orders if dated else None
    table = (
        line.routing.routes
        if line.routing
        else dated.line.routes
        if dated and not line.plan
        else None
    )
    return {
        "line": line.name,
        "kind": line.kind,
        "reason": line.reason,
        "costs_by_kind": dict(line.costs),
        "plan": line.plan and to_document(line.plan),
        "current_lots": today and _record(today),
        **{
            name: None if items is None else [*map(_record, items)] for name, items in lists.items()
        },
        "order_bound": line.replay.bound
        if line.replay and line.replay.orders.lines[0] is dated
        else None,
        "releases": _releases_document(line),
        "running": dated and dated.running,
        "setup_left_hours": dated and float(dated.line.setup_left),
        "kept_wheel": line.kept_wheel,
        "cut_short": dated and dated.cut_short,
        "working_time": dated and dated.time.to_dict(),
        "dated_demand": _demands_document(line),
        "home_products": _home_products_document(line),
        "table": table and inputs_document(table),
        "read_back": line.read_back
        and {"load": line.read_back.load, "products": [*map(_record, line.read_back.products)]},
    }
