"""A table's columns of numbers, all read with one decimal mark."""

from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal
from math import inf, isfinite, nan

import numpy as np
from numpy.typing import NDArray

from lotcycle.data.diagnostics import Remedy, option
from lotcycle.data.errors import InputError, quote
from lotcycle.data.formats.bad_dates import BadDate
from lotcycle.data.formats.table import Cells, Table
from lotcycle.data.parsing.numbers import OTHER_MARK, WrittenNumber, decisive_mark
from lotcycle.data.parsing.text import FormattedNumber

_BLANKS = {"", "-", "–", "—", "na", "n/a", "nan", "null", "none", "\\n", "<na>"}
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Notation:
    decimal: str
    reason: str  # what settled the mark, for messages


UNSETTLED = Notation(".", "the file")  # no cell has a mark that matters


def choose_notation(table: Table, positions: list[int], given: str | None) -> Notation:
    """The whole table's decimal mark: `given`, or that of the first cell that allows only one."""
    if given:
        return Notation(given, option("decimal"))
    unclear, where = "", ""  # the first cell that either mark could read; one with a comma, if any
    texts = [at for at in positions if table.columns[at].dtype == object]
    for index, cells in enumerate(zip(*(table.columns[at] for at in texts), strict=True)):
        for at, cell in zip(texts, cells, strict=True):
            if not isinstance(cell, str) or ("." not in cell and "," not in cell):
                continue
            if mark := decisive_mark(cell):
                return Notation(mark, f"{quote(cell)} in {table.place(index, at)}")
            better = not unclear or ("," in cell and "," not in unclear)
            if better and WrittenNumber.of(cell).value(".") != WrittenNumber.of(cell).value(","):
                unclear, where = cell, f"{quote(cell)} in {table.place(index, at)}"
    if unclear:
        point, comma = (f"{WrittenNumber.of(unclear).value(mark):g}" for mark in ".,")
        if not table.usual_decimal:
            raise InputError(
                f"{where} could be {point} or {comma}, and no other number settles it. "
                f"Give {option('decimal', 'point')} to read it as {point}, "
                f"or {option('decimal', 'comma')} for {comma}."
            )
        read = f"{where} was read as {point}. If not, give "
        table.warn("decimal-mark", read, Remedy("decimal", "comma"), ".")
        return Notation(".", "the file")
    return UNSETTLED


@dataclass
class Numbers:
    """A column's values, NaN where a cell is blank or bad, and what its cells carried."""

    values: NDArray[np.float64]
    bad: dict[int, str] = field(default_factory=dict)  # what is wrong with each bad cell
    currencies: dict[str, int] = field(default_factory=dict)  # where each first occurs
    percents: list[int] = field(default_factory=list)

    def filled(self) -> NDArray[np.bool_]:
        filled = ~np.isnan(self.values)
        filled[list(self.bad)] = True
        return filled


def parse_column(cells: Cells, notation: Notation) -> Numbers:
    if cells.dtype != object:
        return Numbers(cells)
    numbers = Numbers(np.empty(len(cells)))
    decimal, other = notation.decimal, OTHER_MARK[notation.decimal]

    def parse(index: int, cell: object) -> float:
        if isinstance(cell, str):
            if other not in cell and "_" not in cell:  # most cells are this plain
                try:
                    if isfinite(value := float(cell.replace(",", "."))):
                        return value
                except ValueError:
                    pass
            return decorated(index, cell)
        if isinstance(cell, FormattedNumber) and cell.text.endswith("%"):
            numbers.percents.append(index)
        if isinstance(cell, float | int | np.number | Decimal) and not isinstance(cell, bool):
            return float(cell)
        if isinstance(cell, date | time | timedelta | BadDate):
            numbers.bad[index] = (
                "is not a number, but a date or time. Enter a plain number in a number format, "
                "with its unit in the header"
            )
        elif cell is not None:
            numbers.bad[index] = "is not a number. Enter a plain one, with its unit in the header"
        return nan

    def decorated(index: int, cell: str) -> float:
        if (word := cell.strip().casefold()) in _BLANKS:
            return nan
        if word in ("inf", "infinity", "∞", "unlimited"):
            return inf
        bare = WrittenNumber.of(cell)
        value = bare.value(decimal)
        if value is None and bare.value(other) is not None:
            numbers.bad[index] = (
                f"needs a decimal {_MARK_NAMES[other]}, but {notation.reason} has a decimal "
                f"{_MARK_NAMES[decimal]}. Use one mark throughout"
            )
        elif value is None and bare.text not in _BLANKS:
            numbers.bad[index] = "is not a number. Enter a plain one, with any unit in the header"
        if bare.currency and value is not None:
            numbers.currencies.setdefault(bare.currency, index)
        if bare.percent and value is not None:
            numbers.percents.append(index)
        return nan if value is None else value

    numbers.values[:] = [parse(index, cell) for index, cell in enumerate(cells.tolist())]
    return numbers
