"""Read the sheets of an xlsx, xls or ods workbook, with the library calamine."""

import io
import zipfile
import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats import xls, xlsx
from lotcycle.data.formats.dates import Position
from lotcycle.data.formats.sheets import HEAD_ROWS, Sheet
from lotcycle.data.formats.sizes import check_bytes, check_size
from lotcycle.data.formats.table import Rows, Table
from lotcycle.data.formats.xlsx import Notes, notes_on
from lotcycle.data.spelling import option

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

WORKBOOK_MARKS = _ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ODS_ERRORS = "The workbook has formulas that give errors. They read as blank."


def workbook_sheets(data: bytes, sheet: str | int | None) -> Sequence[Sheet]:
    import python_calamine as calamine

    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
        parts, styles = {}, xlsx.Styles()
        if archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            check_bytes(unpacked, "unpacked, the workbook")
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
        if not names:
            raise InputError(f"every sheet is hidden. Name the one to read with {option('sheet')}.")
        ods = archive and "content.xml" in archive.namelist() and archive.read("content.xml")
        warnings = [_ODS_ERRORS] if ods and b'value-type="error"' in ods else []
        return [_Sheet(book.get_sheet_by_name(name), notes[name], warnings) for name in names]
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


class _Sheet(Sheet):
    def __init__(self, cells: "CalamineSheet", notes: Notes, warnings: list[str]) -> None:
        self.name, self.cells, self.notes, self.warnings = cells.name, cells, notes, warnings

    def head(self) -> Rows:
        return _rows(self.cells, nrows=HEAD_ROWS)

    def rows(self) -> Rows:
        end_row, end_column = self.cells.end or (0, 0)
        check_size(end_row, end_column + 1)
        rows = _rows(self.cells, skip_empty_area=False)
        self.notes.restore(rows)
        for first, last in self.cells.merged_cell_ranges or []:
            _spread(rows, first, last)
        return rows

    def review(self, table: Table, rows: Rows) -> None:
        table.has_bad_dates = bool(self.notes.bad_dates)
        hidden = np.intersect1d(self.notes.hidden_rows, table.lines if table.axis == "row" else [])
        if len(hidden):
            numbers = listing((f"{row:.0f}" for row in hidden), len(hidden))
            table.warnings.append(
                f"Hidden rows are read too: {numbers}. Delete any that are not wanted."
            )


def _rows(sheet: "CalamineSheet", **options: Any) -> list[list[Any]]:
    """Refuses a bad date that was not found beforehand, as in an xlsb file."""
    try:
        return sheet.to_python(**options)
    except BaseException as error:
        # A Rust panic in calamine does not derive from Exception, and cannot be imported.
        panic = type(error).__name__ == "PanicException"
        if not (panic or isinstance(error, OverflowError | ValueError)):
            raise
        raise InputError(
            f"the sheet {quote(sheet.name)} has a number in a date or time format that is neither. "
            "Give the cells that show ##### a number format, or save the workbook as xlsx."
        ) from None


def _spread(rows: list[list[object]], first: Position, last: Position) -> None:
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
    raise InputError(f"it has no sheet {quote(sheet)}. {option('sheet')} may be {choices}.")
