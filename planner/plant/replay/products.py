"""One product's stock under a schedule: its shortages, its late orders, and what it costs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property, reduce
from math import inf, isnan
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import NONE
from lotcycle.data.model.plant import PlantModel, Product
from lotcycle.data.model.products import CLOCK_HOURS_PER_YEAR, year
from lotcycle.data.model.schedule import Order
from lotcycle.formulations.dated.problem import (
    CLOSING_STOCK_HOURS,
    DIP_FACTOR,
    SHORTAGE_FACTOR,
    WASTE_YEARS,
)
from lotcycle.plant.replay.lines import SECOND, LineReplay


class Deficit(NamedTuple):
    """A stretch of clock hours in which a curve is below 0, by `depth` at the most."""

    start: float
    end: float
    depth: float


@dataclass(frozen=True)
class Dip:
    """A time in which a product's stock is below some level, by `quantity` at the most."""

    line: str | None  # like that of every record of a product, it is the product's home line
    product: str
    start: datetime
    end: datetime
    quantity: float


@dataclass(frozen=True)
class LateOrder:
    """A customer order. Stock goes to all demand in the order in which it falls due."""

    line: str | None
    order: str
    product: str
    due: datetime
    quantity: float
    ready: datetime | None  # None if that is past the horizon
    days_late: float | None


@dataclass(frozen=True)
class Expiry:
    """Stock that is lost, since it was not used in time."""

    line: str | None
    product: str
    when: datetime  # or when the first of it is, if it was made over some hours
    quantity: float
    is_output: bool  # it is lost because of the orders, and is no stock on hand or receipt alone


@dataclass(frozen=True)
class Shipment:
    line: str | None
    product: str
    due: datetime
    quantity: float


@dataclass(frozen=True)
class ProductWeek:
    line: str | None
    product: str
    week: date  # its first day
    demand: float
    made: float
    stock: float  # at its end
    received: float
    expired: float


@dataclass(frozen=True, eq=False)
class ProductReplay:
    """Curves run by the clock, up to the horizon. Lists stop at the end of the last week."""

    model: PlantModel
    product: Product
    lines: Sequence[LineReplay]  # that can make it

    @cached_property
    def orders(self) -> list[Order]:
        """On all its lines, in the order of their starts."""
        found = (
            line.orders[at]
            for line in self.lines
            for at in np.flatnonzero(line.orders_of(self.product.name)).tolist()
        )
        return sorted(found, key=lambda order: order.start)

    @property
    def quantity(self) -> float:
        """That its orders make in all."""
        return sum(order.quantity for order in self.orders)

    @cached_property
    def rates(self) -> list[float]:
        """On each of its lines, for each working hour."""
        return [
            float(maker.line.rates[maker.line.routes[self.product.name]]) for maker in self.lines
        ]

    @cached_property
    def output(self) -> Curve:
        return reduce(Curve.__add__, (line.output(self.product.name) for line in self.lines))

    @cached_property
    def wasted(self) -> Curve:
        """How much of the output has expired by each time."""
        product, life = self.product, self.product.terms.life
        if life == inf or not self.orders:
            return NONE
        leeway = 2 * SECOND + self.lines[0].rounding  # since the orders' times are rounded
        room = product.flows.room_for_output(product.on_hand, life)
        unused = (self.output.shifted(life + leeway) - room).until(self.model.horizon_hours)
        lost = unused.positive_part().running_maximum()
        # That rounding may also put a second's output before a night or a weekend.
        return lost if lost.values[-1] > leeway * sum(self.rates) + self.tolerance else NONE

    @cached_property
    def stock(self) -> Curve:
        """All that is there, with the output that is still waiting."""
        return self.stock_with(self.output)

    @cached_property
    def usable_stock(self) -> Curve:
        return self.stock_with(self._usable_output(0)) if self.is_released else self.stock

    @property
    def is_released(self) -> bool:
        """Whether its output becomes usable only in whole batches or multiples, after any wait."""
        return bool(self.product.wait or self.product.drawn)

    @cached_property
    def own_demand(self) -> Curve:
        """Without what its parents draw."""
        return self.model.products[self.product.name].flows.demand

    def lacks(self) -> list[Deficit]:
        """Where parents draw more than has ever been there. Any less only makes customers wait."""
        # A parent's start may have been rounded down, as this product's may have been up.
        tolerance = self.tolerance + 2 * self.lines[0].rounding * self.fastest_demand
        stock = self._stock_before_rounding + self.own_demand - min(self.product.on_hand, 0)
        return [*deficits(stock.until(self.model.horizon_hours), tolerance)]

    @cached_property
    def _stock_before_rounding(self) -> Curve:
        """The most that may be usable, if every start was rounded up to the minute."""
        rounding = self.lines[0].rounding
        return self.stock_with(self._usable_output(rounding)) if rounding else self.usable_stock

    def _usable_output(self, hours_sooner: float) -> Curve:
        name, wait = self.product.name, self.product.wait
        outputs = (
            line.finished(name, hours_sooner)
            if self.is_released
            else line.output(name, hours_sooner)
            for line in self.lines
        )
        return reduce(Curve.__add__, outputs).shifted(wait)

    def stock_with(self, output: Curve) -> Curve:
        product, kept = self.product, output if self.wasted is NONE else output - self.wasted
        return (kept - product.flows.taken + product.on_hand).until(self.model.horizon_hours)

    @cached_property
    def fastest_demand(self) -> float:
        """For each hour, leaving out the customer orders."""
        demand = self.product.flows.demand
        lengths = np.diff(demand.times)
        return float(np.max(np.diff(demand.values) / np.where(lengths > 0, lengths, inf)))

    @cached_property
    def tolerance(self) -> float:
        """How far off the stock may be, since times are rounded to the second."""
        return SECOND * (2 * self.fastest_demand + sum(self.rates) / 100)

    @property
    def shortage_ranks_first(self) -> bool:
        """With no `shortage_cost`, orders with no shortage beat any that have some."""
        return isnan(self.product.column_value("shortage_cost"))

    @cached_property
    def shortages(self) -> list[Dip]:
        return self._dips(None, self.model.time.week_edges[-1]) if self.shortages_to_horizon else []

    @cached_property
    def shortages_to_horizon(self) -> list[Dip]:
        """Up to the horizon."""
        return self._dips(None, self.model.horizon_hours)

    @cached_property
    def dips(self) -> list[Dip]:
        """Below a target that is above 0."""
        target = self.product.target
        return self._dips(target, self.model.time.week_edges[-1]) if target.values.any() else []

    def _dips(self, floor: Curve | None, until: float) -> list[Dip]:
        owner = self.product.home_line, self.product.name
        return [
            Dip(*owner, *self._dates(deficit), deficit.depth)
            for deficit in self._deficits(floor, until)
        ]

    def _dates(self, deficit: Deficit) -> tuple[datetime, datetime]:
        return self.model.time.at_clock(deficit.start), self.model.time.at_clock(deficit.end)

    def _deficits(self, floor: Curve | None, until: float) -> Iterator[Deficit]:
        """Where the stock is below `floor`, or else below 0, by more than any rounding explains."""
        if self.product.drawn and not (
            self.own_demand.values.any()
            or self.product.on_hand < 0
            or (floor and floor.values.any())
        ):
            return  # what only parents lack breaks a rule, and is no shortage
        level = self.charged(self.usable_stock, floor).until(until)
        for deficit in deficits(level, self.tolerance):
            if self.lines[0].rounding:
                best = self.charged(self._stock_before_rounding, floor).until(until)
                inside = (best.times > deficit.start - SECOND) & (best.times < deficit.end + SECOND)
                if best.values[inside].min(initial=0) >= -self.tolerance:
                    continue
            yield deficit

    def charged(self, stock: Curve, floor: Curve | None = None) -> Curve:
        """The stock above `floor`. With `charge_every`, a period's end stands for all of it."""
        level = stock - floor if floor else stock
        if not (period := self.model.charge_every):
            return level
        edges = np.arange(self.model.horizon_hours // period + 1, dtype=float) * period
        return Curve(edges.repeat(2)[1:-1], level.at(edges[1:]).repeat(2))

    @cached_property
    def costs(self) -> dict[str, float]:
        product = self.product
        holding, given = product.column_value("holding_cost"), product.column_value("shortage_cost")
        shortage_price = SHORTAGE_FACTOR * holding if isnan(given) else given
        dip_price = min(DIP_FACTOR * holding, shortage_price)
        short, missing = (self._unit_hours_below(floor) for floor in (None, product.target))
        if product.name in self.model.closing_stock:
            end = self.model.horizon_hours
            closing = float(product.target.at(end) - self.stock.at(end))
            missing += CLOSING_STOCK_HOURS * closing * (closing > self.tolerance)
        hourly, held = year(product.table) / CLOCK_HOURS_PER_YEAR, [self.usable_stock]
        held += [self.stock - self.usable_stock] if self.is_released else []
        unit_hours = sum(self.charged(stock).area_above_zero() for stock in held)
        return {
            "stock": holding * unit_hours * hourly,
            "waste": holding * year(product.table) * WASTE_YEARS * float(self.wasted.values[-1]),
            "dips": dip_price * max(missing - short, 0) * hourly,
            "shortages": shortage_price * short * hourly,
        }

    def _unit_hours_below(self, floor: Curve | None) -> float:
        if not any(self._deficits(floor, self.model.horizon_hours)):
            return 0.0
        return (self.charged(self.usable_stock, floor) * -1.0).area_above_zero()

    def weeks(self) -> list[ProductWeek]:
        """What happens at the midnight that begins a week belongs to that week."""
        product, flows, time = self.product, self.product.flows, self.model.time
        demand, made, received, expired = (
            np.diff(curve.at(time.week_edges, "before")).tolist()
            for curve in (flows.demand, self.output, flows.received, flows.expired + self.wasted)
        )
        stock = self.stock.at(time.week_edges[1:], "before").tolist()
        weeks = zip(time.week_starts, demand, made, stock, received, expired, strict=True)
        return [ProductWeek(product.home_line, product.name, *week) for week in weeks]

    def expiries(self, until: float) -> Iterator[Expiry]:
        """Those that begin before this clock hour. Each order's loss is listed by itself."""
        product, time, expired = self.product, self.model.time, self.product.flows.expired
        for hours in np.unique(expired.times[expired.times < until]).tolist():
            if (lost := float(expired.at(hours) - expired.at(hours, "before"))) > self.tolerance:
                yield Expiry(
                    product.home_line, product.name, time.at_clock(hours), lost, is_output=False
                )
        yield from (
            expiry for _, expiry in self.wasted_orders if expiry.when < time.at_clock(until)
        )

    @cached_property
    def wasted_orders(self) -> list[tuple[Order, Expiry]]:
        """Each loss of output, with the last order that had started a shelf life before it."""
        if self.wasted is NONE:
            return []
        time, name = self.model.time, self.product.name
        lives_end = time.clock_hours(order.start for order in self.orders) + self.product.terms.life
        before = np.append(0, self.wasted.at(lives_end[1:], "before"))
        losses = np.diff(before, append=self.wasted.values[-1])
        first_losses = np.maximum(self.wasted.inverse().at(before), lives_end)
        return [
            (
                order,
                Expiry(self.product.home_line, name, time.at_clock(hours), lost, is_output=True),
            )
            for order, hours, lost in zip(self.orders, first_losses, losses.tolist(), strict=True)
            if lost > self.tolerance
        ]

    def shipments(self) -> Iterator[Shipment]:
        product, time, shipped = self.product, self.model.time, self.product.flows.shipped
        for hours in shipped.times[1::2][shipped.times[1::2] < time.week_edges[-1]].tolist():
            due, size = time.at_clock(hours), product.terms.shipment_size
            yield Shipment(product.home_line, product.name, due, size)

    def late_orders(self) -> Iterator[LateOrder]:
        product, time = self.product, self.model.time
        every = product.dated_demand.orders if product.dated_demand else ()
        orders = sorted(
            (order for order in every if order.when < time.end), key=lambda order: order.when
        )
        if not orders:
            return
        demand, dues = product.flows.demand, time.clock_hours(order.when for order in orders)
        supply = (self.usable_stock + demand).until(self.model.horizon_hours)
        best_supply = self._stock_before_rounding + demand
        ahead, last_due = 0.0, -1.0  # the orders that are due at the same moment, and come first
        for order, due in zip(orders, np.maximum(dues, 0).tolist(), strict=True):
            ahead, last_due = order.quantity + ahead * (due == last_due), due
            wanted = float(demand.at(due, "before")) + ahead
            is_met = best_supply.at(due) >= wanted - self.tolerance
            if is_met and order.when >= time.beginning:
                continue
            hours = due if is_met else _first_reached(supply, wanted, self.tolerance, due)
            ready = None if hours is None else time.at_clock(hours)
            days = None if ready is None else (ready - order.when) / timedelta(1)
            yield LateOrder(
                product.home_line, order.name, product.name, order.when, order.quantity, ready, days
            )


def deficits(curve: Curve, tolerance: float) -> Iterator[Deficit]:
    """Those that go deeper than `tolerance`."""
    times, levels = curve.times, curve.values
    if levels.min() >= -tolerance:
        return
    edges = np.flatnonzero(np.diff(np.concatenate(([False], levels < 0, [False]))))
    for first, beyond in edges.reshape(-1, 2).tolist():
        if (depth := -float(levels[first:beyond].min())) > tolerance:
            falling, rising = slice(max(first - 1, 0), first + 1), slice(beyond - 1, beyond + 1)
            start = np.interp(0, -levels[falling], times[falling])
            yield Deficit(float(start), float(np.interp(0, levels[rising], times[rising])), depth)


def _first_reached(supply: Curve, level: float, tolerance: float, since: float) -> float | None:
    enough = np.flatnonzero((supply.values >= level - tolerance) & (supply.times >= since))
    if not enough.size:
        return None
    piece = slice(max(enough[0] - 1, 0), enough[0] + 1)
    return max(float(np.interp(level, supply.values[piece], supply.times[piece])), since)
