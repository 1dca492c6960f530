"""Changeover rules as a sheet states them, before they meet any products."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from lotcycle.data.errors import InputError
from lotcycle.data.formats.table import MAX_FAULTS, Cells
from lotcycle.data.products import Floats, Ints
from lotcycle.data.units import Calendar

ANY = "*"
Measure = Literal["time", "cost"]
MEASURES: tuple[Measure, ...] = ("time", "cost")


@dataclass(frozen=True)
class Reading:
    """The options that apply to every sheet of rules."""

    calendar: Calendar
    unit: str | None = None  # a unit of time, or "cost", where a sheet does not say
    decimal: str | None = None
    encoding: str | None = None


@dataclass(frozen=True, eq=False)
class Rules:
    """One sheet's rules on one attribute. Each array has an entry for each rule."""

    source: str  # the file and sheet, for messages
    # The labels. A matrix may give them in several ways, such as by code and by name.
    namings: Sequence[Sequence[str]]
    before: Ints  # "from", as a place in the labels
    after: Ints
    amounts: dict[Measure, Floats]  # hours and money: NaN gives none, and infinity forbids
    place: Callable[[int], str]
    by: str = ""  # the attribute, where the sheet states it
    hint: str = ""  # titles and headers, which may mention the attribute
    lines: Cells | None = None  # "" is every line
    currencies: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Rulebook:
    """The rules of all sources."""

    rules: Sequence[Rules]
    warnings: Sequence[str] = ()
    files: tuple[Path, ...] = ()
    table_sheets: tuple[str, ...] = ()  # those of the product table's workbook that were read


def raise_together(faults: Sequence[str]) -> None:
    if faults:
        more = [f"There are {len(faults) - MAX_FAULTS:,} more."] * (len(faults) > MAX_FAULTS)
        raise InputError("\n".join([*faults[:MAX_FAULTS], *more]))
