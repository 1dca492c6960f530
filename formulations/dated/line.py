"""One line in the problem of dated orders: its routes, its calendar, its wheel and its setups."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from math import inf

import numpy as np

from lotcycle.data.model.batches import Batches
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.floor_rules import HOURS_TOLERANCE, FloorRules
from lotcycle.data.model.products import Floats, Ints, Mask, Products, column_or_default, hours
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.formulations.costs import Costs, cost_coefficients
from lotcycle.formulations.dated.commitments import Commitments
from lotcycle.formulations.setups import pairs_of


@dataclass(frozen=True, eq=False)
class Wheel:
    """One turn of the line's plan, run by run, in working hours."""

    order: Ints  # each run's route
    starts: Floats
    lots: Floats
    turn: float
    # What a run costs on average, in its changeover or in its stock if that is more.
    typical_cost: float
    is_planned: bool = True  # False for the stand-in of a line that has no wheel


@dataclass(frozen=True, eq=False)
class Setups:
    """Row i and column j are for a run of route j after one of route i.

    The diagonal holds the restarts. One more row, the last, is for the line's first run.
    """

    hours: Floats
    cost: Floats
    allowed: Mask


@dataclass(frozen=True, eq=False)
class Runs:
    """A line's orders, in its order. Their times are working hours, less the unpaid shifts."""

    route: Ints
    setup_start: Floats
    start: Floats
    end: Floats
    quantity: Floats
    firm: Ints  # its place among the line's firm runs, or else -1
    cleans: Mask | None = None  # the changeovers that are lengthened to a clean, if any may be
    open_shifts: Sequence[datetime] = ()  # the starts of the shifts with a cost that are worked
    time: WorkingTime | None = None  # with only those shifts open, if the line has any


@dataclass(frozen=True, eq=False)
class DatedLine:
    """Arrays have one entry a route: a product that this line can make."""

    name: str | None
    routes: Products
    rows: Ints  # each route's product in the problem
    shares: Floats  # of each product's demand, that this line's wheel makes. 0 is away from home.
    calendar: Curve  # the working hours until each time. It ends at the horizon.
    wheel: Wheel | None  # None if the line is no product's home
    running: int | None = None  # the route that may go on from the start with no setup
    free_restarts: bool = False
    setup_left: float = 0  # the hours that the changeover to `running` still takes
    commitments: Commitments = field(default_factory=Commitments)
    rules: FloorRules = field(default_factory=FloorRules)  # `calendar` has the optional shifts too
    hours_since_clean: float = 0
    time: WorkingTime | None = None  # which goes on past the horizon. A line with rules has one.

    @property
    def working_hours(self) -> float:
        return float(self.calendar.values[-1])

    @cached_property
    def rates(self) -> Floats:
        """The units made in a working hour."""
        return self.routes.production_rate / hours(self.routes)

    @cached_property
    def batches(self) -> Batches:
        return Batches.of(self.routes)

    @cached_property
    def longest_stretch(self) -> float:
        """The most working hours that a usual week has with no pause above `max_pause`."""
        if not self.time or self.rules.max_pause == inf:
            return inf
        usual = replace(self.time, closed=(), stops=())
        weeks = usual.curve(usual.beginning + timedelta(weeks=3))
        is_pause = (np.diff(weeks.values) == 0) & (
            np.diff(weeks.times) > self.rules.max_pause + HOURS_TOLERANCE
        )
        stretches = np.diff(weeks.values[:-1][is_pause])
        return float(stretches.max()) if stretches.size else inf

    @cached_property
    def least_lots(self) -> Floats:
        return self.batches.least_from(column_or_default(self.routes, "min_lot"))

    @cached_property
    def raw(self) -> Costs:
        """A lot Q with n raw orders costs b·n + a·(Q/D)²/n, as it does in the wheel."""
        return cost_coefficients(self.routes, "physical")

    @cached_property
    def setups(self) -> Setups:
        pairs, own = pairs_of(self.routes), np.arange(len(self.rows))
        time, cost, allowed = pairs.time.copy(), pairs.cost.copy(), pairs.allowed
        if self.free_restarts:
            time[own, own] = cost[own, own] = 0
        before = own.copy()
        if self.running is not None:
            before[:] = self.running
        elif self.wheel and self.wheel.is_planned and not self.free_restarts:
            routes, firsts = np.unique(self.wheel.order, return_index=True)
            before[routes] = self.wheel.order[firsts - 1]
        time, cost = (np.vstack((table, table[before, own])) for table in (time, cost))
        time *= hours(self.routes)
        if self.setup_left:  # that changeover has been paid for
            time[-1, self.running], cost[-1, self.running] = self.setup_left, 0
        fits = self.fits_a_stretch(time)
        if self.running is not None and not self.setup_left:  # it may go on, with no setup
            fits[-1, self.running] = self.fits_a_stretch(0 * time[-1])[self.running]
        return Setups(time, cost, np.vstack((allowed, allowed[before, own])) & fits)

    def fits_a_stretch(self, setup_hours: Floats) -> Mask:
        """Whether each route's least lot can follow such a setup with no pause over `max_pause`."""
        in_all = setup_hours + self.batches.hours(self.least_lots)
        return in_all <= self.longest_stretch + HOURS_TOLERANCE
