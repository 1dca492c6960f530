"""The sentences and tables about a plant's lines, their wheels and their home products."""

from collections import Counter
from collections.abc import Iterator
from math import inf

import numpy as np

from lotcycle.data.errors import counted, figure, listing
from lotcycle.data.model.products import days
from lotcycle.data.options.declared import PLAN_KINDS
from lotcycle.kinds import report_on
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.money import money
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.homes import HomeChoice
from lotcycle.plant.lines import PlannedLine, current_lots
from lotcycle.plant.reports.orders import line_order_facts, order_facts
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import NONE, money_column, percent
from lotcycle.reports.read_back import load_text, read_back_listing
from lotcycle.reports.report import Fact
from lotcycle.reports.wording import costs_or_holds, measure_title, measured, printable

SPARE = "It is no product's home, so it has no wheel. The orders may still use it."


def line_name(line: PlannedLine) -> str:
    return printable(line.name or "The line")


def what_to_run(line: PlannedLine) -> str:
    if not (line.plan and line.kind):
        return "stands by" if line.is_spare else "no plan"
    if length := line.plan.problem.options.get("round"):
        return f"wheel of {figure(length * days(line.plan.products), 3)}-day rounds"
    length = (line.plan.cycle_time or 0) * days(line.plan.products)
    return f"{figure(length, 3)}-day {PLAN_KINDS[line.kind]}"


def load_of(plan: AnyPlan) -> float:
    """The share of its time that the line runs or changes over."""
    runs = plan.schedule.runs
    return float(np.sum(runs.end - runs.setup_start) / (plan.cycle_time or inf))


def plans_of(plant: PlantDetails) -> list[AnyPlan]:
    return [line.plan for line in plant.lines if line.plan]


def overview(plant: PlantDetails) -> Listing:
    plans = [line.plan for line in plant.lines]
    title = next((measure_title(plan.products) for plan in plans if plan), "Cost")
    columns = {
        "Line": [*map(line_name, plant.lines)],
        "Run a": [*map(what_to_run, plant.lines)],
        title: money_column([plan.cost if plan else None for plan in plans]),
        "Load": [load_text(load_of(plan)) if plan else NONE for plan in plans],
        "Gap": [percent(plan.gap) if plan else NONE for plan in plans],
    }
    note = "Load is runs and setups. Gap is to a bound on any plan of the same kind"
    note += ", with these home lines." if plant.homes else "."
    return Listing(columns, note, words=("Run a",))


def read_back_listings(plant: PlantDetails, most_rows: int) -> Iterator[Listing]:
    if lines := {line.name: line.read_back for line in plant.lines if line.read_back}:
        yield read_back_listing(lines, most_rows)


def headline(plant: PlantDetails) -> str:
    plans = plans_of(plant)
    if plant.cost is None and plant.view:
        return f"A wheel was found for {len(plans)} of {counted(len(plant.lines), 'line')}."
    if plant.cost is None:
        return f"{len(plans)} of {counted(len(plant.lines), 'line')} could be planned."
    products = plans[0].products
    size = counted(len({name for plan in plans for name in plan.products.names}), "product")
    scope = f"{size} on {counted(len(plans), 'line')}"
    whose = "lotcycle's own repeating plan" if plant.view and plant.view.evaluation else "The plan"
    return f"{whose} for {scope} {costs_or_holds(products)} {measured(products, plant.cost)}."


def line_facts(plant: PlantDetails, line: PlannedLine, plan: AnyPlan) -> list[Fact]:
    shared = {"Calendar", *(label for label, _ in plan.products.origin.notes)}
    facts = [
        ("Tried", _kinds_tried(line)),
        *(fact for fact in report_on(plan).facts() if fact[0] not in shared),
        ("Today", _current_lots_text(plan)),
        *line_order_facts(plant, line),
        ("Orders", line.reason or ""),
    ]
    return [fact for fact in facts if fact[1]]


def _kinds_tried(line: PlannedLine) -> str:
    tried = [
        f"{PLAN_KINDS[kind]} {money(cost) if cost is not None else 'no plan'}"
        for kind, cost in line.costs.items()
    ]
    return f"{'; '.join(tried)}. The simplest within 1% of the least is taken." * (len(tried) > 1)


def _current_lots_text(plan: AnyPlan) -> str:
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


def plant_facts(plant: PlantDetails) -> list[Fact]:
    facts = [*plant.notes]
    facts += [("Calendar", str(plan.products.calendar)) for plan in plans_of(plant)[:1]]
    facts += [("Homes", f"{_homes_text(plant, own)} {_homes_claim(own)}") for own in plant.homes]
    if plant.making_cost:
        cost = f"{money(plant.making_cost)} a {plant.time_unit}"
        facts.append(("Making", f"run_cost comes to {cost}, on top of the plans' cost."))
    return [*facts, *order_facts(plant)]


def _homes_text(plant: PlantDetails, choice: HomeChoice) -> str:
    routings = {
        line.name: line.routing
        for line in plant.lines
        if line.routing and line.name in choice.lines
    }
    counts = Counter(name for routing in routings.values() for name in routing.routes.names)
    parts = []
    for line, routing in routings.items():
        shares = zip(routing.routes.names, routing.shares, strict=True)
        if names := [printable(name) for name, share in shares if share and counts[name] > 1]:
            parts.append(f"{printable(str(line))} has {listing(names, len(names))}")
    return f"Of the products with a choice, {'; '.join(parts)}."


def _homes_claim(choice: HomeChoice) -> str:
    if choice.gap is None:
        why = "a line has no common cycle" if choice.cost is None else "a product is split"
        return f"There is no bound on this choice, as {why}."
    if choice.status == "optimal":
        return "No other choice is cheaper, if every line runs a common cycle."
    return f"Another choice saves at most {percent(choice.gap)}, if every line runs a common cycle."
