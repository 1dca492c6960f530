"""Read a workbook's settings: an option's name and its value in each row."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from lotcycle.data.diagnostics import Note, as_keyword, option_style
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.sheets import Sheet, margins
from lotcycle.data.formats.table import Table, as_cells, letters, raise_input_errors
from lotcycle.data.options.calendars import CALENDAR_ROUNDING, with_shifts
from lotcycle.data.options.checks import listed
from lotcycle.data.options.values import OPTIONS, Options, checked, pairs_in
from lotcycle.data.parsing.dates import parse_date
from lotcycle.data.parsing.numbers import leading_number
from lotcycle.data.parsing.text import as_text, words_of
from lotcycle.data.parsing.unit_words import CURRENCIES, TIME_WORDS
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.inheriting import inherited_settings
from lotcycle.data.sheets.numbers import choose_notation, parse_column
from lotcycle.data.sheets.setting_rows import (
    SettingRow,
    name_and_unit,
    name_column,
    nearest_option,
    option_named,
    setting_rows,
    unread_cells,
)
from lotcycle.data.sheets.source import Source

_TITLES = re.compile(r"\b(settings?|options?|parameters?|einstellung(en)?|optionen)\b", re.I)
_WHY_UNUSED = {
    "start": "there is no start date",
    "changeovers": "no changeovers are read",
    "previous": "there is no previous plan",
}


def _holds_settings(sheet: Sheet, options: Options) -> bool:
    """Most of its rows name options, or its name or title says that it holds settings."""
    head = sheet.head()
    names = [entry.name for entry in setting_rows(head)]
    known = sum(bool(option_named(name) or nearest_option(name)) for name in names)
    top, left = margins(head)
    corner = (cell for row in head[top : top + 3] for cell in row[left : left + 3])
    titles = " ".join([sheet.name, *map(as_text, corner)])
    if _TITLES.search(titles) and name_column(head) is not None:
        return True
    return 2 * known > len(names)


def names_options(sheet: Sheet) -> bool:
    """Whether most of its rows name an option exactly, and not all the same one."""
    keys = [option_named(entry.name) for entry in setting_rows(sheet.head(), blanks=True)]
    return 2 * keys.count(None) < len(keys) and len({*keys} - {None}) > 1


def _read(draft: Draft) -> None:
    """The caller's options override all others, and shifts override a whole calendar."""
    sheets, given = draft.found("settings") if draft.products is None else [], draft.options.given
    draft.read_as |= {sheet.name: "settings" for sheet in sheets}
    draft.settings = _options_on(sheets, draft.source, draft.options["decimal"])
    inherited = inherited_settings(draft, has_sheet=bool(sheets))
    standing = draft.settings | inherited
    if shifts := listed(standing.get("shifts", ())):
        is_own = shifts == draft.settings.get("shifts")
        draft.stated_shifts.append(("the settings" if is_own else "the previous plan", shifts))
    if "columns" in inherited and "columns" in given:
        given = given | {"columns": {**inherited["columns"], **given["columns"]}}
    if "answers" in given:
        draft.callers_answer_ids = {*(answers := draft.options["answers"])}
        given = given | {"answers": checked("answers", standing.get("answers", {})) | answers}
    replaced = {*given, *(CALENDAR_ROUNDING if draft.options["shifts"] else ())}
    taken = {key: value for key, value in standing.items() if key not in replaced}
    draft.options = Options(taken | given)
    if "shifts" in given:  # one line's own shifts leave the others theirs
        draft.options = with_shifts(draft.options, standing.get("shifts", ()))
        if draft.options.given["shifts"] != given["shifts"]:
            taken["shifts"] = standing["shifts"]
    draft.inherited, draft.lasting = inherited.keys() & taken, dict(draft.options.given)
    taken = {key: value for key, value in taken.items() if key in draft.settings}
    draft.notes += _notes(draft, taken)
    if cells := [cell for sheet in sheets for cell in unread_cells(sheet)]:
        draft.notes.append(("Comments", f"{listing(cells)}, beside the settings, are not read"))


SETTINGS_TABLE = TableKind("settings", _holds_settings, _read, Stage.SETTINGS)


def _options_on(sheets: Sequence[Sheet], source: Source, decimal: str | None) -> dict[str, Any]:
    """As plain texts, numbers and lists. `decimal` is the caller's, which beats the sheet's own."""
    entries = [
        (sheet, entry) for sheet in sheets for entry in setting_rows(sheet.rows(), blanks=True)
    ]
    entries.sort(key=lambda pair: option_named(pair[1].name) != "decimal")  # numbers depend on it
    options: dict[str, Any] = {}
    faults = []
    for sheet, entry in entries:
        key = option_named(entry.name)
        try:
            with option_style(as_keyword):
                if key is None or key == "out":
                    raise _bad_name(entry.name, key)
                mark = decimal or Options({"decimal": options.get("decimal")})["decimal"]
                if as_text(entry.value):
                    _add(options, key, _value(key, entry, source, mark))
                else:
                    _check_no_stray_value(key, entry)
        except InputError as error:
            cell = f"{letters(entry.column + (key not in (None, 'out')))}{entry.row}"
            faults.append(f"{source.place_of(sheet)}, cell {cell}: {error}")
    raise_input_errors(faults)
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


def _bad_name(name: str, key: str | None) -> InputError:
    if key == "out":
        return InputError("a sheet may not name a file to write. Delete the row, and give --out.")
    if nearest := nearest_option(name):
        return InputError(f"{quote(name)} is not a setting. Did you mean {nearest}?")
    choices = listing(OPTIONS, joint="or")
    return InputError(f"{quote(name)} is not a setting. Delete the row, or write {choices}.")


def _value(key: str, entry: SettingRow, source: Source, decimal: str | None) -> object:
    text, unit = as_text(entry.value), name_and_unit(entry.name)[1]
    if extra := [each for each in entry.rest if _is_more_value(key, entry.value, each)]:
        raise InputError(
            f"{quote(as_text(extra[0]))} stands beside the value, where only a comment may. Put "
            "the "
            "whole value in one cell, as in 2%/month or 2027-03-26..2027-03-29, and give each "
            "further value a row."
        )
    if key == "previous":
        raise InputError("a sheet may not name a file to open. Give the previous plan with it.")
    if key == "holding_rate":
        return text + (unit.replace("%", "") if "%" in text else unit)
    words = {TIME_WORDS.get(word, word) for word in words_of(unit) if word not in CURRENCIES}
    if words - {"/", "per", "pro", OPTIONS[key].unit}:
        raise InputError(f"{key} cannot be given in {quote(unit)}. Convert it, and drop the unit.")
    if OPTIONS[key].entry == "number":
        return _number(key, entry, decimal)
    if key == "sheet" or OPTIONS[key].entry == "files":
        if sheet := source.find(text):
            return sheet.name
        names = source.sheet_choices()
        raise InputError(
            f"{key} is {quote(text)}, but here it must be a sheet of this workbook: {names}."
        )
    if isinstance(entry.value, date):
        return parse_date(key, entry.value).isoformat()
    return text.casefold() if OPTIONS[key].choices else text


def _is_more_value(key: str, value: object, cell: object) -> bool:
    """Whether a cell after the value is more of it, which must not pass for a comment."""
    text = as_text(cell)
    if not text or not isinstance(cell, str):
        return bool(text)
    if key in ("closed", "stop", "shifts", "holding_rate", "start"):
        start = value.isoformat() if isinstance(value, date) else as_text(value)
        reads_as = "closed" if key == "start" else key
        return any(_is_valid(reads_as, each) for each in (text, f"{start} {text}"))
    if OPTIONS[key].entry != "number":
        return False
    # A unit beside a number must be the one that the option has anyway.
    words = {TIME_WORDS.get(word, word) for word in words_of(text) if word not in CURRENCIES}
    own = {
        "/",
        "per",
        "pro",
        "a",
        OPTIONS[key].unit,
        *(TIME_WORDS.get(each) for each in key.split("_")),
    }
    is_other_unit = bool(words - own) and words - own <= {*TIME_WORDS.values()}
    return is_other_unit or (leading_number(text) or (0, text))[1] == ""


def _is_valid(key: str, value: object) -> bool:
    try:
        checked(key, value)
    except InputError:
        return False
    return True


def _check_no_stray_value(key: str, entry: SettingRow) -> None:
    has_check = OPTIONS[key].entry in ("number", "date") or key in ("closed", "shifts")
    for cell in filter(as_text, entry.rest):
        if not isinstance(cell, str) or (has_check and _is_valid(key, cell)):
            raise InputError(
                f"it is blank, but {quote(as_text(cell))} stands beside it. Move that here."
            )


def _number(key: str, entry: SettingRow, decimal: str | None) -> float:
    cells = as_cells([entry.value])
    table = Table([entry.name], [cells], np.array([entry.row]), [entry.column + 1])
    numbers = parse_column(cells, choose_notation(table, [0], decimal))
    number = float(numbers.values[0])
    if np.isnan(number) or numbers.percents:
        raise InputError(f"{key} is {quote(as_text(entry.value))}, but must be a plain number.")
    return int(number) if number.is_integer() else number


def _add(options: dict[str, Any], key: str, value: Any) -> None:
    if OPTIONS[key].entry == "pairs":
        value = pairs_in(key, [*map("=".join, options.get(key, {}).items()), value])
    elif OPTIONS[key].repeats:
        value = [*options.get(key, ()), value]
    elif options.get(key, value) != value:
        raise InputError(
            f"{key} is {quote(value)} here, but {quote(options[key])} above. Keep one."
        )
    checked(key, value)
    options[key] = value
