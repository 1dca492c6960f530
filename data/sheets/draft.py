"""A plant while it is being read, and the kinds of table that add to it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import Any

from lotcycle.data.diagnostics import Note
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Table
from lotcycle.data.model.products import Products
from lotcycle.data.model.questions import Question, TableSummary
from lotcycle.data.model.rules import Rulebook
from lotcycle.data.options.values import LastingSettings, Options
from lotcycle.data.sheets.catalogue import UNKNOWN, Catalogue, DatedTables
from lotcycle.data.sheets.column_matches import ColumnReading
from lotcycle.data.sheets.routes.records import RouteTables
from lotcycle.data.sheets.source import Source
from lotcycle.data.sheets.stages.records import StageTables


@dataclass(frozen=True)
class Ambiguity:
    """What the reader cannot know. It becomes a `Question` if its choices give different plants."""

    id: str
    text: str
    assumed: str
    choices: Sequence[str]
    column: str | None = None
    value: str | None = None
    rank: int = 0  # the lowest is asked first
    is_always_asked: bool = False  # even if only one of its choices can be read


@dataclass
class Draft:
    """Each reader adds its part. After an error it still shows how far the reading came."""

    source: Source
    options: Options  # the caller's, and then also the settings sheet's
    whole_plant: bool  # sheets are then read unasked, and a doubtful column is refused
    products: Products | None = None
    rulebook: Rulebook = field(default_factory=Rulebook)
    kinds: dict[str, str] = field(default_factory=dict)  # what each sheet looks like, by its name
    read_as: dict[str, str] = field(default_factory=dict)  # and what it was read as
    settings: dict[str, Any] = field(default_factory=dict)  # the settings sheet's own options
    warnings: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    # The product table's cells, with their faults, and what each of its columns was taken for.
    cells: Table | None = None
    columns: list[ColumnReading] = field(default_factory=list)
    rule_columns: Collection[str] = ()  # the headers that changeover rules go by
    catalogue: Catalogue | None = None
    dated: DatedTables = field(default_factory=DatedTables)
    other_headers: set[str] = field(default_factory=set)  # of the tables beside the products'
    read_elsewhere: set[int] = field(default_factory=set)  # columns of `cells`
    cells_place: str = ""
    routes: RouteTables = field(default_factory=RouteTables)
    previous: LastingSettings | None = None  # those of the previous plan
    inherited: set[str] = field(default_factory=set)  # the options that came from there
    # Where shifts were stated other than by the caller, and their texts. The first ones win.
    stated_shifts: list[tuple[str, list[str]]] = field(default_factory=list)
    # The shifts with a cost and the other rules of the floor, by the line's name as it is written.
    # None is every line.
    shift_costs: list[tuple[str | None, str, float]] = field(default_factory=list)  # with its text
    line_rules: list[tuple[str | None, dict[str, float]]] = field(default_factory=list)
    lasting: dict[str, Any] = field(default_factory=dict)  # the options before any table adds some
    questions: list[Question] = field(default_factory=list)  # that are open
    tables: dict[str, TableSummary] = field(default_factory=dict)  # by each sheet's name
    answers: Mapping[str, str] = field(default_factory=dict)
    callers_answer_ids: set[str] = field(default_factory=set)  # the others are older
    used_answers: set[str] = field(default_factory=set)
    ambiguities: dict[str, list[Ambiguity]] = field(
        default_factory=dict
    )  # by sheet, as are the next two
    ambiguities_of_kind: dict[str, Ambiguity] = field(default_factory=dict)
    empty_tables: set[str] = field(default_factory=set)
    # The product table's names, from a first look at it.
    known_products: Catalogue = field(default_factory=lambda: Catalogue(()))
    known_lines: Catalogue = field(default_factory=lambda: Catalogue(()))
    # By each sheet's name and its header's row.
    table_cache: dict[tuple[str, int], Table] = field(default_factory=dict)
    product_sheet: Sheet | None = None  # a plant's
    stages: StageTables = field(default_factory=StageTables)
    table_drafts: list["Draft"] = field(
        default_factory=list
    )  # one for each table of made components
    is_of_components: bool = False  # it is such a part
    bill_headers: list[str] = field(default_factory=list)  # that the readers of stages have used
    trial_rows: int | None = None  # of each table, if this draft only tries out an answer

    def is_product(self, name: str) -> bool:
        return (self.catalogue or self.known_products).row_of(name) != UNKNOWN

    def is_line(self, name: str) -> bool:
        return self.known_lines.row_of(name) != UNKNOWN

    def found(self, kind: str) -> list[Sheet]:
        """The sheets to read unasked as this kind of table."""
        return [
            sheet
            for sheet in (self.source.visible if self.whole_plant else ())
            if self.kinds.get(sheet.name) == kind and sheet.name not in self.read_as
        ]

    def has(self, key: str) -> bool:
        """Whether this option is given, or sheets of the kind with its name stand in for it."""
        if key in self.options.given:
            return bool(self.options[key])
        return bool(self.found(key)) or key in self.read_as.values()


class Stage(IntEnum):
    """When a kind of table is read. Each stage builds on those before it."""

    SOURCE = auto()  # it changes which sheets there are
    SETTINGS = auto()
    CALENDAR = auto()  # it adds to the options
    PRODUCTS = auto()  # the product table's cells, which are not yet checked
    JOINED = auto()  # it adds columns to those cells
    ROUTES = auto()  # it says which lines can make the products of `Draft.catalogue`
    BILL = auto()  # it names components and resources
    COMPONENTS = auto()  # it adds those components to `Draft.catalogue`
    DATED = auto()  # it finds the products in `Draft.catalogue`
    RULES = auto()  # it finds them in `Draft.products`


@dataclass(frozen=True)
class TableKind:
    name: str
    holds: Callable[[Sheet, Options], bool]  # judges a sheet by its first rows
    read: Callable[[Draft], None]
    stage: Stage
