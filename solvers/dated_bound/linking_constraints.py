"""The constraints that link the products on a line, as rows of a linear programme.

A line's products are grouped into nested clusters, within which changeovers are quick. The lines'
own variables count each changeover, each cluster's entries, and the hours spent in each cluster.
These supply what the products' schedules use. Every row says that a sum is at least its right-hand
side, so no multiplier is below 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.formulations.dated.line import DatedLine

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
    variable_costs: list[float] = field(default_factory=list)
    variable_upper_bounds: list[float] = field(default_factory=list)  # that no orders can exceed
    variable_coefficients: list[dict[int, float]] = field(default_factory=list)  # by constraint
    # For each route: the two constraints on its own entries, and its cheapest changeover's cost.
    cheapest_changeovers: list[tuple[list[int], float]] = field(default_factory=list)

    def add_line(
        self, line: DatedLine, buckets_per_week: int, watch: Callable[[], None]
    ) -> LineRows:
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
        for cluster, members in enumerate(clusters):
            entries = {entry_rows[cluster]: -1.0}
            hours = {hour_rows[cluster]: 1.0, hour_rows[parent_of[cluster]]: -1.0}
            for route in members.tolist():
                depth = clusters_of[route].index(cluster)
                entries[route_rows[route].entries[depth]] = 1
                hours[route_rows[route].hours[depth]] = 1
            self._add_variable(0, max_runs, entries)
            self._add_variable(0, line.working_hours, hours)
        self._add_changeovers(line, clusters_of, entry_rows, hour_rows, max_runs, watch)

        setups = line.setups
        is_changeover = setups.allowed[:route_count] & ~np.eye(route_count, dtype=bool)
        cheapest = np.where(is_changeover, setups.cost[:route_count], setups.cost.max()).min(axis=0)
        self.cheapest_changeovers += [
            ([entry_rows[route], route_rows[route].entries[0]], cheapest[route])
            for route in range(route_count)
        ]
        edges = _bucket_edges(line, buckets_per_week)
        return LineRows(route_rows, edges, self._add_rows(len(edges) - 1, -np.diff(edges)))

    def _add_rows(self, count: int, right_hand_side: Floats | float = 0.0) -> Ints:
        self.right_hand_sides += np.broadcast_to(right_hand_side, count).tolist()
        return np.arange(len(self.right_hand_sides) - count, len(self.right_hand_sides))

    def _add_variable(
        self, cost: float, upper_bound: float, coefficients: dict[int, float]
    ) -> None:
        self.variable_costs.append(cost)
        self.variable_upper_bounds.append(upper_bound)
        self.variable_coefficients.append(coefficients)

    def _add_changeovers(
        self,
        line: DatedLine,
        clusters_of: list[list[int]],
        entry_rows: Ints,
        hour_rows: Ints,
        max_runs: float,
        watch: Callable[[], None],
    ) -> None:
        """Add a variable for each changeover, and for each way to start the line.

        The line starts once, and leaves no product more often than it has entered it.
        """
        setups, route_count, line_hours_row = line.setups, len(clusters_of), hour_rows[-1]
        (start_row,), flow_rows = self._add_rows(1, -1.0), self._add_rows(route_count)
        for after, clusters in enumerate(clusters_of):
            watch()
            enters_all = dict.fromkeys([flow_rows[after], *entry_rows[clusters]], 1.0)
            if setups.allowed[-1, after]:  # as the line's first run
                needs_setup = after != line.running
                uses = {start_row: -1, line_hours_row: -setups.hours[-1, after] * needs_setup}
                self._add_variable(setups.cost[-1, after] * needs_setup, 1, enters_all | uses)
            if line.routes.changeovers is None:  # the setup is the same after any other product
                if route_count > 1:
                    before = after - 1 if after else 1
                    uses = {line_hours_row: -setups.hours[before, after]}
                    self._add_variable(setups.cost[before, after], max_runs, enters_all | uses)
                continue
            for before in np.flatnonzero(setups.allowed[:route_count, after]).tolist():
                if before == after:
                    continue
                entered = [cluster for cluster in clusters if cluster not in clusters_of[before]]
                # Its time counts in the smallest cluster that holds both, or else the whole line.
                shared = clusters[len(entered)] if len(entered) < len(clusters) else -1
                enters = dict.fromkeys([flow_rows[after], *entry_rows[entered]], 1.0)
                uses = {flow_rows[before]: -1, hour_rows[shared]: -setups.hours[before, after]}
                self._add_variable(setups.cost[before, after], max_runs, enters | uses)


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
