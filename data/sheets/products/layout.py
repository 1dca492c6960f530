"""Find the product table: on which sheet, under what titles, and in rows or in columns."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import zip_longest

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.sheets import HEAD_ROWS, ColumnSheet, Content, Sheet, Start
from lotcycle.data.formats.sizes import check_size
from lotcycle.data.formats.table import Rows, Table, as_cells
from lotcycle.data.formats.text import TextSheet
from lotcycle.data.model.columns import REQUIRED
from lotcycle.data.parsing.headers import STANDARD_GLOSSARY, Glossary
from lotcycle.data.parsing.text import as_text
from lotcycle.data.parsing.units import is_unit
from lotcycle.data.sheets.context import Context

_HEAD_COLUMNS = 200
_DIGIT = re.compile(r"(?<![a-zA-Z_])\d")  # the 3 of the unit m3 does not count
_RATES = ("demand", "production_rate")  # the least that a product table has
_NEAR = 3  # units, symbols and ruled lines are looked for in this many first and last rows


def product_sheet(sheets: Sequence[Sheet], context: Context) -> Sheet:
    """The one sheet with a whole product table, or else the nearest to having one."""
    if len(sheets) == 1:
        return sheets[0]
    heads = [sheet.head() for sheet in sheets]
    sure, names = (
        [find_header(head, glossary).names for head in heads]
        for glossary in (context.glossary.sure(), context.glossary)
    )
    for found, needed in ((sure, context.required), (names, context.required), (names, _RATES)):
        whole = [each for each, its in zip(sheets, found, strict=True) if _is_complete(its, needed)]
        if len(whole) > 1:
            raise InputError(
                f"the sheets {listing(quote(sheet.name) for sheet in whole)} each hold a product "
                f"table. Choose one, as in {option('sheet', whole[0].name)}."
            )
        if whole:
            return whole[0]
    # A sheet that is too large to look into may well be the one that was meant.
    nearest = max(zip(sheets, names, strict=True), key=lambda pair: len(pair[1]))[0]
    return next((sheet for sheet in sheets if sheet.refusal), nearest)


def product_table(sheet: Sheet, decimal: str | None, glossary: Glossary) -> Table:
    table = _ready_table(sheet, decimal, glossary)
    if table is None:
        rows = sheet.rows()
        table = table_from_rows(rows, glossary)
        sheet.review(table, rows)
    table.warnings += sheet.warnings
    return table


def _ready_table(sheet: Sheet, decimal: str | None, glossary: Glossary) -> Table | None:
    """The table, if the sheet can give it without going through its rows, which is slow."""
    if isinstance(sheet, ColumnSheet):
        headed = sheet.table.axis == "record" or len(glossary.known_names(sheet.table.headers)) > 1
        return sheet.table.with_empty_diagnostics() if headed else None
    if not (isinstance(sheet, TextSheet) and sheet.is_large):
        return None
    start = find_header(head := sheet.head()[:-1], glossary)
    if start.across or len(start.names) < 2:
        return None
    numeric = [at for at, header in enumerate(head[start.row - 1]) if glossary.names_amount(header)]
    if table := sheet.quick_table(start.row, numeric, decimal):
        no_numbers = np.logical_and.reduce([np.isnan(table.columns[at]) for at in numeric])
        texts = [column[no_numbers] for column in table.columns if column.dtype == object]
        if any(map(_is_rule, zip(*texts, strict=True))):
            return None
        table.headers = _with_units_above(table.headers, head[: start.row - 1], glossary)
        table.title = _title(head, start)
    return table


def _is_complete(names: frozenset[str], required: Sequence[str] = REQUIRED) -> bool:
    return set(required) <= names | ({"holding_cost"} if "unit_cost" in names else set())


def find_header(rows: Rows, glossary: Glossary = STANDARD_GLOSSARY) -> Start:
    """The row or column that names the most known columns."""
    head = [row[:_HEAD_COLUMNS] for row in rows[:HEAD_ROWS]]
    best = Start()
    for number, row in enumerate(head, start=1):
        if _is_complete(names := _header_names(row, glossary)):
            return Start(names, number)
        if _merit(names) > _merit(best.names):
            best = Start(names, number)
    for column, cells in enumerate(zip_longest(*head)):
        if _merit(names := _header_names(cells, glossary)) > _merit(best.names):
            first = next(at for at, cell in enumerate(cells) if glossary.known_names([cell]))
            # A row above the first known header holds the products' names, if it is about as full.
            above, own = (_filled(head[at][column + 1 :]) for at in (first - 1, first))
            names_above = (
                first > 0 and above >= max(1, own - 1) and not glossary.names_product(cells[first])
            )
            best = Start(names, first if names_above else first + 1, True, column)
    return best


def _merit(names: frozenset[str]) -> tuple[bool, int]:
    return _is_complete(names, _RATES), len(names)


def _header_names(cells: Sequence[object], glossary: Glossary) -> frozenset[str]:
    """No names, if the cells only hold codes such as X or F, which are symbols too."""
    names = glossary.known_names(cells)
    if not names or glossary.known_names(cell for cell in cells if len(as_text(cell)) > 1):
        return names
    has_numbers = any(as_text(cell)[:1].isdigit() for cell in cells)
    return names if _is_complete(names, _RATES) and not has_numbers else frozenset()


def no_header(rows: Rows) -> InputError:
    first = next((row for row in rows if _filled(row)), None)
    if first is None:
        return InputError("it is empty. `lotcycle example paper-table3` prints one to start from.")
    return InputError(
        f"no header was found. A row must name {listing(REQUIRED)}, but the first reads "
        f"{quote(', '.join(map(as_text, first)))}. `lotcycle example paper-table3` prints a table "
        "to start from."
    )


def product_content(glossary: Glossary) -> Content:
    return Content(glossary.known_names, partial(find_header, glossary=glossary), no_header)


def table_from_rows(rows: Rows, glossary: Glossary = STANDARD_GLOSSARY) -> Table:
    start = find_header(rows, glossary)
    if not start.names:
        raise no_header(rows)
    if start.across:
        kept = [(at, row) for at, row in enumerate(rows, 1) if at >= start.row and _filled(row)]
        check_size(len(kept) - 1, max(len(row) for _, row in kept) - 1)
        turned = [*map(list, zip_longest(*(row for _, row in kept), fillvalue=""))]
        corner = turned[start.column]
        if not glossary.known_names(corner[:1]) and "product" not in start.names:
            corner[0] = "product"  # it says "Parameters", or nothing
        table = _table(turned, start.column, 0, glossary)
        table.axis, table.header_numbers = "column", [number for number, _ in kept]
    else:
        table = _table(rows, start.row - 1, 1, glossary)
    table.title = _title(rows, start)
    return table


def _title(rows: Rows, start: Start) -> str:
    return " ".join(as_text(cell) for row in rows[: start.row - 1] for cell in row[:_HEAD_COLUMNS])


def _table(rows: Rows, header: int, first_column: int, glossary: Glossary) -> Table:
    # A printed report repeats its header on every page.
    body = [at for at in range(header + 1, len(rows)) if rows[at] and rows[at] != rows[header]]
    width = max(len(rows[at]) for at in (header, *body))
    check_size(len(body), width)
    names = [as_text(cell) for cell in rows[header]] + [""] * (width - len(rows[header]))
    headers = _with_units_above(names, rows[:header], glossary)
    for row in sorted({*body[:_NEAR], *body[-_NEAR:]}):
        cells = _under_known(names, rows[row], glossary)
        # What stands under a likely header must not make a product of a row of symbols or units.
        telling = _under_known(names, rows[row], glossary.sure()) or cells
        if _is_rule(rows[row]) or _repeats_headers(names, telling, glossary):
            body.remove(row)
        elif any(map(is_unit, telling.values())) and not any(map(_DIGIT.search, telling.values())):
            headers = _with_units(headers, cells)
            body.remove(row)
    padded = zip_longest([""] * width, *(rows[at] for at in body), fillvalue="")
    columns = [as_cells(cells[1:]) for cells in padded]
    numbers = range(first_column, first_column + width)
    return Table(headers, columns, np.array(body, dtype=np.intp) + 1, numbers)


def _with_units_above(headers: list[str], above: Rows, glossary: Glossary) -> list[str]:
    """A header of two rows may have "units/month", or "Monthly", over "demand"."""
    cells = _under_known(headers, above[-1], glossary) if above else {}
    return _with_units(headers, {at: cell for at, cell in cells.items() if is_unit(cell)})


def _with_units(headers: list[str], units: dict[int, str]) -> list[str]:
    return [
        f"{header} ({units[at]})" if at in units else header for at, header in enumerate(headers)
    ]


def _under_known(headers: list[str], row: Sequence[object], glossary: Glossary) -> dict[int, str]:
    """The row's filled cells in the known columns of numbers, by position."""
    return {
        at: text
        for at, (header, cell) in enumerate(zip(headers, row, strict=False))
        if glossary.names_amount(header) and (text := as_text(cell).strip("()[]-"))
    }


def _is_rule(row: Sequence[object]) -> bool:
    return bool(re.fullmatch(r"[-=_+:]{6,}", "".join(map(as_text, row))))


def _repeats_headers(headers: list[str], cells: dict[int, str], glossary: Glossary) -> bool:
    """Whether a row only names the columns again, as by their symbols."""
    return bool(cells) and all(
        glossary.known_names([cell]) == glossary.known_names([headers[at]])
        for at, cell in cells.items()
    )


def _filled(row: Sequence[object]) -> int:
    return sum(1 for cell in row if as_text(cell))
