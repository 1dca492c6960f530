"""The problem in one order and one scale, however its table was written.

A search takes another path after the least change to its input. So the products are sorted by their
own figures, time and money are counted in the line's own units, and all is rounded to six digits.
"""

from dataclasses import dataclass
from math import inf, sqrt
from typing import Self

import numpy as np

from lotcycle.data.model.products import Floats, Ints, load_shares
from lotcycle.formulations.costs import Costs
from lotcycle.formulations.varying_wheel.problem import VaryingProblem
from lotcycle.formulations.wheel.bounds import priced_cycles

_BITS, _CYCLE_BITS = 20, 8


@dataclass(frozen=True, eq=False)
class Canonical:
    """Arrays have one entry a product, in the canonical order."""

    rows: Ints  # each one's row in the table
    time_unit: float
    money_unit: float
    shares: Floats
    spare: float
    costs: Costs  # with no setups and no constant
    shortest: Floats
    longest: Floats
    time: Floats  # of each changeover, with the restarts
    money: Floats  # it is infinite for a forbidden pair
    cycles: Floats  # each product's ideal time between its runs

    @classmethod
    def of(cls, problem: VaryingProblem) -> Self:
        costs, eased, pairs = problem.costs, problem.eased, problem.pairs
        unit, money = _units(problem)
        nothing = np.zeros(len(costs.holding))
        # A product that costs nothing to hold, or to set up, has no ideal cycle of its own.
        cycles = priced_cycles(eased)[2] / unit
        usual = cycles[(cycles > 1e-12) & (cycles < 1e12)]
        cycles = np.clip(cycles, *((usual.min(), usual.max()) if len(usual) else (1, 1)))
        columns = [
            *map(
                _rounded,
                (
                    costs.raw_holding * unit**2 / money,
                    costs.ordering / money,
                    costs.holding * unit**2 / money,
                ),
            ),
            _rounded(nothing if costs.safety is None else costs.safety * unit**1.5 / money),
            *map(
                _rounded,
                (load_shares(problem.products), eased.shortest / unit, eased.longest / unit),
            ),
            _rounded(cycles, _CYCLE_BITS),
        ]
        tables = (
            _rounded(pairs.time / unit),
            np.where(pairs.allowed, _rounded(pairs.cost / money), inf),
        )
        # Products that are alike in all else are told apart by their changeovers.
        sums = [
            np.sort(np.minimum(each, 1e9), axis).sum(axis) for each in tables for axis in (0, 1)
        ]
        rows = np.lexsort([*map(_rounded, sums), *columns[:-1]])[::-1]
        raw, ordering, holding, safety, shares, shortest, longest, cycles = (
            each[rows] for each in columns
        )
        terms = Costs(raw, ordering, holding, nothing, nothing, 1, safety if safety.any() else None)
        time, cost = (each[np.ix_(rows, rows)] for each in tables)
        spare = float(_rounded(np.array(eased.spare)))
        return cls(rows, unit, money, shares, spare, terms, shortest, longest, time, cost, cycles)


def _units(problem: VaryingProblem) -> tuple[float, float]:
    """About a common cycle, and what one run of it costs."""
    eased, pairs, size = problem.eased, problem.pairs, len(problem.products)
    time, money = (
        float(np.sum(each.sum(axis=0) / np.maximum(pairs.allowed.sum(axis=0), 1)))
        for each in (pairs.time, pairs.cost)
    )
    money += float(problem.costs.ordering.sum())
    weight = float(np.sum(problem.costs.holding + problem.costs.raw_holding))
    unit = max(
        sqrt(money / weight) if weight else 0, time / eased.spare, float(eased.shortest.max())
    )
    unit = problem.round_length or min(unit or inf, float(eased.longest.max()))
    unit = unit if unit < inf else 1.0
    return unit, max(money, weight * unit**2) / size or 1.0


def _rounded(values: Floats, bits: int = _BITS) -> Floats:
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(np.ldexp(fractions, bits)), exponents - bits))
