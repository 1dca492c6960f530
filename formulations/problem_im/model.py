"""Problem IM, eq. 14, in Pyomo: to read, extend and export.

It has no bounds but the table's own. A bracket around the optimum would stop being valid as soon
as a user added a constraint.
"""

from collections.abc import Collection

import numpy as np
import pyomo.environ as pyo

from lotcycle.formulations.limits import lot_multiples
from lotcycle.formulations.problem_im.problem import LOT_COSTS, LotProblem
from lotcycle.formulations.pyomo_table import Model, add_cost, table_model, upper_bound


def problem_im(problem: LotProblem, free: Collection[str] = ()) -> Model:
    """Once for each row k. The objective is the sum over the rows."""
    model = table_model("problem_im", problem.products, free)
    longest = problem.domain["longest_cycle"]

    model.cycle_time = pyo.Var(
        model.products,
        bounds=lambda _, k: (float(problem.shortest[k - 1]), upper_bound(longest[k - 1])),
        doc="T, with Q >= 1 (eq. 14a) and the table's limits",
    )
    model.raw_orders = pyo.Var(model.products, domain=pyo.PositiveIntegers, doc="n (eq. 14b)")
    model.lot_size = pyo.Expression(
        model.products, rule=lambda m, k: m.demand[k] * m.cycle_time[k], doc="Q (eq. 6)"
    )

    on_grid = (np.flatnonzero(problem.lot_step) + 1).tolist()
    step, origin = problem.lot_step.tolist(), problem.lot_origin.tolist()
    counted = "shipments, or units"
    if lot_multiples(problem.products).any():
        counted = f"lot multiples, or else {counted}"
    model.steps = pyo.Var(on_grid, domain=pyo.PositiveIntegers, doc=f"m: {counted}")
    model.whole_lots = pyo.Constraint(
        on_grid,
        rule=lambda m, k: m.lot_size[k] == step[k - 1] * m.steps[k] + origin[k - 1],
        doc="Q = m*y + I_0, or Q = m (eq. 14c)",
    )

    finished = "eq. 16" if problem.cost_model == "idle" else "eq. 8"
    equations = {
        "cost_of_raw_orders": "eq. 10",
        "cost_of_raw_stock": "eq. 10",
        "cost_of_setups": "eq. 8",
        "cost_of_finished_stock": finished,
        "cost": "eq. 14",
    }
    add_cost(model, problem.products, LOT_COSTS[problem.cost_model], equations)
    return model
