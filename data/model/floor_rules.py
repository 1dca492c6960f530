"""A line's rules by the clock: its pauses, its cleans, and the shifts that must be paid for."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from math import inf
from typing import NamedTuple

from lotcycle.data.model.shifts import Shift
from lotcycle.data.model.working_time import WorkingTime

HOURS_TOLERANCE = 1e-9  # two lengths of time that differ by less are equal


class DatedShift(NamedTuple):
    """One shift with a cost, on one date."""

    start: datetime
    end: datetime
    cost: float


@dataclass(frozen=True)
class FloorRules:
    """Times are in hours. `bool(rules)` is False if the line has no such rule.

    Attributes:
        max_pause: the longest closed time that an order may stand through, by the clock.
        clean_every: the most running hours between two cleans.
        clean_time: a changeover that takes at least so long is a clean.
        clean_cost: of lengthening a changeover to a clean.
        shift_costs: each of these shifts is optional, and is paid whole if the line works in it.
    """

    max_pause: float = inf
    clean_every: float = inf
    clean_time: float = 0
    clean_cost: float = 0
    shift_costs: Mapping[Shift, float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self != FloorRules()

    @property
    def shortest_clean(self) -> float:
        """Of a changeover that counts as a clean. None does on a line that needs no cleans."""
        return self.clean_time - HOURS_TOLERANCE if self.clean_every < inf else inf

    def optional_shifts(self, time: WorkingTime, until: datetime) -> Iterator[DatedShift]:
        """In order, from those under way at the start to those that begin before `until`."""
        shifts, closed = sorted(self.shift_costs), set(time.closed)
        for day in range(-1, (until - time.beginning).days + 1) if shifts else ():
            midnight = time.beginning + timedelta(day)
            for shift in (shift for shift in shifts if shift.weekday == midnight.weekday()):
                start, end = (midnight + timedelta(0, seconds) for seconds in shift[1:])
                if midnight.date() not in closed and end > time.beginning and start < until:
                    yield DatedShift(start, end, self.shift_costs[shift])

    def paid_time(
        self, time: WorkingTime, paid: Iterable[datetime], until: datetime
    ) -> WorkingTime:
        """Up to `until`, with only those optional shifts whose starts are among the `paid`."""
        starts = set(paid)
        unpaid = [
            shift[:2] for shift in self.optional_shifts(time, until) if shift[0] not in starts
        ]
        return replace(time, stops=(*time.stops, *unpaid)) if unpaid else time
