"""The pictures of dated orders: a line's calendar, and each product's stock."""

from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np

from lotcycle.data.errors import figure
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.plant.orders.records import LineOrders
from lotcycle.plant.orders.replay import OrderReplay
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

_MOST_LANES = 60


def when(moment: datetime) -> str:
    return f"{moment:%a %d %b %H:%M}"


def _date_axis(time: WorkingTime, until: datetime, **settings: Any) -> Spec:
    extent = [time.start.isoformat(), until.isoformat()]
    return axis(type="date", range=extent, tickformat="%e %b", **settings)


def calendar_chart(line: LineOrders) -> Chart:
    orders, time = line.orders, line.time
    names = list(dict.fromkeys(each.product for each in orders))
    lanes = {name: min(at, _MOST_LANES) for at, name in enumerate(names)}
    if len(names) > _MOST_LANES + 1:
        names[_MOST_LANES:] = [f"{len(names) - _MOST_LANES:,} others"]

    def spans(name: str, ends: list[tuple[datetime, datetime]], color: str) -> Spec:
        lengths = [(end - start).total_seconds() * 1e3 for start, end in ends]
        base = [start.isoformat() for start, _ in ends]
        rows = [lanes[each.product] for each in orders]
        tips = [
            f"{label(each.product)}: {figure(each.quantity, 6)}{', away from home' * each.away}<br>"
            f"{when(each.start)} to {when(each.end)}"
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
            "Changeover" if line.line.routes.changeovers else "Setup",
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


def stock_chart(replay: OrderReplay, row: int) -> Chart:
    problem, time = replay.problem, replay.orders.time
    name = problem.products.names[row]

    def trace(title: str, curve: Curve, color: str, **style: Any) -> Spec:
        shown = curve.until(time.weeks * 168)
        dates = [time.at_clock(each).isoformat() for each in shown.times.tolist()]
        return figures.line(title, [], shown.values, color, **style) | {"x": dates}

    edges = np.arange(time.weeks + 1, dtype=float) * 168
    weekly = np.diff(problem.flows[row].demand.at(edges, "before"))
    data = [
        trace("Demand in the week", Curve(edges.repeat(2)[1:-1], weekly.repeat(2)), SETUP, width=1),
        trace("Stock", replay.stocks[row], FINISHED, width=1.5),
        trace("Target", problem.targets[row], INK, width=1, dash="dash"),
    ]
    y = axis("Stock", rangemode="tozero", zeroline=True, hoverformat=",.4~r")
    return Chart(
        f"stock-{row}", data, figures.panel(name, _date_axis(time, time.end), y) | {"height": 190}
    )
