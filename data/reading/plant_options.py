"""The options for a whole plant, and the calendar and working time that they come to."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

from lotcycle.data.errors import InputError, check_choice, check_positive, listing, quote
from lotcycle.data.reading.changeovers import COMBINATIONS, checked_rate, checked_unit
from lotcycle.data.reading.settings import ReadOptions, option_rate, settings_of
from lotcycle.data.shifts import WEEKS_A_YEAR, Shifts, WorkingTime, checked_weeks
from lotcycle.data.spelling import option
from lotcycle.data.units import Calendar
from lotcycle.data.written_times import parse_date, parse_dates

PLANT_KINDS = ("auto", "cycle", "equal", "varying")
DEFAULTS: Mapping[str, Any] = {"kind": "auto", "time_limit": 10, "max_multiple": 16, "weeks": 8}
# How far an option may be from the shifts' own figure, and still be a rounding of it.
CALENDAR_ROUNDING = {"days_per_year": 0.99, "hours_per_day": 0.05, "days_per_week": 0}


class PlantOptions(ReadOptions, total=False):
    """The keywords of `read_plant`. None is the same as leaving one out."""

    kind: str | None
    time_limit: float | None
    max_multiple: int | None
    start: str | date | None
    weeks: int | None
    shifts: str | Sequence[str] | None
    closed: str | date | Sequence[str | date] | None
    running: str | Sequence[str] | None


def listed(value: object) -> list[Any]:
    """The values of an option that may repeat."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [] if value is None else [value]


def _closed_dates(closed: object) -> tuple[date, ...]:
    return tuple(day for each in listed(closed) for day in parse_dates(option("closed"), each))


def _check_multiple(most: object) -> None:
    if isinstance(most, bool) or not isinstance(most, int) or most < 1 or most.bit_count() > 1:
        raise InputError(
            f"{option('max_multiple')} is {quote(most)}, but must be a power of two, such as 16."
        )


_CHECKS: dict[str, Callable[[Any], object]] = {
    "kind": lambda kind: check_choice(option("kind"), kind, PLANT_KINDS),
    "time_limit": lambda limit: check_positive(option("time_limit"), limit),
    "max_multiple": _check_multiple,
    "start": lambda start: parse_date(option("start"), start),
    "weeks": checked_weeks,
    "shifts": lambda shifts: Shifts.from_texts(listed(shifts)).calendar(),
    "closed": _closed_dates,
    "changeover_unit": checked_unit,
    "changeover_rate": checked_rate,
    "combine": lambda combine: check_choice(option("combine"), combine, COMBINATIONS),
}


def check_option(key: str, value: object) -> None:
    """Refuse a value that is wrong whatever the table holds."""
    if key in _CHECKS:
        _CHECKS[key](value)
        return
    alone: Any = {key: value}
    settings = settings_of(alone, None, setup_cost_optional=False, strict=True)
    if settings.holding_rate is not None:
        option_rate(settings)


def calendar_options(options: Mapping[str, Any]) -> dict[str, float]:
    """The calendar's options as the shifts, or else the days of a week, complete them."""
    stated = {key: options[key] for key in CALENDAR_ROUNDING if key in options}
    if "shifts" not in options:
        days = stated.get("days_per_week")
        return stated if days is None else {"days_per_year": WEEKS_A_YEAR * days} | stated
    shifts = Shifts.from_texts(listed(options["shifts"]))
    calendar = asdict(shifts.calendar())
    if clashes := [
        f"{option(key)} is {value:g}"
        for key, value in stated.items()
        if abs(value - calendar[key]) > CALENDAR_ROUNDING[key]
    ]:
        raise InputError(
            f"{listing(clashes)}, but the shifts, {listing(shifts.texts())}, come to "
            f"{shifts.calendar()}. Change the shifts, or let them set the calendar alone. "
            f"Holidays go in {option('closed')}."
        )
    return calendar


def working_time_of(options: Mapping[str, Any], calendar: Calendar) -> WorkingTime | None:
    if "start" not in options:
        return None
    texts = listed(options.get("shifts"))
    return WorkingTime(
        Shifts.from_texts(texts) if texts else Shifts.from_calendar(calendar),
        _closed_dates(options.get("closed")),
        parse_date(option("start"), options["start"]),
        options["weeks"],
    )
