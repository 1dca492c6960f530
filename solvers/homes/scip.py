"""Have SCIP prove a choice of home lines, or find a cheaper one.

The model prices each choice a little too low. So a choice that it finds is priced exactly and ruled
out, and its lines get more cycle times near its own, until no other could be the cheapest.
"""

from collections.abc import Sequence

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.formulations.homes.model import home_lines
from lotcycle.formulations.homes.problem import GAP, HomeProblem
from lotcycle.formulations.pyomo_table import Model
from lotcycle.solvers.backends import run_scip, scip_without
from lotcycle.solvers.homes.pricing import Choice, priced
from lotcycle.solvers.solution import Clock

_MOST_PLACES, _FEWEST_TIMES, _MOST_TIMES = 5_000, 9, 25
_SECONDS_A_PLACE = 1e-4  # to build the model and hand it over, which SCIP's own limit leaves out
_NEAR = np.array([0.97, 0.995, 1, 1.005, 1.03])


def prove(problem: HomeProblem, best: Choice, clock: Clock) -> tuple[Choice, float]:
    """The cheapest choice that was found, and a bound on every choice."""
    routes = sum(len(line.rows) for line in problem.lines)
    count = int(np.clip(_MOST_PLACES // routes, _FEWEST_TIMES, _MOST_TIMES))
    times = [_first_times(own or max(best.cycle_times), count) for own in best.cycle_times]
    tried, bound = [best], problem.quick_bound
    while bound < best.cost * (1 - GAP) and clock.left > 2 * _SECONDS_A_PLACE * routes * count:
        model = home_lines(problem, times, best.cost)
        if not all(_rule_out(model, choice.loops) for choice in tried):
            return best, best.cost
        # SCIP may stop as soon as its bound shows that nothing is cheaper.
        options = scip_without("separating") | {"limits/dual": 1 - GAP / 2}
        outcome = run_scip(model, clock.left - _SECONDS_A_PLACE * routes * count, GAP / 4, options)
        bound = max(bound, min(outcome.bound, 1) * best.cost)
        if not outcome.found:
            break
        homes = np.array([key for key in model.places if model.at_home[key].value > 0.5])
        tried.append(priced(problem, [homes[homes[:, 0] == m, 2] for m in range(len(times))]))
        best = min(best, tried[-1], key=lambda choice: choice.cost)
        times = [
            np.union1d(own, time * _NEAR) if time else own
            for own, time in zip(times, tried[-1].cycle_times, strict=True)
        ]
    return best, min(bound, best.cost)


def _first_times(cycle_time: float, count: int) -> Floats:
    """They are closest together near the line's cycle in the best choice so far."""
    return np.asarray(cycle_time * np.exp(np.sinh(np.linspace(-3, 3, count)) / 5))


def _rule_out(model: Model, loops: Sequence[Ints]) -> bool:
    """Return whether any other choice is left."""
    homes = {(m, k) for m, loop in enumerate(loops) for k in loop.tolist()}
    if others := [model.at_home[m, j, k] for m, j, k in model.places if (m, k) not in homes]:
        model.not_priced_yet.add(sum(others) >= 1)
    return bool(others)
