"""What a plant's tables say of routes, before they are put together."""

from dataclasses import dataclass, field
from typing import NamedTuple

from lotcycle.data.formats.table import Table
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.column_matches import ColumnMatches, FoundColumn

ROUTES = "routes"
# What a cell may say of a route, in lower case.
YES = {"x", "y", "yes", "true", "ok", "j", "ja", "wahr", "✓", "✔", "✔️", "☑", "✅", "√", "●", "•"}
NO = {"n", "no", "false", "nein", "falsch", "-", "–", "—", "n/a", "na", "✗", "✘", "❌"}


class Mention(NamedTuple):
    """A row of some table names a route."""

    product: int  # its first row in the product table
    line: str  # as it is written there
    row: int


@dataclass(frozen=True)
class LineSheet:
    """A sheet of lines, which is read before the products are. The numbers are its columns."""

    place: str
    name: str
    table: Table
    line_column: int
    figures: list[int]
    products: int | None
    is_list: bool  # of all the lines, as opposed to one of stops

    @property
    def lines(self) -> list[str]:
        return [*map(as_text, self.table.columns[self.line_column])]


@dataclass(frozen=True, eq=False)
class RouteSource:
    """A table that names routes or gives their figures. Each line of a matrix is one of these."""

    place: str
    name: str
    matching: ColumnMatches
    line_column: int | None  # which a message about a route's line points at
    mentions: list[Mention]
    labels: list[str]  # each row's product or line, or "" if the row is not read
    numeric: list[int]  # the columns that share a decimal mark
    is_of_lines: bool = False  # a row's figures then hold for every route on its line

    def place_of(self, row: int) -> str:
        table, column = self.matching.table, self.line_column
        return table.entry(row) if column is None else table.place(row, column)


@dataclass
class RouteTables:
    # The product table's rows that give a product a further line, each with its first row.
    repeats: dict[int, int] = field(default_factory=dict)
    line_sheets: list[LineSheet] = field(default_factory=list)
    sources: list[RouteSource] = field(default_factory=list)

    @property
    def columns(self) -> dict[str, FoundColumn]:
        """Those that the product table need not have itself."""
        return {key: each for source in self.sources for key, each in source.matching.found.items()}
