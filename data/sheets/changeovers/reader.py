"""From files, sheets and DataFrames to the changeover rules that they hold."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePath

from lotcycle.data.diagnostics import Diagnostic, without
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.formats import open_frame
from lotcycle.data.formats.sheets import Content, Sheet, Start
from lotcycle.data.formats.table import Rows, raise_input_errors
from lotcycle.data.model.columns import REQUIRED
from lotcycle.data.model.rules import Rulebook, Rules
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.changeovers.lists import AMOUNT_ROLES, find_list, read_list, roles_in
from lotcycle.data.sheets.changeovers.matrices import find_matrix, read_matrix
from lotcycle.data.sheets.changeovers.pairs import check_count
from lotcycle.data.sheets.changeovers.titles import with_named_lines
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.products.layout import find_header
from lotcycle.data.sheets.products.reader import holds_products
from lotcycle.data.sheets.source import Source, open_path


def _find_rules(rows: Rows) -> Start:
    """Where a list or a matrix starts. A matrix's runs `across`."""
    listed = find_list(rows)
    if listed.names.isdisjoint(AMOUNT_ROLES) and (frame := find_matrix(rows)):
        row, column = frame.corners[0]
        return Start(frame.labels | {"from", "to", "amount"}, row + 1, True, column)
    return listed


def _no_rules(rows: Rows = ()) -> InputError:
    return InputError(
        "no changeovers were found. Give a list with the headers from, to, and time or cost, or "
        "a matrix with the same labels along its top and down its side."
    )


RULE_CONTENT = Content(roles_in, _find_rules, _no_rules)


def holds_changeovers(sheet: Sheet, options: Options) -> bool:
    start = _find_rules(sheet.head())
    if start.across:  # some cells of a product table may look like a matrix by chance
        return len(find_header(sheet.head(), options["columns"]).names & {*REQUIRED}) < 2
    return not start.names.isdisjoint(AMOUNT_ROLES)


def _read(draft: Draft) -> None:
    """The sources that the option `changeovers` names, or else a plant's own sheets of rules."""
    assert draft.products is not None
    given, context = draft.options["changeovers"], Context(draft.options, draft.products.calendar)
    if given and not draft.whole_plant:
        check_count(draft.products)
    own = {sheet.name: sheet for sheet in draft.found("changeovers") if given is None}
    books, faults = [], []
    for number, each in enumerate(given or (), start=1):
        try:
            if named := _own_sheet(each, draft):
                own[named.name] = named
            else:
                place = "The changeovers" + (f" (source {number})" if len(given) > 1 else "")
                books.append(_read_source(_open(each, place, draft), draft, context))
        except InputError as error:
            faults.append(str(error))
    try:
        books.insert(0, _read_sheets(draft.source, list(own.values()), context))
    except InputError as error:
        faults.append(str(error))
    raise_input_errors(faults)
    draft.read_as |= dict.fromkeys(own, "changeovers")
    rules = [each for book in books for each in book.rules]
    if draft.whole_plant or draft.products.origin.line is not None:
        rules, notes = with_named_lines(rules, draft.products.origin.lines)
        draft.notes += notes
    draft.rulebook = Rulebook(
        rules,
        [warning for book in books for warning in book.warnings],
        tuple(file for book in books for file in book.files),
    )
    if draft.rulebook.rules:  # products that were read earlier may call these sheets unread
        left = without(draft.products.warnings, "unread-sheet", [*map(quote, draft.read_as)])
        draft.products = replace(draft.products, warnings=tuple(left))


CHANGEOVER_TABLE = TableKind("changeovers", holds_changeovers, _read, Stage.RULES)


def _own_sheet(given: object, draft: Draft) -> Sheet | None:
    """For a plant a name is a sheet before it is a file, so a workbook never points at a file."""
    if isinstance(given, str) and (draft.whole_plant or not Path(given).expanduser().is_file()):
        return draft.source.find(given)
    return None


def _open(given: object, frame_place: str, draft: Draft) -> Source:
    table = draft.source
    if isinstance(given, Source):
        return given
    if not isinstance(given, str | os.PathLike):
        return Source([_frame_sheet(given, frame_place)], frame_place)
    if table.is_workbook and Path(given).expanduser().resolve() == table.path:
        return table
    try:
        return open_path(given, RULE_CONTENT, draft.options["encoding"])
    except FileNotFoundError:
        if table.is_workbook and isinstance(given, str):
            raise InputError(
                f"{table.place}: it has no sheet {quote(given)}. Give a file's path, or "
                f"{table.sheet_choices()}."
            ) from None
        fix = "Give the path of a file of changeovers, or a sheet of the table's workbook."
        raise InputError(f"{given}: there is no such file. {fix}") from None


def _read_source(source: Source, draft: Draft, context: Context) -> Rulebook:
    """Of a workbook with several sheets, only those that look like changeovers are read."""
    sheets, skipped = source.visible, []
    if len(sheets) != 1:
        sheets = [each for each in sheets if holds_changeovers(each, context.options)]
        if not sheets:
            raise InputError(f"{source.place}: {_no_rules()}")
        skipped = [
            quote(each.name)
            for each in source.visible
            if each not in sheets and each.head() and not holds_products(each, draft.options)
        ]
    if source is draft.source:
        draft.read_as = {each.name: "changeovers" for each in source.visible} | draft.read_as
    hidden = [quote(each.name) for each in source.sheets if each.hidden and not each.is_blank()]
    book = _read_sheets(source, sheets, context)
    notes = [
        Diagnostic(
            "unread-sheet", f"Sheets not read, as {why}: {listing(names)}.", place=source.place
        )
        for why, names in (("no changeovers were found", skipped), ("they are hidden", hidden))
        if names and not (names is hidden and source is draft.source)
    ]
    return Rulebook(book.rules, [*book.warnings, *notes], (source.path,) if source.path else ())


def _read_sheets(source: Source, sheets: Sequence[Sheet], context: Context) -> Rulebook:
    """The rules of sheets that should each hold some."""
    rules: list[Rules] = []
    warnings, faults = [], []
    for sheet in sheets:
        place = source.place_of(sheet)
        try:
            found, notes = _read_sheet(sheet, place, context)
        except InputError as error:
            faults.append(f"{place}: {error}")
        else:
            name = sheet.name or PurePath(source.name).stem
            rules += [replace(each, titles=(name, *each.titles)) for each in found]
            warnings += [note.at(place) for note in (*sheet.warnings, *notes)]
    raise_input_errors(faults)
    return Rulebook(rules, warnings)


def _read_sheet(sheet: Sheet, place: str, context: Context) -> tuple[list[Rules], list[Diagnostic]]:
    rows = sheet.rows()
    start = _find_rules(rows)
    if start.across and not holds_products(sheet, context.options) and (frame := find_matrix(rows)):
        rules, warnings = read_matrix(sheet, rows, frame, place, context)
    elif start.names and not start.across:
        rules, warnings = read_list(sheet, rows, place, context)
    else:
        raise _no_rules()
    if not rules:
        raise InputError("it has no rules. Fill in a time or a cost, or 'no' to forbid a pair.")
    return rules, warnings


def _frame_sheet(frame: object, place: str) -> Sheet:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        kind = type(frame).__name__
        raise InputError(f"{place}: it is a {kind}. Give a path, a sheet's name or a DataFrame.")
    # An index of whole numbers only counts the rows, unless the columns have the same labels.
    labelled = {*map(as_text, frame.columns[:1])} <= {*map(as_text, frame.index)}
    if labelled and frame.index.nlevels == 1:
        frame = frame.set_axis(frame.index.astype(object))
    with errors_in(place):
        return open_frame(frame, lambda header: False)
