"""A table of raw cells that knows where each cell came from, and the faults found in it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotcycle.data.diagnostics import Diagnostic, Part
from lotcycle.data.errors import InputError, quote

MAX_FAULTS = 20

# A column: floats, with NaN for a blank, if it holds only numbers. Otherwise objects.
Cells = NDArray[Any]
Rows = Sequence[Sequence[object]]


class Fault(NamedTuple):
    row: int | None  # as a spreadsheet numbers it; the column, where entries run across
    header: str | None
    message: str


@dataclass
class Table:
    """Cells under their headers. An entry is one cell of each column, and runs along `axis`."""

    headers: list[str]
    columns: list[Cells]
    entry_numbers: NDArray[np.intp]  # each entry's row (or column), as a spreadsheet numbers it
    header_numbers: Sequence[int]  # each header's column (or row)
    axis: Literal["row", "column", "record"] = "row"
    usual_decimal: str | None = None  # the mark that the format implies, if no cell settles it
    title: str = ""  # all that stands above the header
    has_bad_dates: bool = False
    warnings: list[Diagnostic] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    fault_count: int = 0
    # For each column that came from another table: that table's place, and its entries' numbers.
    joined: dict[int, tuple[str, NDArray[np.intp]]] = field(default_factory=dict)

    def entry(self, index: int) -> str:
        """Where the entry at `index` stands."""
        number = int(self.entry_numbers[index])
        return f"{self.axis} {letters(number) if self.axis == 'column' else number}"

    def header(self, column: int) -> str:
        return quote(self.headers[column])

    def place(self, index: int, column: int) -> str:
        if column in self.joined:
            source, numbers = self.joined[column]
            row = f"row {numbers[index]}" if numbers[index] else "no row"
            return f"{source}, {row}, column {self.header(column)}"
        if self.axis == "column":
            return f"row {self.header_numbers[column]} ({self.header(column)}), {self.entry(index)}"
        return f"{self.entry(index)}, column {self.header(column)}"

    def warn(self, code: str, *parts: Part) -> None:
        self.warnings.append(Diagnostic(code, *parts))

    def fault(self, message: str, number: int | None = None, column: int | None = None) -> None:
        fault = Fault(number, None if column is None else self.headers[column], message)
        if number is not None or fault not in self.faults:  # two checks may find the same fault
            self.fault_count += 1
            self.faults.append(fault)

    def fault_each(
        self, indices: Iterable[int], describe: Callable[[int], str], column: int | None = None
    ) -> None:
        """Count a fault for each entry at `indices`, but describe only as many as are shown."""
        rest = iter(indices)
        for index in islice(rest, MAX_FAULTS):
            self.fault(describe(int(index)), int(self.entry_numbers[index]), column)
        self.fault_count += sum(1 for _ in rest)

    def with_empty_diagnostics(self) -> "Table":
        """The same cells, for checks whose faults and warnings may be set aside."""
        return replace(self, warnings=[], faults=[], fault_count=0)

    def raise_faults(self) -> None:
        if self.fault_count == 1:
            raise InputError(self.faults[0].message)
        if self.fault_count:
            first = sorted(self.faults, key=lambda fault: fault.row or 0)[:MAX_FAULTS]
            cut = f", of which the first {len(first)}" if self.fault_count > len(first) else ""
            listed = "".join(f"\n  - {fault.message}" for fault in first)
            raise InputError(f"{self.fault_count:,} faults{cut}:{listed}")


def letters(number: int) -> str:
    """A spreadsheet's name for a column: 1 is A and 27 is AA."""
    return letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def as_cells(values: Iterable[object]) -> Cells:
    return np.fromiter(values, dtype=object)


def raise_input_errors(faults: Sequence[str]) -> None:
    if faults:
        more = [f"There are {len(faults) - MAX_FAULTS:,} more."] * (len(faults) > MAX_FAULTS)
        raise InputError("\n".join([*faults[:MAX_FAULTS], *more]))
