"""The lines' open time as spans, for the searches in clock time, and runs in working hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import chain

import numpy as np

from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.formulations.dated.line import DatedLine, Runs
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.kernel.clock.state import NEVER
from lotcycle.solvers.dated.kernel.state import NO_SPAN, SPAN
from lotcycle.solvers.dated.tables import NEARLY_A_SECOND

# Past the horizon the calendar has room for so many times the work, within a limit of weeks.
_ROOM_FOR_BACKLOG, _MOST_WEEKS_BEYOND = 4, 1_000


@dataclass(frozen=True, eq=False)
class Spans:
    """Arrays have one entry a line, but for those that say they are by span."""

    lines: Sequence[DatedLine]
    hours_needed: Sequence[float]

    @cached_property
    def _by_line(self) -> list[tuple[Records, list[datetime | None]]]:
        return [*map(_spans_of, self.lines, self.hours_needed)]

    @cached_property
    def last(self) -> Ints:
        return np.asarray(np.cumsum([len(spans) for spans, _ in self._by_line]) - 1)

    @cached_property
    def first(self) -> Ints:
        return np.append(0, self.last[:-1] + 1)

    @cached_property
    def per_hour(self) -> Floats:
        return np.array([len(spans) / max(spans["end"][-2], 1) for spans, _ in self._by_line])

    @cached_property
    def shift_starts(self) -> list[datetime]:
        """By span. For one with a cost, it is the start of its shift."""
        return [start or datetime.min for start in chain(*(own for _, own in self._by_line))]

    @cached_property
    def table(self) -> Records:
        """With the shifts open that the previous plan did not leave closed."""
        table = np.concatenate([spans for spans, _ in self._by_line], dtype=SPAN)
        for line, first, last, per_hour in zip(
            self.lines, self.first, self.last, self.per_hour, strict=True
        ):
            own, numbers = table[first : last + 1], np.arange(first, last + 1)
            cells = (np.arange(len(own)) - 1e-6) / per_hour
            own["guess"] = first + np.searchsorted(own["end"], cells, "right").clip(1)
            own["shift"] += first
            optional = np.concatenate(([NO_SPAN], numbers[own["cost"] > 0], [NO_SPAN]))
            own["previous_optional"] = optional[np.searchsorted(optional[1:-1], numbers)]
            own["next_optional"] = optional[1 + np.searchsorted(optional[1:-1], numbers, "right")]
            were_paid = line.commitments.shifts_were_paid
            own["is_open"] = [were_paid.get(at, True) for at in self.shift_starts[first : last + 1]]
            own["is_open"] |= np.isin(own["shift"], own["shift"][_holds_firm_start(own, line)])
        return table

    def closable(self, horizon: float) -> Mask:
        """By span: before the horizon, on a line with other hours, and not settled before."""
        spans = self.table
        closable: Mask = (spans["cost"] > 0) & (spans["start"][spans["shift"]] < horizon)
        for line, first, last in zip(self.lines, self.first, self.last, strict=True):
            own, known = slice(first, last + 1), line.commitments.shifts_were_paid
            closable[own] &= np.array([start not in known for start in self.shift_starts[own]])
            closable[own] &= not spans["cost"][own][1:-1].all()
        return closable

    def runs(
        self, line: DatedLine, spans: Records, times: Records, *others: Ints | Floats | Mask
    ) -> Runs:
        """Their working hours leave out the optional shifts that no run works in.

        `spans` are as the search left them. `others` are the routes, lots, firm places and cleans.
        """
        crossings = np.zeros(len(spans) + 1)
        np.add.at(crossings, times["first_span"], 1)
        np.add.at(crossings, times["last_span"] + 1, -1)
        worked = spans["shift"][(np.cumsum(crossings)[:-1] > 0) & spans["is_open"]]
        opened = [self.shift_starts[at] for at in np.unique(worked).tolist() if spans["cost"][at]]
        calendar, time = line.calendar, line.time
        if time:
            until = time.at_clock(float(times["ends"].max(initial=0)) + 1)
            time = line.rules.paid_time(time, opened, until)
            calendar = time.curve(until)
        hours = (
            whole_seconds(calendar.at(times[name])) for name in ("setup_begins", "begins", "ends")
        )
        return Runs(others[0], *hours, *others[1:], opened, time)  # type: ignore[arg-type, call-arg]


def whole_seconds(hours: Floats) -> Floats:
    """Rounded down, so that no run is made late."""
    return np.floor(hours * 3600 + 0.001) / 3600


def _spans_of(line: DatedLine, hours_needed: float) -> tuple[Records, list[datetime | None]]:
    """A line's spans, cut at its optional shifts, and for each the start of any such shift."""
    assert line.time
    time, rules = line.time, line.rules
    weeks = min(_ROOM_FOR_BACKLOG * (hours_needed / time.shifts.hours + 1), _MOST_WEEKS_BEYOND)
    last_stop = max([time.at_clock(line.calendar.times[-1]), *(end for _, end in time.stops)])
    until = min(last_stop, time.end + timedelta(weeks=_MOST_WEEKS_BEYOND)) + timedelta(weeks=weeks)
    shifts = [*rules.optional_shifts(time, until)]
    shift_edges = time.clock_hours(chain(*(shift[:2] for shift in shifts))).reshape(-1, 2)
    calendar = time.curve(until)
    calendar = calendar.split(shift_edges.ravel().clip(0, calendar.times[-1]))
    is_open = np.diff(calendar.values) > 0

    spans = np.zeros(np.count_nonzero(is_open) + 2, SPAN)
    spans["start"] = -2, *calendar.times[:-1][is_open], NEVER
    spans["end"] = -1, *calendar.times[1:][is_open], np.inf
    spans["worked"][1:-1] = calendar.values[:-1][is_open]
    places = np.searchsorted(shift_edges[:, 0], spans["start"], "right") - 1
    places[spans["start"] >= np.append(shift_edges[:, 1], np.inf)[places]] = -1
    places[0] = -1
    spans["cost"] = np.array([*(shift.cost for shift in shifts), 0])[places]
    is_first = (places < 0) | (np.diff(places, prepend=-1) != 0)
    spans["shift"] = np.maximum.accumulate(np.arange(len(spans)) * is_first)
    return spans, [shifts[at].start if at >= 0 else None for at in places.tolist()]


def _holds_firm_start(spans: Records, line: DatedLine) -> Mask:
    """The spans in which some firm run has its whole window."""
    held = np.zeros(len(spans), bool)
    for run in line.commitments.firm:
        first, last = np.searchsorted(
            spans["worked"][1:-1], [run.earliest + NEARLY_A_SECOND, run.latest], "right"
        )
        held[first] |= first >= last
    return held
