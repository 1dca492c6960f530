"""The validated product table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lotcycle.data.changeovers import Changeovers
from lotcycle.data.columns import COLUMNS, LIMITS
from lotcycle.data.origin import Origin
from lotcycle.data.units import Calendar, duration

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, repr=False)
class Products:
    """One array a column and one entry a product, with every time in `time_unit`.

    Make one with `read_products`. The paper's symbols: `demand` D, `production_rate` P,
    `setup_cost` C_s, `setup_time` T_s, `holding_cost` h_M, `shipment_size` y, `leftover` I_0,
    `order_cost` C_0, `raw_holding_cost` h_S and `conversion` f.
    """

    names: Sequence[str]
    demand: Floats
    production_rate: Floats
    setup_cost: Floats
    setup_time: Floats
    holding_cost: Floats
    shipment_size: Floats
    leftover: Floats
    order_cost: Floats
    raw_holding_cost: Floats
    conversion: Floats
    # Only the limits that some product has. The others' entries are 0 or infinite.
    limits: Mapping[str, Floats] = field(default_factory=dict)
    changeovers: Changeovers | None = None  # in place of the setups, where the order matters
    time_unit: str = "year"
    calendar: Calendar = field(default_factory=Calendar)
    warnings: tuple[str, ...] = ()
    source: Path | None = None
    _origin: Origin = field(default_factory=Origin)

    def __len__(self) -> int:
        return len(self.demand)

    def __repr__(self) -> str:
        return f"<Products: {len(self):,} rows, times in {self.time_unit}s>"

    @property
    def table(self) -> pd.DataFrame:
        """The inputs as they were understood. A limit that a product does not have is NaN."""
        import pandas as pd

        return pd.DataFrame(input_columns(self))


def assemble(names: Sequence[str], columns: Mapping[str, Floats], **details: Any) -> Products:
    """Products from columns that are known to be valid. An absent column takes its default."""
    arrays, limits = {}, {}
    for name, column in COLUMNS.items():
        # Broadcasting also makes the array read-only, so a validated table stays valid.
        values = np.broadcast_to(np.asarray(columns.get(name, column.default), float), len(names))
        if name not in LIMITS:
            arrays[name] = values
        elif name in columns and (values != column.default).any():
            limits[name] = values
    fields: dict[str, Any] = {**arrays, **details}
    return Products(names, limits=limits, **fields)


def columns_of(products: Products) -> dict[str, Floats]:
    plain = {name: getattr(products, name) for name in COLUMNS if name not in LIMITS}
    return plain | dict(products.limits)


def input_columns(products: Products) -> dict[str, Any]:
    """The columns to show or save: with the names, and with NaN for "no limit"."""
    columns = columns_of(products)
    for name in products.limits:
        columns[name] = np.where(columns[name] == COLUMNS[name].default, np.nan, columns[name])
    return {"product": list(products.names), **columns}


def in_unit(products: Products, unit: str) -> Products:
    """The same plant, stated in another unit of time."""
    ratio = products.calendar.ratio(products.time_unit, unit)
    columns = {
        name: values * ratio ** COLUMNS[name].time_power
        for name, values in columns_of(products).items()
    }
    limits = {name: columns.pop(name) for name in products.limits}
    pairs = products.changeovers and replace(
        products.changeovers, time=products.changeovers.time * ratio
    )
    return with_columns(
        replace(products, limits=limits, changeovers=pairs, time_unit=unit), **columns
    )


def with_columns(products: Products, **columns: Floats) -> Products:
    changes: dict[str, Any] = columns
    return replace(products, **changes)


def select(products: Products, rows: Ints) -> Products:
    names = [products.names[row] for row in rows.tolist()]
    columns = {name: values[rows] for name, values in columns_of(products).items()}
    pairs = products.changeovers and products.changeovers.among(rows)
    units = {"time_unit": products.time_unit, "calendar": products.calendar}
    return assemble(
        names, columns, changeovers=pairs, _origin=products._origin.among(rows), **units
    )


def input_files(products: Products) -> tuple[Path, ...]:
    """The files that the products were read from, which no output may overwrite."""
    files = (products.source, *products._origin.rule_files)
    return tuple(dict.fromkeys(filter(None, files)))


def has_raw_material(products: Products) -> bool:
    return bool(products.order_cost.any())  # with no order cost there is no raw holding cost


def load_shares(products: Products) -> Floats:
    """ρ = D/P: the share of its time that the line runs each product."""
    return products.demand / products.production_rate


def year(products: Products) -> float:
    """The length of a year in the table's unit of time."""
    return products.calendar.ratio("year", products.time_unit)


def days(products: Products) -> float:
    """The days in the table's unit of time."""
    return products.calendar.ratio(products.time_unit, "day")


def hours(products: Products) -> float:
    """The hours in the table's unit of time."""
    return products.calendar.ratio(products.time_unit, "hour")


def span(products: Products, length: float, digits: int = 4) -> str:
    """A length of time to read: in days, and in the table's own unit if that is another."""
    in_days = duration(length * days(products), "day", digits)
    if products.time_unit == "day":
        return in_days
    return f"{in_days} ({duration(length, products.time_unit, digits)})"
