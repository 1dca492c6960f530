"""What is said and drawn of dated orders."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby

import numpy as np

from lotcycle.data.errors import figure, listing
from lotcycle.data.model.products import has_raw_material
from lotcycle.plans.frames import Columns
from lotcycle.plans.money import money
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.charts import calendar_chart, stock_chart, when
from lotcycle.plant.orders.records import Order, ProductWeek
from lotcycle.plant.orders.replay import MONEY, PENALTIES
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import column, count
from lotcycle.reports.report import LISTED, Fact
from lotcycle.reports.sections import Section, Tile
from lotcycle.reports.wording import printable

_FIRST_ORDERS, _MOST_STOCKS, _MOST_REASONS = 10, 24, 5
_FIRST_WEEKS = 6


def _day(moment: date) -> str:
    return f"{moment.day} {moment:%b %Y}"


def troubles(plant: PlantDetails, most: int) -> Iterator[tuple[str, Listing]]:
    """The shortages, late customer orders and dips, if there are any, each with its title."""
    titles = {
        "shortages": "Shortages",
        "late_orders": "Late customer orders",
        "dips": "Dips below safety stock",
    }
    for name, title in titles.items():
        every = plant.columns(name)
        if total := len(every["product"]):
            rows = {key: values[:most] for key, values in every.items()}
            lines = {"Line": [printable(each or "") for each in rows["line"]]}
            columns = {
                "Product": [*map(printable, rows["product"])],
                **(lines if len(plant.lines) > 1 else {}),
            }
            notes = [f"These are the first {most} of {total:,}. The workbook has them all."] * (
                total > most
            )
            if name == "late_orders":
                columns = {
                    "Order": [*map(printable, rows["order"])],
                    **columns,
                    "Due": [*map(when, rows["due"])],
                }
                columns["Days late"] = [
                    "past the horizon" if each is None else figure(each, 2)
                    for each in rows["days_late"]
                ]
            else:
                columns |= {"From": [*map(when, rows["start"])], "Until": [*map(when, rows["end"])]}
                columns["Below by" if name == "dips" else "Short by"] = [
                    figure(each, 3) for each in rows["quantity"]
                ]
            if name == "shortages":
                columns["Unavoidable"] = [
                    "proved" if each else "not proved" for each in rows["unavoidable"]
                ]
                notes += [*map(printable, dict.fromkeys(rows["reason"]))][:_MOST_REASONS]
            yield title, Listing(columns, " ".join(notes), words=("Line", "Unavoidable"))


def over_capacity(line: PlannedLine) -> str:
    weeks = line.lists.get("overloaded_weeks", ())
    named = [
        f"{_day(each.week)} by {figure(each.hours_over, 3)} hours" for each in weeks[:_FIRST_WEEKS]
    ]
    named += [f"{len(weeks) - _FIRST_WEEKS} more"] * (len(weeks) > _FIRST_WEEKS)
    lead = f"Before any changeover, demand is over capacity in the week{'s' * (len(weeks) > 1)} of"
    return f"{lead} {listing(named)}." if weeks else ""


def line_facts(plant: PlantDetails, line: PlannedLine) -> Iterator[Fact]:
    if not (line.dated and plant.working_time):
        return
    time = line.dated.time
    if time.shifts != plant.working_time.shifts:
        yield "Shifts", "; ".join(time.shifts.texts())
    if stops := [
        f"{when(start)} to {when(end)}"
        for start, end in time.stops
        if end > time.beginning and start < time.end
    ]:
        yield "Stops", listing(stops, len(stops))
    if text := over_capacity(line):
        yield "Capacity", text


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
        shifts = "; ".join(time.shifts.texts())
        if all(each.line.time.shifts == time.shifts for each in plant.replays.values()):
            drawn = "Demand is drawn over working time, so a closed date draws none."
            yield "Shifts", f"{shifts}.{closed} {drawn}"
        else:
            yield "Selling", f"Demand is drawn over {shifts}.{closed}"
        if plant.dating and (period := plant.dating.charge_every):
            yield (
                "Charged",
                f"Stock and shortages count as they stand every {figure(period)} hours.",
            )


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
        "In all",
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
        yield Tile("Orders' cost", money(plant.order_cost.money))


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
    dated, replay = line.dated, line.replay
    assert dated and replay  # noqa: PT018
    products = dated.problem.products
    if not dated.orders:
        yield Section("Orders", "None is needed: the stock on hand lasts for all these weeks.")
    else:
        yield Section(
            "The calendar",
            "Grey is closed. A run pauses there.",
            [calendar_chart(dated)],
        )
    rows = np.sort(
        np.argsort(-products.holding_cost * products.demand, kind="stable")[:_MOST_STOCKS]
    )
    chosen = f" These are the {len(rows)} products with the most value." * (
        len(rows) < len(products)
    )
    text = f"The dashed line is the target, and the steps are each week's demand.{chosen}"
    yield Section(
        "Projected stock",
        text,
        [stock_chart(replay, row) for row in rows.tolist()],
        side_by_side=True,
    )
    yield Section(
        "Week by week",
        "Stock is at the end of the week.",
        listing=_week_listing(line.lists["weeks"]),
    )
    for monday, orders in groupby(dated.orders, key=lambda each: _monday(each.setup_start)):
        yield Section(
            f"Orders in the week of {_day(monday)}",
            listing=_order_listing([*orders]),
            new_page=True,
        )
    if has_raw_material(products) and (raw := dated.raw_orders[:LISTED]):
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


def _week_listing(weeks: Sequence[ProductWeek]) -> Listing:
    shown = weeks[:LISTED]
    columns = {
        "Product": [printable(each.product) for each in shown],
        "Week": [_day(each.week) for each in shown],
    }
    for name in ("demand", "made", "received", "expired", "stock"):
        if name not in ("received", "expired") or any(getattr(each, name) for each in weeks):
            columns[name.capitalize()] = column(
                round(getattr(each, name), 6) + 0.0 for each in shown
            )
    note = f"These are the first {LISTED} rows. The workbook has them all."
    return Listing(columns, note * (len(weeks) > LISTED))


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
        "Weeks": plant.columns("weeks"),
        "Late orders": plant.columns("late_orders"),
        "Over capacity": plant.columns("overloaded_weeks"),
        "Shortages": plant.columns("shortages"),
        "Dips below safety stock": plant.columns("dips"),
    }
