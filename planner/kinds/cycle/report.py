"""What is said and drawn of a common cycle."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from lotcycle.data.model.products import Ints, span
from lotcycle.kinds.cycle.plan import CyclePlan
from lotcycle.plans.curve import CostCurve, cost_curve
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.gaps import share
from lotcycle.plans.money import money
from lotcycle.reports.charts.cost_charts import curve_section
from lotcycle.reports.numerals import percent
from lotcycle.reports.report import Fact, Report
from lotcycle.reports.sections import Section
from lotcycle.reports.wording import costs_or_holds


class CycleReport(Report[CyclePlan]):
    title = "Production cycle"
    full_line = "the line's time: a shorter cycle has no room for the setups"
    cost_models: ClassVar = {"paper": "the paper's costs (eq. 33)"}

    scope = "among common cycles, "

    def _decision(self) -> str:
        return once_every(self.plan)

    def _rivals(self) -> str:
        return "plan with this cycle" if self.plan.problem.fixed_cycle else "plan"

    def _comparisons(self) -> Iterator[Fact]:
        plan = self.plan
        if plan.problem.fixed_cycle and not plan.extended and (free := plan.free):
            extra, every = max(plan.cost - free.cost, 0.0), free.decisions.cycle_times[0]
            yield (
                "Fixed",
                f"This cycle {costs_or_holds(plan.products)} {money(extra)} "
                f"({percent(share(extra, free.cost))}) more than the optimum, which is "
                f"{money(free.cost)} at {span(plan.products, every)}.",
            )

    def own_columns(self, rows: Ints) -> dict[str, list[str]]:
        return {}

    def curve(self) -> CostCurve:
        plan, problem = self.plan, self.plan.problem
        marks = [float(each.decisions.cycle_times[0]) for each in (plan, plan.free) if each]
        return cost_curve(problem.costs, marks, problem.setup_cycle, *problem.allowed)

    def cost_sections(self, guesses: Sequence[AnyPlan] = ()) -> Iterator[Section]:
        if not self.plan.extended:
            yield curve_section(self.plan, self.curve(), "cycle", others=guesses)


def once_every(plan: AnyPlan) -> str:
    every = span(plan.products, plan.decisions.cycle_times[0])
    return f"Make each of the {len(plan.products):,} products once every {every}."
