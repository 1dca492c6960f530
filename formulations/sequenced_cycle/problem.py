"""The cycle with changeovers as the solvers see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import check_choice
from lotcycle.data.model.changeovers import Changeovers
from lotcycle.data.model.products import Ints, Products, span
from lotcycle.formulations import limits
from lotcycle.formulations.costs import cost_coefficients
from lotcycle.formulations.problem import Problem
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.formulations.sequenced_cycle.bans import check_bans
from lotcycle.formulations.setups import setups_along, with_setups


@dataclass(frozen=True, eq=False)
class SequencedProblem(Problem):
    """Choose the order, one cycle time T, and n raw orders for each product.

    An order's changeovers cost K and take S. The plan costs K/T plus `costs`, which hold no setups,
    and needs S ≤ `spare`·T.
    """

    name = "cycle"
    described = "cycle with changeovers"
    changeovers: Changeovers
    spare: float  # 1 − Σρ
    shortest: float  # by the table's limits alone
    longest: float
    fixed_cycle: float | None

    @classmethod
    def suits(cls, products: Products, options: Mapping[str, object]) -> bool:
        return products.changeovers is not None

    @classmethod
    def of(
        cls, products: Products, costs: str = "physical", cycle_time: float | None = None
    ) -> Self:
        assert products.changeovers
        check_choice(f"With changeovers, {option('costs')}", costs, ["physical"])
        # A token setup cost and no setup time leave only the faults that no order could mend.
        free = CycleProblem.of(with_setups(products, 0.0, 1.0), costs, cycle_time)
        check_bans(products.names, products.changeovers.allowed)
        shortest, longest = (cycle_time, cycle_time) if cycle_time else free.allowed
        terms = cost_coefficients(with_setups(products, 0.0, 0.0), "physical")
        line = products.changeovers, limits.spare_share(products)
        return cls(
            products, costs, terms, free.lower, free.upper, *line, shortest, longest, cycle_time
        )

    @property
    def options(self) -> dict[str, Any]:
        return {"costs": self.cost_model, "cycle_time": self.fixed_cycle}

    def in_order(self, order: Ints) -> CycleProblem:
        """The plain cycle whose setups are this order's changeovers. Its bans are not checked."""
        places = np.argsort(order)
        time, cost = (each[places] for each in setups_along(self.products, order))
        return CycleProblem.of(with_setups(self.products, time, cost), "physical", self.fixed_cycle)

    def why_too_slow(self, quickest: float) -> str:
        """For when every order's changeovers take at least `quickest`, which does not fit."""
        need = span(self.products, quickest / self.spare)
        limit = (
            f"{option('cycle_time')} is {span(self.products, self.fixed_cycle)}"
            if self.fixed_cycle
            else self.upper.claim(self.upper.on_one_cycle()[1])
        )
        return (
            f"No common cycle exists: in any order the changeovers need a cycle of at least {need} "
            f"on a line loaded to {1 - self.spare:.1%}, but {limit}. Relax that, shorten a "
            "changeover, or try `lotcycle wheel`."
        )
