"""What is said and drawn of lot sizes."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from lotcycle.data.model.products import select
from lotcycle.formulations.limits import lot_multiples
from lotcycle.formulations.problem_im.problem import LotProblem
from lotcycle.kinds.lot.plan import LotPlan
from lotcycle.plans.details import AnyPlan
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.cost_charts import cost_axis
from lotcycle.reports.charts.figures import ALERT, INK, Chart, axis
from lotcycle.reports.listings import largest, selection_note
from lotcycle.reports.report import LINES, Report
from lotcycle.reports.sections import Section
from lotcycle.reports.wording import measure

_LOTS = {"shipments": "whole shipments", "units": "whole units", "continuous": "any size"}


class LotReport(Report[LotPlan]):
    title = "Lot sizes"
    full_line = "the time for the setup of {owners}"
    cost_models: ClassVar = {
        "paper": "the paper's costs (eq. 12)",
        "idle": "the paper's costs with idle time (eq. 16)",
    }

    def _decision(self) -> str:
        lots, count = _LOTS[self.plan.problem.lots], len(self.plan.products)
        if (own := lot_multiples(self.plan.products) > 0).any():
            lots = "whole lot multiples" + ("" if own.all() else f", or else of {lots},")
        return f"Lots of {lots} for {count:,} products, each on its own line."

    def cost_sections(self, guesses: Sequence[AnyPlan] = ()) -> Iterator[Section]:
        plan, rows = self.plan, largest(self.plan, LINES)
        some = selection_note(plan, rows)
        text = f"With the best raw orders at each size. Pink marks the plan. {some}"
        curves = [_lot_curve(plan, row) for row in rows.tolist()]
        yield Section(
            f"{measure(plan.products).capitalize()} against lot size",
            text,
            curves,
            side_by_side=True,
        )
        text = (
            "Black is the path of the paper's pattern search over real lot sizes and raw orders. "
            f"Lighter is cheaper, and pink marks the plan. {some}"
        )
        surfaces = [_search_surface(plan, row) for row in rows.tolist()]
        yield Section("The Hooke-Jeeves search", text, surfaces, side_by_side=True)


def _small(plan: LotPlan, row: int, y: figures.Spec, **settings: object) -> figures.Spec:
    x = axis("Lot size", hoverformat=",.5~r")
    return figures.panel(plan.products.names[row], x, y) | settings


def _lot_curve(plan: LotPlan, row: int) -> Chart:
    problem = plan.problem
    costs, grid, demand = problem.costs[row], problem.grid[row], plan.products.demand[row]
    time = plan.decisions.cycle_times[row]
    times = np.geomspace(time / 2.5, time * 2.5, 200)
    data = [figures.line("Cost", times * demand, costs.least(times) + costs.constant, INK)]
    if grid.step > time / 25:
        steps = np.unique(grid.ceil(times))
        steps = steps[
            (steps >= problem.shortest[row]) & (steps <= min(problem.longest[row], times[-1]))
        ]
        allowed = costs.least(steps) + costs.constant
        data.append(figures.points("Allowed lot", steps * demand, allowed, INK, size=8))
    data.append(figures.points("Plan", [time * demand], [plan.product_costs[row]], ALERT))
    limits = (problem.lower.tightest()[row], problem.upper.tightest()[row])
    shapes = [figures.rule("", at * demand, INK) for at in limits if times[0] <= at <= times[-1]]
    return Chart(f"lot-{row}", data, _small(plan, row, cost_axis(plan), shapes=shapes))


def _search_surface(plan: LotPlan, row: int) -> Chart:
    """Hooke-Jeeves's base points over the cost of real (Q, n), and the plan among them."""
    alone = LotProblem.of(select(plan.products, np.array([row])), **plan.problem.options)
    costs, demand = alone.costs[0], alone.products.demand[0]
    times, orders, _ = LotPlan.solve(alone, "hooke-jeeves", 0.5).solution.effort.paths[0].T
    time, best = plan.decisions.cycle_times[row], plan.decisions.raw_orders[row]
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
        "colorscale": [[0, "#ffffff"], [1, "#8593a3"]],
        "line": {"color": "#b6c0cb", "width": 0.5},
        "showscale": False,
        "hoverinfo": "skip",
    }
    path = figures.line("Path", times * demand, orders, INK, width=1.2)
    data = [
        contour,
        path | {"mode": "lines+markers", "marker": {"size": 5}},
        figures.points("Plan", [time * demand], [best], ALERT),
    ]
    return Chart(f"path-{row}", data, _small(plan, row, axis("Raw orders")))
