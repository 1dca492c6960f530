"""What is said and drawn of a wheel with equal lots."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotcycle.data.errors import counted, figure, listing
from lotcycle.data.model.products import Floats, Ints, days, span
from lotcycle.kinds.cycle.report import once_every
from lotcycle.kinds.wheel.plan import WheelPlan
from lotcycle.plans.curve import cost_curve
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.gaps import share
from lotcycle.plans.money import money
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.cost_charts import curve_section
from lotcycle.reports.charts.figures import MUTED, Chart, axis, layout
from lotcycle.reports.listings import Listing, names_of
from lotcycle.reports.numerals import column, percent
from lotcycle.reports.report import Fact, Report
from lotcycle.reports.sections import Section, Tile
from lotcycle.reports.wording import measure
from lotcycle.solvers.wheel.basic_period import fitting_periods, in_periods


def in_rounds(multiples: Ints, length: float) -> str:
    """`length` is that of a round, in days."""
    different, counts = (each.tolist() for each in np.unique(multiples, return_counts=True))
    ordinals = {1: "", 2: "2nd ", 32: "32nd "}
    every = [f"every {ordinals.get(each, f'{each}th ')}" for each in different]
    often = [f"{counted(counts[0], 'product')} {every[0]}round"]
    often += [
        f"{number:,} {words.strip()}" for number, words in zip(counts[1:], every[1:], strict=True)
    ]
    return f"Run a {figure(length, 3)}-day wheel: {listing(often)}."


class WheelReport(Report[WheelPlan]):
    title = "Product wheel"
    full_line = "the line's time: a basic period is full"
    turn = "turn"
    scope = "with equal lots, "

    def _decision(self) -> str:
        wheel = self.plan.decisions
        if wheel.multiples.max() == 1:
            return once_every(self.plan)
        return in_rounds(wheel.multiples, wheel.period * days(self.plan.products))

    def _rivals(self) -> str:
        fixed = "this basic period and " if self.plan.problem.fixed_period else ""
        return f"wheel with {fixed}multiples up to {self.plan.problem.multiples[-1]}"

    def _solver(self) -> str:
        needed_no_milp = self.plan.solution.effort.nodes == 0
        return "branch and bound" if needed_no_milp else super()._solver()

    def _comparisons(self) -> Iterator[Fact]:
        plan, bound = self.plan, self.plan.capacity_bound
        if plan.common_cycle_cost is None:
            yield "Saving", "No common cycle fits these limits."
        else:
            yield self._saving(plan.common_cycle_cost, "the best common cycle")
        yield (
            "Capacity",
            f"If each product could take any cycle, the {measure(plan.products)} would still be "
            f"at least "
            f"{money(bound)} (gap {percent(share(max(plan.cost - bound, 0), plan.cost))})."
            + " --lots varying may come nearer to that."
            * (plan.cost > 1.03 * bound),
        )

    def _line(self) -> str:
        periods = len(self.plan.period_loads)
        turn = span(self.plan.products, self.plan.decisions.cycle_times.max())
        return super()._line() + (f". A full turn is {periods} periods, or {turn}." * (periods > 1))

    def own_columns(self, rows: Ints) -> dict[str, list[str]]:
        return {"Multiple": column(self.plan.decisions.multiples[rows])} | super().own_columns(rows)

    def own_listings(self, most_names: int = 12) -> Iterator[Listing]:
        """Which products run in each basic period, in their order on the line."""
        runs = []
        for rows in self.plan.decisions.periods():
            more = [f"{len(rows) - most_names:,} more"] if len(rows) > most_names else []
            runs.append(
                listing([*names_of(self.plan.products, rows[:most_names]), *more]) or "idle"
            )
        columns = {
            "Period": [str(number + 1) for number in range(len(runs))],
            "Load": [f"{load:.1%}" for load in self.plan.period_loads],
            "Runs": runs,
        }
        yield Listing(columns, words=("Runs",))
        yield from super().own_listings()

    def own_tiles(self) -> Iterator[Tile]:
        period = self.plan.decisions.period * days(self.plan.products)
        yield Tile("Basic period, days", figure(period), "basic_period")
        if (common := self.plan.common_cycle_cost) is not None:
            yield Tile("Best common cycle", money(common), "common_cycle_cost")

    def _marks(self) -> list[float]:
        return [at * self.plan.decisions.period for at in range(1, len(self.plan.period_loads))]

    def schedule_sections(self) -> Iterator[Section]:
        yield from super().schedule_sections()
        chart = _loads(self.plan.period_loads)
        yield Section("Each basic period", "", [chart], next(self.own_listings(30)))

    def cost_sections(self, guesses: Sequence[AnyPlan] = ()) -> Iterator[Section]:
        problem, wheel = self.plan.problem, self.plan.decisions
        fitting = fitting_periods(problem, wheel.multiples, wheel.offsets)
        curve = cost_curve(in_periods(problem.costs, wheel.multiples), [wheel.period], *fitting)
        yield curve_section(
            self.plan, curve, "basic period", " The multiples are kept as they are."
        )


def _loads(shares: Floats) -> Chart:
    trace = {
        "type": "bar",
        "x": list(range(1, len(shares) + 1)),
        "y": figures.numbers(shares),
        "marker": {"color": MUTED},
        "hovertemplate": "Period %{x}: %{y:.1%}<extra></extra>",
    }
    x = axis("Basic period", dtick=max(len(shares) // 16, 1), showgrid=False)
    return Chart("loads", [trace], layout(x, axis("Load", range=[0, 1.02], tickformat=".0%"), 220))
