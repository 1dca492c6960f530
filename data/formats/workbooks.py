"""Read the sheets of an xlsx, xls or ods workbook, with the library calamine."""

import io
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats import xls, xlsx
from lotcycle.data.formats.bad_dates import Position
from lotcycle.data.formats.sheets import HEAD_ROWS, Sheet
from lotcycle.data.formats.sizes import check_bytes, check_size
from lotcycle.data.formats.table import Rows, Table
from lotcycle.data.formats.xlsx import Notes, notes_on

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_ZIP = b"PK\x03\x04"
WORKBOOK_MARKS = _ZIP, b"\xd0\xcf\x11\xe0"  # the second begins an xls file
_ODS_ERRORS = Diagnostic(
    "formula-errors", "The workbook has formulas that give errors. They read as blank."
)


def is_workbook(path: str | os.PathLike[str]) -> bool:
    if not Path(path).is_file():  # a pipe cannot be read twice
        return False
    with Path(path).open("rb") as file:
        return file.read(4).startswith(WORKBOOK_MARKS)


def workbook_sheets(data: bytes) -> Sequence[Sheet]:
    """Every sheet, hidden or not. One that is past the size limits is refused when it is read."""
    import python_calamine as calamine

    try:
        return list(_sheets(data))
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


def _sheets(data: bytes) -> Iterator[Sheet]:
    import python_calamine as calamine

    notes: dict[str | int, Notes | InputError] = {}  # by a sheet's name, or for xls by its place
    warnings, is_ods = [], False
    if data.startswith(_ZIP):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_bytes(sum(part.file_size for part in archive.infolist()), "unpacked, the workbook")
        styles, mended = xlsx.styles_of(archive), dict[str, bytes]()
        is_from_1904 = xlsx.is_set(archive, "date1904")
        is_uncalculated = xlsx.is_set(archive, "fullCalcOnLoad")
        for name, part in xlsx.sheet_parts(archive).items():
            try:
                notes[name] = found = notes_on(archive.read(part), styles, is_uncalculated)
                mended |= {part: found.mended} if found.mended else {}
            except InputError as error:
                notes[name] = error
        data = xlsx.with_nested_fields(archive, mended) if mended else data
        if is_ods := "content.xml" in archive.namelist():
            warnings = [_ODS_ERRORS] * (b'value-type="error"' in archive.read("content.xml"))
    else:
        is_from_1904 = xls.counts_days_from_1904(data)
        data, bad_dates = xls.without_bad_dates(data)
        notes = {place: Notes(bad_dates=dates) for place, dates in enumerate(bad_dates)}
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    # From release 0.12, calamine must be asked for merged cells, and refuses that for ods.
    must_ask = hasattr(calamine, "MergedCellsNotLoaded")
    loading = {"load_merged_cells": not is_ods} if must_ask else {}
    for place, about in enumerate(book.sheets_metadata):
        own, sheet = notes.get(about.name, notes.get(place, Notes())), WorkbookSheet(about.name)
        sheet.hidden, sheet.warnings = about.visible != calamine.SheetVisibleEnum.Visible, warnings
        sheet.counts_days_from_1904 = is_from_1904
        if isinstance(own, InputError):
            sheet.refusal = own
        else:
            sheet.cells, sheet.notes = book.get_sheet_by_name(about.name, **loading), own
            sheet.merged_ranges = [] if is_ods else sheet.cells.merged_cell_ranges or []
        yield sheet


class WorkbookSheet(Sheet):
    """It can be pickled, so that another process need not open the workbook again."""

    def __init__(self, name: str) -> None:
        self.name, self.notes = name, Notes()
        self.cells: CalamineSheet | None = None

    def head(self) -> Rows:
        return self._head

    def rows(self) -> Rows:
        if self.refusal:
            raise self.refusal
        return self._rows

    def review(self, table: Table, rows: Rows) -> None:
        table.has_bad_dates = bool(self.notes.bad_dates)
        read = table.entry_numbers if table.axis == "row" else np.array([])
        if len(hidden := np.intersect1d(self.notes.hidden_rows, read)):
            numbers = listing((f"{row:.0f}" for row in hidden), len(hidden))
            table.warn(
                "hidden-rows",
                f"Hidden rows are read too: {numbers}. Delete any that are not wanted.",
            )

    @cached_property
    def _head(self) -> Rows:
        try:
            rows = _to_python(self.cells, nrows=HEAD_ROWS) if self.cells else []
        except InputError as error:
            self.refusal = error
            return []
        # Calamine starts at the first filled cell. To start at A1 it would copy the whole sheet.
        top, left = (self.cells and self.cells.start) or (0, 0)
        return [*[()] * top, *([""] * left + row for row in rows)]

    @cached_property
    def _rows(self) -> Rows:
        assert self.cells
        end_row, end_column = self.cells.end or (0, 0)
        check_size(end_row, end_column + 1)
        rows = _to_python(self.cells, skip_empty_area=False)
        self.notes.restore(rows)
        for first, last in self.merged_ranges:
            _spread(rows, first, last)
        return rows

    def __getstate__(self) -> dict[str, Any]:
        """Calamine's own sheet cannot be pickled, so all its cells are read first."""
        self.head()
        try:
            self.rows()
        except InputError as error:
            self.refusal = error
        return vars(self) | {"cells": None}


def _to_python(sheet: "CalamineSheet", **options: Any) -> list[list[Any]]:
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
