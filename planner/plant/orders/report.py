"""What is said and drawn of dated orders."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby

import numpy as np

from lotcycle.data.errors import figure, listing
from lotcycle.data.model.products import has_raw_material
from lotcycle.plans.frames import Columns
from lotcycle.plans.money import money
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.charts import calendar_chart, stock_chart, when
from lotcycle.plant.orders.records import Order
from lotcycle.plant.orders.replay import MONEY, PENALTIES
from lotcycle.reports.listings import Listing, largest, selection_note
from lotcycle.reports.numerals import column, count
from lotcycle.reports.report import LISTED, Fact
from lotcycle.reports.sections import Section, Tile
from lotcycle.reports.wording import printable

_FIRST_ORDERS, _MOST_STOCKS, _MOST_REASONS = 10, 24, 5
_TROUBLES = {
    "shortages": ("Shortages", "Short by"),
    "dips": ("Dips below safety stock", "Below by"),
}


def _day(moment: datetime) -> str:
    return f"{moment.day} {moment:%b %Y}"


def troubles(plant: PlantDetails, most: int) -> Iterator[tuple[str, Listing]]:
    """The shortages and then the dips, if there are any, each with its title."""
    for name, (title, amount) in _TROUBLES.items():
        periods = plant.columns(name)
        if total := len(periods["product"]):
            lines = {"Line": [printable(each or "") for each in periods["line"][:most]]}
            columns = {
                "Product": [*map(printable, periods["product"][:most])],
                **(lines if len(plant.lines) > 1 else {}),
                "From": [*map(when, periods["start"][:most])],
                "Until": [*map(when, periods["end"][:most])],
                amount: [figure(each, 3) for each in periods["quantity"][:most]],
            }
            note = f"These are the first {most} of {total:,}. The workbook has them all."
            notes = [note] * (total > most)
            if name == "shortages":
                columns["Unavoidable"] = [
                    "proved" if each else "not proved" for each in periods["unavoidable"][:most]
                ]
                notes += [*map(printable, dict.fromkeys(periods["reason"][:most]))][:_MOST_REASONS]
            yield title, Listing(columns, " ".join(notes), words=("Line", "Unavoidable"))


def verdict(plant: PlantDetails) -> str:
    if (time := plant.working_time) is None:
        return ""
    orders, short = (len(plant.columns(name)["product"]) for name in ("orders", "shortages"))
    outcome = count(short, "shortage") if short else "no shortage"
    weeks = f"the {count(time.weeks, 'week')} from {_day(time.beginning)}"
    return f"{count(orders, 'order')} for {weeks}, with {outcome}."


def facts(plant: PlantDetails) -> Iterator[Fact]:
    if time := plant.working_time:
        yield "Orders", verdict(plant)
        yield from _cost_facts(plant)
        closed = f" Closed on {count(len(time.closed), 'date')}." * bool(time.closed)
        drawn = "Demand is drawn evenly over working time, so a closed date draws none."
        yield "Shifts", f"{'; '.join(time.shifts.texts())}.{closed} {drawn}"


def _cost_facts(plant: PlantDetails) -> Iterator[Fact]:
    if not (plant.dating and (cost := plant.order_cost)):
        return

    def named(parts: Sequence[str]) -> str:
        found = (part for part in parts if cost.parts[part])
        return listing(f"{part.replace('_', ' ')} {money(cost.parts[part])}" for part in found)

    until = f"until {_day(plant.dating.until)}, which is past the last week by the longest cycle"
    unpriced = not all(each.line.problem.products.priced for each in plant.replays.values())
    unit = (
        " With no costs given, a unit held for one " + f"{plant.time_unit} counts as 1."
        if unpriced
        else ""
    )
    yield (
        "Their cost",
        f"{money(cost.money)} {until}{f': {named(MONEY)}' * bool(cost.money)}.{unit}",
    )
    if cost.penalty:
        yield (
            "Penalties",
            f"{named(PENALTIES).capitalize()}. These steer the orders, and are not in their cost.",
        )


def tiles(plant: PlantDetails) -> Iterator[Tile]:
    for name in ("orders", "shortages") if plant.working_time else ():
        yield Tile(name.capitalize(), f"{len(plant.columns(name)['product']):,}")
    if plant.dating and plant.order_cost:
        yield Tile(f"Orders' cost until {_day(plant.dating.until)}", money(plant.order_cost.money))


def _order_listing(orders: Sequence[Order], note: str = "") -> Listing:
    columns = {
        "Product": [printable(each.product) for each in orders],
        "Set up from": [when(each.setup_start) for each in orders],
        "Run from": [when(each.start) for each in orders],
        "Until": [when(each.end) for each in orders],
        "Quantity": column(each.quantity for each in orders),
    }
    return Listing(columns, note)


def first_orders(line: PlannedLine) -> Listing | None:
    if not (line.dated and (orders := line.dated.orders)):
        return None
    note = (
        f"These are the first {_FIRST_ORDERS} of {len(orders):,} orders. --out orders.csv has all."
    )
    listed = _order_listing(orders[:_FIRST_ORDERS], note * (len(orders) > _FIRST_ORDERS))
    del listed.columns["Run from"]  # a terminal has room for only two times
    return listed


def sections(plant: PlantDetails, line: PlannedLine) -> Iterator[Section]:
    plan, dated = line.plan, line.dated
    assert plan and dated  # noqa: PT018
    if not dated.orders:
        yield Section("Orders", "None is needed: the stock on hand lasts for all these weeks.")
    else:
        yield Section(
            "The calendar",
            "Grey is closed. A run pauses there.",
            [calendar_chart(dated)],
        )
    rows = largest(plan, _MOST_STOCKS)
    charts = [stock_chart(plant.replays[line.name], row) for row in rows.tolist()]
    text = f"The dashed line is the target: leftover and safety stock. {selection_note(plan, rows)}"
    yield Section("Projected stock", text, charts, side_by_side=True)
    for monday, orders in groupby(dated.orders, key=lambda each: _monday(each.setup_start)):
        yield Section(
            f"Orders in the week of {_day(monday)}",
            listing=_order_listing([*orders]),
            new_page=True,
        )
    if has_raw_material(plan.products) and (raw := dated.raw_orders[:LISTED]):
        columns = {
            "For": [printable(each.product) for each in raw],
            "Due": [when(each.due) for each in raw],
            "Quantity": column(each.quantity for each in raw),
        }
        note = f"These are the first {LISTED}. The workbook has them all."
        yield Section(
            "Raw orders",
            listing=Listing(columns, note * (len(dated.raw_orders) > LISTED)),
            new_page=True,
        )


def _monday(moment: datetime) -> datetime:
    return datetime.combine(moment.date() - timedelta(moment.weekday()), datetime.min.time())


def sheets(plant: PlantDetails) -> dict[str, Columns]:
    if (time := plant.working_time) is None:
        return {}
    weeks = [time.start + timedelta(weeks=number) for number in range(time.weeks + 1)]
    marks, stock = np.arange(len(weeks), dtype=float) * 168, []
    for line, replay in plant.replays.items():
        problem = replay.line.problem
        for name, *curves in zip(
            problem.products.names, replay.stocks, problem.targets, strict=True
        ):
            levels = (curve.at(marks, "before").tolist() for curve in curves)
            stock += [(line, name, *week) for week in zip(weeks, *levels, strict=True)]
    headers = ("line", "product", "date", "opening_stock", "floor")
    return {
        "Orders": plant.columns("orders"),
        "Raw orders": plant.columns("raw_orders"),
        "Stock by week": {name: [row[at] for row in stock] for at, name in enumerate(headers)},
        "Shortages": plant.columns("shortages"),
        "Dips below safety stock": plant.columns("dips"),
    }
