"""What a line's plan saves over the lots that it runs today."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.model.products import load_shares
from lotcycle.formulations.costs import cost_coefficients
from lotcycle.formulations.setups import setups_along, with_setups
from lotcycle.plans.details import AnyPlan


@dataclass(frozen=True)
class CurrentLots:
    cost: float  # per unit of time, as the plan's is
    saving: float
    load: float  # with their setups
    fits: bool  # the load is at most 100%


def current_lots(plan: AnyPlan) -> CurrentLots | None:
    """Each lot takes the mean setup that its product has in the plan.

    A product with no `current_lot` counts as it does in the plan.
    """
    products, runs = plan.products, plan.schedule.runs
    if products.current_lot is None or not (given := products.current_lot > 0).any():
        return None
    counts = np.bincount(runs.product)
    time, cost = (
        np.bincount(runs.product, each) / counts for each in setups_along(products, runs.product)
    )
    cycles = np.where(
        given, products.current_lot / products.demand, (plan.cycle_time or 0) / counts
    )
    costs = cost_coefficients(with_setups(products, time, cost), "physical")
    total = float(
        np.where(given, costs.at(cycles, costs.best_orders(cycles)), plan.product_costs).sum()
    )
    load = float(np.sum(load_shares(products) + time / cycles))
    return CurrentLots(total, total - plan.cost, load, load <= 1)
