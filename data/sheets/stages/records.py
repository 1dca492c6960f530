"""What a plant's tables say of its stages, before their names are matched."""

from dataclasses import dataclass, field
from typing import NamedTuple

from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Table
from lotcycle.data.model.stages import Material, NeedPhase, Supply


class BillRow(NamedTuple):
    place: str
    product: str
    component: str
    quantity: float  # for one unit, with any scrap
    unit: str = ""
    table_id: str = ""  # with which the ids of its answers begin


class ResourceRow(NamedTuple):
    place: str
    name: str
    supply: Supply
    capacity: float | None = None
    unit: str = ""  # of the capacity


@dataclass(frozen=True)
class NeedRow:
    """Any one of its `resources` will do."""

    place: str
    resources: tuple[str, ...]
    line: str
    product: str
    count: float
    during: NeedPhase
    is_implied: bool = False  # by a list of tanks or moulds, which may also cover other products
    on_change_of: str = ""
    header: str = ""  # of the column of a table of lines that states it


class PeopleColumn(NamedTuple):
    """A count of people in a table of shifts, which says nothing of who needs them."""

    sheet: Sheet
    header: str
    rows: list[ResourceRow]


@dataclass(frozen=True)
class ComponentTable:
    """A further product table, such as one of bulks or of packaging."""

    sheet: Sheet
    place: str
    cells: Table
    names: list[str]  # one for each of its rows
    first_row: int  # in the catalogue
    meanings: dict[str, str]  # of the headers that mean something only in such a table


@dataclass
class StageTables:
    bill_rows: list[BillRow] = field(default_factory=list)
    resource_rows: list[ResourceRow] = field(default_factory=list)
    need_rows: list[NeedRow] = field(default_factory=list)
    people_by_shift: list[PeopleColumn] = field(default_factory=list)
    people_by_line: list[NeedRow] = field(default_factory=list)
    component_tables: list[ComponentTable] = field(default_factory=list)
    derived_sheets: set[str] = field(default_factory=set)  # that a table of steps has become
    # What follows from those. A product's `own_share` is the part of its demand that is no draw.
    bill: dict[str, dict[str, float]] = field(default_factory=dict)
    materials: dict[str, Material] = field(default_factory=dict)
    own_shares: dict[int, float] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # of the components
