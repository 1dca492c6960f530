"""What every run must keep to, whether it is part of a plan's cycle or a dated order."""

from collections.abc import Collection, Iterator

import numpy as np

from lotcycle.data.errors import quote
from lotcycle.data.model.products import Floats, Ints, Mask, Products, column_or_default

_ROUNDING = 1e-9


Faults = dict[str, Mask]  # for each fault in words, the runs that have it


def timing_faults(
    products: Products,
    rows: Ints,
    quantities: Floats,
    spare_setup: Floats,
    lengths: Floats,
    slack: Floats | float,
) -> Faults:
    """Times are in the table's unit, good to `slack`.

    `spare_setup` is the time that each run leaves for its setup, less the time that this takes.
    """
    setup = "changeover" if products.changeovers else "setup"
    needed = quantities / products.production_rate[rows]
    return {
        f"has too little time for its {setup}": spare_setup < -slack,
        "is too short to make its quantity": lengths < needed - slack,
    }


def lot_faults(products: Products, rows: Ints, quantities: Floats) -> Faults:
    least, most, multiple = (
        column_or_default(products, name)[rows] for name in ("min_lot", "max_lot", "lot_multiple")
    )
    return {
        "is below min_lot": quantities < least * (1 - _ROUNDING),
        "is below lot_multiple": quantities < multiple * (1 - _ROUNDING),
        "is above max_lot": quantities > most * (1 + _ROUNDING),
    }


def by_run(faults: Faults) -> list[tuple[int, str]]:
    """Each faulty run's place, and its fault."""
    return [
        (run, fault) for fault, found in faults.items() for run in np.flatnonzero(found).tolist()
    ]


def peak_faults(
    products: Products,
    row: int,
    peak: float,
    slack: float,
    limits: Collection[str] = ("max_stock", "shelf_life"),
) -> Iterator[str]:
    for limit, factor in (("max_stock", 1), ("shelf_life", products.demand[row])):
        if limit in limits and peak > column_or_default(products, limit)[row] * factor + slack:
            name = quote(products.names[row])
            yield f"The stock of {name} reaches {peak:g}, which breaks its {limit}."
