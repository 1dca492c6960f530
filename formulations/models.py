"""The paper's two problems as plain Pyomo models, to read, extend and export.

Their only bounds are the problem's own. A bracket around the optimum would stop being valid as
soon as a user added a constraint.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotcycle.data.products import Floats
from lotcycle.formulations.costs import Costs
from lotcycle.formulations.problems import CycleProblem, LotProblem

Model = Any  # Pyomo ships no types


def cycle_model(problem: CycleProblem) -> Model:
    """Eq. 33: one cycle time T_C, and n_k raw orders for each product k."""
    model = _products_model("rotational_cycle", problem)
    # Eq. 33a, T_C ≥ T_min, and the limits.
    (shortest,), (longest,) = allowed_times(problem)
    model.cycle_time = pyo.Var(bounds=(float(shortest), _finite(longest)))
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
    demand, (shortest, longest) = problem.products.demand, allowed_times(problem)
    # Eq. 14a, Q ≥ 1, and the limits.
    model.cycle_time = pyo.Var(
        model.products,
        bounds=lambda _, k: (float(shortest[k - 1]), _finite(longest[k - 1])),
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


def allowed_times(problem: LotProblem | CycleProblem) -> tuple[Floats, Floats]:
    """The table's own bounds on each T. Where stock is free, the problem's are narrower."""
    if isinstance(problem, LotProblem):
        limited = problem.upper.tightest() < np.inf
        return problem.shortest, np.where(limited, problem.longest, np.inf)
    shortest = max(problem.lower.on_one_cycle()[0], problem.setup_cycle)
    ends = shortest, max(problem.upper.on_one_cycle()[0], shortest)
    low, high = (problem.fixed_cycle,) * 2 if problem.fixed_cycle else ends
    return np.array([low]), np.array([high])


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
