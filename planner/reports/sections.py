"""The parts that a page is made of."""

from collections.abc import Sequence
from dataclasses import dataclass

from lotcycle.reports.charts.figures import Chart
from lotcycle.reports.listings import Listing


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    charts: Sequence[Chart] = ()
    listing: Listing | None = None
    side_by_side: bool = False
    facts: Sequence[tuple[str, str]] = ()
    new_page: bool = False  # in print


@dataclass(frozen=True)
class Tile:
    label: str
    shown: str
    field: str = ""  # of the JSON document, whose value this shows
