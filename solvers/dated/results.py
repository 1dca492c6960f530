"""From the search's list to runs that are timed to the second, with their stated cost."""

import numpy as np

from lotcycle.data.model.products import Floats, column_or_default
from lotcycle.formulations.dated.problem import DatedProblem, Runs
from lotcycle.solvers.dated.annealing import reprice
from lotcycle.solvers.dated.state import HEAD, TAIL, State
from lotcycle.solvers.dated.tables import Tables


def priced_runs(tables: Tables, state: State) -> tuple[Runs, float]:
    """This uses the state up."""
    problem, following = tables.problem, state.runs["after"].tolist()
    path = [HEAD]
    while following[path[-1]] != TAIL:
        path.append(following[path[-1]])
    listed, rows = state.runs[path[1:]], state.runs["product"][path]
    setups = problem.setups.hours[rows[:-1], rows[1:]]
    start, end = _whole_seconds(listed["start"]), _whole_seconds(listed["start"] + listed["length"])
    setup_start = np.maximum(_whole_seconds(listed["start"] - setups), np.append(0, end)[:-1])

    rows = rows[1:].astype(np.intp)
    least, most = (
        column_or_default(problem.products, name)[rows] for name in ("min_lot", "max_lot")
    )
    lots = (listed["last"] - listed["first"]) * tables.grains[rows]
    # A rounding error must not take a lot past its limit.
    lots = np.where(tables.products["whole"][rows], lots, np.clip(lots, least, most))

    state.products[:] = tables.products
    state.line["token_fee"] = state.line["departure_fee"] = 0
    state.runs["start"][path[1:]] = start
    state.runs["length"][path[1:]] = np.maximum(end - start, 1e-5)
    reprice(state, False)
    cost = float(state.line["cost"][0]) + _cost_of_no_choice(problem)
    return Runs(rows, np.minimum(setup_start, start), start, end, lots), cost


def _whole_seconds(hours: Floats) -> Floats:
    """Rounded down, so that no run is made late."""
    return np.floor(hours * 3600 + 0.001) / 3600


def _cost_of_no_choice(problem: DatedProblem) -> float:
    """The holding cost of the opening stock less the demand, which the runs' costs leave out."""
    if problem.charge_every:
        areas = [
            curve.at(problem.period_ends).sum() * problem.charge_every
            for curve in problem.shortfalls
        ]
    else:
        areas = [np.trapezoid(curve.values, curve.times) for curve in problem.shortfalls]
    return -float(problem.holding @ areas)
