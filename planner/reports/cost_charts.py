"""Charts of a plan's cost: its parts, and how it changes with the decisions and the inputs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from lotcycle.analysis import CHANGE, CostCurve, Outcome
from lotcycle.data.products import Ints, days, select
from lotcycle.formulations.problems import LotProblem, choices, lot_problem
from lotcycle.reports import figures
from lotcycle.reports.figures import ALERT, GOOD, INK, MUTED, Chart, axis, bars, colour, layout
from lotcycle.reports.numerals import percent, seconds
from lotcycle.reports.wording import per_time
from lotcycle.result import Result, share
from lotcycle.solving import solve

if TYPE_CHECKING:
    from lotcycle.standings import Standings

_SYMBOLS = ("diamond-open", "square-open", "circle-open")


def _cost_axis(result: Result) -> figures.Spec:
    return axis(f"Cost {per_time(result.products)}", hoverformat=",.7~r")


def parts(result: Result, rows: Ints) -> Chart:
    rows = rows[np.argsort(-result.product_costs[rows], kind="stable")]
    data = [
        bars(name.capitalize(), values[rows], range(len(rows)), colour(at), hoverinfo="x+name")
        for at, (name, values) in enumerate(result.parts.items())
        if values.any()
    ]
    names = figures.name_axis([result.products.names[row] for row in rows.tolist()])
    height = 120 + 26 * len(rows)
    return Chart("parts", data, layout(_cost_axis(result), names, height, barmode="relative"))


def curve(result: Result, shape: CostCurve, others: list[Result] | None = None) -> Chart:
    """The cost against the cycle. `others` are other solvers' plans, to mark with their paths."""
    scale, wheel = days(result.products), result.problem.name == "wheel"
    times, (best, least) = shape.times * scale, shape.best
    allowed = (shape.times >= shape.shortest) & (shape.times <= shape.longest)
    data = [figures.line("Cost", times, np.where(allowed, shape.costs, np.nan), colour(0))]
    if not allowed.all():
        data.insert(
            0, figures.line("Not allowed", times, shape.costs, MUTED, dash="dot", width=1.5)
        )
    if shape.costs[shape.times == shape.time][0] > least + 1e-9 * abs(least):
        data.append(figures.points("Best", [best * scale], [least], GOOD, "star", 14))
    name = "Optimum" if result.status == "optimal" and best == shape.time else "This plan"
    data.append(figures.points(name, [shape.time * scale], [result.cost], ALERT))
    for at, other in enumerate(others or ()):
        for path in other.solution.paths:
            trace = figures.line("Hooke-Jeeves path", path[:, 0] * scale, path[:, 2], INK, width=1)
            data.append(trace | {"mode": "lines+markers", "marker": {"size": 5}})
        place = [other.solution.cycle_times[0] * scale], [other.cost]
        marker = {
            "symbol": _SYMBOLS[at % 3],
            "size": 16,
            "color": colour(at + 2),
            "line": {"width": 2},
        }
        data.append(figures.points(other.solver, *place, INK) | {"marker": marker})
    shapes = [figures.band("Within 1%", shape.near[0] * scale, shape.near[1] * scale, GOOD)]
    marks = {
        "Shortest that fits" + ("" if wheel else " (T_min)"): (shape.fits_from, INK),
        "Lower limit": (shape.shortest if shape.shortest > shape.fits_from else 0, colour(4)),
        "Upper limit": (shape.longest, colour(3)),
    }
    for title, (time, color) in marks.items():
        if times[0] <= time * scale <= times[-1]:
            shapes.append(figures.rule(title, time * scale, color))
    x = axis("Basic period (days)" if wheel else "Cycle time (days)", hoverformat=",.4~r")
    # A search starts far up the wall, and would flatten the curve if it set the scale.
    low, high = shape.costs.min(), shape.costs.max()
    room = (high - low) / 15 or 1.0
    x["range"] = figures.numbers(times[[0, -1]])
    y = _cost_axis(result) | {"range": figures.numbers([low - room, high + room])}
    return Chart("curve", data, layout(x, y, 360, shapes=shapes))


def _change(base: Result, outcome: Outcome) -> tuple[float, str]:
    if isinstance(outcome, str):
        return 0.0, outcome
    change = share(outcome.cost - base.cost, base.cost) or 0.0
    mark = "" if outcome.status == base.status == "optimal" else "*"
    return change, f"{change:+z.1%}{mark}".replace("+0.0%", "0.0%")


def changes(base: Result, outcomes: Mapping[str, tuple[Outcome, Outcome]]) -> Chart:
    data, low, high = [], 0.0, 0.0
    for side, name in enumerate((f"{CHANGE:.0%} lower", f"{CHANGE:.0%} higher")):
        shares, texts = zip(*(_change(base, pair[side]) for pair in outcomes.values()), strict=True)
        trace = bars(name, shares, range(len(shares)), colour(side), text=texts, hoverinfo="skip")
        data.append(
            trace | {"textposition": "outside", "cliponaxis": False, "constraintext": "none"}
        )
        low, high = min(low, *shares), max(high, *shares)
    room = (high - low) * 0.3 or 0.01
    x = axis("Change in the least cost", tickformat="~%", range=[low - room, high + room])
    names = figures.name_axis([name.replace("_", " ").capitalize() for name in outcomes])
    return Chart("changes", data, layout(x | {"zeroline": True}, names, 110 + 44 * len(outcomes)))


def _small(result: Result, row: int, y: figures.Spec, **settings: object) -> figures.Spec:
    x = axis("Lot size", hoverformat=",.5~r")
    return figures.panel(result.products.names[row], x, y) | settings


def lot_curve(result: Result, row: int) -> Chart:
    problem = result.problem
    assert isinstance(problem, LotProblem)
    costs, grid, demand = problem.costs[row], problem.grid[row], result.products.demand[row]
    time = result.solution.cycle_times[row]
    times = np.geomspace(time / 2.5, time * 2.5, 200)
    data = [figures.line("Cost", times * demand, costs.least(times) + costs.constant, colour(0))]
    if grid.step > time / 25:
        steps = np.unique(grid.ceil(times))
        steps = steps[
            (steps >= problem.shortest[row]) & (steps <= min(problem.longest[row], times[-1]))
        ]
        allowed = costs.least(steps) + costs.constant
        data.append(figures.points("Allowed lot", steps * demand, allowed, colour(0), size=8))
    data.append(figures.points("Plan", [time * demand], [result.product_costs[row]], ALERT))
    limits = (problem.lower.tightest()[row], problem.upper.tightest()[row])
    shapes = [figures.rule("", at * demand, INK) for at in limits if times[0] <= at <= times[-1]]
    return Chart(f"lot-{row}", data, _small(result, row, _cost_axis(result), shapes=shapes))


def search_surface(result: Result, row: int) -> Chart:
    """Hooke-Jeeves's base points over the cost of real (Q, n), and the plan among them."""
    alone = lot_problem(select(result.products, np.array([row])), **choices(result.problem))
    costs, demand = alone.costs[0], alone.products.demand[0]
    times, orders, _ = solve(alone, "hooke-jeeves", 0.5).solution.paths[0].T
    time, best = result.solution.cycle_times[row], result.solution.raw_orders[row]
    xs = np.linspace(0, 1.15 * max(times.max(), 1.5 * time), 61)[1:]
    ys = np.linspace(0.8, 1.15 * max(orders.max(), best, 2.5), 50)
    surface = costs.at(xs, ys[:, None])
    # The walls near Q = 0 are steep, so shade by the logarithm of the height above the floor.
    height = surface - surface.min()
    shade = np.log(height + (0.02 * np.median(height) or 1.0))
    contour = {
        "type": "contour",
        "x": figures.numbers(xs * demand),
        "y": figures.numbers(ys),
        "z": figures.numbers(shade.round(3)),
        "colorscale": [[0, "#ffffff"], [1, "#5b8fc4"]],
        "line": {"color": "#9db7d1", "width": 0.5},
        "showscale": False,
        "hoverinfo": "skip",
    }
    path = figures.line("Path", times * demand, orders, INK, width=1.2)
    data = [
        contour,
        path | {"mode": "lines+markers", "marker": {"size": 5}},
        figures.points("Plan", [time * demand], [best], ALERT),
    ]
    return Chart(f"path-{row}", data, _small(result, row, axis("Raw orders")))


def solver_bars(standings: Standings) -> list[Chart]:
    found = standings.found
    rows, names = range(len(found)), figures.name_axis([each.solver for each in found])
    gaps = [standings.gap(each.cost, standings.best.cost) for each in found]
    times = [each.seconds for each in found]
    style = {"textposition": "outside", "cliponaxis": False, "hoverinfo": "skip"}
    height, sizes = 90 + 30 * len(found), [gap or 0 for gap in gaps]
    reach = axis("Gap to the optimum", tickformat="~%", range=[0, max(*sizes, 1e-3) * 1.4])
    extent = [np.log10(min(times) / 3), np.log10(max(times) * 8)]
    scale = axis("Seconds (log scale)", type="log", dtick=1, range=figures.numbers(extent))
    gap_bars = bars("Gap", sizes, rows, colour(1), text=[*map(percent, gaps)], **style)
    time_bars = bars("Time", times, rows, colour(0), text=[*map(seconds, times)], **style)
    return [
        Chart("gaps", [gap_bars], layout(reach, names, height)),
        Chart("times", [time_bars], layout(scale, names, height)),
    ]
