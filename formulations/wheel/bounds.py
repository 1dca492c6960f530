"""Lower bounds on a wheel's cost that ignore which periods the runs go in.

They ask only that the setups fit on average, and enforce that by charging a price for setup time
(a Lagrangian relaxation). All costs here are variable costs: the constant term is left out.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lotcycle.data.model.products import Floats, Ints, load_shares
from lotcycle.formulations.costs import Costs
from lotcycle.formulations.limits import ROUNDING
from lotcycle.formulations.wheel.problem import WheelProblem

_FAR = 1e40  # 1/_FAR and _FAR stand for a T of 0 and of infinity, where a cost may be least


def _best_price(dual: Callable[[float], tuple[float, float]], guess: float) -> tuple[float, float]:
    """The highest bound that any price of setup time gives, and that price.

    `dual` takes a price, and returns the bound there and its slope. It is concave, and every price
    gives a valid bound.
    """
    value, slope = dual(0.0)
    if slope <= 0:
        return value, 0.0
    low, high = (0.0, value, slope), (guess, *dual(guess))
    while high[2] > 0 and high[0] < guess * 1e15:
        low, high = high, (high[0] * 4, *dual(high[0] * 4))
    for _ in range(60):
        if high[2] > 0:
            break
        # Try where the two ends' tangents cross. The maximum is no higher than that crossing.
        price = (high[1] - low[1] + low[2] * low[0] - high[2] * high[0]) / (low[2] - high[2])
        if low[1] + low[2] * (price - low[0]) - max(low[1], high[1]) <= 1e-11 * abs(low[1]):
            break
        point = (price, *dual(price))
        low, high = (point, high) if point[2] > 0 else (low, point)
    price, value, _ = max(low, high, key=lambda point: point[1])
    return value, price


def capacity_bound(problem: WheelProblem) -> float:
    """Each product takes its own T, subject only to its limits and Σ T_s/T ≤ 1 − Σρ."""
    return priced_cycles(problem)[0]


def priced_cycles(problem: WheelProblem) -> tuple[float, Costs, Floats]:
    """The capacity bound, the costs with setup time at its price, and each product's T by those."""
    setup = problem.products.setup_time
    shortest = np.maximum(problem.shortest, 1 / _FAR)
    longest = np.minimum(problem.longest, _FAR)
    # If the limits fill the line exactly, rounding must not make that look impossible: the price
    # would then rise until the value is noise.
    spare = problem.spare + 2 * ROUNDING

    def at(price: float) -> tuple[float, Costs, Floats]:
        costs = replace(problem.costs, setup=problem.costs.setup + price * setup)
        relaxed = np.clip(costs.relaxed_best_time(), shortest, longest)
        real = np.sqrt(np.maximum(costs.orders_squared(relaxed), 1))
        # The physical cost is convex in (log T, log n), so the best whole n is next to the real.
        orders = np.array([np.floor(real), np.ceil(real)])
        times = np.clip(costs.best_time(orders), shortest, longest)
        least = costs.variable(times, orders)
        time = np.where(least[0] <= least[1], times[0], times[1])
        return float(least.min(axis=0).sum() - price * spare), costs, time

    def dual(price: float) -> tuple[float, float]:
        value, _, time = at(price)
        return value, float(np.sum(setup / time) - spare)

    return at(_best_price(dual, dual(0.0)[0] / spare or 1.0)[1])


@dataclass(frozen=True, eq=False)
class MultipleOffers:
    """An offer is one product at one multiple, for a given basic period.

    Each array has a row for each product and a column for each multiple.
    """

    costs: Floats  # infinite where the multiple is not allowed
    sizes: Floats  # the share of a basic period that one setup and run take
    bound: float  # no choice of multiples whose mean load fits costs less
    regrets: Floats  # a wheel that takes an offer costs at least `bound` plus its regret

    @property
    def favourites(self) -> Ints:
        return np.argmin(self.regrets, axis=1)  # type: ignore[no-any-return]


def offers_at(problem: WheelProblem, period: float, low: float, high: float) -> MultipleOffers:
    """The offers at `period`, an end of the range of W from `low` to `high`.

    An offer is allowed if it fits at any W in the range. Its cost is from `Costs.below`, so the
    lesser of the two ends' bounds holds for the whole range.
    """
    multiples, products = problem.multiples, problem.products
    costs = problem.costs[:, None].below(low, high)
    setups = products.setup_time[:, None] / high
    sizes = setups + load_shares(products)[:, None] * multiples
    allowed = (
        (sizes <= 1 + ROUNDING)
        & (multiples * high >= problem.shortest[:, None] * (1 - ROUNDING))
        & (multiples * low <= problem.longest[:, None] * (1 + ROUNDING))
    )
    prices = np.where(allowed, costs.least(multiples.astype(float) * period), np.inf)
    uses, rows = setups / multiples, np.arange(len(products))
    spare = problem.spare + ROUNDING
    if np.where(allowed, uses, np.inf).min(axis=1).sum() > spare:
        return MultipleOffers(prices, sizes, np.inf, prices)

    def dual(price: float) -> tuple[float, float]:
        choice = np.argmin(prices + price * uses, axis=1)
        excess = float(uses[rows, choice].sum() - spare)
        return float(prices[rows, choice].sum()) + price * excess, excess

    bound, price = _best_price(dual, prices.min(axis=1).sum() / spare / 16 or 1.0)
    priced = prices + price * uses
    return MultipleOffers(prices, sizes, bound, priced - priced.min(axis=1, keepdims=True))


def period_range(problem: WheelProblem, ceiling: float) -> tuple[float, float]:
    """A finite range of W outside which every wheel costs more than `ceiling`."""
    low, high, costs = problem.shortest_period, problem.longest_period, problem.costs
    per_cycle, holding = np.sum(costs.setup + costs.ordering), np.sum(costs.holding)
    if problem.fixed_period is None and 0 < ceiling < np.inf:
        low = max(low, float(per_cycle / problem.multiples[-1] / ceiling))
        high = min(high, float(ceiling / holding)) if holding else high
    return low, high
