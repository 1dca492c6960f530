"""The paper's MINLPs, proved by SCIP's spatial branch and bound."""

from functools import cache
from typing import Any

import pyscipopt

from lotcycle.formulations.minlp import bracketed_model
from lotcycle.formulations.problems import CycleProblem, LotProblem
from lotcycle.formulations.scaled import Scaled
from lotcycle.solvers.backends import run_scip
from lotcycle.solvers.halving import Proof
from lotcycle.solvers.proving import solve_with
from lotcycle.solvers.solution import Clock, Solution


def solve(problem: LotProblem | CycleProblem, clock: Clock) -> Solution:
    return solve_with(_prove, problem, clock)


def _prove(scaled: Scaled, gap: float, clock: Clock) -> Proof:
    model = bracketed_model(scaled)
    outcome = run_scip(model, clock.left, gap, _plain_branching())
    return Proof(model.cycle_time.value if outcome.found else 1.0, outcome.bound, outcome.nodes)


@cache
def _plain_branching() -> dict[str, Any]:
    """A few dozen nodes prove these models. Presolving, general cuts and heuristics cost more."""
    names = pyscipopt.Model().getParams()
    general = ("heuristics/", "separating/")
    off = {name: -1 for name in names if name.startswith(general) and name.endswith("/freq")}
    return off | {"presolving/maxrounds": 0, "presolving/maxrestarts": 0}
