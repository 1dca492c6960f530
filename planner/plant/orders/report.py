"""What is said and drawn of dated orders."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from lotcycle.data.errors import figure, listing
from lotcycle.plans.frames import Columns
from lotcycle.plans.money import money
from lotcycle.plant.details import OrderCost, PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.charts import when
from lotcycle.plant.orders.records import LineWeek, Order
from lotcycle.plant.orders.replay import MONEY, PENALTIES
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import column, count, percent
from lotcycle.reports.report import Fact
from lotcycle.reports.sections import Tile
from lotcycle.reports.wording import printable

_FIRST_ORDERS, _MOST_REASONS = 10, 5
_FIRST_WEEKS, _MOST_LOADS = 6, 10
_AWAY = " *"
_TROUBLES = {
    "shortages": "Shortages",
    "late_orders": "Late customer orders",
    "dips": "Dips below safety stock",
}


def day_text(moment: date) -> str:
    return f"{moment.day} {moment:%b %Y}"


def troubles(
    plant: PlantDetails, most: int, names: Iterable[str] = _TROUBLES
) -> Iterator[tuple[str, Listing]]:
    """The shortages, late customer orders and dips, if there are any, each with its title."""
    for name in names:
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
            yield _TROUBLES[name], Listing(columns, " ".join(notes), words=("Line", "Unavoidable"))


def over_capacity(line: PlannedLine) -> str:
    weeks = line.lists.get("overloaded_weeks", ())
    named = [
        f"{day_text(each.week)} by {figure(each.hours_over, 3)} hours"
        for each in weeks[:_FIRST_WEEKS]
    ]
    named += [f"{len(weeks) - _FIRST_WEEKS} more"] * (len(weeks) > _FIRST_WEEKS)
    whose = "its home products' " * bool(line.routing)
    lead = f"Before any changeover, {whose}demand is over capacity in the week"
    return f"{lead}{'s' * (len(weeks) > 1)} of {listing(named)}." if weeks else ""


def line_facts(plant: PlantDetails, line: PlannedLine) -> Iterator[Fact]:
    if not (line.dated and plant.working_time):
        return
    time = line.dated.time
    if any(
        each.dated and each.dated.time.shifts != plant.working_time.shifts for each in plant.lines
    ):
        yield "Shifts", "; ".join(time.shifts.texts())
    if stops := [
        f"{when(start)} to {when(end)}"
        for start, end in time.stops
        if end > time.beginning and start < time.end
    ]:
        yield "Stops", listing(stops, len(stops))
    weeks = line.lists["load_by_week"]
    yield (
        "Load/week",
        ", ".join(map(week_load, weeks[:_MOST_LOADS])) + ", ..." * (len(weeks) > _MOST_LOADS),
    )
    if text := over_capacity(line):
        yield "Capacity", text


def verdict(plant: PlantDetails) -> str:
    if (time := plant.working_time) is None:
        return ""
    orders, short = (len(plant.columns(name)["product"]) for name in ("orders", "shortages"))
    outcome = count(short, "shortage") if short else "no shortage"
    weeks = f"the {count(time.weeks, 'week')} from {day_text(time.beginning)}"
    return f"{count(orders, 'order')} for {weeks}, with {outcome}."


def facts(plant: PlantDetails) -> Iterator[Fact]:
    if time := plant.working_time:
        yield "Orders", verdict(plant)
        yield from _cost_facts(plant)
        closed = f" Closed on {count(len(time.closed), 'date')}." * bool(time.closed)
        shifts = "; ".join(time.shifts.texts())
        if all(line.dated.time.shifts == time.shifts for line in plant.lines if line.dated):
            drawn = "Demand is drawn over working time, so a closed date draws none."
            yield "Shifts", f"{shifts}.{closed} {drawn}"
        else:
            yield "Selling", f"Demand is drawn over {shifts}.{closed}"
        if plant.dating and (period := plant.dating.charge_every):
            yield (
                "Charged",
                f"Stock and shortages count as they stand every {figure(period)} hours.",
            )


def cost_text(plant: PlantDetails) -> str:
    if not (plant.dating and (cost := plant.order_cost)):
        return ""
    penalty = (
        f"{cost.penalty:,.2f}" if 0.01 <= cost.penalty < 100 <= cost.money else money(cost.penalty)
    )
    penalties = f", with {penalty} in penalties" * bool(cost.penalty)
    return f"{money(cost.money)} until {day_text(plant.dating.until)}{penalties}."


def _cost_facts(plant: PlantDetails) -> Iterator[Fact]:
    if not (plant.dating and (cost := plant.order_cost)):
        return

    def named(parts: Sequence[str]) -> str:
        found = (part for part in parts if cost.parts[part])
        return listing(f"{part.replace('_', ' ')} {money(cost.parts[part])}" for part in found)

    until = (
        f"until {day_text(plant.dating.until)}, which is past the last week by the longest cycle"
    )
    unpriced = not all(each.problem.products.priced for each in plant.replays)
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
    if plant.replays:
        yield "Bound", _bound_text(plant, cost)


def _bound_text(plant: PlantDetails, cost: OrderCost) -> str:
    if any(replay.bound is None and replay.orders.bound is not None for replay in plant.replays):
        return "There is none: the one found is above the orders' own cost. Please report this."
    if cost.bound is None:
        return "There is none, as the plant is too large for its time limit."
    which = "orders that meet all demand"
    which += " and add no shortage" * cost.bound_excludes_shortages
    claim = f"{which} cost less than {money(cost.bound)}"
    if cost.penalty:
        claim += f" with their penalties, against {money(cost.money + cost.penalty)} for these"
    if cost.status == "optimal":
        return f"Proved optimal: no {claim}."
    return f"No {claim} (gap {percent(cost.gap)})."


def tiles(plant: PlantDetails) -> Iterator[Tile]:
    for name in ("orders", "shortages") if plant.working_time else ():
        yield Tile(name.capitalize(), f"{len(plant.columns(name)['product']):,}")
    if plant.dating and plant.order_cost:
        yield Tile("Orders' cost", money(plant.order_cost.money))
        yield Tile("Orders' gap", percent(plant.order_cost.gap))


def order_listing(orders: Sequence[Order], note: str = "") -> Listing:
    columns = {
        "Order": [printable(str(each.order)) for each in orders],
        "Product": [printable(each.product) + _AWAY * each.away for each in orders],
        "Set up from": [when(each.setup_start) for each in orders],
        "Run from": [when(each.start) for each in orders],
        "Until": [when(each.end) for each in orders],
        "Quantity": column(each.quantity for each in orders),
    }
    marked = f"{_AWAY.strip()} is away from its home line. " * any(each.away for each in orders)
    return Listing(columns, (marked + note).strip(), words=("Product",))


def first_orders(line: PlannedLine) -> Listing | None:
    if not (line.dated and (orders := line.dated.orders)):
        return None
    note = (
        f"These are the first {_FIRST_ORDERS} of {len(orders):,} orders. --out orders.csv has all."
    )
    listed = order_listing(orders[:_FIRST_ORDERS], note * (len(orders) > _FIRST_ORDERS))
    del listed.columns["Run from"]  # a terminal has room for only two times
    return listed


def week_load(week: LineWeek) -> str:
    return "closed" if week.load is None else f"{week.load:.0%}"


def sheets(plant: PlantDetails) -> dict[str, Columns]:
    if (time := plant.working_time) is None:
        return {}
    weeks = [time.start + timedelta(weeks=number) for number in range(time.weeks + 1)]
    marks, stock = np.arange(len(weeks), dtype=float) * 168, []
    for line in plant.lines:
        if (replay := line.replay) is None:
            continue
        for row in line.home_rows:
            curves = replay.stocks[row], replay.problem.targets[row]
            levels = (curve.at(marks, "before").tolist() for curve in curves)
            name = replay.problem.products.names[row]
            stock += [(line.name, name, *week) for week in zip(weeks, *levels, strict=True)]
    headers = ("line", "product", "date", "opening_stock", "floor")
    return {
        "Orders": plant.columns("orders"),
        **({"Changes": _change_sheet(plant)} if plant.previous else {}),
        "Raw orders": plant.columns("raw_orders"),
        "Stock by week": {name: [row[at] for row in stock] for at, name in enumerate(headers)},
        "Weeks": plant.columns("weeks"),
        "Load by week": plant.columns("load_by_week"),
        "Late orders": plant.columns("late_orders"),
        "Over capacity": plant.columns("overloaded_weeks"),
        "Shortages": plant.columns("shortages"),
        "Dips below safety stock": plant.columns("dips"),
    }


def _change_sheet(plant: PlantDetails) -> Columns:
    """A column of a workbook has one format, so dates and quantities stand apart."""
    columns = plant.columns("changes")
    was = columns.pop("was")
    del columns["now"]
    return columns | {
        "start_was": [each if isinstance(each, date) else None for each in was],
        "quantity_was": [None if isinstance(each, date) else each for each in was],
    }
