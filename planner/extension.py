"""The plain Pyomo models, for users to extend, solve and export."""

import logging
import os
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError, check_choice
from lotcycle.data.reading import ReadOptions, Source
from lotcycle.files import check_target, writing
from lotcycle.formulations.problems import CycleProblem, LotProblem
from lotcycle.plan import Plan
from lotcycle.posing import pose_table
from lotcycle.result import Result
from lotcycle.solvers.solution import Clock, Solution
from lotcycle.solving import DEFAULT_SECONDS, check_time_limit, solve

MODEL_FILES = {".nl": "nl", ".gms": "gams"}
_GAP = 4e-7  # SCIP can stall at 3e-7


@dataclass(frozen=True)
class _Origin:
    problem: LotProblem | CycleProblem
    objective: str

    def __deepcopy__(self, _: object) -> "_Origin":
        return self  # a clone of the model comes from the same problem


def build_model(
    table: Source,
    problem: str = "cycle",
    *,
    costs: str = "paper",
    lots: str | None = None,
    cycle_time: str | float | None = None,
    **reading: Unpack[ReadOptions],
) -> Any:
    """Eq. 33 ("cycle") or eq. 14 ("lot") as a Pyomo model with no bounds but the problem's own.

    `model.products` counts the rows from 1. The variables are `cycle_time` (one for each row in
    "lot") and `raw_orders[k]`. `lot_size[k]` is an expression, and `cost` the objective.
    """
    from lotcycle.formulations.models import cycle_model, lot_model

    check_choice("The problem", problem, ("lot", "cycle"))
    posed = pose_table(problem, table, reading, costs=costs, lots=lots, cycle_time=cycle_time)
    assert isinstance(posed, LotProblem | CycleProblem)
    model = lot_model(posed) if isinstance(posed, LotProblem) else cycle_model(posed)
    model.lotcycle_origin = _Origin(posed, str(model.cost.expr))
    return model


def solve_model(model: Any, *, time_limit: float = DEFAULT_SECONDS) -> Plan:
    """Solve a model from `build_model` with SCIP, with whatever constraints were added to it.

    Those hold to SCIP's tolerance. If the objective was changed, the plan's cost is still the
    table's, and it has no bound.
    """
    import pyomo.environ as pyo

    from lotcycle.solvers.backends import run_scip

    origin = _origin(model)
    clock = Clock(check_time_limit(time_limit))
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"The model has {len(objectives)} active objectives. Leave one active.")
    (objective,) = objectives
    unchanged = objective.is_minimizing() and str(objective.expr) == origin.objective
    # SCIP's tolerances are absolute, and suit an objective of about 1,000.
    scale = (abs(solve(origin.problem, "sweep").cost) / 1e3 or 1.0) if unchanged else 1.0
    objective.deactivate()
    model.lotcycle_scaled = pyo.Objective(expr=objective.expr / scale, sense=objective.sense)
    try:
        outcome = run_scip(model, clock.left, 0, {"limits/gap": _GAP})
    finally:
        model.del_component("lotcycle_scaled")
        objective.activate()
    if not outcome.found:
        raise NoPlanError(
            "No plan meets the constraints that were added to the model. Relax one."
            if outcome.bound == np.inf
            else f"SCIP found no plan in {clock.elapsed:.3g} s, though one may exist. Raise "
            "time_limit, or give the variables bounds."
        )
    times, orders = _decisions(model, origin.problem)
    bound = outcome.bound * scale if unchanged else None
    solution = Solution(times, orders, bound, nodes=outcome.nodes)
    return Plan(Result(origin.problem, solution, "scip", clock.elapsed, extended=True))


def _decisions(model: Any, problem: LotProblem | CycleProblem) -> tuple[Any, Any]:
    """Rounded, and inside their bounds. A variable that appears nowhere has no value."""
    orders = np.rint([each.value or 1 for each in model.raw_orders.values()])
    times = np.array([each.value or each.lb for each in model.cycle_time.values()], dtype=float)
    if isinstance(problem, LotProblem):
        times = problem.grid.floor(times + problem.grid.step / 2)
    times = np.clip(times, problem.shortest, problem.longest)
    return np.broadcast_to(times, len(orders)), orders


def export_model(model: Any, path: str | os.PathLike[str]) -> None:
    """Write a model from `build_model` as AMPL's .nl or as GAMS's .gms."""
    target = check_target(path, MODEL_FILES, _origin(model).problem.products.source)
    kind = MODEL_FILES[target.suffix.lower()]
    log = logging.getLogger("pyomo.core")
    log.addFilter(_is_news)
    try:
        with writing(target) as draft:
            model.write(str(draft), kind, io_options={"symbolic_solver_labels": kind == "gams"})
    finally:
        log.removeFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    """Pyomo warns of every integer that it caps at 1e100 for GAMS, and each n is one."""
    return not record.getMessage().startswith(("Upper bound for integer", "GAMS requires finite"))


def _origin(model: Any) -> _Origin:
    origin = getattr(model, "lotcycle_origin", None)
    if not isinstance(origin, _Origin):
        raise InputError("This is not a model from lotcycle.build_model. Make one with that.")
    return origin
