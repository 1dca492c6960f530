"""Read the sheet of an xlsx, xls or ods workbook that holds the product table."""

import io
import re
import zipfile
import zlib
from typing import Any
from xml.etree import ElementTree

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.reading.layout import HEAD_ROWS, find_header, table_from_rows
from lotcycle.data.reading.table import Table, check_bytes, check_size

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"'
_FORMULA = rb"<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</(?:\w+:)?f>)"
# The reader gives these two kinds of cell as blank, which would pass for "no limit".
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:' + _FORMULA + rb")?<(?:\w+:)?v>([^<]*)")
_UNCOMPUTED = re.compile(
    _CELL + rb'(?![^>]* t="str")[^>]*>' + _FORMULA + rb"(?:<v ?/>|<v></v>)?</(?:\w+:)?c>()"
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def workbook_table(data: bytes, sheet: str | int | None) -> Table:
    import python_calamine as calamine

    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
        parts = _sheet_parts(archive) if archive else {}
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is None:
            shown = calamine.SheetVisibleEnum.Visible
            names = [each.name for each in book.sheets_metadata if each.visible == shown]
        else:
            names = [_named(book.sheet_names, sheet)]
        sheets = {}
        for name in names:
            _check_extent(parts.get(name, b""))
            sheets[name] = book.get_sheet_by_name(name)
        name = _holder(sheets)
        end_row, end_column = sheets[name].end or (0, 0)
        check_size(end_row, end_column + 1)
        rows: list[list[Any]] = sheets[name].to_python(skip_empty_area=False)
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
    _restore_errors(rows, parts.get(name, b""))
    table = table_from_rows(rows)
    if has_errors:
        table.warnings.append("The workbook has formulas that give errors. They read as blank.")
    return table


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


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """Each sheet's XML by the sheet's name, for an xlsx file."""
    check_bytes(sum(part.file_size for part in archive.infolist()), "unpacked, the workbook")
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets[link]
        parts[sheet.get("name", "")] = archive.read(
            target[1:] if target.startswith("/") else f"xl/{target}"
        )
    return parts


def _ods_has_errors(archive: zipfile.ZipFile) -> bool:
    part = "content.xml"
    return part in archive.namelist() and b'value-type="error"' in archive.read(part)


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters)))


def _check_extent(xml: bytes) -> None:
    """One stray cell far away would make the reader fill memory with blanks."""
    if extent := re.search(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', xml[:4000]):
        check_size(int(extent[2]) - 1, _column_number(extent[1]))


def _restore_errors(rows: list[list[Any]], xml: bytes) -> None:
    found = _ERROR.findall(xml) if b't="e"' in xml else []
    found += _UNCOMPUTED.findall(xml) if b"f>" in xml else []
    for letters, number, value in found:
        row, column = int(number) - 1, _column_number(letters) - 1
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = value.decode() or "a formula with no saved result"
