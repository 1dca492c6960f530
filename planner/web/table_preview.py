"""How the user's table was understood, with enough of its cells to show each fault in place."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from lotcycle.data.diagnostics import Note, worded
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.table import MAX_FAULTS, Fault, Table, as_cells
from lotcycle.data.model.columns import READABLE
from lotcycle.data.model.plant import Line
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.headers import IGNORE, NAMINGS
from lotcycle.data.parsing.text import as_text
from lotcycle.data.reading import PlantReading, open_plant, plant_from_draft
from lotcycle.data.sheets.column_matches import ColumnReading
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.plant.stock import DATED_ROLES
from lotcycle.data.sheets.products.layout import find_header
from lotcycle.plant.homes import Routing
from lotcycle.plant.replanning.previous import differences_from, open_previous
from lotcycle.reports.read_back import read_back_listing
from lotcycle.web import form
from lotcycle.web.work import Work

_FIRST_ROWS = 4
_READ_BACK_ROWS = 12
_MOST_COLUMNS = 200
_LONGEST_CELL = 200
_UNIT_EXAMPLES = {
    "rate": "units/week",
    "duration": "h",
    "money": "EUR",
    "holding": "EUR/unit/year",
    "quantity": "units",
    "ratio": "units/kg",
    "price": "EUR/unit",
    "share": "%/year",
    "fraction": "%",
    "deviation": "units/week",
    "pace": "min/unit",
}
_MEANINGS = [
    {
        "name": name,
        "label": name.replace("_sd", " deviation").replace("_", " ").capitalize(),
        "unit": _UNIT_EXAMPLES[READABLE[name].kind] if name in READABLE else None,
    }
    for name in (*NAMINGS, *READABLE, *DATED_ROLES, "description", "pallet", "unit", IGNORE)
]
_NO_HEADER = (
    "None of the headers is known. Choose each column's meaning below. A plan needs the demand, "
    "the production rate, and setup and holding costs or else setup times."
)


def understand(work: Work) -> dict[str, Any]:
    draft = plant = refusal = None
    try:
        draft = open_plant(work.tables, Options(work.options), work.inherited)
        plant = plant_from_draft(draft)
        if work.previous:
            plant = replace(
                plant,
                warnings=(*plant.warnings, *differences_from(open_previous(work.previous), plant)),
            )
    except InputError as error:
        plant, refusal = None, error
    return described(draft, plant, refusal) | {
        "files": [
            (
                each.name,
                "last week's plan"
                if each.is_saved_plan
                else _role(each.name, draft, len(work.tables)),
            )
            for each in work.uploads
        ],
        "settings": form.texts_from(work.own_settings),
    }


def described(
    draft: Draft | None, plant: PlantReading | None, refusal: InputError | None
) -> dict[str, Any]:
    cells, columns = (draft.cells, draft.columns) if draft else (None, [])
    if draft and refusal and not cells and (cells := _unknown_table(draft)):
        columns = [ColumnReading(header, None, "") for header in cells.headers]
    faults = [Fault(None, None, str(refusal))] if refusal else []
    if refusal and cells and cells.faults:
        faults = sorted(cells.faults, key=lambda fault: fault.row or 0)[:MAX_FAULTS]
    lines = plant.model.lines if plant else ()
    return {
        "meanings": _MEANINGS,
        "questions": [*map(asdict, draft.questions if draft else ())],
        "tables": [
            asdict(table) for table in (draft.tables.values() if draft else ()) if table.kinds[1:]
        ],
        "columns": [
            each._asdict()
            | {
                "values": [_shown(cell) for cell in column[:_FIRST_ROWS]],
                "for_rules": bool(draft and each.header in draft.rule_columns),
                "for_stages": bool(draft and quote(each.header) in draft.bill_headers),
                "source": cells.joined[at][0] if cells and at in cells.joined else None,
            }
            for at, (each, column) in enumerate(
                zip(columns[:_MOST_COLUMNS], cells.columns if cells else (), strict=False)
            )
        ],
        "faults": [each._asdict() | _cell_of(each, cells) for each in faults],
        "fault_count": max(len(faults), cells.fault_count if refusal and cells else 0),
        "field": refusal and refusal.option,
        "warnings": [*map(worded, plant.warnings if plant else ())],
        "sheets": _tables_read(plant.notes) if plant else None,
        "read_back": _read_back(lines) if lines else None,
        "lines": [line.name for line in lines if line.name],
        "products": len({name for line in lines for name in line.products.names}),
    }


def _role(name: str, draft: Draft | None, count: int) -> str:
    """What a file was taken for."""
    if count == 1 or draft is None:
        return "products" if count == 1 else "not read"
    kinds = [
        draft.read_as.get(each.name) or draft.kinds.get(each.name)
        for each in draft.source.sheets
        if each.file_name == name
    ]
    return (
        "products"
        if "products" in kinds
        else listing(dict.fromkeys(filter(None, kinds))).replace("_", " ") or "not read"
    )


def _tables_read(notes: Sequence[Note]) -> str | None:
    labels = (
        "Forecast",
        "Promotions",
        "Customers",
        "History",
        "Stock",
        "Receipts",
        "Holidays",
        "Shifts read",
        "Routes",
        "Firm",
    )
    sheets = [f"{text}." for label, text in notes if label == "Sheets"]
    return (
        " ".join([*sheets, *(f"{label} {text}" for label, text in notes if label in labels)])
        or None
    )


def _read_back(lines: Sequence[Line]) -> dict[str, Any]:
    """The home lines are not chosen yet, so a product's load is divided evenly among its lines."""
    counts = Counter(name for line in lines for name in line.products.names)
    shown = {
        line.name: Routing(
            line.products, 1 / np.array([counts[name] for name in line.products.names])
        ).read_back()
        for line in lines
    }
    listed = read_back_listing(shown, _READ_BACK_ROWS)
    divided = " A product with several lines counts evenly on each." * (max(counts.values()) > 1)
    return {"headers": list(listed.columns), "rows": listed.rows, "note": listed.note + divided}


def _unknown_table(draft: Draft) -> Table | None:
    """With no known header to go by, offer the first of the fullest rows as the headers."""
    sheets = [sheet for sheet in draft.source.visible if sheet.name not in draft.kinds]
    if "products" not in draft.read_as.values() or any(
        find_header(sheet.head(), draft.options["columns"]).names for sheet in sheets
    ):
        return None

    def filled(row: Sequence[object]) -> int:
        return sum(bool(as_text(cell)) for cell in row)

    heads = [head for sheet in sheets if (head := sheet.head())]
    head = max(heads, key=lambda rows: sum(map(filled, rows)), default=[[]])
    at = max(range(len(head)), key=lambda row: filled(head[row]))
    headers, rows = [*map(as_text, head[at])], head[at + 1 :]
    if filled(headers) < 2:
        return None
    columns = [
        as_cells(row[column] if column < len(row) else None for row in rows)
        for column in range(len(headers))
    ]
    cells = Table(headers, columns, np.arange(len(rows)) + at + 2, range(1, len(headers) + 1))
    cells.fault(_NO_HEADER)
    return cells


def _cell_of(fault: Fault, cells: Table | None) -> dict[str, str]:
    if not cells or fault.header not in cells.headers or fault.row not in cells.entry_numbers:
        return {}
    at, column = int(np.argmax(cells.entry_numbers == fault.row)), cells.headers.index(fault.header)
    return {"place": cells.entry(at).title(), "cell": _shown(cells.columns[column][at])}


def _shown(cell: object) -> str:
    is_worked_out = type(cell) is float and len(repr(cell)) > 16  # such as a forecast's mean
    return f"{cell:.8g}" if is_worked_out else as_text(cell)[:_LONGEST_CELL]
