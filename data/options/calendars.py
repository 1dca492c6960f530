"""The calendar and the working time that a plant's options come to."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date, timedelta
from typing import TypeVar

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.model.demand import Selling
from lotcycle.data.model.names import name_key
from lotcycle.data.model.shifts import WEEKS_A_YEAR, Shifts
from lotcycle.data.model.working_time import Stop, WorkingTime, span_of, without_spans
from lotcycle.data.options.checks import listed, shifts_by_line
from lotcycle.data.options.values import Options, blaming

Value = TypeVar("Value")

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


def own_shifts(options: Options, lines: Collection[str]) -> dict[str, Shifts]:
    """Of the `lines` that have their own."""
    given = shifts_by_line(option("shifts"), options.given.get("shifts", ()))
    return _of_lines("shifts", given, lines)


def own_stops(options: Options, lines: Collection[str]) -> dict[str, list[Stop]]:
    return _of_lines("stop", options["stop"], lines)


def _of_lines(
    key: str, given: Mapping[str | None, Value], lines: Collection[str]
) -> dict[str, Value]:
    known = {name_key(line): line for line in lines}
    for name in given:
        if name is not None and name_key(name) not in known:
            choices = listing(map(quote, sorted(lines)), joint="or")
            fix = (
                f"It may name {choices}." if lines else "Add a line column, or leave the name out."
            )
            with blaming(key):
                raise InputError(
                    f"{option(key)} names the line {quote(name)}, but no product is on it. {fix}"
                )
    return {known[name_key(name)]: value for name, value in given.items() if name is not None}


def working_time_of(
    options: Options, shifts: Shifts, stops: Sequence[Stop] = ()
) -> WorkingTime | None:
    """Of a line with these shifts and these stops of its own."""
    if options["start"] is None:
        return None
    every = tuple(sorted({*options["stop"].get(None, ()), *stops}))
    return WorkingTime(shifts, options["closed"], options["start"], options["weeks"], every)


def selling_of(options: Options, shifts: Shifts, line_shifts: Collection[Shifts]) -> Selling | None:
    """A stop never halts demand, and on selling days a closed date does not either."""
    if options["start"] is None:
        return None
    closed = () if options["selling_days"] else options["closed"]
    time = WorkingTime(shifts, closed, options["start"], options["weeks"])
    if closed and len(line_shifts) > 1:
        # A shift belongs to the date on which it starts, which is lost once shifts are merged.
        halts = tuple(halt for day in closed for halt in _halts_around(day, time, line_shifts))
        if halts != tuple(halt for day in closed for halt in _halts_around(day, time, [shifts])):
            time = replace(time, closed=(), stops=tuple(sorted({*halts})))
    return Selling(time, options["consume"])


def _halts_around(day: date, time: WorkingTime, line_shifts: Collection[Shifts]) -> list[Stop]:
    """When the closed dates stop every line, on this day and in the night that follows."""
    until, closed = span_of(day + timedelta(1))[1], time.closed
    halts = WorkingTime(time.shifts, (), day, 1).open_spans(until)
    for shifts in line_shifts:
        halts = without_spans(halts, WorkingTime(shifts, closed, day, 1).open_spans(until))
    return halts


def with_shifts(options: Options, texts: Sequence[str]) -> Options:
    """Add the shifts of a sheet, but only for lines that the options give none."""
    given, name = listed(options.given.get("shifts", ())), option("shifts")
    taken = {line and name_key(line) for line in shifts_by_line(name, given)}
    owners = (next(iter(shifts_by_line(name, [text]))) for text in texts)
    added = [
        text
        for text, line in zip(texts, owners, strict=True)
        if (line and name_key(line)) not in taken
    ]
    return Options(options.given | {"shifts": [*given, *added]}) if added else options
