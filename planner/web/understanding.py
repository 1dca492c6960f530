"""How the user's table was understood, with enough of its cells to show each fault in place."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import numpy as np

from lotcycle.data.columns import READABLE
from lotcycle.data.errors import InputError, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Fault, Table, as_cells, as_text
from lotcycle.data.products import Products
from lotcycle.data.reading.changeovers.sources import holds_changeovers
from lotcycle.data.reading.description import Description, Understood, describe_table
from lotcycle.data.reading.headers import IGNORE, NAMINGS
from lotcycle.data.reading.layout import find_header
from lotcycle.data.reading.opening import open_table
from lotcycle.data.reading.plant import read_plant
from lotcycle.data.reading.plant_options import calendar_options
from lotcycle.data.reading.settings import ReadOptions, glossary_of
from lotcycle.data.reading.settings_sheet import settings_in
from lotcycle.web import form
from lotcycle.web.work import Work

_FIRST_ROWS = 4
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
    for name in (*NAMINGS, *READABLE, IGNORE)
]
_NO_HEADER = (
    "None of the headers is known. Choose each column's meaning below. A plan needs the demand, "
    "the production rate, and setup and holding costs or else setup times."
)


def understand(work: Work) -> dict[str, Any]:
    """`read_plant` alone says if there is a fault. The description only says where it is."""
    described = Description([], [], 0)
    lines: Mapping[str | None, Products] = {}
    warnings: Sequence[str] = ()
    sheets = refusal = None
    with suppress(InputError):
        described = _describe(work)
    try:
        inputs = read_plant(work.table, **work.options)
    except InputError as error:
        refusal = Fault(None, None, str(error))
    else:
        lines, warnings, sheets = inputs.lines, inputs.warnings, dict(inputs.notes).get("Sheets")
    if not refusal:
        described = replace(described, faults=[], fault_count=0)
    elif not (described.headers and described.faults):
        described = replace(described, faults=[refusal], fault_count=1)
    cells = described.cells
    return {
        "settings": form.texts_from(work.own_settings),
        "meanings": _MEANINGS,
        "columns": [
            each._asdict()
            | {
                "values": [_shown(cell) for cell in column[:_FIRST_ROWS]],
                "for_rules": _serves_rules(each.header, lines.values(), warnings),
            }
            for each, column in zip(
                described.headers[:_MOST_COLUMNS], cells.columns if cells else (), strict=False
            )
        ],
        "faults": [
            each._asdict() | _cell_of(each, cells) | {"message": work.reworded(each.message)}
            for each in described.faults
        ],
        "fault_count": described.fault_count,
        "warnings": [*map(work.reworded, warnings)],
        "sheets": sheets,
        "lines": [name for name in lines if name],
        "products": sum(map(len, lines.values())),
    }


def _describe(work: Work) -> Description:
    options = work.own_settings | work.options
    with suppress(InputError):
        options |= calendar_options(options)
    reading = cast(ReadOptions, options)
    opened = open_table(work.table, reading)
    rules = [each for each in opened.sheets if len(opened.sheets) > 1 and holds_changeovers(each)]
    settings: Sequence[str] = ()
    with suppress(InputError):
        settings = settings_in(opened).sheets
    sheets = [each for each in opened.sheets if each not in rules and each.name not in settings]
    priced = bool(rules or options.get("changeovers") or options.get("changeover_rate"))
    with suppress(InputError):  # the description tells of a wrong meaning
        if not any(find_header(each.head(), glossary_of(reading)).names for each in sheets):
            return _unknown(sheets)
    return describe_table(replace(opened, sheets=sheets), reading, setup_cost_optional=priced)


def _unknown(sheets: Sequence[Sheet]) -> Description:
    """With no known header to go by, offer the first of the fullest rows as the headers."""

    def filled(row: Sequence[object]) -> int:
        return sum(bool(as_text(cell)) for cell in row)

    heads = [head for sheet in sheets if (head := sheet.head())]
    head = max(heads, key=lambda rows: sum(map(filled, rows)), default=[[]])
    at = max(range(len(head)), key=lambda row: filled(head[row]))
    headers, rows = [*map(as_text, head[at])], head[at + 1 :]
    if filled(headers) < 2:
        raise InputError("It is no table.")
    columns = [
        as_cells(row[column] if column < len(row) else None for row in rows)
        for column in range(len(headers))
    ]
    cells = Table(headers, columns, np.arange(len(rows)) + at + 2, range(1, len(headers) + 1))
    understood = [Understood(header, None, "") for header in headers]
    return Description(understood, [Fault(None, None, _NO_HEADER)], 1, cells)


def _serves_rules(header: str, lines: Iterable[Products], warnings: Iterable[str]) -> bool:
    """An unknown column is named in a warning, unless changeover rules go by it."""
    unknown = any(quote(header) in products._origin.ignored for products in lines)
    return unknown and not any(
        each.startswith("Ignored") and quote(header) in each for each in warnings
    )


def _cell_of(fault: Fault, cells: Table | None) -> dict[str, str]:
    if not cells or fault.header not in cells.headers or fault.row not in cells.lines:
        return {}
    at, column = int(np.argmax(cells.lines == fault.row)), cells.headers.index(fault.header)
    return {"place": cells.line(at).title(), "cell": _shown(cells.columns[column][at])}


def _shown(cell: object) -> str:
    return as_text(cell)[:_LONGEST_CELL]
