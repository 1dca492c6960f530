"""How a plan's cost would change: with other inputs or other options."""

from dataclasses import replace
from typing import Literal

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError, NotFoundError
from lotcycle.data.model.columns import COLUMNS, COSTS, PLANT_COLUMNS
from lotcycle.data.model.products import Floats, Products, columns_of, hours, restated
from lotcycle.plans.details import AnyPlan
from lotcycle.solvers.solution import Clock

CHANGE = 0.2
# These change no plan of one line.
_IDLE = ("on_hand", "shortage_cost", "current_lot", "run_cost")
_MOST = {"yield": 1, "efficiency": 1.5, "service_level": 1 - 1e-9}
_SECONDS = 2.0  # for all of a report's what-ifs together
_ONE_SOLVE = 1.0  # for any other solve that a report needs

# The best plan, or why there is none: "no plan" is proved, and "none found" is not.
Outcome = AnyPlan | Literal["no plan", "none found", "out of range"]


def reoptimised(
    plan: AnyPlan, products: Products, seconds: float = _ONE_SOLVE, **changes: object
) -> Outcome:
    """The same problem for other products or options."""
    try:
        other = plan.problem.of(products, **plan.problem.options | changes)
        return plan.solve_quickly(other, seconds)
    except NotFoundError:
        return "none found"
    except (InputError, NoPlanError):
        return "no plan"


def outcomes(plan: AnyPlan) -> dict[str, tuple[Outcome, Outcome]]:
    """For each input that the table has, the best plans with it a fifth lower and higher."""
    names, clock, found = inputs_of(plan.products), Clock(_SECONDS), list[Outcome]()
    for name in names:
        for factor in (1 - CHANGE, 1 + CHANGE):
            # What a quick solve leaves of its share goes to the later ones.
            seconds = max(clock.left, _SECONDS / 10) / (2 * len(names) - len(found))
            try:
                found.append(reoptimised(plan, scaled(plan.products, name, factor), seconds))
            except InputError:
                found.append("out of range")
    return dict(zip(names, zip(found[::2], found[1::2], strict=True), strict=True))


def inputs_of(products: Products) -> list[str]:
    """The columns on which a line's plan may depend, and in which some product has a figure."""
    columns, pairs = columns_of(products), products.changeovers
    if pairs:  # they stand in for the setups
        columns |= {"setup_time": pairs.time, "setup_cost": pairs.cost}
    idle = {*_IDLE, *(() if products.priced else COSTS)}
    idle |= set() if products.raw_holding_cost.any() else {"conversion"}
    return [name for name, own in columns.items() if name not in idle and np.nan_to_num(own).any()]


def scaled(products: Products, name: str, factor: float, is_paid: bool = True) -> Products:
    """With one column times `factor`. Changeovers go with the setups.

    With `is_paid`, what a setup's hours are paid goes with its time, and not with its cost.
    """
    columns, pairs = columns_of(products), products.changeovers
    if name not in columns:
        return products
    columns[name] = np.where(np.isinf(columns[name]), 1, factor) * columns[name]
    if not factor and (name == "demand" or (COLUMNS | PLANT_COLUMNS)[name].positive):
        raise InputError(f"{name} must be above 0.")
    if np.any(columns[name] > _MOST.get(name, np.inf)):
        raise InputError(f"{name} would be over {_MOST[name]:.0%}.")
    rate = products.origin.changeover_rate * hours(products) * is_paid

    def changed(cost: Floats, time: Floats) -> Floats:
        own_factor, pay_factor = (factor, 1) if name == "setup_cost" else (1, factor)
        return np.maximum(cost - rate * time, 0) * own_factor + rate * time * pay_factor

    if name == "setup_time" and pairs:
        pairs = replace(pairs, time=pairs.time * factor, cost=changed(pairs.cost, pairs.time))
    elif name == "setup_cost" and pairs:
        pairs = replace(pairs, cost=changed(pairs.cost, pairs.time))
    if name in ("setup_time", "setup_cost") and not pairs:
        columns["setup_cost"] = changed(products.setup_cost, products.setup_time)
    return restated(products, columns, changeovers=pairs)
