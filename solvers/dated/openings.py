"""Ways to begin the wheel from today's stock."""

from math import ceil
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.products import Floats, Ints, load_shares
from lotcycle.formulations.dated.line import Wheel
from lotcycle.solvers.dated.line_tables import LineTables

_MOST_FIRST_RUNS = 300  # that are compared
_MOST_HURRIED, _HURRIED_TURNS = 12, (1, 2, 4, 8, 16, 32)
_MARGIN = 1e-3  # hours for each run, since the times never settle exactly
_MOST_HURRIED_RUNS, _MOST_SWEEPS = 2_000, 200


class Opening(NamedTuple):
    """When the first runs start. The wheel goes on at its own pace from the last of them."""

    slot: int  # the wheel's run that comes first
    starts: Floats

    def slots(self, wheel: Wheel, count: int) -> tuple[Ints, Floats]:
        """The route and the start of each of the first `count` slots."""
        given = len(self.starts)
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


def steady_openings(tables: LineTables, wheel: Wheel, planned: Floats) -> list[Opening]:
    """Each of the wheel's runs may come first. The best are first.

    A good one brings each product's turn round just as its stock is down to its target, once
    the grains that are `planned` already have been used.
    """
    line, size, ranked = tables.line, len(wheel.order), []
    homes, places = np.unique(wheel.order, return_inverse=True)
    due = np.array([float(tables.required[route].inverse().at(planned[route])) for route in homes])
    weights = (line.routes.holding_cost * line.routes.demand)[homes] + 1e-300
    for slot in range(0, size, ceil(size / _MOST_FIRST_RUNS)):
        waits = np.full(len(due), np.inf)
        np.minimum.at(waits, places, (wheel.starts - wheel.starts[slot]) % wheel.turn)
        start = max(float((due - waits).min()), line.setups.hours[-1, wheel.order[slot]])
        late = start + waits - due
        misfit = np.where(late > 0, 10 * late, np.minimum(-late, wheel.turn))
        ranked.append((float(weights @ misfit), slot, start))
    return [Opening(slot, np.array([start])) for _, slot, start in sorted(ranked)]


def hurried_opening(tables: LineTables, wheel: Wheel, steady: list[Opening]) -> Opening:
    """For a line that is low on stock: some quick turns with small lots, and no idle time."""
    line, size = tables.line, len(wheel.order)
    shortfalls = (tables.problem.shortfalls[row] for row in line.rows)
    runouts = np.array([line.calendar.at(curve.inverse().at(0.0)) for curve in shortfalls])
    tried = [
        _hurried(tables, wheel, runouts, Opening(opening.slot, np.zeros(turns * size + 1)))
        for turns in _HURRIED_TURNS
        if turns == 1 or turns * size <= _MOST_HURRIED_RUNS
        for opening in steady[:_MOST_HURRIED]
    ]
    least = min(lateness for lateness, _ in tried)
    return next(opening for lateness, opening in tried if lateness <= least * 1.1)


def _hurried(
    tables: LineTables, wheel: Wheel, runouts: Floats, opening: Opening
) -> tuple[float, Opening]:
    """The opening's runs back to back, and by how many hours the products' first runs are late.

    Each lot lasts just until its product's next run. Larger lots delay that run, so the times are
    worked out again until they settle. Demand is taken as steady here.
    """
    line, count = tables.line, len(opening.starts) - 1
    total = count + 1 + len(wheel.order)
    routes = opening.slots(wheel, total)[0]
    following, routes = next_slots(routes)[:count], routes[: count + 1]
    setups = line.setups.hours[np.append(-1, routes[:-1]), routes]
    setups[0] *= routes[0] != line.running
    (homes, firsts), routes = np.unique(routes, return_index=True), routes[:count]
    loads = (load_shares(line.routes) * line.shares)[routes]
    shortest = (tables.routes["least"] * tables.routes["pace"])[routes]
    for _ in range(_MOST_SWEEPS):
        starts = opening.slots(wheel, total)[1]
        covered_from = np.maximum(starts[:count], runouts[routes])
        covered_from[firsts] = runouts[homes]
        covered = starts[following] - covered_from
        lengths = np.where(covered > 0, np.maximum(covered * loads, shortest) + _MARGIN, 0)
        opening = Opening(opening.slot, np.cumsum(setups + np.append(0, lengths)))
        if abs(opening.starts[-1] - starts[count]) < 1e-5:
            break
    return float(np.maximum(opening.starts[firsts] - runouts[homes], 0).sum()), opening
