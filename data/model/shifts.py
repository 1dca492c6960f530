"""The plant's shifts, and the working time that they give from a date on."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import accumulate, chain, groupby
from math import ceil, floor
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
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

    def __str__(self) -> str:
        return f"{_DAY_NAMES[self.weekday]} {self.hours}"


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

    def calendar(self) -> Calendar:
        days = len({shift.weekday for shift in self.week})
        hours = sum(shift.end - shift.start for shift in self.week) / HOUR / days
        if not 1 <= hours <= 24:
            raise InputError(
                f"{option('shifts')} gives {hours:.3g} hours for each day on which a shift starts, "
                "but that must be from 1 to 24. Split a night shift at midnight, or add hours."
            )
        return Calendar(WEEKS_A_YEAR * days, hours, days)

    def texts(self) -> list[str]:
        """One for each set of hours, with its days."""
        weekdays: dict[str, list[int]] = {}
        for shift in self.week:
            weekdays.setdefault(shift.hours, []).append(shift.weekday)
        return [f"{_days_text(days)} {hours}" for hours, days in weekdays.items()]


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


class _Spans:
    """Stretches of an axis, in order and apart."""

    def __init__(self, spans: Iterable[tuple[int, int]]) -> None:
        self.spans = sorted((start, end) for start, end in spans if end > start)
        self.starts = [start for start, _ in self.spans]
        # What lies inside the spans before each one, and at last inside them all.
        self.inside = [0, *accumulate(end - start for start, end in self.spans)]
        self.outside = [start - self.inside[place] for place, start in enumerate(self.starts)]

    def inside_until(self, point: float) -> float:
        place = bisect_right(self.starts, point) - 1
        if place < 0:
            return 0
        start, end = self.spans[place]
        return self.inside[place] + min(point, end) - start

    def point_inside(self, length: int) -> int:
        """The last point with `length` of the spans before it."""
        place = bisect_right(self.inside, length) - 1
        return self.starts[place] + length - self.inside[place]

    def point_outside(self, length: int) -> int:
        """The last point with `length` of the gaps before it."""
        return length + self.inside[bisect_right(self.outside, length)]


@dataclass(frozen=True)
class WorkingTime:
    """The shifts less the closed dates, from the midnight that begins `start`.

    Times are the plant's wall clock. They map to working hours in two steps: to the seconds of
    shift time, which repeats each week, and from those less the closed dates' shifts.
    """

    shifts: Shifts
    closed: tuple[date, ...]
    start: date
    weeks: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "weeks", checked_weeks(self.weeks))
        object.__setattr__(self, "closed", tuple(sorted(set(self.closed))))

    @cached_property
    def beginning(self) -> datetime:
        return datetime.combine(self.start, time())

    @property
    def end(self) -> datetime:
        return self.beginning + timedelta(weeks=self.weeks)

    def hours_until(self, moment: datetime) -> float:
        """The working hours from the start to `moment`."""
        shift_time = self._shift_time((moment - self.beginning).total_seconds())
        return (shift_time - self._lost.inside_until(shift_time)) / HOUR

    def moment(self, hours: float, ending: bool = False) -> datetime:
        """When `hours` have been worked, rounded down to the second.

        At a break this is the next opening, or for an `ending` the closing. Nothing comes before
        the first opening.
        """
        worked = max(0, floor(hours * HOUR + 0.001))  # a rounding error must not cost a second
        back = int(ending and worked > 0)  # an ending closes the second before it
        weeks, rest = divmod(self._lost.point_outside(worked - back), self._week.inside[-1])
        return self.beginning + timedelta(7 * weeks, self._week.point_inside(rest) + back)

    def open_spans(self, until: datetime) -> list[tuple[datetime, datetime]]:
        """When the plant works, up to `until`. Shifts that touch are one span."""
        spans: list[tuple[datetime, datetime]] = []
        closed = set(self.closed)
        for day in range(-1, (until - self.beginning).days + 1):
            if self.start + timedelta(day) in closed:
                continue
            for seconds in self._shifts_on(day):
                start, end = (min(self.beginning + timedelta(0, each), until) for each in seconds)
                if spans and spans[-1][1] == start:
                    start = spans.pop()[0]
                if end > start:
                    spans.append((start, end))
        return spans

    def curve(self, until: datetime) -> Curve:
        """The working hours until each clock hour from the start, up to `until`."""
        spans = self.clock_hours([*chain(*self.open_spans(until))]).reshape(-1, 2)
        worked = np.append(0, np.cumsum(np.rint(np.diff(spans) * HOUR))) / HOUR
        times = np.concatenate(([0], spans.ravel(), self.clock_hours([until])))
        is_new = np.append(True, np.diff(times) > 0)
        return Curve(times[is_new], worked.repeat(2)[is_new])

    def clock_hours(self, moments: Iterable[datetime]) -> Floats:
        start = self.beginning
        return np.array([(moment - start).total_seconds() / HOUR for moment in moments])

    def at_clock(self, hours: float) -> datetime:
        """Rounded down to the second."""
        return self.beginning + timedelta(0, floor(hours * HOUR + 0.001))

    def to_dict(self) -> dict[str, Any]:
        return {
            "start": self.start.isoformat(),
            "weeks": self.weeks,
            "shifts": self.shifts.texts(),
            "closed": [day.isoformat() for day in self.closed],
        }

    def _shifts_on(self, day: int) -> list[tuple[int, int]]:
        """The shifts of the date `day` days after the start, in seconds from the start."""
        weekday = (self.start.weekday() + day) % 7
        return [
            (max(0, day * DAY + shift.start), max(0, day * DAY + shift.end))
            for shift in self.shifts.week
            if shift.weekday == weekday
        ]

    @cached_property
    def _week(self) -> _Spans:
        shifts = (each for day in range(-1, 7) for each in self._shifts_on(day))
        return _Spans((start, min(end, WEEK)) for start, end in shifts)

    def _shift_time(self, seconds: float) -> float:
        weeks, rest = divmod(max(0, seconds), WEEK)
        return weeks * self._week.inside[-1] + self._week.inside_until(rest)

    @cached_property
    def _lost(self) -> _Spans:
        """The closed dates' shifts, in shift time."""
        shifts = (each for day in self.closed for each in self._shifts_on((day - self.start).days))
        return _Spans((int(self._shift_time(a)), int(self._shift_time(b))) for a, b in shifts)
