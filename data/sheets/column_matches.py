"""What has been made of the columns of a table of products, or of routes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from lotcycle.data.errors import listing
from lotcycle.data.formats.table import Table, letters
from lotcycle.data.model.columns import REQUIRED
from lotcycle.data.parsing.headers import IGNORE, Heading
from lotcycle.data.parsing.synonyms import Confidence
from lotcycle.data.parsing.text import as_text
from lotcycle.data.parsing.units import Unit

PRICING = ("unit_cost", "holding_rate")


class ColumnReading(NamedTuple):
    header: str
    meaning: str | None  # a name that the option `columns` takes; None if it is not used
    unit: str  # as it was stated, or ""


@dataclass(frozen=True)
class FoundColumn:
    """A known column: its position in the table, and the unit that its header states."""

    heading: Heading
    position: int
    header: str  # in quotes, for messages
    unit: Unit

    @property
    def name(self) -> str:
        return self.heading.name

    @property
    def is_dispensable(self) -> bool:
        """Whether a table can be planned without it, should its cells not be readable."""
        return not self.heading.is_sure and self.heading.meaning not in (*REQUIRED, *PRICING)


@dataclass
class ColumnMatches:
    """What has been made of a table's columns. Faults and warnings go to the table."""

    table: Table
    strict: bool
    found: dict[str, FoundColumn] = field(default_factory=dict)  # by meaning
    unknown: list[int] = field(default_factory=list)
    attributes: list[int] = field(default_factory=list)  # known, but open to changeover rules
    ignored: list[int] = field(default_factory=list)  # at the user's word
    priced: bool = True
    elsewhere: Mapping[str, FoundColumn] = field(
        default_factory=dict
    )  # what other tables give instead

    @property
    def available(self) -> dict[str, FoundColumn]:
        """The table's own columns, and those that it may lack because other tables have them."""
        return {**self.elsewhere, **self.found}

    def may_leave_out(self, column: FoundColumn) -> bool:
        """Whether the table is planned without this column if it has a fault."""
        is_guess = column.heading.confidence == Confidence.POSSIBLE
        return column.is_dispensable and (is_guess or not self.strict)

    def reject(self, trial: Table, *positions: int, may_leave_out: bool) -> None:
        """Refuse the table for the faults of a trial, or else go on without these columns."""
        if not may_leave_out:
            self.table.faults += trial.faults
            self.table.fault_count += trial.fault_count
            return
        more = f" There are {trial.fault_count:,} such faults." if trial.fault_count > 1 else ""
        self.table.warn(
            "unreadable-column",
            f"Planned without {listing(map(self.table.header, positions))}: "
            f"{trial.faults[0].message}{more}",
        )

    def readings(self) -> list[ColumnReading]:
        meanings = {each.position: (each.name, each.heading.unit) for each in self.found.values()}
        meanings |= dict.fromkeys(self.ignored, (IGNORE, ""))
        return [
            ColumnReading(header, *meanings.get(at, (None, "")))
            for at, header in enumerate(self.table.headers)
        ]


def is_filled(table: Table, at: int) -> bool:
    return any(map(as_text, table.columns[at]))


def has_numbers(table: Table, at: int) -> bool:
    return any(as_text(cell)[:1].isdigit() for cell in table.columns[at])


def column_label(table: Table, at: int) -> str:
    number = table.header_numbers[at]
    where = f"row {number}" if table.axis == "column" else f"column {letters(number)}"
    return table.header(at) if table.headers[at] else f"{where} (no header)"
