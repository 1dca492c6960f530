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
    ROUTE,
    SETUP,
    UNUSED,
)
from lotcycle.solvers.dated.line_tables import LineTables
from lotcycle.solvers.dated.packing import packed

_MOST_REACH = 150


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
            UNUSED if line.running is None else first + line.running
            for line, first in zip(lines, table["first_route"], strict=True)
        ]
        homes = np.array([np.count_nonzero(line.shares) for line in lines])
        table["reach"] = np.clip(homes + homes // 2, 6, _MOST_REACH)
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
