"""The constraints that link the products on a line, as rows of a linear programme.

A line's products are grouped into nested clusters, within which changeovers are quick. The lines'
own variables count each changeover, each cluster's entries, and the hours spent in each cluster.
These supply what the products' schedules use. Every row says that a sum is at least its right-hand
side, so no multiplier is below 0.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from lotcycle.data.model.products import Floats, Ints
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.solvers.solution import raise_if_cancelled

_MAX_BUCKETS = 160
_EARLY_BUCKET_EDGES = (4, 12, 32)  # in working hours: a line that is low on stock is busiest then
_MAX_CLUSTER_DEPTH = 4
_MAX_EFFORT_RATIO = 0.8  # of a cluster's changeovers, to those of the cluster around it


@dataclass(frozen=True, eq=False)
class RouteRows:
    """A route's constraints. Each array has one for every cluster around it, the smallest first."""

    entries: Ints  # the cluster is entered at least as often as this route enters it
    hours: Ints  # the cluster's hours cover this route's runs, and its absences within the cluster


@dataclass(frozen=True, eq=False)
class LineRows:
    """The constraints that a line's products use. A bucket is a period in which runs must fit."""

    routes: list[RouteRows]
    bucket_edges: Floats  # in working hours
    buckets: Ints


@dataclass
class LinkingConstraints:
    """Built up line by line. A constraint is known by its position in `right_hand_sides`."""

    right_hand_sides: list[float] = field(default_factory=list)
    variable_costs: list[Floats] = field(default_factory=list)  # block by block, as are the next
    variable_upper_bounds: list[Floats] = field(default_factory=list)  # that no orders can exceed
    variable_columns: list[sparse.csc_array] = field(default_factory=list)
    # Multipliers to start from, by constraint. See `_share_entry_costs`.
    entry_prices: dict[int, float] = field(default_factory=dict)

    def take_matrix(self) -> sparse.csc_array:
        """By constraint and variable. A large plant's takes much memory, so no copy is kept."""
        blocks, self.variable_columns = self.variable_columns, []
        for block in blocks:
            block.resize(len(self.right_hand_sides), block.shape[1])
        return sparse.hstack(blocks, format="csc")

    def add_line(self, line: DatedLine, buckets_per_week: int) -> LineRows:
        """Add the line's constraints and variables, and return those that its products use."""
        clusters, route_count = _nested_clusters(line), len(line.rows)
        clusters_of: list[list[int]] = [[] for _ in range(route_count)]  # the smallest first
        for cluster, members in enumerate(clusters):
            for route in members.tolist():
                clusters_of[route].append(cluster)
        whole_line = len(clusters)
        parent_of = {
            inner: outer
            for nested in clusters_of
            for inner, outer in pairwise([*nested, whole_line])
        }

        # A cluster is entered no more often than changeovers lead into it.
        entry_rows = self._add_rows(len(clusters))
        # Its hours cover those of its parts, and the changeovers between them. So do the line's.
        hour_rows = self._add_rows(
            len(clusters) + 1, np.append(np.zeros(len(clusters)), -line.working_hours)
        )
        route_rows = [
            RouteRows(self._add_rows(len(nested)), self._add_rows(len(nested)))
            for nested in clusters_of
        ]
        max_runs = 3600 * line.working_hours + 1  # since orders are dated to the second
        around = np.full((route_count, max(map(len, clusters_of))), whole_line)
        own_rows = np.zeros((2, *around.shape), np.intp)  # on entries, and on hours
        for route, (nested, rows) in enumerate(zip(clusters_of, route_rows, strict=True)):
            around[route, : len(nested)] = nested
            own_rows[:, route, : len(nested)] = rows.entries, rows.hours

        # Each cluster has a variable for its entries, and one for its hours.
        members = np.zeros((2, len(clusters), max(map(len, clusters))), np.intp)
        for cluster, routes in enumerate(clusters):
            members[:, cluster, : len(routes)] = own_rows[:, routes][:, around[routes] == cluster]
        is_member = np.arange(members.shape[2]) < np.array([*map(len, clusters)])[:, None]
        parents = [parent_of[cluster] for cluster in range(len(clusters))]
        self._add_variables(0, max_runs, (entry_rows, -1), (members[0], is_member))
        self._add_variables(
            0,
            line.working_hours,
            (hour_rows[:-1], 1),
            (hour_rows[parents], -1),
            (members[1], is_member),
        )
        raise_if_cancelled()
        self._add_changeovers(line, around, entry_rows, hour_rows, max_runs)
        self._share_entry_costs(line, clusters, entry_rows, members[0])
        edges = _bucket_edges(line, buckets_per_week)
        return LineRows(route_rows, edges, self._add_rows(len(edges) - 1, -np.diff(edges)))

    def _add_rows(self, count: int, right_hand_side: Floats | float = 0.0) -> Ints:
        self.right_hand_sides += np.broadcast_to(right_hand_side, count).tolist()
        return np.arange(len(self.right_hand_sides) - count, len(self.right_hand_sides))

    def _add_variables(
        self, costs: Floats | float, upper_bound: float, *terms: tuple[Ints, Any]
    ) -> None:
        """Each term has one constraint for each variable, or several, and their coefficients."""
        count = len(terms[0][0])
        if count:
            rows = np.column_stack([rows for rows, _ in terms])
            values = np.column_stack([np.broadcast_to(value, at.shape) for at, value in terms])
            is_used = values != 0
            ends = np.append(0, np.cumsum(is_used.sum(axis=1))).astype(np.int32)
            entries = values[is_used].astype(float), rows[is_used].astype(np.int32), ends
            columns = sparse.csc_array(entries, (len(self.right_hand_sides), count))
            columns.sum_duplicates()
            self.variable_columns.append(columns)
            self.variable_costs.append(np.broadcast_to(costs, count))
            self.variable_upper_bounds.append(np.full(count, upper_bound))

    def _add_changeovers(
        self, line: DatedLine, around: Ints, entry_rows: Ints, hour_rows: Ints, max_runs: float
    ) -> None:
        """Add a variable for each changeover, and for each way to start the line.

        The line starts once, and leaves no product more often than it has entered it. `around` has
        each route's clusters, filled up with the number that stands for the whole line.
        """
        setups, count, whole_line = line.setups, len(around), len(entry_rows)
        (start_row,), flow_rows = self._add_rows(1, -1.0), self._add_rows(count)
        entries, is_cluster = entry_rows[around.clip(0, whole_line - 1)], around < whole_line

        def entering_all(after: Ints, hours: Floats) -> list[tuple[Ints, Any]]:
            uses = np.full(len(after), hour_rows[-1]), -hours
            return [(flow_rows[after], 1), (entries[after], is_cluster[after]), uses]

        after = np.flatnonzero(setups.allowed[-1])  # as the line's first run
        needs_setup = after != line.running
        cost, hours = setups.cost[-1, after] * needs_setup, setups.hours[-1, after] * needs_setup
        starts = np.full(len(after), start_row), -1
        self._add_variables(cost, 1, *entering_all(after, hours), starts)
        if line.routes.changeovers is None:  # the setup is the same after any other product
            after = np.arange(count if count > 1 else 0)
            pairs = np.where(after, after - 1, 1), after
            terms = entering_all(after, setups.hours[pairs])
            self._add_variables(setups.cost[pairs], max_runs, *terms)
            return
        before, after = np.nonzero(setups.allowed[:count] & ~np.eye(count, dtype=bool))
        holds = np.zeros((count, whole_line + 1), bool)
        holds[np.arange(count)[:, None], around] = holds[:, -1] = True
        is_entered = ~holds[before[:, None], around[after]]
        # Its time counts in the smallest cluster that holds both, or else the whole line.
        shared = np.where(is_entered, whole_line, around[after]).min(axis=1)
        self._add_variables(
            setups.cost[before, after],
            max_runs,
            (flow_rows[after], 1),
            (entries[after], is_entered),
            (flow_rows[before], -1),
            (hour_rows[shared], -setups.hours[before, after]),
        )

    def _share_entry_costs(
        self, line: DatedLine, clusters: list[Ints], entry_rows: Ints, members: Ints
    ) -> None:
        """Price each cluster's entry at what the cheapest changeover into it has not yet paid.

        The smallest clusters come first. A cluster's products share its price equally.
        """
        count, setups = len(line.rows), line.setups
        unpaid = np.where(setups.allowed[:count], setups.cost[:count], np.inf)
        for cluster, routes in enumerate(clusters):
            is_outside = np.ones(count, bool)
            is_outside[routes] = False
            entering = np.ix_(is_outside, routes)
            price = float(unpaid[entering].min(initial=np.inf))
            price = price if price < np.inf else float(setups.cost.max()) * (len(routes) == 1)
            unpaid[entering] -= price
            self.entry_prices[entry_rows[cluster]] = price
            shares = dict.fromkeys(members[cluster, : len(routes)].tolist(), price / len(routes))
            self.entry_prices |= shares


def _nested_clusters(line: DatedLine) -> list[Ints]:
    """The routes of each cluster, by hierarchical clustering of the changeovers' times and costs.

    Each route alone comes first, and each cluster before those around it. The whole line is not
    among them.
    """
    from scipy.cluster.hierarchy import linkage, to_tree

    route_count, setups = len(line.rows), line.setups
    clusters = []
    if line.routes.changeovers and route_count > 2:
        effort = sum(
            matrix[:route_count] / (matrix.mean() or 1) for matrix in (setups.hours, setups.cost)
        )
        effort = np.where(setups.allowed[:route_count], effort, np.max(effort))
        root = to_tree(linkage((effort + effort.T)[np.triu_indices(route_count, 1)], "average"))
        queue = [(root, root.dist, 0)]
        for node, outer_effort, depth in queue:
            if node.is_leaf() or depth == _MAX_CLUSTER_DEPTH:
                continue
            if node.dist < _MAX_EFFORT_RATIO * outer_effort:
                clusters.append(np.array(node.pre_order()))
                outer_effort, depth = node.dist, depth + 1
            queue += [(node.left, outer_effort, depth), (node.right, outer_effort, depth)]
    return [*np.arange(route_count)[:, None], *sorted(clusters, key=len)]


def _bucket_edges(line: DatedLine, buckets_per_week: int) -> Floats:
    """The working hours at which the line's capacity buckets meet.

    Stock is held over the weekend too, so every product would like to run on Monday morning. Only
    buckets that are much shorter than a week put a cost on that.
    """
    week_starts = np.arange(0.0, line.calendar.times[-1] + WEEK_HOURS, WEEK_HOURS)
    week_edges = np.unique(line.calendar.at(week_starts))
    weeks = len(week_edges) - 1
    if not (per_week := min(buckets_per_week, _MAX_BUCKETS // max(weeks, 1))):
        return np.linspace(0, week_edges[-1], _MAX_BUCKETS + 1)
    edges = np.interp(np.arange(weeks * per_week + 1) / per_week, np.arange(weeks + 1), week_edges)
    first_bucket_end = edges[:2][-1]  # a line that never works has only the edge 0
    return np.union1d(
        edges, [edge for edge in _EARLY_BUCKET_EDGES if edge < first_bucket_end * 0.6]
    )
