"""What an xlsx file says and the workbook reader leaves out: errors, formats and hidden rows."""

import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from lotcycle.data.reading.table import Spelt, check_size

_CELL = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"'
_FORMULA = rb"<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</(?:\w+:)?f>)"
# The reader gives these two kinds of cell as blank, which would pass for "no limit".
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:' + _FORMULA + rb")?<(?:\w+:)?v>([^<]*)")
_UNCOMPUTED = re.compile(
    _CELL + rb'(?![^>]* t="str")[^>]*>' + _FORMULA + rb"(?:<v ?/>|<v></v>)?</(?:\w+:)?c>()"
)
_HIDDEN = re.compile(rb'<(?:\w+:)?row r="(\d+)"[^>]* hidden="(?:1|true)"')
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """Each sheet's XML by the sheet's name, for an xlsx file."""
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


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters)))


def check_extent(xml: bytes) -> None:
    """One stray cell far away would make the reader fill memory with blanks."""
    if extent := re.search(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', xml[:4000]):
        check_size(int(extent[2]) - 1, _column_number(extent[1]))


def restore_errors(rows: list[list[Any]], xml: bytes) -> None:
    found = _ERROR.findall(xml) if b't="e"' in xml else []
    found += _UNCOMPUTED.findall(xml) if b"f>" in xml else []
    for letters, number, value in found:
        row, column = int(number) - 1, _column_number(letters) - 1
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = value.decode() or "a formula with no saved result"


def telling_formats(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """By style, the formats that change what a number says: 0.25 as 25%, and 7 as 007."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = styles.findall("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN_FORMATS | {
        each.get("numFmtId", ""): each.get("formatCode", "") for each in own
    }
    used = (codes.get(each.get("numFmtId", ""), "") for each in styles.findall("{*}cellXfs/{*}xf"))
    telling = re.compile(r"00+|[0#,.]+ ?%(;.*)?")
    return {b"%d" % style: code for style, code in enumerate(used) if telling.fullmatch(code)}


def restore_formats(rows: list[list[Any]], xml: bytes, formats: dict[bytes, str]) -> None:
    styled = _CELL + rb'[^>]* s="(' + b"|".join(formats) + rb')"[^>]*(?<!/)>'
    for letters, number, style in re.findall(styled, xml) if formats else ():
        row, column, code = int(number) - 1, _column_number(letters) - 1, formats[style]
        value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
        if isinstance(value, float) and "%" in code:
            rows[row][column] = Spelt(value, f"{100 * value:g}%")
        elif isinstance(value, float) and value.is_integer():
            rows[row][column] = Spelt(value, f"{value:0{len(code)}.0f}")


def hidden_rows(xml: bytes) -> list[int]:
    return [*map(int, _HIDDEN.findall(xml))] if b"hidden=" in xml else []
