"""What is said and drawn of a cycle with changeovers."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotcycle.data.model.products import Ints, hours
from lotcycle.kinds.cycle.report import once_every
from lotcycle.kinds.sequenced_cycle.plan import SequencedPlan
from lotcycle.plans.curve import cost_curve
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.money import money
from lotcycle.reports.charts.cost_charts import curve_section
from lotcycle.reports.charts.sequence_charts import in_words
from lotcycle.reports.numerals import column
from lotcycle.reports.report import Fact, Report
from lotcycle.reports.sections import Section, Tile


class SequencedReport(Report[SequencedPlan]):
    title = "Production cycle"
    full_line = "the line's time: a shorter cycle has no room for the changeovers"

    def _decision(self) -> str:
        return once_every(self.plan)

    scope = "among common cycles, "

    def _rivals(self) -> str:
        return "order with this cycle" if self.plan.problem.fixed_cycle else "order or cycle"

    def _solver(self) -> str:
        needed_no_model = self.plan.solution.effort.nodes == 0
        return "the assignment bound" if needed_no_model else super()._solver()

    def _comparisons(self) -> Iterator[Fact]:
        plan = self.plan
        if len(plan.products) > 1:
            yield "Order", in_words(plan.products, plan.decisions.order)
        if plan.table_order_cost is None:
            yield "Saving", "The table's own order has no plan: it breaks a ban or a limit."
        else:
            yield self._saving(plan.table_order_cost, "the table's own order")

    def listed(self, most: int) -> Ints:
        order = self.plan.decisions.order
        return order[np.isin(order, super().listed(most))]

    def own_columns(self, rows: Ints) -> dict[str, list[str]]:
        products = self.plan.priced.products
        return {"Changeover (h)": column(products.setup_time[rows] * hours(products), 3)}

    def own_tiles(self) -> Iterator[Tile]:
        yield from super().own_tiles()
        if (cost := self.plan.table_order_cost) is not None:
            yield Tile("In the table's order", money(cost), "table_order_cost")

    def cost_sections(self, guesses: Sequence[AnyPlan] = ()) -> Iterator[Section]:
        problem, time = self.plan.priced, float(self.plan.decisions.cycle_times[0])
        curve = cost_curve(problem.costs, [time], problem.setup_cycle, *problem.allowed)
        yield curve_section(self.plan, curve, "cycle", " The order is kept as it is.")
