"""What is said of a plant: in the terminal, on its page and in its workbook."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from lotcycle.data.errors import figure
from lotcycle.data.model.products import days
from lotcycle.data.options.declared import PLAN_KINDS
from lotcycle.kinds import report_on
from lotcycle.plans import frames
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.frames import Columns
from lotcycle.plans.money import money
from lotcycle.plant.board.page import board
from lotcycle.plant.current_lots import current_lots
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.home_report import SPARE, home_facts, home_sheet
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders import report as order_report
from lotcycle.plant.orders.sections import sections as order_sections
from lotcycle.reports import listings
from lotcycle.reports.charts import cost_charts, line_charts
from lotcycle.reports.listings import Listing, largest, selection_note
from lotcycle.reports.numerals import NONE, count, money_column, percent
from lotcycle.reports.page import inputs_section, render
from lotcycle.reports.read_back import READ_BACK, load_text, read_back_listing
from lotcycle.reports.report import BARS, LINES, LISTED, Fact
from lotcycle.reports.sections import Section, Tile
from lotcycle.reports.sheets import input_sheet, summary_sheet, with_days, with_units
from lotcycle.reports.terminal import (
    MOST_ROWS,
    labelled,
    paragraphs,
    sentences,
    table,
    warning_count,
)
from lotcycle.reports.wording import costs_or_holds, measure, measure_title, measured, printable

_READ_BACK_ROWS = 6


def _name(line: PlannedLine) -> str:
    return printable(line.name or "The line")


def _what_to_run(line: PlannedLine) -> str:
    if not (line.plan and line.kind):
        return "stands by" if line.is_spare else "no plan"
    if length := line.plan.problem.options.get("round"):
        return f"wheel of {figure(length * days(line.plan.products), 3)}-day rounds"
    length = (line.plan.cycle_time or 0) * days(line.plan.products)
    return f"{figure(length, 3)}-day {PLAN_KINDS[line.kind]}"


def _load(plan: AnyPlan) -> float:
    """The share of its time that the line runs or changes over."""
    runs = plan.schedule.runs
    return float(np.sum(runs.end - runs.setup_start) / (plan.cycle_time or inf))


def _plans(plant: PlantDetails) -> list[tuple[PlannedLine, AnyPlan]]:
    return [(line, line.plan) for line in plant.lines if line.plan]


def _overview(plant: PlantDetails) -> Listing:
    plans = [line.plan for line in plant.lines]
    title = next((measure_title(plan.products) for plan in plans if plan), "Cost")
    columns = {
        "Line": [*map(_name, plant.lines)],
        "Run a": [*map(_what_to_run, plant.lines)],
        title: money_column([plan.cost if plan else None for plan in plans]),
        "Load": [load_text(_load(plan)) if plan else NONE for plan in plans],
        "Gap": [percent(plan.gap) if plan else NONE for plan in plans],
    }
    note = "Load is runs and setups. Gap is to a bound on any plan of the same kind"
    note += ", with these home lines." if plant.homes else "."
    return Listing(columns, note, words=("Run a",))


def _read_back(plant: PlantDetails, most_rows: int) -> Iterator[Listing]:
    if lines := {line.name: line.read_back for line in plant.lines if line.read_back}:
        yield read_back_listing(lines, most_rows)


def headline(plant: PlantDetails) -> str:
    planned = _plans(plant)
    if plant.cost is None:
        return f"{len(planned)} of {count(len(plant.lines), 'line')} could be planned."
    products = planned[0][1].products
    size = count(len({name for _, plan in planned for name in plan.products.names}), "product")
    scope = f"{size} on {count(len(planned), 'line')}"
    return f"The plan for {scope} {costs_or_holds(products)} {measured(products, plant.cost)}."


def _choice(line: PlannedLine) -> str:
    """The kinds that were tried."""
    tried = [
        f"{PLAN_KINDS[kind]} {money(cost) if cost is not None else 'no plan'}"
        for kind, cost in line.costs.items()
    ]
    return f"{'; '.join(tried)}. The simplest within 1% of the least is taken." * (len(tried) > 1)


def _line_facts(plant: PlantDetails, line: PlannedLine, plan: AnyPlan) -> list[Fact]:
    shared = {"Calendar", *(label for label, _ in plan.products.origin.notes)}
    facts = [
        ("Tried", _choice(line)),
        *(fact for fact in report_on(plan).facts() if fact[0] not in shared),
    ]
    facts += [
        ("Today", _today(plan)),
        *order_report.line_facts(plant, line),
        ("Orders", line.reason or ""),
    ]
    return [fact for fact in facts if fact[1]]


def _today(plan: AnyPlan) -> str:
    if (lots := current_lots(plan)) is None:
        return ""
    saves = (
        f"saves {money(lots.saving)}" if lots.saving >= 0 else f"costs {money(-lots.saving)} more"
    )
    fit = "fit on the line" if lots.fits else "do not fit on the line"
    return (
        f"The current lots cost {measured(plan.products, lots.cost)}, so the plan {saves}. They "
        f"{fit}: with their setups they load it to {load_text(lots.load)}."
    )


def _plant_facts(plant: PlantDetails) -> list[Fact]:
    calendars = [("Calendar", str(plan.products.calendar)) for _, plan in _plans(plant)[:1]]
    return [*plant.notes, *calendars, *home_facts(plant), *order_report.facts(plant)]


def text(plant: PlantDetails) -> str:
    blocks: list[Iterable[str]] = [
        [*sentences(f"{title}:"), *table(listed)]
        for title, listed in order_report.troubles(plant, MOST_ROWS // 2)
    ]
    blocks += [table(_overview(plant)), sentences(headline(plant))]
    blocks += [
        [*sentences(f"{READ_BACK}:"), *table(listed)]
        for listed in _read_back(plant, _READ_BACK_ROWS)
    ]
    for line in plant.lines:
        if line.plan is None:
            blocks.append(sentences(*f"{_name(line)}: {line.reason or SPARE}".split("\n")))
            if orders := order_report.first_orders(line):
                blocks += [table(orders), labelled([*order_report.line_facts(plant, line)])]
            continue
        report = report_on(line.plan)
        blocks.append(sentences(f"{_name(line)}: {report.decision()}", report.proof()))
        if orders := order_report.first_orders(line):  # the proof above is not about these
            blocks.append([*sentences("Its dated orders:"), *table(orders)])
        else:
            blocks.append(table(report.product_listing(MOST_ROWS)))
        if line.plan.problem.options.get("round"):
            blocks += [*map(table, report.own_listings())][-1:]
        blocks.append(labelled(_line_facts(plant, line, line.plan)))
    facts = [*_plant_facts(plant), *warning_count(plant.warnings, "plant")]
    return paragraphs(*blocks, labelled(facts))


def page(plant: PlantDetails) -> str:
    sections = [Section("The lines", listing=_overview(plant))]
    sections += [
        Section(title, listing=listed)
        for title, listed in order_report.troubles(plant, LISTED, ["dips"])
    ]
    sections += [Section(READ_BACK, listing=listed) for listed in _read_back(plant, LISTED)]
    for number, line in enumerate(plant.lines):
        for section in _line_sections(plant, line):
            charts = [replace(each, name=f"line-{number}-{each.name}") for each in section.charts]
            sections.append(
                replace(section, title=f"{_name(line)}: {section.title}", charts=charts)
            )
    planned = [plan for _, plan in _plans(plant)]
    tiles = [Tile("Lines", f"{len(plant.lines):,}"), *order_report.tiles(plant)]
    if plant.cost is not None:
        tiles.insert(0, Tile(measure_title(planned[0].products), money(plant.cost), "cost"))
    source = f" · {printable(plant.name)}" if plant.name else ""
    opening = {
        "tiles": tiles,
        "facts": _plant_facts(plant),
        "warnings": plant.warnings,
        "board": board(plant),
    }
    return render(
        f"Plant{source}", headline(plant), sections, lead=order_report.verdict(plant), **opening
    )


def _line_sections(plant: PlantDetails, line: PlannedLine) -> Iterator[Section]:
    if (plan := line.plan) is None:
        yield Section(
            _what_to_run(line), line.reason or SPARE, facts=[*order_report.line_facts(plant, line)]
        )
        yield from order_sections(plant, line) if line.dated else ()
        return
    report = report_on(plan)
    products = report.product_listing(LISTED, with_stock=line.dated is None)
    yield Section(
        "the plan",
        " ".join(report.opening()),
        listing=products,
        facts=_line_facts(plant, line, plan),
    )
    own = [*report.schedule_sections()]
    if line.dated:
        own = [*order_sections(plant, line), *own]
    else:
        rows = largest(plan, LINES)
        note = f"The schedule, replayed twice over. {selection_note(plan, rows)}"
        own.append(
            Section("Stock over time", note, line_charts.stocks(plan, rows), side_by_side=True)
        )
        own.append(Section("The runs", listing=listings.run_listing(plan, LISTED)))
    rows = largest(plan, BARS)
    own.append(
        Section(
            f"Where the {measure(plan.products)} comes from",
            selection_note(plan, rows),
            [cost_charts.parts(plan, rows)],
        )
    )
    for section in (*own, inputs_section(plan)):
        yield replace(section, title=section.title[0].lower() + section.title[1:])


def _stacked(plant: PlantDetails, columns_of: Callable[[AnyPlan], Columns]) -> Columns:
    """Every line's rows, under all the columns that any line has."""
    records = [
        {"line": line.name} | record
        for line, plan in _plans(plant)
        for record in frames.records(columns_of(plan))
    ]
    names = dict.fromkeys(name for record in records for name in record) or ["line"]
    return {name: [record.get(name) for record in records] for name in names}


def rows(plant: PlantDetails) -> Columns:
    """For a CSV file: the orders, or with no dates the plan by product."""
    if plant.working_time is None:
        return _stacked(plant, lambda plan: plan.columns())
    return plant.columns("orders")


def sheets(plant: PlantDetails) -> dict[str, Columns]:
    summary: list[tuple[str, Any]] = [
        ("Result", headline(plant)),
        (f"Cost per {plant.time_unit}", plant.cost),
    ]
    summary += [("Orders", order_report.verdict(plant) or None), *_plant_facts(plant)]
    if cost := plant.order_cost:
        summary += [
            ("Orders' cost", cost.money),
            ("Orders' penalties", cost.penalty),
            ("Orders' bound", cost.bound),
        ]
    plans = [line.plan for line in plant.lines]
    lines = {
        "line": [line.name for line in plant.lines],
        "run": [*map(_what_to_run, plant.lines)],
        "cost": [plan and plan.cost for plan in plans],
        "bound": [plan and plan.bound for plan in plans],
        "status": [plan and plan.status for plan in plans],
        "load": [plan and _load(plan) for plan in plans],
        "reason": [line.reason for line in plant.lines],
    }
    return {
        "Summary": summary_sheet(summary, plant.warnings),
        "Lines": with_units(lines, plant.time_unit),
        **home_sheet(plant),
        **order_report.sheets(plant),
        "Products": _stacked(plant, lambda plan: with_days(plan.columns(), plan.products)),
        "Runs": _stacked(plant, lambda plan: with_days(plan.run_columns(), plan.products)),
        "Inputs": _stacked(plant, input_sheet),
    }
