"""Prove a plan with HiGHS: refine a MILP relaxation until its bound meets its plan's cost."""

from itertools import pairwise

import numpy as np

from lotcycle.formulations.bracketing.highs_model import Cell, cell_model
from lotcycle.formulations.bracketing.scaled import Scaled
from lotcycle.formulations.grid import Grid
from lotcycle.formulations.problem_im.problem import LotProblem
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.solvers.backends import run_highs
from lotcycle.solvers.lot_and_cycle.bisection import Proof
from lotcycle.solvers.lot_and_cycle.proving import prove_cycle, prove_lots
from lotcycle.solvers.solution import Clock, Decisions, Solution

_PARTS = 6
_NARROWEST = 1e-7  # a cell's error is the square of its width, so a narrower one gains nothing


def solve_lots(problem: LotProblem, clock: Clock) -> Solution[Decisions]:
    return prove_lots(_prove, problem, clock)


def solve_cycle(problem: CycleProblem, clock: Clock) -> Solution[Decisions]:
    return prove_cycle(_prove, problem, clock)


def _prove(scaled: Scaled, gap: float, clock: Clock) -> Proof:
    bracket = scaled.bracket
    cells = _split((bracket.shortest, bracket.longest), bracket.grid)
    best, cost, bound, nodes = 1.0, np.inf, -np.inf, 0
    while clock.left:
        model = cell_model(scaled, cells)
        outcome = run_highs(model, clock.left, gap / 2, {})
        bound, nodes = max(bound, outcome.bound), nodes + outcome.nodes
        if not outcome.found:
            break
        chosen = max(model.cells, key=lambda cell: model.chosen[cell].value)
        low, high = cells[chosen]
        time = low + (high - low) * model.along[chosen, "T"].value
        # `polish` ignores the products that were given a real n, so also try T merely rounded.
        for trial in (bracket.polish(time), bracket.grid.floor(time), bracket.grid.ceil(time)):
            trial = float(np.clip(trial, bracket.shortest, bracket.longest))
            if (trial_cost := scaled.cost(trial)) < cost:
                best, cost = trial, trial_cost
        if cost - bound <= gap or high <= low * (1 + _NARROWEST):
            break
        cells[chosen : chosen + 1] = _split(cells[chosen], bracket.grid)
    return Proof(best, bound, nodes)


def _split(cell: Cell, grid: Grid) -> list[Cell]:
    """Narrower cells that hold every allowed T of this one, and end on allowed times."""
    edges = np.geomspace(*cell, _PARTS + 1)
    parts = ((float(grid.ceil(low)), float(grid.floor(high))) for low, high in pairwise(edges))
    return sorted({(low, high) for low, high in parts if low <= high}) or [cell]
