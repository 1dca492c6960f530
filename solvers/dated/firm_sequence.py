"""Put a line's firm orders in an order in which all can be kept, or find those that clash."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import TypeVar, cast

import numpy as np

from lotcycle.formulations.dated.commitments import FirmRun
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.dated.line_tables import LINE_START, LineTables

START_TOLERANCE_HOURS = 2.5 / 3600  # in hours, since orders are dated to the second
_ROUNDING = 0.0009 / 3600  # a start this much before a second is dated to that second
_MAX_TRIES = 200_000


@dataclass(frozen=True, eq=False)
class FirmRequest:
    """Of a firm order's start, in working hours."""

    route: int
    quantity: float
    earliest: float = 0
    preferred_start: float = inf  # as in `FirmRun`
    wanted_by: float = inf  # only other firm orders may delay it beyond this
    latest: float = inf
    # It keeps its place among such orders, and starts later if another needs its time.
    may_slip: bool = False
    max_advance: float = 0  # how much sooner one that may slip can start
    due: float = inf  # like `clean`, as in `FirmRun`
    clean: bool = False
    setup_from: float = 0  # its changeover cannot begin sooner, as that time has passed


Request = TypeVar("Request", bound=FirmRequest)


class FirmOrderConflict(Exception):
    """The last of these orders would start at `start`, which is too late."""

    def __init__(self, orders: Sequence[FirmRequest], start: float) -> None:
        self.orders, self.start = orders, start


class FirmSequencer:
    def __init__(self, problem: DatedProblem, line: DatedLine) -> None:
        self.tables, self.line = LineTables(problem, line), line
        self.changeover = self.tables.changeover_hours

    def sequence(self, orders: Sequence[Request]) -> list[tuple[Request, FirmRun]]:
        """Each order in its turn, and the run that the search takes it as."""
        strict = self._sequence([order for order in orders if not order.may_slip])
        merged = [*self._merged(strict, [order for order in orders if order.may_slip])]
        placed, before = [], LINE_START
        for order, start in self._timed(merged):
            earliest = self._start(before, 0, order) if order.setup_from else order.earliest
            placed.append(
                (cast(Request, order), _firm_run(replace(order, earliest=earliest), start))
            )
            before = order.route
        return placed

    def length(self, order: FirmRequest) -> float:
        return float(order.quantity / self.line.rates[order.route])

    def _start(self, before: int, free: float, order: FirmRequest) -> float:
        free = max(free, order.setup_from)
        return self.tables.earliest_start(before, free, order.route, order.earliest)

    def _timed(self, orders: Sequence[FirmRequest]) -> Iterator[tuple[FirmRequest, float]]:
        before, free = LINE_START, 0.0
        for order in orders:
            start = self._start(before, free, order)
            yield order, start
            before, free = order.route, start + self.length(order)

    def _sequence(self, orders: Sequence[FirmRequest]) -> list[FirmRequest]:
        """Depth first, with the most urgent first. A branch ends once some order must be late."""
        waiting = sorted(
            orders, key=lambda order: (min(order.wanted_by, order.latest), order.earliest)
        )
        if all(
            start <= order.latest + START_TOLERANCE_HOURS for order, start in self._timed(waiting)
        ):
            return waiting
        stack, tries = [(LINE_START, 0.0, list[FirmRequest](), waiting, 0)], 0
        while stack and tries < _MAX_TRIES:
            before, free, placed, left, at = stack.pop()
            if not left:
                return placed
            if at + 1 < len(left):
                stack.append((before, free, placed, left, at + 1))
            order, others = left[at], left[:at] + left[at + 1 :]
            start, tries = self._start(before, free, order), tries + len(left)
            end = start + self.length(order)
            if start <= order.latest + START_TOLERANCE_HOURS and all(
                end <= other.latest + START_TOLERANCE_HOURS for other in others
            ):
                stack.append((order.route, end, [*placed, order], others, 0))
        raise self._conflict(waiting)

    def _conflict(self, orders: Sequence[FirmRequest]) -> FirmOrderConflict:
        """The first order that is late, with those that run back to back before it."""
        block: list[FirmRequest] = []
        for order, start in self._timed(orders):
            block = [*block, order] if start > order.earliest else [order]
            if start > order.latest + START_TOLERANCE_HOURS:
                break
        return FirmOrderConflict(block, start)

    def _merged(
        self, strict: Sequence[FirmRequest], slipping: Sequence[FirmRequest]
    ) -> Iterator[FirmRequest]:
        """An order that may slip goes ahead only if the next strict one still starts as wanted."""
        wanted = [min(order.wanted_by, order.latest) for order in strict]
        for at in range(len(strict) - 2, -1, -1):
            takes = self.length(strict[at]) + self.changeover(
                strict[at].route, strict[at + 1].route
            )
            wanted[at] = min(wanted[at], wanted[at + 1] - takes)
        before, free, at = LINE_START, 0.0, 0
        for order in slipping:
            while at < len(strict):
                end = self._start(before, free, order) + self.length(order)
                if (
                    end + self.changeover(order.route, strict[at].route)
                    <= wanted[at] + START_TOLERANCE_HOURS
                ):
                    break
                yield strict[at]
                free = self._start(before, free, strict[at]) + self.length(strict[at])
                before, at = strict[at].route, at + 1
            yield order
            before, free = order.route, self._start(before, free, order) + self.length(order)
        yield from strict[at:]


def _firm_run(order: FirmRequest, start: float) -> FirmRun:
    if order.may_slip:
        preferred_start = (
            order.earliest if start < order.earliest + START_TOLERANCE_HOURS else start
        )
        return FirmRun(
            order.route,
            order.quantity,
            max(preferred_start - order.max_advance - _ROUNDING, 0),
            preferred_start,
            start + 1e-6,
            clean=order.clean,
        )
    latest = max(min(order.wanted_by, order.latest), start)
    preferred_start = float(np.clip(order.preferred_start, order.earliest, latest))
    window = order.earliest, preferred_start, latest + 1e-6
    return FirmRun(order.route, order.quantity, *window, order.due, order.clean)
