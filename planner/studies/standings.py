"""What each solver reached on one instance, set against what the others proved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

from lotcycle.plans.details import AnyPlan
from lotcycle.plans.gaps import contradicts, share

if TYPE_CHECKING:
    from lotcycle.plant.details import PlantDetails

# Beside a plan's own "optimal" and "feasible".
SHORT, BOUND, NO_PLAN, REFUSED = "short", "bound", "no plan", "refused"
INFEASIBLE, FALSE_COST, CRASHED, OVERRAN = "infeasible", "false cost", "crashed", "overran"
FAILURES = (NO_PLAN, REFUSED, INFEASIBLE, FALSE_COST, CRASHED, OVERRAN)


@dataclass(frozen=True)
class Result:
    """One solver's. It has a cost if it found a plan, and a bound if it proved one."""

    solver: str
    status: str
    cost: float | None = None
    bound: float | None = None
    seconds: float | None = None
    evaluations: int | None = None
    nodes: int | None = None
    bound_excludes_shortages: bool = False
    leaves_need_unmade: bool = False  # as orders with stages may have to. No bound covers those.
    message: str | None = None  # why it has neither
    gross_cost: float | None = None  # with no term cancelling another
    # A line's plan, or a plant's orders. Neither travels to a campaign.
    plan: AnyPlan | None = None
    plant: "PlantDetails | None" = None

    def of_solver(self, name: str, seconds: float, evaluations: int | None) -> "Result":
        plan = self.plan and replace(self.plan, solver=name, seconds=seconds)
        return replace(self, solver=name, seconds=seconds, evaluations=evaluations, plan=plan)

    def bound_holds_for(self, other: "Result") -> bool:
        is_excluded = self.bound_excludes_shortages and other.status == SHORT
        is_excluded |= other.leaves_need_unmade
        return self.bound is not None and other.cost is not None and not is_excluded


@dataclass(frozen=True)
class Standings:
    results: Sequence[Result]
    tolerance: float  # the gap up to which a plan is called optimal

    @cached_property
    def best(self) -> Result | None:
        """A proved plan comes first, and orders with a shortage come last."""
        found = [each for each in self.results if each.cost is not None]
        return min(
            found,
            key=lambda each: (each.status != "optimal", each.status == SHORT, each.cost),
            default=None,
        )

    @cached_property
    def disagreements(self) -> list[tuple[Result, Result]]:
        """Each plan with a bound that is above it. Two proofs differ exactly when there is one."""
        return [
            (one, other)
            for one, other in product(self.results, repeat=2)
            if other.bound_holds_for(one) and contradicts(other.bound, one.cost)
        ]

    @cached_property
    def optimum(self) -> float | None:
        """The plan and the bound that prove it may come from different solvers.

        No bound on the cost proves orders with a shortage, since dearer ones may rank before them.
        """
        best = self.best
        if best is None or best.status == SHORT or (gap := self.gap_to_bound(best)) is None:
            return None
        return best.cost if gap <= self.tolerance else None

    def bound_on(self, result: Result) -> float | None:
        """The highest that holds for this plan. Solvers that disagree prove nothing."""
        bounds = [each.bound or 0.0 for each in self.results if each.bound_holds_for(result)]
        return max(bounds) if bounds and not self.disagreements else None

    def gap_to_bound(self, result: Result) -> float | None:
        """As a share of the cost, like a plan's own gap."""
        if result.cost is None or (bound := self.bound_on(result)) is None:
            return None
        return share(max(result.cost - bound, 0.0), result.cost)

    def gap_to_optimum(self, result: Result) -> float | None:
        if result.cost is None or self.optimum is None or self.is_needlessly_short(result):
            return None
        return excess(result.cost, self.optimum, self.best.gross_cost if self.best else None)

    def is_needlessly_short(self, result: Result) -> bool:
        """Another solver has orders with no shortage, which rank first whatever they cost."""
        return result.status == SHORT and self.best is not None and self.best.status != SHORT


def excess(cost: float, optimum: float, gross_cost: float | None) -> float | None:
    """As a share of the optimum, if that is above 0.

    The paper's costs may cancel to less. The share is then of the optimum's gross cost.
    """
    return share(max(cost - optimum, 0.0), optimum if optimum > 0 else gross_cost or optimum)
