"""Find the header of one of a plant's other tables, and the role of each of its columns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.formats.sheets import ColumnSheet, Content, Sheet, Start, margins
from lotcycle.data.formats.sizes import check_size
from lotcycle.data.formats.table import Rows, Table, as_cells
from lotcycle.data.formats.text import TextSheet
from lotcycle.data.parsing.headers import IGNORE, Glossary
from lotcycle.data.parsing.periods import is_bare_month, is_period, with_word_and_year
from lotcycle.data.parsing.roles import header_words, usual_role
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.products.matching import NAMING

PERIOD = "period"  # the role of a header that is itself a date, a week or a month
AMOUNTS = ("quantity", "open", "delivered", "on_hand", "on_order", PERIOD)
_HEADER_ROWS, _SAMPLE = 30, 20
_JOINED = re.compile(r"\S[,;\t|]\S.*[,;\t|]|[a-z][,;\t|][A-Za-z]")  # several headers in one cell


def role_of(header: object, glossary: Glossary) -> str | None:
    """A role of `parsing.roles`, or else the meaning that the header has in a product table."""
    text = as_text(header)
    (heading,), _ = glossary.headings([text])
    if heading and heading.is_given:
        return "quantity" if heading.name == "demand" else heading.meaning
    if is_period(header) or (is_bare_month(header) and not heading):
        return PERIOD
    if role := usual_role(text):
        return role
    if heading and len(text) > 1:
        return heading.meaning
    return "product" if NAMING.fullmatch(header_words(text)) else None


@dataclass(frozen=True)
class Layout:
    row: int  # of the header, from 1. It is 0 if there is none.
    headers: Sequence[str]
    roles: Sequence[str | None]
    sample: Rows  # the first rows under it
    title: str  # the sheet's name, its file's, and all that stands above the header

    def has(self, *roles: str) -> bool:
        """Any of these."""
        return any(role in self.roles for role in roles)

    def places(self, *roles: str | None) -> list[int]:
        """Of the columns with these roles, in the roles' order."""
        return [at for role in roles for at, its in enumerate(self.roles) if its == role]

    def cells(self, at: int) -> list[object]:
        """The filled cells of the sample."""
        return [row[at] for row in self.sample if at < len(row) and as_text(row[at])]

    def is_called(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.title))


def with_roles(
    layout: Layout, patterns: Mapping[str, str], glossary: Glossary | None = None
) -> Layout:
    """For headers that mean something else in one kind of table. The first pattern that fits wins.

    A header keeps any meaning that the user has given it in the `glossary`.
    """

    def role(header: str, usual: str | None) -> str | None:
        words = header_words(header)
        own = (name for name, pattern in patterns.items() if re.fullmatch(pattern, words))
        return (
            usual
            if usual == IGNORE or (glossary and glossary.is_given(header))
            else next(own, usual)
        )

    return replace(layout, roles=[*map(role, layout.headers, layout.roles)])


def layout_in(head: Rows, glossary: Glossary, name: str = "") -> Layout:
    """The first of the rows with the most roles. A date under a header does not make another."""
    best, most = Layout(0, (), (), (), ""), 0
    top, left = margins(head)
    widest = max(
        (sum(map(bool, map(as_text, row))) for row in head[: top + _HEADER_ROWS]), default=0
    )
    for at, row in enumerate(head[top : top + _HEADER_ROWS], start=top):
        filled = [cell for cell in row if as_text(cell)]
        is_all_text = not any(is_period(cell) or not _may_be_header(cell) for cell in filled)
        roles = [role_of(cell, glossary) if _may_be_header(cell) else None for cell in row]
        months = with_word_and_year(row)
        if months and all(roles[place] in (None, PERIOD) for place in months):
            roles = [PERIOD if place in months else role for place, role in enumerate(roles)]
        corner = [cells[left:] for cells in head[at : at + 3]]
        if _heads_dates(corner[0], corner[1:]) and not {*roles} & {"date", PERIOD}:
            roles[left] = "date"
        count = len({*roles} - {None, IGNORE, PERIOD}) + (roles.count(PERIOD) > (2 if most else 0))
        count += count and sum(map(bool, map(as_text, row))) > 1  # a title stands alone
        # A full row of texts is a header, even if none of them is known.
        is_full = is_all_text and len(filled) == widest > 1
        if (
            count > most
            or (is_full and most < 3 and len(best.headers) < widest)
            or (is_full and not best.row)
        ):
            above = (cell for cells in head[top:at] for cell in cells[left : left + 20])
            title = " ".join([name, *map(as_text, above)])
            sample = head[at + 1 : at + 1 + _SAMPLE]
            best = Layout(
                at + 1, [*map(as_text, row)], roles, sample, header_words(title.replace("(", " "))
            )
            most = count
        if (
            is_full
            and at + 1 < len(head)
            and not all(map(_may_be_header, filter(as_text, head[at + 1])))
        ):
            break  # the figures begin
    return best


def _heads_dates(row: Sequence[object], below: Rows) -> bool:
    """pandas leaves an index of dates with no header."""
    if len(row) < 2 or as_text(row[0]) or not all(map(as_text, row[1:])):
        return False
    return len(below) > 1 and all(each and is_period(each[0]) for each in below)


def _may_be_header(cell: object) -> bool:
    text = as_text(cell)
    return (bool(text) and not re.fullmatch(r"-?\d{0,7}([.,]\d+)?", text)) or is_period(cell)


def layout_of(sheet: Sheet, glossary: Glossary) -> Layout:
    """Each kind of table asks for it, so it is kept with the sheet."""
    kept: dict[str, Layout] = vars(sheet).setdefault("layouts", {})
    glossary = glossary.for_table(sheet.name)
    if (key := repr((sheet.name, glossary))) not in kept:
        kept[key] = layout_in(sheet.head(), glossary, sheet.name)
    return kept[key]


def is_well_split(rows: Rows, start: Start) -> bool:
    """A text file that was split at the wrong mark still has the right one in its header."""
    header = [*map(as_text, rows[start.row - 1])] if start.row else []
    # A title splits well at its spaces, but the rows under it then do not.
    below = [row for row in rows[start.row : start.row + _SAMPLE] if any(map(as_text, row))]
    if len(header) > 1 and below and len(below[0]) == 1 and _JOINED.search(as_text(below[0][0])):
        return False
    joined = [*filter(_JOINED.search, header)]
    # One stray mark among several headers is only part of a name.
    marks = len(re.findall(r"[,;\t|]", " ".join(joined)))
    return not joined or (len(joined) == 1 and len(header) > 1 + marks)


def plant_content(glossary: Glossary) -> Content:
    def known(cells: Iterable[object]) -> frozenset[str]:
        return frozenset(filter(None, map(partial(role_of, glossary=glossary), cells)))

    def find_header(rows: Rows) -> Start:
        layout = layout_in(rows, glossary)
        start = Start(frozenset(filter(None, layout.roles)), layout.row)
        return start if is_well_split(rows, start) else Start(row=layout.row)

    return Content(known, find_header, lambda rows: InputError("no header was found. Add one."))


def table_of(sheet: Sheet, layout: Layout, numeric: Sequence[int], decimal: str | None) -> Table:
    """`numeric` are the columns that should hold only numbers."""
    if isinstance(sheet, ColumnSheet) and layout.row == 1:
        return sheet.table.with_empty_diagnostics()
    is_large = isinstance(sheet, TextSheet) and sheet.is_large and numeric
    table = (
        sheet.quick_table(layout.row, list(numeric), decimal)
        if isinstance(sheet, TextSheet) and is_large
        else None
    )
    if table is None:
        rows, width = sheet.rows(), len(layout.headers)
        # A printed report repeats its header on every page.
        body = [
            at
            for at in range(layout.row, len(rows))
            if rows[at] and rows[at] != rows[layout.row - 1]
        ]
        check_size(len(body), width)
        padded = zip_longest([""] * width, *(rows[at][:width] for at in body), fillvalue="")
        columns = [as_cells(cells[1:]) for cells in padded]
        table = Table(
            [*layout.headers], columns, np.array(body, dtype=np.intp) + 1, range(1, width + 1)
        )
        sheet.review(table, rows)
    table.warnings += sheet.warnings
    return table
