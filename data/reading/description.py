"""How a table was understood, as data for a page to show, whether or not it has faults."""

from dataclasses import dataclass
from typing import NamedTuple

from lotcycle.data.errors import InputError
from lotcycle.data.formats.table import MAX_FAULTS, Fault, Table
from lotcycle.data.reading.headers import IGNORE
from lotcycle.data.reading.layout import product_sheet, product_table
from lotcycle.data.reading.matching import match_columns
from lotcycle.data.reading.opening import Opened, TableSource, open_table
from lotcycle.data.reading.settings import ReadOptions, settings_of
from lotcycle.data.reading.validate import validate


class Understood(NamedTuple):
    header: str
    meaning: str | None  # a name that the option `columns` takes; None if it is not used
    unit: str  # as it was stated, or ""


@dataclass(frozen=True)
class Description:
    headers: list[Understood]  # none if no table was found
    faults: list[Fault]  # the first few
    fault_count: int
    cells: Table | None = None


def describe_table(
    table: "TableSource | Opened", options: ReadOptions, *, setup_cost_optional: bool = False
) -> Description:
    """As `read_table` reads it when it is strict."""
    try:
        opened = table if isinstance(table, Opened) else open_table(table, options)
        settings = settings_of(options, opened.bundled, setup_cost_optional, strict=True)
        sheet = product_sheet(opened.sheets, settings)
        cells = product_table(sheet, settings.decimal, settings.glossary)
    except InputError as error:
        return Description([], [Fault(None, None, str(error))], 1)
    matching = match_columns(cells.on_trial(), settings)
    meanings = {each.position: (each.name, each.heading.unit) for each in matching.found.values()}
    meanings |= dict.fromkeys(matching.ignored, (IGNORE, ""))
    headers = [
        Understood(header, *meanings.get(at, (None, ""))) for at, header in enumerate(cells.headers)
    ]
    try:
        validate(cells, settings)
    except InputError as error:
        if not cells.faults:
            cells.fault(str(error))
    faults = sorted(cells.faults, key=lambda fault: fault.row or 0)[:MAX_FAULTS]
    return Description(headers, faults, cells.fault_count, cells)
