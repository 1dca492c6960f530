"""A table's dates, which are all written one way, and the stops of a line."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import cast

from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.shifts import MOST_WEEKS
from lotcycle.data.model.working_time import Stop
from lotcycle.data.parsing.dates import date_readings, parse_date, range_ends
from lotcycle.data.parsing.shifts import clock_seconds
from lotcycle.data.parsing.text import as_text

_TIME = re.compile(
    r"(?:^|[t ,]+)(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)(?:\.\d+)?(?:z|[+-]\d\d:?\d\d)?$"
)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +|w/?[ce] +")
_DAY_AND_MONTH_IN_EITHER_ORDER = re.compile(rf"(?:{_WEEKDAY.pattern})?\d\d?[-/]\d")
_FIRST_NUMBER = re.compile(r"\d+")
_SHEET_EPOCH, _SERIALS = date(1899, 12, 30), range(30_000, 80_000)


def date_from_1904(cell: object) -> object:
    """For a cell among dates, in a workbook that counts its days from that year."""
    is_serial = isinstance(cell, float | int) and _SERIALS.start <= cell < _SERIALS.stop
    return datetime(1904, 1, 1) + timedelta(cast(float, cell)) if is_serial else cell


@lru_cache(maxsize=1 << 14)
def _days(text: str) -> tuple[date, ...]:
    """Every date that a text with no time of day could mean."""
    if text.isdecimal() and len(text) == 5 and int(text) in _SERIALS:  # a date cell with no format
        return (_SHEET_EPOCH + timedelta(int(text)),)
    lead = _WEEKDAY.match(text)
    return tuple(date_readings(text[lead.end() :] if lead else text))


def _split(cell: object) -> tuple[str, str]:
    """Its date and its time of day."""
    text = as_text(cell).casefold()
    clock = _TIME.search(text) if ":" in text else None
    return (text[: clock.start()], clock[1]) if clock else (text, "")


def is_date(cell: object) -> bool:
    """A bare number is not taken for one."""
    day = _split(cell)[0]
    return len(day) > 5 and bool(_days(day))


def time_of_day(cell: object) -> timedelta | None:
    """Of a cell such as 18:00. A workbook may hold it as a share of a day."""
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, float) and 0 <= cell < 1:
        return timedelta(seconds=round(cell * 86_400))
    day, clock = _split(cell)
    if day == "1900-01-01" and not clock:  # a workbook's 24:00 is its first whole day
        return timedelta(1)
    with suppress(InputError):
        if clock and day[:4] in ("", "1899", "1900"):
            return timedelta(seconds=_seconds(clock))
    return None


_seconds = lru_cache(maxsize=1 << 17)(clock_seconds)


def read_moments(cells: Sequence[object], place: Callable[[int], str]) -> list[datetime]:
    """One date such as 13/01/2027 settles whether the day or the month is first in them all."""
    parts = [*map(_split, cells)]
    first_at = {day: at for at, (day, _) in reversed([*enumerate(parts)])}
    orders: dict[bool, int] = {}  # where each of the two was seen, by whether the day is first
    for text, at in first_at.items():
        if not (days := _days(text)):
            shown = quote(as_text(cells[at])) if text else "the blank cell"
            raise InputError(f"{place(at)}: {shown} is not a date. Write it as in 2027-01-04.")
        shows_order = len(days) == 1 and days[0].day != days[0].month
        if shows_order and _DAY_AND_MONTH_IN_EITHER_ORDER.match(text):
            orders[_is_day_first(text, days[0])] = at
    if len(orders) == 2:
        one_way, other_way = (
            f"{quote(as_text(cells[orders[key]]))} in {place(orders[key])}" for key in (True, False)
        )
        raise InputError(
            f"{one_way} has its day first, but {other_way} its month. Write them one way."
        )

    midnights = {}
    for text, at in sorted(first_at.items(), key=lambda pair: pair[1]):
        days = _days(text)
        if len(days) > 1 and not orders:
            one, other = sorted(days)
            raise InputError(
                f"{place(at)}: {quote(as_text(cells[at]))} could be {one.day} {one:%B %Y} or "
                f"{other.day} {other:%B %Y}, and no other date settles it. Write the dates as in "
                f"{one}."
            )
        day = next(each for each in days if len(days) == 1 or _is_day_first(text, each) in orders)
        midnights[text] = datetime.combine(day, time())
    moments = []
    for at, (text, clock) in enumerate(parts):
        try:
            moments.append(
                midnights[text] + timedelta(0, _seconds(clock)) if clock else midnights[text]
            )
        except InputError:
            raise InputError(
                f"{place(at)}: {quote(clock)} is not a time of day. Correct it."
            ) from None
    return moments


def _is_day_first(text: str, day: date) -> bool:
    return int(_FIRST_NUMBER.findall(text)[0]) == day.day


def parse_stop(name: str, value: object) -> Stop:
    """Such as "2027-01-12 06:00..14:00". A date with no time stands for the whole day."""
    text = re.sub(r"(\d:\d\d) ?- ?(?=\d\d?:)", r"\1..", as_text(value))
    ends = [_split(each) for each in range_ends(text)]
    (first_day, first), (last_day, last) = ends[0], ends[-1]
    if len(ends) == 1 and first.strip("0:"):
        raise InputError(f'{name} is {quote(value)}, which has no end. Add one, as in "..14:00".')
    start, end = (
        datetime.combine(parse_date(name, day), time())
        for day in (first_day, last_day or first_day)
    )
    try:
        start += timedelta(0, _seconds(first) if first else 0)
        end += timedelta(0, _seconds(last)) if last and len(ends) > 1 else timedelta(1)
    except InputError:
        raise InputError(f"{name} is {quote(value)}, whose times are not times of day.") from None
    end += timedelta(not last_day and end <= start)  # a stop overnight
    if not start < end <= start + timedelta(weeks=MOST_WEEKS):
        raise InputError(
            f"{name} is {quote(value)}, but must run forwards, and for at most {MOST_WEEKS} weeks."
        )
    return start, end
