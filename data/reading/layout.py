"""Find the table among a sheet's rows: under titles, and with products in rows or in columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from lotcycle.data.columns import REQUIRED
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.reading.header_units import is_unit
from lotcycle.data.reading.headers import known_names, recognise
from lotcycle.data.reading.table import Table, as_cells, as_text, check_size

HEAD_ROWS = 200  # the header is looked for this far down
_HEAD_COLUMNS = 200

Rows = Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Start:
    """Where the headers stand: in row `line`, or, if products run `across`, under that row."""

    names: frozenset[str] = frozenset()
    line: int = 0
    across: bool = False
    column: int = 0

    @property
    def score(self) -> int:
        return len(self.names)

    @property
    def complete(self) -> bool:
        priced = {"holding_cost"} if "unit_cost" in self.names else set()
        return set(REQUIRED) <= self.names | priced


def find_header(rows: Rows) -> Start:
    """The row or column that names the most known columns."""
    head = [row[:_HEAD_COLUMNS] for row in rows[:HEAD_ROWS]]
    best = Start()
    for line, row in enumerate(head, start=1):
        if len(names := known_names(row)) > best.score:
            best = Start(names, line)
        if best.complete:
            return best
    for column, cells in enumerate(zip_longest(*head)):
        if len(names := known_names(cells)) > best.score:
            first = next(at for at, cell in enumerate(cells) if known_names([cell]))
            heading = recognise(cells[first])
            named = bool(heading and heading.name == "product")
            above = first > 0 and _filled(head[first - 1][column + 1 :]) >= max(
                1, _filled(head[first][column + 1 :]) - 1
            )
            best = Start(names, first if above and not named else first + 1, True, column)
    return best


def no_header(rows: Rows) -> InputError:
    first = next((row for row in rows if _filled(row)), None)
    if first is None:
        return InputError("it is empty. `lotcycle example paper-table3` prints one to start from.")
    return InputError(
        f"no header was found. A row must name {listing(REQUIRED)}, but the first reads "
        f"{quote(', '.join(map(as_text, first)))}. `lotcycle example paper-table3` prints a table "
        "to start from."
    )


def table_from_rows(rows: Rows) -> Table:
    start = find_header(rows)
    if not start.score:
        raise no_header(rows)
    if not start.across:
        return _table(rows[start.line - 1 :], start.line, 1)
    kept = [(line, row) for line, row in enumerate(rows, 1) if line >= start.line and _filled(row)]
    turned = [*map(list, zip_longest(*(row[start.column :] for _, row in kept), fillvalue=""))]
    if not known_names(turned[0][:1]) and "product" not in start.names:
        turned[0][0] = "product"  # the corner says "Parameters", or nothing
    table = _table(turned, start.column + 1, 0)
    table.axis, table.header_lines = "column", [line for line, _ in kept]
    return table


def _table(rows: Rows, header_line: int, first_column: int) -> Table:
    width = max(map(len, rows))
    check_size(len(rows) - 1, width)
    headers = [as_text(cell) for cell in rows[0]] + [""] * (width - len(rows[0]))
    first = 1
    if len(rows) > 1 and _states_units(headers, rows[1]):
        units = [as_text(cell).strip("()[]-") for cell in rows[1]]
        for at, unit in enumerate(units):
            heading = recognise(headers[at])
            if unit and heading and heading.name != "product":
                headers[at] += f" ({unit})"
        first = 2
    # A printed report repeats its header on every page.
    lines = [at for at in range(first, len(rows)) if rows[at] and rows[at] != rows[0]]
    padded = zip_longest([""] * width, *(rows[at] for at in lines), fillvalue="")
    columns = [as_cells(cells[1:]) for cells in padded]
    numbers = list(range(first_column, first_column + width))
    return Table(headers, columns, np.array(lines, dtype=np.intp) + header_line, numbers)


def _states_units(headers: list[str], row: Sequence[Any]) -> bool:
    """Whether this row holds the headers' units, and no product."""
    cells = [
        text
        for heading, cell in zip(map(recognise, headers), row, strict=False)
        if heading and heading.name != "product" and (text := as_text(cell).strip("()[]-"))
    ]
    plain = not any(character.isdigit() for cell in cells for character in cell)
    return plain and any(map(is_unit, cells))


def _filled(row: Sequence[Any]) -> int:
    return sum(1 for cell in row if as_text(cell))
