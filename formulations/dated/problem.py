"""The dated orders of one line, as a problem with one cost.

Stock and demand run by the clock, in hours from the start. Runs and setups take the line's working
hours. Up to the horizon, the orders minimise the sum of:

- the changeovers, and each run's raw orders and raw stock;
- `holding` on the stock above 0;
- `dip_price` on each unit that is missing between 0 and the target;
- `shortage_price` on each unit below 0.

Each product's output reaches its target at the horizon, if need be late.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import Flows
from lotcycle.data.model.products import (
    Floats,
    Ints,
    Mask,
    Products,
    column_or_default,
    hours,
    year,
)
from lotcycle.formulations.costs import Costs, cost_coefficients

DIP_FACTOR, SHORTAGE_FACTOR = 30, 1_000  # each a multiple of the holding cost
_CLOCK_YEAR = 365 * 24


@dataclass(frozen=True, eq=False)
class Wheel:
    """One turn of the line's plan, run by run, in working hours."""

    order: Ints  # each run's product
    starts: Floats
    lots: Floats
    turn: float
    run_cost: (
        float  # what a run costs on average, in its changeover or in its stock if that is more
    )

    is_planned: bool = True  # False for the stand-in of a line that has no wheel

    @cached_property
    def usual_lots(self) -> Floats:
        return np.bincount(self.order, self.lots) / np.bincount(self.order)


@dataclass(frozen=True, eq=False)
class Setups:
    """Row i and column j are for a run of product j after one of product i.

    The diagonal holds the restarts. One more row, the last, is for the line's first run.
    """

    hours: Floats
    cost: Floats
    allowed: Mask


@dataclass(frozen=True, eq=False)
class Runs:
    """Orders in the line's order. Their times are working hours."""

    product: Ints
    setup_start: Floats
    start: Floats
    end: Floats
    quantity: Floats


@dataclass(frozen=True, eq=False)
class DatedProblem:
    """Arrays and sequences have one entry a product."""

    products: Products
    calendar: Curve  # the line's working hours until each time. It ends at the horizon.
    flows: Sequence[Flows]
    targets: Sequence[Curve]
    on_hand: Floats
    wheel: Wheel
    running: int | None = None  # the product that may go on from the start with no setup
    free_restarts: bool = False
    charge_every: float | None = None  # clock hours, if stock is charged only at each period's end

    @property
    def horizon(self) -> float:
        return float(self.calendar.times[-1])

    @cached_property
    def rates(self) -> Floats:
        """P, for each working hour."""
        return self.products.production_rate / hours(self.products)

    @cached_property
    def holding(self) -> Floats:
        """h_M, for each hour by the clock."""
        return self.products.holding_cost * year(self.products) / _CLOCK_YEAR

    @cached_property
    def shortage_ranks_first(self) -> Mask:
        """With no `shortage_cost`, orders with no shortage beat any that have some."""
        return np.isnan(column_or_default(self.products, "shortage_cost"))

    @cached_property
    def shortage_price(self) -> Floats:
        given = column_or_default(self.products, "shortage_cost") * year(self.products)
        return np.where(np.isnan(given), SHORTAGE_FACTOR * self.holding, given / _CLOCK_YEAR)

    @cached_property
    def dip_price(self) -> Floats:
        return np.minimum(DIP_FACTOR * self.holding, self.shortage_price)

    @cached_property
    def raw(self) -> Costs:
        """A lot Q with n raw orders costs b·n + a·(Q/D)²/n, as it does in the wheel."""
        return cost_coefficients(self.products, "physical")

    @cached_property
    def period_ends(self) -> Floats:
        assert self.charge_every
        return np.arange(1, self.horizon // self.charge_every + 1, dtype=float) * self.charge_every

    def charged(self, curve: Curve) -> Curve:
        """With `charge_every`, a need counts only as it stands at each period's end."""
        if not self.charge_every:
            return curve
        levels = curve.at(self.period_ends)
        steps = np.append(min(levels[0], 0), levels).repeat(2)
        return Curve(np.concatenate(([0], self.period_ends.repeat(2), [self.horizon])), steps)

    @cached_property
    def shortfalls(self) -> list[Curve]:
        """The output that each product needs by each time, if it is not to run out."""
        return [
            flows.taken.until(self.horizon) - stock
            for flows, stock in zip(self.flows, self.on_hand.tolist(), strict=True)
        ]

    @cached_property
    def requirements(self) -> list[Curve]:
        """The output that each product needs by each time, if it is to keep its target."""
        return [short + aim for short, aim in zip(self.shortfalls, self.targets, strict=True)]

    def ceiling(self, row: int) -> Curve | None:
        """The most output by each time, if the product has a limit on its stock.

        Stock must leave room for a shipment that is waiting, as in the wheel. A shelf life allows
        as much as it draws on average, or more ahead of a peak.
        """
        products, short = self.products, self.shortfalls[row]
        most, life = (
            column_or_default(products, name)[row] for name in ("max_stock", "shelf_life")
        )
        if min(most, life) == inf:
            return None
        room = np.full(len(short.times), life * products.demand[row])
        if life < inf and not self.flows[row].is_steady:
            lasts = life / year(products) * _CLOCK_YEAR
            later = self.flows[row].demand.at(short.times + lasts, "before")
            # At a jump, the first of the two knots is before the order leaves.
            is_before = np.append(np.diff(short.times) == 0, False)
            sides = (
                self.flows[row].demand.at(short.times, "before"),
                self.flows[row].demand.at(short.times),
            )
            room = np.maximum(room, later - np.where(is_before, *sides))
        levels = short.values + np.minimum(room, most) - products.shipment_size[row]
        # Room must be left for a receipt that is still to come.
        return Curve(short.times, np.minimum.accumulate(levels[::-1])[::-1])

    @cached_property
    def setups(self) -> Setups:
        products, size = self.products, len(self.products)
        if pairs := products.changeovers:
            time, cost, allowed = pairs.time.copy(), pairs.cost.copy(), pairs.allowed
        else:
            time, cost = (
                np.tile(own, (size, 1)) for own in (products.setup_time, products.setup_cost)
            )
            allowed = np.ones((size, size), dtype=bool)

        # A product with no setup of its own restarts with the cheapest changeover into it.
        own, entering = np.arange(size), allowed & ~np.eye(size, dtype=bool)
        cheapest = np.lexsort((time, cost, ~entering), axis=0)[0]
        source = np.where((time[own, own] > 0) | (cost[own, own] > 0), own, cheapest)
        for table in (time, cost):
            table[own, own] = 0 if self.free_restarts else table[source, own]

        if self.running is not None:
            before = np.full(size, self.running)
        elif self.free_restarts or not self.wheel.is_planned:
            before = own
        else:
            before = np.roll(self.wheel.order, 1)[np.unique(self.wheel.order, return_index=True)[1]]
        time, cost = (np.vstack((table, table[before, own])) for table in (time, cost))
        return Setups(time * hours(products), cost, np.vstack((allowed, allowed[before, own])))
