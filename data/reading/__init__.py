"""From a source's cells to validated products.

The steps, with their modules: find the table (layout), tell what each column holds (headers,
header_units), pick the products' rows (rows), and check the values (validate, consistency).
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypedDict, Unpack

from lotcycle.data.errors import InputError, check_choice, listing
from lotcycle.data.formats import open_file, open_frame
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.text import TextSheet
from lotcycle.data.products import Products, in_unit
from lotcycle.data.reading.headers import names_product
from lotcycle.data.reading.layout import PRODUCTS, product_table
from lotcycle.data.reading.validate import Settings, validate
from lotcycle.data.spelling import option
from lotcycle.data.tables import BUNDLED, bundled_csv
from lotcycle.data.units import TIME_UNITS, Calendar

if TYPE_CHECKING:
    import pandas as pd

__all__: list[str] = []

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Products"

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
        check_choice(option("time_unit"), unit, TIME_UNITS)
    if isinstance(table, Products):
        return _restated(table, unit, given)

    decimal = options.get("decimal")
    if decimal is not None:
        decimal = _DECIMAL_WORDS.get(decimal, decimal)
        check_choice(option("decimal"), decimal, (".", ",", *_DECIMAL_WORDS))
    calendar = {key: given[key] for key in asdict(Calendar()) if key in given}
    column_unit, path, place = unit, None, "The table"
    if isinstance(table, str) and table in BUNDLED and not Path(table).is_file():
        column_unit, place = BUNDLED[table].time_unit, table
        calendar.setdefault("days_per_year", BUNDLED[table].days_per_year)
    elif isinstance(table, str | os.PathLike):
        path = None if table == "-" else Path(table).expanduser()
        place = "Standard input" if path is None else str(table)
    plant = Calendar(**calendar)  # type: ignore[arg-type]
    result_unit = unit or column_unit or "year"
    settings = Settings(column_unit, result_unit, plant, decimal, options.get("holding_rate"))
    try:
        if not isinstance(table, str | os.PathLike):
            sheets: Sequence[Sheet] = [open_frame(table, names_product)]
        elif path is None and table != "-":
            sheets = [TextSheet(bundled_csv(place).encode(), PRODUCTS)]
        else:
            sheets = open_file(path, PRODUCTS, options.get("sheet"), options.get("encoding"))
        cells = product_table(sheets, decimal)
        del sheets  # a large file's bytes are not needed from here on
        products = validate(cells, settings)
    except FileNotFoundError:
        fix = f"Give a file's path, or {listing(BUNDLED, joint='or')}."
        raise InputError(f"{place}: there is no such file. {fix}") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return replace(products, source=path and path.resolve())


def _restated(products: Products, unit: str | None, given: Mapping[str, object]) -> Products:
    """Products that are read already can change only their unit of time."""
    settled = asdict(products.calendar) | {"time_unit": unit}
    if late := [key for key, value in given.items() if settled.get(key) != value]:
        raise InputError(
            f"These products have been read already. Give {listing(late)} to read_products "
            "with the table itself."
        )
    return products if unit in (None, products.time_unit) else in_unit(products, str(unit))
