"""The tables that the terminal and the page show, as text."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lotcycle.binding import period_loads
from lotcycle.data.columns import COLUMNS
from lotcycle.data.errors import listing
from lotcycle.data.products import Ints, Products, days, has_raw_material, input_columns, select
from lotcycle.reports.numerals import NONE, column, count, money_column, percent, seconds
from lotcycle.reports.wording import per_time, printable
from lotcycle.result import Result

if TYPE_CHECKING:
    from lotcycle.standings import Standings


@dataclass(frozen=True)
class Listing:
    columns: dict[str, list[str]]
    note: str = ""
    words: tuple[str, ...] = ()  # the columns after the first that hold words, not numbers

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*self.columns.values(), strict=True))


def largest(result: Result, most: int) -> Ints:
    """The rows of the products that cost most, in the order of the input."""
    return np.sort(np.argsort(-np.abs(result.product_costs), kind="stable")[:most])


def selection_note(shown: int, total: int) -> str:
    return f"These are the {shown:,} of {total:,} products that cost most." if shown < total else ""


def _names(products: Products, rows: Ints) -> list[str]:
    return [printable(products.names[row]) for row in rows.tolist()]


def product_listing(result: Result, most: int, with_stock: bool = False) -> Listing:
    products, solution, rows = result.products, result.solution, largest(result, most)
    columns = {"Product": _names(products, rows), "Lot": column(result.lot_sizes[rows])}
    if solution.multiples is not None:
        columns["Multiple"] = column(solution.multiples[rows])
    if result.problem.name != "cycle":
        columns["Cycle (days)"] = column(solution.cycle_times[rows] * days(products))
    if products.shipment_size.any():
        columns["Shipments"] = column(result.shipments[rows], 3)
    if has_raw_material(products):
        columns["Raw orders"] = column(solution.raw_orders[rows])
        columns["Order size"] = column(result.raw_order_sizes[rows])
    if with_stock:
        columns["Opening stock"] = column(result.schedule.opening_stock[rows])
    columns[f"Cost {per_time(products)}"] = money_column(result.product_costs[rows])
    note = selection_note(len(rows), len(products))
    return Listing(columns, note and f"{note} --out plan.csv lists them all.")


def period_listing(result: Result, most_names: int) -> Listing:
    """Which products a wheel runs in each basic period, in their order on the line."""
    multiples, offsets = result.solution.multiples, result.solution.offsets
    assert multiples is not None
    loads, order = (
        period_loads(result.problem, result.solution),
        np.argsort(multiples, kind="stable"),
    )
    runs = []
    for period in range(len(loads)):
        rows = order[(period % multiples == offsets)[order]]
        more = [f"{len(rows) - most_names:,} more"] if len(rows) > most_names else []
        runs.append(listing([*_names(result.products, rows[:most_names]), *more]) or "idle")
    columns = {
        "Period": [str(number + 1) for number in range(len(loads))],
        "Load": [f"{load:.1%}" for load in loads],
        "Runs": runs,
    }
    return Listing(columns, words=("Runs",))


def run_listing(result: Result, most: int) -> Listing:
    runs, scale = result.schedule.runs, days(result.products)
    shown = min(len(runs.start), most)
    times = column(
        np.concatenate([runs.setup_start[:most], runs.start[:most], runs.end[:most]]) * scale
    )
    columns = {
        "Product": _names(result.products, runs.product[:most]),
        "Setup from day": times[:shown],
        "Run from day": times[shown : 2 * shown],
        "To day": times[2 * shown :],
        "Quantity": column(runs.quantity[:most]),
    }
    cut = f"These are the first {most:,} of {len(runs.start):,} runs. The workbook has them all."
    return Listing(columns, cut if shown < len(runs.start) else "")


def input_headers(products: Products) -> dict[str, str]:
    """Each column's name with its unit, as the reader would take it back."""
    unit = products.time_unit
    units = {"rate": f"units/{unit}", "duration": f"{unit}s", "holding": f"per unit per {unit}"}
    stated = {name: units.get(each.kind) for name, each in COLUMNS.items()}
    return {name: f"{name} ({unit})" for name, unit in stated.items() if unit}


def input_listing(result: Result, most: int) -> Listing:
    rows, headers = largest(result, most), input_headers(result.products)
    columns = {"Product": _names(result.products, rows)}
    for name, values in input_columns(select(result.products, rows)).items():
        if name != "product":
            shown = [NONE if value != value else f"{value:,.7g}" for value in values]
            columns[headers.get(name, name).replace("_", " ")] = shown
    return Listing(columns, selection_note(len(rows), len(result.products)))


def solver_listing(standings: Standings) -> Listing:
    table = standings.by_solver()
    work = [
        count(nodes, "node") if nodes is not None else count(tried, "evaluation") if tried else NONE
        for nodes, tried in zip(table["nodes"], table["evaluations"], strict=True)
    ]
    columns = {
        "Solver": table["solver"],
        "Status": table["status"],
        f"Cost {per_time(standings.problem.products)}": money_column(table["cost"]),
        "Gap": [*map(percent, table["gap_to_optimum"])],
        "Time": [*map(seconds, table["seconds"])],
        "Work": work,
    }
    return Listing(columns, words=("Status",))


def row_gap_listing(standings: Standings, most: int) -> Listing:
    """For `lot`: each row's least cost, and each solver's gap on it. The worst rows come first."""
    best, products = standings.best.product_costs, standings.problem.products
    excess = np.max([each.product_costs - best for each in standings.found], axis=0)
    rows = np.sort(np.argsort(-excess, kind="stable")[:most])
    columns = {"Product": _names(products, rows), "Least cost": money_column(best[rows])}
    for result in standings.found:
        gaps = map(standings.gap, result.product_costs[rows], best[rows])
        columns[result.solver] = [*map(percent, gaps)]
    cut = f"These are the {most:,} of {len(products):,} rows where most is lost."
    return Listing(columns, cut if most < len(products) else "")
