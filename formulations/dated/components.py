"""What the made components of a plant with stages must cost, whatever their timing."""

from graphlib import TopologicalSorter
from math import ceil

import numpy as np

from lotcycle.data.model.products import column_or_default
from lotcycle.formulations.dated.floor_rules import largest_lots
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.formulations.dated.raw_material import linear_raw_material_cost

_MARGIN = 1e-5  # of a component's output, since the replay overlooks a rounding error in a draw


def least_cost_of_components(problem: DatedProblem) -> float:
    """In making, raw material and changeovers, for orders that make all that they draw."""
    return sum(
        _least_cost(problem, row, output)
        for row, output in least_outputs_of_components(problem).items()
        if output > 0
    )


def least_outputs_of_components(problem: DatedProblem) -> dict[int, float]:
    """By row: what its parents draw at the best yield, less all that is there or on order."""
    stages, rows = problem.stages, {name: row for row, name in enumerate(problem.products.names)}
    yields = problem.by_line(column_or_default(line.routes, "yield") for line in problem.lines)
    outputs, components = problem.least_outputs.copy(), {}
    for name in TopologicalSorter(stages.parents).static_order():
        if name in stages.parents and name in rows:
            drawn = sum(
                stages.bill[parent][name] * outputs[rows[parent]] / yields[:, rows[parent]].max()
                for parent in stages.parents[name]
            )
            row = rows[name]
            supplied = max(problem.on_hand[row], 0) + problem.flows[row].received.values[-1]
            outputs[row] = components[row] = max(drawn * (1 - _MARGIN) - supplied, 0)
    return components


def _least_cost(problem: DatedProblem, row: int, output: float) -> float:
    routes = [(problem.lines[number], route) for number, route in problem.routes_of[row]]
    runs = max(ceil(output / max(_largest_lot(*route) for route in routes) - 1e-9), 1)
    run_fee, unit_cost = linear_raw_material_cost(routes, output / runs)
    unit_cost += min(column_or_default(line.routes, "run_cost")[route] for line, route in routes)
    return float(runs * run_fee + output * unit_cost + _least_changeovers(problem, routes, runs))


def _largest_lot(line: DatedLine, route: int) -> float:
    """A firm order may be larger than the limits."""
    firm = (run.quantity for run in line.commitments.firm if run.route == route)
    return max([float(largest_lots(line, np.zeros(len(line.rows)))[route]), *firm, 1e-300])


def _least_changeovers(
    problem: DatedProblem, routes: list[tuple[DatedLine, int]], runs: int
) -> float:
    """On a line that also makes goods for sale, their bound may already count these changeovers."""
    first_costs, later_costs = [], []
    for line, route in routes:
        if not {*line.routes.names} <= problem.stages.parents.keys():
            return 0.0
        costs = line.setups.cost[:, route]
        first_costs.append(0.0 if route == line.running else np.delete(costs, route).min())
        later_costs.append(costs[:-1].min())
    # Each line's first run of it costs its `first_costs`, and any other run its `later_costs`.
    cheapest, *others = sorted(first_costs)
    return float(cheapest + sum(sorted([*others, *[min(later_costs)] * (runs - 1)])[: runs - 1]))
