"""What is drawn from a product's stock and added to it, whichever tables said so.

Times are clock hours from the start. `selling` gives the selling time until each.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.data.model.working_time import WorkingTime


@dataclass(frozen=True)
class Entry:
    """A quantity with a date: a customer order, a receipt, or a batch with its expiry."""

    when: datetime
    quantity: float
    name: str = ""
    is_on_top: bool = False  # of a customer order that consumes no forecast


@dataclass(frozen=True)
class Promotion:
    """Demand on top of the forecast. One product's promotions do not overlap."""

    start: datetime
    end: datetime
    quantity: float


@dataclass(frozen=True, eq=False)
class DatedDemand:
    """All that is known of one product by date."""

    edges: Floats = field(default_factory=lambda: np.zeros(1))  # of the forecast's periods
    forecast: Floats = field(default_factory=lambda: np.zeros(0))
    # What a week draws outside the forecast, as a share of the product's `demand`. It is not 1
    # where that demand is only the mean of the dated tables, or includes what parents draw.
    steady_share: float = 1.0
    orders: Sequence[Entry] = ()
    receipts: Sequence[Entry] = ()
    batches: Sequence[Entry] = ()  # of the stock on hand
    promotions: Sequence[Promotion] = ()


@dataclass(frozen=True)
class Selling:
    """When demand is drawn, and whether customer orders are a part of the forecast."""

    time: WorkingTime
    consumes: bool = True


NONE = Curve(np.zeros(1), np.zeros(1))
MAX_SHIPMENTS = 20_000  # of one product. More are so small that they are taken as a steady flow.


class Flows(NamedTuple):
    """Each is cumulative.

    Attributes:
        expired: of the stock on hand and the receipts, if nothing is made.
        shipped: the part of the demand that leaves in whole shipments.
        to_ship: the smooth demand that those shipments stand for.
    """

    demand: Curve
    received: Curve = NONE
    expired: Curve = NONE
    shipped: Curve = NONE
    to_ship: Curve = NONE

    @property
    def taken(self) -> Curve:
        """All that has left the stock, less what has arrived."""
        curve = self.demand if self.expired is NONE else self.demand + self.expired
        return curve if self.received is NONE else curve - self.received

    def room_for_output(self, on_hand: float, life: float) -> Curve:
        """By each time, the most output that can have come to the end of its life with none lost.

        The oldest stock goes first, so output is used only after the stock on hand and the
        receipts that came before it.
        """
        used = self.demand + self.expired - self.received.shifted(life) - on_hand
        return used.positive_part()


@dataclass(frozen=True)
class StockTerms:
    """How a product's stock leaves, besides its demand."""

    on_hand: float = 0
    life: float = inf  # the clock hours for which a unit can be used
    shipment_size: float = 0  # the paper's y
    accrued: float = 0  # the demand that has added up toward the first shipment, before the start


def flows_of(
    dated: DatedDemand | None,
    rate: float,
    selling: Selling,
    hours: Curve,
    terms: StockTerms,
    drawn: Curve | None = None,
) -> Flows:
    """`rate` is the product's demand for each of the selling `hours`. Parents have `drawn` more."""
    flows = _own_flows(dated, rate, selling, hours, terms)
    flows = flows._replace(demand=flows.demand + drawn) if drawn else flows
    return _with_expiries(flows, dated.batches if dated else (), selling.time, terms)


def _own_flows(
    dated: DatedDemand | None, rate: float, selling: Selling, hours: Curve, terms: StockTerms
) -> Flows:
    if dated is None:
        return _in_shipments(hours * rate, terms)
    due, ordered = _columns(dated.orders, selling.time)
    on_top = [order.is_on_top for order in sorted(dated.orders, key=lambda order: order.when)]
    # An overdue order is a backlog.
    consuming = (due >= 0) & selling.consumes & ~np.array(on_top, bool)
    edges, expected = _expected(dated, rate * dated.steady_share, hours)
    periods = np.searchsorted(edges, due[consuming], "right") - 1
    left = expected - np.bincount(periods, ordered[consuming], len(edges))[:-1]
    demand = _spread(np.maximum(left, 0), edges, hours)
    if dated.promotions:
        promoted = _promotion_curve(dated.promotions, selling.time, hours)
        demand += _after_orders(promoted, np.maximum(-left, 0), edges)
    flows = _in_shipments(demand, terms)
    return flows._replace(
        demand=flows.demand + _steps(due, ordered),
        received=_steps(*_columns(dated.receipts, selling.time)),
    )


def _in_shipments(demand: Curve, terms: StockTerms) -> Flows:
    """One leaves each time that the demand has added up to another."""
    size, accrued = terms.shipment_size, demand + terms.accrued
    if not size or accrued.values[-1] > MAX_SHIPMENTS * size:
        return Flows(demand)
    # A rounding error must not put off a shipment from the end of one day to the next.
    levels = size * (np.arange(1, accrued.values[-1] // size + 2) - 1e-9)
    times = accrued.inverse().at(levels[levels <= accrued.values[-1]], "before")
    shipped = _steps(times, np.full(len(times), size))
    return Flows(shipped.split(demand.times[[0, -1]]), shipped=shipped, to_ship=accrued)


def _with_expiries(
    flows: Flows, batches: Sequence[Entry], time: WorkingTime, terms: StockTerms
) -> Flows:
    """Stock with no date is taken as fresh at the start, and a receipt as fresh on arrival."""
    expiries, quantities = _columns(batches, time)
    if terms.life < inf:
        at, undated = np.searchsorted(expiries, terms.life), terms.on_hand - quantities.sum()
        expiries = np.insert(expiries, at, terms.life)
        quantities = np.insert(quantities, at, max(undated, 0))
    # The batch that expires first is used first. What is left of it then is lost.
    unsold = np.cumsum(quantities) - flows.demand.at(expiries) * (expiries > 0)
    lost = np.diff(np.maximum.accumulate(np.maximum(unsold, 0)), prepend=0)
    flows = flows._replace(expired=_steps(expiries, lost))
    if terms.life == inf or flows.received is NONE:
        return flows
    demand_left = (flows.demand + flows.expired - terms.on_hand).positive_part()
    unused = (flows.received.shifted(terms.life) - demand_left).positive_part().running_maximum()
    return flows._replace(expired=flows.expired + unused) if unused.values[-1] else flows


def _expected(dated: DatedDemand, rate: float, hours: Curve) -> tuple[Floats, Floats]:
    """The edges and amounts of the forecast, with steady demand week by week around it."""
    end, own = hours.times[-1], dated.edges
    weeks = np.arange(0, end, WEEK_HOURS)
    edges = np.union1d([*weeks[(weeks < own[0]) | (weeks > own[-1])], end], own[own < end])
    amounts, first = np.diff(hours.at(edges)) * rate, int(np.searchsorted(edges, own[0]))
    forecast = dated.forecast[: len(amounts) - first]
    amounts[first : first + len(forecast)] = forecast
    return edges, amounts


def _promotion_curve(promotions: Sequence[Promotion], time: WorkingTime, hours: Curve) -> Curve:
    starts = time.clock_hours(promotion.start for promotion in promotions)
    ends, last = time.clock_hours(promotion.end for promotion in promotions), hours.times[-1]
    edges = np.unique(np.clip([0, *starts, *ends, last], 0, last))
    quantities = [promotion.quantity for promotion in promotions]
    amounts = np.bincount(np.searchsorted(edges, starts), quantities, len(edges))
    return _spread(amounts[: len(edges) - 1].astype(float), edges, hours)


def _after_orders(promoted: Curve, excess: Floats, edges: Floats) -> Curve:
    """What a period's customer orders exceed its forecast by is taken to be for its promotions."""
    whole, fine = np.diff(promoted.at(edges)), promoted.split(edges)
    kept = np.maximum(whole - excess, 0) / np.where(whole > 0, whole, 1)
    periods = np.searchsorted(edges, fine.times[:-1], "right") - 1
    return Curve(fine.times, np.append(0, np.cumsum(np.diff(fine.values) * kept[periods])))


def _spread(amounts: Floats, edges: Floats, hours: Curve) -> Curve:
    """Each period's amount is drawn evenly over its selling time."""
    worked = np.diff(hours.at(edges))
    fine = hours.split(edges)
    periods = np.searchsorted(edges, fine.times[:-1], "right") - 1
    # A period with no selling time is drawn by the clock.
    by_clock = np.diff(fine.times) / np.diff(edges)[periods]
    by_selling = np.diff(fine.values) / np.where(worked > 0, worked, np.inf)[periods]
    drawn = amounts[periods] * np.where(worked[periods] > 0, by_selling, by_clock)
    return Curve(fine.times, np.append(0, np.cumsum(drawn)))


def _columns(entries: Sequence[Entry], time: WorkingTime) -> tuple[Floats, Floats]:
    """Their times and their quantities, in order of time."""
    times = time.clock_hours(entry.when for entry in entries)
    order = np.argsort(times, kind="stable")
    return times[order], np.array([entry.quantity for entry in entries], dtype=float)[order]


def _steps(times: Floats, quantities: Floats) -> Curve:
    """What came before the start comes at the start."""
    if not quantities.any():
        return NONE
    totals = np.append(0, np.cumsum(quantities)).repeat(2)[1:-1]
    return Curve(np.maximum(times, 0).repeat(2), totals)
