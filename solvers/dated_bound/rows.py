"""The constraints that tie the products together, as rows of a linear programme.

Every row says that a sum is at least some figure, so no row's price is below 0. The lines' own
variables are the number of each changeover, and each set's entries and hours. The products'
schedules draw on the rows.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.nested_sets import nested_sets

_MOST_SPANS = 160
_FIRST_HOURS = (4, 12, 32)  # a line that is low on stock is busiest in these


@dataclass(frozen=True, eq=False)
class RouteRows:
    """One of each for every set that holds the route, from the smallest on."""

    entries: Ints
    hours: Ints


@dataclass(frozen=True, eq=False)
class LineRows:
    routes: list[RouteRows]
    edges: Floats  # of spans of working hours, in each of which the runs must fit
    spans: Ints


@dataclass
class Rows:
    least: list[float] = field(default_factory=list)
    # Of the lines' own variables:
    costs: list[float] = field(default_factory=list)
    most: list[float] = field(default_factory=list)  # that any orders can have
    terms: list[dict[int, float]] = field(default_factory=list)
    # For each route: the two rows on its own entries, and its cheapest changeover's cost.
    cheapest_entries: list[tuple[list[int], float]] = field(default_factory=list)

    def new_rows(self, count: int, least: Floats | float = 0.0) -> Ints:
        self.least += np.broadcast_to(least, count).tolist()
        return np.arange(len(self.least) - count, len(self.least))

    def new_variable(self, cost: float, most: float, terms: dict[int, float]) -> None:
        self.costs.append(cost)
        self.most.append(most)
        self.terms.append(terms)

    def add_line(self, line: DatedLine, spans_a_week: int) -> LineRows:
        sets, size, hours = nested_sets(line), len(line.rows), line.working_hours
        chains: list[list[int]] = [[] for _ in range(size)]  # each route's sets
        for number, members in enumerate(sets):
            for route in members.tolist():
                chains[route].append(number)
        # A set is entered no more often than the changeovers lead into it. Its hours cover those
        # of its parts, and the changeovers between them. The last row is the whole line's.
        entered, covered = (
            self.new_rows(len(sets)),
            self.new_rows(len(sets) + 1, np.append(np.zeros(len(sets)), -hours)),
        )
        routes = [
            RouteRows(self.new_rows(len(chain)), self.new_rows(len(chain))) for chain in chains
        ]
        around = {
            inner: outer for chain in chains for inner, outer in pairwise([*chain, len(sets)])
        }
        most_runs = 3600 * hours + 1  # since orders are dated to the second
        for number, members in enumerate(sets):
            places = [(routes[route], chains[route].index(number)) for route in members.tolist()]
            self.new_variable(
                0, most_runs, {entered[number]: -1} | {own.entries[at]: 1 for own, at in places}
            )
            own_hours = {covered[number]: 1, covered[around[number]]: -1}
            self.new_variable(0, hours, own_hours | {own.hours[at]: 1 for own, at in places})
        self._add_changeovers(line, chains, entered, covered, most_runs)
        others = line.setups.allowed[:size] & ~np.eye(size, dtype=bool)
        costs = np.where(others, line.setups.cost[:size], line.setups.cost.max()).min(axis=0)
        self.cheapest_entries += [
            ([entered[at], routes[at].entries[0]], costs[at]) for at in range(size)
        ]

        edges = _span_edges(line, spans_a_week)
        return LineRows(routes, edges, self.new_rows(len(edges) - 1, -np.diff(edges)))

    def _add_changeovers(
        self, line: DatedLine, chains: list[list[int]], entered: Ints, covered: Ints, most: float
    ) -> None:
        """The line starts once, and leaves no product more often than it has entered it."""
        setups, size = line.setups, len(chains)
        (starts,), leaves = self.new_rows(1, -1.0), self.new_rows(size)
        for after, chain in enumerate(chains):
            into_all = dict.fromkeys([leaves[after], *entered[chain]], 1.0)
            if setups.allowed[-1, after]:
                paid = after != line.running
                terms = into_all | {starts: -1, covered[-1]: -setups.hours[-1, after] * paid}
                self.new_variable(setups.cost[-1, after] * paid, 1, terms)
            if line.routes.changeovers is None:  # the setup is the same after any other product
                if size > 1:
                    terms = into_all | {
                        covered[-1]: -setups.hours[after - 1 if after else 1, after]
                    }
                    self.new_variable(setups.cost[after - 1 if after else 1, after], most, terms)
                continue
            for before in np.flatnonzero(setups.allowed[:size, after]).tolist():
                if before != after:
                    new = [each for each in chain if each not in chains[before]]
                    inside = chain[len(new)] if len(new) < len(chain) else -1
                    terms = dict.fromkeys([leaves[after], *entered[new]], 1.0)
                    terms |= {leaves[before]: -1, covered[inside]: -setups.hours[before, after]}
                    self.new_variable(setups.cost[before, after], most, terms)


def _span_edges(line: DatedLine, spans_a_week: int) -> Floats:
    """Stock is held over the weekend too, so every product would like to run on Monday morning.

    Only spans that are much shorter than a week put a price on that.
    """
    weeks = np.unique(
        line.calendar.at(np.arange(0.0, line.calendar.times[-1] + WEEK_HOURS, WEEK_HOURS))
    )
    count = len(weeks) - 1
    if not (parts := min(spans_a_week, _MOST_SPANS // max(count, 1))):
        return np.linspace(0, weeks[-1], _MOST_SPANS + 1)
    edges = np.interp(np.arange(count * parts + 1) / parts, np.arange(count + 1), weeks)
    return np.union1d(edges, [each for each in _FIRST_HOURS if each < edges[:2][-1] * 0.6])
