"""Facts about the table that some products came from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lotcycle.data.diagnostics import Note


@dataclass(frozen=True, eq=False)
class Origin:
    name: str = ""  # the user's name for the file
    rule_files: tuple[Path, ...] = ()  # those that gave the changeovers
    notes: tuple[Note, ...] = ()
    columns: frozenset[str] = frozenset()  # the known columns that the table had
    currencies: frozenset[str] = frozenset()
    lines: frozenset[str] = frozenset()  # all that the table had
    line: str | None = None  # the one whose rows were chosen
    # The lines of each product that has several, in the order in which they were given.
    routes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    changeover_rate: float = 0  # the money for an hour that the setup costs include
    min_lives: Mapping[str, float] = field(default_factory=dict)  # by product, in clock hours
    # The names, under None, and each attribute, of all the table's rows. A changeover rule that
    # names a product of another line, or one with no demand, is not misspelt.
    labels: Mapping[str | None, Iterable[Any]] = field(default_factory=dict)
