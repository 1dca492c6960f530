"""A matrix of times or of costs: rows are "from", and columns are "to"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import listing, quote
from lotcycle.data.formats.sheets import HEAD_ROWS, Sheet, margins
from lotcycle.data.formats.table import Cells, Rows, Table, as_cells, letters
from lotcycle.data.model.changeovers import MOST_PRODUCTS
from lotcycle.data.model.names import name_key
from lotcycle.data.model.products import Floats
from lotcycle.data.model.rules import Measure, Rules
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.changeovers.amounts import (
    Amounts,
    are_permissions,
    is_amount,
    permissions,
)
from lotcycle.data.sheets.changeovers.wording import words_in
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.numbers import choose_notation

_TOP, _SIDE = 30, 12  # the labels are looked for in this many first rows and columns
_WIDTH = 2 * MOST_PRODUCTS  # and this far along those rows
_DESCRIPTION = re.compile(
    r"(product|item|part|material|artikel)?\W?"
    r"([ck]ode|id|sku|no|nr|num(ber|mer)|matnr|ean|group|gruppe|famil(y|ie)|category|class|type)\W?"
)


@dataclass(frozen=True)
class Frame:
    """Where the labels stand. All positions count from 0."""

    corners: list[tuple[int, int]]  # a row and a column with the same labels: codes, or names
    labels: frozenset[str]  # those that the first such pair shares

    @property
    def row(self) -> int:
        return max(row for row, _ in self.corners)

    @property
    def column(self) -> int:
        return max(column for _, column in self.corners)


class _Grid(Table):
    """Names a cell as a spreadsheet does, since a header such as 'B' reads like a column."""

    def place(self, index: int, column: int) -> str:
        return f"cell {letters(column + 1)}{self.entry_numbers[index]}"


def _folded(cells: Sequence[object]) -> list[str]:
    return [name_key(as_text(cell)) for cell in cells]


def find_matrix(rows: Rows) -> Frame | None:
    """A matrix is known by having the same labels along a row and down a column."""
    top, left = margins(rows := rows[:HEAD_ROWS])
    head = [_folded(row[:_WIDTH]) for row in rows[: top + _TOP]]
    sides = [*zip_longest(*(_folded(row[: left + _SIDE]) for row in rows), fillvalue="")]
    shared: dict[tuple[int, int], set[str]] = {}
    for row, cells in enumerate(head[top:], start=top):
        for column, side in enumerate(sides[left : len(cells)], start=left):
            across, down = set(cells[column + 1 :]) - {""}, set(side[row + 1 :]) - {""}
            both = across & down
            marked = across and down and {"from", "to"} <= set(words_in(as_text(rows[row][column])))
            alike = len(both) > 1 and 2 * len(both) >= min(len(across), len(down))
            body = (cell for below in rows[row + 1 :] for cell in below[column + 1 : _WIDTH])
            if (marked or alike) and any(map(is_amount, body)):
                shared[row, column] = both
    if not shared:
        return None
    first = max(shared, key=lambda corner: len(shared[corner]))
    labels = shared[first]
    # Another naming has its own row and column, and neither lies in the body.
    others = [
        (row, column)
        for (row, column), both in shared.items()
        if len(both) == len(labels) > 1
        and sides[first[1]][row] not in labels
        and head[first[0]][column : column + 1] not in [[label] for label in labels]
        and row != first[0]
        and column != first[1]
    ]
    return Frame([first, *others], frozenset(labels))


def read_matrix(
    sheet: Sheet, rows: Rows, frame: Frame, source: str, context: Context
) -> tuple[list[Rules], list[Diagnostic]]:
    """The rules, and the warnings."""
    width = max(map(len, rows))
    cells = np.full((len(rows), width), "", dtype=object)
    for at, row in enumerate(rows):
        cells[at, : len(row)] = as_cells(row)
    top, side = frame.corners[0]
    across, down = [*map(as_text, cells[top])], [*map(as_text, cells[:, side])]
    right, below = frame.column + 1, frame.row + 1
    columns = _body(
        range(right, width), across, cells[_first_shared(down, below, frame) :].T, frame
    )
    body = _body(range(below, len(rows)), down, cells[:, (columns or [width])[0] :], frame)
    body = [at for at in body if any(map(as_text, cells[at, columns]))]  # not a footnote
    columns = [at for at in columns if any(map(as_text, cells[body, at]))]
    sides = set(_folded(down)) - {""}
    remarks = [
        at for at in columns if name_key(across[at]) not in sides and _only_words(cells[body, at])
    ]
    columns = [at for at in columns if at not in remarks]

    table = _Grid(across, list(cells[body].T), np.array(body, np.intp) + 1, range(1, width + 1))
    sheet.review(table, rows)
    unnamed = [f"row {at + 1}" for at in body if not down[at]]
    unnamed += [f"column {letters(at + 1)}" for at in columns if not across[at]]
    for where in unnamed:
        table.fault(f"{where} has entries, but no label. Give it one, or remove it.")
    if remarks:
        named = listing((f"column {letters(at + 1)}" for at in remarks), len(remarks))
        table.warn("ignored-rule-column", f"Ignored, as it holds no amounts: {named}.")
    if not body or not columns:
        return [], table.warnings

    first = min(row for row, _ in frame.corners)
    corner = " ".join(filter(None, map(as_text, cells[first : body[0], :right].flat)))
    title = " ".join(filter(None, map(as_text, cells[:first].flat)))
    diagonal = {down[at]: [index] for index, at in enumerate(body)}
    skips = {at: diagonal.get(across[at], []) for at in columns}
    measure, values, currencies = _entries(table, skips, [corner, title, sheet.name], context)
    table.raise_faults()
    if re.search(r"\bto\s*[/\\|]\s*from\b", corner, re.IGNORECASE):
        table.warn(
            "transposed-matrix",
            f"The corner says {quote(corner)}, but rows are read as 'from' and columns as 'to'. "
            "If that is wrong, transpose the matrix.",
        )

    before, after = np.nonzero(~np.isnan(values))
    namings = [
        [*map(as_text, [*cells[body, at], *cells[row, columns]])] for row, at in frame.corners
    ]
    for above in range(below, body[0]):  # a row of codes under the header names the products too
        codes = {name_key(across[at]): as_text(cells[above, at]) for at in columns}
        if len({*codes.values()} - {""}) == len(columns):
            namings.append([codes.get(name_key(label), label) for label in namings[0]])
    rules = Rules(
        source,
        namings,
        before,
        after + len(body),
        {measure: values[before, after]},
        lambda rule: table.place(before[rule], columns[after[rule]]),
        hint=f"{corner} {title} {sheet.name}",
        currencies=currencies,
        titles=(title, corner),
    )
    return [rules] if len(before) else [], table.warnings


def _entries(
    table: Table, skips: dict[int, list[int]], texts: list[str], context: Context
) -> tuple[Measure, Floats, frozenset[str]]:
    """The measure, the entries and their currencies. `skips` has each column's diagonal cell."""
    titles = " ".join(texts)
    if are_permissions((cell for at in skips for cell in table.columns[at]), titles):
        answers = [permissions(table, at, titles, skip) for at, skip in skips.items()]
        return "allowed", np.column_stack(answers), frozenset()
    reader = Amounts(table, texts, context)
    notation = choose_notation(table, list(skips), context.options["decimal"])
    values = np.column_stack([reader.column(at, notation, skip) for at, skip in skips.items()])
    reader.check_unit("the corner, a title or the sheet's name")
    return reader.measure, values, frozenset(reader.currencies)


def _only_words(cells: Cells) -> bool:
    return not any(map(is_amount, cells))


def _first_shared(labels: Sequence[str], start: int, frame: Frame) -> int:
    """The first place from `start` whose label the other side has too, if any has."""
    places = (at for at in range(start, len(labels)) if name_key(labels[at]) in frame.labels)
    return next(places, start)


def _body(places: range, labels: Sequence[str], cells: Cells, frame: Frame) -> list[int]:
    """The rows or columns of amounts: without the codes, names or groups that may come first."""
    shared = _first_shared(labels, places.start, frame)
    for at in places:
        describes = at < shared and _DESCRIPTION.fullmatch(name_key(labels[at]))
        has_amounts = labels[at] and not describes and not _only_words(cells[at])
        if name_key(labels[at]) in frame.labels or has_amounts:
            return list(range(at, places.stop))
    return []
