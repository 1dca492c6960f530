"""The dated orders of a line, or of lines that share products, as a problem with one cost.

Stock and demand run by the clock, in hours from the start. Runs and setups take their line's
working hours. Up to the horizon, the orders minimise the sum of:

- the changeovers, and each run's raw orders, raw stock and `run_cost`;
- `holding` on the stock above 0;
- `dip_price` on each unit that is missing between 0 and the target;
- `shortage_price` on each unit below 0;
- a longer dip on each unit that is missing at the horizon, of a stock for later demand;
- the cleans and the shifts that are paid for;
- `waste_price` on each unit of output that expires.

Each product's output reaches its target at the horizon, if need be late.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import Flows
from lotcycle.data.model.products import (
    CLOCK_HOURS_PER_YEAR,
    Floats,
    Ints,
    Mask,
    Products,
    clock_hours,
    column_or_default,
    year,
)
from lotcycle.data.model.stages import Stages
from lotcycle.formulations.dated.line import DatedLine, Wheel

DIP_FACTOR, SHORTAGE_FACTOR = 30, 1_000  # each a multiple of the holding cost
# Output that expires is priced as if it were held for so long: its value, at a holding rate of 25%.
# No horizon is longer, so the bound may take it that nothing expires.
WASTE_YEARS = 4
CLOSING_STOCK_HOURS = 4 * 168  # of dip, that a unit of the closing stock pays if it comes late
GAP = 1e-5  # within which orders are called optimal


@dataclass(frozen=True, eq=False)
class DatedProblem:
    """Arrays and sequences have one entry a product. What differs by route is in the `lines`."""

    products: Products
    lines: Sequence[DatedLine]
    flows: Sequence[Flows]
    targets: Sequence[Curve]
    on_hand: Floats
    charge_every: float | None = None  # clock hours, if stock is charged only at each period's end
    closing_stock: Mapping[str, float] = field(default_factory=dict)  # the targets include it
    stages: Stages = field(default_factory=Stages)  # `flows` leave out what parents draw
    # By row: the most output that there may be before each of some clock hours.
    output_limits: Mapping[int, Mapping[float, float]] = field(default_factory=dict)

    @property
    def horizon(self) -> float:
        return float(self.lines[0].calendar.times[-1])

    def by_line(self, values: Iterable[Floats], otherwise: float = 0) -> Floats:
        """From each line's figures by route, a table with a row a line and a column a product."""
        table = np.full((len(self.lines), len(self.products)), float(otherwise))
        for row, line, own in zip(table, self.lines, values, strict=True):
            row[line.rows] = own
        return table

    @cached_property
    def rates(self) -> Floats:
        """By line and product, for each working hour. It is 0 where there is no route."""
        return self.by_line(line.rates for line in self.lines)

    @cached_property
    def routes_of(self) -> list[list[tuple[int, int]]]:
        """For each product, the number of each of its lines, with its route there."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.flows]
        for number, line in enumerate(self.lines):
            for route, row in enumerate(line.rows.tolist()):
                found[row].append((number, route))
        return found

    @cached_property
    def homes(self) -> Ints:
        """The line that makes the largest share of each product."""
        return np.asarray(self.by_line(line.shares for line in self.lines).argmax(axis=0))

    @cached_property
    def first_openings(self) -> Floats:
        """For each product, the clock hour at which the first of its lines opens."""
        openings = (line.calendar.inverse().at(0.0) for line in self.lines)
        return np.asarray(self.by_line(openings, inf).min(axis=0))

    @property
    def wheels(self) -> list[tuple[DatedLine, Wheel]]:
        return [(line, line.wheel) for line in self.lines if line.wheel]

    @cached_property
    def usual_lots(self) -> Floats:
        rows = np.concatenate([line.rows[wheel.order] for line, wheel in self.wheels])
        lots = np.concatenate([wheel.lots for _, wheel in self.wheels])
        return np.bincount(rows, lots) / np.bincount(rows)

    @cached_property
    def typical_cost(self) -> float:
        """The mean cost of a run in the wheels: the scale of temperatures and penalties."""
        costs, counts = zip(
            *((wheel.typical_cost, len(wheel.order) / wheel.turn) for _, wheel in self.wheels),
            strict=True,
        )
        return float(np.average(costs, weights=counts))

    @property
    def wheel_runs(self) -> float:
        """How many runs the wheels have until the horizon."""
        return sum(
            len(wheel.order) * line.working_hours / wheel.turn for line, wheel in self.wheels
        )

    @cached_property
    def holding(self) -> Floats:
        """The holding cost of a unit, for each hour by the clock."""
        return self.products.holding_cost * year(self.products) / CLOCK_HOURS_PER_YEAR

    @cached_property
    def shortage_ranks_first(self) -> Mask:
        """With no `shortage_cost`, orders with no shortage beat any that have some."""
        return np.isnan(column_or_default(self.products, "shortage_cost"))

    @cached_property
    def shortage_price(self) -> Floats:
        given = column_or_default(self.products, "shortage_cost") * year(self.products)
        return np.where(
            np.isnan(given), SHORTAGE_FACTOR * self.holding, given / CLOCK_HOURS_PER_YEAR
        )

    @cached_property
    def dip_price(self) -> Floats:
        return np.minimum(DIP_FACTOR * self.holding, self.shortage_price)

    @property
    def builds_ahead(self) -> Mask:
        """Whether a product's target rises at the horizon, for demand that comes after it."""
        return np.array([name in self.closing_stock for name in self.products.names])

    @property
    def waste_price(self) -> Floats:
        return self.holding * CLOCK_HOURS_PER_YEAR * WASTE_YEARS

    @cached_property
    def lives(self) -> Floats:
        """The clock hours from when a unit is made until it expires."""
        return clock_hours(self.products, "shelf_life")

    @cached_property
    def waits(self) -> Floats:
        """The clock hours from when a unit is made until it can be used."""
        return clock_hours(self.products, "wait")

    @cached_property
    def period_ends(self) -> Floats:
        assert self.charge_every
        return np.arange(1, self.horizon // self.charge_every + 1, dtype=float) * self.charge_every

    @property
    def charged_horizon(self) -> float:
        """Stock is charged until then, so output from then on costs no holding."""
        return (
            float(self.period_ends[-1] + self.charge_every) if self.charge_every else self.horizon
        )

    def charged_hours(self, calendar: Curve) -> Curve:
        """From working hours to the clock's, or with `charge_every` to the period's end."""
        if not self.charge_every:
            return calendar.inverse()
        worked = np.concatenate(
            ([0], calendar.at(self.period_ends).repeat(2), calendar.values[-1:])
        )
        return Curve(worked, np.append(self.period_ends, self.charged_horizon).repeat(2))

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
        return [short + target for short, target in zip(self.shortfalls, self.targets, strict=True)]

    @cached_property
    def has_one_multiple(self) -> Mask:
        """On all the product's lines. Batches with different yields do not."""
        multiples = self.by_line((line.batches.multiple for line in self.lines), np.nan)
        return np.asarray(np.nanmin(multiples, axis=0) == np.nanmax(multiples, axis=0))

    @cached_property
    def multiples(self) -> Floats:
        """Each product's lot multiple, or 0 if its lines or its firm orders do not all keep one."""
        multiples: Floats = self.by_line(line.batches.multiple for line in self.lines).max(axis=0)
        multiples *= self.has_one_multiple
        for line in self.lines:
            for run in line.commitments.firm:
                count = run.quantity / (multiples[line.rows[run.route]] or inf)
                multiples[line.rows[run.route]] *= abs(count - round(count)) <= 1e-9 * count
        return multiples

    @cached_property
    def least_outputs(self) -> Floats:
        """What counts as reaching each target at the horizon. A rounding error needs no run."""
        needs = np.array([curve.values[-1] for curve in self.requirements])
        return np.asarray(np.maximum(needs - 1e-5 * np.maximum(needs, self.usual_lots), 0))

    @cached_property
    def constant_cost(self) -> float:
        """The constant part of the cost: holding the opening stock less the demand."""
        if self.charge_every:
            areas = [
                curve.at(self.period_ends).sum() * self.charge_every for curve in self.shortfalls
            ]
        else:
            areas = [np.trapezoid(curve.values, curve.times) for curve in self.shortfalls]
        return -float((self.holding * areas).sum())

    def fresh_output(self, row: int) -> Curve | None:
        """The most output by each time of which none expires, if it could before the horizon."""
        if (life := float(self.lives[row])) >= self.horizon:
            return None
        room = self.flows[row].room_for_output(float(self.on_hand[row]), life)
        return _never_falling(room.until(self.horizon).shifted(-life).since(0))

    def ceiling(self, row: int) -> Curve | None:
        """The most output by each time, if the product has a limit on that or on its stock."""
        ceiling = self._stock_ceiling(row)
        for time, most in self.output_limits.get(row, {}).items():
            plenty = most + max(self._plenty(row), self.usual_lots[row])
            step = Curve(np.array([0, time, time, self.horizon]), np.repeat([most, plenty], 2))
            ceiling = _never_falling(ceiling.minimum(step)) if ceiling else step
        return ceiling

    def _plenty(self, row: int) -> float:
        """More output than any orders would have."""
        lots = [line.least_lots.max() for line in self.lines]
        lots += [run.quantity for line in self.lines for run in line.commitments.firm]
        return float(self.requirements[row].values.max() + sum(lots) + self.usual_lots[row])

    def _stock_ceiling(self, row: int) -> Curve | None:
        most = column_or_default(self.products, "max_stock")[row]
        stored = _never_falling(self.shortfalls[row] + float(most)) if most < inf else None
        if self.lives[row] == inf:
            return stored
        plenty = self._plenty(row)
        parts = [*filter(None, (self.fresh_output(row), self._output_past_known_life(row)))]
        values = np.concatenate([part.values for part in parts])
        if values.min() >= plenty:
            return stored
        # What is made after the horizon is not judged, so the curve then rises beyond any output.
        times = np.concatenate([*(part.times for part in parts), [self.horizon]])
        fresh = _never_falling(Curve(times, np.append(values, max(plenty, values[-1]))))
        return _never_falling(stored.minimum(fresh)) if stored else fresh

    def _output_past_known_life(self, row: int) -> Curve:
        """The most output by each time from which a unit's life ends after the horizon.

        Demand may not be known by then. So the stock may be what a life draws on average, or more
        ahead of a known peak, and always has room for the least lot on top of the target.
        """
        life, demand = float(self.lives[row]), self.flows[row].demand
        usual = column_or_default(self.products, "shelf_life")[row] * self.products.demand[row]
        least = self.by_line(line.least_lots for line in self.lines).max(axis=0)[row]
        most = float(max(usual, least + self.targets[row].values.max()))
        beyond_usual = ((demand.shifted(-life) - demand).since(0) - most).positive_part()
        since = max(self.horizon - life, 0)
        output = (self.shortfalls[row] + beyond_usual + most).until(self.horizon)
        output = output.split(np.array([since], float))
        return Curve(output.times[output.times >= since], output.values[output.times >= since])


def _never_falling(ceiling: Curve) -> Curve:
    """Room must be left for a receipt that is still to come."""
    return Curve(ceiling.times, np.minimum.accumulate(ceiling.values[::-1])[::-1])
