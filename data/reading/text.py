"""Split delimited text into cells."""

import csv
import io
import re
import warnings
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.reading import table as sizes
from lotcycle.data.reading.headers import known_count, recognise
from lotcycle.data.reading.layout import (
    HEAD_ROWS,
    find_header,
    is_rule,
    no_header,
    table_from_rows,
    title_of,
    with_units_above,
)
from lotcycle.data.reading.numbers import decisive_mark
from lotcycle.data.reading.table import Cells, Table, as_cells, check_size, outline

_SEPARATORS = (",", ";", "\t", "|", ":", " ")
_HEAD_BYTES = 1 << 18  # enough to hold the header; larger files are first tried with pandas
_LONE_CR = re.compile(rb"\r(?!\n)")
_END = "\0"  # to_utf8 lets no such character through


def text_table(
    data: bytes, decimal: str | None, warning: str | None, file: Path | None = None
) -> Table:
    """The table in UTF-8 `data`. `file`, if given, holds just those bytes."""
    separators: tuple[str, ...] = _SEPARATORS
    # A spreadsheet obeys this line and does not count it as a row.
    if declared := re.match(rb'"?sep=([ -~\t])"?[,;\t ]*(\r\n|\r|\n)', data, re.IGNORECASE):
        separators, data, file = (declared[1].decode(),), data[declared.end() :], None
    line_count = _line_count(data)
    check_size(line_count - 1)
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    heads = {mark: _head_rows(head, mark) for mark in separators}
    separator = max(heads, key=lambda mark: find_header(heads[mark]).score)
    table = None
    if len(data) > _HEAD_BYTES:
        table = _clean_table(data, file, line_count, separator, heads[separator][:-1], decimal)
    if table is None:
        _check_extent(data, separator, find_header(heads[separator]).line)
        table = _any_table(data.decode(), separator)
    table.usual_decimal = "." if separator == "," else None
    table.warnings += [warning] if warning else []
    return table


def _line_count(data: bytes) -> int:
    ends = data.count(b"\n")
    if b"\r" in data:
        ends += len(_LONE_CR.findall(data))
    return ends + (not data.endswith((b"\n", b"\r")))


def _with_line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _check_extent(data: bytes, separator: str, header_line: int) -> None:
    """Every row is padded to the widest, so one wide row can take a table past the limit."""
    if separator == " ":
        data = re.sub(rb"  +", b" ", data)
    marks = outline(_with_line_feeds(data).rstrip(b"\n"), f"{separator}\n".encode())
    rows = marks.split(b"\n")[max(header_line - 1, 0) :]
    check_size(len(rows) - 1, max(map(len, rows), default=0) + 1)


def _reader(text: str, separator: str) -> "csv.Reader":  # type: ignore[name-defined]
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _head_rows(text: str, separator: str) -> list[list[str]]:
    try:
        return list(islice(_reader(text, separator), HEAD_ROWS))
    except csv.Error:
        return []


def _any_table(text: str, separator: str) -> Table:
    rows: list[list[str]] = []
    try:
        rows.extend(_reader(f"{text}\n{_END}", separator))
    except csv.Error:
        rows.append([])
    if rows.pop() != [_END]:
        if rows and not find_header(rows).score:
            raise no_header(rows)
        raise InputError(
            f'row {len(rows) + 1} opens a quote (") that is never closed, or has a cell too long '
            "to be one. Close or remove the quote."
        )
    table = table_from_rows(rows)
    if table.axis == "row":
        _check_widths(table, rows, separator)
    else:
        width = len(rows[find_header(rows).line - 1])
        for line in table.header_lines:
            if any(map(str.strip, rows[line - 1][width:])):
                table.fault(_too_wide(line, len(rows[line - 1]), width, separator), line)
    return table


def _too_wide(line: int, found: int, width: int, separator: str) -> str:
    return (
        f"row {line} has {found} cells, but the header has {width}. Put quotes around any name "
        f"or number with {separator!r} in it, or remove the extra cells."
    )


def _check_widths(table: Table, rows: list[list[str]], separator: str) -> None:
    """An unquoted "13,75" shifts the rest of its row, and a stray quote swallows rows."""
    header = rows[find_header(rows).line - 1]
    width = len(header)
    body = [rows[line - 1] for line in table.lines.tolist()]
    usual = Counter(map(len, body)).most_common(1)[0][0] if body else width
    # A shift can hide in a last column that is often blank.
    may_hide = separator == "," and any(not "".join(row[width - 1 :]).strip() for row in body)
    last = max(at for at, cell in enumerate(header, start=1) if cell.strip())
    shifted = [
        index
        for index, row in enumerate(body)
        if len(row) > width and (any(map(str.strip, row[last:])) or (may_hide and len(row) > usual))
    ]
    table.fault_each(
        shifted, lambda at: _too_wide(table.lines[at], len(body[at]), width, separator)
    )
    joined = (
        index
        for index, row in enumerate(body)
        if "\n" in (text := "".join(row)) or "\r" in text
        if any(("\n" in cell or "\r" in cell) and cell.count(separator) >= last - 1 for cell in row)
    )
    table.fault_each(
        joined,
        lambda at: f'{table.line(at)} has a quote (") that takes in the rows after it. Remove it.',
    )


def _clean_table(
    data: bytes,
    file: Path | None,
    line_count: int,
    separator: str,
    head: list[list[str]],
    decimal: str | None,
) -> Table | None:
    """The quick way for a large file: None unless pandas reads it just as `_any_table` would."""
    import pandas as pd

    start = find_header(head)
    if start.across or known_count(headers := head[start.line - 1] if start.score else []) < 2:
        return None
    if (line_count - start.line) * max(map(len, head[start.line - 1 :])) > sizes.MAX_CELLS:
        return None
    headings = [recognise(header) for header in headers]
    numeric = [at for at, heading in enumerate(headings) if heading and heading.name != "product"]
    sample = [row[at] for row in head[start.line :] for at in numeric if at < len(row)]
    mark = decimal or next(filter(None, map(decisive_mark, sample)), None)
    if mark is None and separator != "," and (b"." in data or b"," in data):
        return None
    if mark == separator or separator == " " or (mark is None and "." in "".join(sample)):
        return None
    if b"\r" in data and _LONE_CR.search(data):  # pandas miscounts the rows it skips in these
        data, file = _with_line_feeds(data), None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                file or io.BytesIO(data),  # pandas reads only a file on several cores
                compression=None,
                sep=separator,
                decimal=mark or ".",
                header=None,
                skiprows=start.line,
                skip_blank_lines=False,
                skipinitialspace=True,
                dtype={at: object for at in range(len(headers)) if at not in numeric},
                keep_default_na=False,
                na_values={at: [""] for at in numeric},  # type: ignore[misc]
            )
    except (ValueError, OSError):
        return None
    if frame.shape[1] != len(headers) or any(frame[at].dtype.kind not in "if" for at in numeric):
        return None
    if len(frame) + start.line != line_count:
        return None  # a quote spans lines
    columns: list[Cells] = [
        frame[at].to_numpy(float) if at in numeric else as_cells(frame[at].to_numpy(object))
        for at in range(len(headers))
    ]
    figureless = np.logical_and.reduce([np.isnan(columns[at]) for at in numeric])
    texts = [column[figureless] for column in columns if column.dtype == object]
    if any(is_rule(row) for row in zip(*texts, strict=True)):
        return None
    lines = np.arange(len(frame)) + start.line + 1
    headers = with_units_above([*map(str.strip, headers)], head[: start.line - 1])
    numbers = list(range(1, len(headers) + 1))
    return Table(headers, columns, lines, numbers, title=title_of(head, start))
