"""The JSON form of a plant. `loading` reads it back."""

from datetime import datetime

from lotcycle.plans.details import Document
from lotcycle.plans.saving import format_of, note_records, to_document
from lotcycle.plant.details import LISTS, PlantDetails
from lotcycle.plant.lines import PlannedLine


def plant_document(plant: PlantDetails) -> Document:
    formats = [format_of(line.plan) for line in plant.lines if line.plan]
    return {
        "format": 3 if plant.dating else max([2, *formats]),
        "problem": "plant",
        "cost": plant.cost,
        "time_unit": plant.time_unit,
        "warnings": [*map(str, plant.warnings)],
        "notes": note_records(plant.notes),
        "working_time": plant.working_time and plant.working_time.to_dict(),
        "schedule": _schedule_document(plant),
        "lines": [_line_document(plant, line) for line in plant.lines],
    }


def _schedule_document(plant: PlantDetails) -> Document | None:
    if not (plant.dating and (cost := plant.order_cost)):
        return None
    priced = {"cost": cost.money, "penalty": cost.penalty, "parts": cost.parts}
    return {**_record(plant.dating), **priced, "bound": None, "gap": None}


def _record(item: object) -> Document:
    fields = vars(item).items()
    return {key: each.isoformat() if isinstance(each, datetime) else each for key, each in fields}


def _line_document(plant: PlantDetails, line: PlannedLine) -> Document:
    lists = {name: plant.listed(line, name) for name in LISTS}
    lists["later_orders"] = line.dated.later_orders if line.dated else None
    return {
        "line": line.name,
        "kind": line.kind,
        "reason": line.reason,
        "costs_by_kind": dict(line.costs),
        "plan": line.plan and to_document(line.plan),
        **{
            name: None if items is None else [*map(_record, items)] for name, items in lists.items()
        },
        "running": line.dated and line.dated.running,
        "cut_short": line.dated and line.dated.cut_short,
        "read_back": line.read_back
        and {"load": line.read_back.load, "products": [*map(_record, line.read_back.products)]},
    }
