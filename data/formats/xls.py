"""Find the bad dates among an xls file's records, which [MS-XLS] describes."""

import struct
from collections.abc import Iterator
from math import isnan

from lotcycle.data.formats.bad_dates import BadDate, Position, fits_calendar, is_date_format

_PART_START = b"\x09\x08\x10\x00\x00\x06"
_WORKBOOK_START = _PART_START + b"\x05\x00"
_END, _SHEET, _FORMAT, _STYLE, _DATE_MODE = 0x0A, 0x85, 0x41E, 0xE0, 0x22
_NUMBER, _FORMULA, _SHORT_NUMBER, _SHORT_NUMBERS = 0x203, 0x06, 0x27E, 0xBD


def without_bad_dates(data: bytes) -> tuple[bytes, list[dict[Position, BadDate]]]:
    """The file with 0 for each bad date, and where they stood, sheet by sheet.

    A file whose records do not lie in one piece is given back as it is.
    """
    if (start := data.find(_WORKBOOK_START)) < 0:
        return data, []
    mended, found = bytearray(data), []
    try:
        sheets, date_styles = _contents(data, start)
        if not all(data.startswith(_PART_START, sheet) for sheet in sheets):
            return data, []
        for sheet in sheets if date_styles else ():
            bad_dates = {}
            for position, at, size in _numbers(data, sheet, date_styles):
                days = _value(data[at : at + size])
                if not (fits_calendar(days) or isnan(days)):  # NaN marks a formula's text
                    bad_dates[position] = BadDate(days)
                    mended[at : at + size] = bytes(size)
            found.append(bad_dates)
    except struct.error:
        return data, []
    return bytes(mended) if any(found) else data, found


def counts_days_from_1904(data: bytes) -> bool:
    if (start := data.find(_WORKBOOK_START)) < 0:
        return False
    try:
        return any(kind == _DATE_MODE and data[at] for kind, at, _ in _records(data, start))
    except (struct.error, IndexError):
        return False


def _records(data: bytes, at: int) -> Iterator[tuple[int, int, int]]:
    """The kind, start and size of each record's content."""
    while True:
        kind, size = struct.unpack_from("<HH", data, at)
        if (kind, size) == (_END, 0):
            return
        yield kind, at + 4, size
        at += 4 + size


def _contents(data: bytes, start: int) -> tuple[list[int], set[int]]:
    """Where each sheet starts, and the styles that show a date or time."""
    sheets, formats, codes = [], [], {}
    for kind, at, size in _records(data, start):
        if kind == _SHEET:
            sheets.append(start + struct.unpack_from("<I", data, at)[0])
        elif kind == _STYLE:
            formats.append(struct.unpack_from("<2xH", data, at)[0])
        elif kind == _FORMAT:
            number, wide = struct.unpack_from("<H2xB", data, at)
            encoding = "utf-16-le" if wide & 1 else "latin-1"
            codes[number] = data[at + 5 : at + size].decode(encoding, errors="replace")
    return sheets, {style for style, each in enumerate(formats) if is_date_format(each, codes)}


def _numbers(data: bytes, sheet: int, styles: set[int]) -> Iterator[tuple[Position, int, int]]:
    """The cell, start and size of each number in one of the styles."""
    for kind, at, size in _records(data, sheet):
        if kind in (_NUMBER, _FORMULA):
            count, width = 1, 8
        elif kind in (_SHORT_NUMBER, _SHORT_NUMBERS):
            count, width = (size - 4) // 6, 4
        else:
            continue
        row, column = struct.unpack_from("<HH", data, at)
        for index in range(count):
            style_at = at + 4 + 6 * index
            if struct.unpack_from("<H", data, style_at)[0] in styles:
                yield (row, column + index), style_at + 2, width


def _value(stored: bytes) -> float:
    """A short number is an integer or a float's upper 30 bits, and may be in hundredths."""
    if len(stored) == 8:
        return float(struct.unpack("<d", stored)[0])
    (bits,) = struct.unpack("<i", stored)
    value = bits >> 2 if bits & 2 else _value(struct.pack("<4xi", bits & ~3))
    return float(value / 100 if bits & 1 else value)
