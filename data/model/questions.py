"""What the reader made of each table, and what it asks where it cannot know."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Choice:
    choice: str  # the text to answer with
    effect: str  # what the table then comes to


@dataclass(frozen=True)
class Question:
    """About a table, one of its columns, or a value in that column.

    Attributes:
        id: it stays the same for the same table, header and value.
        assumed: the choice that holds until the question is answered.
    """

    id: str
    table: str
    column: str | None
    value: str | None
    text: str
    assumed: str
    choices: Sequence[Choice]


@dataclass(frozen=True)
class ColumnSummary:
    id: str  # an answer with this id changes the column's meaning, though no question was asked
    header: str
    meaning: str  # one of its table's `meanings`
    first_values: Sequence[str]


@dataclass(frozen=True)
class TableSummary:
    """One of the tables that were given, whether it was read or not.

    Attributes:
        id: an answer with this id changes its kind, to one of `kinds`.
        kind: None if it was not read.
        total: the sum that a planner can check against the system that it came from.
        text: that total in words.
        columns, meanings: empty for a kind whose headers are set by the option `columns` alone.
    """

    id: str
    table: str
    kind: str | None
    kinds: Sequence[str]
    total: float | None = None
    text: str = ""
    columns: Sequence[ColumnSummary] = ()
    meanings: Sequence[str] = ()
