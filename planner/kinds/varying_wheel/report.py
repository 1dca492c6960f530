"""What is said and drawn of a wheel whose lots may vary."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from lotcycle.data.errors import counted, figure, listing
from lotcycle.data.model.products import Floats, Ints, days
from lotcycle.kinds.cycle.report import once_every
from lotcycle.kinds.varying_wheel.plan import VaryingPlan
from lotcycle.kinds.wheel.report import in_rounds
from lotcycle.plans.money import money
from lotcycle.reports.charts.sequence_charts import in_words
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import column, percent, seconds
from lotcycle.reports.report import Fact, Report
from lotcycle.reports.sections import Tile
from lotcycle.reports.wording import costs_or_holds

_IN_WORDS = {1: "once", 2: "twice"}


class VaryingReport(Report[VaryingPlan]):
    title = "Product wheel with varying lots"
    full_line = "the line's time: it is never idle"
    turn = "turn"

    def _decision(self) -> str:
        plan = self.plan
        if plan.runs_per_turn.max() == 1:
            return once_every(plan)
        if length := plan.problem.round_length:
            return in_rounds(
                round(plan.cycle_time / length) // plan.runs_per_turn, length * days(plan.products)
            )
        counts, products = np.unique(plan.runs_per_turn, return_counts=True)
        often = [
            f"{counted(number, 'product')} {_IN_WORDS.get(runs, f'{runs} times')}"
            for runs, number in zip(counts[::-1].tolist(), products[::-1].tolist(), strict=True)
        ]
        if len(often) > 4:
            often = [f"each product from {counts[0]} to {counts[-1]} times"]
        turn = figure(plan.cycle_time * days(plan.products), 3)
        return f"Run a {turn}-day wheel of {len(plan.decisions.order):,} runs: {listing(often)}."

    def _rivals(self) -> str:
        return "wheel with such rounds" if self.plan.problem.round_length else "wheel of any kind"

    def proof(self) -> str:
        plan = self.plan
        if plan.status == "optimal" or plan.bound is None:
            return super().proof()
        return (
            f"Not proved optimal, but no {self._rivals()} {costs_or_holds(plan.products)} less "
            f"than {money(plan.bound)} (gap {percent(plan.gap)}). "
            f"The search took {seconds(plan.seconds)}."
        )

    def _comparisons(self) -> Iterator[Fact]:
        wheel = self.plan.decisions
        if len(self.plan.products) > 1:
            yield "Order", in_words(self.plan.products, wheel.order)
        if self.plan.problem.round_length:
            return
        if wheel.common_cycle_cost is None:
            yield "Saving", "No common cycle was found within these limits and bans."
        else:
            yield self._saving(wheel.common_cycle_cost, "the common cycle")
        if wheel.equal_wheel_cost is not None:
            yield self._saving(wheel.equal_wheel_cost, "a quick wheel with equal lots")

    def product_listing(self, most: int, with_stock: bool = False) -> Listing:
        table = super().product_listing(most, with_stock)
        titles = ("Mean lot" if title == "Lot" else title for title in table.columns)
        return replace(table, columns=dict(zip(titles, table.columns.values(), strict=True)))

    def own_columns(self, rows: Ints) -> dict[str, list[str]]:
        runs = self.plan.schedule.runs
        largest, least = (sign * _greatest(runs.product, sign * runs.quantity) for sign in (1, -1))
        lots = column([*least[rows], *largest[rows]])
        return {
            "Least lot": lots[: len(rows)],
            "Largest lot": lots[len(rows) :],
            "Runs": column(self.plan.runs_per_turn[rows]),
        }

    def own_tiles(self) -> Iterator[Tile]:
        yield from super().own_tiles()
        wheel = self.plan.decisions
        if wheel.common_cycle_cost is not None:
            yield Tile("Common cycle", money(wheel.common_cycle_cost), "common_cycle_cost")
        if wheel.equal_wheel_cost is not None:
            yield Tile("With equal lots", money(wheel.equal_wheel_cost), "equal_wheel_cost")


def _greatest(owners: Ints, values: Floats) -> Floats:
    greatest = np.full(owners.max() + 1, -inf)
    np.maximum.at(greatest, owners, values)
    return greatest
