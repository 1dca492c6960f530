"""State the problem of a group of lines' orders, from the plant's model and the lines' wheels."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotcycle.data.model.plant import Line, PlantModel, product_rows
from lotcycle.data.model.products import hours
from lotcycle.data.model.schedule import OrderNumber, Status
from lotcycle.formulations.dated.bound import Bound
from lotcycle.formulations.dated.fallback_wheel import stand_in_wheel
from lotcycle.formulations.dated.floor_rules import needs_clock_time
from lotcycle.formulations.dated.line import DatedLine, Wheel
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.formulations.dated.ticks import Ticks, on_ticks
from lotcycle.formulations.homes.problem import home_products
from lotcycle.plans.details import AnyPlan
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.wheel_view import wheel_planning_model
from lotcycle.solvers.kernels import Kernel

Wheels = Mapping[str | None, Wheel | None]  # by line
FirmLabel = tuple[OrderNumber | None, Status]  # what the order of a firm run is given


@dataclass(frozen=True, eq=False)
class SearchTask:
    """A line, or lines that share products, whose orders are to be found.

    Attributes:
        firm_labels: for each line, one for each of its firm runs.
        keeping_previous: the same task, in which lines with unchanged inputs keep their orders.
        without_freeze: the same task, with no frozen days.
        already_short: the products that the previous plan left short, if it had this very start.
        known_bound: the previous plan's, if that was for this very problem.
    """

    model: PlantModel
    problem: DatedProblem
    firm_labels: Sequence[Sequence[FirmLabel]] = ()
    keeping_previous: "SearchTask | None" = None
    without_freeze: "SearchTask | None" = None
    already_short: Collection[str] = ()
    known_bound: Bound | None = None

    @cached_property
    def needs_clock_time(self) -> bool:
        return not self.problem.stages and needs_clock_time(self.problem)

    @cached_property
    def ticks(self) -> Ticks | None:
        return on_ticks(self.problem)

    @property
    def kernels(self) -> set[Kernel]:
        in_time = Kernel.CLOCK_TIME if self.needs_clock_time else Kernel.WORKING_HOURS
        search = Kernel.STAGES if self.problem.stages else in_time
        return {search, Kernel.TICK_PRICES} if self.ticks else {search}

    @property
    def expected_runs(self) -> list[float]:
        """About how many orders each line with a wheel will have."""
        return [
            len(wheel.order) * max(line.working_hours / wheel.turn, 1)
            for line, wheel in self.problem.wheels
        ]


def starting_wheel(line: Line, plan: AnyPlan | None) -> Wheel | None:
    """The plan's, or else a stand-in. None with no home products, or no loop of them."""
    if not len(homes := np.flatnonzero(line.home_shares)):
        return None
    products = home_products(line.products, line.home_shares)
    wheel = _wheel_of(plan) if plan else stand_in_wheel(products)
    if wheel is None and len(homes) < len(line.products):
        # Products that are at home elsewhere may lead round the bans.
        wheel = stand_in_wheel(replace(products, changeovers=None))
    return wheel and replace(wheel, order=homes[wheel.order])


def with_wheels(
    model: PlantModel, planned: Sequence[PlannedLine]
) -> tuple[PlantModel, dict[str | None, Wheel | None]]:
    """The model with what each line's plan settles for its orders, and the wheels to start from.

    With stages the orders follow no wheel, so it says nothing of what a line ran before the start,
    or of a component's stock.
    """
    staged = {line.name for group in model.groups if group.stages for line in group.lines}
    lines = [*map(PlannedLine.with_wheel_results, planned, model.lines)]
    wheels = {
        line.name: starting_wheel(replace(line, products=steady.products), own.plan)
        for line, steady, own in zip(lines, wheel_planning_model(model).lines, planned, strict=True)
    }
    for at, line in enumerate(lines):
        if line.name in staged and line.wheel:
            is_sold = [name not in model.stages.parents for name in line.routes]
            wheel = replace(
                line.wheel, opening_stock=line.wheel.opening_stock * is_sold, sequence=()
            )
            lines[at] = replace(line, wheel=wheel)
    return replace(model, lines=lines), wheels


def can_be_searched(line: Line, wheels: Wheels) -> bool:
    """A search starts from a wheel, unless the line is no product's home."""
    return bool(wheels[line.name] or not line.home_shares.any())


def build_problem(group: PlantModel, wheels: Wheels) -> DatedProblem:
    """`group` is one of a model's `groups`."""
    line_rows = product_rows([line.products for line in group.lines])
    lines = [
        DatedLine(
            line.name,
            line.products,
            rows,
            line.home_shares,
            group.calendars[line.name],
            wheel and replace(wheel, is_planned=False) if group.stages else wheel,
            None if line.running is None else line.routes[line.running],
            group.free_restarts,
            line.setup_left,
            rules=line.rules,
            hours_since_clean=line.hours_since_clean,
            time=line.time,
        )
        for line, rows in zip(group.lines, line_rows, strict=True)
        for wheel in [wheels[line.name]]
    ]
    products = list(group.products.values())
    return DatedProblem(
        products[0].table,
        lines,
        [product.flows for product in products],
        [product.target for product in products],
        np.array([product.on_hand for product in products]),
        group.charge_every,
        group.closing_stock,
        group.stages,
    )


def _wheel_of(plan: AnyPlan) -> Wheel:
    products, runs, turn = plan.products, plan.schedule.runs, plan.cycle_time or 0
    spans = runs.quantity / products.demand[runs.product]
    stock_cost = float((plan.problem.costs.holding[runs.product] * spans**2).sum())
    cost_of_turn = max(float(plan.parts["setups"].sum()) * turn, stock_cost)
    scale, typical_cost = hours(products), cost_of_turn / len(spans) or 1.0
    return Wheel(runs.product, runs.start * scale, runs.quantity, turn * scale, typical_cost)
