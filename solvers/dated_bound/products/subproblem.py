"""One product's part of the bound: its cheapest schedule at given multipliers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.products import Floats, Ints, column_or_default
from lotcycle.formulations.dated.net_requirements import NetRequirements
from lotcycle.formulations.dated.raw_material import linear_raw_material_cost
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated_bound.products.grids import Grid, ProductTiming
from lotcycle.solvers.dated_bound.products.linking_constraints import LineRows
from lotcycle.solvers.dated_bound.products.shortest_path import (
    ABSENCE_TYPE,
    NO_ABSENCE,
    PREDECESSOR,
    Network,
    shortest_path,
)


@dataclass(frozen=True, eq=False)
class Column:
    """One schedule of one product, as the master problem sees it."""

    cost: float  # without the multipliers
    usage: Floats  # of each of the subproblem's `rows`


class _Solution(NamedTuple):
    cost: float  # with the multipliers
    segments_made: int  # before the horizon
    absence_types: Ints  # those that the path could choose from
    first_absence_type: int  # of the wait before the first run
    cheapest_route: int


class Subproblem:
    """Schedule one product alone, while it pays for its use of the linking constraints.

    Between two of its runs the product is absent. A type of absence is a line, and the smallest
    cluster around the product that this line stays within meanwhile. The product enters each
    smaller cluster again, and the absence counts as time in that cluster and in each larger one.
    The smallest cluster is the product alone: an absence within it costs a restart.
    """

    def __init__(self, requirements: NetRequirements, line_rows: Sequence[LineRows]) -> None:
        routes, route_rows = [], []
        for number, route in requirements.problem.routes_of[requirements.row]:
            routes.append((requirements.problem.lines[number], route))
            route_rows.append(line_rows[number].routes[route])
        self.bucket_edges, bucket_rows = line_rows[number].bucket_edges, line_rows[number].buckets
        if len(routes) > 1:  # buckets count one line's own hours, so they are left out
            self.bucket_edges, bucket_rows = np.zeros(1), np.zeros(0, np.intp)
        self.rates = np.array([line.rates[route] for line, route in routes])
        lines = [line for line, _ in routes]
        self.timing = ProductTiming(requirements, lines, float(self.rates.min()))

        # The linking constraints that this product uses. Its buckets come first.
        self.rows = np.concatenate(
            [bucket_rows, *(part for rows in route_rows for part in (rows.entries, rows.hours))]
        )
        # For each type of absence: its route, and how many clusters the line leaves.
        absence_types = [
            (index, depth)
            for index, rows in enumerate(route_rows)
            for depth in range(len(rows.entries) + 1)
        ]
        self.usage_per_absence = self._indicators(
            [route_rows[index].entries[:depth] for index, depth in absence_types]
        )
        self.usage_per_absent_hour = self._indicators(
            [route_rows[index].hours[depth:] for index, depth in absence_types]
        )
        self.usage_per_running_hour = self._indicators([rows.hours for rows in route_rows])
        # The first run enters every cluster.
        self.first_absence_types = np.flatnonzero(~self.usage_per_absent_hour.any(axis=1))

        raw_cost_per_run, raw_cost_per_unit = linear_raw_material_cost(
            routes, self.timing.usual_lot
        )
        restart_costs = [line.setups.cost[route, route] for line, route in routes]
        self.absence_costs = raw_cost_per_run + np.array(
            [0 if depth else restart_costs[index] for index, depth in absence_types]
        )
        self.postponed_run_cost = raw_cost_per_run + min(
            line.setups.cost[line.setups.allowed[:, route], route].min() * bool(line.working_hours)
            for line, route in routes
        )
        run_costs = np.array(
            [column_or_default(line.routes, "run_cost")[route] for line, route in routes]
        )
        self.extra_run_costs = run_costs - run_costs.min()
        # Of making and of raw material, whatever the schedule.
        self.least_making_cost = (raw_cost_per_unit + run_costs.min()) * requirements.total

    def least_cost(self, grid: Grid, multipliers: Floats) -> float:
        """The cost of the cheapest schedule, with what it pays at these multipliers."""
        return self._solve(grid, multipliers[self.rows], np.zeros(0, PREDECESSOR)).cost

    def cheapest_column(self, grid: Grid, multipliers: Floats) -> tuple[float, Column]:
        """As `least_cost`, and also that schedule."""
        own_multipliers = multipliers[self.rows]
        solution = self._solve(grid, own_multipliers, np.empty(grid.states, PREDECESSOR))
        usage = self._usage(grid, solution)
        return solution.cost, Column(solution.cost - usage @ own_multipliers, usage)

    def _indicators(self, row_sets: Sequence[Ints]) -> Floats:
        """For each set of constraints, a 1 or a 0 for each of `rows`."""
        indicators = np.zeros((len(row_sets), len(self.rows)))
        places = {row: at for at, row in enumerate(self.rows.tolist())}
        for own, row_set in zip(indicators, row_sets, strict=True):
            own[[places[row] for row in row_set.tolist()]] = 1
        return indicators

    def _solve(self, grid: Grid, multipliers: Floats, predecessors: Records) -> _Solution:
        """`multipliers` has one for each of `rows`."""
        fixed_costs = self.absence_costs + self.usage_per_absence @ multipliers
        hourly_costs = self.usage_per_absent_hour @ multipliers
        first_type = int(self.first_absence_types[fixed_costs[self.first_absence_types].argmin()])
        useful_types = _undominated(fixed_costs, hourly_costs)
        absence_types = np.zeros(len(useful_types), ABSENCE_TYPE)
        absence_types["fixed_cost"] = fixed_costs[useful_types]
        absence_types["cost_per_slot"] = hourly_costs[useful_types] * grid.slot_hours

        unit_costs = self.extra_run_costs + self.usage_per_running_hour @ multipliers / self.rates
        min_time_cost = float(grid.segment_size * unit_costs.min())
        bucket_costs = grid.segment_hours * self._bucket_multipliers(grid, multipliers)
        grid.slots["time_cost"] = min_time_cost + bucket_costs
        grid.slots["time_cost"][grid.slots["reaches_horizon"]] = 0

        cost_after, cost_before = np.empty((2, grid.segments["max_level"][-1] + 1))
        network = Network(
            grid.segments,
            grid.slots,
            absence_types,
            predecessors,
            cost_after,
            cost_before,
            *grid.hourly_costs,
            min_time_cost=min_time_cost,
            end_of_work=self.timing.end_of_work,
            first_run_cost=fixed_costs[first_type],
            postponed_run_cost=self.postponed_run_cost,
            free_slots=int(grid.is_bound),
            level_may_fall=len(self.rates) > 1,
        )
        end = shortest_path(network)
        cost = end.cost + self.least_making_cost
        return _Solution(
            cost, end.segments_made, useful_types, first_type, int(unit_costs.argmin())
        )

    def _bucket_multipliers(self, grid: Grid, multipliers: Floats) -> Floats | float:
        """For each slot, that of its bucket. A bound takes the least that the slot reaches into."""
        by_bucket = multipliers[: len(self.bucket_edges) - 1]
        if not by_bucket.any():
            return 0.0
        first, last = (
            np.searchsorted(self.bucket_edges[1:-1], hours, "right") for hours in grid.spans
        )
        least = by_bucket[last]
        if grid.is_bound:
            for steps_back in range(1, int(np.max(last - first)) + 1):
                least = np.minimum(least, by_bucket[np.maximum(last - steps_back, first)])
        return least

    def _usage(self, grid: Grid, solution: _Solution) -> Floats:
        """How much the path that was just found uses of each of `rows`."""
        made, usage = grid.segments[: solution.segments_made], np.zeros(len(self.rows))
        if not len(made):
            return usage
        levels, min_levels, max_levels = made["level"], made["min_level"], made["max_level"]
        run_starts = np.flatnonzero(made["absence"] != NO_ABSENCE)
        absences = solution.absence_types[made["absence"][run_starts]]
        absent_hours = np.diff(levels)[run_starts - 1] * grid.slot_hours
        usage += (
            self.usage_per_absence[[solution.first_absence_type, *absences]].sum(axis=0)
            + absent_hours @ self.usage_per_absent_hour[absences]
        )

        slots = levels + made["slots_run"]
        is_before_horizon = ~grid.slots["reaches_horizon"][slots]
        pays = np.where(levels == max_levels, made["pays_at_max_level"], is_before_horizon)
        pays = np.where(levels == min_levels, made["pays_at_min_level"], pays)
        segment_hours = grid.segment_size / self.rates[solution.cheapest_route]
        usage += self.usage_per_running_hour[solution.cheapest_route] * segment_hours * np.sum(pays)

        if bucket_count := len(self.bucket_edges) - 1:
            # The ends of a window stand for other buckets too, so they use none.
            is_inside = (levels < max_levels) & (levels >= min_levels + (min_levels > 0))
            ends = grid.spans[1][slots][is_inside & is_before_horizon]
            usage[:bucket_count] += np.histogram(ends, self.bucket_edges)[0] * segment_hours
        return usage


def _undominated(fixed_costs: Floats, hourly_costs: Floats) -> Ints:
    """The positions of the options that no other matches or beats in both costs."""
    order = np.lexsort((hourly_costs, fixed_costs))
    least_so_far = np.minimum.accumulate(np.append(np.inf, hourly_costs[order]))[:-1]
    return order[hourly_costs[order] < least_so_far]
