"""Tell the sheets that hold routes, and read each as a list or as a matrix."""

import numpy as np

from lotcycle.data.errors import InputError, errors_in, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.columns import READABLE, ROUTE_COLUMNS
from lotcycle.data.model.names import name_key
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.lists import lines_listed
from lotcycle.data.sheets.catalogue import UNKNOWN
from lotcycle.data.sheets.changeovers.reader import holds_changeovers
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.plant.joining import JOINED
from lotcycle.data.sheets.plant.layout import Layout, layout_of
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.products.names import names_in
from lotcycle.data.sheets.products.reader import own_columns
from lotcycle.data.sheets.routes.grids import find_frame, grid_of, no_routes, with_own_separator
from lotcycle.data.sheets.routes.known import named_lines
from lotcycle.data.sheets.routes.lists import read_line_sheet, read_list
from lotcycle.data.sheets.routes.matrices import (
    NAMES_ROUTES,
    is_of_routes,
    line_columns,
    read_matrix,
)
from lotcycle.data.sheets.routes.records import ROUTES

_ROLES = {None, "product", "line", "active", "status", "unit", "ignore", *ROUTE_COLUMNS}
_DATED = ("quantity", "on_hand", "order", "due", "date", "start")
_OF_THE_PAST = r"\b(log|history|schedule|orders?|scrap|downtime|staff)\b"


def _is_list(layout: Layout) -> bool:
    return layout.has("product") and layout.has("line")


def _holds_routes(sheet: Sheet, options: Options) -> bool:
    """A matrix whose name does not tell is found later, when the products are known."""
    layout = layout_of(sheet, options["columns"])
    if not layout.is_called(NAMES_ROUTES):
        fits = _is_list(layout) and {*layout.roles} <= _ROLES and not layout.is_called(_OF_THE_PAST)
    else:
        fits = not layout.has(*_DATED) and (_is_list(layout) or not layout.has(*READABLE))
    return fits and not holds_changeovers(sheet, options)


def _read(draft: Draft) -> None:
    routes = draft.routes
    line_sheets = [each for each in routes.line_sheets if each.figures or each.products is not None]
    if draft.cells is None:
        places = [*map(draft.source.place_of, draft.found(ROUTES))]
        for place in (*places, *(each.place for each in line_sheets)):
            raise InputError(
                f"{place}: these products have been read already, so they take no rates and no "
                "routes. Give the table itself."
            )
        return
    for line_sheet in line_sheets:
        with errors_in(line_sheet.place):
            routes.sources.append(read_line_sheet(draft, line_sheet))
    is_asked = draft.options[ROUTES] is not None
    for sheet in draft.found(ROUTES):
        # A file was given in order to be read. A workbook's sheet may be about something else.
        is_meant = is_asked or bool(sheet.place)
        if _is_list(layout_of(sheet, draft.options["columns"])):
            _read_list(draft, sheet, is_meant)
        elif not _read_matrix(draft, sheet, is_asked) and is_meant:
            raise InputError(f"{draft.source.place_of(sheet)}: {sheet.refusal or no_routes()}")
    if not is_asked:
        _read_unnamed(draft)


ROUTE_TABLE = TableKind(ROUTES, _holds_routes, _read, Stage.ROUTES)


def _read_unnamed(draft: Draft) -> None:
    """Columns that could not be joined because products repeat, and sheets of no other kind."""
    for sheet in draft.found(JOINED):
        layout = layout_of(sheet, draft.options["columns"])
        if _is_list(layout) and not (layout.has(*_DATED) or layout.is_called(_OF_THE_PAST)):
            _read_list(draft, sheet, is_meant=False)
    for sheet in draft.source.visible if draft.whole_plant else ():
        if sheet.name not in draft.kinds and sheet.name not in draft.read_as:
            _read_matrix(draft, sheet, is_asked=False)


def _read_list(draft: Draft, sheet: Sheet, is_meant: bool) -> None:
    if is_meant or _names_a_product(draft, sheet):
        reader = RowReader.of(draft, sheet, ROUTES)
        with errors_in(reader.place):
            draft.routes.sources.append(read_list(reader))


def _names_a_product(draft: Draft, sheet: Sheet) -> bool:
    catalogue = draft.catalogue
    texts = (text for row in sheet.head() for text in names_in(np.array(row, dtype=object)))
    return catalogue is not None and any(catalogue.row_of(text) != UNKNOWN for text in texts)


def _read_matrix(draft: Draft, sheet: Sheet, is_asked: bool) -> bool:
    """Whether the sheet was read."""
    if draft.catalogue is None:
        return False
    place, glossary = draft.source.place_of(sheet), draft.options["columns"]
    split = with_own_separator(sheet, draft.catalogue)
    if (frame := find_frame(split.head(), draft.catalogue)) is None:
        return False
    with errors_in(place):
        grid, known = grid_of(split, frame), _known_lines(draft)
        lines = line_columns(grid, glossary, known)
        is_named = draft.kinds.get(sheet.name) == ROUTES
        if not (is_asked or is_named or is_of_routes(grid, lines.values(), known)):
            return False
        keep = np.ones(len(grid.table.entry_numbers), dtype=bool)
        layout = Layout(frame.header + 1, grid.table.headers, (), (), "")
        reader = RowReader(draft, layout, grid.table, place, quote(sheet.name), keep)
        draft.routes.sources += read_matrix(reader, grid, lines)
    draft.read_as[sheet.name] = ROUTES
    draft.other_headers |= {*grid.table.headers}
    return True


def _known_lines(draft: Draft) -> set[str]:
    """The keys of the lines that any table has named so far."""
    assert draft.cells is not None
    cells = {mention.line for source in draft.routes.sources for mention in source.mentions}
    if column := own_columns(draft).get("line"):
        cells |= {*names_in(draft.cells.columns[column.position])}
    named = named_lines(draft)
    listed = (line for lines in lines_listed(cells, named).values() for line in lines)
    return {*map(name_key, (*named, *listed))}
