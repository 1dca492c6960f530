"""One product's part of the bound: its cheapest schedule at some prices, and what that draws on."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from lotcycle.data.model.products import Floats, Ints, column_or_default
from lotcycle.formulations.dated.layers import Layers
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated_bound.grids import Grid, Pace
from lotcycle.solvers.dated_bound.paths import NO_WAY, STEP, WAY, Walk, cheapest
from lotcycle.solvers.dated_bound.rows import LineRows


@dataclass(frozen=True, eq=False)
class Column:
    cost: float  # at no prices
    draws: Floats  # on each of its product's `rows`


class Product:
    """A way to be absent is a line and the smallest of its sets that the line stays in meanwhile.

    The product enters each smaller set again, and spends the time in that set and each larger one.
    The smallest set is the product alone, and then it pays for a restart.
    """

    def __init__(self, layers: Layers, lines: Sequence[LineRows]) -> None:
        places = [
            (line, rows, route)
            for line, rows in zip(layers.problem.lines, lines, strict=True)
            for route in np.flatnonzero(line.rows == layers.row).tolist()
        ]
        self.rates = np.array([line.rates[route] for line, _, route in places])
        self.pace = Pace(layers, [line for line, _, _ in places], float(self.rates.min()))
        own = [rows.routes[route] for _, rows, route in places]
        # With several lines the spans are left out, since those count each line's own hours.
        self.edges, spans = (
            (places[0][1].edges, places[0][1].spans)
            if len(own) == 1
            else (np.zeros(1), np.zeros(0, np.intp))
        )
        self.rows = np.concatenate(
            [spans, *(part for each in own for part in (each.entries, each.hours))]
        )
        levels = [
            (at, level) for at, each in enumerate(own) for level in range(len(each.entries) + 1)
        ]
        self.entering = np.array(
            [np.isin(self.rows, own[at].entries[:level]) for at, level in levels], float
        )
        self.staying = np.array(
            [np.isin(self.rows, own[at].hours[level:]) for at, level in levels], float
        )
        self.running = np.array([np.isin(self.rows, each.hours) for each in own], float)
        self.first_ways = np.flatnonzero(~self.staying.any(axis=1))

        run_costs = np.array(
            [column_or_default(line.routes, "run_cost")[route] for line, _, route in places]
        )
        stock = min(
            line.raw.raw_holding[route] / line.routes.demand[route] ** 2
            for line, _, route in places
        )
        order_cost = min(line.raw.ordering[route] for line, _, route in places)
        per_run, per_unit = _raw_tangent(order_cost, stock, self.pace.usual_lot)
        restarts = [line.setups.cost[route, route] for line, _, route in places]
        self.fees = per_run + np.array([0 if level else restarts[at] for at, level in levels])
        self.late_fee = per_run + min(
            line.setups.cost[line.setups.allowed[:, route], route].min() * bool(line.working_hours)
            for line, _, route in places
        )
        self.premiums = run_costs - run_costs.min()
        self.constant = (per_unit + run_costs.min()) * layers.needed

    def least_cost(self, grid: Grid, prices: Floats) -> float:
        return self._walk(grid, prices[self.rows], np.zeros(0, STEP))[0]

    def cheapest_column(self, grid: Grid, prices: Floats) -> tuple[float, Column]:
        """Its cost at these prices, and the column."""
        own = prices[self.rows]
        value, count, ways, first, route = self._walk(grid, own, np.empty(grid.states, STEP))
        made, draws = grid.grains[:count], np.zeros(len(own))
        if count:
            absences = np.flatnonzero(made["way"] != NO_WAY)
            taken, cells = ways[made["way"][absences]], np.diff(made["cell"])[absences - 1]
            draws += (
                self.entering[[first, *taken]].sum(axis=0)
                + cells * grid.cell_hours @ self.staying[taken]
            )
            ends = grid.spans[1][made["cell"] + made["shift"]]
            in_time = ~grid.moments["is_at_horizon"][made["cell"] + made["shift"]]
            pays = np.where(made["cell"] == made["high"], made["pays_if_highest"], in_time)
            pays = np.where(made["cell"] == made["low"], made["pays_if_lowest"], pays)
            hours = grid.grain / self.rates[route]
            draws += self.running[route] * hours * np.sum(pays)
            if len(self.edges) > 1:
                # The ends of a window stand for other spans too, so they draw on none.
                inside = (made["cell"] < made["high"]) & (
                    made["cell"] >= made["low"] + (made["low"] > 0)
                )
                draws[: len(self.edges) - 1] += (
                    np.histogram(ends[inside & in_time], self.edges)[0] * hours
                )
        return value, Column(value - draws @ own, draws)

    def _walk(
        self, grid: Grid, prices: Floats, steps: Records
    ) -> tuple[float, int, Ints, int, int]:
        """The least cost, the grains in time, the ways on offer, the first way and the route."""
        fees, hourly = self.fees + self.entering @ prices, self.staying @ prices
        by_fee = np.lexsort((hourly, fees))
        useful = by_fee[
            hourly[by_fee] < np.minimum.accumulate(np.append(np.inf, hourly[by_fee]))[:-1]
        ]
        ways = np.zeros(len(useful), WAY)
        ways["fee"], ways["price"] = fees[useful], hourly[useful] * grid.cell_hours
        first = int(self.first_ways[fees[self.first_ways].argmin()])
        making = self.premiums + self.running @ prices / self.rates
        least_price = float(grid.grain * making.min())
        grid.moments["price"] = least_price + grid.grain_hours * self._span_prices(grid, prices)
        grid.moments["price"][grid.moments["is_at_horizon"]] = 0
        before, now = np.empty((2, grid.grains["high"][-1] + 1))
        tables = grid.grains, grid.moments, ways, steps, before, now
        value, count = cheapest(
            Walk(
                *tables,
                *grid.prices,
                least_price,
                self.pace.horizon,
                fees[first],
                self.late_fee,
                int(grid.is_bound),
                len(making) > 1,
            )
        )
        return value + self.constant, count, useful, first, int(making.argmin())

    def _span_prices(self, grid: Grid, prices: Floats) -> Floats | float:
        """For a bound, the least over all the spans that each moment reaches into."""
        if len(self.edges) < 2 or not (own := prices[: len(self.edges) - 1]).any():
            return 0.0
        first, last = (np.searchsorted(self.edges[1:-1], each, "right") for each in grid.spans)
        least = own[last]
        for back in range(1, int(np.max(last - first)) + 1) if grid.is_bound else ():
            least = np.minimum(least, own[np.maximum(last - back, first)])
        return least


def _raw_tangent(order_cost: float, stock: float, lot: float) -> tuple[float, float]:
    """A cost for each run and one for each unit, which a run's raw material never costs less than.

    With n ≥ 1 orders and any θ from 0 to 1, b·n + a·Q²/n ≥ θ·b + 2·√((1 − θ)·a·b)·Q. The θ that is
    taken makes this exact for the usual lot, if one order serves it.
    """
    share = min(stock * lot**2 / order_cost, 1) if order_cost else 1
    return (1 - share) * order_cost, 2 * sqrt(share * stock * order_cost)
