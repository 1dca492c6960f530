"""Join the lines' tables into the record arrays that the kernel reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.kernel.state import (
    CURVES_PER_LINE,
    CURVES_PER_ROUTE,
    LINE,
    ORDER,
    ROUTE,
    SETUP,
    UNUSED,
    State,
)
from lotcycle.solvers.dated.line_tables import LINE_START, LineTables
from lotcycle.solvers.dated.packed_curves import packed_curves

_MAX_MOVE_DISTANCE, NEARLY_A_SECOND = 150, 0.99 / 3600
# Any change to a previous order costs this share of a changeover, so that none is made for nothing.
_EDIT_PENALTY, _SAME_DAY_EDIT_PENALTY, _HIGH_EDIT_PENALTY = 0.01, 0.04, 3


@dataclass(frozen=True, eq=False)
class Tables:
    problem: DatedProblem

    @cached_property
    def by_line(self) -> list[LineTables]:
        return [LineTables(self.problem, line) for line in self.problem.lines]

    @cached_property
    def lines(self) -> Records:
        lines = self.problem.lines
        table = np.zeros(len(lines), LINE)
        table["working_hours"] = [line.working_hours for line in lines]
        table["head"] = 2 * np.arange(len(lines))
        table["tail"] = table["head"] + 1
        table["routes"] = [len(line.rows) for line in lines]
        table["first_route"] = _offsets(table["routes"] + 1)
        table["curves"] = _offsets(CURVES_PER_LINE + CURVES_PER_ROUTE * table["routes"])
        table["slots"] = [len(line.wheel.order) if line.wheel else 0 for line in lines]
        table["first_slot"] = _offsets(table["slots"])
        table["running"] = [
            UNUSED if line.running is None or line.setup_left else first + line.running
            for line, first in zip(lines, table["first_route"], strict=True)
        ]
        table["frozen_until"] = [line_tables.frozen_until for line_tables in self.by_line]
        homes = np.array([np.count_nonzero(line.shares) for line in lines])
        table["max_move_distance"] = np.clip(homes + homes // 2, 6, _MAX_MOVE_DISTANCE)
        for row, line in zip(table, lines, strict=True):
            commitments = line.commitments
            for name in ("hours_per_day", "change_penalty_until", "undisturbed_until"):
                row[name] = getattr(commitments, name)
            row["planned_until"] = max(
                commitments.change_penalty_until, *(run.start for run in commitments.previous), 0
            )
            row["change_penalty"] = (line.wheel or self.problem).typical_cost
            row["edit_penalty"] = row["change_penalty"] * (
                _SAME_DAY_EDIT_PENALTY if commitments.is_same_day else _EDIT_PENALTY
            )
        return table

    @property
    def dearest_choice(self) -> float:
        """The scale of the penalties, which must outweigh what one move can save."""
        return self.problem.typical_cost

    def completed(self, state: State) -> State:
        """A start solution, with all that its kernel needs beyond the shared fields."""
        return state

    @cached_property
    def has_commitments(self) -> bool:
        return any(line.commitments for line in self.problem.lines)

    @cached_property
    def first_orders(self) -> Ints:
        """Where each line's `orders` begin: its firm runs, and then its previous ones."""
        lines = self.problem.lines
        counts = [len(line.commitments.firm) + len(line.commitments.previous) for line in lines]
        return 1 + _offsets(np.array(counts))

    @cached_property
    def orders(self) -> Records:
        rows = [(0.0, 0.0, np.inf, np.inf, 0.0, 0.0, 0.0, UNUSED, False)]
        for line_tables, line in zip(self.by_line, self.lines, strict=True):
            commitments, first = line_tables.line.commitments, line["first_route"]
            for firm, until in zip(commitments.firm, _waits_for_room(line_tables), strict=True):
                lot = firm.quantity / line_tables.unit_sizes[firm.route]
                window = firm.earliest, firm.preferred_start, firm.latest, until
                rows.append((lot, *window, 0, 0, first + firm.route, True))
            for run in commitments.previous:
                lot = run.quantity / line_tables.unit_sizes[run.route]
                change = line["change_penalty"] * (run.start < commitments.change_penalty_until)
                high = _HIGH_EDIT_PENALTY * line["change_penalty"]
                edit = high if run.has_high_change_penalty else line["edit_penalty"]
                rows.append((lot, 0, run.start, np.inf, 0, change, edit, first + run.route, False))
        table = np.array(rows, ORDER)
        # Starts are rounded down to the second, so a run may have been due up to a second later.
        table["preferred_start"] += NEARLY_A_SECOND
        table["latest"] += NEARLY_A_SECOND
        return table

    @cached_property
    def routes(self) -> Records:
        ends = np.zeros(1, ROUTE)
        ends["product"], ends["hours_per_unit"] = UNUSED, 1
        table = np.concatenate(
            [routes for line_tables in self.by_line for routes in (line_tables.routes, ends)],
            dtype=ROUTE,
        )
        sizes = self.lines["routes"] + 1
        table["line"] = line = np.repeat(np.arange(len(sizes)), sizes)
        table["column"] = np.arange(len(table)) - self.lines["first_route"][line]
        table["row"] = _offsets(sizes**2)[line] + table["column"] * sizes[line]
        table["curves"] = (
            self.lines["curves"][line] + CURVES_PER_LINE + CURVES_PER_ROUTE * table["column"]
        )
        table["next_route"] = np.arange(len(table))
        routes = np.argsort(table["product"], kind="stable")[len(sizes) :]  # less the lines' ends
        counts = np.bincount(table["product"][routes])
        firsts, following = _offsets(counts), np.roll(routes, -1)
        following[firsts + counts - 1] = routes[firsts]
        table["next_route"][routes] = following
        for need in ("total_need", "peak_need"):
            table[need][routes] = np.maximum.reduceat(table[need][routes], firsts).repeat(counts)
        return table

    def by_route(self, by_product: Floats | Mask) -> Floats:
        """It is 0 for the routes of the lines' ends."""
        return np.asarray(np.append(by_product, 0)[self.routes["product"]])

    def run_in_parallel(self, routes: Ints, starts: Floats, lengths: Floats) -> Mask:
        """By route, whether two of these runs make its product at the same time."""
        lines, products = (self.routes[field][routes] for field in ("line", "product"))
        begins, ends = np.zeros((2, len(routes)))
        for number, line in enumerate(self.problem.lines):
            clock, own = line.calendar.inverse(), lines == number
            begins[own] = clock.at(starts[own])
            ends[own] = clock.at((starts + lengths)[own], "before")
        order = np.lexsort((begins, products))
        earlier, later = order[:-1], order[1:]
        overlaps = (products[earlier] == products[later]) & (lines[earlier] != lines[later])
        overlaps &= ends[earlier] > begins[later]
        # Stock that is charged by the period has no exact price here.
        is_exact = not self.problem.charge_every
        return np.isin(self.routes["product"], products[later[overlaps]]) & is_exact

    @cached_property
    def known_to_run_in_parallel(self) -> Mask:
        """By route, whether firm or previous orders make its product on two lines at once."""
        orders = self.orders[1:]
        lengths = orders["lot"] * self.routes["hours_per_unit"][orders["route"]]
        return self.run_in_parallel(orders["route"], orders["preferred_start"], lengths)

    @cached_property
    def min_lots(self) -> Floats:
        """The smallest lot that each route's limits allow, even if it is a token order."""
        return np.concatenate([np.append(line_tables.min_lots, 0) for line_tables in self.by_line])

    @cached_property
    def setups(self) -> Records:
        return np.concatenate(
            [line_tables.setups.ravel() for line_tables in self.by_line], dtype=SETUP
        )

    @cached_property
    def wheels(self) -> Ints:
        return np.concatenate(
            [
                first + line.wheel.order.astype(np.int64)
                for line, first in zip(self.problem.lines, self.lines["first_route"], strict=True)
                if line.wheel
            ]
        )

    @cached_property
    def curves(self) -> tuple[Records, Records]:
        """The curves, and their pieces."""
        return packed_curves(self._all_curves())

    def _all_curves(self) -> Iterator[Curve]:
        return (curve for line_tables in self.by_line for curve in line_tables.curves())


def _waits_for_room(line_tables: LineTables) -> list[float]:
    """Until when each firm run may wait for room in stock, with no firm run made late by that."""
    firm = line_tables.line.commitments.firm
    times = [*map(min, (run.preferred_start for run in firm), line_tables.firm_deadlines)]
    if firm and times[0] < line_tables.changeover_hours(LINE_START, firm[0].route):
        times[0] = 0  # it goes on from the start, and after any pause it would need a setup
    return times


def _offsets(sizes: Ints) -> Ints:
    """Where each of these blocks begins, if they stand one after another."""
    return np.cumsum(sizes) - sizes
