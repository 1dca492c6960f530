"""Add the rules of the floor to the kernel's tables, for the search in clock time."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import NONE, Flows
from lotcycle.data.model.floor_rules import HOURS_TOLERANCE
from lotcycle.data.model.products import Floats, Ints, Mask, column_or_default, columns_of, restated
from lotcycle.formulations.dated.floor_rules import largest_lots, may_spoil
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import CLOSING_STOCK_HOURS, DatedProblem
from lotcycle.solvers.compiling import Records, with_more_fields
from lotcycle.solvers.dated.compiled_calls import reprice
from lotcycle.solvers.dated.kernel.clock.state import (
    CURVES_PER_PRODUCT,
    LINE,
    NEVER,
    ORDER,
    ROUTE,
    RUN,
    SEARCH,
)
from lotcycle.solvers.dated.kernel.state import (
    CURVES_PER_LINE,
    CURVES_PER_ROUTE,
    SPAN,
    UNUSED,
    State,
)
from lotcycle.solvers.dated.spans import Spans
from lotcycle.solvers.dated.tables import NEARLY_A_SECOND, Tables
from lotcycle.solvers.solution import raise_if_cancelled

_LEAST_USED_UNITS = 1e-3  # a run that may spoil need cover only this much demand


@dataclass(frozen=True, eq=False)
class ClockTables(Tables):
    """`problem` is the `stated` one as the start solutions and the shared moves see it."""

    stated: DatedProblem = field(kw_only=True)

    @classmethod
    def of(cls, problem: DatedProblem) -> Self:
        return cls(_for_shared_moves(problem), stated=problem)

    @cached_property
    def dearest_choice(self) -> float:
        costs = [
            cost
            for line in self.stated.lines
            for cost in (line.rules.clean_cost, *line.rules.shift_costs.values())
        ]
        routes = self.routes[self.routes["may_spoil"]]
        return max(
            [super().dearest_choice, *costs, *routes["waste_price"] * routes["runnable_min_lot"]]
        )

    @cached_property
    def lines(self) -> Records:
        table = with_more_fields(super().lines, LINE)
        spans = self.spans
        table["first_span"], table["last_span"] = spans.first, spans.last
        table["spans_per_hour"] = spans.per_hour
        for row, line in zip(table, self.stated.lines, strict=True):
            for name in ("clean_every", "clean_time", "shortest_clean", "clean_cost"):
                row[name] = getattr(line.rules, name)
            for name in ("hours_since_clean", "setup_left", "longest_stretch"):
                row[name] = getattr(line, name)
            row["max_pause"] = line.rules.max_pause + HOURS_TOLERANCE
            row["has_optional_shifts"] = bool(line.rules.shift_costs)
        return table

    @cached_property
    def routes(self) -> Records:
        table, stated = with_more_fields(super().routes, ROUTE), self.stated
        first_curve = (
            CURVES_PER_LINE * len(self.lines) + CURVES_PER_ROUTE * self.lines["routes"].sum()
        )
        table["product_curves"] = first_curve + CURVES_PER_PRODUCT * table["product"]
        table["may_spoil"] = self.by_route(may_spoil(stated))
        table["has_receipts"] = self.by_route(
            np.array([own.received is not NONE for own in stated.flows])
        )
        table["has_stock_limit"] = self.by_route(np.array([*map(bool, self._ceilings)]))
        table["wait"], table["life"] = self.by_route(stated.waits), self.by_route(stated.lives)
        table["build_ahead_late_price"] = (
            table["dip_price"] * CLOSING_STOCK_HOURS * self.by_route(stated.builds_ahead)
        )
        for line, line_tables, first in zip(
            stated.lines, self.by_line, self.lines["first_route"], strict=True
        ):
            own, sizes, batches = (
                table[first : first + len(line.rows)],
                line_tables.unit_sizes,
                line.batches,
            )
            shortest = np.where(line.setups.allowed, line.setups.hours, np.inf).min(axis=0)
            for name, amounts in (
                ("multiple", batches.multiple),
                ("runnable_min_lot", line.least_lots),
                ("max_lot", largest_lots(line, np.minimum(shortest, NEVER))),
                ("batch", batches.size),
                ("least_batch", batches.least),
                ("release", batches.release_size * (own["wait"] > 0)),
            ):
                own[name] = amounts / sizes
            # With no multiple, a lot is still at least one scaled unit.
            own["runnable_min_lot"] = np.maximum(
                own["runnable_min_lot"], np.minimum(own["multiple"] == 0, own["max_lot"])
            )
            own["waste_price"] = stated.waste_price[line.rows] * sizes
        table["min_lot"][table["may_spoil"]] = _LEAST_USED_UNITS
        return table

    @cached_property
    def min_lots(self) -> Floats:
        return np.asarray(np.minimum(super().min_lots, self.routes["min_lot"]))

    @cached_property
    def orders(self) -> Records:
        table = with_more_fields(super().orders, ORDER)
        table["due"] = np.inf
        for line, first in zip(self.stated.lines, self.first_orders.tolist(), strict=True):
            firm, previous = line.commitments.firm, line.commitments.previous
            table["due"][first : first + len(firm)] = [run.due + NEARLY_A_SECOND for run in firm]
            cleans = [run.clean for run in firm] + [run.clean for run in previous]
            table["has_clean_before"][first : first + len(cleans)] = cleans
        return table

    def run_in_parallel(self, routes: Ints, starts: Floats, lengths: Floats) -> Mask:
        """No product is priced so here, which may overstate its lateness but never hides any."""
        return np.zeros(len(self.routes), bool)

    @cached_property
    def _ceilings(self) -> list[Curve | None]:
        return [*map(self.stated.ceiling, range(len(self.stated.products)))]

    def _all_curves(self) -> Iterator[Curve]:
        for line_tables in self.by_line:
            yield from line_tables.curves(with_deadlines=False)
        stated = self.stated
        sizes = stated.by_line(line_tables.unit_sizes for line_tables in self.by_line).max(axis=0)
        for row, (size, ceiling) in enumerate(zip(sizes.tolist(), self._ceilings, strict=True)):
            raise_if_cancelled()
            target, stock = (
                stated.charged(needs[row]).shifted(-stated.waits[row]) * (1 / size)
                for needs in (stated.requirements, stated.shortfalls)
            )
            need = lasting_need(target, float(stated.first_openings[row]))
            # A unit that is never needed is due at the horizon.
            due = Curve(
                np.append(need.values, need.values[-1]), np.append(need.times, stated.horizon)
            )
            room, fresh = (
                (curve or NONE) * (1 / size) for curve in (ceiling, stated.fresh_output(row))
            )
            yield from (need, due, target, stock, room, room.inverse(), fresh)

    @cached_property
    def spans(self) -> Spans:
        needs = np.array([curve.values.max() for curve in self.stated.requirements]).clip(0)
        lines = self.problem.lines
        return Spans(lines, [_hours_needed(line, needs[line.rows]) for line in lines])

    def completed(self, state: State) -> State:
        """Add the clock fields, with the optional shifts open or closed, whichever is cheaper."""
        state = with_clock_fields(state)._replace(spans=self.spans.table.copy())
        search, runs, lines, stated = state.search, state.runs, self.lines, self.stated
        search["clock_horizon"], search["charge_every"] = stated.horizon, stated.charge_every or 0
        search["overdue_penalty"] = 1e4 * self.dearest_choice
        search["typical_cost"] += _typical_shift_cost(stated)
        runs["lot_for_route"], runs["has_clean_before"] = (
            UNUSED,
            self.orders["has_clean_before"][runs["order"]],
        )
        for ends, span in (
            (lines["head"], lines["first_span"]),
            (lines["tail"], lines["last_span"]),
        ):
            runs["first_span"][ends] = runs["last_span"][ends] = span
        runs["latest_setup"][lines["tail"]] = runs["setup_begins"][lines["tail"]] = NEVER
        rivals = [state]
        if (closable := self.spans.closable(stated.horizon)).any():
            copies = {name: getattr(state, name).copy() for name in ("search", "runs", "spans")}
            rivals.append(state._replace(**copies))
            rivals[-1].spans["is_open"] &= ~closable
        for rival in rivals:
            reprice(rival, True)
        best = min(rivals, key=lambda rival: float(rival.search["cost"][0]))
        if best.search["cost"][0] == np.inf:
            raise InputError(
                "No orders fit the shifts within years of the horizon. Check max_pause, "
                "clean_every, and the units of the demand."
            )
        return best


def with_clock_fields(state: State) -> State:
    kinds = {"search": SEARCH, "lines": LINE, "routes": ROUTE, "orders": ORDER}
    tables = {
        name: table if table.dtype == kind else with_more_fields(table, kind)
        for name, kind in (kinds | {"runs": RUN}).items()
        for table in [getattr(state, name)]
    }
    return state._replace(**tables, copies=np.zeros(len(state.runs), RUN), spans=np.zeros(1, SPAN))


def _typical_shift_cost(problem: DatedProblem) -> float:
    """What a move stakes in shifts, on top of a run's own cost."""
    shares = (
        sum(line.rules.shift_costs.values()) / len(line.time.shifts.week)
        for line in problem.lines
        if line.time
    )
    return max(shares, default=0.0)


def _for_shared_moves(problem: DatedProblem) -> DatedProblem:
    """Needs come sooner by their wait, and any lot within its limits fits after any changeover.

    A multiple is kept only where it holds for the product's whole output.
    """
    is_whole = problem.has_one_multiple & ~may_spoil(problem)
    lines = []
    for line in (replace(line, setup_left=0) for line in problem.lines):
        fitting = line.setups.allowed & line.fits_a_stretch(line.setups.hours)
        longest = np.where(fitting, line.setups.hours, 0).max(axis=0)
        limits = {
            "min_lot": line.least_lots,
            "max_lot": largest_lots(line, np.maximum(longest, line.rules.clean_time)),
            "lot_multiple": column_or_default(line.routes, "lot_multiple") * is_whole[line.rows],
        }
        lines.append(replace(line, routes=restated(line.routes, columns_of(line.routes) | limits)))

    def sooner(curve: Curve, wait: float) -> Curve:
        return (
            curve.until(problem.horizon).shifted(-wait).since(0).split(np.array([problem.horizon]))
        )

    waits = problem.waits.tolist()
    flows = [
        Flows(sooner(own.taken, wait)) if wait else own
        for own, wait in zip(problem.flows, waits, strict=True)
    ]
    targets = [
        sooner(own, wait) if wait else own for own, wait in zip(problem.targets, waits, strict=True)
    ]
    return replace(problem, lines=lines, flows=flows, targets=targets)


def lasting_need(need: Curve, opening: float) -> Curve:
    """The need's running maximum, without the peaks that a receipt covers before a line opens."""
    need = need.split(np.array([opening])) if opening < need.times[-1] else need
    values, closed = need.values.copy(), slice(np.searchsorted(need.times, opening, "right"))
    values[closed] = np.minimum.accumulate(values[closed][::-1])[::-1]
    return Curve(need.times, values).running_maximum()


def _hours_needed(line: DatedLine, needs: Floats) -> float:
    """To make it all on this line, with the longest changeover before each run."""
    most = column_or_default(line.routes, "max_lot")
    longest = max(float(line.setups.hours.max()), line.rules.clean_time)
    runs = float(np.sum(needs / most + 1)) + len(line.commitments.firm)
    firm = sum(run.quantity / line.rates[run.route] for run in line.commitments.firm)
    lots = np.maximum(needs, line.least_lots)
    return float(line.batches.hours(lots).sum() + firm + runs * longest)
