"""Build a list as a dispatcher would: whenever a line is free, it starts its most urgent product.

A list in the order of due times stalls once it runs late, since a mixer then waits for one line
while others wait for the mixer. Here the kernel times each run as it is added, so the list is in
the order in which things can happen, and no added run breaks a rule.
"""

from math import floor, inf
from typing import NamedTuple

import numpy as np

from lotcycle.solvers.dated.kernel.clock.stages.annealing import try_append
from lotcycle.solvers.dated.kernel.clock.stages.state import State
from lotcycle.solvers.dated.stages.first_lists import given_list, safe_lot
from lotcycle.solvers.dated.stages.repair import repaired
from lotcycle.solvers.dated.stages.states import state_of
from lotcycle.solvers.dated.stages.tables import StageTables
from lotcycle.solvers.solution import Clock

_TOLERANCE = 1e-6  # of a unit
_LOT_SCALE = 2.5  # times the usual lots, where that seems safe
_LEAST_LOT_SHARE = 0.05  # of a full lot
# A long run might never find its resources free, unless it may wait longer as it gets later.
_PATIENCE_PER_LATE_HOUR = 0.01
_SMALLER_LOT_SHARE, _RETRIES_BEFORE_WASTE = 0.7, 3
_RETRY_HOURS, _MOST_RETRIES = 24.0, 20  # for a route whose least lot breaks a rule


class DispatchRule(NamedTuple):
    """How a free line chooses its next run.

    Attributes:
        lot_share: of the largest lots that seem safe.
        lookahead: the share of its cycle by which a product may start before it is due.
        setup_weight: the share of a cycle by which it may be less urgent, to save a changeover.
        patience: the hours that a run may wait for a resource, while another could start.
        keeps_previous: the previous plan's orders come first, as the firm ones always do.
    """

    lot_share: float
    lookahead: float
    setup_weight: float
    patience: float
    keeps_previous: bool = False


RULES = (
    DispatchRule(0.8, 0.3, 0.1, 3),
    DispatchRule(1, 0.5, 0.3, 3, keeps_previous=True),
    DispatchRule(0.8, 0.5, 0.3, 1),
    DispatchRule(0.6, 0.3, 0.2, 2),
    DispatchRule(1.4, 0.3, 0.1, 1),
    DispatchRule(0.4, 0.8, 0.1, 6),
)


def dispatched(tables: StageTables, rule: DispatchRule, clock: Clock) -> State:
    """The orders that are kept, and then new runs until all needs are met or the time is up."""
    dispatcher = _Dispatcher(tables, rule)
    free_from = dict.fromkeys(range(len(tables.lines)), 0.0)
    while free_from and clock.left > 0:
        line = min(free_from, key=free_from.__getitem__)
        time = free_from.pop(line)
        time = dispatcher.try_next_run(line, time, min(free_from.values(), default=inf))
        if time < inf:
            free_from[line] = time
    return dispatcher.state


class _Dispatcher:
    """Its arrays have an entry for each route, but `due` has one for each product."""

    def __init__(self, tables: StageTables, rule: DispatchRule) -> None:
        self.tables, self.routes, self.rule = tables, tables.routes, rule
        lots = [safe_lot(tables, number, _LOT_SCALE) for number in range(len(self.routes))]
        self.full_lots = rule.lot_share * np.array(lots)
        self.largest_lots = self.full_lots.copy()
        self.not_before = np.full(len(self.routes), inf)
        self.not_before[np.concatenate(tables.route_choices)] = 0
        self.retries = np.zeros(len(self.routes), int)
        needs = tables.products["total_need"][self.routes["product"]]
        shares = self.full_lots / np.maximum(needs, self.full_lots)
        self.cycles = np.minimum(shares * tables.problem.horizon, self.routes["life"])

        levels = 1 + int(tables.products["level"].max())
        runs = levels * int(np.sum(tables.problem.horizon / self.cycles))
        campaigns, made = given_list(tables, rule.keeps_previous)
        self.state = repaired(tables, state_of(tables, campaigns, made, room_for=runs), runs)
        self.due_times = [need.inverse() for need in tables.requirement_curves]
        self.due = np.array([*map(self._due, range(len(self.due_times)))])

    def _made(self, product: int) -> float:
        runs, anchor = self.state.runs, self.state.search["first_anchor"][0] + product
        return float(runs["last_unit"][runs["previous"][anchor]])

    def _due(self, product: int) -> float:
        unit = self._made(product) + _TOLERANCE
        is_needed = unit < self.tables.products["total_need"][product]
        return float(self.due_times[product].at(unit)) if is_needed else inf

    def _last_run(self, line: int) -> np.void:
        """Or else the line's sentinel."""
        run: np.void = self.state.runs[self.state.runs["before"][1 + line]]
        return run

    def try_next_run(self, line: int, time: float, others_free_from: float) -> float:
        """Return when this line is next to be asked."""
        own = slice(*self.tables.first_routes[line : line + 2])
        due = self.due[self.routes["product"][own]]
        opens = np.maximum(due - self.rule.lookahead * self.cycles[own], self.not_before[own])
        if not (is_open := opens <= time).any():
            return float(opens.min())
        priority_hours = self._priority_hours(line, due, float(np.median(self.cycles[own])))
        route = own.start + int(np.argmin(np.where(is_open, priority_hours, inf)))
        product, lot = int(self.routes["product"][route]), self._lot(route, time)
        hours_late = max(time - self.due[product], 0)
        latest = time + self.rule.patience + _PATIENCE_PER_LATE_HOUR * hours_late
        if is_open.sum() == 1 and others_free_from < inf:
            latest = max(latest, others_free_from)
        may_waste = bool(self.retries[route] >= _RETRIES_BEFORE_WASTE)
        start = try_append(self.state, route, self._made(product) + lot, time, latest, may_waste)
        if start == inf:
            self._note_breach(route, lot, time)
        elif start > latest:
            self.not_before[route] = start
        else:
            self.due[product], self.retries[route] = self._due(product), 0
            self.largest_lots[route] = min(2 * self.largest_lots[route], self.full_lots[route])
            return float(self._last_run(line)["actual"]["ends"])
        return time

    def _priority_hours(self, number: int, due: np.ndarray, usual_cycle: float) -> np.ndarray:
        """Of a line's routes, in its working hours. The lowest is the most urgent."""
        line, last_route = self.tables.problem.lines[number], self._last_run(number)["route"]
        row, setups = self.routes["column"][last_route] if last_route >= 0 else -1, line.setups
        weight = self.rule.setup_weight * usual_cycle / max(setups.hours.mean(), 1e-9)
        priority_hours = line.calendar.at(np.minimum(due, 1e9)) + weight * setups.hours[row]
        return np.asarray(priority_hours + 1e9 * ~setups.allowed[row])

    def _lot(self, number: int, time: float) -> float:
        route, largest = self.routes[number], self.largest_lots[number]
        made, ceiling = self._made(route["product"]), self.tables.ceilings[route["product"]]
        lot = min(largest, ceiling.at(time) - made if ceiling else inf)
        if route["multiple"]:
            lot = floor(lot / route["multiple"] + 1e-9) * route["multiple"]
        left = self.tables.products["total_need"][route["product"]] - made
        return float(min(max(lot, route["min_lot"], _LEAST_LOT_SHARE * largest), left))

    def _note_breach(self, route: int, lot: float, time: float) -> None:
        """A smaller lot may do. Otherwise the route is tried again later, and in the end left."""
        self.largest_lots[route] = _SMALLER_LOT_SHARE * lot
        self.retries[route] += 1
        is_least = lot <= self.routes["min_lot"][route] + _TOLERANCE
        if self.retries[route] > _MOST_RETRIES:
            self.not_before[route] = inf
        elif is_least and self.retries[route] > _RETRIES_BEFORE_WASTE:
            self.not_before[route] = time + _RETRY_HOURS
