"""Ways to begin the wheel from today's stock."""

from math import ceil
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.solvers.dated.tables import Tables

_MOST_FIRST_RUNS = 300  # that are compared
_MOST_HURRIED, _HURRIED_TURNS = 12, (1, 2, 4, 8, 16, 32)
_MARGIN = 1e-3  # hours for each run, since the times never settle exactly
_MOST_HURRIED_RUNS, _MOST_SWEEPS = 2_000, 200


class Opening(NamedTuple):
    """When the first runs start. The wheel goes on at its own pace from the last of them."""

    slot: int  # the wheel's run that comes first
    starts: Floats

    def slots(self, tables: Tables, count: int) -> tuple[Ints, Floats]:
        """The product and the start of each of the first `count` slots."""
        wheel, given = tables.problem.wheel, len(self.starts)
        turns, places = np.divmod(self.slot + np.arange(count), len(wheel.order))
        starts = wheel.starts[places] + turns * wheel.turn
        starts += self.starts[-1] - starts[given - 1]
        starts[:given] = self.starts
        return wheel.order[places], starts


def next_slots(products: Ints) -> Ints:
    """For each slot, the next one of its product. A product's last gets the last of all."""
    order, following = (
        np.argsort(products, kind="stable"),
        np.full(len(products), len(products) - 1),
    )
    is_same = products[order[1:]] == products[order[:-1]]
    following[order[:-1][is_same]] = order[1:][is_same]
    return following


def steady_openings(tables: Tables) -> list[Opening]:
    """Each of the wheel's runs may come first. The best are first.

    A good one brings each product's turn round just as its stock is down to its target.
    """
    problem, wheel = tables.problem, tables.problem.wheel
    size, ranked = len(wheel.order), []
    due = np.array([float(curve.inverse().at(0.0)) for curve in tables.required])
    weights = problem.products.holding_cost * problem.products.demand + 1e-300
    for slot in range(0, size, ceil(size / _MOST_FIRST_RUNS)):
        waits = np.full(len(due), np.inf)
        np.minimum.at(waits, wheel.order, (wheel.starts - wheel.starts[slot]) % wheel.turn)
        start = max(float((due - waits).min()), problem.setups.hours[-1, wheel.order[slot]])
        late = start + waits - due
        misfit = np.where(late > 0, 10 * late, np.minimum(-late, wheel.turn))
        ranked.append((float(weights @ misfit), slot, start))
    return [Opening(slot, np.array([start])) for _, slot, start in sorted(ranked)]


def hurried_opening(tables: Tables, steady: list[Opening]) -> Opening:
    """For a line that is low on stock: some quick turns with small lots, and no idle time."""
    problem, size = tables.problem, len(tables.problem.wheel.order)
    runouts = np.array(
        [problem.calendar.at(curve.inverse().at(0.0)) for curve in problem.shortfalls]
    )
    tried = [
        _hurried(tables, runouts, opening.slot, turns * size)
        for turns in _HURRIED_TURNS
        if turns == 1 or turns * size <= _MOST_HURRIED_RUNS
        for opening in steady[:_MOST_HURRIED]
    ]
    least = min(lateness for lateness, _ in tried)
    return next(opening for lateness, opening in tried if lateness <= least * 1.1)


def _hurried(tables: Tables, runouts: Floats, slot: int, count: int) -> tuple[float, Opening]:
    """So many runs back to back, and by how many hours the products' first runs are then late.

    Each lot lasts just until its product's next run. Larger lots delay that run, so the times are
    worked out again until they settle. Demand is taken as steady here.
    """
    problem, opening = tables.problem, Opening(slot, np.zeros(count + 1))
    total = count + 1 + len(problem.wheel.order)
    products = opening.slots(tables, total)[0]
    following, products = next_slots(products)[:count], products[: count + 1]
    setups = problem.setups.hours[np.append(-1, products[:-1]), products]
    setups[0] *= products[0] != problem.running
    products, firsts = products[:count], np.unique(products, return_index=True)[1]
    shares = (problem.products.demand / problem.products.production_rate)[products]
    shortest = (tables.products["least"] * tables.products["pace"])[products]
    for _ in range(_MOST_SWEEPS):
        starts = opening.slots(tables, total)[1]
        covered_from = np.maximum(starts[:count], runouts[products])
        covered_from[firsts] = runouts
        covered = starts[following] - covered_from
        lengths = np.where(covered > 0, np.maximum(covered * shares, shortest) + _MARGIN, 0)
        opening = Opening(slot, np.cumsum(setups + np.append(0, lengths)))
        if abs(opening.starts[-1] - starts[count]) < 1e-5:
            break
    return float(np.maximum(opening.starts[firsts] - runouts, 0).sum()), opening
