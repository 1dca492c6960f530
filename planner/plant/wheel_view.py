"""A plant with a bill as its wheels see it: each line alone, with components drawn steadily."""

from dataclasses import replace

import numpy as np

from lotcycle.data.model.plant import Line, PlantModel
from lotcycle.data.model.products import columns_of, restated, year
from lotcycle.data.model.stages import Stages

_COMPONENT_SHARE = 0.5  # of its cheapest parent's holding cost, for a component that has none
_NOMINAL_SETUP_DAYS = 0.5  # of a day's demand's holding, for a component that has no setup at all


def wheel_planning_model(model: PlantModel) -> PlantModel:
    """A bulk is drawn in campaigns, so its limits on stock and on age say nothing of a wheel.

    A wheel also needs a cost of holding and of a setup, so a component with none gets small ones.
    """
    stages = model.stages
    if not stages.bill:
        return model
    holding = {
        name: cost
        for line in model.lines
        for name, cost in zip(line.routes, line.products.holding_cost.tolist(), strict=True)
    }
    for name in (name for name in stages.levels if name in holding):
        by_parent = (
            holding[parent] / quantity for parent, quantity in stages.parents.get(name, {}).items()
        )
        holding[name] = holding[name] or _COMPONENT_SHARE * min(by_parent, default=0)
    return replace(model, lines=[_line_for_wheel(line, stages, holding) for line in model.lines])


def _line_for_wheel(line: Line, stages: Stages, holding: dict[str, float]) -> Line:
    products = line.products
    is_component = np.array([name in stages.parents for name in products.names])
    if not is_component.any():
        return line
    columns = columns_of(products) | {
        "holding_cost": np.array([holding[name] for name in products.names])
    }
    for name in columns.keys() & {"max_stock", "shelf_life"}:
        columns[name] = np.where(is_component, np.inf, columns[name])
    pairs = products.changeovers
    if pairs and pairs.allowed.all() and not (pairs.time.any() or pairs.cost.any()):
        products = replace(products, changeovers=None)
    if not products.changeovers:
        is_free = is_component & (products.setup_cost + products.setup_time == 0)
        nominal = columns["holding_cost"] * products.demand * (year(products) / 365) ** 2
        columns["setup_cost"] = np.where(
            is_free, _NOMINAL_SETUP_DAYS * nominal, products.setup_cost
        )
    return replace(line, products=restated(products, columns))
