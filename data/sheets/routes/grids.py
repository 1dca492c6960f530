"""Find a matrix of products and lines on a sheet, whichever way round it stands."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.formats.sheets import HEAD_ROWS, Content, Sheet, Start, margins
from lotcycle.data.formats.sizes import check_size
from lotcycle.data.formats.table import Rows, Table, as_cells
from lotcycle.data.formats.text import TextSheet
from lotcycle.data.parsing.text import as_text
from lotcycle.data.parsing.units import is_unit
from lotcycle.data.sheets.catalogue import UNKNOWN, Catalogue
from lotcycle.data.sheets.products.names import names_in
from lotcycle.data.sheets.routes.records import NO, YES

_SIDE = 8  # the products are looked for in this many first columns, or rows
_NUMBER = re.compile(r"[-+]?[\d.,'’\s]*\d(e[-+]?\d+)?")


@dataclass(frozen=True)
class Frame:
    """Positions count from 0, and as if the products ran down."""

    header: int
    column: int  # of the products
    is_turned: bool  # the products run across
    count: int  # of the products that are known


@dataclass(frozen=True)
class Grid:
    """Its table has an entry for each product, and a column for each line after the products'."""

    table: Table
    products: int
    texts: list[str]  # the corner, the titles and the sheet's name


def is_entry(cell: object) -> bool:
    """Whether a cell is a tick, a cross or a number."""
    text = as_text(cell).casefold()
    return text in YES or text in NO or bool(_NUMBER.fullmatch(text))


def with_own_separator(sheet: Sheet, catalogue: Catalogue) -> Sheet:
    """A matrix may have no known header to settle a text file's separator, but its products do."""
    if not isinstance(sheet, TextSheet):
        return sheet

    def known(cells: Iterable[object]) -> frozenset[str]:
        return frozenset(text for text in map(as_text, cells) if catalogue.row_of(text) != UNKNOWN)

    def find_header(rows: Rows) -> Start:
        if (frame := find_frame(rows, catalogue)) is None:
            return Start()
        row = frame.column if frame.is_turned else frame.header
        return Start(frozenset(map(str, range(frame.count))), row + 1)

    again = TextSheet(sheet.data, Content(known, find_header, lambda rows: no_routes()))
    again.name, again.warnings = sheet.name, sheet.warnings
    return again if find_frame(again.head(), catalogue) else sheet


def no_routes() -> InputError:
    return InputError(
        "no routes were found. Give a list with the headers product and line, or a matrix with "
        "the product table's names in its first column and the lines along its top."
    )


def find_frame(rows: Rows, catalogue: Catalogue) -> Frame | None:
    head = [row[:HEAD_ROWS] for row in rows[:HEAD_ROWS]]
    top, left = margins(head)
    frames = [
        frame
        for is_turned, cells, first in ((False, head, left), (True, _turned(head), top))
        for column in range(first, first + _SIDE)
        if (frame := _frame_at(cells, column, is_turned, catalogue))
    ]
    return max(frames, key=lambda frame: frame.count, default=None)


def _turned(rows: Rows) -> Rows:
    return [*zip_longest(*rows, fillvalue="")]


def _frame_at(rows: Rows, column: int, is_turned: bool, catalogue: Catalogue) -> Frame | None:
    names = names_in(as_cells(row[column] if column < len(row) else "" for row in rows))
    known = [at for at, name in enumerate(names) if catalogue.row_of(name) != UNKNOWN]

    def merit(at: int) -> tuple[int, bool]:
        """A title fills one cell, and a row of an unknown product has only entries."""
        labels = {*map(as_text, rows[at][column + 1 :])} - {""}
        return len(labels), not all(map(is_entry, labels))

    above = [at for at in range(min(known, default=0)) if merit(at)[0]]
    worded = [at for at in above if merit(at)[1] and merit(at)[0] > 1]
    if not above or not any(is_entry(cell) for at in known for cell in rows[at][column + 1 :]):
        return None
    header = max(worded or above, key=merit)
    return Frame(header, column, is_turned, len({names[at] for at in known}))


def grid_of(sheet: Sheet, frame: Frame) -> Grid:
    stated = sheet.rows()
    check_size(len(stated), max(map(len, stated)))
    rows = _turned(stated) if frame.is_turned else stated
    header, side = rows[frame.header], frame.column + 1
    body = [
        at
        for at in range(frame.header + 1, len(rows))
        # A printed report repeats its header on every page.
        if any(map(as_text, rows[at][side:])) and rows[at] != header
    ]
    padded = [*zip_longest(header, *(rows[at] for at in body), fillvalue="")]
    headers = [as_text(cells[0]) for cells in padded]
    skip = int(_holds_units(rows[body[0]][side:]))
    if skip:
        units = [as_text(cells[1]).strip("()[]") for cells in padded]
        headers[side:] = [
            f"{name} ({unit})" if unit else name
            for name, unit in zip(headers[side:], units[side:], strict=True)
        ]
    table = Table(
        headers,
        [as_cells(cells[1 + skip :]) for cells in padded],
        np.array(body[skip:], dtype=np.intp) + 1,
        range(1, len(headers) + 1),
    )
    if frame.is_turned:
        table.axis = "column"
    sheet.review(table, stated)
    table.warnings += sheet.warnings
    top = frame.column if frame.is_turned else frame.header
    above = (as_text(cell) for row in stated[:top] for cell in row)
    texts = dict.fromkeys([*reversed(headers[:side]), *above, sheet.name])
    return Grid(table, frame.column, [*filter(None, texts)])


def _holds_units(cells: Sequence[object]) -> bool:
    texts = [text.strip("()[]") for text in map(as_text, cells) if text]
    return all(is_unit(text) and not is_entry(text) for text in texts)
