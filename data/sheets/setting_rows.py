"""Find the rows of a settings sheet, and the option that each one names."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import zip_longest
from typing import NamedTuple

from lotcycle.data.errors import quote
from lotcycle.data.formats.sheets import Sheet, margins
from lotcycle.data.formats.table import Rows, letters
from lotcycle.data.options.values import OPTIONS
from lotcycle.data.parsing.text import as_text, key_of

_OPTIONS = {"out": "out"} | {
    key_of(name): key
    for key, declared in OPTIONS.items()
    for name in (key, *filter(None, declared.other_names.split(",")))
}
_REPEATING = [key for key, declared in OPTIONS.items() if declared.repeats]
_SHIFT_NAMES = (
    r"\d+(st|nd|rd|th)?|[a-e]|early|late|night|day|morning|evening|weekend|früh|spät|nacht"
)
_ONE_SHIFT = re.compile(rf"({_SHIFT_NAMES})(shift|schicht)|(shift|schicht)({_SHIFT_NAMES})")
_COMMENT_HEADER = re.compile(
    r"comment|note|remark|description|explanation|bemerkung|kommentar", re.I
)
_VALUE_HEADERS = ("value", "values", "wert")


class SettingRow(NamedTuple):
    row: int  # as a spreadsheet numbers it
    column: int  # of the name
    name: str
    value: object
    rest: list[object]


def name_column(rows: Rows) -> int | None:
    """The first column that names an option, even if it misspells it."""
    left = margins(rows)[1]
    for place, cells in enumerate(zip_longest(*(row[left : left + 10] for row in rows)), left):
        if any(
            option_named(each) or nearest_option(each) for each in cells if isinstance(each, str)
        ):
            return place
    return None


def setting_rows(rows: Rows, blanks: bool = False) -> Iterator[SettingRow]:
    """The rows that have a value, under any header. A blank name repeats the one above.

    With `blanks`, a row that names an option counts even if it has no value.
    """
    if (column := name_column(rows)) is None:
        return
    cells = [[*row[column:], None, None] for row in rows]
    first = next((at for at, row in enumerate(cells) if option_named(as_text(row[0]))), len(cells))
    headers = [at for at in range(first) if key_of(as_text(cells[at][1])) in _VALUE_HEADERS]
    name = ""
    for at in range(max(headers, default=-1) + 1, len(cells)):
        label, value, *rest = cells[at]
        name = as_text(label) or name
        counts = as_text(value) or (blanks and option_named(as_text(label)) in OPTIONS)
        if name and counts and key_of(as_text(value)) not in _VALUE_HEADERS:
            yield SettingRow(at + 1, column + 1, name, value, rest)


def name_and_unit(name: str) -> tuple[str, str]:
    """A name, and the unit in brackets after it."""
    bare, _, unit = name.replace("[", "(").partition("(")
    return key_of(bare.replace("/", " per ")), unit.rstrip(")]: ")


def option_named(name: str) -> str | None:
    key = name_and_unit(name)[0]
    if _ONE_SHIFT.fullmatch(key):
        return "shifts"
    # An option that repeats may have its rows numbered, as in "Holiday 2".
    unnumbered = _OPTIONS.get(key.rstrip("0123456789"), "out")
    return _OPTIONS.get(key) or (unnumbered if unnumbered in _REPEATING else None)


def nearest_option(name: str) -> str | None:
    close = get_close_matches(name_and_unit(name)[0], _OPTIONS, n=1, cutoff=0.8)
    return _OPTIONS[close[0]] if close else None


def unread_cells(sheet: Sheet) -> Iterator[str]:
    """The texts beside the values, unless a header says that their column is for comments."""
    rows = sheet.rows()
    entries = list(setting_rows(rows))
    above = rows[: entries[0].row - 1] if entries else []
    for_comments = {
        at for row in above for at, cell in enumerate(row) if _COMMENT_HEADER.match(as_text(cell))
    }
    for entry in entries:
        for at, cell in enumerate(entry.rest, start=entry.column + 1):
            if as_text(cell) and at not in for_comments:
                yield f"{quote(as_text(cell))} in {letters(at + 1)}{entry.row}"
