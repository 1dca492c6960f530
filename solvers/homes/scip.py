"""Have SCIP prove a choice of home lines, or find a cheaper one."""

import numpy as np
import pyomo.environ as pyo

from lotcycle.data.model.products import Ints
from lotcycle.formulations.homes.model import home_lines
from lotcycle.formulations.homes.problem import GAP, HomeProblem
from lotcycle.solvers.backends import run_scip, scip_without
from lotcycle.solvers.solution import Clock


def prove(problem: HomeProblem, cost: float, clock: Clock) -> tuple[list[Ints] | None, float]:
    """Each line's products if SCIP found a choice under `cost`, and a bound on every choice."""
    cycles = np.concatenate([line.costs.relaxed_best_time() for line in problem.lines])
    cycles = np.concatenate(
        (cycles, *(each for line in problem.lines for each in (line.shortest, line.setups[0])))
    )
    model = home_lines(problem, cost, float(np.quantile(cycles[cycles > 0], 0.75)))
    # SCIP only has to rule out what would be cheaper by more than the gap.
    cutoff = 1 - GAP / 2
    model.is_cheaper = pyo.Constraint(expr=model.cost.expr <= cutoff)
    outcome = run_scip(model, clock.left, GAP / 2, scip_without("heuristics"))
    loops = None
    if outcome.found:
        homes = np.array([route for route in model.routes if model.at_home[route].value > 0.5])
        loops = [homes[homes[:, 0] == line, 1] for line in range(len(problem.lines))]
    return loops, min(outcome.bound, cutoff) * cost
