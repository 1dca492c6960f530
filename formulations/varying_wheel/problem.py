"""The wheel with varying lots as the solver sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, Self

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, check_choice
from lotcycle.data.model.changeovers import MOST_PRODUCTS, Changeovers
from lotcycle.data.model.products import Floats, Ints, Products
from lotcycle.formulations.costs import cost_coefficients
from lotcycle.formulations.problem import Problem
from lotcycle.formulations.sequenced_cycle.bans import check_bans
from lotcycle.formulations.setups import pairs_of, setups_along, with_setups
from lotcycle.formulations.wheel.problem import WheelProblem

MOST_ROUNDS = 32


@dataclass(frozen=True, eq=False)
class VaryingProblem(Problem):
    """Choose a loop of runs, when each starts, and its raw orders.

    A run's span L is the time until its product's next run. Its lot is D·L, and it adds L times
    `costs` at T = L, which hold no setups, and its own setup to the cost of one turn.
    """

    name = "wheel"
    described = "wheel with varying lots"
    most_runs: int  # of one product in a turn
    # The same products, each with its quickest and its cheapest setup. No run can have better.
    eased: WheelProblem
    # If it is given, a turn is `most_runs` rounds of this length, and no run crosses into the next.
    round_length: float | None = None

    @classmethod
    def suits(cls, products: Products, options: Mapping[str, object]) -> bool:
        return products.changeovers is not None or options.get("lots") == "varying"

    @classmethod
    def of(
        cls,
        products: Products,
        costs: str = "physical",
        lots: str = "varying",
        max_multiple: int = 16,
        basic_period: float | None = None,
        round: float | None = None,
    ) -> Self:
        check_choice(f"With changeovers, {option('lots')}", lots, ["varying"])
        if basic_period is not None:
            raise InputError(
                f"Varying lots have no basic period. Leave out {option('basic_period')}, or give "
                f"{option('round')}."
            )
        if round and max_multiple > MOST_ROUNDS:
            raise InputError(
                f"With varying lots a turn has at most {MOST_ROUNDS} rounds. Give a lower "
                f"{option('max_multiple')}."
            )
        if len(products) > MOST_PRODUCTS:
            raise InputError(
                f"There are {len(products):,} products, and a wheel with varying lots has at most "
                f"{MOST_PRODUCTS:,}. Plan one with equal lots."
            )
        eased = WheelProblem.of(_eased(products), costs, max_multiple=max_multiple)
        terms = cost_coefficients(with_setups(products, 0.0, 0.0), "physical")
        eased = replace(eased, costs=replace(eased.costs, setup=_least_setups(products)[1]))
        return cls(products, costs, terms, eased.lower, eased.upper, max_multiple, eased, round)

    @property
    def options(self) -> dict[str, Any]:
        fixed = {"round": self.round_length} if self.round_length else {}
        return {"lots": "varying", "max_multiple": self.most_runs, **fixed}

    @cached_property
    def pairs(self) -> Changeovers:
        """The setup for every pair, with the restarts on the diagonal."""
        if (own := self.products.changeovers) and len(self.products) == 1:
            return replace(own, allowed=np.ones((1, 1), dtype=bool))
        return pairs_of(self.products)

    @property
    def has_order(self) -> bool:
        """Whether a setup depends on the run before."""
        return self.products.changeovers is not None and len(self.products) > 1

    def product_costs(self, order: Ints, spans: Floats, orders: Floats) -> Floats:
        """Each product's cost per unit of time, for a loop's products, spans and raw orders."""
        size, costs = len(self.products), self.costs
        each_run = replace(costs, safety=None)[order].variable(spans, orders) * spans
        each_run += setups_along(self.products, order)[1]
        total = (
            np.bincount(order, each_run, size) / np.bincount(order, spans, size) + costs.constant
        )
        if costs.safety is None:
            return total
        return total + costs.safety * np.sqrt(longest_spans(order, spans))


def longest_spans(order: Ints, spans: Floats) -> Floats:
    longest = np.zeros(order.max() + 1)
    np.maximum.at(longest, order, spans)
    return longest


def _least_setups(products: Products) -> tuple[Floats, Floats]:
    pairs, size = products.changeovers, len(products)
    if pairs is None or size == 1:
        return setups_along(products, np.arange(size))
    pairs = pairs_of(products)
    time, cost = (
        np.where(pairs.allowed, each, inf).min(axis=0) for each in (pairs.time, pairs.cost)
    )
    return time, cost


def _eased(products: Products) -> Products:
    if products.changeovers is None or len(products) == 1:
        return with_setups(products, *_least_setups(products))
    check_bans(products.names, products.changeovers.allowed, may_repeat=True)
    # The checks refuse setups that are all free. Each product's cheapest changeover may be free
    # though no loop is, so a token cost stands in.
    return with_setups(products, _least_setups(products)[0], 1.0)


def round_numbers(setup_starts: Floats) -> Ints:
    """The round of each run, from times that are counted in rounds."""
    return np.floor(setup_starts + 1e-7).astype(np.intp)
