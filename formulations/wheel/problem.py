"""The wheel as the solvers see it: the multiples to choose from, and a range of basic periods."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, NoPlanError, check_choice
from lotcycle.data.model.products import Floats, Ints, Products
from lotcycle.data.options.checks import MULTIPLES
from lotcycle.data.options.values import checked
from lotcycle.formulations import limits, minimum
from lotcycle.formulations.costs import cost_coefficients
from lotcycle.formulations.limits import CycleLimits
from lotcycle.formulations.problem import Problem


@dataclass(frozen=True, eq=False)
class WheelProblem(Problem):
    """Each product runs every m-th basic period W, from an offset below m."""

    name = "wheel"
    multiples: Ints  # the m to choose from
    spare: float  # 1 − Σρ: the share of the line's time that the runs leave for setups
    shortest: Floats  # with `longest`, the range allowed for each product's cycle time m·W
    longest: Floats
    shortest_period: float
    longest_period: float
    fixed_period: float | None = None
    round_length: float | None = None  # the fixed period, if it was given as a round

    @classmethod
    def suits(cls, products: Products, options: Mapping[str, object]) -> bool:
        return products.changeovers is None and options.get("lots") != "varying"

    @classmethod
    def of(
        cls,
        products: Products,
        costs: str = "physical",
        max_multiple: int = 16,
        basic_period: float | None = None,
        lots: str = "equal",
        round: float | None = None,
    ) -> Self:
        if round and basic_period not in (None, round):
            raise InputError(
                f"{option('round')} is the basic period. Leave out {option('basic_period')}."
            )
        basic_period = round or basic_period
        check_choice(f"For wheel, {option('lots')}", lots, ["equal", "varying"])
        check_choice(f"For wheel, {option('costs')}", costs, ["physical"])
        checked("max_multiple", max_multiple)
        minimum.check_order_costs(products)
        spare, setup = limits.spare_share(products), products.setup_time
        # Whatever its multiple, a product's setup and run must fit in one basic period.
        alone = limits.shortest_alone(products)
        lower, upper = (
            limits.lower_limits(products, setup_time=alone),
            limits.upper_limits(products),
        )
        limits.check_each_fits(lower, upper)
        shortest = lower.tightest()
        longest = np.maximum(upper.tightest(), shortest)
        _check_setups_fit(upper, longest, spare)
        terms = cost_coefficients(products, "physical")
        if basic_period is None:
            setup_cycle = limits.forgiven(float(setup.sum()) / spare, spare, float(longest.min()))
            common = max(setup_cycle, float(shortest.max()))
            common, last = minimum.cycle_range(products, terms, common, float(longest.min()))
            first = max(common / max_multiple, float(alone.max()))
        else:
            first = last = basic_period
        multiples = np.array([each for each in MULTIPLES if each <= max_multiple])
        ranges = shortest, longest, first, last
        return cls(
            products, costs, terms, lower, upper, multiples, spare, *ranges, basic_period, round
        )

    @property
    def options(self) -> dict[str, Any]:
        fixed = {"round": self.round_length} if self.round_length else {}
        return {"max_multiple": int(self.multiples[-1]), "basic_period": self.fixed_period, **fixed}


def _check_setups_fit(upper: CycleLimits, longest: Floats, spare: float) -> None:
    shares = upper.products.setup_time / longest
    if limits.conflicts(float(shares.sum()), spare + limits.INEXACT):
        raise NoPlanError(
            "No wheel exists: even at the longest cycles that the limits allow, setups take "
            f"{shares.sum():.1%} of the line's time, and only {spare:.1%} is free. The most is "
            f"taken where {upper.claim(int(np.argmax(shares)))}. Relax that, or shorten a setup."
        )
