"""One column's numbers: read them, check them, and bring them into the result's unit of time."""

from dataclasses import replace

import numpy as np

from lotcycle.data.diagnostics import Remedy, column_option
from lotcycle.data.errors import name_rows, quote
from lotcycle.data.formats.table import Table
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.columns import (
    BY_THE_CLOCK,
    LARGEST,
    LIMITS,
    READABLE,
    SMALLEST,
    UPPER_LIMITS,
)
from lotcycle.data.model.products import Floats, Mask
from lotcycle.data.parsing.durations import CLOCK, UNCLEAR_CLOCK, hours_in
from lotcycle.data.parsing.synonyms import Confidence
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.column_matches import FoundColumn
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.numbers import Notation, Numbers, parse_column

# In these a blank cell says "none", and needs no warning.
_OFTEN_BLANK = {*LIMITS, "safety_stock", "demand_sd", "service_level", "lot_multiple", "on_hand"}
_OFTEN_BLANK |= {"shortage_cost", "current_lot", "run_cost", "min_batch", "wait", "min_life"}
_OFTEN_BLANK |= {"batch_size", "min_run_time", "max_run_time", "safety_time", "max_cover"}
_NO_LIMIT_AT_ZERO = (*UPPER_LIMITS, "max_run_time", "max_cover")
_BY_SELLING_TIME = ("demand", "demand_sd", "safety_time", "max_cover")
_MOST_EFFICIENCY = 1.5  # a line may beat its rated speed, but not by this much
_SCRAP = ("scrap", "scrap_markup")
_DOUBTFUL_SCRAP = 0.1  # a bare figure above this may well be a percentage


def read_numbers(
    table: Table, found: FoundColumn, notation: Notation, context: Context
) -> tuple[FoundColumn, Numbers]:
    """The column comes back with a unit, if only its cells state one, as 01:30 does."""
    numbers = parse_column(table.columns[found.position], notation)
    if found.name in ("setup_time", "cleanup_time", "time_per_unit") and numbers.bad:
        found = _read_clock_cells(table, found, numbers, context.calendar)
    is_pace = found.name == "time_per_unit"
    # A guess at a column is not to be read in years for want of a unit.
    is_guess = found.heading.confidence == Confidence.POSSIBLE
    is_short = is_pace or found.name in ("wait", "min_life")  # and so hardly in years
    needs_unit = is_short or (is_guess and READABLE[found.name].kind == "duration")
    if needs_unit and not (found.unit.time or (is_short and context.column_unit)):
        example = "s" if is_pace else "h"
        flag = column_option(table.headers[found.position], f"{found.name} ({example})")
        table.fault(
            f"the column {found.header} is a time{' per unit' * is_pace}, but states no unit of "
            "time. Add one "
            f"to the header, such as (s) or (min), or give {flag}.",
            column=found.position,
        )
    return found, numbers


def _read_clock_cells(
    table: Table, found: FoundColumn, numbers: Numbers, calendar: Calendar
) -> FoundColumn:
    cells, unit = table.columns[found.position], found.unit
    plain = np.flatnonzero(numbers.values > 0).tolist()
    # For one unit, 01:30 is as likely minutes and seconds as hours and minutes.
    scale = unit.time or ("minute" if found.name == "time_per_unit" else "hour")
    faults = len(numbers.bad)
    for row in list(numbers.bad):
        hours = hours_in(cells[row], scale, calendar)
        clock = CLOCK.fullmatch(as_text(cells[row]))
        if hours is None and clock and unit.clock:  # the header says mm:ss
            hours = int(clock[1]) / 60 + int(clock[2]) / 3600
        if hours is not None:
            numbers.values[row] = hours * calendar.ratio("hour", scale)
            del numbers.bad[row]
        elif clock:
            numbers.bad[row] = UNCLEAR_CLOCK
    if unit.time or len(numbers.bad) == faults:
        return found
    numbers.bad |= dict.fromkeys(plain, "has no unit, as other cells do. State it in the header")
    return replace(found, unit=replace(unit, time=scale))


def check_values(
    table: Table,
    names: list[str],
    keep: Mask,
    found: FoundColumn,
    numbers: Numbers,
    *,
    may_be_blank: bool = False,
    thing: str = "product",
) -> None:
    """`thing` is what the `names` are names of."""
    name, column, values = found.name, READABLE[found.name], numbers.values

    def complain(rows: Mask | list[int], problem: str | dict[int, str]) -> None:
        def describe(row: int) -> str:
            cell = as_text(table.columns[found.position][row])
            why = problem if isinstance(problem, str) else problem[row]
            return (
                f"{table.place(row, found.position)}, {thing} {quote(names[row])}: "
                f"{quote(cell) if cell else 'the cell'} {why}."
            )

        indices = rows if isinstance(rows, list) else np.flatnonzero(rows).tolist()
        table.fault_each((row for row in indices if keep[row]), describe, found.position)

    complain(list(numbers.bad), numbers.bad)
    if name in _NO_LIMIT_AT_ZERO and (zero := keep & (values == 0)).any():
        values = numbers.values = np.where(zero, np.nan, values)
        table.warn(
            "zero-limit", f"{name} is 0 for {name_rows(names, zero)}, and taken as no limit."
        )
    if column.default is None and not may_be_blank:
        complain(~numbers.filled(), f"is blank, but every product needs its {name}. Fill it in")
    if column.positive:
        hint = ", or blank for no limit" if name in LIMITS else ""
        complain(values <= 0, f"is not allowed: {name} must be above 0{hint}")
    elif name != "on_hand":  # which is below 0 for a backlog
        complain(values < 0, f"is negative: {name} must be 0 or more")
    extreme = (np.abs(values) > LARGEST) | ((values < SMALLEST) & (values > 0))
    if extreme.any():
        extreme &= values != column.default
        complain(extreme, f"is out of range: {name} must be from {SMALLEST:g} to {LARGEST:g}")
    if column.kind not in ("money", "holding", "price"):
        complain(
            list(numbers.currencies.values()), f"is money, but {name} is not. Check the column"
        )
    if column.kind == "fraction":
        complain(*_settle_fractions(found, numbers, keep))
        complain(*_beyond_range(name, numbers.values))
        _warn_of_shares(table, names, keep, found, numbers, bare=numbers.values == values)
    elif name == "holding_rate":
        complain(*_settle_percentages(found, numbers))
    else:
        rate = ", or name the column holding_rate" if name == "holding_cost" else ""
        complain(
            numbers.percents, f"is a percentage, but {name} is not. Enter the amount itself{rate}"
        )


def _settle_percentages(found: FoundColumn, numbers: Numbers) -> tuple[Mask, str]:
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


def _settle_fractions(found: FoundColumn, numbers: Numbers, keep: Mask) -> tuple[Mask, str]:
    """Turn shares into fractions. Return those that could be either, and why."""
    values = numbers.values
    unmarked = keep & (values > 0)
    unmarked[numbers.percents] = False
    # Scrap of 1 can only be 1%, but a yield of 1 is 100%, whatever the header says.
    most = _MOST_EFFICIENCY if found.name == "efficiency" and not found.unit.percent else 1
    is_scrap = found.name in _SCRAP
    large = unmarked & (values >= 1 if is_scrap else values > most)
    stated = found.unit.percent and is_scrap
    if stated or large.any():
        numbers.values = np.where(unmarked, values / 100, values)
    # An efficiency of 1.05 is more likely 105% than 1.05%.
    unclear = unmarked & (~large if is_scrap else values < 2)
    return unclear & (large.any() and not stated), (
        "could be a percentage or a fraction. Write each cell with its % sign"
    )


def _beyond_range(name: str, values: Floats) -> tuple[Mask, str]:
    if name == "service_level":
        beyond, allowed = (values < 0.5) | (values >= 1), "at least 50% and below 100%"
    elif name in _SCRAP:
        beyond, allowed = values >= 1, "below 100%"
    else:
        most = _MOST_EFFICIENCY if name == "efficiency" else 1
        beyond, allowed = values > most, f"at most {most:.0%}"
    return beyond & (values > 0), f"is out of range: {name} must be {allowed}"


def _warn_of_shares(
    table: Table, names: list[str], keep: Mask, found: FoundColumn, numbers: Numbers, bare: Mask
) -> None:
    """`bare` marks the cells that were taken as they stand."""
    values = numbers.values
    bare[numbers.percents] = False
    if found.name == "efficiency" and (over := keep & (values > 1)).any():
        table.warn(
            "implausible",
            f"The efficiency of {name_rows(names, over)} is up to {values[over].max():.0%}, so the "
            "line is planned to run faster than its rate. Check that it does.",
        )
    if found.name in _SCRAP and (high := keep & bare & (values > _DOUBTFUL_SCRAP)).any():
        most = values[high].max()
        table.warn(
            "doubtful-column",
            f"In {found.header}, {most:g} was read as {most:.0%} scrap. If it means {most:g}%, "
            "give ",
            Remedy.column(table.headers[found.position], f"{found.name} (%)"),
            ".",
        )


def converted(
    table: Table, names: list[str], found: FoundColumn, values: Floats, context: Context
) -> Floats:
    """The values of the column's meaning, in the result's unit of time, and with no blanks."""
    return in_result_unit(found, with_defaults(table, names, found.name, values, context), context)


def with_defaults(
    table: Table, names: list[str], name: str, values: Floats, context: Context
) -> Floats:
    column = READABLE[name]
    if column.default is not None and (blank := np.isnan(values)).any():
        given = context.options["service_level"] if name == "service_level" else None
        values = np.where(blank, given or column.default, values)
        if name not in _OFTEN_BLANK:
            table.warn(
                "blank-cell",
                f"{name} is blank for {name_rows(names, blank)}, and taken as {column.default:g}.",
            )
    return values


def in_result_unit(found: FoundColumn, values: Floats, context: Context) -> Floats:
    """The values of the column's meaning. A blank stays NaN."""
    name, column = found.name, READABLE[found.name]
    unit = found.unit.time or (name != "holding_rate" and context.column_unit) or "year"
    period = context.calendar.ratio(unit, context.result_unit) * (found.unit.shift or 1)
    if context.selling and name in _BY_SELLING_TIME:
        period *= context.selling.ratio(unit, "week") / context.calendar.ratio(unit, "week")
    factor = period**column.time_power * working_share(found, context.calendar)
    factor *= found.unit.scale
    values = values if factor == 1 else values * factor
    if name == "scrap_markup":
        return 1 / (1 + values)
    return 1 / values if name == "time_per_unit" else 1 - values if name == "scrap" else values


def working_share(found: FoundColumn, calendar: Calendar) -> float:
    """Stock also ages while the plant is shut, so only this share of a shelf life is worked."""
    unit = found.unit.time
    if (
        found.name not in BY_THE_CLOCK
        or found.unit.working
        or unit not in ("day", "hour", "minute", "second")
    ):
        return 1
    return min(1, calendar.ratio("year", unit) / Calendar().ratio("year", unit))
