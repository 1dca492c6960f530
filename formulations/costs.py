"""The one cost function, and the three cost models as its coefficients."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from lotcycle.data.model.products import Floats, Ints, Mask, Products, year
from lotcycle.data.model.safety_stock import fixed_safety_stock, safety_factor

Amount = Floats | Ints | float  # one entry a product, or one figure for all
Rows = int | slice | Ints | Mask | tuple[slice, None]
Formula = Literal["eq12", "eq33", "physical"]

_BLOCK = 1 << 14


def blocks(count: int) -> list[slice]:
    """Rows to work on at once: few enough for every array to stay in the processor's cache."""
    return [slice(start, start + _BLOCK) for start in range(0, count, _BLOCK)]


@dataclass(frozen=True, eq=False)
class Costs:
    """cost(T, n) = a·T^p/n + b·n/T + c·T + s·√T + g/T + e, per product and per unit of time.

    T is the cycle time and n the raw orders per run. Only `setup` and `constant` can be negative.
    """

    raw_holding: Floats  # a
    ordering: Floats  # b
    holding: Floats  # c
    setup: Floats  # g
    constant: Floats  # e
    power: int  # p
    safety: Floats | None = None  # s, if any safety stock grows with T. Only where p = 1.

    @classmethod
    def single(cls, *terms: Amount, power: int, safety: Floats | None = None) -> Costs:
        """One product, from its a, b, c, g and e. Its s is the sum of `safety`."""
        a, b, c, g, e = (np.asarray(term, dtype=float)[()] for term in terms)
        return cls(a, b, c, g, e, power, None if safety is None else np.asarray(safety.sum())[()])

    def __getitem__(self, rows: Rows) -> Costs:
        return Costs(
            self.raw_holding[rows],
            self.ordering[rows],
            self.holding[rows],
            self.setup[rows],
            self.constant[rows],
            self.power,
            None if self.safety is None else self.safety[rows],
        )

    def at(self, time: Amount, orders: Amount) -> Floats:
        return self.variable(time, orders) + self.constant

    def total(self, time: Floats, orders: Floats) -> float:
        """The sum of `at` over the products."""
        parts = (self[rows].at(time[rows], orders[rows]) for rows in blocks(len(orders)))
        return float(sum(map(np.sum, parts)))

    def variable(self, time: Amount, orders: Amount) -> Floats:
        """The part of the cost that a plan can change."""
        raw = self.raw_holding * time**self.power / orders + self.ordering * orders / time
        cost = raw + self.holding * time + self.setup / time
        return cost if self.safety is None else cost + self.safety * np.sqrt(time)

    def size(self, time: Amount, orders: Amount) -> Floats:
        """The variable cost with no cancellation: the scale of its rounding error."""
        cancelled: Floats = 2 * np.maximum(-self.setup, 0) / time
        return self.variable(time, orders) + cancelled

    @cached_property
    def order_ratio(self) -> Floats:
        """a/b. With no order cost there is no raw holding cost either, and this is 0."""
        return self.raw_holding / np.maximum(self.ordering, np.finfo(float).tiny)

    def orders_squared(self, time: Amount) -> Floats:
        """Δ = a·T^(p+1)/b of eq. 37: the square of the best real n."""
        return self.order_ratio * (time**self.power * time)

    def best_orders(self, time: Amount) -> Floats:
        """The best integer n for T: the least n ≥ 1 with n(n+1) ≥ Δ."""
        orders = np.asarray(self.orders_squared(time) + 0.25)
        # In place, since a million products would spend most of this time on fresh memory.
        np.sqrt(orders, out=orders)
        orders -= 0.5
        return np.maximum(np.ceil(orders, out=orders), 1.0, out=orders)[()]

    def step_time(self, orders: Amount) -> Floats:
        """The T at which the best n steps from `orders` to one more."""
        return (np.cbrt if self.power == 2 else np.sqrt)(orders * (orders + 1) / self.order_ratio)

    def least(self, time: Amount) -> Floats:
        """The variable cost at T with the best integer n."""
        return self.variable(time, self.best_orders(time))

    def relaxed(self, time: Amount) -> Floats:
        """The variable cost at T with the best real n ≥ 1. It falls with T, then rises."""
        return self.variable(time, np.sqrt(np.maximum(self.orders_squared(time), 1.0)))

    def best_time(self, orders: Amount) -> Floats:
        """The best T for n: 0 where the cost only rises, and infinite where it only falls."""
        stock, per_cycle = self.raw_holding / orders, self.ordering * orders + self.setup
        return self._balanced(self.power * stock, self.power - 1, per_cycle)

    def relaxed_best_time(self) -> Floats:
        """Where `relaxed` is least."""
        single = self.best_time(1.0)
        pull = (self.power - 1) * np.sqrt(self.raw_holding * self.ordering)
        several = self._balanced(pull, -0.5, self.setup)
        with np.errstate(invalid="ignore"):
            return np.where(self.orders_squared(single) > 1, np.maximum(several, single), single)

    def _balanced(self, raw: Amount, exponent: float, per_cycle: Amount) -> Floats:
        """Where the cost is level, if the raw material adds raw·T^exponent to its slope."""
        if self.safety is None:
            return _balance(raw, exponent, self.holding, per_cycle)
        # With p = 1 the raw material's slope is constant, and the safety stock's is s/(2√T).
        return _balance(self.safety / 2, -0.5, self.holding + raw, per_cycle)

    def below(self, low: Amount, high: Amount) -> Costs:
        """Costs to take at the two ends of a range of T. For any n, the lesser is a bound on it.

        Replace the convex terms, 1/T and T², by tangents. What is left is linear or concave, so it
        is least at an end. The tangents chosen fall short by the same factor at both ends.
        """
        shrink = low * high / ((low + high) / 2) ** 2
        return replace(
            self,
            raw_holding=self.raw_holding * shrink ** (self.power - 1),
            ordering=self.ordering * shrink,
            setup=np.minimum(self.setup, self.setup * shrink),
        )

    def merged(self, orders: Amount) -> Costs:
        """All products on one cycle with these n, as a single product that has no n to choose."""
        return Costs.single(
            np.sum(self.raw_holding / orders),
            0.0,
            np.sum(self.holding),
            np.sum(self.ordering * orders) + np.sum(self.setup),
            np.sum(self.constant),
            power=self.power,
            safety=self.safety,
        )

    def finished_goods(self) -> Costs:
        """All products on one cycle, as a single product with no raw material."""
        sums = map(np.sum, (self.holding, self.setup, self.constant))
        return Costs.single(0.0, 0.0, *sums, power=self.power, safety=self.safety)


def _balance(weight: Amount, exponent: float, holding: Amount, per_cycle: Amount) -> Floats:
    """The T at which T²·(weight·T^exponent + holding), which rises with T, equals `per_cycle`."""
    target = np.maximum(per_cycle, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        if exponent == 0 or not np.any(weight):
            return np.where(target > 0, np.sqrt(target / (weight + holding)), 0.0)
        alone = np.cbrt(target / weight)
        start = time = np.fmin(alone if exponent == 1 else alone**2, np.sqrt(target / holding))
        # The start is above the root by at most 1.6 times, and the function is convex.
        for _ in range(6):
            term = weight * time if exponent == 1 else weight / np.sqrt(time)
            slope = (exponent + 2) * term + 2 * holding
            time = time - (time * (term + holding) - target / time) / slope
    return np.where(target > 0, np.where(np.isinf(start), np.inf, time), 0.0)


def cost_coefficients(products: Products, formula: Formula) -> Costs:
    """Eq. 12, eq. 33 (which is eq. 16 in terms of T), or the mean of the true stock curves."""
    terms = np.empty((4, len(products)))
    for rows in blocks(len(products)):
        for term, values in zip(terms, _terms(products, formula, rows), strict=True):
            term[rows] = values
    raw, holding, setup, constant = terms
    if products.safety_stock is not None:
        constant += products.holding_cost * fixed_safety_stock(products)
    if formula != "physical":
        return Costs(raw, products.order_cost, holding, setup, constant, 2)
    factor = safety_factor(products)
    safety = None if factor is None else products.holding_cost * factor
    return Costs(raw, products.order_cost, holding, setup, constant, 1, safety)


def _terms(products: Products, formula: Formula, rows: slice) -> tuple[Floats, ...]:
    """a, c, g and e."""
    demand, half = products.demand[rows], products.holding_cost[rows] / 2
    leftover, shipment = products.leftover[rows], products.shipment_size[rows]
    rho, setup_cost = demand / products.production_rate[rows], products.setup_cost[rows]
    raw = products.raw_holding_cost[rows] * demand * rho / (2 * products.conversion[rows])
    cycle_stock = half * demand if formula == "eq12" else half * demand * (1 - rho)
    if formula == "physical":
        return raw, cycle_stock, setup_cost, half * (2 * leftover + shipment)

    # The paper's raw term is stock × time for one cycle, so it holds only with T in years.
    raw /= year(products)
    setups = 1 if formula == "eq12" else 2
    carried = leftover + shipment - setups * demand * products.setup_time[rows]
    setup = setup_cost - half * leftover * carried / demand
    constant = half * (carried + leftover * (3 if formula == "eq12" else 3 + rho))
    return raw, cycle_stock, setup, constant


def cost_parts(products: Products, costs: Costs, time: Amount, orders: Amount) -> dict[str, Floats]:
    """Each product's cost, split as a planner would split it."""
    setups = products.setup_cost / time
    ordering = costs.ordering * orders / time
    raw_stock = costs.raw_holding * time**costs.power / orders
    finished = costs.holding * time + (costs.setup - products.setup_cost) / time + costs.constant
    fixed = products.holding_cost * fixed_safety_stock(products)
    safety = fixed if costs.safety is None else fixed + costs.safety * np.sqrt(time)
    return {
        "setups": setups,
        "finished stock": finished - fixed,
        **({"safety stock": safety} if safety.any() else {}),
        "raw orders": ordering,
        "raw stock": raw_stock,
    }
