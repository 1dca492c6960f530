"""What a planner should know of a plant's plans and orders."""

from collections.abc import Iterator

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy, located
from lotcycle.data.errors import listing, name_rows, quote
from lotcycle.data.model.demand import MAX_SHIPMENTS, NONE
from lotcycle.data.model.products import year
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.warnings import PLAUSIBLE_YEARS
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.self_check import avoidable_overstock
from lotcycle.plant.reports.orders import over_capacity
from lotcycle.plant.view import ScheduleView

_LONG_YEARS = 1.5


def plant_warnings(plant: PlantDetails) -> Iterator[str]:
    for line in plant.lines:
        found = [*line.plan.warnings, *line.warnings, *_long_lots(line.plan)] if line.plan else []
        if plant.view and plant.has_orders(line.name):
            found += _order_warnings(plant.view, line)
        yield from (located(warning, line.name or "") for warning in found)
    for violation in (
        avoidable_overstock(plant.view.replay) if plant.view and not plant.view.evaluation else ()
    ):
        yield Diagnostic("stock-limit", violation.message)
    yield from _clock_warnings(plant)


def _clock_warnings(plant: PlantDetails) -> Iterator[Diagnostic]:
    searches = plant.view.search_of if plant.view else {}
    hurried = {
        "plan": [line.name for line in plant.lines if line.cut_short],
        "orders": [
            line.name
            for line in plant.lines
            if line.name in searches and searches[line.name].cut_short
        ],
    }
    for what, lines in hurried.items():
        if names := [quote(line) if line else "the line" for line in lines]:
            yield Diagnostic(
                "cut-short",
                f"The search for the {what} of {listing(names, len(names))} was cut short by the "
                "clock, so another run may differ, and may be cheaper. Give a longer ",
                Remedy("time_limit"),
                ".",
            )


def _long_lots(plan: AnyPlan) -> Iterator[Diagnostic]:
    """A plan warns by itself only of lots that no table would give on purpose."""
    years = plan.decisions.cycle_times / year(plan.products)
    if _LONG_YEARS < years.max() <= PLAUSIBLE_YEARS:
        yield Diagnostic(
            "implausible",
            f"A lot of {name_rows(plan.products.names, years > _LONG_YEARS)} lasts up to "
            f"{years.max():.1f} years. Check the units of demand, setup_cost and holding_cost.",
        )


def _order_warnings(view: ScheduleView, line: PlannedLine) -> Iterator[Diagnostic]:
    products = view.home_products[line.name]
    names = [replay.product.name for replay in products]
    if (blank := np.isnan([replay.product.column_value("on_hand") for replay in products])).any():
        taken = "the plan's opening stock" if line.plan else "it as 0"
        yield Diagnostic(
            "no-stock",
            f"There is no on_hand for {name_rows(names, blank)}, so the orders take {taken}. Give "
            "the stock that is really there.",
        )
    if line.plan and line.plan.line_is_full and line.plan.products.demand_sd is not None:
        yield Diagnostic(
            "no-idle-time",
            "The wheel leaves no idle time, so the line is slow to rebuild safety stock that has "
            "been used. Week after week, it may serve far fewer cycles than the service level.",
        )
    sizes = np.array([replay.product.terms.shipment_size for replay in products])
    is_smooth = np.array([replay.product.flows.to_ship is NONE for replay in products], bool)
    if (too_many := (sizes > 0) & is_smooth).any():
        yield Diagnostic(
            "small-shipments",
            f"There would be over {MAX_SHIPMENTS:,} shipments of {name_rows(names, too_many)}, "
            "so the orders take that demand as a steady flow. Check its shipment_size.",
        )
    if not line.plan and (text := over_capacity(view, line)):
        yield Diagnostic("over-capacity", text)
