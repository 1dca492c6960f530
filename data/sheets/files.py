"""Gather a plant's files, and those that its options name, as the sheets of one source."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from lotcycle.data.errors import InputError, errors_in, quote
from lotcycle.data.formats import open_frame
from lotcycle.data.formats.sheets import Content, Sheet, Start
from lotcycle.data.formats.table import Rows
from lotcycle.data.options.declared import OTHER_TABLES
from lotcycle.data.options.values import OPTIONS, Options, blaming
from lotcycle.data.parsing.headers import Glossary
from lotcycle.data.sheets.changeovers.reader import RULE_CONTENT
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.own_report import only_own_orders
from lotcycle.data.sheets.plant.layout import is_well_split, plant_content, role_of
from lotcycle.data.sheets.products.layout import no_header, product_content
from lotcycle.data.sheets.source import Source, open_path

KindOf = Callable[[Sheet, Options], str | None]
REPLACED = "another "  # before its kind, for a sheet in whose place an option names a table
TABLE_OPTIONS = [key for key, each in OPTIONS.items() if each.group == OTHER_TABLES]


def any_content(glossary: Glossary) -> Content:
    """For a file whose kind is not known yet."""
    contents = (product_content(glossary), RULE_CONTENT, plant_content(glossary))

    def find_header(rows: Rows) -> Start:
        found = (each.find_header(rows) for each in contents)
        starts = [each if is_well_split(rows, each) else Start(row=each.row) for each in found]
        if "production_rate" in starts[0].names:
            return starts[0]
        # A title above a header can look like the start of headers that run down a column.
        return max(starts, key=lambda start: (len(start.names), not start.across, start.row > 0))

    return Content(
        lambda cells: contents[0].known_names(cells := [*cells]) | contents[2].known_names(cells),
        find_header,
        no_header,
    )


def open_other(given: object, place: str, content: Content, options: Options) -> Source:
    """`place` is what messages call it, if it is a DataFrame."""
    if isinstance(given, Source):
        return given
    if isinstance(given, Mapping):
        return named_sheets(given, options)
    if not isinstance(given, str | os.PathLike):

        def holds_names(header: object) -> bool:
            return role_of(header, options["columns"]) in ("product", "order")

        with errors_in(place):
            return Source([open_frame(given, holds_names)], place)
    try:
        return open_path(given, content, options["encoding"])
    except FileNotFoundError:
        raise InputError(f"{given}: there is no such file. Give a file's path.") from None


def named_sheets(frames: Mapping[str, object], options: Options) -> Source:
    """A dict of DataFrames, as a workbook whose sheets have its keys as their names."""
    sheets = []
    for name, frame in frames.items():
        if not hasattr(frame, "columns"):
            raise InputError(
                f"The sheet {quote(name)} is a {type(frame).__name__}. Give a DataFrame for each."
            )
        place, content = f"The sheet {quote(name)}", any_content(options["columns"])
        (sheet,) = open_other(frame, place, content, options).sheets
        sheet.name = str(name)
        sheets.append(sheet)
    if not sheets:
        raise InputError("The dict has no sheets. Give a DataFrame for each table, by its name.")
    return Source(sheets, "The workbook")


def together(sources: Sequence[Source]) -> Source:
    """Every sheet knows its own file, so the whole has no place of its own."""
    paths = [each.path for each in sources if each.path]
    if twice := next((each for each in sources if paths.count(each.path) > 1), None):  # type: ignore[arg-type]
        raise InputError(f"{twice.place}: it is given twice. Give it once.")
    whole = replace(sources[0], sheets=[], place="The files")
    for source in sources:
        whole = whole.with_sheets_of(source)
    return whole


def add_named_tables(draft: Draft, kind_of: KindOf) -> None:
    """A table that an option names is of that option's kind, and replaces any that was found."""
    for key in TABLE_OPTIONS:
        if draft.options[key] is None:
            continue
        replaced = [name for name, kind in draft.kinds.items() if kind == key]
        draft.kinds |= dict.fromkeys(replaced, REPLACED + key)
        for given in draft.options[key]:
            with blaming(key):
                draft.kinds |= dict.fromkeys(_sheets_named(given, key, draft, kind_of), key)


def _sheets_named(given: object, key: str, draft: Draft, kind_of: KindOf) -> list[str]:
    """A name is a sheet before it is a file, so a workbook never points at a file."""
    source, options = draft.source, draft.options
    if isinstance(given, str) and (sheet := source.find(given)):
        sheet.hidden = False
        return [sheet.name]
    if isinstance(given, str | os.PathLike):
        path = Path(given).expanduser()
        if source.is_workbook and not path.exists():
            raise InputError(
                f"{source.place}: it has no sheet {quote(given)}. "
                f"Give a file's path, or {source.sheet_choices()}."
            )
        own = [each.name for each in source.sheets if each.file_name == path.name]
        if path.resolve() in source.other_paths and len(own) == 1:
            return own
    other = open_other(
        given, f"The {OPTIONS[key].label.lower()}", plant_content(options["columns"]), options
    )
    if key == "firm_orders":
        other = only_own_orders(other, options)
    draft.source = source.with_sheets_of(other)
    added = [each for each in draft.source.sheets[len(source.sheets) :] if not each.hidden]
    if len(added) > 1:
        own = [each.name for each in added if kind_of(each, options) == key]
        if not own:
            raise InputError(
                f"{other.place}: it is not clear which of its sheets is meant. Give it with the "
                f"plant's files, and name the sheet: {other.sheet_choices()}."
            )
        return own
    return [each.name for each in added]
