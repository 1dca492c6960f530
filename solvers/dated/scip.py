"""Have SCIP find the best orders of a small line or plant, where a discrete model is exact."""

from collections.abc import Iterator

import numpy as np

from lotcycle.formulations.dated.line import Runs
from lotcycle.formulations.dated.model import dated_orders
from lotcycle.formulations.dated.stage_model import HourlyPlant, staged_orders
from lotcycle.formulations.dated.ticks import Ticks
from lotcycle.formulations.pyomo_table import Model
from lotcycle.solvers.backends import run_scip, scip_without
from lotcycle.solvers.solution import Clock

_MAX_TERMS, _SECONDS_PER_TERM = 150_000, 1e-5  # Pyomo builds the model outside SCIP's time limit
# The linear relaxation is nearly exact, so plain branching is about ten times as quick.
_OPTIONS = {"propagating/probing/maxprerounds": 0, "branching/pscost/priority": 100_000}
_SECONDS_PER_SQUARED_HOUR = 5e-6  # to build the model of one product with stages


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
    return runs, outcome.bound + ticks.problem.constant_cost


def _runs(model: Model, ticks: Ticks) -> Runs:
    batches = sorted((t, k) for k, t in model.makes if model.makes[k, t].value > 0.5)
    goes_on = [at > 0 and model.goes_on[k, t].value > 0.5 for at, (t, k) in enumerate(batches)]
    starts, products = np.array(batches, dtype=np.intp).reshape(-1, 2).T
    return ticks.runs(starts, products, np.array(goes_on, bool))


def solve_stages_exactly(
    plant: HourlyPlant, clock: Clock
) -> tuple[list[Runs] | None, float] | None:
    """As `solve_exactly`, with each line's runs. None too if no orders are in time."""
    if plant.hours**2 * len(plant.batch) * _SECONDS_PER_SQUARED_HOUR > clock.left / 2:
        return None
    model = staged_orders(plant)
    outcome = run_scip(model, clock.left, 0, {})
    if not np.isfinite(outcome.bound):
        return None
    runs = [*_runs_by_line(model, plant)] if outcome.found else None
    return runs, outcome.bound + plant.problem.constant_cost


def _runs_by_line(model: Model, plant: HourlyPlant) -> Iterator[Runs]:
    batches = sorted((t, r) for r, t in model.makes if model.makes[r, t].value > 0.5)
    for number, line in enumerate(plant.problem.lines):
        own = [(t, r) for t, r in batches if plant.lines[r] == number]
        firsts = [at for at, (t, r) in enumerate(own) if model.sets_up[r, t].value > 0.5]
        start, product = np.array(own, dtype=np.intp).reshape(-1, 2)[firsts].T
        counts, route = (
            np.diff([*firsts, len(own)]),
            np.argmax(product[:, None] == line.rows, axis=1),
        )
        times = (
            start - plant.setup_hours[product],
            start,
            start + counts * plant.batch_hours[product],
        )
        setup_start, begins, end = (own.astype(float) for own in times)
        yield Runs(
            route, setup_start, begins, end, counts * plant.batch[product], np.full(len(route), -1)
        )
