"""The rotational cycle as the solvers see it: one range for the common cycle time."""

from dataclasses import dataclass
from typing import Any, Self

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import NoPlanError, check_choice, figure
from lotcycle.data.model.products import Products, span
from lotcycle.formulations import limits, minimum
from lotcycle.formulations.cost_models import under_costs
from lotcycle.formulations.costs import Formula, cost_coefficients
from lotcycle.formulations.problem import Problem

CYCLE_COSTS: dict[str, Formula] = {"paper": "eq33", "physical": "physical"}


@dataclass(frozen=True, eq=False)
class CycleProblem(Problem):
    """Choose one cycle time T for all products, and n raw orders for each."""

    name = "cycle"
    setup_cycle: float  # T_min of eq. 31
    shortest: float
    longest: float
    fixed_cycle: float | None = None

    @classmethod
    def of(cls, products: Products, costs: str = "paper", cycle_time: float | None = None) -> Self:
        check_choice(option("costs"), costs, CYCLE_COSTS)
        products, costs = under_costs(products, costs)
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
                f"the setups need a cycle of at least {span(products, setup_cycle)} on a line "
                f"loaded to {1 - spare:.1%}"
            )

        if limits.conflicts(shortest, longest):
            raise NoPlanError(
                f"No common cycle exists: {need()}, but {upper.claim(strict)}. Relax one of the "
                "two, or try `lotcycle wheel`, which can run some products more often than others."
            )
        coefficients = cost_coefficients(products, CYCLE_COSTS[costs])
        if cycle_time is None:
            longest = max(shortest, longest)
            shortest, longest = minimum.cycle_range(products, coefficients, shortest, longest)
        else:
            name = option("cycle_time")
            asked = f"No plan has a cycle of {span(products, cycle_time, 6)}"
            if limits.conflicts(shortest, cycle_time):
                longer = figure(100 * (shortest / cycle_time - 1), 3)
                raise NoPlanError(f"{asked}: {need()}. Make {name} over {longer}% longer.")
            if limits.conflicts(cycle_time, longest):
                shorter = figure(100 * (1 - longest / cycle_time), 3)
                raise NoPlanError(
                    f"{asked}: {upper.claim(strict)}. Make {name} over {shorter}% shorter."
                )
            shortest = longest = cycle_time
        return cls(
            products, costs, coefficients, lower, upper, setup_cycle, shortest, longest, cycle_time
        )

    @property
    def allowed(self) -> tuple[float, float]:
        """The range of T that the line and the limits allow, whatever it costs."""
        shortest = max(self.lower.on_one_cycle()[0], self.setup_cycle)
        return shortest, max(self.upper.on_one_cycle()[0], shortest)

    @property
    def domain(self) -> dict[str, Any]:
        shortest, longest = (self.fixed_cycle,) * 2 if self.fixed_cycle else self.allowed
        return {"shortest_cycle": shortest, "longest_cycle": longest}

    @property
    def options(self) -> dict[str, Any]:
        return {"costs": self.cost_model, "cycle_time": self.fixed_cycle}
