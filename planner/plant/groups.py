"""Lines that share products are planned together, as a group."""

from collections.abc import Sequence

import numpy as np

from lotcycle.data.model.products import Ints, Products


def line_groups(lines: Sequence[Products | None]) -> list[list[int]]:
    """The lines' places, in the table's order. A line that shares nothing is a group of one."""
    labels, first_line = np.arange(len(lines)), dict[str, int]()
    for at, routes in enumerate(lines if len(lines) > 1 else ()):
        for other in {first_line.setdefault(name, at) for name in (routes.names if routes else ())}:
            joined = np.isin(labels, labels[[at, other]])
            labels[joined] = labels[joined].min()
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]


def product_rows(lines: Sequence[Products]) -> list[Ints]:
    """Number a group's products, and give each line the numbers of its own."""
    rows: dict[str, int] = {}
    return [np.array([rows.setdefault(name, len(rows)) for name in line.names]) for line in lines]
