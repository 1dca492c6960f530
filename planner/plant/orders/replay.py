"""Run dated orders against the demand, and price them. This shares no code with the search."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from lotcycle.data.errors import quote
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats, Mask, column_or_default, year
from lotcycle.formulations.dated.problem import DIP_FACTOR, GAP, SHORTAGE_FACTOR, DatedProblem
from lotcycle.plans.run_checks import peak_faults
from lotcycle.plant.orders.checks import order_faults, raw_order_faults
from lotcycle.plant.orders.reasons import explained
from lotcycle.plant.orders.records import Dip, GroupOrders, Shortage
from lotcycle.plant.orders.timeline import SECOND, Timeline

MONEY, PENALTIES = ("changeovers", "stock", "raw_material", "making"), ("dips", "shortages")


@dataclass(frozen=True, eq=False)
class OrderReplay:
    orders: GroupOrders

    @property
    def problem(self) -> DatedProblem:
        return self.orders.problem

    @cached_property
    def timelines(self) -> list[Timeline]:
        return [*map(Timeline, self.orders.lines)]

    @cached_property
    def outputs(self) -> list[Curve]:
        """Each product's, on all its lines."""
        return [
            reduce(Curve.__add__, (timeline.output(route) for timeline, route in routes))
            for routes in self._routes
        ]

    @cached_property
    def _routes(self) -> list[list[tuple[Timeline, int]]]:
        routes: list[list[tuple[Timeline, int]]] = [[] for _ in self.problem.flows]
        for timeline in self.timelines:
            for route, row in enumerate(timeline.dated.line.rows.tolist()):
                routes[row].append((timeline, route))
        return routes

    @cached_property
    def stocks(self) -> list[Curve]:
        """Each product's, by the clock, up to the horizon that is priced."""
        problem = self.problem
        return [
            (made - flows.taken + stock).until(problem.horizon)
            for made, flows, stock in zip(
                self.outputs, problem.flows, problem.on_hand.tolist(), strict=True
            )
        ]

    @cached_property
    def _charged(self) -> list[Curve]:
        return [*map(self._as_charged, self.stocks)]

    def _as_charged(self, curve: Curve) -> Curve:
        """With `charge_every`, the level at a period's end stands for the whole period."""
        if not (period := self.problem.charge_every):
            return curve
        edges = np.arange(self.problem.horizon // period + 1, dtype=float) * period
        return Curve(edges.repeat(2)[1:-1], curve.at(edges[1:]).repeat(2))

    @cached_property
    def shortages(self) -> Sequence[Shortage]:
        """Like the dips, they are cut at the end of the last week."""
        return explained(self.orders, self._periods(dict(enumerate(self._charged))))

    @cached_property
    def is_short(self) -> bool:
        """Of a product with no `shortage_cost`, at any time up to the horizon."""
        lowest = np.array([stock.values.min() for stock in self._charged])
        return bool(np.any((lowest < -self.slack) & self.problem.shortage_ranks_first))

    @cached_property
    def dips(self) -> Sequence[Dip]:
        """Below a target that is above 0."""
        targets = self.problem.targets
        return self._periods(
            {row: each for row, each in enumerate(self._spare) if targets[row].values.any()}
        )

    @cached_property
    def parts(self) -> dict[str, float]:
        """The `MONEY` and the `PENALTIES`."""
        products = self.problem.products
        hourly = year(products) / (365 * 24)
        holding, given = products.holding_cost, column_or_default(products, "shortage_cost")
        shortage_price = np.where(np.isnan(given), SHORTAGE_FACTOR * holding, given)
        dip_price = np.minimum(DIP_FACTOR * holding, shortage_price)
        held = np.array([_area_below_zero(stock * -1.0, 0) for stock in self._charged])
        short = np.array([*map(_area_below_zero, self._charged, self.slack)])
        missing = np.array([*map(_area_below_zero, self._spare, self.slack)])
        return {
            "changeovers": sum(float(each.setups[1].sum()) for each in self.timelines),
            "stock": float(holding @ held) * hourly,
            "raw_material": sum(map(_raw_material_cost, self.timelines)),
            "making": sum(map(_making_cost, self.timelines)),
            "dips": float(dip_price @ np.maximum(missing - short, 0)) * hourly,
            "shortages": float(shortage_price @ short) * hourly,
        }

    @cached_property
    def bound(self) -> float | None:
        """The solver's. The replay overlooks a second's lateness, so it may come out a hair lower.

        A bound that is higher than that allows would be wrong, and is not passed on.
        """
        bound, cost = self.orders.bound, sum(self.parts.values())
        return min(bound, cost) if bound is not None and bound <= cost * (1 + GAP) else None

    @cached_property
    def faults(self) -> Sequence[str]:
        checks = (
            check(each) for each in self.timelines for check in (order_faults, raw_order_faults)
        )
        if faults := [fault for found in checks for fault in found]:
            return faults
        for row, name in enumerate(self.problem.products.names):
            faults += () if self.has_firm_orders(row) else self.overstock(row)
            if self.orders.lines[0].is_priced and self._falls_short(row):
                faults.append(f"The orders of {quote(name)} never reach its target.")
        return faults

    def has_firm_orders(self, row: int) -> bool:
        """They may take its stock past a limit."""
        return any(each.firm[each.routes == route].any() for each, route in self._routes[row])

    def has_odd_lots(self, row: int) -> bool:
        """Whether some lot is no whole number of the product's multiples."""
        lots = np.concatenate(
            [each.lots[each.routes == route] for each, route in self._routes[row]]
        )
        counts = lots / (column_or_default(self.problem.products, "lot_multiple")[row] or np.inf)
        return bool(np.any(np.abs(counts - np.rint(counts)) > 1e-9 * counts))

    def overstock(self, row: int) -> list[str]:
        highest = float(self._peaks(row)[1].max(initial=0))
        # Ahead of a peak, more than the mean demand is drawn within a shelf life.
        limits = (
            ("max_stock", "shelf_life") if self.problem.flows[row].is_steady else ("max_stock",)
        )
        return [
            *peak_faults(
                self.problem.products, row, highest, self.slack[row] + 1e-9 * highest, limits
            )
        ]

    @cached_property
    def outlasting(self) -> Mask:
        """The products whose stock outlasts its shelf life by the clock."""
        problem, outlasts = self.problem, np.zeros(len(self.stocks), dtype=bool)
        lives = (
            column_or_default(problem.products, "shelf_life") / year(problem.products) * 365 * 24
        )
        for row in np.flatnonzero(lives < np.inf).tolist():
            (ends, peaks), drawn = self._peaks(row), problem.flows[row].demand
            sold_out = drawn.inverse().at(drawn.at(ends) + peaks - self.slack[row], "before")
            sold_out = np.minimum(sold_out, problem.horizon)
            outlasts[row] = np.max(sold_out - ends, initial=0) > lives[row] + 0.024
        return outlasts

    @cached_property
    def _spare(self) -> list[Curve]:
        """The stock above the target."""
        return [
            self._as_charged(stock - aim)
            for stock, aim in zip(self.stocks, self.problem.targets, strict=True)
        ]

    @cached_property
    def slack(self) -> Floats:
        """How far off a stock may be, since times are rounded to the second."""
        problem = self.problem
        fastest = [
            np.max(
                np.diff(curve.values)
                / np.where(np.diff(curve.times) > 0, np.diff(curve.times), np.inf)
            )
            for curve in (flows.demand for flows in problem.flows)
        ]
        return np.asarray(SECOND * (2 * np.array(fastest) + problem.rates.sum(axis=0) / 100))

    def _falls_short(self, row: int) -> bool:
        """The bound holds only for orders that make all that is needed at the horizon."""
        made = sum(
            float(each.lots[each.routes == route].sum()) for each, route in self._routes[row]
        )
        return bool(made < self.problem.least_outputs[row])

    def _peaks(self, row: int) -> tuple[Floats, Floats]:
        """When each of a product's orders ends, and its stock then, with a shipment that waits."""
        ends = np.concatenate(
            [timeline.ends_in_time(route) for timeline, route in self._routes[row]]
        )
        return ends, self.stocks[row].at(ends) + self.problem.products.shipment_size[row]

    def _periods(self, levels: Mapping[int, Curve]) -> list[Dip]:
        time, names, found = self.orders.time, self.problem.products.names, []
        for row, curve in levels.items():
            for start, end, depth in _below_zero(curve.until(time.weeks * 168), self.slack[row]):
                moments = time.at_clock(start), time.at_clock(end)
                if not self.orders.lines[0].is_priced and time.hours_until(time.end):
                    # Format 2 gave these in working time.
                    start, end = self.timelines[0].calendar.at(np.array([start, end])).tolist()
                    moments = time.moment(start), time.moment(end, ending=True)
                found.append(Dip(names[row], *moments, depth))
        return sorted(found, key=lambda period: period.start)


def _raw_material_cost(timeline: Timeline) -> float:
    products, rows, lots = timeline.dated.line.routes, timeline.routes, timeline.lots
    # With one raw order, half of a run's raw material is held for as long as the run takes.
    raw_stock = lots / products.conversion[rows] / 2 * lots / products.production_rate[rows]
    raw_stock, fee = raw_stock * products.raw_holding_cost[rows], products.order_cost[rows]
    fewer = np.maximum(np.floor(np.sqrt(raw_stock / np.where(fee > 0, fee, np.inf))), 1)
    return float(
        np.minimum(*(fee * count + raw_stock / count for count in (fewer, fewer + 1))).sum()
    )


def _making_cost(timeline: Timeline) -> float:
    return float(
        column_or_default(timeline.dated.line.routes, "run_cost")[timeline.routes] @ timeline.lots
    )


def _below_zero(curve: Curve, slack: float) -> Iterator[tuple[float, float, float]]:
    """The start, the end and the depth of each period that goes deeper than `slack`."""
    times, levels = curve.times, curve.values
    if levels.min() >= -slack:
        return
    edges = np.flatnonzero(np.diff(np.concatenate(([False], levels < 0, [False]))))
    for first, beyond in edges.reshape(-1, 2).tolist():
        if (depth := -float(levels[first:beyond].min())) > slack:
            start = np.interp(
                0, -levels[max(first - 1, 0) : first + 1], times[max(first - 1, 0) : first + 1]
            )
            end = np.interp(0, levels[beyond - 1 : beyond + 1], times[beyond - 1 : beyond + 1])
            yield float(start), float(end), depth


def _area_below_zero(curve: Curve, slack: float) -> float:
    return (curve * -1.0).area_above_zero() if curve.values.min() < -slack else 0.0
