"""What a sensitivity study found, as tables, sentences and figures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from lotcycle.data.errors import figure
from lotcycle.data.model.products import Products, days
from lotcycle.plans import frames
from lotcycle.plans.details import AnyPlan, Document, PlanDetails
from lotcycle.plans.frames import Columns
from lotcycle.plans.gaps import share
from lotcycle.plans.money import money
from lotcycle.reports import terminal, wording
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.figures import Chart, axis, colour, layout
from lotcycle.reports.journal import Axis, Exhibits, Panel
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import NONE, column, money_column, percent
from lotcycle.reports.page import notebook_fragment, render, titled
from lotcycle.reports.sections import Section
from lotcycle.reports.sheets import summary_sheet

if TYPE_CHECKING:
    from lotcycle.plant.details import PlantDetails

_DECISIONS = ("cycle_time", "lot_size", "raw_orders")


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of one solve. It has a plan of a line, or a plant, or else a reason."""

    parameter: str
    factor: float
    found: "AnyPlan | PlantDetails | None"
    status_without_plan: str = ""
    message: str | None = None

    @property
    def plans(self) -> list[tuple[str | None, AnyPlan]]:
        if self.found is None or isinstance(self.found, PlanDetails):
            return [(None, self.found)] if self.found else []
        return [(line.name, line.plan) for line in self.found.lines if line.plan]

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The cost, and a bound below it. A plant's wheels are bounded line by line alone."""
        found = self.found
        if found is None:
            return {"cost": None, "status": self.status_without_plan, "bound": None}
        if isinstance(found, PlanDetails):
            return {"cost": found.cost, "status": found.status, "bound": found.bound}
        if not (found.view and (cost := found.order_cost)):
            whole = found.cost and found.cost + found.making_cost
            return {"cost": whole, "status": "feasible", "bound": None}
        own = {"cost": cost.cost + cost.penalty, "status": cost.status, "bound": cost.bound}
        counts = {"orders": len(found.view.orders), "shortages": len(found.view.shortages)}
        return own | {"penalty": cost.penalty, **counts}

    @cached_property
    def by_product(self) -> list[dict[str, Any]]:
        return [
            {"line": line, **{name: record[name] for name in ("product", *_DECISIONS)}}
            for line, plan in self.plans
            for record in frames.records(plan.columns())
        ]

    @property
    def decisions(self) -> dict[str, Any]:
        """Each is one figure if there is one product or one cycle, and else a list by product."""
        lists = {name: [own[name] for own in self.by_product] for name in _DECISIONS}
        lists["cycle_time"] = lists["cycle_time"][: 1 if len({*lists["cycle_time"]}) == 1 else None]
        return {name: own if own[1:] else next(iter(own), None) for name, own in lists.items()}


@dataclass(frozen=True, eq=False)
class SensitivityResults:
    problem: str
    products: Products  # of one line, for the units and the name of the file
    base: Outcome
    outcomes: Sequence[Outcome]
    seed: int
    command: str

    @property
    def warnings(self) -> list[str]:
        return [*map(str, self.base.found.warnings)] if self.base.found else []

    def _record(self, outcome: Outcome) -> dict[str, Any]:
        cost, base = outcome.figures["cost"], self.base.figures["cost"]
        record = {"parameter": outcome.parameter, "factor": outcome.factor, "cost": cost}
        record["change"] = None if None in (cost, base) else share(cost - base, base)
        record |= dict.fromkeys(self.base.figures) | outcome.figures
        return record | outcome.decisions | {"message": outcome.message}

    @cached_property
    def columns(self) -> Columns:
        records = [*map(self._record, self.outcomes)]
        return {name: [own.get(name) for own in records] for name in records[0]}

    def flat_columns(self) -> Columns:
        """For a file, whose cells hold no lists."""
        return {
            name: ["; ".join(map(repr, own)) if isinstance(own, list) else own for own in values]
            for name, values in self.columns.items()
        }

    def by_product(self) -> Columns:
        records = [
            {"parameter": outcome.parameter, "factor": outcome.factor, **own}
            for outcome in self.outcomes
            for own in outcome.by_product
        ]
        names = ("parameter", "factor", "line", "product", *_DECISIONS)
        return {name: [own[name] for own in records] for name in names}

    def document(self) -> Document:
        stated = {"format": 4, "problem": self.problem, "time_unit": self.products.time_unit}
        results = {"base": self._record(self.base), "results": frames.records(self.columns)}
        return stated | {"warnings": self.warnings} | results

    def sheets(self) -> dict[str, Columns]:
        summary = summary_sheet([("Result", self.headline)], self.warnings)
        return {"Summary": summary, "Solves": self.flat_columns(), "Products": self.by_product()}

    @property
    def headline(self) -> str:
        if (cost := self.base.figures["cost"]) is None:
            return f"As it stands there is no plan. {self.base.message}"
        if self.problem == "orders":
            return f"As it stands, the orders cost {money(cost)} with their penalties."
        verb = wording.costs_or_holds(self.products)
        return f"As it stands, the plan {verb} {wording.measured(self.products, cost)}."

    def _remarks(self) -> Iterator[str]:
        if any(own.found and own.figures["status"] != "optimal" for own in self.outcomes):
            yield "Not every plan is proved the best, so a small change may be the search's own."
        for own in (own for own in self.outcomes if own.message):
            cause = str(own.message).partition(". ")[0].rstrip(".")
            yield f"{own.parameter} × {own.factor:g}: {cause}."

    def listing(self) -> Listing:
        table = self.columns
        changes = [
            own and f"{'−' if own < 0 else '+'}{percent(abs(own))}" for own in table["change"]
        ]
        columns = {
            "Parameter": [*map(wording.printable, table["parameter"])],
            "Factor": [f"{factor:g}" for factor in table["factor"]],
            wording.measure(self.products).capitalize(): money_column(table["cost"]),
            "Change": [NONE if own is None else own or "0%" for own in changes],
        }
        if "orders" in table:
            columns |= {name.capitalize(): column(table[name]) for name in ("orders", "shortages")}
        else:
            columns["Cycle (days)"] = [
                self._span(own, days(self.products)) for own in table["cycle_time"]
            ]
            columns["Raw orders"] = [self._span(own, 1) for own in table["raw_orders"]]
        return Listing(columns | {"Status": table["status"]}, words=("Status",))

    @staticmethod
    def _span(values: Any, scale: float) -> str:
        listed = [own * scale for own in (values if isinstance(values, list) else [values]) if own]
        ends = (figure(own, 3) for own in (min(listed), max(listed))) if listed else [NONE]
        return " to ".join(dict.fromkeys(ends))

    def _curves(self, measure: Callable[[Outcome], float | None]) -> dict[str, tuple[Any, Any]]:
        """For each parameter, its factors and their figures. The unchanged plan is factor 1."""
        points: dict[str, dict[float, float]] = {}
        for outcome in self.outcomes:
            for own in (self.base, outcome):
                if (value := measure(own)) is not None:
                    points.setdefault(outcome.parameter, {})[own.factor] = value
        return {name: (sorted(own), [*map(own.get, sorted(own))]) for name, own in points.items()}

    def _mean_cycle(self, outcome: Outcome) -> float | None:
        times = [row["cycle_time"] for row in outcome.by_product]
        return days(self.products) * sum(times) / len(times) if times else None

    def exhibits(self) -> Exhibits:
        measure, x = wording.measure(self.products).capitalize(), Axis("Factor")
        panels = [
            Panel(
                "costs",
                measure,
                "lines",
                self._curves(lambda own: own.figures["cost"]),
                x,
                Axis(measure),
            ),
            Panel("cycles", "Mean cycle", "lines", self._curves(self._mean_cycle), x, Axis("Days")),
        ]
        listing = self.listing()
        tables = {self.headline: Listing(listing.columns, " ".join(self._remarks()), listing.words)}
        return Exhibits(tables, [own for own in panels if own.series], str(self.seed), self.command)

    def text(self) -> str:
        blocks = terminal.sentences(self.headline), terminal.table(self.listing())
        return terminal.paragraphs(*blocks, terminal.sentences(*self._remarks()))

    def fragment(self) -> str:
        lines = [self.headline, *self._remarks()]
        return notebook_fragment(lines, self.listing(), self.exhibits().panels, self.warnings)

    def page(self) -> str:
        charts = [
            Chart(
                panel.name,
                [
                    figures.line(name, factors, values, colour(at)) | {"mode": "lines+markers"}
                    for at, (name, (factors, values)) in enumerate(panel.series.items())
                ],
                layout(axis(panel.x.label), axis(panel.y.label), 340, showlegend=True),
            )
            for panel in self.exhibits().panels
        ]
        section = Section("Each change", " ".join(self._remarks()), charts, self.listing())
        title = titled("Sensitivity", self.products)
        return render(title, self.headline, [section], warnings=self.warnings)
