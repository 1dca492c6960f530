"""One line's orders as columns: when each runs, what comes before it, and what it costs."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.floor_rules import DatedShift
from lotcycle.data.model.plant import Line, PlantModel
from lotcycle.data.model.products import Floats, Ints, Mask, column_or_default, hours
from lotcycle.data.model.schedule import Order, Schedule
from lotcycle.data.model.stages import Need
from lotcycle.data.model.working_time import WorkingTime

SECOND, MINUTE = 1 / 3600, 1 / 60  # in hours
_SHORTEST_RUN = 1e-5  # in hours, since an order's start and end may be the same second
_MOST_RELEASES = 1_000  # of one order. More are so small that they are taken as a steady flow.
_RELEASE_ROUNDING = SECOND / 20  # so that a batch that is released just as it is due is in time


@dataclass(frozen=True)
class LineWeek:
    line: str | None
    week: date  # its first day
    hours_available: float
    hours_running: float
    hours_changing_over: float
    load: float | None  # None if the line has no hours in it


@dataclass(frozen=True, eq=False)
class LineReplay:
    """Arrays have one entry for each of `orders`."""

    model: PlantModel
    line: Line
    schedule: Schedule

    @cached_property
    def all_orders(self) -> list[Order]:
        """All that the schedule puts on this line."""
        return [order for order in self.schedule.orders if order.line == self.line.name]

    @cached_property
    def orders(self) -> list[Order]:
        """Those that the line has a route for. Any other makes nothing, and takes no time."""
        return [order for order in self.all_orders if order.product in self.line.routes]

    @cached_property
    def listed_orders(self) -> list[Order]:
        """Those whose setups start in the weeks that were asked for."""
        end = self.model.time.end
        return [order for order in self.all_orders if order.setup_start < end]

    @property
    def later_orders(self) -> list[Order]:
        end = self.model.time.end
        return [order for order in self.all_orders if order.setup_start >= end]

    @property
    def rounding(self) -> float:
        """The hours by which a start may be off, beyond the second to which all times are kept."""
        return MINUTE * self.schedule.is_to_the_minute

    @cached_property
    def routes(self) -> Ints:
        return np.array([self.line.routes[order.product] for order in self.orders], dtype=np.intp)

    @cached_property
    def lots(self) -> Floats:
        return np.array([order.quantity for order in self.orders])

    @cached_property
    def clock(self) -> Floats:
        """Three rows of clock hours: the setups' starts, the runs' starts and their ends."""
        moments = (
            at for order in self.orders for at in (order.setup_start, order.start, order.end)
        )
        return self.line.time.clock_hours(moments).reshape(-1, 3).T

    @cached_property
    def time(self) -> WorkingTime:
        """The line's, with only those optional shifts that the schedule has open."""
        if not (rules := self.line.rules).shift_costs:
            return self.line.time
        last = max([self.model.until, *(order.end for order in self.orders)])
        opened = self.schedule.open_shifts.get(self.line.name, ())
        return rules.paid_time(self.line.time, opened, last + timedelta(weeks=1))

    @cached_property
    def calendar(self) -> Curve:
        """The working hours until each clock hour. It reaches past the last order."""
        last, time = float(self.clock.max(initial=0)), self.time
        if last >= self.model.horizon_hours:
            return time.curve(time.at_clock(last + 1))
        if time is self.line.time:
            return self.model.calendars[self.line.name]
        return time.curve(self.model.until)

    @cached_property
    def run_hours(self) -> Floats:
        """What the tables ask for."""
        return self.line.batches[self.routes].hours(self.lots)

    @cached_property
    def worked(self) -> Floats:
        """As `clock`, in working hours."""
        return self.calendar.at(self.clock)

    @cached_property
    def continues_running(self) -> Mask:
        """The first order needs no setup if it makes the running product, and starts at once."""
        left = self.line.setup_left
        at_once: Mask = self.worked[1] <= left + (SECOND + self.rounding) * bool(left)
        return self._begins_with_running_product & at_once

    @property
    def _begins_with_running_product(self) -> Mask:
        running = self.line.routes.get(self.line.running or "")
        return np.asarray((np.arange(len(self.routes)) == 0) & (self.routes == running))

    @cached_property
    def previous_routes(self) -> Ints:
        """What the line is set up for before each order.

        If that is not known at the start, it is what the wheel runs before the first product.
        """
        line, first = self.line, self.routes[:1].tolist()
        wheel = line.wheel.sequence if line.wheel and not self.model.free_restarts else ()
        if line.running is not None:
            first = [line.routes[line.running]]
        elif first and first[0] in wheel:
            first = [wheel[wheel.index(first[0]) - 1]]
        return np.array([*first, *self.routes], dtype=np.intp)[: len(self.routes)]

    def needs_of(self, at: int) -> list[Need]:
        """Of the order at this place on the line, given the product before it."""
        stages, product = self.model.stages, self.orders[at].product
        before = self.orders[at - 1].product if at else self.line.running
        needs = stages.needs_of(self.line.name, product)
        return [need for need in needs if not stages.is_waived(need, before, product)]

    @cached_property
    def setups(self) -> tuple[Floats, Floats]:
        """The hours and the money that the tables ask for before each order, but for any clean."""
        products, routes, before = self.line.products, self.routes, self.previous_routes.copy()
        time, cost, restarts = (
            products.setup_time[routes],
            products.setup_cost[routes],
            before == routes,
        )
        if pairs := products.changeovers:
            # A product with no setup of its own restarts with the cheapest changeover into it.
            for route in np.unique(routes[restarts]).tolist():
                ways_in = [
                    (pairs.cost[other, route], pairs.time[other, route], other)
                    for other in np.flatnonzero(pairs.allowed[:, route]).tolist()
                    if other != route
                ]
                if ways_in and not (pairs.time[route, route] or pairs.cost[route, route]):
                    before[restarts & (routes == route)] = min(ways_in)[2]
            time, cost = pairs.time[before, routes], pairs.cost[before, routes]
        is_due = ~(self.continues_running | (restarts & self.model.free_restarts))
        left = self.line.setup_left * self.continues_running
        return time * hours(products) * is_due + left, cost * is_due

    @cached_property
    def added_cleans(self) -> Mask:
        """The changeovers that are lengthened to a clean."""
        rules, is_marked = self.line.rules, np.array([order.clean for order in self.orders], bool)
        is_short = self.setups[0] < rules.shortest_clean
        return np.asarray(is_marked & is_short & (rules.clean_every < np.inf))

    @property
    def cleans(self) -> Mask:
        """Those, and the changeovers that are long enough by themselves."""
        return self.added_cleans | (self.setups[0] >= self.line.rules.shortest_clean)

    @property
    def changeover_hours(self) -> Floats:
        return np.where(self.added_cleans, self.line.rules.clean_time, self.setups[0])

    @cached_property
    def hours_since_clean(self) -> Floats:
        """Of running, at the end of each order."""
        total = np.cumsum(self.run_hours)
        at_clean = np.where(self.cleans, total - self.run_hours, -self.line.hours_since_clean)
        return np.asarray(total - np.maximum.accumulate(at_clean))

    @cached_property
    def paid_shifts(self) -> dict[DatedShift, Floats]:
        """The shifts with a cost that the line works in, with each order's hours there."""
        rules, time, paid = self.line.rules, self.line.time, {}
        for shift in rules.optional_shifts(time, time.at_clock(self.clock.max(initial=0))):
            since, until = self.calendar.at(time.clock_hours(shift[:2]))
            setup_start, _, end = self.worked.clip(since, until)
            if np.any(end - setup_start > SECOND / 2):
                paid[shift] = end - setup_start
        return paid

    @property
    def shifts_were_paid(self) -> dict[datetime, bool]:
        """For each optional shift up to the horizon, by its start."""
        shifts = self.line.rules.optional_shifts(self.line.time, self.model.until)
        return {shift.start: shift in self.paid_shifts for shift in shifts}

    @property
    def costs(self) -> dict[str, float]:
        products, routes, lots = self.line.products, self.routes, self.lots
        # With one raw order, half of a run's raw material is held for as long as the run takes.
        held = lots / products.conversion[routes] / 2 * lots / products.production_rate[routes]
        holding, fee = held * products.raw_holding_cost[routes], products.order_cost[routes]
        fewer = np.maximum(np.floor(np.sqrt(holding / np.where(fee > 0, fee, np.inf))), 1)
        raw_material = np.minimum(*(fee * count + holding / count for count in (fewer, fewer + 1)))
        return {
            "changeovers": float(self.setups[1].sum()),
            "raw_material": float(raw_material.sum()),
            "making": float(column_or_default(products, "run_cost")[routes] @ lots),
            "cleans": float(self.line.rules.clean_cost * self.added_cleans.sum()),
            "shifts": sum((shift.cost for shift in self.paid_shifts), 0.0),
        }

    def open_spans(self, since: float, until: float) -> list[tuple[float, float]]:
        """The working time between two clock hours."""
        times, worked = self.calendar.times, self.calendar.values
        first, beyond = np.searchsorted(times, (since, until)).tolist()
        pieces = [
            at
            for at in range(max(first, 1), min(beyond + 1, len(times)))
            if worked[at] > worked[at - 1]
        ]
        spans = ((max(float(times[at - 1]), since), min(float(times[at]), until)) for at in pieces)
        return [(start, end) for start, end in spans if end > start]

    def orders_of(self, product: str) -> Mask:
        return np.asarray(self.routes == self.line.routes[product])

    def output(self, product: str, hours_sooner: float = 0) -> Curve:
        """How much of a product it has made by each clock hour, if runs start so much sooner."""
        if not (chosen := self.orders_of(product)).any():
            return Curve(np.zeros(1), np.zeros(1))
        sooner = self.worked[1] - self.calendar.at(self.clock[1] - hours_sooner)
        clock, worked = (
            np.column_stack((start[chosen], np.maximum(end[chosen], start[chosen] + _SHORTEST_RUN)))
            for _, start, end in (self.clock.clip(0), self.worked - sooner)
        )
        if hours_sooner:
            clock = self.calendar.inverse().at(worked)
        times = np.union1d(self.calendar.times, clock)
        return Curve(times, _made_by(self.calendar.at(times), worked, self.lots[chosen]))

    def finished(self, product: str, hours_sooner: float = 0) -> Curve:
        """As `output`, but counting only whole batches or lot multiples, and each order's rest."""
        size = self.line.batches.release_size[self.line.routes[product]]
        chosen = np.flatnonzero(self.orders_of(product))
        if not (size and chosen.size) or self.lots[chosen].max() > _MOST_RELEASES * size:
            return self.output(product, hours_sooner)
        sooner = self.worked[1] - self.calendar.at(self.clock[1] - hours_sooner)
        starts, ends = (self.worked[1:] - sooner)[:, chosen]
        worked, amounts = [], []
        for start, end, lot in zip(starts, ends, self.lots[chosen], strict=True):
            made = np.minimum(size * np.arange(1, np.ceil(lot / size - 1e-9) + 1), lot)
            worked.append(start + (end - start) * made / lot)
            amounts.append(np.diff(made, prepend=0))
        times = self.calendar.inverse().at(np.concatenate(worked) - _RELEASE_ROUNDING, "before")
        order = np.argsort(times, kind="stable")
        totals = np.append(0, np.cumsum(np.concatenate(amounts)[order]))
        return Curve(times[order].repeat(2), totals.repeat(2)[1:-1])

    def weeks(self) -> list[LineWeek]:
        time, (setup, start, end) = self.line.time, self.worked
        edges = self.calendar.at(time.week_edges)

        def hours_by_week(since: Floats, until: Floats) -> list[float]:
            spent = np.clip(edges[:, None], since, until) - since
            return [*np.diff(spent.sum(axis=1)).tolist()]

        columns = np.diff(edges).tolist(), hours_by_week(start, end), hours_by_week(setup, start)
        return [
            LineWeek(self.line.name, week, available, running, changing, load)
            for week, available, running, changing in zip(time.week_starts, *columns, strict=True)
            for load in [(running + changing) / available if available else None]
        ]


def _made_by(worked: Floats, runs: Floats, lots: Floats) -> Floats:
    """The output after each number of working hours. `runs` has a row of start and end for each."""
    if np.any(runs[1:, 0] < runs[:-1, 1] - 2 * _SHORTEST_RUN):
        # Runs that overlap break a rule, but each is still counted as it stands.
        return _made_by(worked, runs[::2], lots[::2]) + _made_by(worked, runs[1::2], lots[1::2])
    made = np.append(0, np.cumsum(lots)).repeat(2)[1:-1]
    return np.asarray(np.interp(worked, np.maximum.accumulate(runs.ravel()), made))
