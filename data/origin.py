"""What products remember of their table, so that changeover rules can be applied to them later."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Origin:
    """The cells are the reader's own, of all the table's rows: nothing is copied or converted."""

    names: Sequence[str] = ()
    attributes: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # by header
    rows: NDArray[np.intp] | None = None  # the products' places in those, unless they fill them
    ignored: Sequence[str] = ()  # the unknown columns, as the warning names them
    columns: frozenset[str] = frozenset()  # the known columns that the table had
    currencies: frozenset[str] = frozenset()
    hours_priced: bool = False  # setup_cost includes a changeover rate
    line: str | None = None  # the one whose rows were chosen
    # The workbook's other sheets, and whether each looks like changeovers.
    unread: Mapping[str, bool] = field(default_factory=dict)
    rule_files: tuple[Path, ...] = ()

    def among(self, rows: NDArray[np.intp]) -> "Origin":
        return replace(self, rows=rows if self.rows is None else self.rows[rows])
