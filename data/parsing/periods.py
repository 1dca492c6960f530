"""The periods of a forecast or a history: days, weeks or months, by a date or by a name."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np

from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.products import Ints
from lotcycle.data.parsing.dates import MONTHS, abbreviated, date_readings
from lotcycle.data.parsing.moments import is_date, read_moments
from lotcycle.data.parsing.text import as_text

Length = Literal["day", "week", "month"]
_W = r"(?:w|wk|week|cw|kw|woche)[ ._-]*"
_WEEKS = [
    re.compile(rf"(?P<year>\d{{4}})[ ./_-]*{_W}(?P<week>\d\d?)"),
    re.compile(rf"{_W}(?P<week>\d\d?)[ ./_,-]+(?P<year>\d{{4}}|\d\d)"),
]
_NUMBERED_WEEK = re.compile(rf"{_W}(\d{{1,3}})")
_MEASURE = re.compile(r"^(?:forecast|fcst|prognose)[ _:-]+")  # as in "Forecast Jan 27"
_YEAR_AND_NUMBER = re.compile(r"(\d\d?)[./-]20\d\d|20\d\d[./-](\d\d?)")  # a month, or a week
_WORD_AND_YEAR = re.compile(r"([^\W\d_]{3,})[\s./_'’-]*(20\d\d)")
_LEAST_MONTHS = 4  # side by side, that are known by their years alone
_MONTHS = [
    re.compile(r"(?P<month>[a-zä]{3,9})[ ./_'’-]*(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<year>\d{4})[ ./_m-]+(?P<month>\d\d?|[a-zä]{3,9})"),
    re.compile(r"(?P<month>\d\d?)[./-](?P<year>\d{4})"),
]


class Periods(NamedTuple):
    """Days are counted as `date.toordinal` does. A period ends as its `end` begins."""

    starts: Ints
    ends: Ints
    are_numbered: bool = False  # weeks with no year, whose days count from a week 0


def is_period(cell: object) -> bool:
    text = as_text(cell).casefold()
    return bool(text) and bool(
        _named(text, None)
        or _NUMBERED_WEEK.fullmatch(text)
        or is_date(cell)
        or (_number_beside_year(text) and _named(text, "week"))
    )


def _number_beside_year(text: str) -> int:
    return int(found[1] or found[2]) if (found := _YEAR_AND_NUMBER.fullmatch(text)) else 0


def is_surplus_week(cell: object) -> bool:
    """A week 53 in a year that has 52. Excel numbers the weeks so."""
    found = next(filter(None, (each.fullmatch(as_text(cell).casefold()) for each in _WEEKS)), None)
    span = found and found["week"] == "53" and _named(found[0], None)
    return bool(span and span[0].isocalendar().week == 1)


def with_word_and_year(cells: Sequence[object]) -> list[int]:
    """The places of cells such as "Eylül 2025", if they can be months that follow one another."""
    places = [at for at, cell in enumerate(cells) if _WORD_AND_YEAR.fullmatch(as_text(cell))]
    is_run = len(places) >= _LEAST_MONTHS and places[-1] - places[0] < len(places)
    return places if is_run and possible_months([as_text(cells[at]) for at in places]) else []


def possible_months(texts: Sequence[str]) -> list[list[str]]:
    """Each run of months, as in 2025-09, that fits these names in any language and their years."""
    names = [found for text in texts if (found := _WORD_AND_YEAR.fullmatch(text.casefold()))]
    if len(names) < len(texts) or len({name[1] for name in names}) < min(len(names), 12):
        return []
    runs = (
        [divmod(12 * int(names[0][2]) + first + step, 12) for step in range(len(names))]
        for first in range(12)
    )
    return [
        [f"{year}-{month + 1:02}" for year, month in run]
        for run in runs
        if all(
            year == int(name[2]) and abbreviated(name[1], MONTHS) in (None, month)
            for name, (year, month) in zip(names, run, strict=True)
        )
    ]


def is_bare_month(cell: object) -> bool:
    text = as_text(cell).casefold().replace("mrz", "mär")
    return len(text) > 2 and abbreviated(text, MONTHS) is not None


def with_year(text: str, year: str, length: Length | None) -> str:
    """A week or a month whose year is in another column. Any other text is left as it is."""
    if (week := _week_number(text.casefold(), length)) is not None:
        return f"{year}-W{week:02}"
    is_month = is_bare_month(text) or (length == "month" and len(text) < 3)
    return f"{year}-{text}" if is_month else text


def _named(text: str, length: Length | None) -> tuple[date, date] | None:
    """A week or a month with its year. `length` tells what 202701 or 2027-01 is."""
    text = _MEASURE.sub("", text).replace("mrz", "mär")
    if pair := re.fullmatch(r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)", text):  # a week from pandas
        days = sorted(date_readings(pair[1]) | date_readings(pair[2]))
        is_week = len(days) == 2 and (days[1] - days[0]).days == 6
        return (days[0], days[0] + timedelta(7)) if is_week else None
    if length == "week" and (turned := re.fullmatch(r"(\d\d?)[ ./-](20\d\d)", text)):
        text = f"{turned[2]}-{turned[1]}"
    if length and (short := re.fullmatch(r"(20\d\d)(?:[ ./-]|(?=\d\d))(\d\d?)", text)):
        text = f"{short[1]}-{'w' * (length == 'week')}{short[2]}"
    found = next(filter(None, (each.fullmatch(text) for each in (*_WEEKS, *_MONTHS))), None)
    if found is None:
        return None
    year = int(found["year"]) + 2000 * (len(found["year"]) == 2)
    if not 1900 < year < 3000:
        return None
    try:
        if "week" in found.groupdict():
            monday = date.fromisocalendar(year, 1, 1) + timedelta(weeks=int(found["week"]) - 1)
            return (monday, monday + timedelta(7)) if 0 < int(found["week"]) <= 53 else None
        month = found["month"]
        place = int(month) - 1 if month.isdigit() else abbreviated(month, MONTHS)
        if place is None:
            return None
        first = date(year, place + 1, 1)
        return first, _next_month(first)
    except ValueError:
        return None


def _next_month(day: date) -> date:
    return (day.replace(day=1) + timedelta(32)).replace(day=1)


def read_periods(
    cells: Sequence[object],
    place: Callable[[int], str],
    length: Length | None = None,
    ending: bool = False,
    otherwise: Length | None = None,
) -> Periods:
    """`length` is what the header says, and `ending` that its dates end their periods.

    Dates that follow no pattern stand for periods of the length `otherwise`, or are refused.
    """
    texts = [as_text(cell).casefold() for cell in cells]
    if length is None and len(texts) < 10_000:
        beside_year = {*map(_number_beside_year, texts)}
        # No year has a month 13. One such number alone is more likely a slip.
        length = "week" if any({n - 1, n} <= beside_year for n in range(13, 54)) else None
    numbers = [_week_number(text, length) for text in texts]
    if None not in numbers:
        weeks = np.array(numbers, dtype=np.intp)
        return Periods(7 * weeks, 7 * weeks + 7, are_numbered=True)
    # No name of a period has a time of day, and a history may have a million of those.
    named = {
        at: span
        for at, text in enumerate(texts)
        if ":" not in text
        if (span := _named(text, length))
    }
    dated = [at for at in range(len(cells)) if at not in named]
    if bare := [at for at in dated[:200] if is_bare_month(cells[at])]:
        raise InputError(
            f"{place(bare[0])}: {quote(as_text(cells[bare[0]]))} has no year. "
            "Add it, as in 'Jan 2027'."
        )
    starts, ends = np.zeros((2, len(cells)), dtype=np.intp)
    for at, (start, end) in named.items():
        starts[at], ends[at] = start.toordinal(), end.toordinal()
    if dated:
        moments = read_moments([cells[at] for at in dated], lambda at: place(dated[at]))
        days, back = np.unique([each.toordinal() for each in moments], return_inverse=True)
        if length is None and not otherwise and (count := _weeks_before_months(days)):
            parts = _spans(days[:count], "week", ending), _spans(days[count:], "month", ending)
            starts[dated], ends[dated] = np.hstack(parts)[:, back]
            return Periods(starts, ends)
        if (found := _length_of(days, length, bool(otherwise)) or otherwise) is None:
            raise InputError(
                f"{place(dated[0])}: one date does not tell how long its period is. "
                "Name the column day, week or month, or add the next period."
            )
        starts[dated], ends[dated] = (each[back] for each in _spans(days, found, ending))
    return Periods(starts, ends)


def _week_number(text: str, length: Length | None) -> int | None:
    found = _NUMBERED_WEEK.fullmatch(f"w{text}" if length == "week" and text.isdecimal() else text)
    return int(found[1]) if found else None


def _weeks_before_months(days: Ints) -> int:
    """How many of these dates start weeks, if all the later ones start months. Otherwise 0."""
    count, steps = len(days), np.diff(days)
    while count and date.fromordinal(days[count - 1]).day == 1:
        count -= 1
    are_weeks = count > 1 and np.all(steps[: count - 1] == 7)
    are_months = len(days) - count > 1 and np.all(steps[count:] <= 31)
    return count if are_weeks and are_months else 0


def _length_of(days: Ints, said: Length | None, may_be_any_day: bool) -> Length | None:
    """Most dates decide, so that one wrong date shows as a gap or an overlap.

    Sales may be on any day, so they are by week only if all their dates say so.
    """
    if said or len(days) < 2:
        return said
    steps, dates = np.diff(days), [date.fromordinal(day) for day in days.tolist()]
    at_an_end = [day.day == 1 or (day + timedelta(1)).day == 1 for day in dates]
    if np.median(steps) >= 28 and (
        np.mean(at_an_end) > 0.6 or (np.all(np.isin(steps, range(28, 32))) and np.any(steps % 7))
    ):
        return "month"
    return "week" if np.mean(steps % 7 == 0) >= (1 if may_be_any_day else 0.5) else "day"


def _spans(days: Ints, length: Length, ending: bool) -> tuple[Ints, Ints]:
    if length == "month":
        dates = [date.fromordinal(day) for day in days.tolist()]
        firsts = [day.replace(day=1).toordinal() for day in dates]
        return np.array(firsts), np.array([_next_month(day).toordinal() for day in dates])
    count = 7 if length == "week" else 1
    starts = days + 1 - count if ending else days
    return starts, starts + count
