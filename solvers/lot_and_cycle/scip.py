"""The paper's MINLPs, proved by SCIP's spatial branch and bound."""

from math import inf

from lotcycle.formulations.bracketing.scaled import Scaled
from lotcycle.formulations.bracketing.scip_model import bracketed_model
from lotcycle.formulations.problem_im.problem import LotProblem
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.solvers.backends import run_scip, scip_without
from lotcycle.solvers.lot_and_cycle.bisection import Proof
from lotcycle.solvers.lot_and_cycle.proving import prove_cycle, prove_lots
from lotcycle.solvers.solution import Clock, Decisions, Solution

_FIRST_NODES = 200


def solve_lots(problem: LotProblem, clock: Clock) -> Solution[Decisions]:
    return prove_lots(_prove, problem, clock)


def solve_cycle(problem: CycleProblem, clock: Clock) -> Solution[Decisions]:
    return prove_cycle(_prove, problem, clock)


def _prove(scaled: Scaled, gap: float, clock: Clock) -> Proof:
    model = bracketed_model(scaled)
    time, bound, nodes = 1.0, -inf, 0
    # A few dozen nodes prove these models, which is quicker than presolving, cuts and heuristics.
    plain = scip_without("heuristics", "separating", "presolving")
    # Without heuristics SCIP may reach the right bound but no plan that meets it. So the first try
    # has a node limit, and a second uses SCIP's defaults.
    for options in (plain | {"limits/nodes": _FIRST_NODES}, {}):
        outcome = run_scip(model, clock.left, gap, options)
        bound, nodes = max(bound, outcome.bound), nodes + outcome.nodes
        if outcome.found:
            time = model.cycle_time.value
        if not outcome.stopped or not clock.left:
            break
        if scaled.cost(scaled.bracket.polish(time)) - bound <= 3 * gap:
            break
    return Proof(time, bound, nodes)
