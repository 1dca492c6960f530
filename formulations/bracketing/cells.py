"""Cut a bracket into cells (short ranges of T), and keep the few that may hold the optimum.

The bracket lets n be real, so it stays wide where raw material is most of the cost. The cost is
then nearly level, with a ripple at each step of n, and a general solver would have to visit every
ripple. A cell's bound keeps n whole, and its error falls with the square of the cell's width.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from lotcycle.data.model.products import Floats
from lotcycle.formulations.bracketing.brackets import Bracket
from lotcycle.formulations.bracketing.scaled import MANY_ORDERS
from lotcycle.formulations.costs import Costs

_PARTS = 6  # how many parts a cell is cut into
_FEW_CELLS, _FEW_STEPS = 3, 16  # few enough cells, and steps of n in each, for a quick proof
_NARROWEST = 1 + 1e-6  # identical products step at the same T, so no cut can separate their steps
_AT_ONCE = 1 << 18  # (cell, product) pairs that are held in memory together


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells that are still open, lowest bound first. All costs are variable costs."""

    lows: Floats
    highs: Floats
    bounds: Floats
    closed: float  # a lower bound on the cost at every T outside these cells
    time: float  # the cheapest T that was seen. One of the cells holds it.


def open_cells(bracket: Bracket, time: float, gap: float, has_time: Callable[[], float]) -> Cells:
    """Cut cells until few are left, closing each that cannot beat the best plan seen by `gap`.

    `time` is the T of the best plan known at the start.
    """
    lows, highs = np.array([bracket.shortest]), np.array([bracket.longest])
    bounds, closed, cost = np.array([bracket.bound]), inf, bracket.cost(time)
    while has_time() and not _few_and_small(bracket, lows, highs):
        lows, highs = _cut(bracket, lows, highs)
        bounds, costs = _judge(bracket, lows, highs)
        if costs.min() < cost:
            time, cost = float(lows[costs.argmin()]), float(costs.min())
        is_open = bounds < cost - gap
        is_open[np.argmin(np.maximum(lows - time, time - highs))] = True
        closed = min(closed, float(bounds[~is_open].min(initial=inf)))
        lows, highs, bounds = lows[is_open], highs[is_open], bounds[is_open]
        bracket = bracket.within(lows.min(), highs.max())
    order = np.argsort(bounds, kind="stable")
    return Cells(lows[order], highs[order], bounds[order], closed, time)


def _few_and_small(bracket: Bracket, lows: Floats, highs: Floats) -> bool:
    narrow = highs <= lows * _NARROWEST
    if len(lows) > _FEW_CELLS:
        return bool(narrow.all())
    fewest, most = (bracket.free.best_orders(ends[:, None]) for ends in (lows, highs))
    steps = np.where(fewest < MANY_ORDERS, most - fewest, 0).sum(axis=1)
    return bool(np.all(narrow | (steps <= _FEW_STEPS)))


def _cut(bracket: Bracket, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """Narrower cells that hold every allowed T of these, and end on allowed times."""
    edges = np.geomspace(lows, highs, _PARTS + 1)
    ends = np.column_stack(
        (bracket.grid.ceil(edges[:-1].ravel()), bracket.grid.floor(edges[1:].ravel()))
    )
    ends = np.unique(ends[ends[:, 0] <= ends[:, 1]], axis=0)
    return (*np.clip(ends, bracket.shortest, bracket.longest).T,) if len(ends) else (lows, highs)


def _judge(bracket: Bracket, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """Each cell's bound, and the true cost at its lower end."""

    def total(folded: Costs, free: Costs, times: Floats) -> Floats:
        return np.asarray(folded.variable(times, 1.0)[:, 0] + free.least(times).sum(axis=1))

    bounds, costs = np.empty((2, len(lows)))
    step = _AT_ONCE // (len(bracket.fewest) + 1) + 1
    for first in range(0, len(lows), step):
        some = slice(first, first + step)
        low, high = lows[some, None], highs[some, None]
        below = bracket.folded.below(low, high), bracket.free.below(low, high)
        bounds[some] = np.minimum(total(*below, low), total(*below, high))
        costs[some] = total(bracket.folded, bracket.free, low)
    with_real_orders = bracket.relaxed(np.clip(bracket.lowest, lows, highs))
    return np.maximum(bounds, with_real_orders), costs
