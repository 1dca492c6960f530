"""A plant's report as a page: the board of its orders, and then a part for each line."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import has_raw_material
from lotcycle.data.model.working_time import when
from lotcycle.kinds import report_on
from lotcycle.plans.money import money
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.replay.products import ProductReplay
from lotcycle.plant.reports import lines, orders
from lotcycle.plant.reports.board import board
from lotcycle.plant.view import ScheduleView
from lotcycle.reports.charts import cost_charts, figures, line_charts
from lotcycle.reports.charts.figures import FINISHED, INK, SETUP, Chart, Spec, axis
from lotcycle.reports.journal import Axis, Panel
from lotcycle.reports.listings import Listing, largest, run_listing, selection_note
from lotcycle.reports.numerals import column, percent
from lotcycle.reports.page import inputs_section, notebook_fragment, render, templates
from lotcycle.reports.questions import question_sentence
from lotcycle.reports.read_back import READ_BACK
from lotcycle.reports.report import BARS, LINES, LISTED
from lotcycle.reports.sections import Section, Tile
from lotcycle.reports.wording import measure, measure_title, printable

_MOST_STOCK_CHARTS = 32  # of the whole plant


def page(plant: PlantDetails, has_board: bool = True) -> str:
    sections = [Section("The lines", listing=lines.overview(plant))]
    sections += [
        Section(title, listing=listed) for title, listed in orders.troubles(plant, LISTED, ["dips"])
    ]
    sections += [
        Section(READ_BACK, listing=listed) for listed in lines.read_back_listings(plant, LISTED)
    ]
    for number, line in enumerate(plant.lines):
        for section in _line_sections(plant, line):
            charts = [
                replace(chart, name=f"line-{number}-{chart.name}") for chart in section.charts
            ]
            title = f"{lines.line_name(line)}: {section.title}"
            sections.append(replace(section, title=title, charts=charts))
    return render(
        "Plant" + f" · {printable(plant.name)}" * bool(plant.name),
        lines.headline(plant),
        sections,
        lead=orders.verdict(plant),
        tiles=[*_tiles(plant)],
        facts=lines.plant_facts(plant),
        warnings=[*map(question_sentence, plant.questions), *plant.warnings] * has_board,
        board=board(plant, plant.view) if plant.view and has_board else None,
    )


def floor_page(plant: PlantDetails, week: str, line: str) -> str:
    """The floor's sheets alone, of the week with this number and of this line. A blank is all."""
    if plant.view is None:
        raise InputError(f"The floor's sheets need dated orders. Give {option('start')}.")
    whole = board(plant, plant.view)
    whole["sheets"] = [
        own for own in whole["sheets"] if week in ("", str(own.number)) and line in ("", own.line)
    ]
    return templates().get_template("floor.html").render(board=whole)


def fragment(plant: PlantDetails) -> str:
    """For a notebook: each line's plan, and its load."""
    if plant.view:
        weeks = [(own, plant.view.on_line("load_by_week", own.name)) for own in plant.lines]
        hours = {
            lines.line_name(line): (
                np.arange(len(own)) + 1,
                [week.hours_running + week.hours_changing_over for week in own],
            )
            for line, own in weeks
        }
        panel = Panel("load", "Load by week", "lines", hours, Axis("Week"), Axis("Busy hours"))
    else:
        loads = {lines.line_name(own): lines.load_of(own.plan) for own in plant.lines if own.plan}
        panel = Panel("load", "Load of each line", "bars", loads, Axis("Busy", is_share=True))
    opening = [*filter(None, [orders.verdict(plant), lines.headline(plant)])]
    warnings = [*map(question_sentence, plant.questions), *plant.warnings]
    return notebook_fragment(opening, lines.overview(plant), [panel] * bool(panel.series), warnings)


def _tiles(plant: PlantDetails) -> Iterator[Tile]:
    if plant.cost is not None:
        yield Tile(measure_title(lines.plans_of(plant)[0].products), money(plant.cost), "cost")
    yield Tile("Lines", f"{len(plant.lines):,}")
    if view := plant.view:
        yield Tile("Orders", f"{len(view.orders):,}")
        yield Tile("Shortages", f"{len(view.shortages):,}")
    if cost := plant.order_cost:
        yield Tile("Orders' cost", money(cost.cost))
        yield Tile("Orders' gap", percent(cost.gap))


def _line_sections(plant: PlantDetails, line: PlannedLine) -> Iterator[Section]:
    view, plan = plant.view, line.plan
    dated = [*_order_sections(plant, view, line)] if view and plant.has_orders(line.name) else []
    if plan is None:
        facts = [*orders.line_order_facts(plant, line)]
        yield from (
            Section(lines.what_to_run(line), line.reason or lines.SPARE, facts=facts),
            *dated,
        )
        return
    report, facts = report_on(plan), lines.line_facts(plant, line, plan)
    products = report.product_listing(LISTED, with_stock=not dated)
    yield Section("the plan", " ".join(report.opening()), listing=products, facts=facts)
    sections = [*dated, *report.schedule_sections()]
    if not dated:
        rows = largest(plan, LINES)
        note = f"The schedule, replayed twice over. {selection_note(plan, rows)}"
        sections += [
            Section("Stock over time", note, line_charts.stocks(plan, rows), side_by_side=True),
            Section("The runs", listing=run_listing(plan, LISTED)),
        ]
    rows, title = largest(plan, BARS), f"Where the {measure(plan.products)} comes from"
    sections.append(Section(title, selection_note(plan, rows), [cost_charts.parts(plan, rows)]))
    for section in (*sections, inputs_section(plan)):
        yield replace(section, title=section.title[0].lower() + section.title[1:])


def _order_sections(
    plant: PlantDetails, view: ScheduleView, line: PlannedLine
) -> Iterator[Section]:
    weeks = view.on_line("load_by_week", line.name)
    columns = {
        "Week": [orders.day_text(week.week) for week in weeks],
        "Hours": [f"{week.hours_available:,.1f}" for week in weeks],
        "Running": [f"{week.hours_running:,.1f}" for week in weeks],
        "Changing over": [f"{week.hours_changing_over:,.1f}" for week in weeks],
        "Load": [*map(orders.week_load, weeks)],
    }
    yield Section("Load by week", listing=Listing(columns))

    def value(replay: ProductReplay) -> float:
        return replay.product.column_value("holding_cost") * replay.product.column_value("demand")

    products, most = view.home_products[line.name], max(_MOST_STOCK_CHARTS // len(plant.lines), 3)
    if shown := sorted(products, key=value, reverse=True)[:most]:
        text = "The dashed line is the target, and the steps are each week's demand."
        text += " Each stock is shown once, with its home line." * bool(line.routing)
        text += f" These are the {most} products with the most value." * (most < len(products))
        charts = [_stock_chart(replay) for replay in products if replay in shown]
        yield Section("Projected stock", text, charts, side_by_side=True)

    raw_orders = view.on_line("raw_orders", line.name)
    if has_raw_material(view.replay.lines[line.name].line.products) and (
        first := raw_orders[:LISTED]
    ):
        columns = {
            "For": [printable(raw.product) for raw in first],
            "Due": [when(raw.due) for raw in first],
            "Quantity": column(raw.quantity for raw in first),
        }
        note = f"These are the first {LISTED}. The workbook has them all." * (
            len(raw_orders) > LISTED
        )
        yield Section("Raw orders", listing=Listing(columns, note), new_page=True)


def _stock_chart(replay: ProductReplay) -> Chart:
    product, time = replay.product, replay.model.time

    def trace(title: str, curve: Curve, color: str, **style: Any) -> Spec:
        shown = curve.until(time.week_edges[-1])
        dates = [time.at_clock(hours).isoformat() for hours in shown.times.tolist()]
        return figures.line(title, [], shown.values, color, **style) | {"x": dates}

    weekly = np.diff(product.flows.demand.at(time.week_edges, "before"))
    steps = Curve(time.week_edges.repeat(2)[1:-1], weekly.repeat(2))
    data = [
        trace("Demand in the week", steps, SETUP, width=1),
        trace("Stock", replay.usable_stock, FINISHED, width=1.5),
        trace("Target", product.target, INK, width=1, dash="dash"),
    ]
    x = axis(type="date", range=[time.start.isoformat(), time.end.isoformat()], tickformat="%e %b")
    y = axis("Stock", rangemode="tozero", zeroline=True, hoverformat=",.4~r")
    return Chart(f"stock-{product.row}", data, figures.panel(product.name, x, y) | {"height": 190})
