"""From the search's list to runs that are timed to the second, with their stated cost."""

import numpy as np

from lotcycle.data.model.products import Floats, column_or_default
from lotcycle.formulations.dated.line import Runs
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.kernel.annealing import reprice
from lotcycle.solvers.dated.kernel.state import State
from lotcycle.solvers.dated.line_tables import LineTables
from lotcycle.solvers.dated.tables import Tables


def priced_runs(tables: Tables, state: State) -> tuple[list[Runs], float]:
    """Each line's runs, and their cost. This uses the state up."""
    runs = [
        _runs(*each, state)
        for each in zip(tables.parts, tables.lines, tables.first_orders, strict=True)
    ]
    state.routes[:] = tables.routes
    state.search["token_fee"] = state.search["departure_fee"] = 0
    without_fees = state.lines.copy()
    without_fees["planned_until"] = 0
    reprice(state._replace(lines=without_fees), False)
    return runs, float(state.search["cost"][0]) + tables.problem.cost_of_no_choice


def _runs(tables: LineTables, line: Records, first_order: int, state: State) -> Runs:
    """The state's runs get the same times."""
    path, following = [line["head"]], state.runs["after"].tolist()
    while following[path[-1]] != line["tail"]:
        path.append(following[path[-1]])
    listed, routes = state.runs[path[1:]], state.runs["route"][path] - line["first_route"]
    setups = tables.line.setups.hours[routes[:-1], routes[1:]]
    start, end = _whole_seconds(listed["start"]), _whole_seconds(listed["start"] + listed["length"])
    setup_start = np.maximum(_whole_seconds(listed["start"] - setups), np.append(0, end)[:-1])
    state.runs["start"][path[1:]] = start
    state.runs["length"][path[1:]] = np.maximum(end - start, 1e-5)

    routes = routes[1:].astype(np.intp)
    least, most = (
        column_or_default(tables.line.routes, name)[routes] for name in ("min_lot", "max_lot")
    )
    grains, whole = listed["last"] - listed["first"], tables.routes["whole"][routes]
    lots = np.where(whole, np.rint(grains), grains) * tables.grains[routes]
    # A rounding error must not take a lot past its limit.
    lots = np.where(whole, lots, np.clip(lots, least, most))
    firm = np.where(state.orders["is_firm"][listed["order"]], listed["order"] - first_order, -1)
    lots[firm >= 0] = [tables.line.commitments.firm[at].quantity for at in firm[firm >= 0]]
    return Runs(routes, np.minimum(setup_start, start), start, end, lots, firm)


def _whole_seconds(hours: Floats) -> Floats:
    """Rounded down, so that no run is made late."""
    return np.floor(hours * 3600 + 0.001) / 3600
