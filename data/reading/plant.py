"""Read a whole plant: its settings, its products line by line, and their changeovers."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Unpack

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.example_plant import EXAMPLE_NAME, example_workbook
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import as_text
from lotcycle.data.formats.workbooks import workbook_sheets
from lotcycle.data.products import Products, input_files
from lotcycle.data.reading import Source, read_products
from lotcycle.data.reading.changeovers import checked_rate, checked_unit
from lotcycle.data.reading.changeovers.rules import Reading, Rulebook
from lotcycle.data.reading.changeovers.sources import (
    RuleSource,
    holds_changeovers,
    read_sheets,
    read_sources,
)
from lotcycle.data.reading.layout import product_sheet
from lotcycle.data.reading.lines import Lines, running_on, split_lines
from lotcycle.data.reading.opening import Opened, open_table, read_table
from lotcycle.data.reading.plant_options import (
    CALENDAR_ROUNDING,
    DEFAULTS,
    calendar_options,
    check_option,
    listed,
    working_time_of,
)
from lotcycle.data.reading.plant_options import PlantOptions as PlantOptions
from lotcycle.data.reading.settings import ReadOptions, decimal_of, settings_of
from lotcycle.data.reading.settings_sheet import SheetSettings, settings_in, sheet_named
from lotcycle.data.reading.unread import mark_read, with_unread
from lotcycle.data.shifts import WorkingTime
from lotcycle.data.spelling import option

Note = tuple[str, str]  # a label and a sentence, for the summary

_DATED = ("weeks", "closed", "running")
_FOR_RULES = ("changeover_unit", "combine")


@dataclass(frozen=True)
class PlantInputs:
    lines: Lines  # in the table's order; the one key is None if it has no line column
    kind: str
    time_limit: float
    max_multiple: int
    working_time: WorkingTime | None  # None with no start
    running: dict[str | None, str]  # by line
    warnings: tuple[str, ...]
    notes: tuple[Note, ...]
    files: tuple[Path, ...]  # which no output may overwrite


def read_plant(source: Source, **options: Unpack[PlantOptions]) -> PlantInputs:
    """Read a workbook, a CSV file, a DataFrame, Products, or the bundled "plant".

    A workbook's sheets are told by their content. The options override its settings sheet.
    """
    if unknown := options.keys() - PlantOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    given = _given(options)
    opened = _open(source, given)
    sheet = settings_in(opened, decimal_of(options))
    taken = _not_overridden(sheet.options, given)
    chosen = {**DEFAULTS, **taken, **given}
    unused = _unused(_DATED, "start", given, "start" in chosen)

    own: list[Sheet] = []
    notes: list[Note] = []
    if isinstance(source, Products):
        table, outside = _restated(source, chosen), _sources(chosen.get("changeovers"))
    else:
        chosen |= calendar_options(chosen)
        table, own, outside, notes = _read_workbook(opened, chosen, sheet.sheets)
    unused += _unused(_FOR_RULES, "changeovers", given, bool(own or outside))
    book = _rulebook(own, outside, opened, table, chosen)
    lines, warnings = split_lines(
        mark_read(table, book.table_sheets),
        book,
        checked_rate(chosen.get("changeover_rate")),
        chosen.get("combine", "longest"),
    )

    names = [] if "running" in unused else [*map(as_text, listed(chosen.get("running")))]
    place = option("running") if "running" in given else f"{opened.place}: the setting running"
    return PlantInputs(
        lines,
        chosen["kind"],
        float(chosen["time_limit"]),
        chosen["max_multiple"],
        working_time_of(chosen, table.calendar),
        running_on(lines, names, place),
        tuple(warnings),
        (*notes, *_settings_notes(sheet, taken, unused), *table._notes),
        tuple(dict.fromkeys([*input_files(table), *book.files])),
    )


def read_settings(source: Source) -> dict[str, object]:
    """The options on a workbook's settings sheet, as texts, numbers and lists of texts.

    `columns` is a dict. They can all be given back to `read_plant`.
    """
    return settings_in(_open(source, {})).options


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    """An empty list of closed dates, say, overrides the sheet's. One of shifts says nothing."""
    given = {key: value for key, value in options.items() if value is not None}
    given |= {key: listed(given[key]) for key in ("shifts", "closed", "running") if key in given}
    if given.get("shifts") == []:
        del given["shifts"]
    for key, value in given.items():
        check_option(key, value)
    return given


def _open(source: Source, given: Mapping[str, Any]) -> Opened:
    if isinstance(source, Products):
        return Opened([], "The table")
    if isinstance(source, str) and source == EXAMPLE_NAME and not Path(source).is_file():
        return Opened(workbook_sheets(example_workbook(), None), source)
    return open_table(source, {"encoding": given.get("encoding"), "columns": given.get("columns")})


def _not_overridden(settings: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Shifts that are given replace the sheet's whole calendar."""
    replaced = {*given, *(CALENDAR_ROUNDING if "shifts" in given else ())}
    return {key: value for key, value in settings.items() if key not in replaced}


def _unused(
    keys: Sequence[str], needed: str, given: Mapping[str, Any], is_there: bool
) -> list[str]:
    """The options that do nothing without `needed`. A sheet may hold them ready for another day."""
    if is_there:
        return []
    for key in keys:
        if given.get(key):
            raise InputError(f"{option(key)} needs {option(needed)}. Give it, or leave this out.")
    return list(keys)


def _sources(changeovers: Any) -> list[RuleSource]:
    if isinstance(changeovers, list | tuple):
        return list(changeovers)
    return [] if changeovers is None else [changeovers]


def _read_options(chosen: Mapping[str, Any]) -> Any:
    return {key: value for key, value in chosen.items() if key in ReadOptions.__annotations__}


def _restated(products: Products, chosen: Mapping[str, Any]) -> Products:
    """Products that are read already keep their calendar, and take changeovers only once."""
    try:
        calendar_options({**chosen, **asdict(products.calendar)})
    except InputError as error:
        raise InputError(f"These products have been read already: {error}") from None
    options = _read_options(chosen)
    if products.changeovers is None and not products._origin.hours_priced:
        for_files = ("decimal", "encoding") if "changeovers" in options else ()
        for key in ("changeovers", "changeover_rate", *_FOR_RULES, *for_files):
            options.pop(key, None)
    return read_products(products, **options)


def _read_workbook(
    opened: Opened, chosen: Mapping[str, Any], settings: Sequence[str]
) -> tuple[Products, list[Sheet], list[RuleSource], list[Note]]:
    """The products, the workbook's own sheets of rules, the other sources, and a note of which."""
    options = _read_options(chosen)
    rest = [each for each in opened.sheets if each.name not in settings]
    if "sheet" in chosen:
        main = sheet_named(opened, chosen["sheet"])
    else:
        candidates = [each for each in rest if len(rest) == 1 or not holds_changeovers(each)]
        checked = settings_of(options, opened.bundled, setup_cost_optional=True, strict=True)
        try:
            main = product_sheet(candidates or opened.sheets, checked)
        except InputError as error:
            raise InputError(f"{opened.place}: {error}") from None
    rest = [each for each in rest if each.name != main.name]
    own, outside = _rule_sheets(opened, rest, chosen.get("changeovers"))
    place = opened.place + (f", sheet {quote(main.name)}" if len(opened.sheets) > 1 else "")
    table = read_table(
        replace(opened, sheets=[main], place=place),
        options,
        strict=True,
        setup_cost_optional=bool(own or outside or chosen.get("changeover_rate")),
    )
    rule_names = [each.name for each in own]
    unread = {
        each.name: holds_changeovers(each)
        for each in rest
        if each.name not in rule_names and any(as_text(cell) for row in each.head() for cell in row)
    }
    roles = {"products": [main.name], "changeovers": rule_names, "settings": settings}
    read = [f"{listing(map(quote, names))} as {role}" for role, names in roles.items() if names]
    notes = [("Sheets", "; ".join(read))] if len(opened.sheets) > 1 else []
    return with_unread(table, unread), own, outside, notes


def _rule_sheets(
    opened: Opened, rest: Sequence[Sheet], changeovers: object
) -> tuple[list[Sheet], list[RuleSource]]:
    """A name is a sheet before it is a file, so that a workbook can never point at a file."""
    if changeovers is None:
        return [each for each in rest if holds_changeovers(each)], []
    own: dict[str, Sheet] = {}
    outside = []
    for source in _sources(changeovers):
        with suppress(InputError):
            if isinstance(source, str):
                sheet = sheet_named(opened, source)
                own[sheet.name] = sheet
                continue
        outside.append(source)
    return list(own.values()), outside


def _rulebook(
    own: Sequence[Sheet],
    outside: Sequence[RuleSource],
    opened: Opened,
    table: Products,
    chosen: Mapping[str, Any],
) -> Rulebook:
    unit, decimal = checked_unit(chosen.get("changeover_unit")), decimal_of(_read_options(chosen))
    reading = Reading(table.calendar, unit, decimal, chosen.get("encoding"))
    first = read_sheets(own, opened.place, reading)
    book = read_sources(outside, table.source, reading)
    return replace(
        book, rules=[*first.rules, *book.rules], warnings=[*first.warnings, *book.warnings]
    )


def _settings_notes(
    sheet: SheetSettings, taken: Mapping[str, Any], unused: Sequence[str]
) -> Iterator[Note]:
    if used := [_shown(key, value) for key, value in taken.items() if key not in unused]:
        yield "Settings", "; ".join(used)
    if replaced := [_plain(key) for key in sheet.options if key not in taken]:
        yield "Replaced", f"the sheet's {listing(replaced)}, by the options given"
    for keys, lack in ((_DATED, "there is no start date"), (_FOR_RULES, "no changeovers are read")):
        if idle := [_plain(key) for key in keys if key in taken and key in unused]:
            yield "Unused", f"the sheet's {listing(idle)}, as {lack}"


def _plain(key: str) -> str:
    return key.replace("_", " ")


def _shown(key: str, value: object) -> str:
    values = map("=".join, value.items()) if isinstance(value, dict) else listed(value)
    return f"{_plain(key)} {listing(map(str, values))}"
