"""The exact cost of a choice of home lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.model.products import Ints, select
from lotcycle.formulations.homes.problem import HomeLine, HomeProblem, home_products, making_cost
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.formulations.setups import forbidden_along, setups_along, with_setups
from lotcycle.solvers.lot_and_cycle import sweep
from lotcycle.solvers.solution import Clock


@dataclass(frozen=True, eq=False)
class Choice:
    loops: Sequence[Ints]  # each line's products, in their order
    cycle_times: Sequence[float]  # 0 for a line that has no products, or no cycle
    cost: float  # infinite if some line has products but no common cycle


def priced(problem: HomeProblem, loops: Sequence[Ints]) -> Choice:
    times, costs = zip(*map(_best_cycle, problem.lines, loops), strict=True)
    return Choice(loops, times, sum(costs))


def _best_cycle(line: HomeLine, loop: Ints) -> tuple[float, float]:
    """Its time and its cost."""
    if not len(loop):
        return 0, 0
    is_home = np.isin(line.rows, loop)
    products = home_products(line.routes, is_home.astype(float))
    places = {row: at for at, row in enumerate(line.rows[is_home].tolist())}
    order = np.array([places[row] for row in loop.tolist()])
    if forbidden_along(products, order).any():
        return 0, inf
    try:
        cycle = CycleProblem.of(
            with_setups(select(products, order), *setups_along(products, order)), "physical"
        )
    except (InputError, NoPlanError):
        return 0, inf
    best = sweep.solve_cycle(cycle, Clock(inf)).decisions
    cost = cycle.costs.total(best.cycle_times, best.raw_orders) + making_cost(products)
    return float(best.cycle_times[0]), cost
