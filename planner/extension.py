"""The plain Pyomo models, for users to extend, solve and export."""

import logging
import os
from dataclasses import dataclass
from typing import Any, Unpack

from lotcycle.data.errors import InputError, check_choice
from lotcycle.data.reading import ReadOptions, Source
from lotcycle.files import check_target, writing
from lotcycle.formulations.problems import CycleProblem, LotProblem
from lotcycle.plan import Plan
from lotcycle.posing import pose_table
from lotcycle.solvers.solution import Clock
from lotcycle.solving import DEFAULT_SECONDS, check_time_limit

MODEL_FILES = {".nl": "nl", ".gms": "gams"}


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
    """Solve a model from `build_model` with SCIP, with whatever was added to it.

    The model's variables get the plan's values, and every active rule is checked on them. If the
    objective was changed, the plan's cost is still the table's, and it has no bound.
    """
    from lotcycle.extended_solving import solve_extended

    origin = _origin(model)
    clock = Clock(check_time_limit(time_limit))
    return Plan(solve_extended(model, origin.problem, origin.objective, clock))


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
