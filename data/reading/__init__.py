"""From a source's cells to validated products.

The steps, with their modules: find the table (layout), tell what each column holds (headers,
header_units), pick the products' rows (rows), and check the values (validate, consistency).
Changeover rules have a package of their own.
"""

import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

from lotcycle.data.columns import REQUIRED
from lotcycle.data.errors import InputError, check_choice, listing
from lotcycle.data.formats import open_file, open_frame
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.text import TextSheet
from lotcycle.data.products import Products, in_unit
from lotcycle.data.reading.changeovers import (
    COMBINATIONS,
    checked_rate,
    checked_unit,
    with_priced_setups,
)
from lotcycle.data.reading.changeovers.pairs import apply_rules, check_count
from lotcycle.data.reading.changeovers.rules import Reading
from lotcycle.data.reading.changeovers.sources import RuleSource, read_sources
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
_CHANGEOVER_OPTIONS = ("changeovers", "changeover_unit", "changeover_rate", "combine")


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
    changeovers: "RuleSource | Sequence[RuleSource] | None"
    changeover_unit: str | None
    changeover_rate: float | None
    combine: str | None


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
        changeovers: a path, a sheet of the table's workbook, a DataFrame, or a list of them.
        changeover_unit: "min", "h" and so on, or "cost", where a source does not say.
        changeover_rate: money for each hour of changeover or setup.
        combine: "longest" (the default) or "sum": how rules on several attributes add up.

    Raises:
        InputError: with the table's faults, each by its place.
    """
    if unknown := options.keys() - ReadOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    unit = options.get("time_unit")
    if unit is not None:
        check_choice(option("time_unit"), unit, TIME_UNITS)
    decimal = options.get("decimal")
    if decimal is not None:
        decimal = _DECIMAL_WORDS.get(decimal, decimal)
        check_choice(option("decimal"), decimal, (".", ",", *_DECIMAL_WORDS))
    sources = _rule_sources(options)
    rate = checked_rate(options.get("changeover_rate"))
    rule_unit = checked_unit(options.get("changeover_unit"))

    if isinstance(table, Products):
        products = _restated(table, options, bool(sources))
    else:
        priced = sources or rate
        required = tuple(name for name in REQUIRED if name != "setup_cost" or not priced)
        products = _read_table(table, options, decimal, required)
    if not sources:
        return with_priced_setups(products, rate) if rate else products
    check_count(products)
    reading = Reading(products.calendar, rule_unit, decimal, options.get("encoding"))
    book = read_sources(sources, products.source, reading)
    return apply_rules(book, products, None, rate, options.get("combine") or "longest")


def _rule_sources(options: ReadOptions) -> Sequence[RuleSource]:
    given: Any = options.get("changeovers")
    sources = [] if given is None else given if isinstance(given, list | tuple) else [given]
    if (combine := options.get("combine")) is not None:
        check_choice(option("combine"), combine, COMBINATIONS)
    for key in ("changeover_unit", "combine"):
        if options.get(key) is not None and not sources:
            raise InputError(
                f"{option(key)} is for changeovers. Give {option('changeovers')}, or leave it out."
            )
    return sources


def _read_table(
    table: "str | os.PathLike[str] | pd.DataFrame",
    options: ReadOptions,
    decimal: str | None,
    required: tuple[str, ...],
) -> Products:
    given = {key: value for key, value in options.items() if value is not None}
    unit = options.get("time_unit")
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
    settings = Settings(
        column_unit, result_unit, plant, decimal, options.get("holding_rate"), required
    )
    try:
        if not isinstance(table, str | os.PathLike):
            sheets: Sequence[Sheet] = [open_frame(table, names_product)]
        elif path is None and table != "-":
            sheets = [TextSheet(bundled_csv(place).encode(), PRODUCTS)]
        else:
            sheets = open_file(path, PRODUCTS, options.get("sheet"), options.get("encoding"))
        cells = product_table(sheets, decimal, required)
        del sheets  # a large file's bytes are not needed from here on
        products = validate(cells, settings)
    except FileNotFoundError:
        fix = f"Give a file's path, or {listing(BUNDLED, joint='or')}."
        raise InputError(f"{place}: there is no such file. {fix}") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return replace(products, source=path and path.resolve())


def _restated(products: Products, options: ReadOptions, has_rules: bool) -> Products:
    """Products that are read already can change their unit of time, and take changeovers once."""
    unit = options.get("time_unit")
    settled = asdict(products.calendar) | {"time_unit": unit}
    given = {key: value for key, value in options.items() if value is not None}
    if products.changeovers is None and not products._origin.hours_priced:
        for key in (*_CHANGEOVER_OPTIONS, *(("decimal", "encoding") if has_rules else ())):
            given.pop(key, None)
    if late := [key for key, value in given.items() if key not in settled or settled[key] != value]:
        raise InputError(
            f"These products have been read already. Give {listing(late)} to read_products "
            "with the table itself."
        )
    return products if unit in (None, products.time_unit) else in_unit(products, str(unit))
