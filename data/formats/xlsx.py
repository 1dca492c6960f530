"""Find in an xlsx file's XML what calamine leaves out: errors, formats and hidden rows."""

import io
import re
import string
import zipfile
from dataclasses import dataclass, field
from functools import cache
from xml.etree import ElementTree
from xml.parsers import expat

from lotcycle.data.errors import InputError
from lotcycle.data.formats.bad_dates import BadDate, Position, fits_calendar, is_date_format
from lotcycle.data.formats.sizes import check_size
from lotcycle.data.parsing.text import FormattedNumber

_PERCENT_FORMATS = {9: "0%", 10: "0.00%"}
_TELLING = re.compile(r"00+|[0#,.]+ ?%(;.*)?")


@dataclass(frozen=True)
class Styles:
    # The formats that change what a number says: 0.25 as 25%, and 7 as 007.
    telling: dict[str, str] = field(default_factory=dict)
    dates: frozenset[str] = frozenset()


def is_set(archive: zipfile.ZipFile, setting: str) -> bool:
    """One of the workbook's own settings, by the name of its attribute."""
    if "xl/workbook.xml" not in archive.namelist():
        return False
    elements = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    return any(element.get(setting) in ("1", "true") for element in elements)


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


def with_nested_fields(archive: zipfile.ZipFile, parts: dict[str, bytes]) -> bytes:
    """A copy of the file with these parts in place of its own."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for path in archive.namelist():
            copy.writestr(path, parts.get(path) or archive.read(path))
    return file.getvalue()


@dataclass
class Notes:
    # Calamine gives errors and uncomputed formulas as blank, which would pass for "no limit".
    errors: dict[Position, str] = field(default_factory=dict)
    bad_dates: dict[Position, BadDate] = field(default_factory=dict)
    formats: dict[Position, str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)
    mended: bytes = b""  # the sheet's XML with 0 for each bad date, if it has any

    def restore(self, rows: list[list[object]]) -> None:
        """Put into calamine's `rows` what it left out."""
        for (row, column), cell in (self.errors | self.bad_dates).items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = cell
        for (row, column), code in self.formats.items():
            value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
            if isinstance(value, float) and "%" in code:
                rows[row][column] = FormattedNumber(value, f"{100 * value:g}%")
            elif isinstance(value, float) and value.is_integer():
                rows[row][column] = FormattedNumber(value, f"{value:0{len(code)}.0f}")


def notes_on(xml: bytes, styles: Styles, is_uncalculated: bool = False) -> Notes:
    """Also refuses a sheet past the size limits, before calamine pads it with blanks.

    A program that cannot work out formulas saves 0 for each, and marks the file as uncalculated.
    """
    if _is_plain(xml, styles) and not (is_uncalculated and re.search(rb"<f[\s/>]", xml)):
        return Notes()
    try:
        return _Walk(xml, styles, is_uncalculated).notes()
    except InputError:
        raise
    except ValueError as error:  # a malformed address or number
        raise expat.ExpatError(error) from None


def _is_plain(xml: bytes, styles: Styles) -> bool:
    """Whether a quick search shows that there is nothing to note.

    This saves parsing the XML, which takes longer than calamine's own read. The search knows only
    the usual way to write the XML, and says no to any other.
    """
    if b"<sheetData>" not in xml or re.search(rb":(?:c|f|row)[\s/>]", xml):
        return False
    if "0" in styles.telling or "0" in styles.dates:  # the style of cells that name none
        return False
    others = "|".join(["(?!)", *styles.telling, *styles.dates])
    dates = "|".join(["(?!)", *styles.dates])
    # Up to column Z, or up to row 79,999 and column ZZ, a sheet is within the size limits.
    wide = re.search(rb'<c r="[A-Z]{2}', xml)
    address = r' r="[A-Z]{1,2}[1-7]?\d{1,4}"' if wide else r' r="[A-Z]1?\d{1,6}"'
    formula = r"(?:<f(?: [^<>]*)?(?:/>|>[^<]*</f>))?"
    value = rf'(?: s="(?!(?:{others})")\d+")?(?: t="[nsb]")?>{formula}<v>[^<\s]'
    text_or_blank = r'(?: s="\d+")?(?: t="(?:str|inlineStr)">|(?: t="n")? ?/>)'
    date = rf' s="(?:{dates})"(?: t="n")?>{formula}<v>\d{{1,6}}(?:\.\d+)?<'
    plain_cell = f"{address}(?:{value}|{text_or_blank}|{date})"
    odd_cell = re.search(rf"<c(?=[\s/>])(?!{plain_cell})".encode(), xml)
    return not odd_cell and not re.search(rb"""hidden\s*=\s*["'][1t]""", xml)


@cache
def _column_index(letters: str) -> int:
    return sum((ord(each) - 64) * 26**place for place, each in enumerate(letters.upper()[::-1])) - 1


class _Walk:
    """One pass over a sheet. A row or cell with no address follows the one before it."""

    def __init__(self, xml: bytes, styles: Styles, is_uncalculated: bool) -> None:
        self.xml, self.styles, self.found = xml, styles, Notes()
        self.is_uncalculated = is_uncalculated
        self.row = self.column = self.last_row = self.last_column = -1
        self.cell: dict[str, str] = {}
        self.inside: set[str] = set()  # the cell's elements so far
        self.text: list[str] = []
        self.value = ""
        self.value_start = self.value_end = 0  # in the XML's bytes
        self.bad_spans: list[tuple[int, int]] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append

    def notes(self) -> Notes:
        self.parser.Parse(self.xml, True)
        if self.bad_spans:
            mended = bytearray(self.xml)
            for tag, end in self.bad_spans:
                start = self.xml.index(b">", tag) + 1
                mended[start:end] = b"0" * (end - start)
            self.found.mended = bytes(mended)
        return self.found

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            self.cell, self.value = attributes, ""
            self.inside.clear()
            if address := attributes.get("r"):
                letters = address.rstrip(string.digits)
                self.row, self.column = int(address[len(letters) :]) - 1, _column_index(letters)
            else:
                self.column += 1
        elif tag == "v":
            self.text.clear()
            self.value_start = self.parser.CurrentByteIndex
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                self.found.hidden_rows.append(self.row + 1)
        else:
            self.inside.add(tag)

    def end(self, tag: str) -> None:
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "v":
            self.value, self.value_end = "".join(self.text).strip(), self.parser.CurrentByteIndex
        elif tag == "c" and (self.value or self.inside or self.cell.get("t") == "e"):
            self.note_cell()

    def note_cell(self) -> None:
        if self.row > self.last_row or self.column > self.last_column:
            self.last_row = max(self.last_row, self.row)
            self.last_column = max(self.last_column, self.column)
            check_size(self.last_row, self.last_column + 1)
        kind, style = self.cell.get("t", "n"), self.cell.get("s", "0")
        if kind == "e":
            self.found.errors[self.row, self.column] = self.value or "a formula's error"
        elif not self.value or (self.is_uncalculated and self.value == "0" and "f" in self.inside):
            if "f" in self.inside and "is" not in self.inside and kind != "str":
                self.found.errors[self.row, self.column] = "a formula with no saved result"
        elif style in self.styles.telling:
            self.found.formats[self.row, self.column] = self.styles.telling[style]
        elif kind == "n" and style in self.styles.dates and not fits_calendar(float(self.value)):
            self.found.bad_dates[self.row, self.column] = BadDate(float(self.value))
            self.bad_spans.append((self.value_start, self.value_end))
