"""A whole plant, as it was read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from lotcycle.data.diagnostics import Note
from lotcycle.data.model.demand import DatedDemand, Selling
from lotcycle.data.model.products import Products
from lotcycle.data.model.working_time import WorkingTime

OrderNumber = int | str  # a number of our own, or whatever the user calls an order


@dataclass(frozen=True, eq=False)
class Line:
    """A production line, with a calendar of its own.

    Each of its `products` is a route: what it takes to make that product here. A product that
    several lines can make is among the products of each, with its whole demand.
    """

    name: str | None  # None if the table has no line column
    products: Products
    working_time: WorkingTime | None = None  # None unless orders are to be dated
    running: str | None = None  # the product that the line is set up for at the start
    dated: Mapping[str, DatedDemand] = field(default_factory=dict)  # by product, if it has any
    setup_left: float = 0  # the hours that the changeover to `running` still takes


@dataclass(frozen=True)
class FirmOrder:
    """An order that is released or pinned. A date with no time stands for any time on that day."""

    product: str
    quantity: float  # that is still to make. With none, the order is finished.
    order: OrderNumber | None = None
    line: str | None = None
    start: date | None = None
    due: date | None = None
    has_begun: bool = False


@dataclass(frozen=True)
class Description:
    """What the floor needs to know of a product. No plan depends on it."""

    description: str = ""
    unit: str = ""
    pallet: float | None = None  # the units on one


@dataclass(frozen=True)
class LastingSettings:
    """What next Monday's plan takes over. The values are plain, as JSON holds them."""

    options: Mapping[str, Any] = field(default_factory=dict)
    on_sheet: Mapping[str, Any] = field(default_factory=dict)  # what the settings sheet said
    tables: Sequence[str] | None = None  # the kinds that were read, if that is known


@dataclass(frozen=True, eq=False)
class PlantData:
    lines: tuple[Line, ...]  # in the table's order
    options: Mapping[str, Any]  # checked, from the caller, the settings sheet and the defaults
    warnings: tuple[str, ...]
    notes: tuple[Note, ...]
    name: str  # the user's name for the file
    files: tuple[Path, ...]  # which no output may overwrite
    selling: Selling | None = None  # None unless orders are to be dated
    firm_orders: Sequence[FirmOrder] | None = None  # None if no such table was given
    descriptions: Mapping[str, Description] = field(default_factory=dict)
    settings: LastingSettings = LastingSettings()
    asked: frozenset[str] = frozenset()  # the options that the caller gave
