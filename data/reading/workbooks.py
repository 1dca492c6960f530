"""Read the sheet of an xlsx, xls or ods workbook that holds the product table."""

import io
import zipfile
import zlib
from typing import Any
from xml.etree import ElementTree

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.reading import xlsx
from lotcycle.data.reading.layout import HEAD_ROWS, find_header, table_from_rows
from lotcycle.data.reading.table import Table, check_bytes, check_size

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def workbook_table(data: bytes, sheet: str | int | None) -> Table:
    import python_calamine as calamine

    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
        parts, formats = {}, {}
        if archive:
            check_bytes(
                sum(part.file_size for part in archive.infolist()), "unpacked, the workbook"
            )
            parts, formats = xlsx.sheet_parts(archive), xlsx.telling_formats(archive)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is None:
            shown = calamine.SheetVisibleEnum.Visible
            names = [each.name for each in book.sheets_metadata if each.visible == shown]
        else:
            names = [_named(book.sheet_names, sheet)]
        sheets = {}
        for name in names:
            xlsx.check_extent(parts.get(name, b""))
            sheets[name] = book.get_sheet_by_name(name)
        name = _holder(sheets)
        end_row, end_column = sheets[name].end or (0, 0)
        check_size(end_row, end_column + 1)
        rows: list[list[Any]] = sheets[name].to_python(skip_empty_area=False)
        merged = sheets[name].merged_cell_ranges or []
        has_errors = archive is not None and _ods_has_errors(archive)
    except calamine.PasswordError:
        raise InputError("the workbook has a password. Save a copy without one.") from None
    except (
        calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        KeyError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"it is damaged, or not a workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    xml = parts.get(name, b"")
    xlsx.restore_errors(rows, xml)
    xlsx.restore_formats(rows, xml, formats)
    for first, last in merged:
        _spread(rows, first, last)
    table = table_from_rows(rows)
    hidden = np.intersect1d(xlsx.hidden_rows(xml), table.lines if table.axis == "row" else [])
    if len(hidden):
        numbers = listing((f"{row:.0f}" for row in hidden), len(hidden))
        table.warnings.append(
            f"Hidden rows are read too: {numbers}. Delete any that are not wanted."
        )
    if has_errors:
        table.warnings.append("The workbook has formulas that give errors. They read as blank.")
    return table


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
    starts = {name: find_header(each.to_python(nrows=HEAD_ROWS)) for name, each in sheets.items()}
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
