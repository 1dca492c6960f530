"""Convert lists of lots to the kernel's state, and that state to runs timed to the second."""

from collections.abc import Sequence
from types import ModuleType

import numpy as np

from lotcycle.data.model.products import Floats, Ints, column_or_default
from lotcycle.formulations.dated.line import DatedLine, Runs
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.clock_tables import ClockTables, with_clock_fields
from lotcycle.solvers.dated.compiled_calls import reprice
from lotcycle.solvers.dated.kernel import annealing as in_working_hours
from lotcycle.solvers.dated.kernel.clock import annealing as in_clock_time
from lotcycle.solvers.dated.kernel.parameters import MAX_BLOCK_LENGTH
from lotcycle.solvers.dated.kernel.state import (
    CURVE,
    LANDMARKS_PER_LINE,
    LINE,
    ORDER,
    PIECE,
    ROUTE,
    RUN,
    SEARCH,
    SETUP,
    SPAN,
    UNUSED,
    State,
)
from lotcycle.solvers.dated.spans import whole_seconds
from lotcycle.solvers.dated.tables import Tables
from lotcycle.solvers.dated.wheel_start import Lot
from lotcycle.solvers.kernels import WarmUpCall


def state_of(tables: Tables, lots: Sequence[Sequence[Lot]], keeps_wheel_sequence: bool) -> State:
    """`lots` has a list for each line. The runs are not yet timed or priced."""
    problem, count = tables.problem, sum(map(len, lots))
    first_anchor = 2 * len(problem.lines)
    first_run = first_anchor + len(problem.products)
    used = first_run + count
    # The search may want several times as many runs as the wheels have, if those are few.
    spare = min(3 * count, count + 4_000)
    runs = np.zeros(used + spare + 4 * MAX_BLOCK_LENGTH + len(problem.products), RUN)
    runs["route"] = UNUSED
    _lay_out_lines(tables, runs, lots, first_run)
    products, anchors = tables.routes["product"], range(first_anchor, first_run)
    runs["route"][anchors] = np.unique(products, return_index=True)[1][1:]
    made = products[runs["route"][first_run:used]]
    in_order = first_run + np.lexsort((runs["start"][first_run:used], made))
    by_product = np.split(in_order, np.cumsum(np.bincount(made, minlength=len(anchors)))[:-1])
    for anchor, own in zip(anchors, by_product, strict=True):
        runs["last_unit"][own] = np.cumsum(runs["last_unit"][own])
        runs["first_unit"][own[1:]] = runs["last_unit"][own[:-1]]
        _join(runs, np.array([anchor, *own, anchor]), "previous", "next")

    search = np.zeros(1, SEARCH)
    search["horizon"], search["typical_cost"] = (problem.charged_horizon, problem.typical_cost)
    search["first_anchor"], search["first_run"] = first_anchor, first_run
    search["free_count"], search["records_used"], search["may_resequence"] = (
        len(runs) - used,
        used,
        not keeps_wheel_sequence,
    )
    free = np.arange(len(runs) - 1, -1, -1)
    fixed = tables.setups, *tables.curves, tables.wheels, tables.orders
    scratch = np.zeros_like(free), np.zeros(len(runs), RUN), np.zeros_like(free)
    landmarks, spans = np.zeros(LANDMARKS_PER_LINE * len(lots), np.int64), np.zeros(0, SPAN)
    lists = runs, free, *scratch, landmarks, spans
    return tables.completed(State(search, tables.lines, tables.routes.copy(), *fixed, *lists))


def _lay_out_lines(
    tables: Tables, runs: Records, lots: Sequence[Sequence[Lot]], run_id: int
) -> None:
    """For now `last_unit` holds only the run's own lot, and `start` only gives its order."""
    for line, own in zip(tables.lines, lots, strict=True):
        head, tail, places = line["head"], line["tail"], np.arange(run_id, run_id + len(own))
        runs["route"][[head, tail]] = line["first_route"] + line["routes"]
        runs["start"][tail], runs["latest"][tail] = line["working_hours"], np.inf
        runs["slot"][places] = [lot.slot for lot in own]
        runs["route"][places] = [line["first_route"] + lot.route for lot in own]
        runs["last_unit"][places] = [lot.size for lot in own]
        runs["order"][places] = orders = [lot.order for lot in own]
        runs["preferred_start"][places] = np.where(
            orders, tables.orders["preferred_start"][orders], np.inf
        )
        if tables.has_commitments:
            runs["start"][places] = np.array([lot.time for lot in own]) / (
                line["working_hours"] or 1
            )
        else:
            runs["start"][places] = np.linspace(0, 1, len(own), endpoint=False)
        _join(runs, np.array([head, *places, tail]), "before", "after")
        run_id += len(own)


def warm_up_calls() -> list[WarmUpCall]:
    return _calls_of(in_working_hours, _empty_state())


def warm_up_calls_in_clock_time() -> list[WarmUpCall]:
    return _calls_of(in_clock_time, with_clock_fields(_empty_state()))


def _calls_of(kernel: ModuleType, state: State) -> list[WarmUpCall]:
    return [(kernel.anneal, (state, 0, 0.0, 0)), (kernel.reprice, (state, False))]


def _empty_state() -> State:
    """A plant with no lines, which shows the compiler the types."""
    runs, numbers = np.zeros(0, RUN), np.zeros(0, np.int64)
    lines, routes, setups, curves, pieces = (
        np.zeros(0, kind) for kind in (LINE, ROUTE, SETUP, CURVE, PIECE)
    )
    tables = lines, routes, setups, curves, pieces, numbers, np.zeros(1, ORDER)
    lists = runs, numbers, numbers, runs, numbers, numbers, np.zeros(0, SPAN)
    return State(np.zeros(1, SEARCH), *tables, *lists)


def _join(runs: Records, path: Ints, backward: str, forward: str) -> None:
    runs[forward][path[:-1]], runs[backward][path[1:]] = path[1:], path[:-1]


def priced_runs(tables: Tables, state: State) -> tuple[list[Runs], float]:
    """Each line's runs, and their cost. The state is changed, and of no further use."""
    runs_of_line = _runs_in_clock_time if isinstance(tables, ClockTables) else _runs
    runs = [runs_of_line(tables, number, state) for number in range(len(tables.lines))]
    runs_in_parallel = state.routes["runs_in_parallel"].copy()
    state.routes[:] = tables.routes
    state.routes["runs_in_parallel"] = runs_in_parallel
    state.search["token_penalty"] = state.search["resequence_penalty"] = 0
    without_penalties = state.lines.copy()
    without_penalties["planned_until"] = 0
    reprice(state._replace(lines=without_penalties), False)
    problem = tables.stated if isinstance(tables, ClockTables) else tables.problem
    return runs, float(state.search["cost"][0]) + problem.constant_cost


def _path(line: Records, state: State) -> list[int]:
    """The line's head, and its runs."""
    path, tail, following = [line["head"]], line["tail"], state.runs["after"]
    while (run_id := following[path[-1]]) != tail:
        path.append(run_id)
    return path


def _runs(tables: Tables, number: int, state: State) -> Runs:
    """One line's runs, rounded to the second. The state's runs get the same times."""
    line, dated = tables.lines[number], tables.problem.lines[number]
    path = _path(line, state)
    listed, routes = state.runs[path[1:]], state.runs["route"][path] - line["first_route"]
    setups = dated.setups.hours[routes[:-1], routes[1:]]
    start, end = whole_seconds(listed["start"]), whole_seconds(listed["start"] + listed["length"])
    setup_start = np.maximum(whole_seconds(listed["start"] - setups), np.append(0, end)[:-1])
    state.runs["start"][path[1:]] = start
    state.runs["length"][path[1:]] = np.maximum(end - start, 1e-5)

    routes, units = routes[1:].astype(np.intp), listed["last_unit"] - listed["first_unit"]
    lots, firm = _lots(tables, number, dated, listed, units)
    return Runs(routes, np.minimum(setup_start, start), start, end, lots, firm)


def _runs_in_clock_time(tables: Tables, number: int, state: State) -> Runs:
    assert isinstance(tables, ClockTables)
    line, dated = tables.lines[number], tables.stated.lines[number]
    listed = state.runs[_path(line, state)[1:]]
    routes = (listed["route"] - line["first_route"]).astype(np.intp)
    lots, firm = _lots(tables, number, dated, listed, listed["lot"])
    cleans = listed["has_clean_before"]
    return tables.spans.runs(dated, state.spans, listed, routes, lots, firm, cleans)


def _lots(
    tables: Tables, number: int, line: DatedLine, listed: Records, units: Floats
) -> tuple[Floats, Ints]:
    """Each run's quantity, and its place among the line's firm runs."""
    routes = listed["route"] - tables.lines["first_route"][number]
    least, most, multiple = (
        column_or_default(line.routes, name)[routes]
        for name in ("min_lot", "max_lot", "lot_multiple")
    )
    lots = units * tables.by_line[number].unit_sizes[routes]
    # A rounding error must not take a lot past its limit.
    whole = np.rint(lots / np.where(multiple > 0, multiple, 1)) * multiple
    lots = np.where(multiple > 0, whole, np.clip(lots, least, most))
    is_firm = tables.orders["is_firm"][listed["order"]]
    firm = np.where(is_firm, listed["order"] - tables.first_orders[number], -1)
    lots[is_firm] = [line.commitments.firm[index].quantity for index in firm[is_firm]]
    return lots, firm
