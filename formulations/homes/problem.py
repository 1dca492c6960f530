"""Give each product a home line, so that the lines' best common cycles cost the least in all.

That cost is the cycles' physical cost, plus each product's `run_cost` on its home line.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotcycle.data.errors import NoPlanError
from lotcycle.data.model.products import (
    Floats,
    Ints,
    Products,
    column_or_default,
    load_shares,
    select,
    with_columns,
)
from lotcycle.formulations import limits
from lotcycle.formulations.costs import Amount, Costs, cost_coefficients
from lotcycle.formulations.setups import pairs_of, with_setups

GAP = 1e-5  # within which a choice is called optimal
_DIVIDED = ("demand", "demand_sd", "safety_stock", "leftover", "shipment_size", "on_hand")


def home_products(routes: Products, shares: Floats) -> Products:
    """What a line's wheel makes."""
    if np.all(shares == 1):
        return routes
    homes = np.flatnonzero(shares)
    products, shares = select(routes, homes), shares[homes]
    if len(homes) == 1 and routes.changeovers:  # it follows itself, with a restart
        products = replace(products, changeovers=pairs_of(routes).among(homes))
    return portions_of(products, shares)


def portions_of(products: Products, shares: Floats) -> Products:
    """Each product with this share of its demand and of its stock."""
    columns = {name: getattr(products, name) for name in _DIVIDED}
    own_limits = {
        name: values * shares if name == "max_stock" else values
        for name, values in products.limits.items()
    }
    return with_columns(
        replace(products, limits=own_limits),
        **{name: values * shares for name, values in columns.items() if values is not None},
    )


def making_cost(products: Products) -> float:
    """Per unit of time."""
    return float(column_or_default(products, "run_cost") @ products.demand)


@dataclass(frozen=True, eq=False)
class HomeLine:
    """Arrays have one entry a route."""

    routes: Products
    rows: Ints  # each route's product in the problem

    @cached_property
    def setups(self) -> tuple[Floats, Floats]:
        """The least time and the least cost that a route's setup can take."""
        if self.routes.changeovers is None:
            return self.routes.setup_time, self.routes.setup_cost
        pairs = pairs_of(self.routes)
        time, cost = (
            np.where(pairs.allowed, each, np.inf).min(axis=0) for each in (pairs.time, pairs.cost)
        )
        return time, cost

    @cached_property
    def costs(self) -> Costs:
        """With the least setups, and with `run_cost` in the constant."""
        costs = cost_coefficients(with_setups(self.routes, *self.setups), "physical")
        making = column_or_default(self.routes, "run_cost") * self.routes.demand
        return replace(costs, constant=costs.constant + making)

    @cached_property
    def shortest(self) -> Floats:
        """The cycle that each route's limits need."""
        return limits.lower_limits(self.routes).tightest()

    @cached_property
    def longest(self) -> Floats:
        """It is 0 for a route whose limits allow no lot at all."""
        try:
            return limits.upper_limits(self.routes).tightest()
        except NoPlanError:
            if len(self.rows) == 1:
                return np.zeros(1)
            alone = (
                HomeLine(select(self.routes, at), at) for at in np.arange(len(self.rows))[:, None]
            )
            return np.concatenate([each.longest for each in alone])

    @cached_property
    def least_costs(self) -> Floats:
        """Of each route on a cycle of its own. No common cycle gives it a lower one."""
        has_lot = ~limits.conflicts(self.shortest, self.longest) & (self.longest > 0)
        fits = has_lot & (load_shares(self.routes) < 1)
        return np.where(fits, self.least_within(self.shortest, self.longest), np.inf)

    def least_within(self, shortest: Amount, longest: Amount) -> Floats:
        """A bound on each route's cost over this range of cycle times."""
        with np.errstate(all="ignore"):
            best = np.clip(self.costs.relaxed_best_time(), shortest, longest)
            return np.nan_to_num(self.costs.relaxed(best), nan=0, posinf=0) + self.costs.constant


@dataclass(frozen=True, eq=False)
class HomeProblem:
    """Tables have a row for each line and a column for each product."""

    lines: Sequence[HomeLine]

    @cached_property
    def size(self) -> int:
        return 1 + max(int(line.rows.max()) for line in self.lines)

    def by_line(self, values: Iterable[Floats], otherwise: float) -> Floats:
        table = np.full((len(self.lines), self.size), float(otherwise))
        for row, line, own in zip(table, self.lines, values, strict=True):
            row[line.rows] = own
        return table

    @cached_property
    def loads(self) -> Floats:
        """ρ = D/P. It is infinite where there is no route."""
        return self.by_line((load_shares(line.routes) for line in self.lines), np.inf)

    @cached_property
    def least_costs(self) -> Floats:
        return self.by_line((line.least_costs for line in self.lines), np.inf)

    @property
    def quick_bound(self) -> float:
        """Each product on its cheapest line, with a cycle of its own and the least setup."""
        return float(self.least_costs.min(axis=0).sum())

    @property
    def has_changeovers(self) -> bool:
        return any(line.routes.changeovers for line in self.lines)
