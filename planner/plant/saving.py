"""The JSON form of a plant, both ways."""

import os
from dataclasses import fields
from datetime import date, datetime
from pathlib import Path
from typing import Any

from lotcycle.data.model.shifts import WorkingTime
from lotcycle.data.parsing.shifts import parse_shifts
from lotcycle.data.sheets.source import file_name
from lotcycle.kinds import restored
from lotcycle.plans.details import Document
from lotcycle.plans.saving import note_records, saved_notes, to_document
from lotcycle.plant.details import LISTS, PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders import LineOrders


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
    }


def plant_from(document: Document, source: str | os.PathLike[str]) -> PlantDetails:
    """The orders are replayed, and never solved again."""
    time = document["working_time"]
    plant = PlantDetails(
        [_line_from(each, source) for each in document["lines"]],
        str(document["time_unit"]),
        time and _working_time(time),
        tuple(map(str, document["warnings"])),
        saved_notes(document),
        file_name(source),
        (Path(source).expanduser().resolve(),),
    )
    for replay in plant.replays.values():
        if replay.faults:
            raise ValueError(replay.faults[0])
    return plant


def _working_time(saved: Document) -> WorkingTime:
    closed, start = tuple(map(date.fromisoformat, saved["closed"])), saved["start"]
    shifts = parse_shifts("shifts", saved["shifts"])
    return WorkingTime(shifts, closed, date.fromisoformat(start), saved["weeks"])


def _line_from(line: Document, source: str | os.PathLike[str]) -> PlannedLine:
    def items(name: str) -> list[Any]:
        dates = [field.name for field in fields(LISTS[name]) if field.type is datetime]
        return [
            LISTS[name](**each | {key: datetime.fromisoformat(each[key]) for key in dates})
            for each in line[name]
        ]

    plan, dated = line["plan"] and restored(line["plan"], source), None
    if line["orders"] is not None:
        dated = LineOrders(items("orders"), items("raw_orders"), line["running"], line["cut_short"])
    return PlannedLine(
        line["line"], line["kind"], plan, line["reason"], line["costs_by_kind"], dated
    )
