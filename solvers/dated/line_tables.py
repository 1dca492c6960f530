"""One line's routes, setups and curves, in scaled units and in its own working hours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import NONE
from lotcycle.data.model.products import Floats, Mask, column_or_default
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.kernel.curves import QUANTITY_TOLERANCE
from lotcycle.solvers.dated.kernel.state import ROUTE, SETUP
from lotcycle.solvers.solution import raise_if_cancelled

LINE_START = -1  # in place of the route before a line's first run
TOKEN_SHARE = 0.0201  # of a product's usual lot
_UNITS_PER_USUAL_LOT = 1_000  # for a product with no multiple
_FOREVER = 1e9  # in hours


class _Knots(NamedTuple):
    """Those of a curve and of the line's calendar together."""

    times: Floats
    worked: Floats  # the line's hours until each
    places: Floats  # among the curve's own knots. One between two of them has a fraction.


@dataclass(frozen=True, eq=False)
class LineTables:
    """Arrays and lists have one entry a route."""

    problem: DatedProblem
    line: DatedLine
    _detours: dict[tuple[int, int], list[int]] = field(default_factory=dict)
    _known_knots: dict[bytes, _Knots] = field(default_factory=dict)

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
        final = np.array([problem.requirements[row].values[-1] for row in rows]) / unit_sizes
        table["total_need"] = final = np.where(final > QUANTITY_TOLERANCE, final, 0)
        # To last until a receipt, a product may need more than it does at the horizon.
        peak = np.array([amounts[-1] for amounts, _, _ in self._requirements])
        table["peak_need"] = np.where(peak > final + QUANTITY_TOLERANCE, peak, final)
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

    def curves(self, with_deadlines: bool = True) -> Iterator[Curve]:
        """The line's and then each route's, in the order that `state` gives.

        The search in clock time has deadlines of its own, so it can leave these blank.
        """
        calendar = self.line.calendar
        # Runs past the horizon still need an order in time, so these two go on beyond it.
        times, hours = (
            np.append(axis, 2 * axis[-1] + 1e3) for axis in (calendar.times, calendar.values)
        )
        endless = Curve(times, hours)
        yield from (self.problem.charged_hours(calendar), endless.inverse(), endless)
        for route in range(len(self.line.rows)):
            raise_if_cancelled()
            yield self.required[route]
            yield from self._deadline_curves(route) if with_deadlines else [NONE] * 4
            yield self._hours_lacking(self.problem.requirements, route)
            yield self._hours_lacking(self.problem.shortfalls, route)

    def _deadline_curves(self, route: int) -> Iterator[Curve]:
        amounts, working, clock = self._requirements[route]
        drawn, _, clock_drawn = self._shortfalls[route]
        ceiling, horizon = self._ceilings[route], self.problem.charged_horizon
        # A unit that is not needed by the horizon has no deadline.
        yield Curve(np.append(amounts, amounts[-1]), np.append(working, _FOREVER))
        yield Curve(*self._timed(ceiling, route)[:2]) if ceiling else NONE
        yield Curve(np.append(amounts, amounts[-1]), np.append(clock, horizon))
        yield Curve(np.append(drawn, drawn[-1]), np.append(clock_drawn, horizon))

    @cached_property
    def frozen_until(self) -> float:
        """Rounded up to the second, since the orders' times are rounded down."""
        return float(np.ceil(self.line.commitments.frozen_until * 3600 - 1e-4) / 3600)

    def detour(self, before: int, after: int) -> list[int]:
        """The fewest routes that bridge a changeover, and none unless it is forbidden."""
        if self._allowed[before, after]:
            return []
        if (before, after) not in self._detours:
            self._detours[before, after] = self._shortest_detour(before, after)
        return self._detours[before, after]

    def changeover_hours(self, before: int, after: int) -> float:
        """With the smallest lots of any detour."""
        if not (detour := self.detour(before, after)):
            return float(self.line.setups.hours[before, after])
        making = self.routes["min_lot"][detour] @ self.routes["hours_per_unit"][detour]
        return float(self.line.setups.hours[[before, *detour], [*detour, after]].sum() + making)

    def earliest_start(self, before: int, free_from: float, route: int, not_before: float) -> float:
        """Of a run that follows the route `before`, on a line that is busy until `free_from`."""
        goes_on = before == LINE_START and route == self.line.running and not self.line.setup_left
        if goes_on and not (free_from or not_before):
            return 0.0
        if self.detour(before, route):  # whose runs are not firm
            free_from = max(free_from, self.frozen_until)
        return max(free_from + self.changeover_hours(before, route), not_before)

    @cached_property
    def firm_deadlines(self) -> list[float]:
        """The latest start of each firm run that lets all the later ones start in time too."""
        firm = self.line.commitments.firm
        deadlines = [run.latest for run in firm]
        for index in range(len(firm) - 2, -1, -1):
            run, following = firm[index : index + 2]
            hours = run.quantity / self.line.rates[run.route]
            hours += self.changeover_hours(run.route, following.route)
            deadlines[index] = min(deadlines[index], deadlines[index + 1] - hours)
        return deadlines

    def rounded_up(self, amounts: Floats) -> Floats:
        whole = column_or_default(self.line.routes, "lot_multiple") > 0
        return np.where(whole, np.ceil(amounts * (1 - 1e-12) - QUANTITY_TOLERANCE / 1e3), amounts)

    @cached_property
    def _allowed(self) -> Mask:
        return np.asarray(np.isfinite(self.setups["cost"][:, :-1]))

    def _shortest_detour(self, before: int, after: int) -> list[int]:
        """Breadth first. Routes with no limit on stock come first, since they can always run."""
        ways = {before: list[int]()}
        for route in (queue := [before]):
            if self._allowed[route, after]:
                return ways[route]
            onward = np.flatnonzero(self._allowed[route])
            onward = onward[np.argsort(self.routes["has_stock_limit"][onward], kind="stable")]
            for other in onward.tolist():
                if other not in ways:
                    ways[other] = [*ways[route], other]
                    queue.append(other)
        names, running = self.line.routes.names, self.line.running
        since = names[running if before == LINE_START and running is not None else before]
        fix = "Lift a ban" + ", or raise max_pause" * (self.line.longest_stretch < np.inf)
        raise InputError(
            f"No allowed changeovers lead from {quote(since)} to {quote(names[after])}. {fix}."
        )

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

    def _hours_lacking(self, by_product: Sequence[Curve], route: int) -> Curve:
        """From an optional unit to the charged hours in which this need includes it."""
        if (total_need := self.routes["total_need"][route]) == self.routes["peak_need"][route]:
            return NONE
        need = self._scaled(self.problem.charged(by_product[self.line.rows[route]]), route)
        hours = np.diff(np.append(need.times[:-1], self.problem.charged_horizon))
        return _hours_above(need.values, hours, total_need)

    def _needs(self, by_product: Sequence[Curve]) -> list[tuple[Floats, Floats, Floats]]:
        own = (self.problem.charged(by_product[row]) for row in self.line.rows)
        return [self._timed(curve, route) for route, curve in enumerate(own)]

    def _timed(self, output: Curve, route: int) -> tuple[Floats, Floats, Floats]:
        """Cumulative output in scaled units, with the working and clock hour when each is due.

        A unit that is needed once counts as needed from then on.
        """
        scaled = self._scaled(output, route)
        return np.maximum.accumulate(scaled.values), self._knots(output).worked, scaled.times

    def _scaled(self, output: Curve, route: int) -> Curve:
        """With the calendar's knots, less any need that a receipt ends before a line opens."""
        raise_if_cancelled()
        knots = self._knots(output)
        values = np.interp(knots.places, np.arange(len(output.times)), output.values)
        amounts = values / self.unit_sizes[route]
        opens = self.problem.first_openings[self.line.rows[route]]
        closed = slice(knots.times.searchsorted(opens, "right"))
        amounts[closed] = np.minimum.accumulate(amounts[closed][::-1])[::-1]
        return Curve(knots.times, amounts)

    def _knots(self, output: Curve) -> _Knots:
        """Most products' curves have the same times, so these are worked out once for them all."""
        if (key := output.times.tobytes()) not in self._known_knots:
            calendar = self.line.calendar
            places = Curve(output.times, np.arange(len(output.times), dtype=float))
            fine = places.split(calendar.times)
            self._known_knots[key] = _Knots(fine.times, calendar.at(fine.times), fine.values)
        return self._known_knots[key]


def _hours_above(values: Floats, hours: Floats, lowest: float) -> Curve:
    """From a level to how long a piecewise linear curve is above it. It is 0 below `lowest`.

    The curve goes from each of its `values` to the next in so many `hours`.
    """
    low, high = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
    low, high, hours = (column[high > lowest] for column in (low, high, hours))
    levels = np.unique(np.concatenate(([lowest], low[low > lowest], high)))
    is_level = high == low
    span = np.where(is_level, np.inf, high - low)
    above = np.array(
        [hours @ np.where(low > level, 1, (high - level).clip(0) / span) for level in levels]
    )
    on = np.array([hours[is_level & (high == level)].sum() for level in levels])
    just_below = np.append(0, (above + on)[1:])
    return Curve(levels.repeat(2), np.column_stack((just_below, above)).ravel())
