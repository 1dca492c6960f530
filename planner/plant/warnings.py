"""What a planner should know of a plant's plans and orders."""

from collections.abc import Iterator

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy, located
from lotcycle.data.errors import listing, name_rows, quote
from lotcycle.data.model.products import column_or_default, year
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.table_warnings import PLAUSIBLE_YEARS
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.replay import OrderReplay
from lotcycle.plant.orders.report import over_capacity

_LONG_YEARS = 1.5


def plant_warnings(plant: PlantDetails) -> Iterator[str]:
    yield from _line_warnings(plant)
    yield from _clock_warnings(plant)


def _clock_warnings(plant: PlantDetails) -> Iterator[Diagnostic]:
    hurried = {
        "plan": [line for line in plant.lines if line.cut_short],
        "orders": [line for line in plant.lines if line.dated and line.dated.cut_short],
    }
    for what, lines in hurried.items():
        if names := [quote(line.name) if line.name else "the line" for line in lines]:
            yield Diagnostic(
                "cut-short",
                f"The search for the {what} of {listing(names, len(names))} was cut short by the "
                "clock, so another run may differ, and may be cheaper. Give a longer ",
                Remedy("time_limit"),
                ".",
            )


def _line_warnings(plant: PlantDetails) -> Iterator[str]:
    for line in plant.lines:
        own = [*line.plan.warnings, *line.warnings, *_long_lots(line.plan)] if line.plan else []
        own += _order_warnings(line, line.replay) if line.replay else ()
        yield from (located(each, line.name or "") for each in own)


def _long_lots(plan: AnyPlan) -> Iterator[Diagnostic]:
    """A plan warns by itself only of lots that no table would give on purpose."""
    years = plan.decisions.cycle_times / year(plan.products)
    if _LONG_YEARS < years.max() <= PLAUSIBLE_YEARS:
        yield Diagnostic(
            "implausible",
            f"A lot of {name_rows(plan.products.names, years > _LONG_YEARS)} lasts up to "
            f"{years.max():.1f} years. Check the units of demand, setup_cost and holding_cost.",
        )


def _order_warnings(line: PlannedLine, replay: OrderReplay) -> Iterator[Diagnostic]:
    products = replay.problem.products
    at_home = np.isin(np.arange(len(products)), line.home_rows)
    if (blank := np.isnan(column_or_default(products, "on_hand")) & at_home).any():
        taken = "the plan's opening stock" if line.plan else "it as 0"
        yield Diagnostic(
            "no-stock",
            f"There is no on_hand for {name_rows(products.names, blank)}, so the orders take "
            f"{taken}. Give the stock that is really there.",
        )
    if line.plan and line.plan.line_is_full and line.plan.products.demand_sd is not None:
        yield Diagnostic(
            "no-idle-time",
            "The wheel leaves no idle time, so the line is slow to rebuild safety stock that has "
            "been used. Week after week, it may serve far fewer cycles than the service level.",
        )
    if not line.plan and line.lists["overloaded_weeks"]:
        yield Diagnostic("over-capacity", over_capacity(line))
    if (outlasting := replay.outlasting & at_home).any():
        yield Diagnostic(
            "shelf-life",
            f"Stock of {name_rows(products.names, outlasting)} can "
            "outlast its shelf life by the clock, over a time in which little or none is drawn.",
        )
