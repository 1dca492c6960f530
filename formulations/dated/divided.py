"""A stricter problem, in which each line serves its own share of a product that must run on two.

The search numbers a product's units one run after another. That misjudges runs that go on side by
side for long, as they must where demand is faster than any one line. Orders that suit the shares
apart also suit the whole.
"""

from dataclasses import replace

import numpy as np

from lotcycle.data.model.demand import Flows
from lotcycle.data.model.products import load_shares, select
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.formulations.homes.problem import portions_of


def divided(problem: DatedProblem) -> DatedProblem | None:
    """None if no product has to run on two lines at once."""
    least_loads = problem.by_line((load_shares(line.routes) for line in problem.lines), np.inf).min(
        axis=0
    )
    shares = problem.by_line(line.shares for line in problem.lines)
    if not (is_divided := (least_loads >= 1) & (shares.max(axis=0) < 1)).any():
        return None
    # The largest share keeps the product's row, and the others come after all the products.
    rows, portions = [*range(len(is_divided))], [*np.where(is_divided, shares.max(axis=0), 1)]
    lines = []
    for number, line in enumerate(problem.lines):
        own, apart = line.rows.copy(), is_divided[line.rows] & (line.shares > 0)
        for route in np.flatnonzero(apart & (problem.homes[line.rows] != number)).tolist():
            own[route] = len(rows)
            rows.append(line.rows[route])
            portions.append(line.shares[route])
        routes = portions_of(line.routes, np.where(apart, line.shares, 1))
        lines.append(replace(line, routes=routes, rows=own, shares=np.where(apart, 1, line.shares)))
    parts = [*zip(rows, map(float, portions), strict=True)]
    return replace(
        problem,
        products=portions_of(select(problem.products, np.array(rows)), np.array(portions)),
        lines=lines,
        flows=[_portion(problem.flows[row], share) for row, share in parts],
        targets=[problem.targets[row] * share for row, share in parts],
        on_hand=problem.on_hand[rows] * portions,
    )


def _portion(flows: Flows, share: float) -> Flows:
    return Flows(*(curve * share for curve in flows))
