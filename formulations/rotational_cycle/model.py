"""The rotational cycle, eq. 33, in Pyomo: to read, extend and export.

It has no bounds but the table's own. A bracket around the optimum would stop being valid as soon
as a user added a constraint.
"""

from collections.abc import Collection

import pyomo.environ as pyo

from lotcycle.formulations.pyomo_table import Model, add_cost, table_model, upper_bound
from lotcycle.formulations.rotational_cycle.problem import CYCLE_COSTS, CycleProblem


def rotational_cycle(problem: CycleProblem, free: Collection[str] = ()) -> Model:
    """One cycle time T_C, and n_k raw orders for each product k."""
    model = table_model("rotational_cycle", problem.products, free)
    shortest, longest = problem.domain.values()

    model.cycle_time = pyo.Var(
        bounds=(shortest, upper_bound(longest)),
        doc="T_C >= T_min (eq. 31 and 33a), within the table's limits",
    )
    model.raw_orders = pyo.Var(model.products, domain=pyo.PositiveIntegers, doc="n_k (eq. 33b)")
    model.lot_size = pyo.Expression(
        model.products, rule=lambda m, k: m.demand[k] * m.cycle_time, doc="Q_k (eq. 19)"
    )

    equations = {
        "cost_of_raw_orders": "eq. 18 and 26",
        "cost_of_raw_stock": "eq. 18 and 26",
        "cost_of_setups": "eq. 25 and 27",
        "cost_of_finished_stock": "eq. 25 and 27",
        "cost": "eq. 33",
    }
    add_cost(model, problem.products, CYCLE_COSTS[problem.cost_model], equations)
    return model
