"""A bracket in the units that suit a solver: T about 1, and the cost about 1,000."""

from dataclasses import dataclass

import numpy as np

from lotcycle.formulations.bracketing.brackets import Bracket, real_order_weight
from lotcycle.formulations.costs import Costs
from lotcycle.formulations.grid import Grid

# From this n up, letting n be real lowers a raw cost by under 1/(8n²) = 1e-8 of itself, and a
# solver's tolerances could no longer tell one n from the next.
MANY_ORDERS = 3_600


@dataclass(frozen=True, eq=False)
class Scaled:
    bracket: Bracket
    real_orders: float  # products with MANY_ORDERS take a real n, and cost this times T^((p−1)/2)
    time_scale: float
    cost_scale: float

    def cost(self, time: float) -> float:
        exponent = (self.bracket.folded.power - 1) / 2
        return self.bracket.cost(time) + self.real_orders * float(time**exponent)


def scale(bracket: Bracket, time: float) -> Scaled:
    money = bracket.size(time) / 1e3 or 1.0

    def scaled(costs: Costs) -> Costs:
        return Costs(
            costs.raw_holding * time**costs.power / money,
            costs.ordering / time / money,
            costs.holding * time / money,
            costs.setup / time / money,
            costs.constant / money,
            costs.power,
            None if costs.safety is None else costs.safety * np.sqrt(time) / money,
        )

    free, many = scaled(bracket.free), bracket.fewest >= MANY_ORDERS
    grid = Grid(bracket.grid.origin / time, bracket.grid.step / time)
    ends = bracket.shortest / time, bracket.longest / time
    inner = Bracket(*ends, scaled(bracket.folded), free[np.flatnonzero(~many)], grid)
    return Scaled(inner, real_order_weight(free[many]), time, money)
