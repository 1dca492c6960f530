"""Charts of a schedule: the line's runs, and the stock that they leave."""

from dataclasses import replace

import numpy as np

from lotcycle.data.errors import figure
from lotcycle.data.model.products import Floats, Ints, days, has_raw_material
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.replay import turn_lengths
from lotcycle.plans.schedule import raw_deliveries
from lotcycle.plans.stock import Curve, events_per_cycle, follow
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.figures import (
    FINISHED,
    GRID,
    MUTED,
    RAW_STOCK,
    SETUP,
    Chart,
    axis,
    bars,
    label,
    layout,
)

_MOST_EVENTS = 100_000  # of one product in one cycle
_MOST_POINTS = 3_000


def gantt(plan: AnyPlan, rows: Ints, marks: list[float]) -> Chart:
    """A lane for each of `rows`, and one for all the others. `marks` are times to rule off."""
    products, runs, scale = plan.products, plan.schedule.runs, days(plan.products)
    lanes = np.full(len(products), len(rows))
    lanes[rows] = np.arange(len(rows))
    names, own = [products.names[row] for row in rows.tolist()], np.isin(runs.product, rows)
    lane, setup, start, end = lanes[runs.product], runs.setup_start, runs.start, runs.end
    tips = [
        f"{label(products.names[row])}<br>{figure(lot, 6)} units, "
        f"day {figure(first)} to {figure(last)}"
        for row, lot, first, last in zip(
            runs.product[own], runs.quantity[own], start[own] * scale, end[own] * scale, strict=True
        )
    ]
    outline = {"color": FINISHED, "line": {"color": FINISHED, "width": 0.6}}

    def spans(name: str, first: Floats, last: Floats, where: Ints, color: str) -> figures.Spec:
        base = figures.numbers(first * scale)
        return bars(
            name, (last - first) * scale, where, color, base=base, hoverinfo="skip", width=0.7
        )

    data = [
        spans(
            "Changeover" if products.changeovers else "Setup",
            setup[own],
            start[own],
            lane[own],
            SETUP,
        ),
        spans("Run", start[own], end[own], lane[own], "")
        | {"marker": outline, "hovertext": tips, "hoverinfo": "text"},
    ]
    if not own.all():
        # Runs that follow one another become one bar.
        first, last = setup[~own], end[~own]
        breaks = np.flatnonzero(first[1:] > last[:-1]) + 1
        first, last = first[np.append(0, breaks)], last[np.append(breaks - 1, -1)]
        data.append(
            spans("Others' setups and runs", first, last, np.full(len(first), len(rows)), MUTED)
        )
        names.append(f"{len(products) - len(rows):,} others")
    turn = (plan.cycle_time or 0) * scale
    shapes = [figures.rule("", mark * scale, MUTED, "dot") for mark in marks[:64]]
    x = axis("Days", range=[0, turn], gridcolor="#fff" if shapes else GRID)
    height = 110 + 24 * len(names)
    return Chart(
        "gantt", data, layout(x, figures.name_axis(names), height, barmode="overlay", shapes=shapes)
    )


def stocks(plan: AnyPlan, rows: Ints) -> list[Chart]:
    """A chart for each of `rows`, from the replay's own traces, unless its events are too many."""
    products, schedule, runs = plan.products, plan.schedule, plan.schedule.runs
    turns, scale = turn_lengths(plan), days(products)
    rows = rows[events_per_cycle(products, runs, turns)[rows] <= _MOST_EVENTS]
    wanted = np.isin(runs.product, rows)
    deliveries = raw_deliveries(products, replace(runs, raw_orders=runs.raw_orders * wanted))
    assert deliveries  # there are few of them now
    charts = []
    for row in rows.tolist():
        trace = follow(products, row, schedule, deliveries, turns[row], cycles=2)
        times, levels = _corners(trace.finished)
        data = [figures.line("Finished", times * scale, levels, FINISHED, width=1.5)]
        x, y = axis("Days", range=[0, times[-1] * scale]), axis("Finished", rangemode="tozero")
        panel = figures.panel(products.names[row], x, y)
        if has_raw_material(products):
            times, levels = _corners(trace.raw)
            raw = figures.line("Raw", times * scale, levels, RAW_STOCK, width=1.5)
            data.append(raw | {"yaxis": "y2"})
            panel |= {
                "height": 300,
                "xaxis": x | {"anchor": "y2"},
                "yaxis": y | {"domain": [0.4, 1]},
                "yaxis2": axis("Raw", rangemode="tozero", domain=[0, 0.3]),
            }
        charts.append(Chart(f"stock-{row}", data, panel))
    return charts


def _corners(curve: Curve) -> tuple[Floats, Floats]:
    """The curve's points. Where they are denser than a screen, each stretch keeps its extremes."""
    times, levels = np.repeat(curve.times, 2), np.column_stack((curve.before, curve.after)).ravel()
    if len(times) <= _MOST_POINTS:
        return times, levels
    stretches = np.array_split(np.arange(len(times)), _MOST_POINTS // 4)
    kept = [(at[0], at[levels[at].argmin()], at[levels[at].argmax()], at[-1]) for at in stretches]
    return times[np.unique(kept)], levels[np.unique(kept)]
