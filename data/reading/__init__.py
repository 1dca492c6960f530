"""From a file as people save it to validated products.

source → `Table` of raw cells (sources, text, workbooks, layout) → known columns (headers,
header_units) → numbers (numbers) → the products' rows (rows) → `Products` (validate).
"""

import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypedDict, Unpack

from lotcycle.data.errors import InputError, check_choice, listing
from lotcycle.data.products import Products, in_unit
from lotcycle.data.reading.sources import table_from_file, table_from_frame
from lotcycle.data.reading.text import text_table
from lotcycle.data.reading.validate import Settings, validate
from lotcycle.data.tables import BUNDLED, bundled_csv
from lotcycle.data.units import TIME_UNITS, Calendar

if TYPE_CHECKING:
    import pandas as pd

__all__: list[str] = []

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Products"

_CALENDAR = tuple(asdict(Calendar()))
_DECIMAL_WORDS = {"point": ".", "dot": ".", "comma": ","}


class ReadOptions(TypedDict, total=False):
    """The keywords of `read_products`. None is the same as leaving one out."""

    time_unit: str | None
    days_per_year: float | None
    hours_per_day: float | None
    days_per_week: float | None
    holding_rate: float | str | None
    sheet: str | int | None
    decimal: str | None
    encoding: str | None


def read_products(table: Source, **options: Unpack[ReadOptions]) -> Products:
    """Read and validate a product table.

    Args:
        table: a path, "-" for standard input, a bundled table's name, or a DataFrame.
        time_unit: of the columns that state none, and of the results. "year" by default.
        days_per_year, hours_per_day, days_per_week: the calendar, 365, 24 and 7 by default.
        holding_rate: 0.25 or "25%" a year, or "2%/month": holding cost as a share of `unit_cost`.
        sheet: a workbook's sheet, by name or by its position from 1.
        decimal: "." or ",", where the file leaves it open.
        encoding: of a text file that is neither UTF-8 nor UTF-16.

    Raises:
        InputError: with the table's faults, each by its place.
    """
    if unknown := options.keys() - ReadOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    given = {key: value for key, value in options.items() if value is not None}
    unit = options.get("time_unit")
    if unit is not None:
        check_choice("--time-unit", unit, TIME_UNITS)
    if isinstance(table, Products):
        return _restated(table, unit, given)

    decimal = options.get("decimal")
    if decimal is not None:
        decimal = _DECIMAL_WORDS.get(decimal, decimal)
        check_choice("--decimal", decimal, (".", ",", *_DECIMAL_WORDS))
    calendar = {key: given[key] for key in _CALENDAR if key in given}
    column_unit, path, place = unit, None, "The table"
    if isinstance(table, str) and table in BUNDLED and not Path(table).is_file():
        column_unit, place = BUNDLED[table].time_unit, table
        calendar.setdefault("days_per_year", BUNDLED[table].days_per_year)
    elif isinstance(table, str | os.PathLike):
        path = None if table == "-" else Path(table).expanduser()
        place = "Standard input" if path is None else str(table)
    settings = Settings(
        column_unit,
        unit or column_unit or "year",
        Calendar(**calendar),  # type: ignore[arg-type]
        decimal,
        options.get("holding_rate"),
    )
    try:
        if not isinstance(table, str | os.PathLike):
            cells = table_from_frame(table)
        elif path is None and table != "-":
            cells = text_table(bundled_csv(place).encode(), None, None)
        else:
            cells = table_from_file(path, options.get("sheet"), options.get("encoding"), decimal)
        products = validate(cells, settings)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return replace(products, source=path and path.resolve())


def _restated(products: Products, unit: str | None, given: Mapping[str, object]) -> Products:
    settled = asdict(products.calendar) | {"time_unit": unit}
    if late := [key for key, value in given.items() if settled.get(key) != value]:
        raise InputError(
            f"These products have been read already. Give {listing(late)} to read_products "
            "with the table itself."
        )
    return products if unit in (None, products.time_unit) else in_unit(products, str(unit))
