"""Find and read a workbook's settings: an option's name and its value in each row."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from difflib import get_close_matches
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.numbers import choose_notation, parse_column
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Rows, Table, as_cells, as_text, letters
from lotcycle.data.reading.changeovers.rules import raise_together
from lotcycle.data.reading.changeovers.sources import holds_changeovers
from lotcycle.data.reading.header_units import words_of
from lotcycle.data.reading.layout import find_header
from lotcycle.data.reading.opening import Opened, open_table
from lotcycle.data.reading.plant_options import CALENDAR_ROUNDING, PlantOptions, check_option
from lotcycle.data.reading.settings import decimal_of
from lotcycle.data.reading.synonyms import key_of
from lotcycle.data.spelling import as_keyword, spelt
from lotcycle.data.units import CURRENCIES, TIME_WORDS
from lotcycle.data.written_times import parse_date

_OTHER_NAMES = {
    "days_per_year": "working days per year, days a year, Tage pro Jahr, Arbeitstage pro Jahr",
    "days_per_week": "working days per week, days a week, Tage pro Woche, Arbeitstage pro Woche",
    "hours_per_day": "working hours per day, hours a day, Stunden pro Tag",
    "holding_rate": "carrying rate, holding cost rate, Lagerkostensatz",
    "service_level": "Servicegrad, Lieferbereitschaftsgrad",
    "changeover_rate": "changeover cost per hour, Rüststundensatz, Rüstkostensatz",
    "columns": "column, Spalte",
    "line": "Linie",
    "time_limit": "Zeitlimit",
    "start": "start date, Startdatum, Beginn",
    "weeks": "Wochen",
    "shifts": "shift, Schicht, Schichten",
    "closed": "closed dates, holidays, holiday, geschlossen, Feiertage",
    "running": "running product",
}
_OPTIONS = {
    key_of(name): key
    for key in (*PlantOptions.__annotations__, "out")
    for name in (key, *_OTHER_NAMES.get(key, key).split(","))
}
_REPEATABLE = ("shifts", "closed", "running", "changeovers", "columns")
_NUMBERS = (*CALENDAR_ROUNDING, "changeover_rate", "time_limit", "max_multiple", "weeks")
_CHOICES = ("kind", "combine", "time_unit", "decimal")
# What a name may add in brackets, besides a currency: the unit that the option has anyway.
_UNITS = {
    "changeover_rate": ("hour",),
    "hours_per_day": ("hour",),
    "time_limit": ("second",),
    "service_level": ("%",),
}
_TITLES = re.compile(r"\b(settings?|options?|parameters?|einstellung(en)?|optionen)\b", re.I)
_VALUE_HEADERS = ("value", "values", "wert")


@dataclass(frozen=True)
class SheetSettings:
    sheets: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)  # plain texts, numbers and lists


class _Entry(NamedTuple):
    row: int  # as a spreadsheet numbers it
    column: int  # of the name
    name: str
    value: object
    rest: list[object]


def sheet_named(opened: Opened, name: str | int) -> Sheet:
    """A sheet of the same workbook, even a hidden one, and never another file."""
    for sheet in opened.sheets:
        if sheet.name and sheet.name.strip().casefold() == str(name).strip().casefold():
            return sheet
    if opened.path is None:
        raise InputError(f"{opened.place}: it has no sheet {quote(name)}.")
    return open_table(opened.path, {"sheet": name}).sheets[0]


def settings_in(opened: Opened, decimal: str | None = None) -> SheetSettings:
    """`decimal` is the mark that the caller gave, which beats the sheet's own."""
    sheets = [each for each in opened.sheets if len(opened.sheets) > 1 and _holds_settings(each)]
    entries = [(sheet, entry) for sheet in sheets for entry in _entries(sheet.rows())]
    entries.sort(key=lambda pair: _option_of(pair[1].name) != "decimal")  # numbers depend on it
    options: dict[str, Any] = {}
    faults = []
    for sheet, entry in entries:
        key = _option_of(entry.name)
        try:
            with spelt(as_keyword):
                if key is None or key == "out":
                    raise _bad_name(entry.name, key)
                mark = decimal or decimal_of({"decimal": options.get("decimal")})
                _add(options, key, _value(key, entry, opened, mark))
        except InputError as error:
            cell = f"{letters(entry.column + (key not in (None, 'out')))}{entry.row}"
            faults.append(f"{opened.place}, sheet {quote(sheet.name)}, cell {cell}: {error}")
    raise_together(faults)
    return SheetSettings(tuple(sheet.name for sheet in sheets), options)


def _holds_settings(sheet: Sheet) -> bool:
    """Most of its rows name options, or its name or title says that it holds settings."""
    head = sheet.head()
    if find_header(head).names >= {"demand", "production_rate"} or holds_changeovers(sheet):
        return False
    names = [entry.name for entry in _entries(head)]
    known = sum(bool(_option_of(name) or _nearest(name)) for name in names)
    titles = " ".join([sheet.name, *(as_text(cell) for row in head[:3] for cell in row[:3])])
    if _TITLES.search(titles) and _name_column(head) is not None:
        return True
    return 2 * known > len(names)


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
    choices = listing(PlantOptions.__annotations__, joint="or")
    return InputError(f"{quote(name)} is not a setting. Delete the row, or write {choices}.")


def _value(key: str, entry: _Entry, opened: Opened, decimal: str | None) -> object:
    text, unit = as_text(entry.value), _split(entry.name)[1]
    if extra := [each for each in entry.rest if _is_value(key, each)]:
        raise InputError(
            f"{quote(as_text(extra[0]))} stands beside the value, where only a comment may. "
            'Give each value a row, and write a range as in "2027-03-26..2027-03-29".'
        )
    if key == "holding_rate":
        return text + (unit.replace("%", "") if "%" in text else unit)
    words = {TIME_WORDS.get(word, word) for word in words_of(unit) if word not in CURRENCIES}
    if words - {"/", "per", "pro", *_UNITS.get(key, ())}:
        raise InputError(f"{key} cannot be given in {quote(unit)}. Convert it, and drop the unit.")
    if key in _NUMBERS:
        return _number(key, entry, decimal)
    if key in ("sheet", "changeovers"):
        try:
            return sheet_named(opened, text).name
        except InputError:
            names = listing((quote(each.name) for each in opened.sheets), joint="or")
            raise InputError(
                f"{key} is {quote(text)}, but here it must be a sheet of this workbook: {names}."
            ) from None
    if key in ("start", "closed") and isinstance(entry.value, date):
        return parse_date(key, entry.value).isoformat()
    return text.casefold() if key in _CHOICES else text


def _is_value(key: str, cell: object) -> bool:
    """Whether a cell after the value is more of it, which must not pass for a comment."""
    if key in ("closed", "shifts") and as_text(cell):
        with suppress(InputError):
            check_option(key, cell)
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
    if key == "columns":
        header, equals, name = value.rpartition("=")
        if not equals or header.strip() in options.get(key, ()):
            raise InputError(f'{quote(value)} must name a header once, as in "Qty=demand".')
        value = options.get(key, {}) | {header.strip(): name.strip()}
    elif key in _REPEATABLE:
        value = [*options.get(key, ()), value]
    elif options.get(key, value) != value:
        raise InputError(
            f"{key} is {quote(value)} here, but {quote(options[key])} above. Keep one."
        )
    check_option(key, value)
    options[key] = value
