"""The parts of an xlsx file: its sheets and its styles."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from lotcycle.data.reading.dates import is_date_format

_PERCENT_FORMATS = {9: "0%", 10: "0.00%"}
_TELLING = re.compile(r"00+|[0#,.]+ ?%(;.*)?")


@dataclass(frozen=True)
class Styles:
    # The formats that change what a number says: 0.25 as 25%, and 7 as 007.
    telling: dict[str, str] = field(default_factory=dict)
    dates: frozenset[str] = frozenset()


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The path of each sheet's XML, by the sheet's name."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets[link]
        parts[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def styles_of(archive: zipfile.ZipFile) -> Styles:
    if "xl/styles.xml" not in archive.namelist():
        return Styles()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = _PERCENT_FORMATS | {
        _format_number(each): each.get("formatCode", "")
        for each in styles.findall("{*}numFmts/{*}numFmt")
    }
    used = {
        str(style): _format_number(each)
        for style, each in enumerate(styles.findall("{*}cellXfs/{*}xf"))
    }
    return Styles(
        {style: codes[at] for style, at in used.items() if _TELLING.fullmatch(codes.get(at, ""))},
        frozenset(style for style, at in used.items() if is_date_format(at, codes)),
    )


def _format_number(element: ElementTree.Element) -> int:
    number = element.get("numFmtId", "")
    return int(number) if number.isdecimal() else 0


def with_parts(archive: zipfile.ZipFile, parts: dict[str, bytes]) -> bytes:
    """A copy of the file with these parts in place of its own."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for path in archive.namelist():
            copy.writestr(path, parts.get(path) or archive.read(path))
    return file.getvalue()
