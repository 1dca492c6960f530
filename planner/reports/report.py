"""What is said of a plan. The terminal, the page and the workbook all say the same."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from lotcycle.data.errors import figure, name_rows, quote
from lotcycle.data.model.products import Ints, days, load_shares, span
from lotcycle.plans.details import GIVEN, LINE_TIME, AnyPlan, Objective
from lotcycle.plans.gaps import share
from lotcycle.plans.money import money
from lotcycle.reports import listings
from lotcycle.reports.charts import line_charts
from lotcycle.reports.charts.sequence_charts import order_sections
from lotcycle.reports.listings import Listing, largest, selection_note
from lotcycle.reports.numerals import column, money_column, percent, seconds
from lotcycle.reports.sections import Section, Tile
from lotcycle.reports.wording import NO_BREAK, costs_or_holds, measured, per_time

Fact = tuple[str, str]  # a label, and a sentence
Reported = TypeVar("Reported", bound=AnyPlan)

LISTED, BARS, LINES = 500, 20, 6  # products in a table, a bar chart and a line chart
_GRID_ROWS, _VIOLATIONS = 40, 5
_SOLVERS = {"scip": "SCIP", "highs": "HiGHS", "sweep": "the sweep", "hooke-jeeves": "Hooke-Jeeves"}


@dataclass(frozen=True)
class Report(ABC, Generic[Reported]):
    """Each kind of plan is a subclass, which says what is its own."""

    title: ClassVar[str]
    full_line: ClassVar[str]  # why the line's time binds
    cost_models: ClassVar[dict[str, str]] = {}  # their names in words, but for `physical`
    turn: ClassVar[str] = "cycle"  # what the line repeats
    scope: ClassVar[str] = ""  # of the bound, if a plan of another kind may be cheaper

    plan: Reported

    @abstractmethod
    def _decision(self) -> str:
        """What to do with several products, in one sentence."""

    def _rivals(self) -> str:
        """What the bound is about: "no ... costs less"."""
        return "plan"

    def _solver(self) -> str:
        return _SOLVERS.get(self.plan.solver, self.plan.solver)

    def _comparisons(self) -> Iterator[Fact]:
        """The plan against other plans and bounds."""
        yield from ()

    def listed(self, most: int) -> Ints:
        """The products to show where there is room for only `most`, in the order to show them."""
        return largest(self.plan, most)

    def own_columns(self, rows: Ints) -> dict[str, list[str]]:
        """For the table of products."""
        times = self.plan.decisions.cycle_times[rows]
        return {"Cycle (days)": column(times * days(self.plan.products))}

    def own_listings(self) -> Iterator[Listing]:
        """For the terminal, under the table of products."""
        if length := self.plan.problem.options.get("round"):
            yield listings.round_grid(self.plan, length, self.listed(_GRID_ROWS))

    def own_tiles(self) -> Iterator[Tile]:
        if self.plan.cycle_time:
            length = figure(self.plan.cycle_time * days(self.plan.products))
            yield Tile(f"{self.turn.capitalize()}, days", length, "cycle_time")

    def schedule_sections(self) -> Iterator[Section]:
        """For the page, above the stock."""
        if length := self.plan.problem.options.get("round"):
            yield Section(
                "The rounds", listing=listings.round_grid(self.plan, length, self.listed(LISTED))
            )
        if self.plan.products.changeovers and len(self.plan.products) > 1:
            yield from order_sections(self.plan)
        if self.plan.cycle_time:
            rows = self.listed(BARS)
            text = f"One full {self.turn}, which then repeats. {selection_note(self.plan, rows)}"
            yield Section("The line", text, [line_charts.gantt(self.plan, rows, self._marks())])

    def _marks(self) -> list[float]:
        """Times to rule off in the chart of the line."""
        return []

    def cost_sections(self, guesses: Sequence[AnyPlan] = ()) -> Iterator[Section]:
        """How the cost changes with the decisions. `guesses` are heuristics' plans to mark."""
        yield from ()

    @property
    def cost_model(self) -> str:
        if not self.plan.products.priced:
            return "no costs"
        return self.cost_models.get(self.plan.problem.cost_model, "the physical costs")

    def decision(self) -> str:
        plan, products = self.plan, self.plan.products
        if len(products) > 1:
            return self._decision()
        every = span(products, plan.decisions.cycle_times[0])
        return f"Make {figure(plan.lot_sizes[0], 6)} of {quote(products.names[0])} every {every}."

    def cost_line(self) -> str:
        cost = measured(self.plan.products, self.plan.cost)
        if not self.plan.products.priced:
            return f"Its mean stock is {cost}. With no costs given, the aim is the least stock."
        return f"It costs {cost} under {self.cost_model}."

    def proof(self) -> str:
        plan, solver, took = self.plan, self._solver(), seconds(self.plan.seconds)
        if plan.violations:
            shown = " ".join(own.message for own in plan.violations[:_VIOLATIONS])
            return f"Broken rules: {len(plan.violations):,}. {shown}"
        if plan.objective:
            return self._objective_proof(plan.objective)
        if plan.solver == GIVEN and plan.bound is not None:
            saving = f"{measured(plan.products, plan.cost - plan.bound)} ({percent(plan.gap)})"
            verb, least = costs_or_holds(plan.products), money(plan.bound)
            verdict = "It is optimal" if plan.status == "optimal" else f"The best saves {saving}"
            return f"It breaks no rule. {verdict}: no {self._rivals()} {verb} less than {least}."
        if plan.bound is None:
            return f"Not proved optimal: {solver} found it in {took}, and gives no bound."
        rivals = "plan with your constraints" if plan.extended else self._rivals()
        verb = costs_or_holds(plan.products)
        least = f"{money(plan.bound)} (gap {percent(plan.gap)})"
        claim = f"{self.scope}no {rivals} {verb} less than {least}"
        if plan.status == "optimal":
            return f"Proved optimal by {solver} in {took}: {claim}."
        return f"Not proved optimal by {solver} in {took}, but {claim}."

    def _objective_proof(self, objective: Objective) -> str:
        stated, took = f"Your objective is {figure(objective.value, 8)}", seconds(self.plan.seconds)
        if objective.bound is None:
            return f"{stated}. It is not proved optimal: in {took}, SCIP found no bound."
        verdict = "Proved" if self.plan.status == "optimal" else "Not proved"
        limit = f"{'above' if objective.is_maximised else 'below'} {figure(objective.bound, 8)}"
        claim = f"in your model it is never {limit} (gap {percent(objective.gap)})"
        return f"{stated}. {verdict} optimal by SCIP in {took}: {claim}."

    def opening(self) -> list[str]:
        return [self.decision(), self.cost_line(), self.proof()]

    def product_listing(self, most: int, with_stock: bool = False) -> Listing:
        rows = self.listed(most)
        return listings.product_listing(self.plan, rows, self.own_columns(rows), with_stock)

    def facts(self) -> list[Fact]:
        plan = self.plan
        sums = {name: float(values.sum()) for name, values in plan.parts.items() if values.any()}
        names = (name.replace("setups", self._setups) for name in sums)
        parts = map(" ".join, zip(names, money_column(sums.values()), strict=True))
        label = "Cost" if plan.products.priced else "Stock"
        facts = [(label, ", ".join(part.replace(" ", NO_BREAK) for part in parts))]
        if plan.free_cost is not None:
            facts.append(self._saving(plan.free_cost, "the free wheel"))
        facts += [*self._comparisons(), ("Line", self._line()), ("Binding", self._binding())]
        if plan.problem.cost_model != "physical":
            physical = (
                f"This plan's physical cost is {money(plan.physical_cost)} "
                f"{per_time(plan.products)}. --costs physical minimises that: the setups, orders "
                "and mean stock that really occur."
            )
            facts.append(("Physical", physical))
        facts += [*plan.products.origin.notes, ("Calendar", str(plan.products.calendar))]
        return [fact for fact in facts if fact[1]]

    def _saving(self, other: float, name: str) -> Fact:
        """The plan's cost against that of another plan."""
        saving = 0.0 if abs(other - self.plan.cost) <= 1e-12 * other else other - self.plan.cost
        products = self.plan.products
        return (
            "Saving" if saving >= 0 else "Extra",
            f"{measured(products, abs(saving))} ({percent(share(abs(saving), other))}) against "
            f"{name}, which {costs_or_holds(products)} {money(other)}.",
        )

    @property
    def _setups(self) -> str:
        return "changeovers" if self.plan.products.changeovers else "setups"

    def _line(self) -> str:
        runs, turn = self.plan.schedule.runs, self.plan.cycle_time
        if not turn or self.plan.violations:
            return ""
        running = float(load_shares(self.plan.products).sum())
        setups = float(np.sum(runs.start - runs.setup_start)) / turn
        idle = max(1 - running - setups, 0)
        return f"runs {running:.1%}, {self._setups} {setups:.1%}, idle {idle:.1%}"

    def _binding(self) -> str:
        limits, said = np.array(self.plan.limits, dtype=object), []
        for kind in self.plan.binding:
            owners = name_rows(self.plan.products.names, limits == kind)
            limit = f"{kind.replace('one_unit', 'the least lot')} for {owners}"
            said.append(self.full_line.format(owners=owners) if kind == LINE_TIME else limit)
        none = "none of the table's limits" if self.plan.extended else "no limit is reached"
        return "; ".join(said) or none
