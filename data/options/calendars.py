"""The calendar and the working time that a plant's options come to."""

from collections.abc import Mapping
from dataclasses import asdict

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, listing
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.shifts import WEEKS_A_YEAR, Shifts, WorkingTime
from lotcycle.data.options.values import Options, blaming

# How far an option may be from the shifts' own figure, and still be a rounding of it.
CALENDAR_ROUNDING = {"days_per_year": 0.99, "hours_per_day": 0.05, "days_per_week": 0}


def stated_calendar(options: Options) -> dict[str, float]:
    return {key: options[key] for key in CALENDAR_ROUNDING if key in options.given}


def plant_calendar(stated: Mapping[str, float], shifts: Shifts | None) -> dict[str, float]:
    """The calendar's figures as the shifts, or else the days of a week, complete them."""
    if shifts is None:
        days = stated.get("days_per_week")
        return {**({"days_per_year": WEEKS_A_YEAR * days} if days else {}), **stated}
    calendar = asdict(shifts.calendar())
    if clashes := [
        key for key, value in stated.items() if abs(value - calendar[key]) > CALENDAR_ROUNDING[key]
    ]:
        with blaming(clashes[0]):
            raise InputError(
                f"{listing(f'{option(key)} is {stated[key]:g}' for key in clashes)}, but the "
                f"shifts, {listing(shifts.texts())}, come to {shifts.calendar()}. Change the "
                f"shifts, or let them set the calendar alone. Holidays go in {option('closed')}."
            )
    return calendar


def working_time_of(options: Options, calendar: Calendar) -> WorkingTime | None:
    if options["start"] is None:
        return None
    shifts = options["shifts"] or Shifts.from_calendar(calendar)
    return WorkingTime(shifts, options["closed"], options["start"], options["weeks"])
