"""The validated product table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lotcycle.data.model.calendar import Calendar, duration
from lotcycle.data.model.changeovers import Changeovers
from lotcycle.data.model.columns import COLUMNS, LIMITS, PLANT_COLUMNS
from lotcycle.data.model.origin import Origin

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
CLOCK_HOURS_PER_YEAR = 365 * 24


@dataclass(frozen=True, eq=False, repr=False)
class Products:
    """One array a column and one entry a product, with every time in `time_unit`.

    Make one with `read_products`. The paper's symbols: `demand` D, `production_rate` P,
    `setup_cost` C_s, `setup_time` T_s, `holding_cost` h_M, `shipment_size` y, `leftover` I_0,
    `order_cost` C_0, `raw_holding_cost` h_S and `conversion` f. P and f count good units:
    they are after any `efficiency` and `yield`.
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
    # Each of these is None unless the table gives it.
    lines: Sequence[str] | None = None
    efficiency: Floats | None = None
    yield_rate: Floats | None = None
    nominal_rate: Floats | None = None  # P before efficiency and yield
    nominal_conversion: Floats | None = None  # f before yield
    safety_stock: Floats | None = None
    demand_sd: Floats | None = None
    service_level: Floats | None = None
    lot_multiple: Floats | None = None
    on_hand: Floats | None = None
    shortage_cost: Floats | None = None
    current_lot: Floats | None = None
    run_cost: Floats | None = None  # for each unit that is made
    batch_size: Floats | None = None  # before yield, like the next
    min_batch: Floats | None = None  # the least that a run's last batch may be
    wait: Floats | None = None  # from when a unit is made until it can be used
    # The user's own columns by header, such as a family, for changeover rules to go by.
    attributes: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    priced: bool = True  # False for a table with no costs, in which a unit held costs 1
    origin: Origin = field(default_factory=Origin)

    def __len__(self) -> int:
        return len(self.demand)

    def __repr__(self) -> str:
        return f"<Products: {len(self):,} rows, times in {self.time_unit}s>"

    @property
    def table(self) -> pd.DataFrame:
        """The inputs as they were understood. A limit that a product does not have is NaN.

        Its `attrs` hold the unit of time and the calendar, so it can be edited and given back.
        """
        import pandas as pd

        table = pd.DataFrame(input_columns(self))
        table.attrs.update(asdict(self.calendar), time_unit=self.time_unit)
        return table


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
    for name in PLANT_COLUMNS.keys() & columns.keys():
        arrays[PLANT_COLUMNS[name].field] = np.asarray(columns[name], float)
    if "efficiency" in columns or "yield" in columns:
        rate = arrays["nominal_rate"] = arrays["production_rate"]
        conversion = arrays["nominal_conversion"] = arrays["conversion"]
        good = arrays.get("yield_rate", 1.0)
        arrays["production_rate"] = rate * arrays.get("efficiency", 1.0) * good
        arrays["conversion"] = conversion * good
    fields: dict[str, Any] = {**details, **arrays}
    return Products(names, limits=limits, **fields)


def columns_of(products: Products) -> dict[str, Floats]:
    """The columns as the table stated them, which `assemble` takes back."""
    plain = {name: getattr(products, name) for name in COLUMNS if name not in LIMITS}
    optional = {name: getattr(products, column.field) for name, column in PLANT_COLUMNS.items()}
    optional["production_rate"] = products.nominal_rate
    optional["conversion"] = products.nominal_conversion
    given = {name: values for name, values in optional.items() if values is not None}
    return {**plain, **products.limits, **given}


def column_or_default(products: Products, name: str) -> Floats:
    """Any column, with its default for each product if the table does not have it."""
    column = (COLUMNS | PLANT_COLUMNS)[name]
    values = products.limits.get(name) if name in LIMITS else getattr(products, column.field)
    given = np.asarray(column.default if values is None else values, dtype=float)
    return np.broadcast_to(given, len(products))


def goes_beyond_the_paper(products: Products) -> bool:
    """Whether the products have anything that the paper's table has no place for."""
    has_plant_columns = not PLANT_COLUMNS.keys().isdisjoint(columns_of(products))
    return has_plant_columns or bool(products.changeovers) or not products.priced


def input_columns(products: Products) -> dict[str, Any]:
    """The columns to show or save: with the names, and with NaN for "no limit"."""
    columns = columns_of(products)
    for name in products.limits:
        columns[name] = np.where(columns[name] == COLUMNS[name].default, np.nan, columns[name])
    lines = {} if products.lines is None else {"line": list(products.lines)}
    return {"product": list(products.names), **lines, **columns}


def in_unit(products: Products, unit: str) -> Products:
    """The same plant, stated in another unit of time."""
    ratio = products.calendar.ratio(products.time_unit, unit)
    known = COLUMNS | PLANT_COLUMNS
    columns = {
        name: values * ratio ** known[name].time_power
        for name, values in columns_of(products).items()
    }
    if not products.priced:  # the "cost" is the mean stock, in any unit of time
        columns["holding_cost"] = products.holding_cost
    pairs = products.changeovers and replace(
        products.changeovers, time=products.changeovers.time * ratio
    )
    return restated(products, columns, changeovers=pairs, time_unit=unit)


def restated(products: Products, columns: Mapping[str, Floats], **details: Any) -> Products:
    """The same products, with these in place of their `columns_of`."""
    return assemble(products.names, columns, **_details(products, **details))


def _details(products: Products, **changes: Any) -> dict[str, Any]:
    """Everything but the names and the columns of numbers."""
    kept = ["changeovers", "time_unit", "calendar", "warnings", "source"]
    kept += ["lines", "attributes", "priced", "origin"]
    return {key: getattr(products, key) for key in kept} | changes


def with_columns(products: Products, **columns: Floats) -> Products:
    changes: dict[str, Any] = columns
    return replace(products, **changes)


def select(products: Products, rows: Ints) -> Products:
    """Some of the products. The table's warnings stay behind."""
    names, lines = (
        each and [each[row] for row in rows.tolist()] for each in (products.names, products.lines)
    )
    details = _details(
        products,
        changeovers=products.changeovers and products.changeovers.among(rows),
        warnings=(),
        lines=lines,
        attributes={header: cells[rows] for header, cells in products.attributes.items()},
    )
    columns = {name: values[rows] for name, values in columns_of(products).items()}
    return assemble(names or [], columns, **details)


def input_files(products: Products) -> tuple[Path, ...]:
    """The files that the products were read from, which no output may overwrite."""
    files = (products.source, *products.origin.rule_files)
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


def clock_hours(products: Products, column: str) -> Floats:
    """A length of time that passes while the plant is shut too, such as a shelf life."""
    return column_or_default(products, column) / year(products) * CLOCK_HOURS_PER_YEAR


def span(products: Products, length: float, digits: int = 4) -> str:
    """A length of time to read: in days, and in the table's own unit if that is another."""
    in_days = duration(length * days(products), "day", digits)
    if products.time_unit == "day":
        return in_days
    return f"{in_days} ({duration(length, products.time_unit, digits)})"
