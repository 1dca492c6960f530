"""What SCIP and HiGHS share: bracket each T, hand it over scaled, and take the plan back."""

from collections.abc import Callable
from functools import partial

import numpy as np

from lotcycle.formulations import brackets
from lotcycle.formulations.brackets import Bracket
from lotcycle.formulations.problems import CycleProblem, LotProblem
from lotcycle.formulations.scaled import Scaled, scale
from lotcycle.solvers.halving import Proof, search
from lotcycle.solvers.solution import Clock, Solution, on_cycle

_GAP = 1e-7  # a tenth of what "optimal" allows, which leaves room for the solver's tolerances
_NOISE = 1e-5  # in scaled cost: how far a bound may pass the true cost before it is distrusted
_MOST_FREE = 60  # integer n in one model: several such models are quicker than one larger

# Given a scaled bracket and the absolute gap to reach, it answers in the scaled units.
Prover = Callable[[Scaled, float, Clock], Proof]


def solve_with(prover: Prover, problem: LotProblem | CycleProblem, clock: Clock) -> Solution:
    prove = partial(_prove, prover, clock)
    if isinstance(problem, CycleProblem):
        bracket, time = brackets.bracket_cycle(problem.costs, problem.shortest, problem.longest)
        proof = search(bracket, time, clock, _is_small, prove)
        bound = proof.bound + float(bracket.folded.constant)
        return Solution(*on_cycle(problem, proof.time), bound, nodes=proof.work)

    costs, grid, nodes = problem.costs, problem.grid, 0
    times, least, bounds = brackets.first_lots(costs, grid, problem.shortest, problem.longest)
    low, high = brackets.bracket_lots(costs, grid, times, least, problem.shortest, problem.longest)
    for row in range(len(times)):
        if not clock.left:
            break  # the other rows keep their first plan and its real-n bound
        bracket = Bracket.of(costs[row : row + 1], low[row], high[row], grid[row])
        proof = prove(bracket)
        times[row] = min(proof.time, times[row], key=bracket.cost)
        bounds[row], nodes = max(proof.bound, bounds[row]), nodes + proof.work
    times = np.clip(times, problem.shortest, problem.longest)
    bound = float(np.sum(bounds + costs.constant))
    return Solution(times, costs.best_orders(times), bound, nodes=nodes)


def _is_small(bracket: Bracket) -> bool:
    # Like products step at the same T, and no halving parts them.
    return len(bracket.most) <= _MOST_FREE or bracket.longest < bracket.shortest * (1 + 1e-6)


def _prove(prover: Prover, clock: Clock, bracket: Bracket) -> Proof:
    scaled = scale(bracket, bracket.lowest)
    whole = abs(bracket.cost(bracket.lowest) + float(bracket.folded.constant)) / scaled.cost_scale
    proof = prover(scaled, _GAP * float(np.clip(whole, 0.1, 1e3)), clock)
    # The solver's T may be a tolerance off its bounds or its grid. Polishing puts it right.
    time = bracket.polish(proof.time * scaled.time_scale)
    bound = proof.bound * scaled.cost_scale
    if not bracket.bound <= bound <= bracket.cost(time) + _NOISE * scaled.cost_scale:
        bound = bracket.bound
    return Proof(time, bound, proof.work)
