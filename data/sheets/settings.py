"""Find and read a workbook's settings: an option's name and its value in each row."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from difflib import get_close_matches
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from lotcycle.data.diagnostics import Note, as_keyword, option_style
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Rows, Table, as_cells, letters, raise_together
from lotcycle.data.options.calendars import CALENDAR_ROUNDING
from lotcycle.data.options.checks import listed
from lotcycle.data.options.values import OPTIONS, Options, checked, column_meanings
from lotcycle.data.parsing.dates import parse_date
from lotcycle.data.parsing.text import as_text, key_of, words_of
from lotcycle.data.parsing.unit_words import CURRENCIES, TIME_WORDS
from lotcycle.data.sheets.draft import Draft, TableKind
from lotcycle.data.sheets.numbers import choose_notation, parse_column
from lotcycle.data.sheets.source import Source

_OPTIONS = {"out": "out"} | {
    key_of(name): key
    for key, declared in OPTIONS.items()
    for name in (key, *filter(None, declared.other_names.split(",")))
}
_TITLES = re.compile(r"\b(settings?|options?|parameters?|einstellung(en)?|optionen)\b", re.I)
_VALUE_HEADERS = ("value", "values", "wert")
_WHY_UNUSED = {"start": "there is no start date", "changeovers": "no changeovers are read"}


class _Entry(NamedTuple):
    row: int  # as a spreadsheet numbers it
    column: int  # of the name
    name: str
    value: object
    rest: list[object]


def _holds_settings(sheet: Sheet, options: Options) -> bool:
    """Most of its rows name options, or its name or title says that it holds settings."""
    head = sheet.head()
    names = [entry.name for entry in _entries(head)]
    known = sum(bool(_option_of(name) or _nearest(name)) for name in names)
    titles = " ".join([sheet.name, *(as_text(cell) for row in head[:3] for cell in row[:3])])
    if _TITLES.search(titles) and _name_column(head) is not None:
        return True
    return 2 * known > len(names)


def _read(draft: Draft) -> None:
    """The caller's options override the sheet's, and shifts override its whole calendar."""
    sheets, given = draft.found("settings") if draft.products is None else [], draft.options.given
    draft.read_as |= {sheet.name: "settings" for sheet in sheets}
    draft.settings = _options_on(sheets, draft.source, draft.options["decimal"])
    replaced = {*given, *(CALENDAR_ROUNDING if "shifts" in given else ())}
    taken = {key: value for key, value in draft.settings.items() if key not in replaced}
    draft.options = Options(taken | given)
    draft.notes += _notes(draft, taken)


SETTINGS_TABLE = TableKind("settings", _holds_settings, _read, gives_options=True)


def _options_on(sheets: Sequence[Sheet], source: Source, decimal: str | None) -> dict[str, Any]:
    """As plain texts, numbers and lists. `decimal` is the caller's, which beats the sheet's own."""
    entries = [(sheet, entry) for sheet in sheets for entry in _entries(sheet.rows())]
    entries.sort(key=lambda pair: _option_of(pair[1].name) != "decimal")  # numbers depend on it
    options: dict[str, Any] = {}
    faults = []
    for sheet, entry in entries:
        key = _option_of(entry.name)
        try:
            with option_style(as_keyword):
                if key is None or key == "out":
                    raise _bad_name(entry.name, key)
                mark = decimal or Options({"decimal": options.get("decimal")})["decimal"]
                _add(options, key, _value(key, entry, source, mark))
        except InputError as error:
            cell = f"{letters(entry.column + (key not in (None, 'out')))}{entry.row}"
            faults.append(f"{source.place_of(sheet)}, cell {cell}: {error}")
    raise_together(faults)
    return options


def _notes(draft: Draft, taken: Mapping[str, Any]) -> Iterator[Note]:
    lacking = {key: need for key in taken if (need := OPTIONS[key].needs) and not draft.has(need)}
    if used := [_shown(key, value) for key, value in taken.items() if key not in lacking]:
        yield "Settings", "; ".join(used)
    if replaced := [_plain(key) for key in draft.settings if key not in taken]:
        yield "Replaced", f"the sheet's {listing(replaced)}, by the options given"
    for need, why in _WHY_UNUSED.items():
        if idle := [_plain(key) for key in OPTIONS if lacking.get(key) == need]:
            yield "Unused", f"the sheet's {listing(idle)}, as {why}"


def _plain(key: str) -> str:
    return key.replace("_", " ")


def _shown(key: str, value: object) -> str:
    values = map("=".join, value.items()) if isinstance(value, dict) else listed(value)
    return f"{_plain(key)} {listing(map(str, values))}"


def _name_column(rows: Rows) -> int | None:
    """The first column that names an option, even if it misspells it."""
    for place, cells in enumerate(zip_longest(*(row[:10] for row in rows))):
        if any(_option_of(each) or _nearest(each) for each in cells if isinstance(each, str)):
            return place
    return None


def _entries(rows: Rows) -> Iterator[_Entry]:
    """The rows that have a value, under any header. A blank name repeats the one above."""
    if (column := _name_column(rows)) is None:
        return
    cells = [[*row[column:], None, None] for row in rows]
    first = next((at for at, row in enumerate(cells) if _option_of(as_text(row[0]))), len(cells))
    headers = [at for at in range(first) if key_of(as_text(cells[at][1])) in _VALUE_HEADERS]
    name = ""
    for at in range(max(headers, default=-1) + 1, len(cells)):
        label, value, *rest = cells[at]
        name = as_text(label) or name
        if name and as_text(value) and key_of(as_text(value)) not in _VALUE_HEADERS:
            yield _Entry(at + 1, column + 1, name, value, rest)


def _split(name: str) -> tuple[str, str]:
    """A name, and the unit in brackets after it."""
    bare, _, unit = name.replace("[", "(").partition("(")
    return key_of(bare.replace("/", " per ")), unit.rstrip(")]: ")


def _option_of(name: str) -> str | None:
    return _OPTIONS.get(_split(name)[0])


def _nearest(name: str) -> str | None:
    close = get_close_matches(_split(name)[0], _OPTIONS, n=1, cutoff=0.8)
    return _OPTIONS[close[0]] if close else None


def _bad_name(name: str, key: str | None) -> InputError:
    if key == "out":
        return InputError("a sheet may not name a file to write. Delete the row, and give --out.")
    if nearest := _nearest(name):
        return InputError(f"{quote(name)} is not a setting. Did you mean {nearest}?")
    choices = listing(OPTIONS, joint="or")
    return InputError(f"{quote(name)} is not a setting. Delete the row, or write {choices}.")


def _value(key: str, entry: _Entry, source: Source, decimal: str | None) -> object:
    text, unit = as_text(entry.value), _split(entry.name)[1]
    if extra := [each for each in entry.rest if _is_value(key, each)]:
        raise InputError(
            f"{quote(as_text(extra[0]))} stands beside the value, where only a comment may. "
            'Give each value a row, and write a range as in "2027-03-26..2027-03-29".'
        )
    if key == "holding_rate":
        return text + (unit.replace("%", "") if "%" in text else unit)
    words = {TIME_WORDS.get(word, word) for word in words_of(unit) if word not in CURRENCIES}
    if words - {"/", "per", "pro", OPTIONS[key].unit}:
        raise InputError(f"{key} cannot be given in {quote(unit)}. Convert it, and drop the unit.")
    if OPTIONS[key].entry == "number":
        return _number(key, entry, decimal)
    if key in ("sheet", "changeovers"):
        if sheet := source.find(text):
            return sheet.name
        names = source.sheet_choices()
        raise InputError(
            f"{key} is {quote(text)}, but here it must be a sheet of this workbook: {names}."
        )
    if isinstance(entry.value, date):
        return parse_date(key, entry.value).isoformat()
    return text.casefold() if OPTIONS[key].choices else text


def _is_value(key: str, cell: object) -> bool:
    """Whether a cell after the value is more of it, which must not pass for a comment."""
    if key in ("closed", "shifts") and as_text(cell):
        with suppress(InputError):
            checked(key, cell)
            return True
    return bool(as_text(cell)) and not isinstance(cell, str)


def _number(key: str, entry: _Entry, decimal: str | None) -> float:
    cells = as_cells([entry.value])
    table = Table([entry.name], [cells], np.array([entry.row]), [entry.column + 1])
    numbers = parse_column(cells, choose_notation(table, [0], decimal))
    number = float(numbers.values[0])
    if np.isnan(number) or numbers.percents:
        raise InputError(f"{key} is {quote(as_text(entry.value))}, but must be a plain number.")
    return int(number) if number.is_integer() else number


def _add(options: dict[str, Any], key: str, value: Any) -> None:
    if OPTIONS[key].entry == "pairs":
        value = column_meanings([*map("=".join, options.get(key, {}).items()), value])
    elif OPTIONS[key].repeats:
        value = [*options.get(key, ()), value]
    elif options.get(key, value) != value:
        raise InputError(
            f"{key} is {quote(value)} here, but {quote(options[key])} above. Keep one."
        )
    checked(key, value)
    options[key] = value
