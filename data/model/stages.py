"""What ties a plant's lines together: the bill of materials, the resources, and what is bought."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from enum import StrEnum
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import chain

import numpy as np

from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import Entry
from lotcycle.data.model.shifts import Shifts
from lotcycle.data.model.working_time import WorkingTime

MOST_BILL_LEVELS, MOST_BILL_ROWS = 20, 100_000
EMPTY_TANK_SHARE = 0.1  # of a batch. With less than this left, a tank is free.


class NeedPhase(StrEnum):
    """When a need holds. The values are the words of the table."""

    RUN = "run"
    CHANGEOVER = "changeover"
    BOTH = "run and changeover"
    STOCK = "stock"


@dataclass(frozen=True)
class Need:
    """So many of a resource, for a line, a product or both. None is any."""

    resource: str
    line: str | None
    product: str | None
    count: float
    during: NeedPhase
    on_change_of: str | None = None  # an attribute. Only a changeover that changes it needs any.

    def holds_for(self, line: str | None, product: str) -> bool:
        return self.line in (None, line) and self.product in (None, product)


@dataclass(frozen=True)
class Supply:
    """So many of a resource, in some shifts of each week or else always."""

    count: float
    shifts: Shifts | None = None


@dataclass(frozen=True)
class Resource:
    """A crew, a mechanic, a mould or a tank.

    Its supplies add up, but those with no shifts hold only at times for which no other does.
    """

    name: str
    supplies: Sequence[Supply]
    capacity: float | None = None  # of each tank, in the units of what it holds
    # Each is one more for a time, as a remedy. No table gives any.
    extra: tuple[tuple[datetime, datetime], ...] = ()

    def counts(self, time: WorkingTime, until: datetime) -> Curve:
        """How many there are at each clock hour from the start."""
        spans = [
            WorkingTime(supply.shifts, (), time.start, time.weeks).open_spans(until)
            if supply.shifts
            else []
            for supply in self.supplies
        ]
        edges = [time.clock_hours(chain(*own)) for own in (*spans, *zip(self.extra))]
        end = time.clock_hours([until])
        times = np.unique(np.concatenate([[0], end, *edges]).clip(0, end))
        is_inside = [np.searchsorted(own, times[:-1], "right") % 2 for own in edges]
        is_there, extra = is_inside[: len(spans)], sum(is_inside[len(spans) :])
        usual = sum(supply.count for supply in self.supplies if not supply.shifts)
        by_shift = np.array([supply.count for supply in self.supplies]) @ is_there
        levels = np.where(np.any(is_there, axis=0), by_shift, usual) + extra
        return Curve(times.repeat(2)[1:-1], levels.repeat(2).astype(float))

    @cached_property
    def most(self) -> float:
        """The highest count in a usual week."""
        week = WorkingTime(Shifts.from_calendar(Calendar()), (), date(2001, 1, 1), 2)
        return float(replace(self, extra=()).counts(week, week.end).values.max())


@dataclass(frozen=True)
class Material:
    """A component with no route, which is bought. It stands for the paper's raw material.

    Attributes:
        lead_days: from an order to its arrival.
        order_cost: the paper's C_0.
        holding_cost: the paper's h_S, for a year.
    """

    name: str
    on_hand: float = 0
    receipts: Sequence[Entry] = ()
    lead_days: int = 0
    counts_working_days: bool = False
    min_lot: float = 0
    lot_multiple: float = 0
    safety_stock: float = 0
    order_cost: float = 0
    holding_cost: float = 0

    def first_arrival(self, time: WorkingTime) -> date:
        """Of an order on the plan's first working day. With no lead time, it is there at once."""
        if not self.lead_days:
            return time.start
        day = _working_day(time, time.start, step=1)
        if not self.counts_working_days:
            return day + timedelta(self.lead_days)
        for _ in range(self.lead_days):
            day = _working_day(time, day + timedelta(1), step=1)
        return day

    def order_by(self, due: date, time: WorkingTime) -> date:
        """The last working day on which an order still arrives by then."""
        day = due if self.counts_working_days else due - timedelta(self.lead_days)
        for _ in range(self.lead_days * self.counts_working_days):
            day = _working_day(time, day - timedelta(1), step=-1)
        return max(_working_day(time, day, step=-1), time.start)

    def supply(self, time: WorkingTime) -> Curve:
        """Its stock and its open purchases, by each clock hour."""
        receipts = sorted(self.receipts, key=lambda receipt: receipt.when)
        times = np.append(0, time.clock_hours(receipt.when for receipt in receipts).clip(0))
        totals = np.cumsum([self.on_hand, *(receipt.quantity for receipt in receipts)])
        return Curve(times.repeat(2)[1:], totals.repeat(2)[:-1])


def _working_day(time: WorkingTime, day: date, step: int) -> date:
    """This day, or the nearest in that direction on which a shift starts."""
    weekdays = {shift.weekday for shift in time.shifts.week}
    while day.weekday() not in weekdays or day in time.closed:
        day += timedelta(step)
    return day


@dataclass(frozen=True)
class Stages:
    """`bool(stages)` is False for a plant whose lines share nothing but products.

    Attributes:
        bill: by product, how much of each component one unit takes, before any loss of `yield`.
        attributes: each product's value of the columns that needs go by, unless it is blank.
    """

    bill: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    materials: Mapping[str, Material] = field(default_factory=dict)
    resources: Mapping[str, Resource] = field(default_factory=dict)
    needs: tuple[Need, ...] = ()
    attributes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.bill or self.needs)

    @cached_property
    def parents(self) -> dict[str, dict[str, float]]:
        """The bill the other way round: by component."""
        parents = defaultdict[str, dict[str, float]](dict)
        for product, components in self.bill.items():
            for component, quantity in components.items():
                parents[component][product] = quantity
        return dict(parents)

    @cached_property
    def levels(self) -> dict[str, int]:
        """The low-level code of each item in the bill. Parents come first, and have lower ones."""
        levels: dict[str, int] = {}
        for item in TopologicalSorter(self.parents).static_order():
            levels[item] = max((levels[own] + 1 for own in self.parents.get(item, ())), default=0)
        return levels

    @cached_property
    def _needs_by_product(self) -> dict[str | None, list[Need]]:
        needs = defaultdict[str | None, list[Need]](list)
        for need in self.needs:
            needs[need.product].append(need)
        return dict(needs)

    def needs_of(self, line: str | None, product: str) -> list[Need]:
        """Of one route."""
        candidates = (self._needs_by_product.get(key, ()) for key in (None, product))
        return [need for needs in candidates for need in needs if need.holds_for(line, product)]

    def is_waived(self, need: Need, before: str | None, product: str) -> bool:
        """Whether the changeover between these products is known to do without it."""
        values = self.attributes.get(need.on_change_of or "", {})
        return product in values and values.get(before or "") == values[product]

    def links_of(self, line: str | None, product: str) -> set[str | tuple[str]]:
        """What a route shares with other lines: its components, and in tuples its resources."""
        resources = {(need.resource,) for need in self.needs_of(line, product)}
        return {*self.bill.get(product, ()), *resources}

    def among(self, routes: Collection[tuple[str | None, str]]) -> "Stages":
        """The part that concerns these pairs of a line and a product."""
        products = {product for _, product in routes}
        bill = {product: own for product, own in self.bill.items() if product in products}
        drawn = {component for own in bill.values() for component in own}
        needs = {id(need) for route in routes for need in self.needs_of(*route)}
        own_needs = tuple(need for need in self.needs if id(need) in needs)
        used = {need.resource for need in own_needs}
        return Stages(
            bill,
            {name: own for name, own in self.materials.items() if name in drawn},
            {name: own for name, own in self.resources.items() if name in used},
            own_needs,
            self.attributes,
        )
