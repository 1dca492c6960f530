"""Open a file, standard input or a DataFrame as sheets of cells, whatever the cells stand for."""

import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.formats import records, sizes
from lotcycle.data.formats.decoding import to_utf8
from lotcycle.data.formats.sheets import ColumnSheet, Content, Sheet
from lotcycle.data.formats.table import Table
from lotcycle.data.formats.text import TextSheet
from lotcycle.data.formats.workbooks import WORKBOOK_MARKS, workbook_sheets
from lotcycle.data.parsing.text import as_text

__all__: list[str] = []


def open_file(path: Path | None, content: Content, encoding: str | None) -> Sequence[Sheet]:
    """A file's sheets. With no path, read standard input.

    The bytes decide the format, since exports are often misnamed. A FileNotFoundError is left to
    the caller, who knows what else the user may have meant.
    """
    try:
        if path:
            sizes.check_bytes(path.stat().st_size, "the file")
        raw = path.read_bytes() if path else sys.stdin.buffer.read(sizes.MAX_BYTES + 1)
    except FileNotFoundError:
        raise
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}). Give a table's file.") from None
    return open_bytes(raw, content, encoding, path)


def open_bytes(
    raw: bytes, content: Content, encoding: str | None, path: Path | None = None
) -> Sequence[Sheet]:
    """`path` is where they came from, if they can be read there again."""
    sizes.check_bytes(len(raw), "the input")
    if raw.startswith(WORKBOOK_MARKS):
        return workbook_sheets(raw)
    data, warning = to_utf8(raw, encoding)
    if re.match(rb'\s*(\{\s*["}]|\[\s*[\[{\]])', data):
        records.check_json_size(data)
        only: Sheet = ColumnSheet(records.json_table(data.decode(), content))
    else:
        on_disk = path and path.is_file() and data is raw  # a pipe cannot be read twice
        only = TextSheet(data, content, path.resolve() if path and on_disk else None)
    only.warnings = [warning] if warning else []
    return [only]


def open_frame(frame: object, is_label: Callable[[object], bool]) -> Sheet:
    """`is_label` tells the header of a column that names the rows. Its codes are kept as given."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        kind = type(frame).__name__
        raise InputError(f"it is a {kind}. Give a path, a bundled name or a DataFrame.")
    sizes.check_size(*frame.shape)
    only_counts = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    if not only_counts and not any(map(is_label, frame)):
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    headers = [
        " ".join(map(as_text, label)) if isinstance(label, tuple) else as_text(label)
        for label in frame.columns
    ]
    columns = [
        series.to_numpy(float, na_value=np.nan, copy=True)
        if series.dtype.kind in "iuf" and not is_label(header)
        else np.where(series.isna(), None, series.to_numpy(object))  # type: ignore[call-overload]
        for header, (_, series) in zip(headers, frame.items(), strict=True)
    ]
    numbers = np.arange(len(frame)) + 2  # as in the frame's CSV file, under a header row
    return ColumnSheet(Table(headers, columns, numbers, range(1, len(headers) + 1)))
