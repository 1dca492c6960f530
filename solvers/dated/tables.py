"""Turn a problem into the records that the compiled search reads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import NONE
from lotcycle.data.model.products import Floats, column_or_default
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.dated.curves import HAIR
from lotcycle.solvers.dated.state import CURVE, CURVES_A_PRODUCT, PIECE, PRODUCT, SETUP, Records

TOKEN_SHARE = 0.0201  # of a product's usual lot
_GRAINS_IN_A_LOT = 1_000  # for a product with no multiple


@dataclass(frozen=True, eq=False)
class Tables:
    problem: DatedProblem

    @cached_property
    def grains(self) -> Floats:
        multiples = column_or_default(self.problem.products, "lot_multiple")
        return np.where(multiples > 0, multiples, self.problem.wheel.usual_lots / _GRAINS_IN_A_LOT)

    @cached_property
    def required(self) -> list[Curve]:
        """Working hours to the grains that keep each product's target."""
        return [Curve(working, amounts) for amounts, working, _ in self._requirements]

    @cached_property
    def _requirements(self) -> list[tuple[Floats, Floats, Floats]]:
        return [
            *map(self._timed, map(self.problem.charged, self.problem.requirements), self.grains)
        ]

    @cached_property
    def _shortfalls(self) -> list[tuple[Floats, Floats, Floats]]:
        return [*map(self._timed, map(self.problem.charged, self.problem.shortfalls), self.grains)]

    @cached_property
    def _ceilings(self) -> list[Curve | None]:
        return [*map(self.problem.ceiling, range(len(self.grains)))]

    @cached_property
    def clock(self) -> Curve:
        """Working hours to charged hours. It ends at the horizon, as that is charged."""
        problem = self.problem
        if not problem.charge_every:
            return problem.calendar.inverse()
        ends = problem.period_ends
        worked = np.concatenate(
            ([0], problem.calendar.at(ends).repeat(2), problem.calendar.values[-1:])
        )
        return Curve(worked, np.append(ends, ends[-1] + problem.charge_every).repeat(2))

    @cached_property
    def smallest(self) -> Floats:
        """The least that each product's limits allow, in grains."""
        least = column_or_default(self.problem.products, "min_lot") / self.grains
        return np.maximum(self._rounded_up(least), 1)

    @cached_property
    def products(self) -> Records:
        problem, grains = self.problem, self.grains
        table = np.zeros(len(grains), PRODUCT)
        table["whole"] = column_or_default(problem.products, "lot_multiple") > 0
        table["pace"] = grains / problem.rates
        most = column_or_default(problem.products, "max_lot") / grains
        table["most"] = np.where(table["whole"], np.floor(most * (1 + 1e-12)), most)
        table["token"] = self._rounded_up(TOKEN_SHARE * problem.wheel.usual_lots / grains)
        table["least"] = np.maximum(self.smallest, table["token"])
        # To last until a receipt, a product may need more than it does at the horizon.
        at_the_end = np.array([curve.values[-1] for curve in problem.requirements]) / grains
        needed = np.maximum(at_the_end, [drawn[-1] for drawn, _, _ in self._shortfalls])
        table["needed"] = np.where(needed > HAIR, self._rounded_up(needed), 0)
        table["is_capped"] = [curve is not None for curve in self._ceilings]
        for price in ("holding", "dip_price", "shortage_price"):
            table[price] = getattr(problem, price) * grains
        table["may_wait"] = ~problem.shortage_ranks_first
        table["order_cost"] = problem.raw.ordering
        table["raw_holding"] = problem.raw.raw_holding * (grains / problem.products.demand) ** 2
        table["curves"] = 1 + CURVES_A_PRODUCT * np.arange(len(grains))
        return table

    @cached_property
    def setups(self) -> Records:
        setups, wheel, size = self.problem.setups, self.problem.wheel, len(self.grains)
        table = np.zeros((size + 1, size + 1), SETUP)
        table["hours"][:, :size] = setups.hours
        table["cost"][:, :size] = np.where(setups.allowed, setups.cost, np.inf)
        hourly = wheel.run_cost * len(wheel.order) / wheel.turn
        table["effort"] = table["cost"] + hourly * table["hours"]
        return table

    @cached_property
    def curves(self) -> tuple[Records, Records]:
        """The curves, and their pieces."""
        return _packed([*self._curves()])

    def _curves(self) -> Iterator[Curve]:
        """In the order that `state` gives."""
        yield self.clock
        horizon = self.clock.values[-1]
        for row, ceiling in enumerate(self._ceilings):
            amounts, working, clock = self._requirements[row]
            drawn, _, clock_drawn = self._shortfalls[row]
            yield self.required[row]
            # A unit that is not needed by the horizon has no deadline.
            yield Curve(np.append(amounts, amounts[-1]), np.append(working, 1e9))
            yield Curve(*self._timed(ceiling, self.grains[row])[:2]) if ceiling else NONE
            yield Curve(np.append(amounts, amounts[-1]), np.append(clock, horizon))
            yield Curve(np.append(drawn, drawn[-1]), np.append(clock_drawn, horizon))

    def _timed(self, output: Curve, grain: float) -> tuple[Floats, Floats, Floats]:
        """Some output in grains, with the working hour and the clock hour at which each is due.

        A unit that is needed once counts as needed from then on, unless a receipt meets that need
        before the line has opened.
        """
        calendar = self.problem.calendar
        fine = output if output.times is calendar.times else output.split(calendar.times)
        amounts, working = fine.values / grain, calendar.at(fine.times)
        closed = slice(np.searchsorted(working, 0, "right"))
        amounts[closed] = np.minimum.accumulate(amounts[closed][::-1])[::-1]
        return np.maximum.accumulate(amounts), working, fine.times

    def _rounded_up(self, amounts: Floats) -> Floats:
        whole = column_or_default(self.problem.products, "lot_multiple") > 0
        return np.where(whole, np.ceil(amounts * (1 - 1e-12) - HAIR / 1e3), amounts)


def _packed(curves: Sequence[Curve]) -> tuple[Records, Records]:
    parts = [*map(_pieces, curves)]
    table = np.zeros(len(curves), CURVE)
    counts = np.array([*map(len, parts)])
    table["last"] = np.cumsum(counts) - 1
    table["first"] = table["last"] - counts + 1
    table["cells_per_unit"] = counts / [part["x"][-1] - part["x"][0] for part in parts]
    pieces = np.concatenate(parts, dtype=PIECE)
    pieces["guess"] += table["first"].repeat(counts)
    return table, pieces


def _pieces(curve: Curve) -> Records:
    """A level piece at each end stands for everything beyond it."""
    x, y = curve.times, curve.values
    widths = np.diff(x)
    kept = np.flatnonzero(widths > 0)
    slopes = np.concatenate(([0], np.diff(y)[kept] / widths[kept], [0]))
    x, y = (
        np.concatenate(([first], each[kept], each[-1:]))
        for first, each in ((x[0] - 1, x), (y[0], y))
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
