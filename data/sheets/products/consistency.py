"""Checks across columns: one currency, one measure, and values that suggest a unit slip."""

import re

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy
from lotcycle.data.errors import listing, name_rows, quote
from lotcycle.data.formats.table import Table
from lotcycle.data.model.calendar import Calendar, duration
from lotcycle.data.model.columns import READABLE
from lotcycle.data.model.products import Floats
from lotcycle.data.parsing.unit_words import SHARED_SIGNS, TIME_WORDS
from lotcycle.data.sheets.column_matches import ColumnMatches, FoundColumn
from lotcycle.data.sheets.numbers import Numbers
from lotcycle.data.sheets.products.unit_columns import is_unit_header

# Beyond this many years, a value was more likely typed in another unit.
_PLAUSIBLE_YEARS = {"setup_time": 1 / 12, "shelf_life": 20}
_SCALE_IN_TITLE = re.compile(
    r"\b(thousands?|tausend|tsd|teur|millions?|mio|k ?(units|pcs|eur|usd|€))\b|['’($€£]000|\b000s"
    r"|\b(in|x) ?1[,.]?000\b",
    re.IGNORECASE,
)
_TIME_IN_TITLE = re.compile(
    r"(?:\bper |\bin |/)(month|week|day|hour|minute)s?\b|\b(monthly|weekly|daily|hourly)\b"
)


def check_currency(
    table: Table, found: dict[str, FoundColumn], numbers: dict[str, Numbers]
) -> frozenset[str]:
    """Return the currencies that the table states."""
    places: dict[str, str] = {}
    for name, column in found.items():
        if column.unit.currency:
            places.setdefault(column.unit.currency, f"the column {column.header}")
        for currency, row in numbers[name].currencies.items():
            places.setdefault(currency, table.place(row, column.position))
    for currency in list(places):
        places.pop(SHARED_SIGNS.get(currency, ""), None)
    if len(places) > 1:
        (one, here), (other, there), *_ = places.items()
        table.fault(
            f"{here} is in {one.upper()}, but {there} is in {other.upper()}. "
            "Convert the costs to one currency."
        )
    return frozenset(places)


def check_measure(table: Table, found: dict[str, FoundColumn]) -> None:
    """Finished goods are counted one way. Raw material has its own measure."""
    headers: dict[str, str] = {}
    for name, column in found.items():
        if column.unit.measure and name != "raw_holding_cost":
            headers.setdefault(column.unit.measure, column.header)
    if len(headers) > 1:
        (one, here), (other, there), *_ = headers.items()
        table.fault(
            f"the column {here} counts in {one}, but {there} counts in {other}. "
            "Convert the quantities to one measure."
        )
    elif headers and "units" not in headers and "demand" in found:
        ((measure, header),) = headers.items()
        if not found["demand"].unit.measure:
            table.warn(
                "assumed-measure", f"{header} counts in {measure}, so demand is read in {measure}."
            )
    held, used = found.get("raw_holding_cost"), found.get("conversion")
    if held and used and len({held.unit.measure, used.unit.raw_measure} - {None}) > 1:
        table.fault(
            f"{held.header} and {used.header} count raw material in two measures. Convert one."
        )


def check_unstated_units(table: Table, found: dict[str, FoundColumn], asked: str | None) -> None:
    """Warn of columns that state no unit of time, if the file hints at another one."""
    timed = [
        name
        for name in found
        if READABLE[name].time_power and name not in ("holding_rate", "demand_sd")
    ]
    unstated = [name for name in timed if not found[name].unit.time]
    if asked is None:
        titled = _TIME_IN_TITLE.findall(table.title.lower())
        hints = {found[name].unit.time for name in timed} | {TIME_WORDS[a or b] for a, b in titled}
    else:  # if demand states another unit, time_unit may have been meant for the results alone
        hints = {found["demand"].unit.time}
    # A header that had to be mapped may state its period in words that are not known here.
    is_mapped = any(found[name].heading.is_given for name in unstated) and asked is None
    if unstated and (is_mapped or not hints <= {None, asked or "year"}):
        table.warn(
            "assumed-unit",
            f"Read in {asked or 'year'}s, as no unit is stated: {listing(unstated)}. If that is "
            "wrong, put the unit in the header",
            *(() if asked else (", or give ", Remedy("time_unit"))),
            ".",
        )
    elif asked not in (None, "year") and any(
        found[name].unit.time for name in timed if READABLE[name].kind == "rate"
    ):
        # Holding costs are quoted by the year, even where rates are by the day.
        table.warnings += [
            Diagnostic(
                "assumed-unit",
                f"{name} states no unit, and was read per {asked}. If it is per year, name the "
                f"column '{name} (per year)'.",
            )
            for name in unstated
            if READABLE[name].kind == "holding"
        ]


def check_pack_size(matching: ColumnMatches) -> None:
    """Beside a unit of measure, an export's "conversion factor" is the size of a pack."""
    table, column = matching.table, matching.found.get("conversion")
    if column is None or column.heading.unit or column.heading.is_given:
        return
    beside = [at for at in matching.unknown if is_unit_header(table.headers[at])]
    if beside:
        table.warn(
            "doubtful-column",
            f"{column.header} was read as conversion, the finished units made from one raw unit. "
            f"Beside {table.header(beside[0])} it may be the size of a pack: if so, give ",
            Remedy.column(table.headers[column.position], "ignore"),
            ".",
        )


def check_scales(table: Table, found: dict[str, FoundColumn]) -> None:
    """Warn where a title or another column counts in thousands, and a column does not say."""
    counts = [each for each in found.values() if READABLE[each.name].kind in ("rate", "quantity")]
    if titled := _SCALE_IN_TITLE.search(table.title):
        is_money = bool(re.search(r"[$€£]|eur|usd|gbp|cost|kosten", table.title, re.IGNORECASE))
        column = found.get("setup_cost", found["demand"]) if is_money else found["demand"]
        if all(each.unit.scale == 1 for each in found.values()):
            scale = "millions" if titled[0].lower().startswith("m") else "thousands"
            name = f"{column.name} ({scale} {column.heading.unit}".strip() + ")"
            table.warn(
                "assumed-unit",
                f"The title says {quote(titled[0])}, but no header does, so every figure was read "
                f"as it stands. For each column that is in {scale}, give an option such as ",
                Remedy.column(table.headers[column.position], name),
                ".",
            )
    silent = [each.header for each in counts if not (each.unit.measure or each.unit.scale != 1)]
    if found["demand"].unit.scale >= 1000 and silent:
        table.warn(
            "assumed-unit",
            f"{found['demand'].header} is scaled, but these were read in single units: "
            f"{listing(silent)}. If that is wrong, add the scale to their headers.",
        )


def check_unit_slips(
    table: Table, names: list[str], columns: dict[str, Floats], unit: str, calendar: Calendar
) -> None:
    for name, years in _PLAUSIBLE_YEARS.items():
        if (values := columns.get(name)) is None:
            continue
        long = (values > years * calendar.ratio("year", unit)) & (values != READABLE[name].default)
        if long.any():
            longest = duration(np.max(values[long]) * calendar.ratio(unit, "year"), "year")
            example = "h" if name == "setup_time" else "days"
            table.warn(
                "implausible",
                f"{name} is very long for {name_rows(names, long)}: up to {longest}. If it is in "
                f"another unit, say so in the header, as in '{name} ({example})'.",
            )
