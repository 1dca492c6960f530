"""The fewest products to split between lines, in Pyomo. Costs and setups play no part here."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotcycle.data.model.products import Floats
from lotcycle.formulations.pyomo_table import Model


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
