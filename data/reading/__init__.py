"""From a source's cells to validated products.

The steps, with their modules: open the source (opening, settings), find the table (layout), tell
what each column holds (headers, header_units, matching), pick the products' rows (rows, names), and
check the values (validate, values, consistency).
Changeover rules have a package of their own.
"""

import os
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from lotcycle.data.errors import InputError, check_choice, listing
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
from lotcycle.data.reading.opening import read_table
from lotcycle.data.reading.settings import ReadOptions as ReadOptions
from lotcycle.data.reading.settings import decimal_of, time_unit_of
from lotcycle.data.spelling import option

if TYPE_CHECKING:
    import pandas as pd

__all__: list[str] = []

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Products"

_CHANGEOVER_OPTIONS = ("changeovers", "changeover_unit", "changeover_rate", "combine")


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
        columns: what some headers mean, as in {"kg_hr": "production_rate (kg/h)", "Y": "ignore"}.
        service_level: 0.95 or "95%", for products with a `demand_sd` and no level of their own.
        line: read only this line's rows and changeover rules.
        changeovers: a path, a sheet of the table's workbook, a DataFrame, or a list of them.
        changeover_unit: "min", "h" and so on, or "cost", where a source does not say.
        changeover_rate: money for each hour of changeover or setup.
        combine: "longest" (the default) or "sum": how rules on several attributes add up.

    Raises:
        InputError: with the table's faults, each by its place.
    """
    if unknown := options.keys() - ReadOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    decimal = decimal_of(options)
    sources = _rule_sources(options)
    rate = checked_rate(options.get("changeover_rate"))
    rule_unit = checked_unit(options.get("changeover_unit"))

    if isinstance(table, Products):
        products = _restated(table, options, bool(sources))
    else:
        products = read_table(table, options, setup_cost_optional=bool(sources or rate))
    if not sources:
        return with_priced_setups(products, rate) if rate else products
    check_count(products)
    reading = Reading(products.calendar, rule_unit, decimal, options.get("encoding"))
    book = read_sources(sources, products.source, reading)
    return apply_rules(
        book, products, products._origin.line, rate, options.get("combine") or "longest"
    )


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


def _restated(products: Products, options: ReadOptions, has_rules: bool) -> Products:
    """Products that are read already can change their unit of time, and take changeovers once."""
    unit = time_unit_of(options)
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
