"""Charts of a plan's cost: its parts, and how it changes with the decisions and the inputs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from lotcycle.data.errors import figure
from lotcycle.data.model.products import Ints, days
from lotcycle.plans.curve import CostCurve
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.gaps import share
from lotcycle.plans.what_if import CHANGE, Outcome
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.figures import (
    ALERT,
    FINISHED,
    GOOD,
    INK,
    MUTED,
    RAW_ORDERS,
    RAW_STOCK,
    SAFETY,
    SETUP,
    Chart,
    axis,
    bars,
    colour,
    layout,
)
from lotcycle.reports.sections import Section
from lotcycle.reports.wording import costs_or_holds, measure, measure_title

_PARTS = {
    "setups": SETUP,
    "finished stock": FINISHED,
    "safety stock": SAFETY,
    "raw orders": RAW_ORDERS,
    "raw stock": RAW_STOCK,
}
_SYMBOLS = ("diamond-open", "square-open", "circle-open")


def cost_axis(plan: AnyPlan) -> figures.Spec:
    return axis(measure_title(plan.products), hoverformat=",.7~r")


def parts(plan: AnyPlan, rows: Ints) -> Chart:
    rows = rows[np.argsort(-plan.product_costs[rows], kind="stable")]
    data = [
        bars(name.capitalize(), values[rows], range(len(rows)), _PARTS[name], hoverinfo="x+name")
        for name, values in plan.parts.items()
        if values.any()
    ]
    names = figures.name_axis([plan.products.names[row] for row in rows.tolist()])
    height = 120 + 26 * len(rows)
    return Chart("parts", data, layout(cost_axis(plan), names, height, barmode="relative"))


def curve_section(
    plan: AnyPlan, shape: CostCurve, what: str, note: str = "", others: Sequence[AnyPlan] = ()
) -> Section:
    low, high = (figure(time * days(plan.products)) for time in shape.near)
    verb = costs_or_holds(plan.products)
    text = f"Any {what} from {low} to {high} days {verb} within 1% of the best."
    text = f"The limits leave no room for another {what}." if low == high else text
    if shape.fits_from:
        text += f" The setups need at least {figure(shape.fits_from * days(plan.products))} days."
    title = f"{measure(plan.products).capitalize()} against the {what}"
    return Section(title, text + note, [_curve(plan, shape, what, others)])


def _curve(plan: AnyPlan, shape: CostCurve, what: str, others: Sequence[AnyPlan]) -> Chart:
    """The cost against `what`. `others` are other solvers' plans, to mark with their paths."""
    scale = days(plan.products)
    times, (best, least) = shape.times * scale, shape.best
    allowed = (shape.times >= shape.shortest) & (shape.times <= shape.longest)
    drawn = measure(plan.products).capitalize()
    data = [figures.line(drawn, times, np.where(allowed, shape.costs, np.nan), INK)]
    if not allowed.all():
        data.insert(
            0, figures.line("Not allowed", times, shape.costs, MUTED, dash="dot", width=1.5)
        )
    if shape.costs[shape.times == shape.time][0] > least + 1e-9 * abs(least):
        data.append(figures.points("Best", [best * scale], [least], GOOD, "star", 14))
    name = "Optimum" if plan.status == "optimal" and best == shape.time else "This plan"
    data.append(figures.points(name, [shape.time * scale], [plan.cost], ALERT))
    for at, other in enumerate(others):
        for path in other.solution.effort.paths:
            trace = figures.line("Hooke-Jeeves path", path[:, 0] * scale, path[:, 2], INK, width=1)
            data.append(trace | {"mode": "lines+markers", "marker": {"size": 5}})
        place = [other.decisions.cycle_times[0] * scale], [other.cost]
        marker = {
            "symbol": _SYMBOLS[at % 3],
            "size": 16,
            "color": colour(at + 1),
            "line": {"width": 2},
        }
        data.append(figures.points(other.solver, *place, INK) | {"marker": marker})
    shapes = [figures.band("Within 1%", shape.near[0] * scale, shape.near[1] * scale, GOOD)]
    marks = {
        "Shortest that fits" + (" (T_min)" if what == "cycle" else ""): (shape.fits_from, INK),
        "Lower limit": (shape.shortest if shape.shortest > shape.fits_from else 0, MUTED),
        "Upper limit": (shape.longest, MUTED),
    }
    for title, (time, color) in marks.items():
        if times[0] <= time * scale <= times[-1]:
            shapes.append(figures.rule(title, time * scale, color))
    x = axis(f"{what.replace('cycle', 'cycle time').capitalize()} (days)", hoverformat=",.4~r")
    # A search starts far up the wall, and would flatten the curve if it set the scale.
    low, high = shape.costs.min(), shape.costs.max()
    room = (high - low) / 15 or 1.0
    x["range"] = figures.numbers(times[[0, -1]])
    y = cost_axis(plan) | {"range": figures.numbers([low - room, high + room])}
    return Chart("curve", data, layout(x, y, 360, shapes=shapes))


def _change(base: AnyPlan, outcome: Outcome) -> tuple[float, str]:
    if isinstance(outcome, str):
        return 0.0, outcome
    change = share(outcome.cost - base.cost, base.cost) or 0.0
    mark = "" if outcome.status == base.status == "optimal" else "*"
    return change, f"{change:+z.1%}{mark}".replace("+0.0%", "0.0%")


def changes(base: AnyPlan, outcomes: Mapping[str, tuple[Outcome, Outcome]]) -> Chart:
    data, low, high = [], 0.0, 0.0
    for side, name in enumerate((f"{CHANGE:.0%} lower", f"{CHANGE:.0%} higher")):
        shares, texts = zip(*(_change(base, pair[side]) for pair in outcomes.values()), strict=True)
        trace = bars(
            name, shares, range(len(shares)), ("#b6c0cb", INK)[side], text=texts, hoverinfo="skip"
        )
        data.append(
            trace | {"textposition": "outside", "cliponaxis": False, "constraintext": "none"}
        )
        low, high = min(low, *shares), max(high, *shares)
    room = (high - low) * 0.3 or 0.01
    x = axis(
        f"Change in the least {measure(base.products)}",
        tickformat="~%",
        range=[low - room, high + room],
    )
    names = figures.name_axis([name.replace("_", " ").capitalize() for name in outcomes])
    return Chart("changes", data, layout(x | {"zeroline": True}, names, 110 + 44 * len(outcomes)))
