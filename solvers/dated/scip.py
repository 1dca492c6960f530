"""Have SCIP find the best orders of a small line, where the discrete model is exact."""

import numpy as np

from lotcycle.data.model.products import column_or_default
from lotcycle.formulations.dated.line import Runs
from lotcycle.formulations.dated.model import dated_orders
from lotcycle.formulations.dated.ticks import Ticks
from lotcycle.formulations.pyomo_table import Model
from lotcycle.solvers.backends import run_scip, scip_without
from lotcycle.solvers.solution import Clock

_MAX_TERMS, _SECONDS_PER_TERM = 150_000, 1e-5  # Pyomo builds the model outside SCIP's time limit
# The linear relaxation is nearly exact, so plain branching is about ten times as quick.
_OPTIONS = {"propagating/probing/maxprerounds": 0, "branching/pscost/priority": 100_000}


def solve_exactly(
    ticks: Ticks, allowed_gap: float, clock: Clock
) -> tuple[Runs | None, float] | None:
    """The best orders that were found, and a bound on all that have no shortage.

    `allowed_gap` is in money. None if the line is too large for the time.
    """
    size, needs = len(ticks.batch), sum(len(own) ** 2 for own in ticks.deadlines)
    terms = 4 * size**2 * ticks.count + needs * ticks.count**2 // 4
    if terms > min(_MAX_TERMS, clock.left / 2 / _SECONDS_PER_TERM):
        return None
    model = dated_orders(ticks)
    outcome = run_scip(
        model, clock.left, allowed_gap, scip_without("separating", "heuristics") | _OPTIONS
    )
    if not np.isfinite(outcome.bound):
        return None
    runs = _runs(model, ticks) if outcome.found else None
    return runs, outcome.bound + ticks.problem.cost_of_no_choice


def _runs(model: Model, ticks: Ticks) -> Runs:
    batches = sorted((t, k) for k, t in model.makes if model.makes[k, t].value > 0.5)
    firsts = [at for at, (t, k) in enumerate(batches) if not at or model.goes_on[k, t].value < 0.5]
    start, route = np.array(batches, dtype=np.intp).reshape(-1, 2)[firsts].T
    counts = np.diff([*firsts, len(batches)])
    setup_start = np.maximum(start - ticks.setups[np.append(-1, route)[:-1], route], 0)
    end, sizes = (
        start + counts * ticks.batch[route],
        column_or_default(ticks.line.routes, "lot_multiple"),
    )
    return Runs(
        route,
        setup_start * ticks.hours,
        start * ticks.hours,
        end * ticks.hours,
        counts * sizes[route],
        np.full(len(route), -1),
    )
