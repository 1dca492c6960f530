"""A plant's tables, for a workbook or a CSV file."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any

from lotcycle.data.model.products import column_or_default, load_shares
from lotcycle.plans import frames
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.frames import Columns
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.reports import lines, orders
from lotcycle.plant.view import ScheduleView
from lotcycle.reports.questions import question_sentence
from lotcycle.reports.sheets import input_sheet, summary_sheet, with_days, with_units

_SHEETS_IF_ANY = {
    "paid_shifts": "Paid shifts",
    "shipments": "Shipments",
    "expiries": "Expiries",
    "resource_use": "Resource use",
}


def csv_columns(plant: PlantDetails) -> Columns:
    """The orders, or with no dates the plan by product."""
    if plant.view is None:
        return _stacked(plant, lambda plan: plan.columns())
    return plant.view.order_columns()


def sheets(plant: PlantDetails) -> dict[str, Columns]:
    summary: list[tuple[str, Any]] = [
        *(("Question", question_sentence(question)) for question in plant.questions),
        ("Result", lines.headline(plant)),
        (f"Cost per {plant.time_unit}", plant.cost),
        ("Orders", orders.verdict(plant) or None),
        *lines.plant_facts(plant),
    ]
    if cost := plant.order_cost:
        summary += [
            ("Orders' cost", cost.cost),
            ("Orders' penalties", cost.penalty),
            ("Orders' bound", cost.bound),
        ]
    plans = [line.plan for line in plant.lines]
    by_line = {
        "line": [line.name for line in plant.lines],
        "run": [*map(lines.what_to_run, plant.lines)],
        "cost": [plan and plan.cost for plan in plans],
        "bound": [plan and plan.bound for plan in plans],
        "status": [plan and plan.status for plan in plans],
        "load": [plan and lines.load_of(plan) for plan in plans],
        "reason": [line.reason for line in plant.lines],
    }
    return {
        "Summary": summary_sheet(summary, plant.warnings),
        "Lines": with_units(by_line, plant.time_unit),
        **({"Home lines": _home_sheet(plant)} if plant.homes else {}),
        **(_order_sheets(plant, plant.view) if plant.view else {}),
        "Products": _stacked(plant, lambda plan: with_days(plan.columns(), plan.products)),
        "Runs": _stacked(plant, lambda plan: with_days(plan.run_columns(), plan.products)),
        "Inputs": _stacked(plant, input_sheet),
    }


def _columns(headers: Iterable[str], rows: Sequence[Sequence[Any]]) -> Columns:
    return {header: [row[at] for row in rows] for at, header in enumerate(headers)}


def _stacked(plant: PlantDetails, columns_of: Callable[[AnyPlan], Columns]) -> Columns:
    """Every line's rows, under all the columns that any line has."""
    records = [
        {"line": line.name} | record
        for line in plant.lines
        for record in (frames.records(columns_of(line.plan)) if line.plan else ())
    ]
    names = dict.fromkeys(name for record in records for name in record) or ["line"]
    return {name: [record.get(name) for record in records] for name in names}


def _home_sheet(plant: PlantDetails) -> Columns:
    rows = [
        (name, line.name, *figures)
        for line in plant.lines
        if (routing := line.routing)
        for name, *figures in zip(
            routing.routes.names,
            routing.shares.tolist(),
            load_shares(routing.routes).tolist(),
            column_or_default(routing.routes, "run_cost").tolist(),
            strict=True,
        )
    ]
    return _columns(("product", "line", "home_share", "load_if_at_home", "run_cost"), rows)


def _order_sheets(plant: PlantDetails, view: ScheduleView) -> dict[str, Columns]:
    time = view.model.time
    stocks = [
        (replay.product.home_line, replay.product.name, *week)
        for replay in view.products
        for week in zip(
            [*time.week_starts, time.end.date()],
            replay.stock.at(time.week_edges, "before").tolist(),
            replay.product.target.at(time.week_edges, "before").tolist(),
            strict=True,
        )
    ]
    return {
        "Orders": view.order_columns(),
        **(
            {"Violations": view.columns("violations")} if view.evaluation or view.violations else {}
        ),
        **({"Changes": _change_sheet(plant)} if plant.previous else {}),
        **{
            title: view.columns(name)
            for name, title in _SHEETS_IF_ANY.items()
            if getattr(view, name)
        },
        **({"Purchases": view.purchase_columns()} if view.model.stages.materials else {}),
        **({"Pegging": view.columns("pegging")} if view.model.stages.bill else {}),
        "Raw orders": view.columns("raw_orders"),
        "Stock by week": _columns(("line", "product", "date", "opening_stock", "floor"), stocks),
        "Weeks": view.columns("weeks"),
        "Load by week": view.columns("load_by_week"),
        "Late orders": view.columns("late_orders"),
        "Over capacity": view.columns("overloaded_weeks"),
        "Shortages": view.columns("shortages"),
        **({"Later shortages": view.columns("later_shortages")} if view.later_shortages else {}),
        "Dips below safety stock": view.columns("dips"),
    }


def _change_sheet(plant: PlantDetails) -> Columns:
    """A column of a workbook has one format, so dates and quantities stand apart."""
    columns = plant.change_columns
    before = columns.pop("was")
    del columns["now"]
    return columns | {
        "start_was": [was if isinstance(was, date) else None for was in before],
        "quantity_was": [None if isinstance(was, date) else was for was in before],
    }
