"""Problem IM as the solvers see it: for each row, a range and a grid of cycle times."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import NoPlanError, check_choice, figure
from lotcycle.data.model.products import Floats, Products
from lotcycle.formulations import limits, minimum
from lotcycle.formulations.cost_models import under_costs
from lotcycle.formulations.costs import Formula, cost_coefficients
from lotcycle.formulations.grid import Grid
from lotcycle.formulations.limits import CycleLimits
from lotcycle.formulations.problem import Problem

LOT_COSTS: dict[str, Formula] = {"paper": "eq12", "idle": "eq33", "physical": "physical"}
LOT_GRIDS = ("shipments", "units", "continuous")


@dataclass(frozen=True, eq=False)
class LotProblem(Problem):
    """For each row, choose a lot Q = T·D on the row's grid, and n raw orders."""

    name = "lot"
    lots: str
    lot_origin: Floats  # Q = lot_origin + m·lot_step
    lot_step: Floats
    grid: Grid
    shortest: Floats  # on the grid
    longest: Floats

    @classmethod
    def of(cls, products: Products, costs: str = "paper", lots: str = "shipments") -> Self:
        check_choice(option("costs"), costs, LOT_COSTS)
        check_choice(option("lots"), lots, LOT_GRIDS)
        products, costs = under_costs(products, costs)
        minimum.check_order_costs(products)
        limits.check_rates(products)
        demand, zero = products.demand, np.broadcast_to(0.0, len(products))
        origin, step = zero, np.broadcast_to(float(lots == "units"), len(products))
        if lots == "shipments":
            step = products.shipment_size
            origin = zero if costs == "physical" else np.where(step > 0, products.leftover, 0.0)
        if (own := (multiples := limits.lot_multiples(products)) > 0).any():
            origin, step = np.where(own, 0.0, origin), np.where(own, multiples, step)
        grid = Grid(origin / demand, step / demand)
        # A shipment may be less than one unit, of tonnes say, and then so may a lot.
        floors = {"one unit": np.where(step > 0, np.minimum(origin + step, 1), 1) / demand}
        if costs == "physical":
            floors["setup_time"] = limits.shortest_alone(products)
        lower, upper = limits.lower_limits(products, **floors), limits.upper_limits(products)
        shortest = np.maximum(grid.ceil(lower.tightest()), grid.origin + grid.step)
        longest = upper.tightest()
        if upper.bounds:
            limits.check_each_fits(lower, upper)
            longest = grid.floor(longest)
            _check_grid_fits(lower, upper, lots, shortest, longest)
            longest = np.maximum(longest, shortest)
        coefficients = cost_coefficients(products, LOT_COSTS[costs])
        longest = minimum.longest_lots(products, coefficients, shortest, longest, step > 0)
        return cls(
            products, costs, coefficients, lower, upper, lots, origin, step, grid, shortest, longest
        )

    @property
    def domain(self) -> dict[str, Any]:
        longest = np.where(self.upper.tightest() < np.inf, self.longest, np.inf)
        grid = {"lot_origin": np.array(self.lot_origin), "lot_step": np.array(self.lot_step)}
        return {"shortest_cycle": self.shortest, "longest_cycle": longest, **grid}

    @property
    def options(self) -> dict[str, Any]:
        return {"costs": self.cost_model, "lots": self.lots}


def _check_grid_fits(
    lower: CycleLimits, upper: CycleLimits, lots: str, shortest: Floats, longest: Floats
) -> None:
    clash = limits.conflicts(shortest, longest)
    if clash.any():
        row = int(np.argmax(clash))
        demand = lower.products.demand[row]
        meets = "" if lower.cause(row) == "one unit" else f" that meets {lower.name(row)[:-1]}"
        raise NoPlanError(
            f"No plan exists: {upper.name(row)} allows a lot of at most "
            f"{figure(upper.tightest()[row] * demand, 6)}, but the smallest lot of whole {lots}"
            f"{meets} is {figure(shortest[row] * demand, 6)}. Relax a limit, or use "
            f"{option('lots', 'units' if lots == 'shipments' else 'continuous')}."
        )
