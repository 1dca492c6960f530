"""Turn a table of raw cells into products, or into the list of all its faults."""

import re
from dataclasses import dataclass
from itertools import compress

import numpy as np

from lotcycle.data.columns import LARGEST, LIMITS, READABLE, REQUIRED, SMALLEST
from lotcycle.data.errors import InputError, listing, name_rows, quote
from lotcycle.data.formats.dates import BadDate
from lotcycle.data.formats.numbers import Numbers, choose_notation, parse_column
from lotcycle.data.formats.table import Cells, Table, as_text
from lotcycle.data.origin import Origin
from lotcycle.data.products import Floats, Mask, Products, assemble
from lotcycle.data.reading import consistency
from lotcycle.data.reading.header_units import parse_unit
from lotcycle.data.reading.headers import Found, column_label, match_columns
from lotcycle.data.reading.rows import product_rows
from lotcycle.data.spelling import option
from lotcycle.data.units import Calendar


@dataclass(frozen=True)
class Settings:
    column_unit: str | None  # of the columns that state none; None if the user did not say
    result_unit: str
    calendar: Calendar
    decimal: str | None
    holding_rate: float | str | None
    required: tuple[str, ...] = REQUIRED


def validate(table: Table, settings: Settings) -> Products:
    found, others = match_columns(table, settings.required)
    _choose_holding_source(table, found, settings)
    if "demand" not in found:
        table.raise_faults()
    label = found.pop("product", None)
    names = _names(table.columns[label.position]) if label else None
    notation = choose_notation(table, [each.position for each in found.values()], settings.decimal)
    numbers = {
        name: parse_column(table.columns[column.position], notation)
        for name, column in found.items()
    }
    keep = product_rows(table, names, numbers)
    if names is None:
        # A product that is left out keeps its number, so that the others keep theirs.
        counted = keep | (numbers["demand"].values == 0)
        names = [*map(str, np.cumsum(counted).tolist())]
    kept = names if keep.all() else list(compress(names, keep))
    if label:
        _check_names(table, names, kept, keep, label.position)
    for name, column in found.items():
        _check_values(table, names, keep, column, numbers[name])
    currencies = consistency.check_currency(table, found, numbers)
    consistency.check_measure(table, found)
    table.raise_faults()
    if not keep.any():
        raise InputError("it has no products. Add a row with a demand above 0 under the header.")

    rows = slice(None) if keep.all() else keep
    columns = {
        name: _converted(table, kept, column, numbers[name].values[rows], settings)
        for name, column in found.items()
    }
    if "unit_cost" in columns:
        rate = columns.pop("holding_rate") if "holding_rate" in columns else _option_rate(settings)
        columns["holding_cost"] = columns.pop("unit_cost") * rate
    consistency.check_unstated_units(table, found, settings.column_unit)
    if "week" in (settings.result_unit, *(column.unit.time for column in found.values())):
        table.warnings += settings.calendar.odd_weeks()
    consistency.check_unit_slips(table, kept, columns, settings.result_unit, settings.calendar)
    product_names = tuple(kept)
    origin = Origin(
        product_names if keep.all() else names,
        _attributes(table, others),
        None if keep.all() else np.flatnonzero(keep),
        [column_label(table, at) for at in others],
        frozenset(columns),
        currencies,
    )
    return assemble(
        product_names,
        {"setup_cost": np.zeros(1), **columns},
        time_unit=settings.result_unit,
        calendar=settings.calendar,
        warnings=tuple(table.warnings),
        _origin=origin,
    )


def _attributes(table: Table, positions: list[int]) -> dict[str, Cells]:
    """The columns by header. One whose header is blank or taken goes by its place as well."""
    columns: dict[str, Cells] = {}
    for at in positions:
        header = table.headers[at]
        key = header if header and header not in columns else f"{header} #{at + 1}".strip()
        columns[key] = table.columns[at]
    return columns


def _names(cells: Cells) -> list[str]:
    try:
        names = [*map(str.strip, cells.tolist())]
    except TypeError:
        names = [*map(as_text, cells.tolist())]
    if '="' in "".join(names):  # how an export keeps the zeros of 007 from a spreadsheet
        names = [re.sub(r'^="([^"]*)"$', r"\1", name) for name in names]
    return names


def _check_names(
    table: Table, names: list[str], kept: list[str], keep: Mask, position: int
) -> None:
    if table.has_bad_dates:
        cells = table.columns[position]
        table.fault_each(
            (row for row in np.flatnonzero(keep).tolist() if isinstance(cells[row], BadDate)),
            lambda row: (
                f"{table.place(row, position)}: {quote(names[row])} is in a date or time "
                "format, but is neither. Format the cell as text."
            ),
        )
    distinct = set(kept)
    if len(distinct) == len(kept) and "" not in distinct:
        return
    rows = np.flatnonzero(keep).tolist()
    first = {names[row]: row for row in reversed(rows)}

    def describe(row: int) -> str:
        if not names[row]:
            return f"{table.place(row, position)}: the product has no name. Give it one."
        return (
            f"{table.place(row, position)}: {quote(names[row])} is also the name in "
            f"{table.line(first[names[row]])}. Give each product its own name, or merge the two."
        )

    table.fault_each((row for row in rows if not names[row] or first[names[row]] != row), describe)


def _check_values(
    table: Table, names: list[str], keep: Mask, found: Found, numbers: Numbers
) -> None:
    name, column, values = found.name, READABLE[found.name], numbers.values

    def complain(rows: Mask | list[int], problem: str | dict[int, str]) -> None:
        def describe(row: int) -> str:
            cell = as_text(table.columns[found.position][row])
            why = problem if isinstance(problem, str) else problem[row]
            return (
                f"{table.place(row, found.position)}, product {quote(names[row])}: "
                f"{quote(cell) if cell else 'the cell'} {why}."
            )

        indices = rows if isinstance(rows, list) else np.flatnonzero(rows).tolist()
        table.fault_each((row for row in indices if keep[row]), describe)

    complain(list(numbers.bad), numbers.bad)
    if column.default is None:
        complain(~numbers.filled(), f"is blank, but every product needs its {name}. Fill it in")
    if column.positive:
        hint = ", or blank for no limit" if name in LIMITS else ""
        complain(values <= 0, f"is not allowed: {name} must be above 0{hint}")
    else:
        complain(values < 0, f"is negative: {name} must be 0 or more")
    extreme = (values > LARGEST) | ((values < SMALLEST) & (values > 0))
    if extreme.any():
        extreme &= values != column.default
        complain(extreme, f"is out of range: {name} must be from {SMALLEST:g} to {LARGEST:g}")
    if column.kind not in ("money", "holding", "price"):
        complain(
            list(numbers.currencies.values()), f"is money, but {name} is not. Check the column"
        )
    if name == "holding_rate":
        complain(*_settle_percentages(found, numbers))
    else:
        rate = ", or name the column holding_rate" if name == "holding_cost" else ""
        complain(
            numbers.percents, f"is a percentage, but {name} is not. Enter the amount itself{rate}"
        )


def _settle_percentages(found: Found, numbers: Numbers) -> tuple[Mask, str]:
    """Turn the holding rates into fractions. Return those that could be either, and why."""
    values = numbers.values
    unmarked = np.ones(len(values), dtype=bool)
    unmarked[numbers.percents] = False
    if found.unit.percent:
        # Under a header with %, 0.25 may be 25%: xls and ods cells lose their percent format.
        yearly = values * Calendar().ratio("year", found.unit.time or "year")
        unclear = (yearly > 0) & (yearly < 1)
        advice = "If it is a fraction, or shows a % sign, take the % out of the header"
        numbers.values = np.where(unmarked, values / 100, values)
    else:
        unclear, advice = values >= 1, "Write 25% as 0.25, or with its % sign"
    return unmarked & unclear, f"could be a percentage or a fraction. {advice}"


def _converted(
    table: Table, names: list[str], found: Found, values: Floats, settings: Settings
) -> Floats:
    """A column's values in the result's unit of time, with defaults in its blank cells."""
    name, column = found.name, READABLE[found.name]
    if column.default is not None and (blank := np.isnan(values)).any():
        values = np.where(blank, column.default, values)
        if name not in LIMITS:
            table.warnings.append(
                f"{name} is blank for {name_rows(names, blank)}, and taken as {column.default:g}."
            )
    unit = found.unit.time or (name != "holding_rate" and settings.column_unit) or "year"
    factor = settings.calendar.ratio(unit, settings.result_unit) ** column.time_power
    return values if factor == 1 else values * factor


def _choose_holding_source(table: Table, found: dict[str, Found], settings: Settings) -> None:
    """Leave in `found` either holding_cost, or unit_cost with at most one rate."""
    rates = ["the holding_rate column"] if "holding_rate" in found else []
    if settings.holding_rate is not None:
        _option_rate(settings)
        rates.append(option("holding_rate"))
    if "holding_cost" in found and "unit_cost" in found and rates:
        table.fault(
            f"holding_cost, and unit_cost times {rates[0]}, both give the holding cost. Keep one."
        )
    elif "holding_cost" in found:
        if settings.holding_rate is not None:
            table.fault(
                f"{option('holding_rate')} needs a unit_cost column in place of holding_cost."
            )
        for name in ("unit_cost", "holding_rate"):
            if unused := found.pop(name, None):
                table.warnings.append(f"Ignored, as holding_cost is given: {unused.header}.")
    elif "unit_cost" in found and not rates:
        table.fault(
            "there is no holding_cost column. Add one, or price unit_cost with a holding_rate "
            f"column or an option such as {option('holding_rate', '25%')}."
        )
    elif len(rates) > 1:
        table.fault(f"{listing(rates)} both give the holding rate. Keep one.")


def _option_rate(settings: Settings) -> float:
    """The holding_rate option, as a fraction per unit of the result's time."""
    text = str(settings.holding_rate)
    match = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e-\d+)?)(.*)", text.replace(",", "."))
    unit = match and parse_unit(re.sub(r"\ba\b(?= \w)", "/", match[2]), "share")
    if not match or not unit or (not unit.percent and float(match[1]) >= 1):
        raise InputError(
            f"{option('holding_rate')} is {quote(text)}, but must be a fraction below 1 or a "
            'percentage, such as 0.25, 25% or "2%/month".'
        )
    rate = float(match[1]) / (100 if unit.percent else 1)
    return rate / settings.calendar.ratio(unit.time or "year", settings.result_unit)
