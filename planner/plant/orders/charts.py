"""The picture of each product's stock under the dated orders."""

from datetime import datetime
from typing import Any

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.plant.orders.replay import OrderReplay
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.figures import (
    FINISHED,
    INK,
    SETUP,
    Chart,
    Spec,
    axis,
)


def when(moment: datetime) -> str:
    return f"{moment:%a %d %b %H:%M}"


def _date_axis(time: WorkingTime, until: datetime, **settings: Any) -> Spec:
    extent = [time.start.isoformat(), until.isoformat()]
    return axis(type="date", range=extent, tickformat="%e %b", **settings)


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
