"""What is said and drawn of dated orders."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import chain, groupby
from typing import Any

import numpy as np

from lotcycle.data.errors import figure
from lotcycle.data.model.products import has_raw_material
from lotcycle.data.model.shifts import WorkingTime
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.frames import Columns
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.order_replay import OrderReplay
from lotcycle.plant.orders import Order, floors
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.figures import (
    FINISHED,
    GRID,
    INK,
    SETUP,
    Chart,
    Spec,
    axis,
    bars,
    label,
    layout,
)
from lotcycle.reports.listings import Listing, largest, selection_note
from lotcycle.reports.numerals import column, count
from lotcycle.reports.report import LISTED, Fact
from lotcycle.reports.sections import Section, Tile
from lotcycle.reports.wording import printable

_FIRST_ORDERS, _MOST_LANES, _MOST_STOCKS = 10, 60, 24
_TROUBLES = {
    "shortages": ("Shortages that the orders cannot avoid", "Short by"),
    "dips": ("Dips below safety stock", "Below by"),
}


def _when(moment: datetime) -> str:
    return f"{moment:%a %d %b %H:%M}"


def _day(moment: datetime) -> str:
    return f"{moment.day} {moment:%b %Y}"


def troubles(plant: PlantDetails, most: int) -> Iterator[tuple[str, Listing]]:
    """The shortages and then the dips, if there are any, each with its title."""
    for name, (title, amount) in _TROUBLES.items():
        spells = plant.columns(name)
        if total := len(spells["product"]):
            lines = {"Line": [printable(each or "") for each in spells["line"][:most]]}
            columns = {
                "Product": [*map(printable, spells["product"][:most])],
                **(lines if len(plant.lines) > 1 else {}),
                "From": [*map(_when, spells["start"][:most])],
                "Until": [*map(_when, spells["end"][:most])],
                amount: [figure(each, 3) for each in spells["quantity"][:most]],
            }
            note = f"These are the first {most} of {total:,}. The workbook has them all."
            yield title, Listing(columns, note * (total > most), words=("Line",))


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
        closed = f" Closed on {count(len(time.closed), 'date')}." * bool(time.closed)
        drawn = "Demand is drawn evenly over working time, so a closed date draws none."
        yield "Shifts", f"{'; '.join(time.shifts.texts())}.{closed} {drawn}"


def tiles(plant: PlantDetails) -> Iterator[Tile]:
    for name in ("orders", "shortages") if plant.working_time else ():
        yield Tile(name.capitalize(), f"{len(plant.columns(name)['product']):,}")


def _order_listing(orders: Sequence[Order], note: str = "") -> Listing:
    columns = {
        "Product": [printable(each.product) for each in orders],
        "Set up from": [_when(each.setup_start) for each in orders],
        "Run from": [_when(each.start) for each in orders],
        "Until": [_when(each.end) for each in orders],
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
    time, plan, dated = plant.working_time, line.plan, line.dated
    assert time and plan and dated  # noqa: PT018
    if not dated.orders:
        yield Section("Orders", "None is needed: the stock on hand lasts for all these weeks.")
    else:
        yield Section(
            "The calendar",
            "Grey is closed. A run pauses there.",
            [_calendar(plan, dated.orders, time)],
        )
    rows = largest(plan, _MOST_STOCKS)
    charts = [_stock(plan, row, plant.replays[line.name], time) for row in rows.tolist()]
    text = f"The dashed line is the floor: leftover and safety stock. {selection_note(plan, rows)}"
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
            "Due": [_when(each.due) for each in raw],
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


def _date_axis(time: WorkingTime, until: datetime, **settings: Any) -> Spec:
    extent = [time.start.isoformat(), until.isoformat()]
    return axis(type="date", range=extent, tickformat="%e %b", **settings)


def _calendar(plan: AnyPlan, orders: Sequence[Order], time: WorkingTime) -> Chart:
    names = list(dict.fromkeys(each.product for each in orders))
    lanes = {name: min(at, _MOST_LANES) for at, name in enumerate(names)}
    if len(names) > _MOST_LANES + 1:
        names[_MOST_LANES:] = [f"{len(names) - _MOST_LANES:,} others"]

    def spans(name: str, ends: list[tuple[datetime, datetime]], color: str) -> Spec:
        lengths = [(end - start).total_seconds() * 1e3 for start, end in ends]
        base = [start.isoformat() for start, _ in ends]
        rows = [lanes[each.product] for each in orders]
        tips = [
            f"{label(each.product)}: {figure(each.quantity, 6)}<br>"
            f"{_when(each.start)} to {_when(each.end)}"
            for each in orders
        ]
        trace = bars(
            name, lengths, rows, color, base=base, width=0.7, hovertext=tips, hoverinfo="text"
        )
        return trace | {"marker": {"color": color, "line": {"color": color, "width": 0.5}}}

    until = max(time.end, orders[-1].end)
    edges = [time.beginning, *chain(*time.open_spans(until)), until]
    # The shading lies over the runs, so that a run's pauses show.
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": GRID, "opacity": 0.82}
    closed = [
        shade | {"x0": start.isoformat(), "x1": end.isoformat(), "line": {"width": 0}}
        for start, end in zip(edges[::2], edges[1::2], strict=True)
        if start < end
    ]
    data = [
        spans(
            "Changeover" if plan.products.changeovers else "Setup",
            [(each.setup_start, each.start) for each in orders],
            SETUP,
        ),
        spans("Run", [(each.start, each.end) for each in orders], FINISHED),
    ]
    x, height = _date_axis(time, until, showgrid=False), 110 + 22 * len(names)
    return Chart(
        "calendar",
        data,
        layout(x, figures.name_axis(names), height, barmode="overlay", shapes=closed),
    )


def _stock(plan: AnyPlan, row: int, replay: OrderReplay, time: WorkingTime) -> Chart:
    name = plan.products.names[row]
    corners, levels = replay.stocks[name]
    # Stock stands still while the plant is closed, so each opening and closing is a corner too.
    moments = sorted(
        {*chain(*time.open_spans(time.end)), *map(time.moment, corners.tolist()), time.end}
    )
    moments = [each for each in moments if each <= time.end]
    stock = np.interp([*map(time.hours_until, moments)], corners, levels)
    dates = [each.isoformat() for each in moments]
    data = [
        figures.line("Stock", [], stock, FINISHED, width=1.5) | {"x": dates},
        figures.line("Floor", [], [floors(plan)[row]] * 2, INK, width=1, dash="dash")
        | {"x": [dates[0], dates[-1]]},
    ]
    y = axis("Stock", rangemode="tozero", zeroline=True, hoverformat=",.4~r")
    return Chart(
        f"stock-{row}", data, figures.panel(name, _date_axis(time, time.end), y) | {"height": 190}
    )


def sheets(plant: PlantDetails) -> dict[str, Columns]:
    if (time := plant.working_time) is None:
        return {}
    weeks = [time.beginning + timedelta(weeks=number) for number in range(time.weeks + 1)]
    marks, stock = [*map(time.hours_until, weeks)], []
    for line in plant.lines:
        if line.plan and line.dated:
            curves = plant.replays[line.name].stocks.items()
            for (name, curve), floor in zip(curves, floors(line.plan).tolist(), strict=True):
                levels = zip(weeks, np.interp(marks, *curve).tolist(), strict=True)
                stock += [(line.name, name, week.date(), level, floor) for week, level in levels]
    headers = ("line", "product", "date", "opening_stock", "floor")
    return {
        "Orders": plant.columns("orders"),
        "Raw orders": plant.columns("raw_orders"),
        "Stock by week": {name: [row[at] for row in stock] for at, name in enumerate(headers)},
        "Shortages": plant.columns("shortages"),
        "Dips below safety stock": plant.columns("dips"),
    }
