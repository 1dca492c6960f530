"""The paper's two problems as plain Pyomo models, to read, extend and export.

Their only bounds are the problem's own. A bracket around the optimum would stop being valid as
soon as a user added a constraint.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotcycle.formulations.costs import Costs
from lotcycle.formulations.problems import CycleProblem, LotProblem

Model = Any  # Pyomo ships no types


def cycle_model(problem: CycleProblem) -> Model:
    """Eq. 33: one cycle time T_C, and n_k raw orders for each product k."""
    model = _products_model("rotational_cycle", problem)
    # Eq. 33a, T_C ≥ T_min, and the limits.
    model.cycle_time = pyo.Var(bounds=(problem.shortest, _finite(problem.longest)))
    model.lot_size = pyo.Expression(
        model.products,
        rule=lambda m, k: float(problem.products.demand[k - 1]) * m.cycle_time,  # eq. 19
    )
    model.cost = pyo.Objective(
        expr=sum(
            _product(problem.costs, k).at(model.cycle_time, model.raw_orders[k])
            for k in model.products
        )
    )
    return model


def lot_model(problem: LotProblem) -> Model:
    """Problem IM, eq. 14, once for each row k. The objective is the sum over the rows."""
    model = _products_model("problem_im", problem)
    demand = problem.products.demand
    # Eq. 14a, Q ≥ 1, and the limits.
    model.cycle_time = pyo.Var(
        model.products,
        bounds=lambda _, k: (float(problem.shortest[k - 1]), _finite(problem.longest[k - 1])),
    )
    model.lot_size = pyo.Expression(
        model.products,
        rule=lambda m, k: float(demand[k - 1]) * m.cycle_time[k],  # eq. 6
    )
    # Eq. 14c: Q = m·y + I_0 for whole shipments, or Q = m for whole units.
    on_grid = (np.flatnonzero(problem.lot_step) + 1).tolist()
    model.steps = pyo.Var(on_grid, domain=pyo.PositiveIntegers)
    model.whole_lots = pyo.Constraint(
        on_grid,
        rule=lambda m, k: (
            m.lot_size[k]
            == float(problem.lot_step[k - 1]) * m.steps[k] + float(problem.lot_origin[k - 1])
        ),
    )
    # One sum, and no variable for each row's cost: with those, SCIP's presolver splits the rows
    # apart, and on a table of small amounts of money it then calls a dearer plan optimal.
    model.cost = pyo.Objective(
        expr=sum(
            _product(problem.costs, k).at(model.cycle_time[k], model.raw_orders[k])
            for k in model.products
        )
    )
    return model


def _products_model(name: str, problem: LotProblem | CycleProblem) -> Model:
    model = pyo.ConcreteModel(name=name)
    model.products = pyo.RangeSet(len(problem.products))
    model.raw_orders = pyo.Var(model.products, domain=pyo.PositiveIntegers)  # eq. 14b and 33b
    return model


def _product(costs: Costs, k: int) -> Costs:
    one = costs[k - 1]
    terms = (one.raw_holding, one.ordering, one.holding, one.setup, one.constant)
    a, b, c, g, e = map(float, terms)
    return Costs(a, b, c, g, e, one.power)


def _finite(bound: float) -> float | None:
    return float(bound) if bound < np.inf else None
