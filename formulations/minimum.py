"""Refuse costs that have no least value, and warn where the paper's assumptions do not hold."""

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy, option
from lotcycle.data.errors import InputError, figure, name_rows
from lotcycle.data.model.products import Floats, Mask, Products, year
from lotcycle.formulations.costs import Costs

_ENDLESS = (
    "so the cost keeps falling as the cycle grows, and no plan is the cheapest. "
    "Give a holding_cost above 0, or a limit such as max_lot."
)


def check_order_costs(products: Products) -> None:
    free = (products.order_cost == 0) & (products.raw_holding_cost > 0)
    if free.any():
        raise InputError(
            f"order_cost is 0 for {name_rows(products.names, free)}, but raw_holding_cost is not. "
            "One more raw order is then always cheaper, so no number of them is best. Give an "
            "order_cost above 0, or set raw_holding_cost to 0."
        )


def longest_lots(
    products: Products, costs: Costs, shortest: Floats, longest: Floats, on_grid: Mask
) -> Floats:
    """`longest`, made finite where a row's cost does not rise with T."""
    level = np.isinf(longest) & (costs.holding == 0)
    if not level.any():
        return longest
    raw = costs.raw_holding > 0
    level &= ~raw | (costs.power == 1)
    falling = level & ((costs.setup > 0) | np.where(raw, on_grid, costs.ordering > 0))
    if falling.any():
        raise InputError(f"holding_cost is 0 for {name_rows(products.names, falling)}, {_ENDLESS}")
    return np.where(level, shortest + _raw_period(costs), longest)


def cycle_range(
    products: Products, costs: Costs, shortest: float, longest: float
) -> tuple[float, float]:
    """A range of the common T that holds a minimum of the summed cost."""
    holding, per_cycle = np.sum(costs.holding), np.sum(costs.setup) + np.sum(costs.ordering)
    raw = costs.raw_holding > 0 if holding == 0 else None
    if raw is not None and not raw.any() and per_cycle == 0:  # every plan is free
        time = float(np.clip(year(products), shortest, longest))
        return time, time
    if shortest == 0 and per_cycle < 0:
        raise InputError(
            "The paper's cost has no minimum here. Its credit for leftover stock is "
            f"{figure(-per_cycle)} a cycle more than the setup and order costs, so it falls "
            f"without end as the cycle shrinks. Use {option('costs', 'physical')}, or give a "
            "setup_time or a min_lot."
        )
    if shortest == 0 and per_cycle == 0:
        raise InputError(
            "Nothing is paid per cycle, so the cost keeps falling as the cycle shrinks, and no "
            "plan is the cheapest. Give a setup_cost or a setup_time above 0, or a min_lot."
        )
    if raw is None or longest < np.inf or (raw.any() and costs.power == 2):
        return shortest, longest
    periods = _raw_period(costs)[raw]
    alike = raw.any() and np.ptp(periods) <= 1e-12 * periods[0]
    if not alike or np.any(costs.setup) or np.any(costs.ordering[~raw]):
        raise InputError(f"holding_cost is 0 for every product, {_ENDLESS}")
    return shortest, shortest + float(periods[0])


def _raw_period(costs: Costs) -> Floats:
    """With p = 1, the raw cost is at its least at every multiple of this T, √(b/a)."""
    ratio = costs.order_ratio
    return np.sqrt(np.divide(1, ratio, out=np.zeros(len(ratio)), where=ratio > 0))


def paper_assumptions(products: Products) -> list[Diagnostic]:
    shipment = products.shipment_size
    broken = {
        "leftover is below shipment_size": (products.leftover >= shipment, products.leftover),
        "setup_time is below the time between shipments": (
            products.setup_time * products.demand >= shipment,
            products.setup_time,
        ),
    }
    return [
        Diagnostic(
            "paper-costs",
            f"The paper's costs assume that {claim}, which is not so for "
            f"{name_rows(products.names, rows)}. ",
            Remedy("costs", "physical"),
            " does not assume it.",
        )
        for claim, (reached, amount) in broken.items()
        if reached.any() and (rows := reached & (amount > 0)).any()
    ]
