"""A week's shifts."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from math import ceil
from numbers import Real
from typing import NamedTuple, Self

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.calendar import Calendar

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
WEEK_HOURS = 168
MOST_WEEKS = 104  # of a horizon, or of one range of dates
WEEKS_A_YEAR = 365 / 7
_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class Shift(NamedTuple):
    """Times are seconds from the weekday's midnight, so a night shift ends past `DAY`."""

    weekday: int  # Monday is 0
    start: int
    end: int

    @property
    def hours(self) -> str:
        return f"{_clock(self.start)}-{_clock(self.end if self.end <= DAY else self.end - DAY)}"

    @property
    def is_round_the_clock(self) -> bool:
        """Whether it ends the next day at the time at which it starts, other than midnight."""
        return self.start > 0 and self.end == self.start + DAY

    def __str__(self) -> str:
        if self.is_round_the_clock:
            return _stretch_text(self, self)
        return f"{_DAY_NAMES[self.weekday]} {self.hours}"


def _stretch_text(first: Shift, last: Shift) -> str:
    days, end = (0, last.end) if last.end <= DAY else (1, last.end - DAY)
    last_day = _DAY_NAMES[(last.weekday + days) % 7]
    return f"{_DAY_NAMES[first.weekday]} {_clock(first.start)}-{last_day} {_clock(end)}"


def _clock(seconds: int) -> str:
    clock = f"{seconds // HOUR:02}:{seconds // 60 % 60:02}"
    return f"{clock}:{seconds % 60:02}" if seconds % 60 else clock


@dataclass(frozen=True)
class Shifts:
    """A week's shifts, in order. Each belongs to the day on which it starts."""

    week: tuple[Shift, ...]

    @classmethod
    def from_calendar(cls, calendar: Calendar) -> Self:
        """Days from Monday, and hours from 06:00 if they fit. Half a day works half the hours."""
        start = 0 if calendar.hours_per_day > 18 else 6 * HOUR
        shares = (min(1, calendar.days_per_week - day) for day in range(7))
        lengths = (ceil(round(share * calendar.hours_per_day * HOUR, 3)) for share in shares)
        return cls(
            tuple(Shift(day, start, start + each) for day, each in enumerate(lengths) if each > 0)
        )

    @classmethod
    def union(cls, weeks: Iterable["Shifts"]) -> "Shifts":
        """When any of these has a shift."""
        if len(distinct := set(weeks)) == 1:
            return distinct.pop()
        shifts = (shift for each in distinct for shift in each.week)
        spans = merged((DAY * day + start, DAY * day + end) for day, start, end in shifts)
        spans[0] = max(spans[0][0], spans[-1][1] - WEEK), spans[0][1]  # Sunday night may overlap
        parts = ((at, min(at + DAY, end)) for start, end in spans for at in range(start, end, DAY))
        week = (Shift(at // DAY % 7, at % DAY, at % DAY + end - at) for at, end in parts)
        return cls(tuple(sorted(week)))

    @property
    def hours(self) -> float:
        return sum(shift.end - shift.start for shift in self.week) / HOUR

    def calendar(self) -> Calendar:
        days = len({shift.weekday for shift in self.week})
        hours = self.hours / days
        if not 1 <= hours <= 24:
            raise InputError(
                f"{option('shifts')} gives {hours:.3g} hours for each day on which a shift starts, "
                "but that must be from 1 to 24. Split a night shift at midnight, or add hours."
            )
        return Calendar(WEEKS_A_YEAR * days, hours, days)

    def texts(self) -> list[str]:
        """One for each stretch round the clock, and one for each other set of hours."""
        left = {(shift.weekday, shift.start): shift for shift in self.week}
        whole = [shift for shift in self.week if shift.is_round_the_clock]
        continuing = {((shift.weekday + 1) % 7, shift.start) for shift in whole}
        firsts = [shift for shift in whole if (shift.weekday, shift.start) not in continuing]
        stretches = []
        for first in firsts or whole[:1]:  # a week with no break has no first
            last = left.pop((first.weekday, first.start))
            while last.is_round_the_clock and (key := ((last.weekday + 1) % 7, last.start)) in left:
                last = left.pop(key)
            stretches.append(_stretch_text(first, last))
        weekdays: dict[str, list[int]] = {}
        for shift in left.values():
            weekdays.setdefault(shift.hours, []).append(shift.weekday)
        return [*stretches, *(f"{_days_text(days)} {hours}" for hours, days in weekdays.items())]

    def covers(self, other: "Shifts") -> bool:
        """Whether these work all the time that the other's do."""
        own = merged(
            (week + DAY * day + start, week + DAY * day + end)
            for day, start, end in self.week
            for week in (-WEEK, 0, WEEK)  # Sunday night runs into Monday
        )
        return all(
            any(first <= DAY * day + start and DAY * day + end <= last for first, last in own)
            for day, start, end in other.week
        )


def _days_text(weekdays: list[int]) -> str:
    stretches = []
    for _, pairs in groupby(enumerate(weekdays), lambda pair: pair[1] - pair[0]):
        names = [_DAY_NAMES[day] for _, day in pairs]
        stretches.append("-".join(dict.fromkeys([names[0], names[-1]])))
    return ", ".join(stretches)


def checked_weeks(weeks: object) -> int:
    if isinstance(weeks, Real) and not isinstance(weeks, bool):  # noqa: SIM102
        if float(weeks) in range(1, MOST_WEEKS + 1):
            return int(float(weeks))
    raise InputError(
        f"{option('weeks')} is {quote(weeks)}, but must be a whole number from 1 to {MOST_WEEKS}."
    )


def merged(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """In order, with those that touch or overlap joined."""
    joined: list[tuple[int, int]] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((start, end))
    return joined
