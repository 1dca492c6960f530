"""Find the table among a sheet's rows: under titles, and with products in rows or in columns."""

import re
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
_NEAR = 3  # rows of units, symbols or rules stand this near the header or the end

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
    if start.across:
        kept = [(at, row) for at, row in enumerate(rows, 1) if at >= start.line and _filled(row)]
        check_size(len(kept) - 1, max(len(row) for _, row in kept) - 1)
        turned = [*map(list, zip_longest(*(row for _, row in kept), fillvalue=""))]
        corner = turned[start.column]
        if not known_names(corner[:1]) and "product" not in start.names:
            corner[0] = "product"  # it says "Parameters", or nothing
        table = _table(turned, start.column, first_column=0)
        table.axis, table.header_lines = "column", [line for line, _ in kept]
    else:
        table = _table(rows, start.line - 1, first_column=1)
    table.title = title_of(rows, start)
    return table


def title_of(rows: Rows, start: Start) -> str:
    return " ".join(as_text(cell) for row in rows[: start.line - 1] for cell in row[:_HEAD_COLUMNS])


def _table(rows: Rows, header: int, first_column: int) -> Table:
    # A printed report repeats its header on every page.
    lines = [at for at in range(header + 1, len(rows)) if rows[at] and rows[at] != rows[header]]
    width = max(len(rows[at]) for at in (header, *lines))
    check_size(len(lines), width)
    names = [as_text(cell) for cell in rows[header]] + [""] * (width - len(rows[header]))
    headers = with_units_above(names, rows[:header])
    for line in sorted({*lines[:_NEAR], *lines[-_NEAR:]}):
        cells = _under_known(names, rows[line])
        if _only_decorates(names, rows[line], cells):
            lines.remove(line)
        elif any(map(is_unit, cells.values())) and not any(map(_has_digit, cells.values())):
            headers = _with_units(headers, cells)
            lines.remove(line)
    padded = zip_longest([""] * width, *(rows[at] for at in lines), fillvalue="")
    columns = [as_cells(cells[1:]) for cells in padded]
    numbers = list(range(first_column, first_column + width))
    return Table(headers, columns, np.array(lines, dtype=np.intp) + 1, numbers)


def with_units_above(headers: list[str], above: Rows) -> list[str]:
    """A header of two rows may have "units/month", or "Monthly", over "demand"."""
    cells = _under_known(headers, above[-1]) if above else {}
    return _with_units(headers, {at: cell for at, cell in cells.items() if is_unit(cell)})


def _with_units(headers: list[str], units: dict[int, str]) -> list[str]:
    return [
        f"{header} ({units[at]})" if at in units else header for at, header in enumerate(headers)
    ]


def _under_known(headers: list[str], row: Sequence[Any]) -> dict[int, str]:
    """The row's filled cells in the known columns of numbers, by position."""
    return {
        at: text
        for at, (heading, cell) in enumerate(zip(map(recognise, headers), row, strict=False))
        if heading and heading.name != "product" and (text := as_text(cell).strip("()[]-"))
    }


def _has_digit(cell: str) -> bool:
    return bool(re.search(r"(?<![a-zA-Z_])\d", cell))  # but not that of m3


def is_rule(row: Sequence[Any]) -> bool:
    return bool(re.fullmatch(r"[-=_+:]{6,}", "".join(map(as_text, row))))


def _only_decorates(headers: list[str], row: Sequence[Any], cells: dict[int, str]) -> bool:
    """Whether the row is a ruled line, or names the columns again by their symbols."""
    if is_rule(row):
        return True
    return bool(cells) and all(
        known_names([cell]) == known_names([headers[at]]) for at, cell in cells.items()
    )


def _filled(row: Sequence[Any]) -> int:
    return sum(1 for cell in row if as_text(cell))
