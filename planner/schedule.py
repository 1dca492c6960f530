"""When each run and each raw delivery happens, and the stock to start with."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.products import Floats, Ints, Products
from lotcycle.formulations.problems import LotProblem, Problem
from lotcycle.solvers.solution import Solution

MOST_DELIVERIES = 1_000_000  # that are listed one by one


@dataclass(frozen=True, eq=False)
class Runs:
    product: Ints  # its row in the table
    setup_start: Floats
    start: Floats
    end: Floats
    quantity: Floats


@dataclass(frozen=True, eq=False)
class Deliveries:
    product: Ints
    time: Floats
    quantity: Floats


@dataclass(frozen=True, eq=False)
class Schedule:
    """One turn of the line. For `lot` each row has a line of its own, and one run."""

    runs: Runs
    opening_stock: Floats
    first_shipment: Floats


def build_schedule(problem: Problem, solution: Solution, lots: Floats) -> Schedule:
    products = problem.products
    setups, lengths = products.setup_time, lots / products.production_rate
    if isinstance(problem, LotProblem):
        runs = Runs(np.arange(len(lots)), np.zeros(len(lots)), setups, setups + lengths, lots)
    else:
        runs = _line_runs(solution, setups, lengths, lots)
    first_start = np.full(len(lots), np.inf)
    np.minimum.at(first_start, runs.product, runs.start)
    # Shipments trail steady demand by less than one shipment, so this is the least stock that is
    # safe however the two fall.
    opening_stock = products.leftover + products.demand * first_start
    return Schedule(runs, opening_stock, products.shipment_size / products.demand)


def _line_runs(solution: Solution, setups: Floats, lengths: Floats, lots: Floats) -> Runs:
    """Back to back from the start of each period, and the most frequent products first.

    A product then always follows the same others, so its runs are evenly spaced.
    """
    multiples, offsets = solution.multiples, solution.offsets
    if multiples is None or offsets is None:
        multiples, offsets = np.ones(len(lots), np.intp), np.zeros(len(lots), np.intp)
    period = solution.cycle_times[0] / multiples[0]
    order = np.argsort(multiples, kind="stable")
    parts = []
    for number in range(multiples.max()):
        rows = order[number % multiples[order] == offsets[order]]
        steps = np.column_stack((setups[rows], lengths[rows])).ravel()
        marks = number * period + np.concatenate(([0.0], np.cumsum(steps)))
        marks = np.minimum(marks, (number + 1) * period)  # a full period may round past its end
        parts.append((rows, marks[:-1:2], marks[1::2], marks[2::2]))
    rows, setup_start, start, end = map(np.concatenate, zip(*parts, strict=True))
    return Runs(rows, setup_start, start, end, lots[rows])


def raw_deliveries(products: Products, runs: Runs, orders: Floats) -> Deliveries | None:
    """Equal deliveries, each as the last runs out. None if there are too many to list."""
    if orders[runs.product].sum() > MOST_DELIVERIES:
        return None
    counts = orders[runs.product].astype(np.intp)
    run = np.repeat(np.arange(len(counts)), counts)
    nth = np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
    time = runs.start[run] + (runs.end - runs.start)[run] * nth / counts[run]
    sizes = (runs.quantity / products.conversion[runs.product])[run] / counts[run]
    return Deliveries(runs.product[run], time, sizes)
