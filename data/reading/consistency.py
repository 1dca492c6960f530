"""Checks across columns: one currency, one measure, and values that suggest a unit slip."""

from collections.abc import Sequence

import numpy as np

from lotcycle.data.columns import READABLE
from lotcycle.data.errors import name_rows, quote
from lotcycle.data.products import Floats
from lotcycle.data.reading.headers import Found
from lotcycle.data.reading.numbers import Numbers
from lotcycle.data.reading.table import Table
from lotcycle.data.units import Calendar, duration

# Beyond these many years, a value was more likely typed in another unit.
_PLAUSIBLE_YEARS = {"setup_time": 1 / 12, "shelf_life": 20}


def check_currency(table: Table, found: dict[str, Found], numbers: dict[str, Numbers]) -> None:
    places: dict[str, str] = {}
    for name, column in found.items():
        if column.unit.currency:
            header = quote(table.headers[column.position])
            places.setdefault(column.unit.currency, f"the column {header}")
        for currency, row in numbers[name].currencies.items():
            places.setdefault(currency, table.place(row, column.position))
    if len(places) > 1:
        (one, here), (other, there), *_ = places.items()
        table.fault(
            f"{here} is in {one.upper()}, but {there} is in {other.upper()}. "
            "Convert the costs to one currency."
        )


def check_measure(table: Table, found: dict[str, Found]) -> None:
    """Finished goods are counted one way. Raw material has its own measure."""
    headers: dict[str, str] = {}
    for name, column in found.items():
        if column.unit.measure and name not in ("raw_holding_cost", "conversion"):
            headers.setdefault(column.unit.measure, quote(table.headers[column.position]))
    if len(headers) > 1:
        (one, here), (other, there), *_ = headers.items()
        table.fault(
            f"the column {here} counts in {one}, but {there} counts in {other}. "
            "Convert the quantities to one measure."
        )
    elif headers and "units" not in headers and "demand" in found:
        ((measure, header),) = headers.items()
        if not found["demand"].unit.measure:
            table.warnings.append(f"{header} counts in {measure}, so demand is read in {measure}.")


def unit_slips(
    names: Sequence[str], columns: dict[str, Floats], unit: str, calendar: Calendar
) -> list[str]:
    warnings = []
    for name, years in _PLAUSIBLE_YEARS.items():
        if name not in columns:
            continue
        values = columns[name]
        long = (values > years * calendar.ratio("year", unit)) & (values != READABLE[name].default)
        if long.any():
            longest = duration(np.max(values[long]) * calendar.ratio(unit, "year"), "year")
            example = "h" if name == "setup_time" else "days"
            warnings.append(
                f"{name} is very long for {name_rows(names, long)}: up to {longest}. If it is in "
                f"another unit, say so in the header, as in '{name} ({example})'."
            )
    return warnings
