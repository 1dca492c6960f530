"""The plain Pyomo models, for users to extend, solve and export."""

import logging
import os
from collections.abc import Collection
from typing import Any, Unpack

from lotcycle.data.errors import InputError, check_choice
from lotcycle.data.options.declared import ReadOptions
from lotcycle.data.reading import read_products
from lotcycle.data.sheets.source import TableInput
from lotcycle.kinds import problem_from
from lotcycle.plan import Plan
from lotcycle.plans.details import DEFAULT_SECONDS
from lotcycle.reports.files import check_target, writing
from lotcycle.solvers.solution import Clock, check_time_limit

MODEL_FILES = {".nl": "nl", ".gms": "gams"}


def build_model(
    table: TableInput,
    problem: str = "cycle",
    *,
    costs: str = "paper",
    lots: str | None = None,
    cycle_time: str | float | None = None,
    free: Collection[str] = (),
    **reading: Unpack[ReadOptions],
) -> Any:
    """Eq. 33 ("cycle") or eq. 14 ("lot") as a Pyomo model with no bounds but the problem's own.

    `model.products` counts the rows from 1. The variables are `cycle_time` (one for each row in
    "lot") and `raw_orders[k]`. `lot_size[k]` is an expression, and `cost` the objective. Each
    column that `free` names is a variable too.
    """
    from lotcycle.formulations.extended.free_columns import checked_free
    from lotcycle.studies.extended_solving import MODELS, Origin

    check_choice("The problem", problem, MODELS)
    products = read_products(table, **reading)
    if products.changeovers:
        raise InputError(
            "The paper's models have no order of runs, so a model cannot hold changeovers. Leave "
            "them out, or plan them with cycle or wheel."
        )
    posed = problem_from(problem, products, {}, costs=costs, lots=lots, cycle_time=cycle_time)
    origin = Origin(posed, checked_free(free, posed.products))
    model = origin.build()
    model.lotcycle_origin = origin
    return model


def solve_model(model: Any, *, time_limit: float = DEFAULT_SECONDS) -> Plan:
    """Solve a model from `build_model` with SCIP, with whatever was added to it.

    The model's variables get the plan's values, and every active rule is checked on them. The
    plan's `objective` and `objective_bound` are the model's own, and its `cost` is the table's.
    """
    from lotcycle.studies.extended_solving import solve_extended

    return Plan(solve_extended(model, _origin(model), Clock(check_time_limit(time_limit))))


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


def _origin(model: Any) -> Any:
    if not hasattr(model, "lotcycle_origin"):
        raise InputError("This is not a model from lotcycle.build_model. Make one with that.")
    return model.lotcycle_origin
