"""The three problems that a solver is given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError, check_choice, figure, quote
from lotcycle.data.products import Floats, Ints, Products, span
from lotcycle.formulations import limits, minimum
from lotcycle.formulations.costs import Amount, Costs, Formula, cost_coefficients
from lotcycle.formulations.limits import ROUNDING, Side

LOT_COSTS: dict[str, Formula] = {"paper": "eq12", "idle": "eq33", "physical": "physical"}
CYCLE_COSTS: dict[str, Formula] = {"paper": "eq33", "physical": "physical"}
LOT_GRIDS = ("shipments", "units", "continuous")
MULTIPLES = (1, 2, 4, 8, 16, 32, 64, 128, 256)


@dataclass(frozen=True, eq=False)
class Grid:
    """The cycle times origin + m·step, for integer m. Where `step` is 0, every time."""

    origin: Amount = 0.0
    step: Amount = 0.0

    def __getitem__(self, rows: Any) -> Grid:
        return Grid(self.origin[rows], self.step[rows])

    def floor(self, time: Amount) -> Amount:
        return self._snap(time, np.floor, 1)

    def ceil(self, time: Amount) -> Amount:
        return self._snap(time, np.ceil, -1)

    def _snap(self, time: Amount, rounding: Any, lean: int) -> Amount:
        with np.errstate(divide="ignore", invalid="ignore"):
            slack = np.minimum(np.divide(time * ROUNDING, self.step), 1e-3)
            steps = rounding(np.divide(time - self.origin, self.step) + lean * slack)
            return np.where(self.step > 0, self.origin + steps * self.step, time)


@dataclass(frozen=True, eq=False)
class LotProblem:
    """Problem IM for each row: a lot Q = T·D on the row's grid, and n raw orders."""

    name: ClassVar[str] = "lot"
    products: Products
    cost_model: str
    costs: Costs
    lower: Side
    upper: Side
    lots: str
    lot_origin: Floats  # Q = lot_origin + m·lot_step
    lot_step: Floats
    grid: Grid
    shortest: Floats  # on the grid
    longest: Floats


@dataclass(frozen=True, eq=False)
class CycleProblem:
    """The rotational cycle: one T for all products, and n raw orders for each."""

    name: ClassVar[str] = "cycle"
    products: Products
    cost_model: str
    costs: Costs
    lower: Side
    upper: Side
    setup_cycle: float  # T_min of eq. 31
    shortest: float
    longest: float
    fixed_cycle: float | None = None


@dataclass(frozen=True, eq=False)
class WheelProblem:
    """Each product runs every m-th basic period W, from an offset below m."""

    name: ClassVar[str] = "wheel"
    cost_model: ClassVar[str] = "physical"
    products: Products
    costs: Costs
    lower: Side
    upper: Side
    multiples: Ints  # the m to choose from
    spare: float  # 1 − Σρ
    shortest: Floats  # of each product's own cycle m·W
    longest: Floats
    shortest_period: float
    longest_period: float
    fixed_period: float | None = None


Problem = LotProblem | CycleProblem | WheelProblem


def lot_problem(products: Products, costs: str = "paper", lots: str = "shipments") -> LotProblem:
    check_choice("--costs", costs, LOT_COSTS)
    check_choice("--lots", lots, LOT_GRIDS)
    minimum.check_order_costs(products)
    limits.check_rates(products)
    demand, zero = products.demand, np.broadcast_to(0.0, len(products))
    origin, step = zero, np.broadcast_to(float(lots == "units"), len(products))
    if lots == "shipments":
        step = products.shipment_size
        origin = zero if costs == "physical" else np.where(step > 0, products.leftover, 0.0)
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
    return LotProblem(
        products, costs, coefficients, lower, upper, lots, origin, step, grid, shortest, longest
    )


def _check_grid_fits(
    lower: Side, upper: Side, lots: str, shortest: Floats, longest: Floats
) -> None:
    clash = limits.conflicts(shortest, longest)
    if clash.any():
        row = int(np.argmax(clash))
        demand = lower.products.demand[row]
        meets = "" if lower.cause(row) == "one unit" else f" that meets {lower.name(row)[:-1]}"
        raise NoPlanError(
            f"No plan exists: {upper.name(row)} allows a lot of at most "
            f"{figure(upper.tightest()[row] * demand, 6)}, but the smallest lot of whole {lots}"
            f"{meets} is {figure(shortest[row] * demand, 6)}. Relax a limit, or use --lots "
            f"{'units' if lots == 'shipments' else 'continuous'}."
        )


def cycle_problem(
    products: Products, costs: str = "paper", cycle_time: float | None = None
) -> CycleProblem:
    check_choice("--costs", costs, CYCLE_COSTS)
    minimum.check_order_costs(products)
    spare = limits.spare_share(products)
    setup_cycle = float(products.setup_time.sum()) / spare
    lower, upper = limits.lower_limits(products), limits.upper_limits(products)
    if lower.bounds and upper.bounds:
        limits.check_each_fits(lower, upper)
    (least, needy), (longest, strict) = lower.on_one_cycle(), upper.on_one_cycle()
    setup_cycle = limits.forgiven(setup_cycle, spare, cycle_time or longest)
    shortest = max(least, setup_cycle)

    def need() -> str:
        if least > setup_cycle:
            return lower.claim(needy)
        return (
            f"the setups need a cycle of at least {span(products, setup_cycle)} on a line loaded "
            f"to {1 - spare:.1%}"
        )

    if limits.conflicts(shortest, longest):
        raise NoPlanError(
            f"No common cycle exists: {need()}, but {upper.claim(strict)}. Relax one of the two, "
            "or try `lotcycle wheel`, which can run some products more often than others."
        )
    coefficients = cost_coefficients(products, CYCLE_COSTS[costs])
    if cycle_time is None:
        longest = max(shortest, longest)
        shortest, longest = minimum.cycle_range(products, coefficients, shortest, longest)
    else:
        asked = f"No plan has a cycle of {span(products, cycle_time, 6)}"
        if limits.conflicts(shortest, cycle_time):
            longer = figure(100 * (shortest / cycle_time - 1), 3)
            raise NoPlanError(f"{asked}: {need()}. Make --cycle-time over {longer}% longer.")
        if limits.conflicts(cycle_time, longest):
            shorter = figure(100 * (1 - longest / cycle_time), 3)
            raise NoPlanError(
                f"{asked}: {upper.claim(strict)}. Make --cycle-time over {shorter}% shorter."
            )
        shortest = longest = cycle_time
    return CycleProblem(
        products, costs, coefficients, lower, upper, setup_cycle, shortest, longest, cycle_time
    )


def wheel_problem(
    products: Products, max_multiple: int = 16, basic_period: float | None = None
) -> WheelProblem:
    if isinstance(max_multiple, bool) or max_multiple not in MULTIPLES:
        raise InputError(
            f"--max-multiple is {quote(max_multiple)}, but must be a power of two from 1 to "
            f"{MULTIPLES[-1]}, such as 8 or 16."
        )
    minimum.check_order_costs(products)
    spare, setup = limits.spare_share(products), products.setup_time
    # Whatever its multiple, a product's setup and run must fit in one basic period.
    alone = limits.shortest_alone(products)
    lower, upper = limits.lower_limits(products, setup_time=alone), limits.upper_limits(products)
    limits.check_each_fits(lower, upper)
    shortest = lower.tightest()
    longest = np.maximum(upper.tightest(), shortest)
    _check_setups_fit(upper, longest, spare)
    costs = cost_coefficients(products, "physical")
    if basic_period is None:
        setup_cycle = limits.forgiven(float(setup.sum()) / spare, spare, float(longest.min()))
        common = max(setup_cycle, float(shortest.max()))
        common, last = minimum.cycle_range(products, costs, common, float(longest.min()))
        first = max(common / max_multiple, float(alone.max()))
    else:
        first = last = basic_period
    multiples = np.array([each for each in MULTIPLES if each <= max_multiple])
    return WheelProblem(
        products,
        costs,
        lower,
        upper,
        multiples,
        spare,
        shortest,
        longest,
        first,
        last,
        basic_period,
    )


def choices(problem: Problem) -> dict[str, Any]:
    """The options that `pose` needs to state this problem again."""
    if isinstance(problem, LotProblem):
        return {"costs": problem.cost_model, "lots": problem.lots}
    if isinstance(problem, CycleProblem):
        return {"costs": problem.cost_model, "cycle_time": problem.fixed_cycle}
    return {"max_multiple": int(problem.multiples[-1]), "basic_period": problem.fixed_period}


def pose(name: str, products: Products, **options: Any) -> Problem:
    check_choice("The problem", name, PROBLEMS)
    return PROBLEMS[name](products, **options)


PROBLEMS: dict[str, Callable[..., Problem]] = {
    "lot": lot_problem,
    "cycle": cycle_problem,
    "wheel": wheel_problem,
}


def _check_setups_fit(upper: Side, longest: Floats, spare: float) -> None:
    shares = upper.products.setup_time / longest
    if limits.conflicts(float(shares.sum()), spare + limits.INEXACT):
        raise NoPlanError(
            "No wheel exists: even at the longest cycles that the limits allow, setups take "
            f"{shares.sum():.1%} of the line's time, and only {spare:.1%} is free. The most is "
            f"taken where {upper.claim(int(np.argmax(shares)))}. Relax that, or shorten a setup."
        )
