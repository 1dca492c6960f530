"""Read the sheet of an xlsx, xls or ods workbook that holds the product table."""

import io
import zipfile
import zlib
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.reading import xls, xlsx
from lotcycle.data.reading.layout import HEAD_ROWS, find_header, table_from_rows
from lotcycle.data.reading.sheet_xml import Notes, notes_on
from lotcycle.data.reading.table import Table, check_bytes, check_size

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def workbook_table(data: bytes, sheet: str | int | None) -> Table:
    import python_calamine as calamine

    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
        parts, styles = {}, xlsx.Styles()
        if archive:
            check_bytes(
                sum(part.file_size for part in archive.infolist()), "unpacked, the workbook"
            )
            parts, styles = xlsx.sheet_parts(archive), xlsx.styles_of(archive)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is None:
            shown = calamine.SheetVisibleEnum.Visible
            names = [each.name for each in book.sheets_metadata if each.visible == shown]
        else:
            names = [_named(book.sheet_names, sheet)]
        if archive:
            notes = {
                name: notes_on(archive.read(parts[name]), styles) if name in parts else Notes()
                for name in names
            }
            mended = {parts[name]: each.mended for name, each in notes.items() if each.mended}
            readable = xlsx.with_parts(archive, mended) if mended else data
        else:
            readable, bad_dates = xls.without_bad_dates(data)
            by_name = dict(zip(book.sheet_names, bad_dates, strict=False))
            notes = {name: Notes(bad_dates=by_name.get(name, {})) for name in names}
        if readable is not data:
            book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(readable))
        sheets = {name: book.get_sheet_by_name(name) for name in names}
        name = _holder(sheets)
        end_row, end_column = sheets[name].end or (0, 0)
        check_size(end_row, end_column + 1)
        rows = _rows(sheets[name], skip_empty_area=False)
        merged = sheets[name].merged_cell_ranges or []
        has_errors = archive is not None and _ods_has_errors(archive)
    except calamine.PasswordError:
        raise InputError("the workbook has a password. Save a copy without one.") from None
    except (
        calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        expat.ExpatError,
        KeyError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"it is damaged, or not a workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    notes[name].restore(rows)
    for first, last in merged:
        _spread(rows, first, last)
    table = table_from_rows(rows)
    table.has_bad_dates = bool(notes[name].bad_dates)
    hidden = np.intersect1d(notes[name].hidden_rows, table.lines if table.axis == "row" else [])
    if len(hidden):
        numbers = listing((f"{row:.0f}" for row in hidden), len(hidden))
        table.warnings.append(
            f"Hidden rows are read too: {numbers}. Delete any that are not wanted."
        )
    if has_errors:
        table.warnings.append("The workbook has formulas that give errors. They read as blank.")
    return table


def _rows(sheet: Any, **options: object) -> list[list[Any]]:
    """Refuses a bad date that was not found beforehand, as in an xlsb file."""
    try:
        return sheet.to_python(**options)  # type: ignore[no-any-return]
    except BaseException as error:
        # The reader's panic is no Exception, and its class cannot be imported.
        panic = type(error).__name__ == "PanicException"
        if not (panic or isinstance(error, OverflowError | ValueError)):
            raise
        raise InputError(
            f"the sheet {quote(sheet.name)} has a number in a date or time format that is neither. "
            "Give the cells that show ##### a number format, or save the workbook as xlsx."
        ) from None


def _spread(rows: list[list[Any]], first: tuple[int, int], last: tuple[int, int]) -> None:
    """An amount in merged cells holds for each of them, but is stored only in the first."""
    (top, left), (bottom, right) = first, last
    value = rows[top][left] if top < len(rows) and left < len(rows[top]) else None
    if isinstance(value, float | int) or (isinstance(value, str) and value[:1].isdigit()):
        for row in rows[top : bottom + 1]:
            row[left : right + 1] = [value] * len(row[left : right + 1])


def _named(names: list[str], sheet: str | int) -> str:
    wanted = str(sheet).strip()
    for name in names:
        if name.strip().casefold() == wanted.casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    choices = listing(map(quote, names), joint="or")
    raise InputError(f"it has no sheet {quote(sheet)}. --sheet may be {choices}.")


def _holder(sheets: dict[str, Any]) -> str:
    """The one sheet with a whole product table, or else the nearest to having one."""
    if not sheets:
        raise InputError("every sheet is hidden. Name the one to read with --sheet.")
    starts = {name: find_header(_rows(each, nrows=HEAD_ROWS)) for name, each in sheets.items()}
    whole = [name for name, start in starts.items() if start.complete]
    if len(whole) > 1:
        raise InputError(
            f"the sheets {listing(map(quote, whole))} each hold a product table. "
            f"Choose one, as in --sheet {quote(whole[0])}."
        )
    return whole[0] if whole else max(starts, key=lambda name: starts[name].score)


def _ods_has_errors(archive: zipfile.ZipFile) -> bool:
    part = "content.xml"
    return part in archive.namelist() and b'value-type="error"' in archive.read(part)
