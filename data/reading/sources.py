"""Get a table of raw cells from a file, standard input, JSON records or a DataFrame."""

import json
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.reading import table as sizes
from lotcycle.data.reading.decoding import to_utf8
from lotcycle.data.reading.headers import known_count, recognise
from lotcycle.data.reading.layout import table_from_rows
from lotcycle.data.reading.table import (
    Cells,
    Spelt,
    Table,
    as_cells,
    as_text,
    check_bytes,
    check_size,
    outline,
)
from lotcycle.data.reading.text import text_table
from lotcycle.data.reading.workbooks import is_workbook, workbook_table
from lotcycle.data.tables import BUNDLED


def _read_bytes(path: Path | None) -> bytes:
    """The file's content, or standard input's for None."""
    try:
        if path is None:
            data = sys.stdin.buffer.read(sizes.MAX_BYTES + 1)
        else:
            check_bytes(path.stat().st_size, "the file")
            data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"there is no such file. Give a file's path, or {listing(BUNDLED, joint='or')}."
        ) from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}). Give a table's file.") from None
    check_bytes(len(data), "the input")
    return data


def table_from_file(
    path: Path | None, sheet: str | int | None, encoding: str | None, decimal: str | None
) -> Table:
    """The content decides the format, since exports are often misnamed."""
    content = _read_bytes(path)
    if is_workbook(content):
        return workbook_table(content, sheet)
    if sheet is not None:
        raise InputError("it is not a workbook, so it has no sheets. Leave out --sheet.")
    data, warning = to_utf8(content, encoding)
    if re.match(rb'\s*(\{\s*["}]|\[\s*[\[{\]])', data):
        _check_json_size(data)
        table = _json_table(data.decode())
        table.warnings += [warning] if warning else []
        return table
    # A pipe cannot be read twice.
    file = path.resolve() if path and path.is_file() and data is content else None
    return text_table(data, decimal, warning, file)


def table_from_frame(frame: object) -> Table:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"it is a {type(frame).__name__}. Give a path, a bundled name or a DataFrame."
        )
    check_size(*frame.shape)
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        named = any(heading and heading.name == "product" for heading in map(recognise, frame))
        if not named:
            frame = frame.reset_index(
                names=[name or "" for name in frame.index.names], allow_duplicates=True
            )
    headers = [
        " ".join(map(as_text, label)) if isinstance(label, tuple) else as_text(label)
        for label in frame.columns
    ]
    columns: list[Cells] = []
    for header, (_, series) in zip(headers, frame.items(), strict=True):
        heading = recognise(header)
        if series.dtype.kind in "iuf" and not (heading and heading.name == "product"):
            columns.append(series.to_numpy(float, na_value=np.nan, copy=True))
        else:
            columns.append(
                np.where(series.isna(), None, series.to_numpy(object))  # type: ignore[call-overload]
            )
    if known_count(headers) < 2:
        return table_from_rows([headers, *map(list, zip(*columns, strict=True))])
    # Rows are numbered as the frame's CSV file would have them, under a header row.
    return Table(headers, columns, np.arange(len(frame)) + 2, list(range(1, len(headers) + 1)))


def _record(pairs: list[tuple[str, object]]) -> dict[str, object]:
    record = dict(pairs)
    if len(record) < len(pairs):
        keys = [key for key, _ in pairs]
        twice = next(key for key in keys if keys.count(key) > 1)
        raise InputError(f"a record has the field {quote(twice)} twice. Keep one.")
    return record


def _records_in(document: dict[str, Any]) -> list[Any]:
    """From an object that is one record, wraps a list of them, or holds a list for each column."""
    nested = {key: value for key, value in document.items() if isinstance(value, list | dict)}
    if known_count(nested) < 2:
        lists = [value for value in nested.values() if isinstance(value, list)]
        return lists[0] if len(lists) == 1 else [None] if lists else [document]
    columns = {
        key: each if isinstance(each, dict) else dict(enumerate(each))
        for key, each in nested.items()
    }
    rows = dict.fromkeys(row for column in columns.values() for row in column)
    check_size(len(rows), len(columns))
    return [{key: column.get(row) for key, column in columns.items()} for row in rows]


def _check_json_size(data: bytes) -> None:
    """Count by brackets and commas, since parsed JSON takes many times the file's memory."""
    marks = outline(data.replace(b"\\\\", b"").replace(b'\\"', b""), b"[]{},")
    if marks.count(b",") > sizes.MAX_CELLS:
        raise InputError(
            f"it has about {marks.count(b','):,} cells, and the limit is {sizes.MAX_CELLS:,} "
            "cells. Delete the fields that are not needed."
        )
    # The entries so far of the file, as JSON Lines, and of each list or object still open.
    entries = [0]
    for found in re.finditer(rb"([\[{])(,*)|[\]}](,*)", marks):
        if found[1]:
            entries[0] += len(entries) == 1
            entries.append(1 + len(found[2]))
        elif len(entries) > 1:
            entries.pop()
            entries[-1] += len(found[3])
        if entries[-1] > sizes.MAX_ROWS:
            raise InputError(
                f"it has too many records: the limit is {sizes.MAX_ROWS:,}. Split the table."
            )


def _json_table(text: str) -> Table:
    decoder = json.JSONDecoder(parse_float=Spelt, parse_int=Spelt, object_pairs_hook=_record)
    documents, position, space = [], 0, re.compile(r"\s*")
    try:
        # JSON Lines is several documents, one after another.
        while (position := space.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg})."
        ) from None
    except RecursionError:
        raise InputError("its JSON is nested too deeply. Give a list of records.") from None
    records = documents[0] if len(documents) == 1 else documents
    if isinstance(records, dict):
        if "format" in records and "solver" in records:
            raise InputError("it is a saved plan, not a table. Open it with `lotcycle report`.")
        records = _records_in(records)
    if not records or not all(isinstance(record, dict) for record in records):
        raise InputError(
            'its JSON is not a list of records, such as [{"product": "A", "demand": 2000, ...}].'
        )
    headers = list(dict.fromkeys(key for record in records for key in record))
    check_size(len(records), len(headers))
    columns = [as_cells(record.get(header) for record in records) for header in headers]
    lines = np.arange(len(records)) + 1
    return Table(headers, columns, lines, list(range(1, len(headers) + 1)), "record", ".")
