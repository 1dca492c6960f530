"""Lay the lines' first lots out as the state of the search."""

from collections.abc import Sequence

import numpy as np

from lotcycle.data.model.products import Ints
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.first_lots import Lot
from lotcycle.solvers.dated.kernel.places import LONGEST_STRETCH
from lotcycle.solvers.dated.kernel.state import (
    CURVE,
    LINE,
    ORDER,
    PIECE,
    ROUTE,
    RUN,
    SEARCH,
    SETUP,
    UNUSED,
    State,
)
from lotcycle.solvers.dated.tables import Tables


def state_of(tables: Tables, lots: Sequence[Sequence[Lot]], keeps_wheel_sequence: bool) -> State:
    """`lots` has a list for each line. The runs are not yet timed or priced."""
    problem, count = tables.problem, sum(map(len, lots))
    first_anchor = 2 * len(problem.lines)
    first_run = first_anchor + len(problem.products)
    used = first_run + count
    # The search may want several times as many runs as the wheels have.
    runs = np.zeros(used + 3 * count + 4 * LONGEST_STRETCH + len(problem.products), RUN)
    runs["route"] = UNUSED
    _lay_out_lines(tables, runs, lots, first_run)
    products = tables.routes["product"]
    for product, anchor in enumerate(range(first_anchor, first_run)):
        runs["route"][anchor] = np.argmax(products == product)
        own = first_run + np.flatnonzero(products[runs["route"][first_run:used]] == product)
        own = own[np.argsort(runs["start"][own], kind="stable")]
        runs["last"][own] = np.cumsum(runs["last"][own])
        runs["first"][own[1:]] = runs["last"][own[:-1]]
        _join(runs, np.array([anchor, *own, anchor]), "previous", "next")

    search = np.zeros(1, SEARCH)
    search["horizon"], search["typical_cost"] = (
        problem.charged_horizon,
        problem.typical_cost,
    )
    search["first_anchor"], search["first_run"] = first_anchor, first_run
    search["spare"], search["used"], search["may_depart"] = (
        len(runs) - used,
        used,
        not keeps_wheel_sequence,
    )
    free = np.arange(len(runs) - 1, -1, -1)
    fixed = tables.setups, *tables.curves, tables.wheels, tables.orders
    scratch = np.zeros_like(free), np.zeros_like(runs), np.zeros_like(free)
    return State(search, tables.lines, tables.routes.copy(), *fixed, runs, free, *scratch)


def _lay_out_lines(tables: Tables, runs: Records, lots: Sequence[Sequence[Lot]], at: int) -> None:
    """Each run's `last` is only its own lot so far, and its `start` only gives its order."""
    for line, own in zip(tables.lines, lots, strict=True):
        head, tail, places = line["head"], line["tail"], np.arange(at, at + len(own))
        runs["route"][[head, tail]] = line["first_route"] + line["routes"]
        runs["start"][tail], runs["latest"][tail] = line["working_hours"], np.inf
        runs["slot"][places] = [lot.slot for lot in own]
        runs["route"][places] = [line["first_route"] + lot.route for lot in own]
        runs["last"][places] = [lot.size for lot in own]
        runs["order"][places] = orders = [lot.order for lot in own]
        runs["aim"][places] = np.where(orders, tables.orders["aim"][orders], np.inf)
        if tables.has_commitments:
            runs["start"][places] = np.array([lot.time for lot in own]) / (
                line["working_hours"] or 1
            )
        else:
            runs["start"][places] = np.linspace(0, 1, len(own), endpoint=False)
        _join(runs, np.array([head, *places, tail]), "before", "after")
        at += len(own)


def empty_state() -> State:
    """A plant with no lines, which shows the compiler the types."""
    runs, numbers = np.zeros(0, RUN), np.zeros(0, np.int64)
    lines, routes, setups, curves, pieces = (
        np.zeros(0, kind) for kind in (LINE, ROUTE, SETUP, CURVE, PIECE)
    )
    tables = lines, routes, setups, curves, pieces, numbers, np.zeros(1, ORDER)
    return State(np.zeros(1, SEARCH), *tables, runs, numbers, numbers, runs, numbers)


def _join(runs: Records, path: Ints, backward: str, forward: str) -> None:
    runs[forward][path[:-1]], runs[backward][path[1:]] = path[1:], path[:-1]
