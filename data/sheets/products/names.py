"""The columns that hold names: each product's own, and its line's."""

import re
from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np

from lotcycle.data.diagnostics import column_option, option
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.bad_dates import BadDate
from lotcycle.data.formats.table import Cells, Table
from lotcycle.data.model.names import name_key
from lotcycle.data.model.products import Mask
from lotcycle.data.parsing.lists import lines_listed
from lotcycle.data.parsing.text import as_text


def names_in(cells: Cells) -> list[str]:
    try:
        names = [*map(str.strip, cells.tolist())]
    except TypeError:
        names = [*map(as_text, cells.tolist())]
    if '="' in "".join(names):  # how an export keeps the zeros of 007 from a spreadsheet
        names = [re.sub(r'^="([^"]*)"$', r"\1", name) for name in names]
    return names


def check_names(
    table: Table, names: list[str], keep: Mask, position: int, lines: Sequence[str] | None
) -> None:
    """Given the `lines`, a name that is on two of them is pointed out as such."""
    if table.has_bad_dates:
        cells = table.columns[position]
        table.fault_each(
            (row for row in np.flatnonzero(keep).tolist() if isinstance(cells[row], BadDate)),
            lambda row: (
                f"{table.place(row, position)}: {quote(names[row])} is in a date or time "
                "format, but is neither. Format the cell as text."
            ),
            position,
        )
    kept = names if keep.all() else list(compress(names, keep))
    distinct = set(kept)
    if len(distinct) == len(kept) and "" not in distinct:
        return
    rows = np.flatnonzero(keep).tolist()
    first = {names[row]: row for row in reversed(rows)}

    def describe(row: int) -> str:
        if not names[row]:
            return f"{table.place(row, position)}: the product has no name. Give it one."
        if lines and lines[row] != lines[other := first[names[row]]]:
            return (
                f"{table.place(row, position)}: {quote(names[row])} is listed on two lines, "
                f"{quote(lines[other])} in {table.entry(other)} and {quote(lines[row])} here. "
                "If either line can make it, name the lines in a line column."
            )
        return (
            f"{table.place(row, position)}: {quote(names[row])} is also the name in "
            f"{table.entry(first[names[row]])}. Give each product its own name, or merge the two."
        )

    table.fault_each(
        (row for row in rows if not names[row] or first[names[row]] != row), describe, position
    )


def lines_in(cells: Cells) -> list[str]:
    """A line that is spelt in several ways takes its first spelling."""
    names, spellings = names_in(cells), dict[str, str]()
    first = {name: spellings.setdefault(name_key(name), name) for name in dict.fromkeys(names)}
    return [first[name] for name in names]


def check_lines(table: Table, lines: list[str], keep: Mask, position: int) -> None:
    table.fault_each(
        (row for row in np.flatnonzero(keep).tolist() if not lines[row]),
        lambda row: f"{table.place(row, position)}: the cell is blank. Enter the product's line.",
        position,
    )


def on_line(line: str, lines: list[str] | None, keep: Mask) -> tuple[list[str], Mask]:
    """The rows that the option `line` chooses. A cell that lists it among others becomes it."""
    if lines is None:
        raise InputError(
            f"{option('line')} is {quote(line)}, but there is no line column. Add one, or give "
            f"{column_option('HEADER', 'line')}."
        )
    cells = dict.fromkeys(compress(lines, keep))
    listed = lines_listed(cells, whole=[line], known=[line])
    chosen = chosen_line(line, (each for cell in cells for each in listed[cell]))
    listing_it = {cell for cell in cells if name_key(chosen) in map(name_key, listed[cell])}
    lines = [chosen if cell in listing_it else cell for cell in lines]
    return lines, np.logical_and(keep, [each == chosen for each in lines], dtype=np.bool_)


def chosen_line(line: str, lines: Iterable[str]) -> str:
    """The option `line`, as the table first spells it."""
    known: dict[str, str] = {}
    for each in lines:
        known.setdefault(name_key(each), each)
    if (chosen := known.get(name_key(line))) is None:
        choices = listing(map(quote, known.values()), len(known) if len(known) > 60 else None, "or")
        raise InputError(
            f"no product is on the line {quote(line)}. {option('line')} may be {choices}."
        )
    return chosen
