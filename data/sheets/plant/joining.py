"""Add columns to the product table's cells, so that they are read and checked like its own."""

import numpy as np

from lotcycle.data.errors import errors_in, listing
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Cells, Table, as_cells
from lotcycle.data.model.columns import READABLE
from lotcycle.data.model.products import Ints
from lotcycle.data.options.values import Options
from lotcycle.data.sheets.catalogue import UNKNOWN
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.plant.layout import PERIOD, layout_of
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.plant.stock import DATED_ROLES

JOINED = "product columns"


def _holds_columns(sheet: Sheet, options: Options) -> bool:
    layout = layout_of(sheet, options["columns"])
    known = options["columns"].known_names(layout.headers) & {*READABLE, "line"}
    return (
        layout.has("product")
        and bool(known or layout.has(*DATED_ROLES))
        and not layout.has(PERIOD, "due", "start")
    )


def add_column(table: Table, header: str, cells: Cells, place: str, numbers: Ints) -> None:
    table.joined = table.joined | {len(table.headers): (place, numbers)}
    table.headers, table.columns = [*table.headers, header], [*table.columns, cells]
    table.header_numbers = [*table.header_numbers, max(table.header_numbers) + 1]


def _taken(cells: Cells, rows: Ints) -> Cells:
    """A blank where the row is unknown."""
    return as_cells([*cells.tolist(), None])[rows]


def _read(draft: Draft) -> None:
    for sheet in draft.found(JOINED) if draft.cells and draft.catalogue else ():
        reader = RowReader.of(draft, sheet, JOINED)
        with errors_in(reader.place):
            if not _join(reader):
                del draft.read_as[sheet.name]


JOINED_TABLE = TableKind(JOINED, _holds_columns, _read, Stage.JOINED)


def _join(reader: RowReader) -> bool:
    """A sheet that does not have one row a product is left unread."""
    cells, table, glossary = reader.draft.cells, reader.table, reader.draft.options["columns"]
    assert cells is not None
    known = reader.product_rows[reader.product_rows != UNKNOWN]
    if not len(known) or len(np.unique(known)) < len(known):
        return False
    taken = glossary.known_names(cells.headers)
    others = [
        at
        for at, header in enumerate(table.headers)
        if header and reader.layout.roles[at] != "product"
    ]
    twice = [
        at
        for at in others
        if glossary.known_names([table.headers[at]]) & taken or table.headers[at] in cells.headers
    ]
    if not any(
        glossary.known_names([table.headers[at]]) or reader.layout.roles[at] in DATED_ROLES
        for at in {*others} - {*twice}
    ):
        return False
    if twice:
        reader.warn(
            "rival-column",
            f"Ignored, as the product table has the same: {listing(map(table.header, twice))}.",
        )
    rows = reader.products(reader.where(reader.product_column, bool), [])
    sources = np.full(len(cells.entry_numbers), UNKNOWN)
    sources[rows[reader.keep]] = np.flatnonzero(reader.keep)
    for repeat, first in reader.draft.routes.repeats.items():
        sources[repeat] = sources[first]
    numbers = np.append(table.entry_numbers, 0)[sources]
    for at in others:
        if at not in twice:
            add_column(
                cells, table.headers[at], _taken(table.columns[at], sources), reader.place, numbers
            )
    return True
