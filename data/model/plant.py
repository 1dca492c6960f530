"""A whole plant, as it was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lotcycle.data.diagnostics import Note
from lotcycle.data.model.demand import DatedDemand, Selling
from lotcycle.data.model.products import Products
from lotcycle.data.model.working_time import WorkingTime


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


@dataclass(frozen=True, eq=False)
class PlantData:
    lines: tuple[Line, ...]  # in the table's order
    options: Mapping[str, Any]  # checked, from the caller, the settings sheet and the defaults
    warnings: tuple[str, ...]
    notes: tuple[Note, ...]
    name: str  # the user's name for the file
    files: tuple[Path, ...]  # which no output may overwrite
    selling: Selling | None = None  # None unless orders are to be dated
