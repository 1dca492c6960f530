"""Read JSON: a list of records, JSON Lines, or an object that holds a list for each column."""

import json
import re
from typing import Any

import numpy as np

from lotcycle.data.errors import InputError, quote
from lotcycle.data.formats import sizes
from lotcycle.data.formats.sheets import Content
from lotcycle.data.formats.table import Table, as_cells
from lotcycle.data.parsing.text import FormattedNumber


def _record(pairs: list[tuple[str, object]]) -> dict[str, object]:
    record = dict(pairs)
    if len(record) < len(pairs):
        keys = [key for key, _ in pairs]
        twice = next(key for key in keys if keys.count(key) > 1)
        raise InputError(f"a record has the field {quote(twice)} twice. Keep one.")
    return record


def _records_in(document: dict[str, object], content: Content) -> list[Any]:
    """The object may be one record, wrap a list of records, or hold a list for each column."""
    nested = {key: value for key, value in document.items() if isinstance(value, list | dict)}
    if len(content.known_names(nested)) < 2:
        lists = [value for value in nested.values() if isinstance(value, list)]
        return lists[0] if len(lists) == 1 else [None] if lists else [document]
    columns = {
        key: each if isinstance(each, dict) else dict(enumerate(each))
        for key, each in nested.items()
    }
    rows = dict.fromkeys(row for column in columns.values() for row in column)
    sizes.check_size(len(rows), len(columns))
    return [{key: column.get(row) for key, column in columns.items()} for row in rows]


def check_json_size(data: bytes) -> None:
    """Count by brackets and commas, since parsed JSON takes many times the file's memory."""
    marks = sizes.outline(data.replace(b"\\\\", b"").replace(b'\\"', b""), b"[]{},")
    if marks.count(b",") > sizes.MAX_CELLS:
        raise InputError(
            f"it has about {marks.count(b','):,} cells, and the limit is {sizes.MAX_CELLS:,} "
            "cells. Delete the fields that are not needed."
        )
    # A stack of counts: the file's documents, then the entries of each list or object still open.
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


def json_table(text: str, content: Content) -> Table:
    decoder = json.JSONDecoder(
        parse_float=FormattedNumber, parse_int=FormattedNumber, object_pairs_hook=_record
    )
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
        records = _records_in(records, content)
    if not records or not all(isinstance(record, dict) for record in records):
        raise InputError(
            'its JSON is not a list of records, such as [{"product": "A", "demand": 2000, ...}].'
        )
    headers = list(dict.fromkeys(key for record in records for key in record))
    sizes.check_size(len(records), len(headers))
    columns = [as_cells(record.get(header) for record in records) for header in headers]
    numbers = np.arange(len(records)) + 1
    return Table(headers, columns, numbers, range(1, len(headers) + 1), "record", ".")
