"""Split delimited text into cells, and keep a cell's text from being run as a formula."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.formats import sizes
from lotcycle.data.formats.sheets import HEAD_ROWS, Content, Sheet
from lotcycle.data.formats.table import Rows, Table, as_cells
from lotcycle.data.parsing.numbers import decisive_mark

_USUAL_SEPARATORS = (",", ";", "\t", "|")
_SEPARATORS = (*_USUAL_SEPARATORS, ":", " ")
_HEAD_BYTES = 1 << 18  # enough to hold the header; larger files are first tried with pandas
_LONE_CR = re.compile(rb"\r(?!\n)")
_END = "\0"  # added as a last row, which an unclosed quote swallows; no decoded text holds it
# Apostrophes before the sign count too, so that the guard is told from a text's own.
_FORMULA = re.compile(r"'*\s*[-=+@＝＋－＠]")
_GUARD = re.compile(f"'(?={_FORMULA.pattern})")


def guarded(cell: object) -> object:
    """For a CSV file. A spreadsheet takes a leading apostrophe as the mark of plain text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _unguarded(cell: Any) -> Any:
    return cell[1:] if isinstance(cell, str) and _GUARD.match(cell) else cell


class TextSheet(Sheet):
    """Delimited UTF-8 `data`. `file`, if given, holds exactly those bytes."""

    def __init__(self, data: bytes, content: Content, file: Path | None = None) -> None:
        separators: tuple[str, ...] = _SEPARATORS
        # A spreadsheet obeys a first line such as "sep=;", and does not count it as a row.
        if declared := re.match(rb'"?sep=([ -~\t])"?[,;\t ]*(\r\n|\r|\n)', data, re.IGNORECASE):
            separators, data, file = (declared[1].decode(),), data[declared.end() :], None
        self.data, self.content, self.file = data, content, file
        self.row_count = _row_count(data)
        sizes.check_size(self.row_count - 1)
        self.is_large = len(data) > _HEAD_BYTES
        text = data[:_HEAD_BYTES].decode(errors="ignore")
        heads = {mark: _head_rows(text, mark) for mark in separators}
        starts = {mark: content.find_header(rows) for mark, rows in heads.items()}
        # Spaces and colons are also in names and times, so they serve only if no other mark does.
        usual = [mark for mark in separators if mark in _USUAL_SEPARATORS]
        even = [mark for mark in usual if _splits_evenly(heads[mark], starts[mark].row)]
        marks = usual if even else separators
        self.separator = max(marks, key=lambda mark: (len(starts[mark].names), mark in even))
        self._head = heads[self.separator]
        self.usual_decimal = "." if self.separator == "," else None

    def head(self) -> Rows:
        """In a large file, the last of these rows may be cut short."""
        return self._head

    def rows(self) -> Rows:
        _check_extent(self.data, self.separator, self.content.find_header(self._head).row)
        return _split(self.data.decode(), self.separator, self.content)

    def review(self, table: Table, rows: Sequence[Sequence[Any]]) -> None:
        table.usual_decimal = self.usual_decimal
        header = rows[self.content.find_header(rows).row - 1]
        if table.axis == "row":
            _check_widths(table, rows, header, self.separator)
            return
        for row in table.header_numbers:
            if any(map(str.strip, rows[row - 1][len(header) :])):
                table.fault(_too_wide(row, len(rows[row - 1]), len(header), self.separator), row)

    def quick_table(self, header_row: int, numeric: list[int], decimal: str | None) -> Table | None:
        """Read a large file with pandas, given the positions of the columns that hold numbers.

        None if pandas might read it differently from `rows`.
        """
        import pandas as pd

        data, file, separator = self.data, self.file, self.separator
        headers, *body = self._head[header_row - 1 : -1]
        if (self.row_count - header_row) * max(map(len, [headers, *body])) > sizes.MAX_CELLS:
            return None
        sample = [row[at] for row in body for at in numeric if at < len(row)]
        mark = decimal or next(filter(None, map(decisive_mark, sample)), None)
        if mark is None and separator != "," and (b"." in data or b"," in data):
            return None
        if mark == separator or separator == " " or (mark is None and "." in "".join(sample)):
            return None
        if b"\r" in data and _LONE_CR.search(data):  # a lone CR upsets pandas' skiprows
            data, file = _with_line_feeds(data), None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                frame = pd.read_csv(
                    file or io.BytesIO(data),  # given a path, pandas uses several cores
                    compression=None,
                    sep=separator,
                    decimal=mark or ".",
                    header=None,
                    skiprows=header_row,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    dtype={at: object for at in range(len(headers)) if at not in numeric},
                    keep_default_na=False,
                    na_values={at: [""] for at in numeric},  # type: ignore[misc]
                )
        except (ValueError, OSError):
            return None
        if frame.shape[1] != len(headers) or any(
            frame[at].dtype.kind not in "if" for at in numeric
        ):
            return None
        if len(frame) + header_row != self.row_count:
            return None  # a quote spans lines
        columns = [
            frame[at].to_numpy(float) if at in numeric else as_cells(frame[at].to_numpy(object))
            for at in range(len(headers))
        ]
        if b"'" in data and _GUARD.search(data.decode()):
            for at in {*range(len(headers))} - {*numeric}:
                columns[at] = as_cells(map(_unguarded, columns[at]))
        numbers = np.arange(len(frame)) + header_row + 1
        positions = range(1, len(headers) + 1)
        return Table(
            [*map(str.strip, headers)], columns, numbers, positions, "row", self.usual_decimal
        )


def _splits_evenly(rows: Rows, header_row: int) -> bool:
    """Whether the header and the first rows under it have one number of cells."""
    widths = [len(row) for row in rows[max(header_row - 1, 0) :][:20] if row]
    return len(widths) > 1 and min(widths) == max(widths) > 1


def _row_count(data: bytes) -> int:
    ends = data.count(b"\n")
    if b"\r" in data:
        ends += len(_LONE_CR.findall(data))
    return ends + (not data.endswith((b"\n", b"\r")))


def _with_line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _check_extent(data: bytes, separator: str, header_row: int) -> None:
    """Every row is padded to the widest, so one wide row can take a table past the limit."""
    if separator == " ":
        data = re.sub(rb"  +", b" ", data)
    marks = sizes.outline(_with_line_feeds(data).rstrip(b"\n"), f"{separator}\n".encode())
    rows = marks.split(b"\n")[max(header_row - 1, 0) :]
    sizes.check_size(len(rows) - 1, max(map(len, rows), default=0) + 1)


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    return ([*map(_unguarded, row)] for row in rows) if _GUARD.search(text) else rows


def _head_rows(text: str, separator: str) -> list[list[str]]:
    try:
        return list(islice(_reader(text, separator), HEAD_ROWS))
    except csv.Error:
        return []


def _split(text: str, separator: str, content: Content) -> Rows:
    rows: list[list[str]] = []
    try:
        rows.extend(_reader(f"{text}\n{_END}", separator))
    except csv.Error:
        rows.append([])
    if rows.pop() != [_END]:
        if rows and not content.find_header(rows).names:
            raise content.no_header(rows)
        raise InputError(
            f'row {len(rows) + 1} opens a quote (") that is never closed, or has a cell too long '
            "to be one. Close or remove the quote."
        )
    return rows


def _too_wide(row: int, found: int, width: int, separator: str) -> str:
    return (
        f"row {row} has {found} cells, but the header has {width}. Put quotes around any name "
        f"or number with {separator!r} in it, or remove the extra cells."
    )


def _check_widths(
    table: Table, rows: Sequence[Sequence[str]], header: Sequence[str], separator: str
) -> None:
    """An unquoted "13,75" shifts the rest of its row, and a stray quote swallows rows."""
    width = len(header)
    body = [rows[number - 1] for number in table.entry_numbers.tolist()]
    usual = Counter(map(len, body)).most_common(1)[0][0] if body else width
    # If the last column is often blank, a shifted row may push only a blank cell past the header.
    may_hide = separator == "," and any(not "".join(row[width - 1 :]).strip() for row in body)
    last = max(at for at, cell in enumerate(header, start=1) if cell.strip())
    shifted = [
        index
        for index, row in enumerate(body)
        if len(row) > width and (any(map(str.strip, row[last:])) or (may_hide and len(row) > usual))
    ]
    table.fault_each(
        shifted, lambda at: _too_wide(table.entry_numbers[at], len(body[at]), width, separator)
    )
    joined = (
        index
        for index, row in enumerate(body)
        if "\n" in (text := "".join(row)) or "\r" in text
        if any(("\n" in cell or "\r" in cell) and cell.count(separator) >= last - 1 for cell in row)
    )
    table.fault_each(
        joined,
        lambda at: f'{table.entry(at)} has a quote (") that takes in the rows after it. Remove it.',
    )
