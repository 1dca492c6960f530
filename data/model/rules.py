"""Changeover rules as a sheet states them, before they meet any products."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.model.names import name_key
from lotcycle.data.model.products import Floats, Ints, Mask

ANY = "*"
# A sheet of yes and no has the measure "allowed", with 0 for yes.
Measure = Literal["time", "cost", "allowed"]
MEASURES: tuple[Measure, ...] = ("time", "cost")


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
    lines: NDArray[Any] | None = None  # "" is every line
    currencies: frozenset[str] = frozenset()
    priorities: Floats | None = None  # of all the rules that match, the lowest wins
    # The sheet's or file's name, and then any texts above the rules. These may name a line.
    titles: tuple[str, ...] = ()

    def holding_on(self, line: str | None) -> Mask:
        """Which of the rules hold on a line."""
        if line is None or self.lines is None:
            return np.ones(len(self.before), dtype=bool)
        return np.array([name_key(each) in ("", ANY, name_key(line)) for each in self.lines])


@dataclass(frozen=True)
class Rulebook:
    """The rules of all sources."""

    rules: Sequence[Rules] = ()
    warnings: Sequence[Diagnostic] = ()
    files: tuple[Path, ...] = ()
