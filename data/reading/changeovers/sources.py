"""From files, sheets and DataFrames to the rules that they hold."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats import open_file, open_frame
from lotcycle.data.formats.sheets import Content, Sheet, Start
from lotcycle.data.formats.table import Rows, as_text
from lotcycle.data.formats.workbooks import WORKBOOK_MARKS
from lotcycle.data.reading.changeovers.lists import AMOUNT_ROLES, find_list, read_list, roles_in
from lotcycle.data.reading.changeovers.matrices import find_matrix, read_matrix
from lotcycle.data.reading.changeovers.rules import Reading, Rulebook, Rules, raise_together
from lotcycle.data.reading.layout import find_header
from lotcycle.data.spelling import option

if TYPE_CHECKING:
    import pandas as pd

RuleSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"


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


CHANGEOVERS = Content(roles_in, _find_rules, _no_rules)


def holds_changeovers(sheet: Sheet) -> bool:
    """Judged by the sheet's first rows alone."""
    head = sheet.head()
    start = _find_rules(head)
    if start.across:
        return not _holds_products(head)
    return not start.names.isdisjoint(AMOUNT_ROLES)


def _holds_products(head: Rows) -> bool:
    return find_header(head).names >= {"demand", "production_rate"}


def read_sheets(sheets: Sequence[Sheet], place: str, reading: Reading) -> Rulebook:
    """The rules of sheets that should each hold some. `place` names their file in messages."""
    rules: list[Rules] = []
    warnings, faults = [], []
    for sheet in sheets:
        source = f"{place}, sheet {quote(sheet.name)}" if sheet.name else place
        try:
            found, notes = _read_sheet(sheet, source, reading)
        except InputError as error:
            faults.append(f"{source}: {error}")
        else:
            rules += found
            warnings += [f"{source}: {note}" for note in (*sheet.warnings, *notes)]
    raise_together(faults)
    return Rulebook(rules, warnings)


def _read_sheet(sheet: Sheet, source: str, reading: Reading) -> tuple[list[Rules], list[str]]:
    rows = sheet.rows()
    start = _find_rules(rows)
    if start.across and not _holds_products(rows) and (frame := find_matrix(rows)):
        rules, warnings = read_matrix(sheet, rows, frame, source, reading)
    elif start.names and not start.across:
        rules, warnings = read_list(sheet, rows, source, reading)
    else:
        raise _no_rules()
    if not rules:
        raise InputError("it has no rules. Fill in a time or a cost, or 'no' to forbid a pair.")
    return rules, warnings


def read_sources(sources: Sequence[RuleSource], table: Path | None, reading: Reading) -> Rulebook:
    """`table` is the product table's file. If it is a workbook, a source may name its sheet."""
    books, faults = [], []
    for number, source in enumerate(sources, start=1):
        try:
            if isinstance(source, str | os.PathLike):
                books.append(_read_file(source, table, reading))
            else:
                place = "The changeovers" + (f" (source {number})" if len(sources) > 1 else "")
                books.append(read_sheets([_frame_sheet(source, place)], place, reading))
        except InputError as error:
            faults.append(str(error))
    raise_together(faults)
    return Rulebook(
        [rules for book in books for rules in book.rules],
        [warning for book in books for warning in book.warnings],
        tuple(file for book in books for file in book.files),
        tuple(name for book in books for name in book.table_sheets),
    )


def _read_file(source: str | os.PathLike[str], table: Path | None, reading: Reading) -> Rulebook:
    path, place, name = Path(source).expanduser(), str(source), None
    if isinstance(source, str) and table and _is_workbook(table) and not path.is_file():
        path, place, name = table, table.name, source
    try:
        sheets = open_file(path, CHANGEOVERS, name, reading.encoding)
    except FileNotFoundError:
        fix = "Give the path of a file of changeovers, or a sheet of the table's workbook."
        raise InputError(f"{place}: there is no such file. {fix}") from None
    except InputError as error:
        # The workbook's message lists its sheets as choices for the table's own option.
        cause = str(error).replace(f"{option('sheet')} may be", "Give a file's path, or")
        raise InputError(f"{place}: {cause}") from None
    own = tuple(sheet.name for sheet in sheets if path.resolve() == table)
    skipped = []
    if len(sheets) > 1:
        chosen = [sheet for sheet in sheets if holds_changeovers(sheet)]
        if not chosen:
            raise InputError(f"{place}: {_no_rules()}")
        others = {sheet.name: sheet.head() for sheet in sheets if sheet not in chosen}
        skipped = [quote(key) for key, head in others.items() if head and not _holds_products(head)]
        sheets = chosen
    book = read_sheets(sheets, place, reading)
    notes = [f"{place}: Sheets not read, as no changeovers were found: {listing(skipped)}."]
    return Rulebook(
        book.rules, [*book.warnings, *(notes if skipped else ())], (path.resolve(),), own
    )


def _is_workbook(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4).startswith(WORKBOOK_MARKS)


def _frame_sheet(frame: object, place: str) -> Sheet:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        kind = type(frame).__name__
        raise InputError(f"{place}: it is a {kind}. Give a path, a sheet's name or a DataFrame.")
    # An index of whole numbers only counts the rows, unless the columns have the same labels.
    labelled = {*map(as_text, frame.columns[:1])} <= {*map(as_text, frame.index)}
    if labelled and frame.index.nlevels == 1:
        frame = frame.set_axis(frame.index.astype(object))
    try:
        return open_frame(frame, lambda header: False)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
