"""The tables that the terminal and the page show, as text."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.columns import COLUMNS
from lotcycle.data.model.products import (
    Ints,
    Products,
    days,
    has_raw_material,
    input_columns,
    select,
)
from lotcycle.formulations.varying_wheel.problem import round_numbers
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.frames import Columns
from lotcycle.reports.numerals import NONE, column, money_column
from lotcycle.reports.wording import measure_title, printable

_COSTS = ("setup_cost", "holding_cost", "order_cost", "raw_holding_cost")


@dataclass(frozen=True)
class Listing:
    columns: dict[str, list[str]]
    note: str = ""
    words: tuple[str, ...] = ()  # the columns after the first that hold words, not numbers

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*self.columns.values(), strict=True))


def largest(plan: AnyPlan, most: int) -> Ints:
    """The rows of the products that cost most, in the order of the input."""
    return np.sort(np.argsort(-np.abs(plan.product_costs), kind="stable")[:most])


def selection_note(plan: AnyPlan, rows: Ints) -> str:
    shown, total = len(rows), len(plan.products)
    most = "cost most" if plan.products.priced else "hold most stock"
    return f"These are the {shown:,} of {total:,} products that {most}." if shown < total else ""


def names_of(products: Products, rows: Ints) -> list[str]:
    return [printable(products.names[row]) for row in rows.tolist()]


def product_listing(
    plan: AnyPlan, rows: Ints, own: dict[str, list[str]], with_stock: bool
) -> Listing:
    products = plan.products
    columns = {"Product": names_of(products, rows), "Lot": column(plan.lot_sizes[rows]), **own}
    if products.shipment_size.any():
        columns["Shipments"] = column(plan.shipments[rows], 3)
    if has_raw_material(products):
        columns["Raw orders"] = column(plan.decisions.raw_orders[rows])
        columns["Order size"] = column(plan.raw_order_sizes[rows])
    if plan.safety_stock.any():
        columns["Safety stock"] = column(plan.safety_stock[rows])
    if with_stock:
        columns["Opening stock"] = column(plan.schedule.opening_stock[rows])
    columns[measure_title(products)] = money_column(plan.product_costs[rows])
    note = selection_note(plan, rows)
    return Listing(columns, note and f"{note} --out plan.csv lists them all.")


def run_listing(plan: AnyPlan, most: int) -> Listing:
    runs, scale = plan.schedule.runs, days(plan.products)
    shown = min(len(runs.start), most)
    times = column(
        np.concatenate([runs.setup_start[:most], runs.start[:most], runs.end[:most]]) * scale
    )
    columns = {
        "Product": names_of(plan.products, runs.product[:most]),
        "Setup from day": times[:shown],
        "Run from day": times[shown : 2 * shown],
        "To day": times[2 * shown :],
        "Quantity": column(runs.quantity[:most]),
    }
    cut = f"These are the first {most:,} of {len(runs.start):,} runs. The workbook has them all."
    return Listing(columns, cut if shown < len(runs.start) else "")


def round_grid(plan: AnyPlan, length: float, rows: Ints) -> Listing:
    """Each product's lot in each round. The products are listed by when in a round they run."""
    runs, count = plan.schedule.runs, round((plan.cycle_time or 0) / length)
    numbers = round_numbers(runs.setup_start / length)
    lots, places = np.full((2, len(plan.products), count), np.nan)
    lots[runs.product, numbers], places[runs.product, numbers] = runs.quantity, runs.start % length
    rows = rows[np.argsort(np.nanmean(places[rows], axis=1), kind="stable")]
    loads = np.bincount(numbers, runs.end - runs.setup_start, count) / length
    cells = np.reshape(column(lots[rows].ravel().tolist()), (len(rows), count))
    columns = {"Product": [*names_of(plan.products, rows), "Load"]}
    columns |= {
        f"Round {at + 1}": [*cells[:, at].tolist(), f"{loads[at]:.0%}"] for at in range(count)
    }
    return Listing(columns, selection_note(plan, rows))


def input_headers(products: Products) -> dict[str, str]:
    """Each column's name with its unit, as the reader would take it back."""
    unit = products.time_unit
    units = {"rate": f"units/{unit}", "duration": f"{unit}s", "holding": f"per unit per {unit}"}
    stated = {name: units.get(each.kind) for name, each in COLUMNS.items()}
    stated["demand_sd"] = f"units/{unit}"
    if unit in ("week", "day", "hour") and products.calendar != Calendar():
        stated["shelf_life"] = f"working {unit}s"  # plain days would be read as days by the clock
    return {name: f"{name} ({unit})" for name, unit in stated.items() if unit}


def shown_inputs(products: Products) -> Columns:
    """A table with no costs is shown with none."""
    hidden = () if products.priced else _COSTS
    return {name: each for name, each in input_columns(products).items() if name not in hidden}


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return printable(value)
    return NONE if value != value else f"{value:,.7g}"


def input_listing(plan: AnyPlan, most: int) -> Listing:
    rows, headers = largest(plan, most), input_headers(plan.products)
    columns = {"Product": names_of(plan.products, rows)}
    for name, values in shown_inputs(select(plan.products, rows)).items():
        if name != "product" and not (plan.products.changeovers and name.startswith("setup_")):
            columns[headers.get(name, name).replace("_", " ")] = [*map(_cell, values)]
    return Listing(columns, selection_note(plan, rows), words=("line",))
