"""The order of the runs: in words, as a wheel, and on a map of all the changeovers."""

from collections.abc import Iterator

import numpy as np

from lotcycle.data.errors import figure
from lotcycle.data.model.products import Floats, Ints, Products, hours
from lotcycle.plans.details import AnyPlan
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.figures import (
    FINISHED,
    GRID,
    INK,
    MUTED,
    SETUP,
    Chart,
    Spec,
    label,
    layout,
)
from lotcycle.reports.listings import names_of
from lotcycle.reports.sections import Section
from lotcycle.reports.wording import NO_BREAK

_MOST_WORDED, _MOST_NAMED = 30, 60  # runs that are named in words, and on the wheel
_MOST_MAPPED = 100  # products


def in_words(products: Products, order: Ints) -> str:
    names = [name.replace(" ", NO_BREAK) for name in names_of(products, order[:_MOST_WORDED])]
    rest = f"{len(order) - len(names):,} more" if len(order) > len(names) else "and round again"
    return " > ".join([*names, rest])


def order_sections(plan: AnyPlan) -> Iterator[Section]:
    text = "Clockwise from the top. Each changeover comes just before its run. Grey is idle."
    yield Section("The order", text, [_wheel(plan)])
    order = plan.schedule.runs.product
    rows = order[np.sort(np.unique(order, return_index=True)[1])][:_MOST_MAPPED]
    pairs = plan.products.changeovers
    assert pairs
    tables = {"Hours": pairs.time * hours(plan.products), "Cost": pairs.cost}
    if pairs.time.any() and np.allclose(
        pairs.cost * pairs.time.max(), pairs.time * pairs.cost.max(), atol=0
    ):
        del tables["Cost"]  # it would be the same picture
    maps = [_map(plan, rows, name, table) for name, table in tables.items() if table.any()]
    text = (
        "From each product (rows) to each other one (columns), in the order of their runs. A dot "
    )
    text += "marks a changeover that the plan makes" + ", and a cross a forbidden one" * (
        not pairs.allowed.all()
    )
    some = f" These are the first {len(rows)} products." * (len(rows) < len(plan.products))
    yield Section("The changeovers", f"{text}.{some}", maps, side_by_side=len(rows) <= 12)


def _wheel(plan: AnyPlan) -> Chart:
    runs, products = plan.schedule.runs, plan.products
    degrees, names = (
        360 / (plan.cycle_time or 1),
        [label(products.names[row]) for row in runs.product],
    )

    def arcs(name: str, first: Floats, last: Floats, color: str, tips: list[str]) -> Spec:
        return {
            "type": "barpolar",
            "name": name,
            "r": [1] * len(first),
            "theta": figures.numbers((first + last) / 2 * degrees),
            "width": figures.numbers((last - first) * degrees),
            "marker": {"color": color, "line": {"color": color, "width": 0.4}},
            "hovertext": tips,
            "hoverinfo": "text",
        }

    took = ((runs.start - runs.setup_start) * hours(products)).tolist()
    changes = [f"To {name}: {figure(time, 3)} h" for name, time in zip(names, took, strict=True)]
    lots = [f"{name}: {figure(lot, 6)}" for name, lot in zip(names, runs.quantity, strict=True)]
    # A name is left out where it would print over the one before.
    middles, named = ((runs.start + runs.end) / 2 * degrees).tolist(), list[int]()
    for at, middle in enumerate(middles):
        near_a_pole = abs(np.cos(np.radians(middle))) > 0.93
        if not named or middle - middles[named[-1]] >= (16 if near_a_pole else 360 / _MOST_NAMED):
            named.append(at)
    around = {
        "direction": "clockwise",
        "rotation": 90,
        "tickvals": [middles[at] for at in named],
        "ticktext": [label(products.names[runs.product[at]], 16) for at in named],
        "showgrid": False,
        "ticks": "outside",
        "linecolor": GRID,
    }
    polar = {"hole": 0.62, "bgcolor": GRID, "barmode": "overlay", "angularaxis": around}
    polar["radialaxis"] = {"visible": False, "range": [0, 1]}
    data = [
        arcs("Run", runs.start, runs.end, FINISHED, lots),
        arcs("Changeover", runs.setup_start, runs.start, SETUP, changes),
    ]
    margin = {"l": 80, "r": 80, "t": 60, "b": 36}
    place = {"orientation": "h", "x": 0, "y": 1.14}
    return Chart("wheel", data, layout({}, {}, 460, polar=polar, margin=margin, legend=place))


def _map(plan: AnyPlan, rows: Ints, name: str, table: Floats) -> Chart:
    assert plan.products.changeovers
    others = ~np.eye(len(rows), dtype=bool)
    allowed = plan.products.changeovers.allowed[np.ix_(rows, rows)]
    heat = {
        "type": "heatmap",
        "z": figures.numbers(np.where(allowed & others, table[np.ix_(rows, rows)], np.nan)),
        "zmin": 0,
        "colorscale": [[0, "#fdf6ec"], [1, SETUP]],
        "colorbar": {"title": {"text": name}, "thickness": 10},
        "hovertemplate": f"%{{y}} to %{{x}}<br>{name}: %{{z:,.4~r}}<extra></extra>",
        "hoverongaps": False,
    }
    places = np.full(len(plan.products), -1)
    places[rows] = np.arange(len(rows))
    into = places[plan.schedule.runs.product]
    made = (into >= 0) & (np.roll(into, 1) >= 0)
    size = int(np.clip(200 / len(rows), 3, 11))
    marks = [figures.points("In the plan", into[made], np.roll(into, 1)[made], INK, size=size)]
    if (banned := ~allowed & others).any():
        origins, ends = np.nonzero(banned)
        marks.append(figures.points("Forbidden", ends, origins, MUTED, "x", size))
    down = figures.name_axis([plan.products.names[row] for row in rows.tolist()])
    down["tickfont"] = {"size": 12 if len(rows) <= 30 else 8}
    across = down | {"range": [-0.5, len(rows) - 0.5], "tickangle": -90}
    height = 240 + int(np.clip((16 if len(rows) <= 30 else 10) * len(rows), 160, 900))
    data = [heat, *(each | {"hoverinfo": "skip"} for each in marks)]
    return Chart(f"map-{name.lower()}", data, layout(across, down, height, showlegend=True))
