"""Join the lines' tables into the record arrays that the kernel reads."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.kernel.state import (
    CURVE,
    CURVES_PER_LINE,
    CURVES_PER_ROUTE,
    LINE,
    ORDER,
    PIECE,
    ROUTE,
    SETUP,
    UNUSED,
    State,
)
from lotcycle.solvers.dated.line_tables import LINE_START, LineTables

_MAX_MOVE_DISTANCE, NEARLY_A_SECOND = 150, 0.99 / 3600
# Any change to a previous order costs this share of a changeover, so that none is made for nothing.
_EDIT_PENALTY, _SAME_DAY_EDIT_PENALTY, _HIGH_EDIT_PENALTY = 0.01, 0.04, 3


@dataclass(frozen=True, eq=False)
class Tables:
    problem: DatedProblem
    watch: Callable[[], None] = lambda: None  # it may raise, to end a long loop

    @cached_property
    def by_line(self) -> list[LineTables]:
        return [LineTables(self.problem, line, self.watch) for line in self.problem.lines]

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
        for product in range(len(self.problem.products)):
            own = np.flatnonzero(table["product"] == product)
            table["next_route"][own] = np.roll(own, -1)
            for need in ("total_need", "peak_need"):
                table[need][own] = table[need][own].max()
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
        return packed_curves([*self._all_curves()])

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


def packed_curves(curves: Sequence[Curve]) -> tuple[Records, Records]:
    """As pieces, in which the kernel finds any point in a constant time."""
    by_curve = [*map(_pieces, curves)]
    table = np.zeros(len(curves), CURVE)
    counts = np.array([*map(len, by_curve)])
    table["last_piece"] = np.cumsum(counts) - 1
    table["first_piece"] = table["last_piece"] - counts + 1
    table["cells_per_unit"] = counts / [own["x"][-1] - own["x"][0] for own in by_curve]
    pieces = np.concatenate(by_curve, dtype=PIECE)
    pieces["guess"] += table["first_piece"].repeat(counts)
    return table, pieces


def _pieces(curve: Curve) -> Records:
    """A level piece at each end stands for everything beyond it."""
    x, y = curve.times, curve.values
    widths = np.diff(x)
    wide = np.flatnonzero(widths > 0)
    slopes = np.concatenate(([0], np.diff(y)[wide] / widths[wide], [0]))
    x, y = (
        np.concatenate(([first], axis[wide], axis[-1:]))
        for first, axis in ((x[0] - 1, x), (y[0], y))
    )
    # A piece that only carries on the one before it is left out.
    jumps = np.abs(y[1:] - y[:-1] - slopes[:-1] * np.diff(x)) > 1e-12 * np.abs(y[1:])
    bends = np.append(True, jumps | (np.abs(np.diff(slopes)) > 1e-10 * slopes[1:]))
    bends[-1] = True
    x, y, slopes = x[bends], y[bends], slopes[bends]

    pieces, widths = np.zeros(len(x), PIECE), np.diff(x)
    pieces["x"], pieces["y"], pieces["slope"] = x, y, slopes
    pieces["area"][1:] = np.cumsum(widths * (y[:-1] + slopes[:-1] * widths / 2))
    cells = x[0] + (x[-1] - x[0]) / len(x) * (np.arange(len(x)) - 1e-6)
    pieces["guess"] = np.maximum(np.searchsorted(x, cells, "right") - 1, 0)
    return pieces
