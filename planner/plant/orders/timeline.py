"""A line's orders as columns, read from their dates alone. The replay starts from these."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats, Ints, Mask, hours
from lotcycle.plant.orders.records import LineOrders

SECOND = 1 / 3600  # in hours. Orders are dated to the second.


@dataclass(frozen=True, eq=False)
class Timeline:
    dated: LineOrders

    @cached_property
    def routes(self) -> Ints:
        places = {name: row for row, name in enumerate(self.dated.line.routes.names)}
        return np.array([places[order.product] for order in self.dated.all_orders], dtype=np.intp)

    @cached_property
    def lots(self) -> Floats:
        return np.array([order.quantity for order in self.dated.all_orders])

    @cached_property
    def firm(self) -> Mask:
        return np.array([order.firm for order in self.dated.all_orders], dtype=bool)

    @cached_property
    def clock(self) -> Floats:
        """Three rows of clock hours: the setups' starts, the runs' starts and their ends."""
        moments = (
            at for each in self.dated.all_orders for at in (each.setup_start, each.start, each.end)
        )
        return self.dated.time.clock_hours(moments).reshape(-1, 3).T

    @cached_property
    def calendar(self) -> Curve:
        """It reaches past the last order."""
        own, time = self.dated.line.calendar, self.dated.time
        last = float(self.clock.max(initial=0))
        return own if last < own.times[-1] else time.curve(time.at_clock(last + 1))

    @cached_property
    def worked(self) -> Floats:
        """As `clock`, in working hours."""
        return self.calendar.at(self.clock)

    @cached_property
    def goes_on(self) -> Mask:
        """The running product needs no setup at the start, nor in format 2 after a wait."""
        first: Mask = (np.arange(len(self.routes)) == 0) & (self.routes == self.dated.line.running)
        left = self.dated.line.setup_left
        at_once: Mask = (self.worked[1] <= left + SECOND * bool(left)) | (not self.dated.is_priced)
        return first & at_once

    @cached_property
    def before(self) -> Ints:
        """What the line is set up for before each order."""
        line, first = self.dated.line, self.routes[:1].tolist()
        if line.running is not None:
            first = [line.running]
        elif first and line.wheel and line.wheel.is_planned and not line.free_restarts:
            wheel = line.wheel.order.tolist()
            first = [wheel[wheel.index(first[0]) - 1]] if first[0] in wheel else first
        return np.array([*first, *self.routes], dtype=np.intp)[: len(self.routes)]

    @cached_property
    def setups(self) -> tuple[Floats, Floats]:
        """The hours and the money that the table asks for before each order."""
        line, rows, before = self.dated.line, self.routes, self.before.copy()
        products, restarts = line.routes, before == rows
        time, cost = products.setup_time[rows], products.setup_cost[rows]
        if pairs := products.changeovers:
            for row in np.unique(rows[restarts]).tolist():
                ways_in = [
                    (pairs.cost[other, row], pairs.time[other, row], other)
                    for other in np.flatnonzero(pairs.allowed[:, row]).tolist()
                    if other != row
                ]
                if ways_in and not (pairs.time[row, row] or pairs.cost[row, row]):
                    before[restarts & (rows == row)] = min(ways_in)[2]
            time, cost = pairs.time[before, rows], pairs.cost[before, rows]
        due = ~(self.goes_on | (restarts & line.free_restarts))
        return time * hours(products) * due + line.setup_left * self.goes_on, cost * due

    def output(self, route: int) -> Curve:
        """A route's output until each clock hour."""
        own = self.routes == route
        # An order may be so short that its start and its end are the same second.
        clock, worked = (
            np.column_stack((start[own], np.maximum(end[own], start[own] + 1e-5))).ravel()
            for _, start, end in (self.clock, self.worked)
        )
        if not own.any():
            return Curve(np.zeros(1), np.zeros(1))
        made = np.append(0, np.cumsum(self.lots[own])).repeat(2)[1:-1]
        times = np.union1d(self.calendar.times, clock)
        return Curve(times, np.interp(self.calendar.at(times), np.maximum.accumulate(worked), made))

    def ends_in_time(self, route: int) -> Floats:
        """The clock hours at which a route's orders end, up to the horizon."""
        is_in_time = self.worked[2] <= self.dated.line.working_hours
        return np.asarray(self.clock[2, (self.routes == route) & is_in_time])
