"""What SCIP and HiGHS share: bracket T, give the solver a scaled model, and unscale its answer."""

from collections.abc import Callable

import numpy as np

from lotcycle.formulations.bracketing import brackets
from lotcycle.formulations.bracketing.brackets import Bracket
from lotcycle.formulations.bracketing.cells import open_cells
from lotcycle.formulations.bracketing.scaled import Scaled, scale
from lotcycle.formulations.problem_im.problem import LotProblem
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.solvers.lot_and_cycle.bisection import Proof
from lotcycle.solvers.solution import Clock, Decisions, Effort, Solution

_GAP = 1e-7  # a tenth of what "optimal" allows, which leaves room for the solver's tolerances
_NOISE = 1e-5  # in scaled cost: how far a bound may pass the true cost before it is distrusted

# A prover takes a scaled bracket and the absolute gap to reach, and answers in the scaled units.
Prover = Callable[[Scaled, float, Clock], Proof]


def prove_cycle(prover: Prover, problem: CycleProblem, clock: Clock) -> Solution[Decisions]:
    bracket, time = brackets.bracket_cycle(problem.costs, problem.shortest, problem.longest)
    proof = _prove_cells(prover, clock, bracket, time)
    bound = proof.bound + float(bracket.folded.constant)
    return Solution(Decisions.on_cycle(problem.costs, proof.time), bound, Effort(nodes=proof.work))


def prove_lots(prover: Prover, problem: LotProblem, clock: Clock) -> Solution[Decisions]:
    costs, grid, nodes = problem.costs, problem.grid, 0
    times, least, bounds = brackets.first_lots(costs, grid, problem.shortest, problem.longest)
    low, high = brackets.bracket_lots(costs, grid, times, least, problem.shortest, problem.longest)
    for row in range(len(times)):
        if not clock.left:
            break  # the other rows keep their first plan and its real-n bound
        bracket = Bracket.of(costs[row : row + 1], low[row], high[row], grid[row])
        proof = _prove_cells(prover, clock, bracket, times[row])
        times[row], bounds[row] = proof.time, max(proof.bound, bounds[row])
        nodes += proof.work
    times = np.clip(times, problem.shortest, problem.longest)
    bound = float(np.sum(bounds + costs.constant))
    return Solution(Decisions(times, costs.best_orders(times)), bound, Effort(nodes=nodes))


def _gap(bracket: Bracket, time: float) -> float:
    """The absolute gap to reach. It has a floor, since terms may cancel to a cost of nearly 0."""
    size = bracket.size(time) or 1e3
    whole = abs(bracket.cost(time) + float(bracket.folded.constant))
    return _GAP * float(np.clip(whole, 1e-4 * size, size))


def _prove_cells(prover: Prover, clock: Clock, bracket: Bracket, time: float) -> Proof:
    cells = open_cells(bracket, time, _gap(bracket, time) / 10, lambda: clock.left)
    time, bound, nodes = cells.time, cells.closed, 0
    for low, high, known in zip(cells.lows, cells.highs, cells.bounds.tolist(), strict=True):
        if clock.left and (not nodes or known < bracket.cost(time)):
            proof = _prove(prover, clock, bracket.within(low, high))
            time, nodes = min(proof.time, time, key=bracket.cost), nodes + max(proof.work, 1)
            known = max(known, proof.bound)
        bound = min(bound, known)
    return Proof(time, min(bound, bracket.cost(time)), nodes)


def _prove(prover: Prover, clock: Clock, bracket: Bracket) -> Proof:
    scaled = scale(bracket, bracket.lowest)
    proof = prover(scaled, _gap(bracket, bracket.lowest) / scaled.cost_scale, clock)
    # The solver's T may miss its bounds or its grid by a tolerance. `polish` moves it onto them.
    time = bracket.polish(proof.time * scaled.time_scale)
    bound = proof.bound * scaled.cost_scale
    if not bracket.bound <= bound <= bracket.cost(time) + _NOISE * scaled.cost_scale:
        bound = bracket.bound
    return Proof(time, bound, proof.work)
