"""The figures and the texts of a column, in the tables of stages."""

import numpy as np

from lotcycle.data.model.columns import LARGEST
from lotcycle.data.model.products import Floats
from lotcycle.data.sheets.numbers import choose_notation, parse_column
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.products.names import names_in


def figures(reader: RowReader, at: int, is_share: bool = False) -> Floats:
    """With NaN for a blank. Shares are percentages if the header, the cell or any size says so."""
    table = reader.table
    numbers = parse_column(
        table.columns[at], choose_notation(table, [at], reader.draft.options["decimal"])
    )
    values, bad = numbers.values.copy(), dict(numbers.bad)
    if is_share:
        is_bare = ~np.isin(np.arange(len(values)), numbers.percents)
        if "%" in table.headers[at] or np.any(values[is_bare] >= 1):
            values[is_bare] /= 100
        wrong = np.flatnonzero((values < 0) | (values >= 1)).tolist()
        bad |= dict.fromkeys(wrong, "is no share. Give one from 0 to under 100%")
    else:
        bad |= dict.fromkeys(numbers.percents, "is a percentage. Enter the amount itself")
    out_of_range = np.flatnonzero(np.abs(values) > LARGEST).tolist()
    reader.refuse(at, bad | dict.fromkeys(out_of_range, "is out of range. Correct it"))
    table.raise_faults()
    return values


def counts(reader: RowReader, at: int) -> Floats:
    values = figures(reader, at)
    reader.refuse(at, dict.fromkeys(np.flatnonzero(values < 0).tolist(), "is negative. Correct it"))
    reader.table.raise_faults()
    return values


def texts(reader: RowReader, role: str) -> list[str]:
    """Of the first column with this role, or else blanks."""
    places = reader.layout.places(role)
    return names_in(reader.table.columns[places[0]]) if places else [""] * len(reader.keep)
