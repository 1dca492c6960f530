"""The working time that shifts give from a date on."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import accumulate, chain
from math import floor
from typing import Any

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats
from lotcycle.data.model.shifts import DAY, HOUR, WEEK, WEEK_HOURS, Shifts, checked_weeks, merged

Stop = tuple[datetime, datetime]


def when(moment: datetime) -> str:
    """A moment as messages and reports show it."""
    return f"{moment:%a %d %b %H:%M}"


def span_of(moment: date) -> tuple[datetime, datetime]:
    """The first and the last moment that it can mean. A date alone stands for its whole day."""
    if isinstance(moment, datetime):
        return moment, moment
    return datetime.combine(moment, time()), datetime.combine(moment + timedelta(1), time())


def without_spans(spans: list[Stop], removed: Iterable[Stop]) -> list[Stop]:
    """`spans` are in order, and apart."""
    left, waiting = list[Stop](), sorted(removed, reverse=True)
    for start, end in spans:
        while waiting and waiting[-1][0] < end:
            stop, resume = waiting[-1]
            left += [(start, stop)] * (start < stop)
            start = max(start, resume)
            if resume > end:  # it reaches into the next span too
                break
            waiting.pop()
        left += [(start, end)] * (start < end)
    return left


def span_records(spans: Iterable[Stop]) -> list[dict[str, str]]:
    return [{"start": start.isoformat(), "end": end.isoformat()} for start, end in spans]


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
    """The shifts less the closed dates and the stops, from the midnight that begins `start`.

    Times are the plant's wall clock. They map to working hours in two steps: to the seconds of
    shift time, which repeats each week, and from those less what is closed or stopped. The
    `extra_shifts` are single ones, which count wherever the line would else be closed.
    """

    shifts: Shifts
    closed: tuple[date, ...]
    start: date
    weeks: int
    stops: tuple[Stop, ...] = ()
    extra_shifts: tuple[Stop, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "weeks", checked_weeks(self.weeks))
        object.__setattr__(self, "closed", tuple(sorted(set(self.closed))))

    @cached_property
    def beginning(self) -> datetime:
        return datetime.combine(self.start, time())

    @property
    def end(self) -> datetime:
        return self.beginning + timedelta(weeks=self.weeks)

    @cached_property
    def week_starts(self) -> list[date]:
        return [self.start + timedelta(weeks=number) for number in range(self.weeks)]

    @cached_property
    def week_edges(self) -> Floats:
        """The clock hours at which each week begins, and at which the last one ends."""
        return np.arange(self.weeks + 1, dtype=float) * WEEK_HOURS

    def hours_until(self, moment: datetime) -> float:
        """The working hours from the start to `moment`."""
        seconds = (moment - self.beginning).total_seconds()
        return (self._usual_time(seconds) + self._gained.inside_until(seconds)) / HOUR

    def moment(self, hours: float, ending: bool = False) -> datetime:
        """When `hours` have been worked, rounded down to the second.

        At a break this is the next opening, or for an `ending` the closing. Nothing comes before
        the first opening.
        """
        worked = max(0, floor(hours * HOUR + 0.001))  # a rounding error must not cost a second
        back = int(ending and worked > 0)  # an ending closes the second before it
        for start, end in self._gained.spans:
            if (into := worked - back - int(self._usual_time(start))) < 0:
                break
            if into < end - start:
                return self.beginning + timedelta(0, start + into + back)
            worked -= end - start
        weeks, rest = divmod(self._lost.point_outside(worked - back), self._week.inside[-1])
        return self.beginning + timedelta(7 * weeks, self._week.point_inside(rest) + back)

    def open_spans(self, until: datetime) -> list[tuple[datetime, datetime]]:
        """When the plant works, up to `until`. Shifts that touch are one span."""
        spans = self._usual_spans(until)
        if not self.extra_shifts:
            return without_spans(spans, self.stops)
        extra = ((max(start, self.beginning), min(end, until)) for start, end in self.extra_shifts)
        joined: list[Stop] = []
        for start, end in sorted([*spans, *(span for span in extra if span[0] < span[1])]):
            if joined and joined[-1][1] >= start:
                start, end = joined[-1][0], max(joined.pop()[1], end)
            joined.append((start, end))
        return without_spans(joined, self.stops)

    def _usual_spans(self, until: datetime) -> list[Stop]:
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
        dated = {"stops": self.stops, "extra_shifts": self.extra_shifts}
        return {
            "start": self.start.isoformat(),
            "weeks": self.weeks,
            "shifts": self.shifts.texts(),
            "closed": [day.isoformat() for day in self.closed],
            **{name: span_records(spans) for name, spans in dated.items() if spans},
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
        """The closed dates' shifts and the stops, in shift time."""
        shifts = (each for day in self.closed for each in self._shifts_on((day - self.start).days))
        stops = ([(each - self.beginning).total_seconds() for each in stop] for stop in self.stops)
        lost = (
            (int(self._shift_time(a)), int(self._shift_time(b))) for a, b in chain(shifts, stops)
        )
        return _Spans(merged(lost))

    def _usual_time(self, seconds: float) -> float:
        """The seconds that have been worked by then, but for the extra shifts."""
        shift_time = self._shift_time(seconds)
        return shift_time - self._lost.inside_until(shift_time)

    @cached_property
    def _gained(self) -> _Spans:
        """What the extra shifts add, in seconds by the clock."""
        until = max((end for _, end in self.extra_shifts), default=None)
        spans = without_spans(self.open_spans(until), self._usual_spans(until)) if until else []
        seconds = np.rint(self.clock_hours(chain(*spans)) * HOUR).astype(int).reshape(-1, 2)
        return _Spans(seconds.tolist())
