"""Join the lines' tables into the records that the compiled search reads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.kernel.state import (
    CURVES_A_LINE,
    CURVES_A_ROUTE,
    LINE,
    ORDER,
    ROUTE,
    SETUP,
    UNUSED,
)
from lotcycle.solvers.dated.line_tables import LineTables
from lotcycle.solvers.dated.packing import packed

_MOST_REACH, _NEARLY_A_SECOND = 150, 0.99 / 3600
# Any change to a previous order costs this share of a changeover, so that none is made for nothing.
_SMALL_FEE, _SAME_DAY_FEE, _DEAR_FEE = 0.01, 0.04, 3


@dataclass(frozen=True, eq=False)
class Tables:
    problem: DatedProblem

    @cached_property
    def parts(self) -> list[LineTables]:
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
        table["curves"] = _offsets(CURVES_A_LINE + CURVES_A_ROUTE * table["routes"])
        table["slots"] = [len(line.wheel.order) if line.wheel else 0 for line in lines]
        table["first_slot"] = _offsets(table["slots"])
        table["running"] = [
            UNUSED if line.running is None or line.setup_left else first + line.running
            for line, first in zip(lines, table["first_route"], strict=True)
        ]
        homes = np.array([np.count_nonzero(line.shares) for line in lines])
        table["reach"] = np.clip(homes + homes // 2, 6, _MOST_REACH)
        for row, line in zip(table, lines, strict=True):
            kept = line.commitments
            row["day"], row["change_penalty_until"] = kept.hours_per_day, kept.change_penalty_until
            row["undisturbed_until"] = kept.undisturbed_until
            row["planned_until"] = max(
                kept.change_penalty_until, *(each.start for each in kept.previous), 0
            )
            row["fee"] = (line.wheel or self.problem).typical_cost
            row["small_fee"] = row["fee"] * (_SAME_DAY_FEE if kept.is_same_day else _SMALL_FEE)
        return table

    @cached_property
    def has_commitments(self) -> bool:
        return any(line.commitments for line in self.problem.lines)

    @cached_property
    def first_orders(self) -> Ints:
        """Where each line's `orders` begin: its firm runs, and then its previous ones."""
        kept = (line.commitments for line in self.problem.lines)
        return 1 + _offsets(np.array([len(each.firm) + len(each.previous) for each in kept]))

    @cached_property
    def orders(self) -> Records:
        rows = [(0.0, 0.0, np.inf, np.inf, 0.0, 0.0, UNUSED, False)]
        for part, line in zip(self.parts, self.lines, strict=True):
            kept, first = part.line.commitments, line["first_route"]
            for firm in kept.firm:
                lot, window = (
                    firm.quantity / part.grains[firm.route],
                    (firm.earliest, firm.preferred_start, firm.latest),
                )
                rows.append((lot, *window, 0, 0, first + firm.route, True))
            for run in kept.previous:
                lot, window = run.quantity / part.grains[run.route], (0, run.start, np.inf)
                fee = line["fee"] * (run.start < kept.change_penalty_until)
                small_fee = (
                    _DEAR_FEE * line["fee"] if run.has_high_change_penalty else line["small_fee"]
                )
                rows.append((lot, *window, fee, small_fee, first + run.route, False))
        table = np.array(rows, ORDER)
        # Starts are rounded down to the second, so a run may have been due up to a second later.
        table["aim"] += _NEARLY_A_SECOND
        table["latest"] += _NEARLY_A_SECOND
        return table

    @cached_property
    def routes(self) -> Records:
        ends = np.zeros(1, ROUTE)
        ends["product"], ends["pace"] = UNUSED, 1
        table = np.concatenate(
            [each for part in self.parts for each in (part.routes, ends)], dtype=ROUTE
        )
        sizes = self.lines["routes"] + 1
        table["line"] = line = np.repeat(np.arange(len(sizes)), sizes)
        table["column"] = np.arange(len(table)) - self.lines["first_route"][line]
        table["row"] = _offsets(sizes**2)[line] + table["column"] * sizes[line]
        table["curves"] = (
            self.lines["curves"][line] + CURVES_A_LINE + CURVES_A_ROUTE * table["column"]
        )
        table["sibling"] = np.arange(len(table))
        for product in range(len(self.problem.products)):
            own = np.flatnonzero(table["product"] == product)
            table["sibling"][own], table["needed"][own] = (
                np.roll(own, -1),
                table["needed"][own].max(),
            )
        return table

    def by_route(self, by_product: Floats | Mask) -> Floats:
        """It is 0 for the routes of the lines' ends."""
        return np.asarray(np.append(by_product, 0)[self.routes["product"]])

    @cached_property
    def smallest(self) -> Floats:
        """The least that each route's limits allow."""
        return np.concatenate([np.append(part.smallest, 0) for part in self.parts])

    @cached_property
    def setups(self) -> Records:
        return np.concatenate([part.setups.ravel() for part in self.parts], dtype=SETUP)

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
        return packed([curve for part in self.parts for curve in part.curves()])


def _offsets(sizes: Ints) -> Ints:
    """Where each of these blocks begins, if they stand one after another."""
    return np.cumsum(sizes) - sizes
