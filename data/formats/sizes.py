"""The limits on a source's size, which are checked before its cells are built."""

import re

from lotcycle.data.errors import InputError

MAX_ROWS = 2_000_000
MAX_CELLS = 60_000_000
MAX_BYTES = 1_000_000_000  # of a file, and of a workbook once unpacked


def check_size(rows: int, columns: int = 1) -> None:
    # A table turned on its side has one more column, for its headers.
    if rows > MAX_ROWS or columns > MAX_ROWS + 1:
        many = f"{rows:,} rows" if rows > MAX_ROWS else f"{columns:,} columns"
        raise InputError(f"it has about {many}, and the limit is {MAX_ROWS:,}. Split the table.")
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"it spans {rows:,} rows and {columns:,} columns, and the limit is {MAX_CELLS:,} "
            "cells. Delete the columns and stray cells that are not needed."
        )


def outline(data: bytes, marks: bytes) -> bytes:
    """Just the `marks` that stand outside quotes: enough to measure a table without building it."""
    others = bytes(set(range(256)) - set(marks + b'"'))
    return re.sub(rb'"[^"]*"', b"", data.translate(None, others).replace(b'""', b""))


def check_bytes(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{what} is over the limit of {MAX_BYTES // 10**6:,} MB. Save the product table "
            "alone, as CSV."
        )
