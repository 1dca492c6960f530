"""The choice of home lines for common cycles, in Pyomo.

Each line takes one of a few cycle times, which stands for all those up to its two neighbours. The
costs there are lowered just enough that no choice is priced too high, so the model's optimum is a
bound. It nears the true optimum with the square of the distance between the cycle times.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotcycle.data.model.products import Floats, load_shares
from lotcycle.formulations.homes.problem import HomeLine, HomeProblem
from lotcycle.formulations.limits import conflicts
from lotcycle.formulations.pyomo_table import Model


def home_lines(problem: HomeProblem, cycle_times: Sequence[Floats], money: float) -> Model:
    """`cycle_times` rise, and have an array for each line. Costs are in units of `money`."""
    costs, loads = dict[tuple[int, int, int], float](), dict[tuple[int, int, int], float]()
    of_product: list[list[tuple[int, int, int]]] = [[] for _ in range(problem.size)]
    of_cycle: dict[tuple[int, int], list[tuple[int, int, int]]] = {}
    for m, (line, times) in enumerate(zip(problem.lines, cycle_times, strict=True)):
        cost, load = _figures(line, times)
        for j, route in np.argwhere((load <= 1) & (cost <= money * (1 + 1e-9))).tolist():
            key = m, j, int(line.rows[route])
            costs[key], loads[key] = cost[j, route] / money, load[j, route]
            of_product[key[2]].append(key)
            of_cycle.setdefault((m, j), []).append(key)

    model = pyo.ConcreteModel("home_lines")
    model.lines = pyo.Set(initialize=sorted({m for m, _ in of_cycle}))
    model.products = pyo.RangeSet(0, problem.size - 1)
    model.cycles = pyo.Set(initialize=[*of_cycle], doc="a line m and its cycle time j")
    model.places = pyo.Set(initialize=[*costs], doc="those with a product k that may run there")
    model.has_cycle = y = pyo.Var(model.cycles, domain=pyo.Binary)
    model.at_home = x = pyo.Var(model.places, domain=pyo.Binary)

    def one_cycle(_: Model, line: int) -> Any:
        return sum(y[m, j] for m, j in of_cycle if m == line) <= 1

    def runs_and_setups_fit(_: Model, m: int, j: int) -> Any:
        return sum(loads[key] * x[key] for key in of_cycle[m, j]) <= y[m, j]

    model.one_cycle = pyo.Constraint(model.lines, rule=one_cycle)
    model.one_home = pyo.Constraint(
        model.products, rule=lambda _, k: sum(x[key] for key in of_product[k]) == 1
    )
    model.in_the_lines_cycle = pyo.Constraint(
        model.places, rule=lambda _, m, j, k: x[m, j, k] <= y[m, j]
    )
    model.runs_and_setups_fit = pyo.Constraint(model.cycles, rule=runs_and_setups_fit, doc="eq. 31")
    model.not_priced_yet = pyo.ConstraintList(doc="choices whose true cost is known are ruled out")
    model.cost = pyo.Objective(expr=sum(cost * x[key] for key, cost in costs.items()))
    return model


def _figures(line: HomeLine, times: Floats) -> tuple[Floats, Floats]:
    """Each route's least cost and least load, with a row for each cycle time.

    Two more rows stand for every cycle that is shorter, and every one that is longer.
    """
    costs, at = line.costs, times[:, None]
    low, high = np.append(times[0], times[:-1])[:, None], np.append(times[1:], times[-1])[:, None]
    # `Costs.below` gives the reason: between two cycle times, the cost is least at one of them.
    shrink = np.minimum(*(at * other / ((at + other) / 2) ** 2 for other in (low, high)))
    lowered = replace(costs, setup=costs.setup * shrink, ordering=costs.ordering * shrink)
    inside = lowered.least(at) + costs.constant
    cost = np.vstack((inside, line.least_within(0, times[0]), line.least_within(times[-1], np.inf)))
    low, high = np.vstack((low, [[0], [times[-1]]])), np.vstack((high, [[times[0]], [np.inf]]))
    fits = ~(conflicts(line.shortest, high) | conflicts(low, line.longest)) & (
        line.least_costs < np.inf
    )
    return np.where(fits, cost, np.inf), load_shares(line.routes) + line.setups[0] / high


def fewest_splits(loads: Floats, most: float) -> Model:
    """`loads` is by line and product, and infinite with no route. No line's may pass `most`."""
    model, routes = pyo.ConcreteModel("fewest_splits"), np.isfinite(loads)
    model.lines = pyo.Set(initialize=np.flatnonzero(routes.any(axis=1)).tolist())
    model.products = pyo.RangeSet(0, loads.shape[1] - 1)
    model.routes = pyo.Set(initialize=[*map(tuple, np.argwhere(routes).tolist())])
    model.share = pyo.Var(model.routes, bounds=(0, 1))
    model.is_whole = pyo.Var(model.routes, domain=pyo.Binary)
    model.highest_load = pyo.Var(bounds=(0, most))

    def all_is_made(p: Model, k: int) -> Any:
        return sum(p.share[m, k] for m in p.lines if routes[m, k]) == 1

    def line_has_the_hours(p: Model, m: int) -> Any:
        return (
            sum(loads[m, k] * p.share[m, k] for k in p.products if routes[m, k]) <= p.highest_load
        )

    model.all_is_made = pyo.Constraint(model.products, rule=all_is_made)
    model.line_has_the_hours = pyo.Constraint(model.lines, rule=line_has_the_hours)
    model.whole_is_all = pyo.Constraint(
        model.routes, rule=lambda p, m, k: p.share[m, k] >= p.is_whole[m, k]
    )
    # An even load matters less than one split.
    splits = loads.shape[1] - sum(model.is_whole.values())
    model.splits = pyo.Objective(expr=splits + model.highest_load / 2)
    return model
