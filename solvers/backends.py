"""Run a Pyomo model in SCIP or HiGHS: silently, within a time limit, and heeding Ctrl-C."""

import signal
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import inf
from typing import Any

import pyomo.environ  # noqa: F401  (registers Pyomo's components)
import pyscipopt
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.contrib.solver.solvers.scip import base
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect
from pyomo.core.expr import AbsExpression

from lotcycle.solvers.solution import Clock
from lotcycle.solvers.streams import standard_streams

# Pyomo redirects the process's output around a solve, so two at once would hang.
_ONE_AT_A_TIME = threading.Lock()

# Pyomo can hand SCIP an absolute value, but does not recognise the one that `abs` makes.
base._operator_map.setdefault(AbsExpression, base._handle_abs)

_HIGHS = {
    "output_flag": False,
    "mip_feasibility_tolerance": 1e-9,
    # On models as small as ours these two cost more than they save.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
}
_LIMITS = (
    TerminationCondition.maxTimeLimit,
    TerminationCondition.iterationLimit,
    TerminationCondition.objectiveLimit,
)


@dataclass(frozen=True)
class Outcome:
    found: bool  # the model's variables hold a solution
    bound: float  # infinite if the model is infeasible, and minus infinity if nothing is known
    nodes: int
    stopped: bool = False  # by a limit on time, nodes or the objective
    unbounded: bool = False


class _WithoutGil:
    """SCIP's model, but releasing the GIL.

    Pyomo drains SCIP's output in a Python thread. If `optimize` holds the GIL, the pipe fills
    after about 64 KB and both wait for good.
    """

    def __init__(self, model: Any) -> None:
        self._model = model

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, "optimizeNogil" if name == "optimize" else name)


class _Scip(ScipDirect):  # type: ignore[misc]
    def _create_solver_model(self, model: Any, config: Any) -> tuple[Any, ...]:
        solver_model, *rest = super()._create_solver_model(model, config)
        return _WithoutGil(solver_model), *rest


def run_scip(model: Any, seconds: float, gap: float, options: dict[str, Any]) -> Outcome:
    """`gap` is absolute. If the LP solver gives up, SCIP starts again with a wider tolerance."""
    clock = Clock(seconds)
    for tolerance in (1e-8, 1e-7, 1e-6):
        settings = {"display/verblevel": 0, "numerics/feastol": tolerance} | options
        try:
            return _run(_Scip(), model, clock.left, abs_gap=gap, solver_options=settings)
        except Exception as error:  # PySCIPOpt raises no narrower class
            if "error in LP solver" not in str(error):
                raise
    return Outcome(False, -inf, 0)


@cache
def scip_without(*steps: str) -> dict[str, Any]:
    """SCIP's options that turn off "heuristics", "separating" or "presolving"."""
    names = (name for name in pyscipopt.Model().getParams() if name.endswith("/freq"))
    off = {name: -1 for name in names if name.partition("/")[0] in steps}
    return off | (
        {"presolving/maxrounds": 0, "presolving/maxrestarts": 0} if "presolving" in steps else {}
    )


def run_highs(
    model: Any, seconds: float, gap: float, options: dict[str, Any], kept: Any = None
) -> Outcome:
    """`gap` is absolute. A solver `kept` from the last solve takes only what has changed."""
    settings = _HIGHS | options
    return _run(kept or Highs(), model, seconds, abs_gap=gap, rel_gap=0, solver_options=settings)


def _run(solver: Any, model: Any, seconds: float, **settings: Any) -> Outcome:
    with _ONE_AT_A_TIME, standard_streams():
        results = _heeding_interrupts(
            solver.solve,
            model,
            time_limit=min(seconds, 1e9),
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            **settings,
        )
    ended = results.termination_condition
    if ended == TerminationCondition.interrupted:  # SCIP catches the signal itself
        raise KeyboardInterrupt
    found = results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)
    if found:
        for variable, value in results.solution_loader.get_vars().items():
            whole = variable.is_integer() and abs(value - round(value)) < 1e-5
            variable.set_value(round(value) if whole else value, skip_validation=True)
    stopped = ended in _LIMITS
    bound = -inf
    if ended == TerminationCondition.provenInfeasible:
        bound = inf
    elif results.objective_bound is not None and (
        stopped or ended == TerminationCondition.convergenceCriteriaSatisfied
    ):
        bound = results.objective_bound
    counts = results.extra_info.value()
    nodes = max(counts.get("NNodes", counts.get("mip_node_count", 0)), 0)
    endless = (TerminationCondition.unbounded, TerminationCondition.infeasibleOrUnbounded)
    return Outcome(found, bound, nodes, stopped, ended in endless)


def _heeding_interrupts(solve: Callable[..., Any], model: Any, **settings: Any) -> Any:
    """HiGHS turns a KeyboardInterrupt into an error status. Raise it again afterwards.

    This is no context manager, because a Ctrl-C just as the solve returns would skip its exit.
    """
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return solve(model, **settings)
    pressed = []

    def note(*_: object) -> None:
        pressed.append(True)
        # Here too, since the Ctrl-C may land outside the `try` below.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        return solve(model, **settings)
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt
