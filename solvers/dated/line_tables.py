"""One line's routes, setups and curves, in scaled units and in its own working hours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import NONE
from lotcycle.data.model.products import Floats, column_or_default
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE
from lotcycle.solvers.dated.kernel.state import ROUTE, SETUP

TOKEN_SHARE = 0.0201  # of a product's usual lot
_UNITS_PER_USUAL_LOT = 1_000  # for a product with no multiple
_FOREVER = 1e9  # in hours


@dataclass(frozen=True, eq=False)
class LineTables:
    """Arrays and lists have one entry a route."""

    problem: DatedProblem
    line: DatedLine

    @cached_property
    def unit_sizes(self) -> Floats:
        """How many of the plant's own units make one scaled unit."""
        multiples = column_or_default(self.line.routes, "lot_multiple")
        return np.where(multiples > 0, multiples, self._usual_lots / _UNITS_PER_USUAL_LOT)

    @cached_property
    def required(self) -> list[Curve]:
        """Working hours to the cumulative output that keeps each product's target."""
        return [Curve(working, amounts) for amounts, working, _ in self._requirements]

    @cached_property
    def min_lots(self) -> Floats:
        """The smallest lot that each route's limits allow, even if it is a token order."""
        least = column_or_default(self.line.routes, "min_lot") / self.unit_sizes
        return np.maximum(self.rounded_up(least), 1)

    @cached_property
    def routes(self) -> Records:
        """The fields that place a route among the other lines' are left to `Tables`."""
        problem, line, unit_sizes, rows = self.problem, self.line, self.unit_sizes, self.line.rows
        table = np.zeros(len(unit_sizes), ROUTE)
        table["product"], table["is_home"] = rows, line.shares > 0
        table["is_integer"] = column_or_default(line.routes, "lot_multiple") > 0
        table["hours_per_unit"] = unit_sizes / line.rates
        most = column_or_default(line.routes, "max_lot") / unit_sizes
        table["max_lot"] = np.where(table["is_integer"], np.floor(most * (1 + 1e-12)), most)
        token = self.rounded_up(TOKEN_SHARE * self._usual_lots / unit_sizes)
        table["token_lot"] = np.minimum(token, table["max_lot"])
        table["min_lot"] = np.maximum(self.min_lots, table["token_lot"])
        # To last until a receipt, a product may need more than it does at the horizon.
        at_the_end = np.array([problem.requirements[row].values[-1] for row in rows]) / unit_sizes
        needed = np.maximum(at_the_end, [drawn[-1] for drawn, _, _ in self._shortfalls])
        table["total_need"] = np.where(needed > QUANTITY_TOLERANCE, needed, 0)
        table["has_stock_limit"] = [curve is not None for curve in self._ceilings]
        for price in ("holding", "dip_price", "shortage_price"):
            table[price] = getattr(problem, price)[rows] * unit_sizes
        table["may_backlog"] = ~problem.shortage_ranks_first[rows]
        table["order_cost"] = line.raw.ordering
        table["raw_holding"] = line.raw.raw_holding * (unit_sizes / line.routes.demand) ** 2
        table["run_cost"] = column_or_default(line.routes, "run_cost") * unit_sizes
        return table

    @cached_property
    def setups(self) -> Records:
        setups, size = self.line.setups, len(self.unit_sizes)
        table = np.zeros((size + 1, size + 1), SETUP)
        table["hours"][:, :size] = setups.hours
        has_lot = self.routes["min_lot"] <= self.routes["max_lot"]
        table["cost"][:, :size] = np.where(setups.allowed & has_lot, setups.cost, np.inf)
        wheel = self.line.wheel or self.problem.wheels[0][1]
        hourly = wheel.typical_cost * len(wheel.order) / wheel.turn
        table["weight"] = table["cost"] + hourly * table["hours"]
        return table

    def curves(self) -> Iterator[Curve]:
        """The line's and then each route's, in the order that `state` gives."""
        calendar, horizon = self.line.calendar, self.problem.charged_horizon
        # Runs past the horizon still need an order in time, so these two go on beyond it.
        times, hours = (
            np.append(axis, 2 * axis[-1] + 1e3) for axis in (calendar.times, calendar.values)
        )
        endless = Curve(times, hours)
        yield from (self.problem.charged_hours(calendar), endless.inverse(), endless)
        for route, ceiling in enumerate(self._ceilings):
            amounts, working, clock = self._requirements[route]
            drawn, _, clock_drawn = self._shortfalls[route]
            yield self.required[route]
            # A unit that is not needed by the horizon has no deadline.
            yield Curve(np.append(amounts, amounts[-1]), np.append(working, _FOREVER))
            yield Curve(*self._timed(ceiling, self.unit_sizes[route])[:2]) if ceiling else NONE
            yield Curve(np.append(amounts, amounts[-1]), np.append(clock, horizon))
            yield Curve(np.append(drawn, drawn[-1]), np.append(clock_drawn, horizon))

    def rounded_up(self, amounts: Floats) -> Floats:
        whole = column_or_default(self.line.routes, "lot_multiple") > 0
        return np.where(whole, np.ceil(amounts * (1 - 1e-12) - QUANTITY_TOLERANCE / 1e3), amounts)

    @property
    def _usual_lots(self) -> Floats:
        return self.problem.usual_lots[self.line.rows]

    @cached_property
    def _requirements(self) -> list[tuple[Floats, Floats, Floats]]:
        return self._needs(self.problem.requirements)

    @cached_property
    def _shortfalls(self) -> list[tuple[Floats, Floats, Floats]]:
        return self._needs(self.problem.shortfalls)

    @cached_property
    def _ceilings(self) -> list[Curve | None]:
        return [*map(self.problem.ceiling, self.line.rows.tolist())]

    def _needs(self, by_product: Sequence[Curve]) -> list[tuple[Floats, Floats, Floats]]:
        own = (self.problem.charged(by_product[row]) for row in self.line.rows)
        return [*map(self._timed, own, self.unit_sizes)]

    def _timed(self, output: Curve, unit_size: float) -> tuple[Floats, Floats, Floats]:
        """Cumulative output in scaled units, with the working and clock hour when each is due.

        A unit that is needed once counts as needed from then on, unless a receipt meets that need
        before the line has opened.
        """
        calendar = self.line.calendar
        fine = output if output.times is calendar.times else output.split(calendar.times)
        amounts, working = fine.values / unit_size, calendar.at(fine.times)
        closed = slice(np.searchsorted(working, 0, "right"))
        amounts[closed] = np.minimum.accumulate(amounts[closed][::-1])[::-1]
        return np.maximum.accumulate(amounts), working, fine.times
