"""What every format gives its caller, and what it needs to be told."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress, count
from typing import NamedTuple

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError
from lotcycle.data.formats.table import Rows, Table
from lotcycle.data.parsing.text import as_text

HEAD_ROWS = 200  # a header is looked for this far down


class Start(NamedTuple):
    """Where the headers stand: in `row`, or down `column` from it if entries run `across`."""

    names: frozenset[str] = frozenset()  # those of the headers that are known
    row: int = 0
    across: bool = False
    column: int = 0


@dataclass(frozen=True)
class Content:
    """What the caller expects to read. It settles a CSV's separator and a JSON object's shape."""

    known_names: Callable[[Iterable[object]], frozenset[str]]
    find_header: Callable[[Rows], Start]
    no_header: Callable[[Rows], InputError]


def margins(rows: Rows) -> tuple[int, int]:
    """How many blank rows stand above a table, and how many blank columns to its left."""
    top = next((at for at, row in enumerate(rows) if any(map(as_text, row))), 0)
    firsts = (
        next(compress(count(), map(as_text, row)), None) for row in rows[top : top + HEAD_ROWS]
    )
    return top, min((at for at in firsts if at is not None), default=0)


class Sheet(ABC):
    name = ""
    hidden = False
    # What messages call it, and the name of its file, if it is one among several files' sheets.
    place = file_name = ""
    refusal: InputError | None = None  # why its rows cannot be read
    warnings: Sequence[Diagnostic] = ()
    # The first and the last cell of each, by row and column from 0.
    merged_ranges: Sequence[tuple[tuple[int, int], tuple[int, int]]] = ()
    counts_days_from_1904 = False  # which matters for a date that is formatted as a number

    @abstractmethod
    def rows(self) -> Rows:
        """Read all the cells."""

    def head(self) -> Rows:
        """Enough of the first rows to find a header in, with each cell where `rows` has it."""
        return self.rows()[:HEAD_ROWS]

    def is_blank(self) -> bool:
        return not (any(as_text(cell) for row in self.head() for cell in row) or self.refusal)

    def review(self, table: Table, rows: Rows) -> None:  # noqa: B027
        """Add to a table made from `rows` the faults and warnings that only the format can see."""


@dataclass
class ColumnSheet(Sheet):
    """JSON or a DataFrame. These name their own columns, so they come as a table already."""

    table: Table

    def rows(self) -> Rows:
        return [self.table.headers, *map(list, zip(*self.table.columns, strict=True))]
