"""Add columns to the product table's cells, so that they are read and checked like its own."""

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Cells, Table, as_cells
from lotcycle.data.model.columns import READABLE
from lotcycle.data.model.names import name_key
from lotcycle.data.model.products import Ints
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.catalogue import UNKNOWN
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.plant.layout import PERIOD, layout_of
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.plant.stock import DATED_ROLES
from lotcycle.data.sheets.products.names import names_in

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
    for place, table, names, columns in draft.line_columns:
        _join_by_line(draft, place, table, names, columns)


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
    numbers = np.append(table.entry_numbers, 0)[sources]
    for at in others:
        if at not in twice:
            add_column(
                cells, table.headers[at], _taken(table.columns[at], sources), reader.place, numbers
            )
    return True


def _join_by_line(draft: Draft, place: str, table: Table, names: int, columns: list[int]) -> None:
    """A line's rate holds for each of its products, unless the product table has rates."""
    cells, glossary = draft.cells, draft.options["columns"]
    if cells is None:
        raise InputError(f"{place}: these products have been read already, so they take no rates.")
    rows = {name_key(name): row for row, name in enumerate(names_in(table.columns[names])) if name}
    own = [
        at for at, header in enumerate(cells.headers) if glossary.known_names([header]) == {"line"}
    ]
    lines = names_in(cells.columns[own[0]]) if own else [*rows][:1] * len(cells.entry_numbers)
    if not own and len(rows) != 1:
        raise InputError(
            f"{place}: it has {len(rows)} lines, but the product table has no line column. Add one."
        )
    sources = np.array([rows.get(name_key(line), UNKNOWN) for line in lines], dtype=np.intp)
    for at in columns:
        header, values = table.headers[at], _taken(table.columns[at], sources)
        same = [
            each
            for each, its in enumerate(cells.headers)
            if glossary.known_names([its]) == glossary.known_names([header])
        ]
        if not same:
            add_column(cells, header, values, place, np.append(table.entry_numbers, 0)[sources])
        elif (
            glossary.heading(header).parsed_unit()
            == glossary.heading(cells.headers[same[0]]).parsed_unit()
        ):
            filled = as_cells(
                its if as_text(its) else line
                for its, line in zip(cells.columns[same[0]], values, strict=True)
            )
            cells.columns = [
                filled if each == same[0] else column for each, column in enumerate(cells.columns)
            ]
        else:
            why = f"Ignored, as the product table has {cells.header(same[0])}: {quote(header)}."
            draft.warnings.append(Diagnostic("rival-column", why, place=place))
