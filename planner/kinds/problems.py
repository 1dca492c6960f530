"""The problems that can be judged, compared and studied, and the options that each takes."""

from collections.abc import Mapping, Sequence
from typing import Any

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, check_choice, listing
from lotcycle.data.options.values import OPTIONS, READ_OPTIONS
from lotcycle.data.sheets.source import TableInput
from lotcycle.formulations.problem import Problem
from lotcycle.kinds import PROBLEMS as LINE_PROBLEMS
from lotcycle.kinds import problem_from
from lotcycle.kinds.rounds import USUAL_MULTIPLE
from lotcycle.plans.details import DEFAULT_SECONDS
from lotcycle.solvers.solution import check_time_limit

PLANT_PROBLEMS = ("homes", "orders")
PROBLEMS = (*LINE_PROBLEMS, *PLANT_PROBLEMS)

_OF_A_LINE = ("costs", "lots", "cycle_time", "basic_period")
_OF_A_WHEEL = ("max_multiple", "round")
_OF_THE_ORDERS = ("kind", "sequence", "restart", "seed", "steps", "charge_every", "firm_orders")
_TAKEN = {
    **dict.fromkeys(LINE_PROBLEMS, (*READ_OPTIONS, *_OF_A_LINE, *_OF_A_WHEEL, "time_limit")),
    "homes": tuple(key for key in OPTIONS if key not in (*_OF_A_WHEEL, *_OF_THE_ORDERS)),
    "orders": tuple(OPTIONS),
}


def checked_options(problem: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that were given. One that would do nothing for this problem is refused."""
    check_choice("The problem", problem, PROBLEMS)
    if unknown := options.keys() - {*OPTIONS, *_OF_A_LINE}:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    given = {key: value for key, value in options.items() if value is not None}
    for key in given:
        owners = [name for name in PROBLEMS if key in _TAKEN[name]]
        if key in ("previous", "freeze"):
            raise InputError(
                f"With {option(key)} a search also keeps the orders calm, which no bound prices. "
                "Leave it out."
            )
        if problem not in owners:
            raise InputError(
                f"{option(key)} is for {listing(owners)}, not {problem}. Leave it out."
            )
    return given


def line_problem(
    name: str, tables: Sequence[TableInput], options: Mapping[str, Any]
) -> tuple[Problem, float]:
    """Read the table, and state one line's problem. Also give the time limit for a solve of it."""
    given = checked_options(name, options)
    if tables[1:]:
        raise InputError(
            f"{name} takes one table, but was given {len(tables)}. Give any changeovers as "
            f"{option('changeovers')}."
        )
    if name == "wheel" and "round" in given:
        given.setdefault("max_multiple", USUAL_MULTIPLE)
    time_limit = check_time_limit(given.pop("time_limit", DEFAULT_SECONDS))
    reading: Any = {key: given.pop(key) for key in READ_OPTIONS if key in given}
    return problem_from(name, tables[0], reading, **given), time_limit
