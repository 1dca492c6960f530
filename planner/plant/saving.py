"""The JSON form of a plant. `loading` reads it back."""

from datetime import datetime

from lotcycle.plans.details import Document
from lotcycle.plans.saving import note_records, to_document
from lotcycle.plant.details import LISTS, PlantDetails
from lotcycle.plant.lines import PlannedLine


def plant_document(plant: PlantDetails) -> Document:
    return {
        "format": 2,
        "problem": "plant",
        "cost": plant.cost,
        "time_unit": plant.time_unit,
        "warnings": [*map(str, plant.warnings)],
        "notes": note_records(plant.notes),
        "working_time": plant.working_time and plant.working_time.to_dict(),
        "lines": [_line_document(plant, line) for line in plant.lines],
    }


def _line_document(plant: PlantDetails, line: PlannedLine) -> Document:
    def record(item: object) -> Document:
        fields = vars(item).items()
        return {
            key: each.isoformat() if isinstance(each, datetime) else each for key, each in fields
        }

    lists = {name: plant.listed(line, name) for name in LISTS}
    return {
        "line": line.name,
        "kind": line.kind,
        "reason": line.reason,
        "costs_by_kind": dict(line.costs),
        "plan": line.plan and to_document(line.plan),
        **{name: None if items is None else [*map(record, items)] for name, items in lists.items()},
        "running": line.dated and line.dated.running,
        "cut_short": line.dated and line.dated.cut_short,
        "read_back": line.read_back
        and {"load": line.read_back.load, "products": [*map(record, line.read_back.products)]},
    }
